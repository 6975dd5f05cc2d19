"""What a continuous value comes to within one year of age of its first life."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from sympy import Add, Dummy, Expr, Mul, S, Symbol, exp, log

from zinsfuss.derivations.exact_ages.entries import ChanceBeforeTheBirthday, ChanceWithin
from zinsfuss.derivations.exact_ages.equations import ELAPSED, FATAL, ForwardEquations
from zinsfuss.derivations.exact_ages.integrals import (
    discounted_terms,
    discounting_written_out,
    over_a_part,
)
from zinsfuss.derivations.exact_ages.parts import IsZero, new_time, split
from zinsfuss.formulas.basics.discounting import force_of_interest
from zinsfuss.formulas.basics.within_year import LAW
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.forces import Force
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.states import Pair
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError

if TYPE_CHECKING:
    from zinsfuss.derivations.exact_ages.lowering import Lowering

Lower = Callable[[Expr], Expr]


class Stretch(NamedTuple):
    """For each state at the start of a stretch of time, in lowered expressions."""

    pays: dict[str, Expr]
    """The value then of what is paid within it."""
    chances: dict[str, dict[str, Expr]]
    """The chance of each state at its end, as far as anything is left to pay there."""


def stretch(
    value: ContinuousValue, exact: Mapping[Symbol, Expr], years: Expr, lower: Lowering
) -> Stretch:
    """The next `years` for the value's whole family. They end by the first life's next birthday.

    `exact` has the exact ages and terms at their start, where these are not whole.
    """
    amounts = {value.cover.pays.get((value.state, to), S.Zero) for to in value.exits}
    moving = value.after(S.One).keys()
    if value.forces is None or len(amounts) > 1 or any(e.has_free(*moving) for e in amounts):
        return _by_kolmogorov(*equations_of(value, exact, lower), years)
    return _by_survival(value, amounts.pop(), exact, years, lower)


def _by_survival(
    value: ContinuousValue, on_death: Expr, exact: Mapping[Symbol, Expr], years: Expr, lower: Lower
) -> Stretch:
    """One state that ends with the first death. The rule within the year gives its chances.

    The deaths are valued by parts: their value is that at the end, and the interest that they earn
    until then. So it also holds where a rate of 1 puts all deaths at one moment.
    """
    forces = value.forces
    assert forces is not None
    time = new_time(years)

    def lowered(part: Expr) -> Expr:
        return lower(substitute(part, exact))

    def alive(after: Expr) -> Expr:
        chances = []
        for force in forces:
            age = force.args[1]
            within = ChanceBeforeTheBirthday if age == value.ages[0] else ChanceWithin
            entry = Node(force.formula.column, exact.get(age, age))
            chances.append(1 - lower(within(entry, after)))
        return Mul(*chances)

    running = amount_after(value, value.cover.pays.get(value.state, S.Zero), exact, time)
    pays = S.Zero
    if running != 0:
        pays += over_a_part(v**time * alive(time) * lower(running), time, years)
    if on_death != 0:
        waiting = over_a_part(v**time * (1 - alive(time)), time, years)
        pays += lowered(on_death) * (v**years * (1 - alive(years)) + force_of_interest() * waiting)
    return Stretch({value.state: pays}, {value.state: {value.state: alive(years)}})


class Weighting(NamedTuple):
    """A stream's payment at the time u is worth factor·exp(−force·u) times its amount."""

    factor: Expr
    force: Expr


def _by_kolmogorov(
    family: list[ForwardEquations], streams: list[Weighting], years: Expr
) -> Stretch:
    """Any model. All payments are valued by parts, from the amount that has been paid so far."""
    time = new_time(years)

    def worth(equations: ForwardEquations, stream: int, force: Expr) -> Expr:
        is_usual = force == log(1 + i)

        def discounted(after: Expr) -> Expr:
            return (v**after if is_usual else exp(-force * after)) * equations.paid(stream, after)

        waiting = over_a_part(discounted(time), time, years) if equations.streams[stream] else 0
        return discounted(years) + (force_of_interest() if is_usual else force) * waiting

    pays = {
        each.states[0]: Add(*(e.factor * worth(each, k, e.force) for k, e in enumerate(streams)))
        for each in family
    }
    return Stretch(
        pays, {e.states[0]: {to: e.chance(to, years) for to in e.states} for e in family}
    )


def equations_of(
    value: ContinuousValue, exact: Mapping[Symbol, Expr], lower: Lowering
) -> tuple[list[ForwardEquations], list[Weighting]]:
    """Those from each state of the value's family. They have the same streams of payments."""
    intensities = {
        (each.state, to): _intensity(amount_after(value, given, exact, ELAPSED), lower)
        for each in value.family
        for to, given in each.exits.items()
    }
    streams: dict[Weighting, dict[str | Pair, Expr]] = defaultdict(dict)
    keys: list[str | Pair] = [*(each.state for each in value.family), *intensities]
    for key in keys:
        amount = lower(amount_after(value, value.cover.pays.get(key, S.Zero), exact, ELAPSED))
        terms = discounted_terms(discounting_written_out(v**ELAPSED * amount, ELAPSED), ELAPSED)
        if terms is None:
            raise FormulaError(
                f"in an amount of {value.cover.name} that changes with the age, the rate may only "
                "discount, as in v^x; for a present value, give the model a state that pays it"
            )
        for factor, force, stream in terms if amount != 0 else ():
            # What stays the same in all years comes out in front, where it may be an array.
            without_rate, with_rate = factor.as_independent(i, as_Add=False)
            fixed, moving = without_rate.as_independent(*value.after(S.One), as_Add=False)
            number, fixed = fixed.as_coeff_Mul()
            own = streams[Weighting(fixed * with_rate, force)]
            own[key] = own.get(key, S.Zero) + number * moving * stream
    name, amounts = value.cover.chain.name, tuple(streams.values())
    followed = (tuple(later.state for later in each.family) for each in value.family)
    return [ForwardEquations.of(name, e, intensities, amounts, exact) for e in followed], [*streams]


def _intensity(given: Expr, lower: Lowering) -> Expr:
    """Lowered, such that `spans.py` can see where a table's force of mortality is infinite."""
    nodes = (each for each in given.atoms(Node) if isinstance(each.formula, Force))
    held = {each: Dummy(real=True) for each in nodes if each.has_free(ELAPSED)}

    def lowered(force: Node) -> Expr:
        age, part = split(lower(force.args[1]))
        rate = Node(force.formula.column, age)
        closes = IsZero(1 - rate)
        if lower.table.rule.ends_at_once:
            return lower(force).xreplace({rate: rate * (1 - closes)}) - log(1 - closes)
        return lower(force) + (closes * FATAL / (1 - part) if lower.table.rule == LAW else 0)

    found = lower(given.xreplace(held)).xreplace({held[each]: lowered(each) for each in held})
    return discounting_written_out(found, ELAPSED)


def amount_after(
    value: ContinuousValue, part: Expr, exact: Mapping[Symbol, Expr], time: Expr
) -> Expr:
    """An amount or an intensity after some time. A column holds for its whole year of age."""
    later = {name: substitute(then, exact) for name, then in value.after(time).items()}
    return substitute(value.between_birthdays(part), {**exact, **later})
