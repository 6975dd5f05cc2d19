"""Derivatives in an age or a term, for the formulas that have a meaning between whole ages."""

from functools import lru_cache

from sympy import Add, Dummy, Expr, Mul, Product, S, Symbol

from zinsfuss.formulas.basics.discounting import force_of_interest
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.differentiation import derivative, derivatives
from zinsfuss.formulas.core.forces import (
    EntryOfTheYear,
    Force,
    Survival,
    as_survival,
    force_of,
    survival_of,
)
from zinsfuss.formulas.core.nodes import Column, Explicit, Formula, Node, Partial
from zinsfuss.formulas.core.present_value import PresentValue, v
from zinsfuss.formulas.core.substitution import rebuilt, substitute
from zinsfuss.formulas.core.symbols import is_in_years, is_life, n, x
from zinsfuss.formulas.errors import FormulaError


@lru_cache(maxsize=10_000)
def slope_in(formula: Formula, parameter: Symbol) -> Expr | None:
    """The derivative in an age or a term, in the formula's own parameters. None if it has none.

    >>> from zinsfuss.formulas import Abar_g, a_g, npx
    >>> slope_in(npx, n), slope_in(Abar_g, x), slope_in(a_g, x)
    (-mu_g(n + x)*npx(x, n), -mu_g(x) + (delta + mu_g(x))*Abar_g(x), None)
    """
    if not is_in_years(parameter):
        return None
    if isinstance(formula, EntryOfTheYear):
        return S.Zero
    if isinstance(formula, Survival):
        force = force_of(formula.column)
        return formula.general * (force(x) * int(parameter == x) - force(x + n))
    if isinstance(formula, Partial) and not any(is_in_years(each) for each, _ in formula.orders):
        slope = slope_in(formula.base, parameter)
        return None if slope is None else derivatives(slope, formula.orders)
    if (
        isinstance(formula, ContinuousValue)
        and (slope := _by_thiele(formula, parameter)) is not None
    ):
        return slope
    if isinstance(formula, ContinuousValue | Force | Partial):
        return Partial.of(formula, parameter, 1).general
    if (written := in_continuous_time(formula.general)) == formula.general:
        return None
    try:
        return derivative(written, parameter, 1)
    except FormulaError:
        return None


def _by_thiele(value: ContinuousValue, parameter: Symbol) -> Expr | None:
    """None where that is not enough, as for one of two lives."""
    own_parts = (part for name, part in value.parts.items() if name != "until")
    if is_life(parameter):
        if len(value.ages) > 1:
            return None
        if not value.years_left.is_Symbol:
            return value.thiele
        # While time passes the term runs down. With the term held, the end moves on as well.
        in_the_term = _by_thiele(value, value.years_left)
        return None if in_the_term is None else value.thiele + in_the_term
    if any(part.has_free(parameter) for part in own_parts):
        return None
    return value.years_left.diff(parameter) * value.expected(_gain_at_the_end, value.years_left)


def _gain_at_the_end(value: ContinuousValue) -> Expr:
    """What a value gains for each year by which its end is put off, in this state at that end."""
    later = Dummy(real=True)
    put_off = derivative(substitute(value.final, value.after(later)), later, 1)
    exits = {to: value.between_birthdays(mu) for to, mu in value.exits.items()}
    moves = (mu * (value.in_state(to).final - value.final) for to, mu in exits.items())
    waiting = substitute(put_off, {later: S.Zero}) - force_of_interest() * value.final
    return Add(value.between_birthdays(value.pays), waiting, *moves)


def in_continuous_time(part: Expr) -> Expr:
    """With abbreviations written out, and all that only asks who survives written with npx.

    >>> from zinsfuss.formulas import D, E, qg
    >>> in_continuous_time(E(x, n) + qg(x)), in_continuous_time(D(x))
    (-npx(x, 1) + npx(x, n)*v**n + 1, npx(x0, x - x0)*v**x)
    """
    if isinstance(part, Product) and (found := as_survival(part)) is not None:
        return found
    if not isinstance(part, Node):
        return rebuilt(part, in_continuous_time)
    formula = part.formula
    if isinstance(formula, Column) and formula.is_mortality:
        return 1 - Node(survival_of(formula), part.args[1], S.One)
    if isinstance(formula, PresentValue) and (found := _endowment(formula)) is not None:
        return in_continuous_time(part.fill(found))
    is_dated = any(map(is_in_years, formula.parameters))
    if isinstance(formula, Explicit) and is_dated and not isinstance(formula, Survival):
        return in_continuous_time(part.expression)
    return part


def _endowment(value: PresentValue) -> Expr | None:
    """A value that pays only at its end, to those who survive, without its recursion."""
    years, chances = value.years_left, []
    if value.pays != 0 or value.until is None:
        return None
    for entry in (1 - factor for factor in Mul.make_args(value.stays)):
        is_entry = isinstance(entry, Node) and entry.is_entry and is_life(entry.args[1])
        if not (is_entry and entry.formula.is_mortality):
            return None
        chances.append(Node(survival_of(entry.formula), entry.args[1], years))
    return v**years * Mul(*chances) * substitute(value.final, value.after(years))
