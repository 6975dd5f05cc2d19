"""The reserves and premiums of a plan, as `reserve` computes them, against life histories."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from math import sqrt

import numpy as np

from zinsfuss.formulas.funding.implicit_benefits import RULES, cantelli_reserve
from zinsfuss.formulas.funding.methods import METHODS
from zinsfuss.formulas.funding.promises import STANDARD
from zinsfuss.formulas.funding.reserves import retrospective
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.portfolio import value_members
from zinsfuss.numeric.funding.schedule import schedule
from zinsfuss.numeric.funding.solver import implicit_schedule
from zinsfuss.numeric.funding.valuer import Bases, PlanValuer
from zinsfuss.tables.members import UNKNOWN, Members, Status
from zinsfuss.verify.histories.funding import (
    CASE,
    FUNDING_MEANINGS,
    ZERO,
    Member,
    Service,
    V,
    Z,
    against_claim_times,
    risk_premium,
)
from zinsfuss.verify.histories.payments import (
    HIRED,
    compared,
    courses,
    history_check,
    small_basis,
    small_plan,
)
from zinsfuss.verify.results import Finding

_CAUSES = {"ei": "invalidity", "ed": "death", "ea": "leaving"}
_STATES = {Status.VESTED: "a", Status.INVALID: "i", Status.RETIRED: "r", Status.WIDOW: "w"}


@cache
def _service(vested: bool) -> Service:
    """The chance and the benefit of each exit from service under `small_plan(vested)`."""
    plan, chance, benefit = small_plan(vested), {}, {}
    for age in range(HIRED, Z):
        exits = [each for each in courses(plan, "e", age) if each.spells[0].end < 1]
        for path, cause in _CAUSES.items():
            own = [each for each in exits if each.spells[1].path.startswith(path)]
            chance[cause, age] = sum((each.chance for each in own), ZERO)
            worth = sum(each.chance * each.worth() for each in own)
            benefit[cause, age] = worth / V / chance[cause, age]
    benefit["age", Z] = _worth(plan, "e", Z)
    return Service(tuple(_CAUSES.values()), chance, benefit)


def _worth(plan: Plan, state: str, age: int) -> Fraction:
    return sum((each.chance * each.worth() for each in courses(plan, state, age)), ZERO)


def _row(member: Member, method: str) -> dict[str, Fraction]:
    """What a schedule should show at the member's age."""

    def meaning(id: str, age: int) -> Fraction:
        return FUNDING_MEANINGS[id](member.aged(age)) or ZERO

    reserve = "V_" + method.replace("-", "_")
    now = meaning(reserve, member.x)
    row = {"benefits": member.benefits(), "annuity": member.premiums(), "reserve": now}
    if member.x == Z:
        return row
    later = meaning(reserve, member.x + 1)
    parts = {f"risk_{cause}": risk_premium(member, cause, later) for cause in _CAUSES.values()}
    parts["savings"] = V * later - now
    row["premium"] = balancing = sum(parts.values(), ZERO)
    if method == "engbroks":
        row["premium"] = meaning("P_engbroks", member.x) if member.served >= 0 else balancing
        row["adjustment"] = row["premium"] - balancing
    return row | parts


def _schedules() -> Iterator[Finding]:
    for vested in (True, False):
        for method in METHODS:
            plan = replace(small_plan(vested), method=method)
            rows = schedule(PlanValuer(plan, small_basis()), HIRED)
            for age, row in enumerate(rows, start=HIRED):
                member = Member(age, plan.minimum_entry_age, _service(vested))
                for name, expected in _row(member, method).items():
                    what = f"{name} at age {age} under {method}, {plan.name},"
                    yield compared(what, row.get(name), expected)


