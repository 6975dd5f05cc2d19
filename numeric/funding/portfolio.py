"""The reserves of a member file. Each class of like members is valued once."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Function, S

from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.funding import premiums
from zinsfuss.formulas.funding.plans import on_todays_salary, pension_value
from zinsfuss.formulas.interest.measures import macaulay_duration, modified_duration
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.on_curve import CurvePlanValuer, valuer_of
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.valuer import Bases, PlanValuer, slope
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import UNKNOWN, Faults, Members, Status

Total = dict[str, str | int | float | None]

_RESERVE = Function("V")(i)
_DURATIONS = {"duration": macaulay_duration, "modified_duration": modified_duration}

# Up to so many possible classes, counting the members of each is quicker than sorting them.
_MOST_COUNTED = 1_000_000
# The vectors that promise a widow's pension to those who have left service.
_WIDOW_VECTORS = {
    Status.VESTED: ("vested_widow_of_active", "vested_widow_of_invalid", "widow_of_retiree"),
    Status.INVALID: ("widow_of_invalid",),
    Status.RETIRED: ("widow_of_retiree",),
}


@dataclass(frozen=True, eq=False)
class Portfolio:
    """The values of a member file, with one entry for each row.

    Amounts are totals for the row's `count` of members. `annuity` is that of a single member.
    """

    members: Members
    plan: Plan
    benefits: Doubles
    reserve: Doubles
    slope: Doubles
    """The reserve's derivative in the rate, or in a parallel shift of a curve."""
    premium: Doubles
    annuity: Doubles
    key_slopes: Doubles | None = None
    """On a curve, statuses × maturities: the derivative of their reserve in each spot rate."""

    def totals(self) -> list[Total]:
        """For each status that occurs, then for all."""
        measures = ("benefits", "reserve", "premium", "slope")
        weights = [self.members.count, *(getattr(self, measure) for measure in measures)]
        sums = np.array([np.bincount(self.members.status, w, len(Status)) for w in weights]).T
        groups = {status.name.lower(): sums[status] for status in Status} | {"total": sums.sum(0)}
        return [
            self._total(name, count, dict(zip(measures, values, strict=True)))
            for name, group in groups.items()
            for count, *values in [group.tolist()]
            if count
        ]

    def totals_on_curve(self) -> dict[str, OnCurve]:
        """The reserve of each row of `totals`, with its slope in each spot rate."""
        assert self.key_slopes is not None
        slopes = {status.name.lower(): self.key_slopes[status] for status in Status}
        slopes["total"] = self.key_slopes.sum(0)
        reserves: dict[Any, Any] = {row["status"]: row["reserve"] for row in self.totals()}
        return {name: OnCurve(reserve, slopes[name]) for name, reserve in reserves.items()}

    def _total(self, name: str, count: float, sums: dict[str, float]) -> Total:
        known = {
            _RESERVE: sums["reserve"],
            _RESERVE.diff(i): sums.pop("slope"),
            i: float(self.plan.rate or 0),
        }
        durations = {
            key: float(calculate(duration(_RESERVE), known)) if sums["reserve"] else None
            for key, duration in _DURATIONS.items()
        }
        if self.plan.curve is not None:
            # Macaulay's duration needs the one rate.
            del durations["duration"]
        return {"status": name, "members": plain_count(count), **sums, **durations}

    def collective_rates(self) -> list[Total]:
        """The actives' premiums for each head and, if all have a salary, as a share of it."""
        paying = np.flatnonzero(self.annuity > 0)
        heads = self.members.count[paying]
        measures = {"head": heads, "salary": heads * self.members.salary[paying]}
        return [
            {"per": name, **self._rates(measure, paying)}
            for name, measure in measures.items()
            if measure.sum() > 0
        ]

    def _rates(self, measure: Doubles, paying: NDArray[np.intp]) -> dict[str, float]:
        totals = {
            premiums.total_premiums: self.premium[paying].sum(),
            premiums.total_measure: measure.sum(),
            premiums.total_benefits: self.benefits[paying].sum(),
            premiums.total_reserves: self.reserve[paying].sum(),
            premiums.future_measure: (measure * self.annuity[paying]).sum(),
        }
        rates = {"average": premiums.average_rate, "technical": premiums.technical_rate}
        return {name: float(calculate(rate.general, totals)) for name, rate in rates.items()}


def plain_count(count: float) -> int | float:
    return int(count) if count.is_integer() else count


def usual_plan(members: Members | None) -> Plan:
    """Without a plan, actives are promised the pensions that the file gives them, or else 1."""
    if members is not None and "pension" in members.doubts:
        raise BasisError(members.doubts["pension"])
    if members is None or np.isnan(members.pension[members.status == Status.ACTIVE]).all():
        return Plan()
    return Plan("the pension in the file", unit="pension")


def on_female_basis(members: Members) -> NDArray[np.bool_]:
    """A widow's mortality stands in her late husband's basis, and a widower's in his wife's."""
    return members.is_female ^ (members.status == Status.WIDOW)


