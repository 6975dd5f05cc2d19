"""A fund as a Markov chain of classes.

A class holds a few sums: its count, its salaries, and its members' claims. A step multiplies each
sum by a factor, so people who differ only in their amounts, such as leavers of different leaving
ages, can share a class without any loss.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from sympy import Expr

from zinsfuss.formulas.core.columns import yx
from zinsfuss.formulas.core.symbols import x
from zinsfuss.formulas.funding.plans import hired
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.valuer import Bases, PlanValuer
from zinsfuss.numeric.projection.transitions import (
    IN_SERVICE,
    MOVES,
    ON_LEAVING,
    ON_RETIRING,
    RUNNING,
    WIDOWS,
    Class,
    Kind,
    Move,
)
from zinsfuss.tables.errors import BasisError

COUNT, SALARY, CLAIMS = 0, 1, slice(2, None)
NO_CLAIM = Class(Kind.NO_CLAIM)
_SPOUSE_AGE = yx(x)


@cache
def _counts_service(expression: Expr) -> bool:
    return expression.has(hired)


class Transfer(NamedTuple):
    target: Class
    chance: float
    factors: tuple[float, ...]
    starts_in_year: bool = False
    """Whether a pension starts at a random time of the year."""


class FundChain:
    """All classes that can be reached from some, and the steps between them as arrays."""

    def __init__(self, plan: Plan, bases: Bases, starts: Iterable[Class]) -> None:
        if bases.by_birth_year:
            raise BasisError("a projection needs one table for all, not an improvement scale")
        self.plan = plan
        at_a_rate = replace(plan, rate=plan.rate or Fraction(0))
        self.valuers = PlanValuer(at_a_rate, bases.male), PlanValuer(at_a_rate, bases.female)
        self.claim_sums = 3 if any("widow" in name for name in plan.vectors) else 1
        """One's own pension and the two kinds of widow's; one will do if widows get a share."""
        knows_widows = all({"hx", "yx", "qw"} <= each.basis.columns.keys() for each in self.valuers)
        self.counts_widows = knows_widows or bool(plan.widow_share) or self.claim_sums == 3
        self._shared_value = cache(self._value)
        steps = self._explored([*starts, NO_CLAIM])
        self.classes = sorted(steps)
        self.place = {each: place for place, each in enumerate(self.classes)}
        listed = [(each, step) for each in self.classes for step in steps[each]]
        self.source = np.array([self.place[each] for each, _ in listed])
        self.target = np.array([self.place[step.target] for _, step in listed])
        self.chance = np.array([step.chance for _, step in listed])
        self.factors = np.array([step.factors for _, step in listed]).T.copy()
        self.starts_in_year = np.array([step.starts_in_year for _, step in listed])
        self.kinds = np.array([each.kind for each in self.classes])
        self.stays = self.kinds[self.source] == self.kinds[self.target]

    @property
    def shape(self) -> tuple[int, int]:
        """Sums × classes."""
        return len(self.factors), len(self.classes)

    @property
    def growth(self) -> Doubles:
        """By how much each sum of an entrant exceeds that of last year's."""
        claims = [1 + self.plan.benefit_trend] * self.claim_sums
        return np.array([1, 1 + self.plan.salary_trend, *claims], dtype=float)

    def claims_of(self, kind: Kind) -> Doubles:
        """From a class's sums of claims to its own pension and the two kinds of widow's."""
        if self.claim_sums == 3:
            own = {Kind.WIDOW: 1, Kind.WIDOW_OF_INVALID: 2}.get(kind, 0)
            return np.eye(3)[[own, 1, 2]]
        return np.array([[1], [self.plan.widow_share], [self.plan.widow_share]], dtype=float)

    def next_year(self, stock: Doubles) -> Doubles:
        flows = self.chance * self.factors * stock[:, self.source]
        return np.array([np.bincount(self.target, flow, len(self.classes)) for flow in flows])

    def accumulated(self, entrants: Doubles) -> Doubles:
        """The stock that these entrants a year keep up, by forward substitution."""
        stock = entrants.T.copy()
        shares = (self.chance * self.factors).T / self.growth
        for source, target, share in zip(self.source, self.target, shares, strict=True):
            if self.classes[target] != NO_CLAIM:
                stock[target] += share * stock[source]
        return stock.T

    def value(self, expression: Expr, of: Class, years_on: int = 0) -> float:
        matters = self.valuers[of.basis].basis.select or _counts_service(expression)
        entry_age = of.entry_age if of.kind == Kind.EMPLOYEE and matters else None
        return self._shared_value(expression, of.basis, of.age + years_on, entry_age)

    def claims(self, amounts: tuple[Expr, ...], of: Class, years_on: int = 0) -> list[float]:
        return [self.value(each, of, years_on) for each in amounts[: self.claim_sums]]

    def _value(self, expression: Expr, basis: int, age: int, entry_age: int | None) -> float:
        return self.valuers[basis].value(expression, age, entry_age).real

    def _explored(self, waiting: list[Class]) -> dict[Class, list[Transfer]]:
        steps: dict[Class, list[Transfer]] = {}
        while waiting:
            if (now := waiting.pop()) not in steps:
                steps[now] = [*self._steps(now)]
                waiting += [step.target for step in steps[now]]
        return steps

    def _steps(self, now: Class) -> Iterator[Transfer]:
        left_over = 1.0
        for move in MOVES[now.kind]:
            if self._keeps_a_claim(now, move) and (chance := self.value(move.chance, now)) > 0:
                left_over -= chance
                yield self._step(now, move, chance)
        if left_over > 0:
            yield Transfer(NO_CLAIM, left_over, (1, 0, *[0] * self.claim_sums))

    def _keeps_a_claim(self, now: Class, move: Move) -> bool:
        if move.kind in WIDOWS and now.kind not in WIDOWS and not self.counts_widows:
            return False
        return not move.leaves or self.plan.is_vested(now.age - now.entry_age)

    def _step(self, now: Class, move: Move, chance: float) -> Transfer:
        target = self._target(now, move)
        claims = np.ones(self.claim_sums)
        if now.kind == Kind.EMPLOYEE and move.kind != Kind.EMPLOYEE:
            claims *= self.claims(ON_LEAVING if move.leaves else IN_SERVICE, now)
        elif now.kind == Kind.EMPLOYEE:
            retires = target.kind == Kind.RETIRED
            claims *= self.growth[CLAIMS] * (self.claims(ON_RETIRING, now, 1) if retires else 1)
        if self.claim_sums == 1 and move.kind in WIDOWS and now.kind not in WIDOWS:
            claims *= float(self.plan.widow_share)
        if move.kind in RUNNING:
            claims *= float(1 + self.plan.pension_trend)
        salary = self.growth[SALARY] if target.kind == Kind.EMPLOYEE else 0
        starts_in_year = move.kind in RUNNING and move.kind != now.kind
        return Transfer(target, chance, (1, salary, *claims), starts_in_year)

    def _target(self, now: Class, move: Move) -> Class:
        if now == NO_CLAIM:
            return now
        kind, age = move.kind, now.age + 1
        if kind in WIDOWS and now.kind not in WIDOWS:
            age = round(self.value(_SPOUSE_AGE, now)) + 1
        if kind <= Kind.VESTED and age >= self.plan.retirement_age:
            kind = Kind.RETIRED
        entry_age = now.entry_age if kind == Kind.EMPLOYEE else 0
        return Class(kind, now.has_left or move.leaves, now.basis, entry_age, age)