def _member_file() -> Iterator[Finding]:
    """One member of each status, all a year older than `HIRED`."""
    plan, age, size = small_plan(vested=True), HIRED + 1, len(Status)
    members = Members(
        "small",
        rows=np.arange(size),
        ids=np.arange(size).astype(object),
        status=np.arange(size),
        is_female=np.full(size, False),
        age=np.full(size, age),
        birth_year=np.full(size, UNKNOWN),
        entry_age=np.full(size, HIRED),
        # The salary that was 1 at entry.
        salary=np.full(size, float(1 + plan.salary_trend)),
        pension=np.ones(size),
        count=np.ones(size),
    )
    portfolio = value_members(members, plan, Bases(small_basis(), small_basis()))
    active = _row(Member(age, HIRED, _service(True)), plan.method)
    for name in ("benefits", "annuity", "reserve", "premium"):
        yield compared(f"an active's {name}", getattr(portfolio, name)[Status.ACTIVE], active[name])
    for status, state in _STATES.items():
        what = f"the reserve of a member who is {status.name.lower()}"
        yield compared(what, portfolio.reserve[status], _worth(plan, state, age))

    # The durations of the widow's pension, from a difference quotient in exact fractions.
    step, total = Fraction(1, 10**20), portfolio.totals()[Status.WIDOW]
    paid = [(d, c.chance * p) for c in courses(plan, "w", age) for d, p in c.payments.items()]
    value, moved = (
        sum(replace(CASE, i=rate).discount(date) * amount for date, amount in paid)
        for rate in (CASE.i, CASE.i + step)
    )
    fall = (1 - moved / value) / step
    yield compared("the modified duration", total["modified_duration"], fall)
    yield compared("the duration", total["duration"], fall / V)


def _implicit_rules(rules: Iterable[str] = RULES) -> Iterator[Finding]:
    """Each year's fund must pay for the exits and leave the next reserve to those who stay."""
    plan, service, minimum = small_plan(vested=True), _service(True), 0.5
    valuer, v = PlanValuer(plan, small_basis()), float(V)
    for rule in rules:
        rows = implicit_schedule(valuer, HIRED, {"invalidity": rule}, minimum)
        reserves, premium = [float(row["reserve"] or 0) for row in rows], rows[0]["premium"] or 0
        to_come = float(service.benefit["age", Z])
        yield compared(f"the last reserve under {rule}", reserves[-1], to_come)
        for year in reversed(range(Z - HIRED)):
            age, (now, later) = HIRED + year, reserves[year : year + 2]
            # What each exit costs at the start of its year.
            costs = {cause: v * float(service.benefit[cause, age]) for cause in service.causes}
            mean = sqrt(v) * (now + later) / 2
            costs["invalidity"] = {
                "closing-reserve": v * later,
                "opening-reserve": sqrt(v) * now,
                "mean-reserve": mean,
                "refund": sqrt(v) * premium * (year + 1),
                "reserve-or-minimum": max(mean, minimum * costs["invalidity"]),
            }[rule]
            claims = sum(float(service.chance[cause, age]) * cost for cause, cost in costs.items())
            carried = v * float(service.stays(age, age + 1))
            to_come = claims + carried * to_come
            where = f"at age {age} under {rule}"
            yield compared(f"the reserve {where}", now, claims + carried * later - premium)
            yield compared(f"the value of the benefits {where}", rows[year]["benefits"], to_come)


def _standard_promise() -> Iterator[Finding]:
    """Between them, these two read the years served, the entry age and an exit that drops out."""
    for reserve in (retrospective, cantelli_reserve):
        yield from against_claim_times(reserve(STANDARD))


plan_checks = [
    history_check("promise_service", "promises", "two reserves of a promise", _standard_promise),
    history_check(
        "plan_balance",
        "reserves",
        "the balance equations, solved",
        partial(_implicit_rules, ["refund"]),
    ),
    history_check("plan_schedules", "plans", "one member under each method", _schedules),
    history_check("plan_member_file", "plans", "a member of each status", _member_file),
    history_check("plan_rules", "implicit_benefits", "a plan under each rule", _implicit_rules),
]
