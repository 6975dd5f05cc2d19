"""Which variables move in an induction, and which way.

For a_g_temp(x, n), a year later x is 1 higher and n is 1 lower. For a_ai(x), x rises and the
retirement age z stays. A goal with several ages and terms may allow several such *directions*.
"""

from collections.abc import Container
from dataclasses import dataclass
from itertools import product

from zinsfuss.derivations.checker.polynomials import Atom, Number, Poly, variables_in
from zinsfuss.derivations.checker.theory import AGE, Theory
from zinsfuss.derivations.prover.ages import (
    LOOPS,
    PAYMENTS,
    all_ages,
    first_terms,
    horizons,
    own_ages,
    reads_table,
    years_left,
)
from zinsfuss.derivations.prover.budget import check_time

_MOST_VARIABLES = 6
_ENTRY_AGE = Atom("whole", name="x_e")


@dataclass(frozen=True)
class Direction:
    """By how much each variable changes in a year."""

    steps: tuple[tuple[Atom, int], ...]

    def after(self, years: Number) -> dict[Atom, Poly]:
        """Each moving variable, so many years later. A negative number goes back."""
        return {variable: variable**1 + years * step for variable, step in self.steps}

    def change(self, value: Poly) -> Number | None:
        """How much a value grows in a year, if that is a fixed number."""
        growth = value.replaced(self.after(1)) - value
        return growth.constant if growth.is_number else None

    def falls(self, value: Poly) -> bool:
        """Whether a value gets smaller each year, as z − x does."""
        return (self.change(value) or 0) < 0


def directions(poly: Poly, theory: Theory, fixed: Container[Atom]) -> list[Direction]:
    """The directions in which each part of a polynomial either gets a year older or stays as it is.

    The most promising come first: those that leave entry ages alone, that move the earliest age,
    and that let the most terms run down. The variables in `fixed` never move.
    """
    ages, ends = all_ages(poly, theory), horizons(poly, theory)
    whole = variables_in(*(value for value in ages + ends if not reads_table(value)))
    # t moves where it is a number of years, and not where it only counts the payments in one.
    terms = (years_left(atom, theory) for atom in first_terms(poly) if reads_table(atom**1))
    whole -= {PAYMENTS} - variables_in(*ages, *filter(None, terms))
    sums = (atom for atom in first_terms(poly) if atom.kind == "sum")
    whole -= variables_in(*(each.args[0] for each in sums if "survival" in each.args[1].kinds))
    variables = sorted(
        (each for each in whole if each not in fixed),
        key=lambda each: (each.name != "x0", each.name != "x", each.name != "y", each.name),
    )[:_MOST_VARIABLES]
    parts = [(atom, years_left(atom, theory), own_ages(atom, theory)) for atom in first_terms(poly)]
    values = {each for _, left, own in parts for each in (left, *own) if each is not None}
    slopes = {value: [value.slope(variable) for variable in variables] for value in values}
    entry_ages = {
        theory.arguments(atom).get(_ENTRY_AGE) for atom, _, _ in parts if atom.kind == "value"
    }
    x_is_an_age = any(AGE in age.everything for age in ages)
    ranked = []
    for steps in product((0, 1, -1), repeat=len(variables)):
        check_time()
        change = {v: sum(a * b for a, b in zip(slopes[v], steps, strict=True)) for v in values}
        only_x = x_is_an_age and steps == tuple(int(each is AGE) for each in variables)
        if any(change.values()) and all(_fits(change, *part, only_x) for part in parts):
            moving = tuple(pair for pair in zip(variables, steps, strict=True) if pair[1])
            # A goal cannot recur if a recursion's entry age drifts along with the ages.
            drifts = any(variable**1 in entry_ages for variable, _ in moving)
            earliest = steps.index(1) if 1 in steps else _MOST_VARIABLES
            falling = sum(change[left] == -1 for left in ends)
            ranked.append(((drifts, earliest, -falling, len(moving)), moving))
    return [Direction(moving) for _, moving in sorted(ranked, key=lambda item: item[0])]


def _fits(
    change: dict[Poly, Number], atom: Atom, left: Poly | None, ages: list[Poly], may_grow: bool
) -> bool:
    """Whether a direction suits one atom: its ages rise as its years `left` fall, or both stay.

    `change` says how much each of those grows in a year. With `may_grow`, a sum for which
    `can_grow` holds may get longer instead.
    """
    moves = {change[age] for age in ages}
    if not moves <= {0, 1} or (len(moves) > 1 and atom.kind not in LOOPS):
        return False
    if left is None or left.is_number:
        return True
    if moves:
        return change[left] == -max(moves)
    return change[left] in (0, -1) or (change[left] == 1 and may_grow and can_grow(atom))


def can_grow(atom: Atom) -> bool:
    """Whether it is a sum that may gain a term each year, like one of v^k over the years served."""
    return atom.kind == "sum" and not reads_table(atom**1)
