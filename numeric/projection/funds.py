"""The fund that a projection starts from, and who joins it."""

from collections.abc import Mapping, Sequence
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
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.projection.chain import CLAIMS, COUNT, SALARY, FundChain, settled
from zinsfuss.numeric.projection.classes import ON_RETIRING, Class, Kind
from zinsfuss.numeric.projection.measures import weights
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import MOST_MEMBERS, Faults, Members, Status

_SUM_TOLERANCE = 1e-9


def checked_shares(ages: Mapping[int, Fraction]) -> dict[int, Fraction]:
    """The shares of the entry ages, which then sum to exactly 1."""
    if not all(0 <= share <= 1 for share in ages.values()):
        raise FormulaError("the entry ages' shares must each lie in 0 to 100%, and sum to 1")
    total = sum(ages.values(), Fraction(0))
    if abs(float(total) - 1) > _SUM_TOLERANCE:
        raise FormulaError(f"the entry ages' shares must sum to 1, not {float(total):.10g}")
    return {age: share / total for age, share in ages.items() if share}


def whole_people(size: int, shares: Doubles) -> NDArray[np.int64]:
    """Rounding the running total keeps the size, and each class within one person of its share."""
    return np.diff(np.rint(size * shares.cumsum() / (shares.sum() or 1)), prepend=0).astype(
        np.int64
    )


def _entrant(basis: int, age: int) -> Class:
    return Class(Kind.EMPLOYEE, basis=basis, entry_age=age, age=age)


def _born_for(each: Class, year: int) -> Class:
    return each._replace(born=year - each.age)


@dataclass(frozen=True)
class Entrants:
    """Who replaces an employee: the share of each class, and the amounts in year 0."""

    shares: Mapping[Class, float]
    salary: float = 1
    pension: float = 1

    @staticmethod
    def of(ages: Mapping[int, Fraction], women: Fraction, salary: float = 1) -> "Entrants":
        if not 0 <= women <= 1:
            raise FormulaError("the share of women must lie between 0 and 100%")
        shares = {
            _entrant(basis, age): float(share * part)
            for age, share in checked_shares(ages).items()
            for basis, part in enumerate((1 - women, women))
            if share * part
        }
        return Entrants(shares, salary)

    def in_years(self, calendar: range | None) -> list["Entrants"]:
        """Those of each calendar year, with their birth years. Without one, all are alike."""
        if calendar is None:
            return [self]
        by_year = (
            {_born_for(c, year): share for c, share in self.shares.items()} for year in calendar
        )
        return [replace(self, shares=shares) for shares in by_year]

    def sums(self, chain: FundChain) -> Doubles:
        """The count, the salary and the claims that one entrant brings to a class."""
        amount = {"salary": self.salary, "pension": self.pension}.get(chain.plan.unit, 1)
        return np.array([1, self.salary, *[amount] * chain.claim_sums], dtype=float)

    def stock(self, chain: FundChain) -> Doubles:
        """One entrant, spread over the classes."""
        shares = np.zeros(len(chain.classes))
        shares[[chain.place[each] for each in self.shares]] = [*self.shares.values()]
        return np.outer(self.sums(chain), shares)


@dataclass(frozen=True, eq=False)
class Fund:
    """Groups of equal people, each with its class, its size and the sums of one person."""

    chain: FundChain
    places: NDArray[np.intp]
    sizes: NDArray[np.int64]
    sums: Doubles
    entrants: Sequence[Entrants]
    """By year from 0 on; the last hold for all later years. A closed fund has none."""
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
    plan: Plan,
    bases: Bases,
    size: int,
    entrants: Entrants,
    is_mature: bool,
    is_open: bool = True,
    calendar: range | None = None,
) -> Fund:
    """A fund of employees alone: new entrants or, if mature, with a steady state's ages.

    Bases with an improvement scale need the `calendar` years through which it is followed. A mature
    fund's ages are then those of the steady state on the table of the first year.
    """
    whole(size, "the size of a fund", range(1, MOST_MEMBERS + 1))
    shares, chain = entrants.shares, None
    if is_mature:
        table = bases if calendar is None else _in_year(bases, calendar[0])
        chain = _chain(plan, table, [*shares], [])
        counts = zip(chain.classes, chain.accumulated(entrants.stock(chain))[COUNT], strict=True)
        shares = {each: count for each, count in counts if each.kind == Kind.EMPLOYEE}
    classes = sorted(shares)
    sizes = whole_people(size, np.array([shares[each] for each in classes]))
    first = [each if calendar is None else _born_for(each, calendar[0]) for each in classes]
    joining = entrants.in_years(calendar) if is_open else []
    if chain is None or calendar is not None:
        chain = _chain(plan, bases, [*first], joining, calendar)
    places = np.array([chain.place[each] for each in first])[sizes > 0]
    sums = np.outer(entrants.sums(chain), np.ones(len(places)))
    return Fund(chain, places, sizes[sizes > 0], sums, joining)


