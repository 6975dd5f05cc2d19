"""What a continuous value comes to within one year of age of its first life."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from sympy import Expr, Mul, S, Symbol

from zinsfuss.derivations.exact_ages.entries import ChanceBeforeTheBirthday, ChanceWithin
from zinsfuss.derivations.exact_ages.integrals import over_a_part
from zinsfuss.derivations.exact_ages.parts import new_time, split
from zinsfuss.formulas.basics.discounting import force_of_interest
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.errors import FormulaError

Lower = Callable[[Expr], Expr]


class Stretch(NamedTuple):
    """For each state at the start of a stretch of time, in lowered expressions."""

    pays: dict[str, Expr]
    """The value then of what is paid within it."""
    chances: dict[str, dict[str, Expr]]
    """The chance of each state at its end, as far as anything is left to pay there."""


def stretch(
    value: ContinuousValue, exact: Mapping[Symbol, Expr], years: Expr, lower: Lower
) -> Stretch:
    """The next `years` for the value's whole family. They end by the first life's next birthday.

    `exact` has the exact ages and terms at their start, where these are not whole.
    """
    amounts = {value.cover.pays.get((value.state, to), S.Zero) for to in value.exits}
    moving = value.after(S.One).keys()
    if value.forces is None or len(amounts) > 1 or any(e.has_free(*moving) for e in amounts):
        raise FormulaError(f"{value.id} needs Kolmogorov's equations")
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


def amount_after(
    value: ContinuousValue, part: Expr, exact: Mapping[Symbol, Expr], time: Expr
) -> Expr:
    """An amount or an intensity after some time. A column holds for its whole year of age."""
    later = {name: substitute(then, exact) for name, then in value.after(time).items()}
    moved = substitute(part, {**exact, **later})
    entries = (each for each in moved.atoms(Node) if each.is_entry and each.has_free(time))
    return moved.xreplace({e: Node(e.formula, split(e.args[1])[0]) for e in entries})
