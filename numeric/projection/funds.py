"""The fund that a projection starts from, and who joins it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.portfolio import amounts_of, classes_of, value_members
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.numeric.projection.chain import CLAIMS, COUNT, SALARY, FundChain
from zinsfuss.numeric.projection.measures import weights
from zinsfuss.numeric.projection.transitions import ON_RETIRING, Class, Kind
from zinsfuss.numeric.valuation import whole
from zinsfuss.tables.members import MOST_MEMBERS, Faults, Members, Status

_SUM_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Entrants:
    """Who replaces an employee: the share of each class, and the amounts in year 0."""

    shares: Mapping[Class, float]
    salary: float = 1
    pension: float = 1

    @staticmethod
    def of(ages: Mapping[int, Fraction], women: Fraction, salary: float = 1) -> "Entrants":
        if not all(0 <= share <= 1 for share in ages.values()):
            raise FormulaError("the entry ages' shares must each lie in 0 to 100%, and sum to 1")
        total = sum(ages.values(), Fraction(0))
        if abs(float(total) - 1) > _SUM_TOLERANCE:
            raise FormulaError(f"the entry ages' shares must sum to 1, not {float(total):.10g}")
        if not 0 <= women <= 1:
            raise FormulaError("the share of women must lie between 0 and 100%")
        shares = {
            Class(Kind.EMPLOYEE, False, basis, age, age): float(share * part / total)
            for age, share in ages.items()
            for basis, part in enumerate((1 - women, women))
            if share * part
        }
        return Entrants(shares, salary)

    def sums(self, chain: FundChain) -> Doubles:
        """The count, the salary and the claims that one entrant brings to a class."""
        amount = {"salary": self.salary, "pension": self.pension}.get(chain.plan.unit, 1)
        return np.array([1, self.salary, *[amount] * chain.claim_sums], dtype=float)

    def stock(self, chain: FundChain) -> Doubles:
        """One entrant, spread over the classes."""
        shares = np.array([self.shares.get(each, 0) for each in chain.classes])
        return np.outer(self.sums(chain), shares)


@dataclass(frozen=True, eq=False)
class Fund:
    """Groups of equal people, each with its class, its size and the sums of one person."""

    chain: FundChain
    places: NDArray[np.intp]
    sizes: NDArray[np.int64]
    sums: Doubles
    entrants: Entrants | None
    """None in a closed fund."""
    has_salaries: bool = True
    """If not, each employee's salary is held as 1, and no ratio to salaries is reported."""

    def reported(self, series: dict[str, Doubles]) -> dict[str, Doubles]:
        """The same measures, with NaN for salaries that are not known."""
        return series if self.has_salaries else series | {"salaries": series["salaries"] * np.nan}

    @property
    def stock(self) -> Doubles:
        classes = len(self.chain.classes)
        return np.array([np.bincount(self.places, s * self.sizes, classes) for s in self.sums])

    @cached_property
    def weights(self) -> dict[str, Doubles]:
        return weights(self.chain)


def generated_fund(
    plan: Plan, bases: Bases, size: int, entrants: Entrants, is_mature: bool, is_open: bool = True
) -> Fund:
    """A fund of employees alone: new entrants or, if mature, with a steady state's ages."""
    whole(size, "the size of a fund", range(1, MOST_MEMBERS + 1))
    chain = _chain(plan, bases, [*entrants.shares])
    shares = entrants.stock(chain)[COUNT]
    if is_mature:
        shares = chain.accumulated(entrants.stock(chain))[COUNT] * (chain.kinds == Kind.EMPLOYEE)
    # Rounding the running total keeps the size, and each class within one person of its share.
    sizes = np.diff(np.rint(size * shares.cumsum() / shares.sum()), prepend=0).astype(np.int64)
    places = np.flatnonzero(sizes)
    sums = np.outer(entrants.sums(chain), np.ones(len(places)))
    return Fund(chain, places, sizes[places], sums, entrants if is_open else None)


def entrants_like(members: Members) -> Entrants | None:
    """Entrants with the entry ages, sexes and mean amounts of a file's actives, if it has any."""
    actives = members.at((members.status == Status.ACTIVE) & (members.count > 0))
    if not len(actives):
        return None
    classes, class_of = classes_of(replace(actives, age=actives.entry_age), by_birth_year=False)
    counts = np.bincount(class_of, actives.count)
    shares = {
        Class(Kind.EMPLOYEE, False, basis, age, age): share
        for (_, basis, age, *_), share in zip(
            classes, (counts / counts.sum()).tolist(), strict=True
        )
    }
    means = np.average([actives.salary, actives.pension], axis=1, weights=actives.count)
    salary, pension = np.nan_to_num(means, nan=1)
    return Entrants(shares, float(salary), float(pension))


def fund_of(members: Members, plan: Plan, bases: Bases, entrants: Entrants | None) -> Fund:
    """The fund of a member file. Either all its actives must have a salary, or none."""
    members = members.whole_people()
    faults, is_active = Faults(members.name, members.rows), members.status == Status.ACTIVE
    amounts, unpaid = amounts_of(members, plan, faults), is_active & np.isnan(members.salary)
    if (unpaid != is_active).any():
        faults.add(unpaid, "this active member needs a salary, as the others have one")
    faults.refuse()
    if not bases.by_birth_year:
        # This names the rows that the basis cannot serve.
        value_members(members, replace(plan, rate=plan.rate or Fraction(0)), bases)
    keys, class_of = classes_of(members, by_birth_year=False)
    listed = [_class(Status(status), basis, entry, age) for status, basis, age, entry, _ in keys]
    classes = [_retired_if_due(each, plan) for each in listed]
    chain = _chain(plan, bases, [*classes, *(entrants.shares if entrants else ())])
    units = np.transpose([_sums_of_one(chain, *pair) for pair in zip(listed, classes, strict=True)])
    sums = units[:, class_of].astype(float)
    sums[SALARY] *= np.nan_to_num(members.salary, nan=1)
    sums[CLAIMS] *= amounts
    places = np.array([chain.place[each] for each in classes])[class_of]
    return Fund(chain, places, members.count.astype(np.int64), sums, entrants, not unpaid.any())


def _chain(plan: Plan, bases: Bases, starts: list[Class]) -> FundChain:
    for each in starts:
        plan.check_entry_age(each.entry_age)
    return FundChain(plan, bases, starts)


def _class(status: Status, basis: int, entry_age: int, age: int) -> Class:
    kind = Kind.EMPLOYEE if status == Status.ACTIVE else Kind[status.name]
    return Class(kind, kind == Kind.VESTED, basis, entry_age, age)


def _retired_if_due(listed: Class, plan: Plan) -> Class:
    is_due = listed.kind <= Kind.VESTED and listed.age >= plan.retirement_age
    return listed._replace(kind=Kind.RETIRED, entry_age=0) if is_due else listed


def _sums_of_one(chain: FundChain, listed: Class, start: Class) -> list[float]:
    """The count, salary and claims of one member whose own amounts are 1.

    `listed` is the class that the file gives. It differs from `start` for one who retires at once.
    """
    widow, count = float(chain.plan.widow_share), chain.claim_sums
    if start.kind == Kind.EMPLOYEE:
        return [1, 1, *[1.0] * count]
    if listed.kind == Kind.EMPLOYEE:
        return [1, 0, *chain.claims(ON_RETIRING, listed)]
    return [1, 0, *([1, widow, widow] if start.kind != Kind.WIDOW else [1, 1, 1])[:count]]