def _in_year(bases: Bases, year: int) -> Bases:
    both = (bases.male, bases.female)
    return Bases(*(each.in_year(year) if each.by_birth_year else each for each in both))


def entrants_like(members: Members) -> Entrants | None:
    """Entrants with the entry ages, sexes and mean amounts of a file's actives, if it has any."""
    actives = members.at((members.status == Status.ACTIVE) & (members.count > 0))
    if not len(actives):
        return None
    classes, class_of = classes_of(replace(actives, age=actives.entry_age), by_birth_year=False)
    counts = np.bincount(class_of, actives.count)
    shares = {
        _entrant(basis, age): share
        for (_, basis, age, *_), share in zip(
            classes, (counts / counts.sum()).tolist(), strict=True
        )
    }
    means = np.average([actives.salary, actives.pension], axis=1, weights=actives.count)
    salary, pension = np.nan_to_num(means, nan=1)
    return Entrants(shares, float(salary), float(pension))


def fund_of(
    members: Members,
    plan: Plan,
    bases: Bases,
    entrants: Entrants | None,
    calendar: range | None = None,
) -> Fund:
    """The fund of a member file. Either all its actives must have a salary, or none."""
    members = members.whole_people()
    faults, is_active = Faults(members.name, members.rows), members.status == Status.ACTIVE
    amounts, unpaid = amounts_of(members, plan, faults), is_active & np.isnan(members.salary)
    if (unpaid != is_active).any():
        faults.add(unpaid, "this active member needs a salary, as the others have one")
    faults.refuse()
    # This names the rows that the basis cannot serve.
    value_members(members, replace(plan, rate=plan.rate or Fraction(0)), bases)
    keys, class_of = classes_of(members, bases.by_birth_year)
    listed = [_class(Status(status), *life) for status, *life in keys]
    classes = [settled(each, plan) for each in listed]
    joining = entrants.in_years(calendar) if entrants else []
    chain = _chain(plan, bases, [*classes], joining, calendar)
    units = np.transpose([_sums_of_one(chain, *pair) for pair in zip(listed, classes, strict=True)])
    sums = units[:, class_of].astype(float)
    sums[SALARY] *= np.nan_to_num(members.salary, nan=1)
    sums[CLAIMS] *= amounts
    places = np.array([chain.place[each] for each in classes])[class_of]
    return Fund(chain, places, members.count.astype(np.int64), sums, joining, not unpaid.any())


def _chain(
    plan: Plan,
    bases: Bases,
    first: list[Class],
    joining: Sequence[Entrants],
    calendar: range | None = None,
) -> FundChain:
    if bases.by_birth_year and calendar is None:
        raise BasisError("the basis has an improvement scale, so give the year of the valuation")
    arrivals: list[list[Class]] = [first, *([] for _ in (calendar or range(1))[1:])]
    for starts, entrants in zip(arrivals, joining, strict=False):
        starts += entrants.shares
    for each in arrivals[0]:
        plan.check_entry_age(each.entry_age)
    return FundChain(plan, bases, arrivals)


def _class(status: Status, basis: int, age: int, entry_age: int, born: int) -> Class:
    kind = Kind.EMPLOYEE if status == Status.ACTIVE else Kind[status.name]
    return Class(kind, kind == Kind.VESTED, basis, born, entry_age, age)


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
