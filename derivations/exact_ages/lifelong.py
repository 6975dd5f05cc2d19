"""Lifelong values in continuous time: which of them a table ends, and which have a closed form."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from sympy import Add, Dummy, Expr, Mul, S

from zinsfuss.derivations.exact_ages.equations import Provided
from zinsfuss.derivations.exact_ages.parts import IsZero
from zinsfuss.derivations.exact_ages.spans import Row, passed_through
from zinsfuss.derivations.exact_ages.streams import as_terms
from zinsfuss.formulas.basics.discounting import force_of_interest
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.forces import Force
from zinsfuss.formulas.core.nodes import Explicit, Formula, Node
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, in_argument_order, is_life, x

# The closed form grows fast with the number of states.
_MOST_STATES = 6
# A divisor such as δ + μ must keep this share of δ, or its rounding would show in the value.
_LEAST_SHARE = S(1) / 10**4
_DISCOUNTED = ""
"""Discounting works like a move to one more state. No real one has this name."""
_TIME = Dummy("time", real=True)
_STEP: dict[str, Any] = {"id": "step", "latex": "s", "meaning": "A step of an elimination."}


def too_slow(value: ContinuousValue) -> str:
    return (
        f"the lifelong value {value.cover.name} does not converge at this rate, or too slowly to "
        "be computed; give it an end with `until`"
    )


def ends_with_a_table(value: ContinuousValue) -> bool:
    """Whether forces of mortality lead out of all its states, so that a table's last year does."""
    staying = {each.state: each for each in value.family}
    while gone := [state for state, each in staying.items() if _deaths(each) - staying.keys()]:
        del staying[gone[0]]
    return not staying


def _deaths(value: ContinuousValue) -> set[str]:
    """The states to which a move leads whose intensity has a term such as 1.4·mu_g(x)."""

    def is_a_force(term: Expr) -> bool:
        factor, force = term.as_coeff_Mul()
        is_force = isinstance(force, Node) and isinstance(force.formula, Force)
        return is_force and factor > 0 and is_life(force.args[1].as_coeff_Add()[1])

    return {to for to, mu in value.exits.items() if any(map(is_a_force, Add.make_args(mu)))}


def in_closed_form(value: ContinuousValue, lower: Callable[[Expr], Expr]) -> Expr | None:
    """If its intensities are constant, and its amounts are polynomials times exponentials.

    For the amounts Σ cₘ·exp(g·t)·tᵐ, Thiele's equation has the solution Σ aₘ·exp(g·t)·tᵐ. Each aₘ
    is the value of the level amounts cₘ + (m + 1)·aₘ₊₁ at the force of interest δ − g.
    """
    family = {each.state: each for each in value.family}
    moves = {(state, to): mu for state, each in family.items() for to, mu in each.exits.items()}
    if len(family) > _MOST_STATES or any(mu.has_free(*value.ages) for mu in moves.values()):
        return None
    amounts: dict[Expr, dict[tuple[str, int], Expr]] = defaultdict(dict)
    for state, each in family.items():
        if (terms := as_terms(substitute(each.pays, value.after(_TIME)), _TIME)) is None:
            return None
        for (growth, power), amount in terms.items():
            amounts[growth][state, power] = lower(amount)
    rows = {s: {to: lower(mu) for to, mu in each.exits.items()} for s, each in family.items()}
    total = S.Zero
    for growth, own in amounts.items():
        found, force = dict.fromkeys(family, S.Zero), force_of_interest() - lower(growth)
        for power in range(max(power for _, power in own), -1, -1):
            level = {s: own.get((s, power), S.Zero) + (power + 1) * found[s] for s in family}
            found = _level_values(rows, level, force, too_slow(value))
        total += found[value.state]
    model = value.cover.chain.name
    reason = f"in {model}, at every age, the intensity of going from {{}} to {{}} is negative"
    checks = (
        Provided.positive(mu + IsZero(mu), reason.format(state, to))
        for state, row in rows.items()
        for to, mu in row.items()
    )
    return Mul(total, *checks)


def _level_values(
    intensities: Mapping[str, Row], amounts: Mapping[str, Expr], force: Expr, reason: str
) -> dict[str, Expr]:
    """They converge if and only if each divisor of the elimination is above 0."""

    def inverse(divisor: Expr) -> Expr:
        divisor = _folded(divisor)
        return _folded(Provided.positive(divisor + _LEAST_SHARE * force, reason) / divisor)

    rows = {s: {**row, _DISCOUNTED: force, 0: amounts[s]} for s, row in intensities.items()}
    starts = {(state,): {state: S.One} for state in rows}
    found = passed_through(starts, rows, inverse, _folded)
    return {state: row[0] for (state,), row in found.items()}


def is_a_step(formula: Formula) -> bool:
    """Whether it is a part of a closed form that was folded to save work."""
    return formula.meaning == _STEP["meaning"]


def _folded(part: Expr) -> Expr:
    """As a node, which is computed and differentiated once, however often it is used.

    The engine would write out an abbreviation that has more than the rate. It never does that to a
    recursion, so such a part becomes the final value of one without years.
    """
    if not part.has_free(i):
        return part
    if part.free_symbols == {i}:
        return Explicit(**_STEP, parameters=(i,), expression=part).general
    parameters = in_argument_order({x, *part.free_symbols})
    no_years = {"pays": S.Zero, "stays": S.Zero, "until": x, "final": part}
    return PresentValue(**_STEP, **no_years, parameters=parameters).general.at(
        {} if part.has_free(x) else {x: S.Zero}
    )