def value_members(members: Members, plan: Plan, bases: Bases) -> Portfolio:
    """Value every member. If any row cannot be valued, one error lists all such rows."""
    faults = Faults(members.name, members.rows)
    amounts = members.count * amounts_of(members, plan, faults)
    by_birth_year = bases.by_birth_year
    if by_birth_year and (members.birth_year == UNKNOWN).any():
        raise BasisError(
            "the basis depends on the birth year, so give the year of the valuation with --year"
        )
    valuers = [valuer_of(plan, basis, is_current=True) for basis in (bases.male, bases.female)]
    classes, class_of = classes_of(members, by_birth_year)
    values = np.zeros((4, len(classes)), dtype=complex)
    causes: dict[int, str] = {}
    # The oldest come first, since each value builds on next year's.
    for place, (status, basis, *life) in reversed([*enumerate(classes)]):
        try:
            values[:, place] = [*_unit_values(valuers[basis], Status(status), *life)]
        except (BasisError, FormulaError) as error:
            causes[place] = str(error)
    if causes:
        faults.add(np.isin(class_of, [*causes]), lambda at: causes[class_of[at]])
    faults.refuse()
    benefits, annuity, reserve, premium = values
    parts = (benefits.real, reserve.real, slope(reserve), premium.real)
    in_money = [amounts * part[class_of] + 0.0 for part in parts]
    found = Portfolio(members, plan, *in_money, annuity=annuity.real[class_of])  # type: ignore[misc]
    if plan.curve is None:
        return found
    slopes = np.zeros((len(Status), len(plan.curve.rates)))
    for (status, basis, *life), amount in zip(classes, np.bincount(class_of, amounts), strict=True):
        slopes[status] += amount * _unit_reserve(valuers[basis], Status(status), *life).slopes
    return replace(found, key_slopes=slopes)


def amounts_of(members: Members, plan: Plan, faults: Faults) -> Doubles:
    """What each member's benefits are multiples of."""
    if plan.unit in members.doubts and (members.status == Status.ACTIVE).any():
        raise BasisError(members.doubts[plan.unit])
    own = {"salary": members.salary, "pension": members.pension}.get(plan.unit, 1.0)
    amounts = np.where(members.status == Status.ACTIVE, own, members.pension)
    faults.add(np.isnan(amounts), f"this active member needs a {plan.unit}, the unit of the plan")
    for status, names in _WIDOW_VECTORS.items():
        if plan.widow is None and (name := next(filter(plan.vectors.get, names), None)):
            faults.add(
                members.status == status,
                f"the plan's {name} goes by service, so a member who is {status.name.lower()} "
                "needs the widow's share of the pension: give --widow or benefits.widow",
            )
    return amounts


def classes_of(members: Members, by_birth_year: bool) -> tuple[list[list[int]], NDArray[np.intp]]:
    """The distinct (status, basis, age, entry age, birth year), and the class of each member."""
    keys = (
        members.status,
        on_female_basis(members),
        members.age,
        members.entry_age * (members.status == Status.ACTIVE),
        members.birth_year * by_birth_year,
    )
    sizes = [int(key.max()) + 1 for key in keys]
    codes = np.ravel_multi_index(keys, sizes)
    if prod(sizes) > _MOST_COUNTED:
        distinct, class_of = np.unique(codes, return_inverse=True)
    else:
        is_there = np.bincount(codes) > 0
        distinct, class_of = np.flatnonzero(is_there), (is_there.cumsum() - 1)[codes]
    return np.transpose(np.unravel_index(distinct, sizes)).tolist(), class_of


def _unit_values(
    valuer: PlanValuer, status: Status, age: int, entry_age: int, born: int
) -> Iterator[complex]:
    """Benefits, premium annuity, reserve and premium, for an amount of 1 today."""
    if is_active := status == Status.ACTIVE:
        valuer.plan.check_entry_age(entry_age)
    for expression in unit_formulas(valuer.plan, status, age).values():
        yield valuer.value(expression, age, entry_age if is_active else None, born)


def _unit_reserve(
    valuer: PlanValuer, status: Status, age: int, entry_age: int, born: int
) -> OnCurve:
    assert isinstance(valuer, CurvePlanValuer)
    reserve = unit_formulas(valuer.plan, status, age)["reserve"]
    return valuer.on_curve(reserve, age, entry_age if status == Status.ACTIVE else None, born)


def unit_formulas(plan: Plan, status: Status, age: int) -> Mapping[str, Expr]:
    """The formulas of those four values, by name."""
    if status != Status.ACTIVE:
        value = pension_value(status.name.lower())
        return {"benefits": value, "annuity": S.Zero, "reserve": value, "premium": S.Zero}
    formulas = on_todays_salary(plan.method)
    return formulas if age < plan.retirement_age else {**formulas, "premium": S.Zero}
