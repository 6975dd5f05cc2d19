"""Derivatives, and when a sum to infinity ends with the table."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker.chances import CHANCES, backward, force, forward, last_ages
from zinsfuss.derivations.checker.polynomials import (
    BINDERS,
    COLUMNS,
    END,
    ONE,
    ZERO,
    Atom,
    Number,
    Poly,
    binding,
    fresh,
    total,
)
from zinsfuss.derivations.checker.refusing import Rejected, require

if TYPE_CHECKING:
    from zinsfuss.derivations.checker.theory import Theory

_HIGHEST_ORDER = 100
_CAN_MOVE = ("real", "mortality", "probability", "entry")
_IN_TIME = ("force", *CHANCES)
_OF_NUMBERS: dict[str, Callable[[Number], Number]] = {
    "inverse": lambda number: number and 1 / Fraction(number),
    "positive_part": lambda number: max(number, 0),
}


def derivative(poly: Poly, by: Atom, order: int = 1) -> Poly:
    """By the rules of calculus. It is the true derivative wherever both terms are defined.

    It is by a real variable, or by one entry of the table while all others are held fixed.
    """
    require(by.kind in _CAN_MOVE and 0 <= order <= _HIGHEST_ORDER, "there is no such derivative")
    for _ in range(order):
        poly = total(
            Poly({monomial - {(atom, n)}: factor * n}) * atom ** (n - 1) * inner
            for atom in poly.atoms
            if (inner := _of_atom(atom, by))
            for monomial, factor in poly.terms.items()
            if (n := dict(monomial).get(atom))
        )
    return poly


def _of_atom(atom: Atom, by: Atom) -> Poly:
    if by.args and (atom.kind, atom.name) == (by.kind, by.name):
        return _one_if_zero(atom.args[0] - by.args[0])
    if not any(_may_move(each, by) for each in (atom, *atom.inside)) or atom is by:
        return Poly.of(int(atom is by))
    first, last = atom.args[0], atom.args[-1]
    require(not (by.args and atom.kind in _IN_TIME), "an entry does not say how its force moves")
    match atom.kind:
        case "force":
            return force(atom.name[0], first, atom.name[1] + 1) * derivative(first, by)
        case "survival" | "chance":
            return _of_chance(atom, by)
        case "span" | "tail":
            return _of_integral(atom, by)
        case "inverse":
            return -(atom**2) * derivative(first, by)
        case "exp":
            return atom**1 * derivative(first, by)
        case "log":
            return Atom("inverse", first) ** 1 * derivative(first, by)
        case "power":
            of_base = last * Atom("power", first, last - 1) ** 1 * derivative(first, by)
            return of_base + atom**1 * Atom("log", first) ** 1 * derivative(last, by)
        case "value":
            chained = (_partial(atom, n) * derivative(a, by) for n, a in enumerate(atom.args))
            return total([*chained, _in_entry(atom, by) if by.args else ZERO])
        case "sum" | "series" | "integral" | "product":
            return _of_binder(atom, by)
    raise Rejected("min and max have no derivative")


def _may_move(atom: Atom, by: Atom) -> bool:
    """Any present value may read an entry, and so may a force or a chance."""
    if by.args and atom.kind in _IN_TIME:
        return True
    return (atom.kind, atom.name) == (by.kind, by.name) or bool(by.args and atom.kind == "value")


def _of_chance(atom: Atom, by: Atom) -> Poly:
    """Its years may move, and its ages if they all move alike."""
    model, (*slopes, of_years) = atom.name[0], (derivative(arg, by) for arg in atom.args)
    ageing = slopes[model.parameters.index(model.ages[0])]
    alike = [ageing if own in model.ages else ZERO for own in model.parameters]
    require(slopes == alike, "a chance has a derivative only as time passes")
    return backward(atom) * ageing + forward(atom) * (ageing + of_years)


def runs_with(atom: Atom, time: Atom) -> bool:
    """Whether the time is added to a force's age, or to a chance's years, and is nowhere else."""
    rest = *atom.args[:-1], atom.args[-1] - time**1
    return not any(time in each.everything for each in rest)


def _of_integral(atom: Atom, by: Atom) -> Poly:
    """Leibniz's rule. A force may jump, so the time is first shifted to hold its age still."""
    time = fresh("real", {*atom.inside, *by.inside, by})
    body = atom.body_at(time**1)
    moving = [each for each in body.everything if time in each.inside]
    running = [each for each in moving if each.kind in _IN_TIME]
    speeds = {derivative(age, by) for each in running for age in last_ages(each)}
    shift = next(iter(speeds)) if len(speeds) == 1 else ZERO
    is_smooth = len(speeds) <= 1 or all(each.kind == "survival" for each in running)
    require(is_smooth, "the ages under an integral must move alike")
    is_plain = all(runs_with(each, time) for each in running)
    is_plain &= not any(each.kind in BINDERS or each.kind == "value" for each in moving)
    require(is_plain, "an integrand must be plain to have a derivative")

    def change(poly: Poly) -> Poly:
        return derivative(poly, by) - shift * derivative(poly, time)

    def is_steady(each: Atom) -> bool:
        """Whether it stays, but for factors that do not have the time."""
        if each.kind == "exp":
            return time not in change(each.args[0]).everything
        if each.kind == "power":
            return not change(each.args[0]) and time not in change(each.args[1]).everything
        return len(speeds) == 1 if each.kind in CHANCES else not change(each**1)

    converges_alike = atom.kind == "span" or ends(body, time) or all(map(is_steady, moving))
    require(converges_alike, "an integral to infinity must end, or keep its shape")
    at_the_end = ((derivative(end, by) + shift) * atom.body_at(end) for end in atom.args[:-1])
    inner = binding(atom.kind, atom.args[:-1], time, change(body))
    return total(at_the_end) - shift * atom.body_at(0) + inner


