"""A fund as a Markov chain of classes.

A class is a group of people with the same future, such as all retired men of 70. It holds a few
sums: their count, their salaries, and the yearly pensions that they have claims to. An array of
sums × classes is called a stock.

Each year a share of a class moves to another, and each of its sums is multiplied by a factor on
the way. So people who differ only in their amounts, such as leavers of different leaving ages,
can share a class without any loss.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import BirthYear, birth_year
from zinsfuss.formulas.core.nodes import columns_in
from zinsfuss.formulas.core.symbols import n, s, z
from zinsfuss.formulas.funding.plans import grown, hired
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.valuer import Bases, PlanValuer
from zinsfuss.numeric.lattice import explored
from zinsfuss.numeric.projection.classes import (
    CHANGES,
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
from zinsfuss.numeric.projection.generations import GenerationsValuer

COUNT, SALARY, CLAIMS = 0, 1, slice(2, None)
NO_CLAIM = Class(Kind.NO_CLAIM)
_birth_year = cache(birth_year)
_GROWTH = grown(s, n)


def growth_at(trends: ArrayLike, years: ArrayLike = 1) -> Doubles:
    """What 1 becomes in so many years at each trend."""
    return calculate(_GROWTH, {s: trends, n: years})


class Transfer(NamedTuple):
    """One way from a class to next year's."""

    target: Class
    chance: float
    factors: tuple[float, ...]
    """What each sum is multiplied by on the way."""
    starts_in_year: bool = False
    """Whether a pension starts at a random time of the year."""


class FundChain:
    """All classes that can be reached from some, and the transfers between them.

    `source`, `target`, `chance`, `factors`, `starts_in_year` and `stays` have an entry for each
    transfer. Sources and targets are places in `classes`.

    `arrivals` has the classes that people start in, by year. With an improvement scale each
    generation has classes of its own, so these are followed only to the last of those years.
    """

    def __init__(self, plan: Plan, bases: Bases, arrivals: Sequence[Iterable[Class]]) -> None:
        self.plan, self._by_birth_year = plan, bases.by_birth_year
        at_a_rate = replace(plan, rate=plan.rate or Fraction(0))
        self.valuers = PlanValuer(at_a_rate, bases.male), PlanValuer(at_a_rate, bases.female)
        self.claim_sums = 3 if any("widow" in name for name in plan.vectors) else 1
        """How many sums of claims a class holds: own pensions, widows' pensions after death as an
        active or a retiree, and those after death as an invalid. If widows get a fixed share of
        the member's pension, the first is enough."""
        knows_widows = all({"hx", "yx", "qw"} <= each.basis.columns.keys() for each in self.valuers)
        self.counts_widows = knows_widows or bool(plan.widow_share) or self.claim_sums == 3
        _, self._salary_growth, self._benefit_growth, *_ = self.growth(1).tolist()
        self._pension_growth = float(growth_at(float(plan.pension_trend)))
        self._widow_share = float(plan.widow_share)
        self._function = cache(self._new_function)
        self._way = cache(self._new_way)
        self.claims_of = cache(self._claims_of)
        years = len(arrivals) - 1 if bases.by_birth_year else None
        transfers = explored(arrivals, self._transfers, years, self._losing_all(1))
        self.classes = sorted(transfers)
        self.place = {each: place for place, each in enumerate(self.classes)}
        self.source = np.arange(len(transfers)).repeat([len(transfers[at]) for at in self.classes])
        listed = [each for at in self.classes for each in transfers[at]]
        self.target = np.array([self.place[each.target] for each in listed])
        self.chance = np.array([each.chance for each in listed])
        self.factors = np.array([each.factors for each in listed]).T.copy()
        self.starts_in_year = np.array([each.starts_in_year for each in listed])
        self.kinds = np.array([each.kind for each in self.classes])
        self.stays = self.kinds[self.source] == self.kinds[self.target]

    @property
    def shape(self) -> tuple[int, int]:
        """Sums × classes."""
        return len(self.factors), len(self.classes)

    def growth(self, years: int) -> Doubles:
        """For each sum: what an entrant brings after so many years, over what one brings today."""
        of_claims = [float(self.plan.benefit_trend)] * self.claim_sums
        return growth_at([0, float(self.plan.salary_trend), *of_claims], years)

    def _claims_of(self, kind: Kind) -> Doubles:
        """The matrix that turns a class's sums of claims into three: its members' own pensions,
        and the two kinds of widow's pension that they may leave."""
        if self.claim_sums == 3:
            own = {Kind.WIDOW: 1, Kind.WIDOW_OF_INVALID: 2}.get(kind, 0)
            return np.eye(3)[[own, 1, 2]]
        return np.array([[1], [self.plan.widow_share], [self.plan.widow_share]], dtype=float)

    def next_year(self, stock: Doubles) -> Doubles:
        """What is expected of a stock a year on, without entrants."""
        flows = self.chance * self.factors * stock[:, self.source]
        return np.array([np.bincount(self.target, flow, len(self.classes)) for flow in flows])

    def accumulated(self, entrants: Doubles) -> Doubles:
        """The stock that builds up if these entrants come every year, in the money of year 0."""
        # Nobody moves back, so a class is complete before its own transfers come up.
        stock = entrants.T.copy()
        shares = (self.chance * self.factors).T / self.growth(1)
        for source, target, share in zip(self.source, self.target, shares, strict=True):
            if self.classes[target] != NO_CLAIM:
                stock[target] += share * stock[source]
        return stock.T

    def value(self, expression: Expr, of: Class, years_on: int = 0) -> float:
        """A formula's value for a member of a class. Classes share it where they can."""
        return self._function(expression, of.basis)(of, years_on)

    def values(self, expression: Expr, classes: Sequence[Class]) -> Doubles:
        """The same for many classes of one kind. All generations of an age are valued at once."""
        found, alike = np.full(len(classes), np.nan), defaultdict(list)
        for place, of in enumerate(classes if self._by_birth_year else ()):
            alike[of.basis, of.age, of.entry_age if of.kind == Kind.EMPLOYEE else None].append(
                place
            )
        for (basis, age, entry_age), places in alike.items():
            births = [classes[place].born for place in places]
            found[places] = self._generations[basis].values(expression, age, entry_age, births)
        for place in np.flatnonzero(~np.isfinite(found)).tolist():
            found[place] = self.value(expression, classes[place])
        return found

    @cached_property
    def _generations(self) -> list[GenerationsValuer]:
        births = [each.born for each in self.classes if each != NO_CLAIM]
        years = range(min(births), max(births) + 1)
        return [GenerationsValuer(each.plan, each.basis, years) for each in self.valuers]

    def claims(self, amounts: tuple[Expr, ...], of: Class, years_on: int = 0) -> list[float]:
        """The values of as many of the three amounts as there are sums of claims."""
        return [self.value(each, of, years_on) for each in amounts[: self.claim_sums]]

    def _new_function(self, expression: Expr, basis: int) -> Callable[[Class, int], float]:
        """It tells classes apart by entry age and birth year only if the formula does."""
        valuer = self.valuers[basis]
        by_entry = bool(valuer.basis.select) or expression.has(hired)
        columns = (valuer.basis.columns.get(each.id) for each in columns_in(expression))
        by_birth = expression.has(BirthYear) or any(
            getattr(each, "by_birth_year", False) for each in columns
        )
        shared = cache(lambda *member: valuer.value(expression, *member).real)

        def value(of: Class, years_on: int) -> float:
            entry_age = of.entry_age if by_entry and of.kind == Kind.EMPLOYEE else None
            return shared(of.age + years_on, entry_age, of.born * by_birth)

        return value

    def _losing_all(self, chance: float) -> Transfer:
        return Transfer(NO_CLAIM, chance, (1, 0, *[0] * self.claim_sums))

    def _transfers(self, now: Class) -> Iterator[Transfer]:
        left_over, of_any_year = 1.0, _born_later(now, -now.born)
        for place, move in enumerate(MOVES[now.role]):
            if self._keeps_a_claim(now, move) and (chance := self.value(move.chance, now)) > 0:
                left_over -= chance
                target, _, factors, starts = self._way(of_any_year, place)
                yield Transfer(_born_later(target, now.born), chance, factors, starts)
        if left_over > 0:
            yield self._losing_all(left_over)

    def _keeps_a_claim(self, now: Class, move: Move) -> bool:
        if move.kind in WIDOWS and now.kind not in WIDOWS and not self.counts_widows:
            return False
        return move.has_left == now.has_left or self.plan.is_vested(now.age - now.entry_age)

    def _new_way(self, now: Class, place: int) -> Transfer:
        """One of the moves of a class that was born in the year 0, without its chance.

        Nothing else of it differs between generations, so they all share it.
        """
        move = MOVES[now.role][place]
        target = self._target(now, move)
        is_employee, stays_one = now.kind == Kind.EMPLOYEE, target.kind == Kind.EMPLOYEE
        granted, factor = [1.0] * self.claim_sums, 1.0
        if is_employee and move.kind != Kind.EMPLOYEE:
            granted = self.claims(ON_LEAVING if move.has_left else IN_SERVICE, now)
        elif is_employee:
            granted = granted if stays_one else self.claims(ON_RETIRING, now, 1)
            factor = self._benefit_growth
        if self.claim_sums == 1 and move.kind in WIDOWS and now.kind not in WIDOWS:
            factor *= self._widow_share
        if move.kind in RUNNING:
            factor *= self._pension_growth
        factors = (1, self._salary_growth * stays_one, *[each * factor for each in granted])
        return Transfer(target, 0, factors, move.kind in RUNNING and move.kind != now.kind)

    def _target(self, now: Class, move: Move) -> Class:
        age, born = now.age + 1, now.born
        if move.age is not None:
            age = round(self.value(move.age, now))
            born = round(self.value(_birth_year(move.age), now)) if self._by_birth_year else born
        later = Class(move.kind, move.has_left, now.basis, born, now.entry_age, age)
        return settled(later, self.plan)


def _born_later(each: Class, years: int) -> Class:
    kind, has_left, basis, born, entry_age, age = each
    return Class(kind, has_left, basis, born + years, entry_age, age) if years else each


def settled(each: Class, plan: Plan) -> Class:
    """The class after any change of state that is due at its age."""
    if each.role in CHANGES:
        kind, age = CHANGES[each.role]
        each = each._replace(kind=kind) if each.age >= _age(age, plan.retirement_age) else each
    is_done = each.kind == Kind.EMPLOYEE or not each.entry_age
    return each if is_done else each._replace(entry_age=0)


@lru_cache(maxsize=100)
def _age(age: Expr, retirement_age: int) -> int:
    return int(age.subs(z, retirement_age))