def _one_if_zero(whole: Poly) -> Poly:
    size = Atom("positive_part", whole) ** 1 * 2 - whole
    return Atom("positive_part", -size + 1) ** 1


def _in_entry(value: Atom, entry: Atom) -> Poly:
    """The derivative of V in an entry of q is the value V@q, which takes that entry's age too."""
    name, orders = value.name
    return Atom("value", *value.args, *entry.args, name=(f"{name}@{entry.name}", (*orders, 0))) ** 1


def _partial(value: Atom, place: int) -> Poly:
    name, orders = value.name
    raised = tuple(order + (n == place) for n, order in enumerate(orders))
    return Atom("value", *value.args, name=(name, raised)) ** 1


def _of_binder(atom: Atom, by: Atom) -> Poly:
    index = fresh("real" if atom.kind == "integral" else "whole", {*atom.inside, *by.inside})
    limits, term = atom.args[:-1], atom.body_at(index**1)
    has_forces = any(each.kind in _IN_TIME for each in term.everything)
    require(not (has_forces and atom.kind == "integral"), "a force needs an integral over time")
    if atom.kind == "series":
        require(ends(term, index), "a sum to infinity must end with the table")
    if atom.kind != "product":
        return binding(atom.kind, limits, index, derivative(term, by))
    other = fresh("whole", {*atom.inside, index})
    before = Atom("product", index**1, atom.args[-1]) ** 1
    later = atom.body_at(index**1 + other**1 + 1)
    after = binding("product", [limits[0] - index**1 - 1], other, later)
    return binding("sum", limits, index, before * derivative(term, by) * after)


def ratio_of(part: Poly, index: Atom) -> Poly | None:
    """The r of a product of atoms that is c·kᵖ·rᵏ for all large k. None if it has no such form."""
    ratio, other = ONE, fresh("whole", {*part.everything, index})
    for atom, count in next(iter(part.terms)):
        if atom.kind == "exp":
            rate = atom.args[0].replaced({index: ONE})
            own = Atom("exp", rate) ** count if atom.args[0] == rate * index**1 else None
        elif atom.kind == "product" and index not in (atom.args[0] - index**1).everything:
            factor = atom.body_at(other**1)
            own = factor**count if factor.everything.isdisjoint({index, other}) else None
        else:
            own = ONE if atom is index else None
        if own is None:
            return None
        ratio *= own
    return ratio


def last_entry(atom: Atom, theory: Theory | None) -> int | None:
    """What a column is from ω on, if that is known."""
    if atom.kind == "mortality":
        return 1
    return theory.in_the_end.get(atom.name) if theory and atom.kind in COLUMNS else None


def ends(term: Poly, index: Atom, theory: Theory | None = None) -> bool:
    """Whether the form of a term shows that it is 0 for every large index, as all have died.

    Without the theory, it knows only that mortality ends at 1.
    """

    def grows(amount: Poly, inner: frozenset[Atom]) -> bool:
        """The indices of inner sums are at least 0, and may only add to it."""
        indices = {index, *inner}
        rest = amount - total(each**1 * amount.slope(each) for each in indices)
        rises = amount.slope(index) > 0 and all(amount.slope(each) >= 0 for each in inner)
        return rises and rest.everything.isdisjoint(indices)

    def in_the_end(poly: Poly, inner: frozenset[Atom]) -> Poly:
        def change(atom: Atom, exponent: Number) -> Poly | None:
            entry = last_entry(atom, theory)
            if entry is not None and grows(atom.args[0] - END**1, inner):
                return Poly.of(entry) ** exponent
            if (
                atom.kind in _OF_NUMBERS
                and (own_value := in_the_end(atom.args[0], inner)).is_number
            ):
                return Poly.of(_OF_NUMBERS[atom.kind](own_value.constant)) ** exponent
            if atom.kind == "value" and theory and (found := theory.years_to_outlive(atom)):
                years, given = found
                stay = all(each.everything.isdisjoint({index, *inner}) for each in given)
                return ZERO if stay and grows(years, inner) else None
            if atom.kind == "survival" and atom.name[0].column == "mortality":
                is_fixed = atom.args[0].everything.isdisjoint({index, *inner})
                return ZERO if is_fixed and grows(atom.args[1], inner) else None
            if atom.kind == "product" and grows(last := atom.args[0] - 1, inner):
                return None if in_the_end(atom.body_at(last), inner) else ZERO
            if atom.kind in ("sum", "series"):
                own = fresh("whole", {*atom.inside, *inner, index})
                return None if in_the_end(atom.body_at(own**1), inner | {own}) else ZERO
            return None

        return poly.mapped(change)

    return not in_the_end(term, frozenset())
