"""The reserve and premium of one member by year, or of all in a list."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.curves import curve_of, flat_rates, key_rate_rows
from zinsfuss.api.core.files import check_picture
from zinsfuss.api.core.notes import is_given, note, note_all, note_unused, refuse_unused
from zinsfuss.api.core.options import Ages, part
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.reading import age_of, ages_of, money_of
from zinsfuss.api.funding.groups import (
    bases_for,
    members_of,
    note_late_entries,
    note_spouses,
    note_year,
    sexes_of,
)
from zinsfuss.api.funding.options import (
    FemaleOptions,
    MemberOptions,
    OneMemberOptions,
    ReserveOptions,
)
from zinsfuss.api.funding.plans import benefit_share, plan_in_file, plan_of, with_leavers
from zinsfuss.api.funding.reserves import Entrant, KeyRateDurations, MemberReserves, Schedule
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.funding.on_curve import CurvePlanValuer
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.portfolio import value_members
from zinsfuss.numeric.funding.schedule import comparison, reserves_on_curve, schedule
from zinsfuss.numeric.funding.solver import implicit_reserves_on_curve, implicit_schedule
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.numeric.valuation import checked_birth_year
from zinsfuss.tables.members import Members, Status


@public()
def reserve(basis: BasisSource = "default-male", **options: Unpack[ReserveOptions]) -> Any:
    """The reserve and premium under a plan: of one member by year, or of all in a list.

    Give `entry_age` for one member, and the result has a row for each year of service. Give
    `members`, as a file or a frame, and it has a row for each member, and the table `totals`.
    The `rate` may be a curve from `load_curve`, and `key_rates` then gives its durations instead.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes.

    The reserve grows from 0 to the value of the pension:

    >>> reserve(entry_age=63, rate=0.04).reserve.round(2)
    array([ 0.  ,  6.44, 13.35])
    >>> fund = {"status": ["retired"] * 2, "sex": ["m", "f"], "age": [70, 75], "pension": [9, 6]}
    >>> reserve(members=fund, rate=0.04).totals.members
    array([2, 2])
    """
    check_picture(options["plot"])
    curve = curve_of(options["rate"], options)
    if curve is None:
        refuse_unused("needs --spot-curve", key_rates=options["key_rates"])
    if options["members"] is None:
        refuse_unused("needs --members", **part(MemberOptions, options))
        return _of_one(basis, plan_in_file(options), curve, options)
    for_one = {"entry_age": options["entry_age"], **part(OneMemberOptions, options)}
    refuse_unused("is for one member, not a file", **for_one)
    portfolio = value_members(*members_to_value(basis, options, curve))
    if curve is not None:
        _note_past_entries(portfolio.members, portfolio.plan)
        if options["key_rates"]:
            note_unused("--key-rates gives those of the totals anyway", "totals")
            return KeyRateDurations(_key_rates("status", portfolio.totals_on_curve(), curve))
    return MemberReserves.of(portfolio, options["totals"])


def members_to_value(
    source: BasisSource, options: ReserveOptions, curve: Curve | None = None
) -> tuple[Members, Plan, Bases]:
    """The list that the options name, with its plan and its bases."""
    filed = plan_in_file(options)
    members = members_of(options, filed)
    assert members is not None
    plan = _plan(options, filed, members, curve)
    bases = bases_for(sexes_of(members), source, options)
    note_year(members, bases.by_birth_year)
    note_late_entries(members, bases)
    return with_leavers(members, filed, plan, bases.male), plan, bases


def _note_past_entries(members: Members, plan: Plan) -> None:
    """The projected unit credit methods look only ahead."""
    has_served = (members.status == Status.ACTIVE) & (members.age > members.entry_age)
    if has_served.any() and not plan.method.startswith("puc"):
        note(
            "the curve is today's for all members; what was fixed at a past entry, such as a "
            "level premium, is that of someone who enters today at that age"
        )


def _key_rates(label: str, reserves: Mapping[Any, OnCurve], curve: Curve) -> list[Row]:
    starts = (({label: key, "reserve": each.value + 0.0}, each) for key, each in reserves.items())
    return [row for start, each in starts for row in key_rate_rows(start, each, curve)]


def _plan(
    options: ReserveOptions, filed: Plan | None, members: Members | None, curve: Curve | None
) -> Plan:
    plan = plan_of(options, filed, members, curve)
    note_spouses(plan, members)
    if plan.unit != "salary" and is_given("salary_trend"):
        note_unused("the benefits do not follow salaries", "salary_trend")
    elif plan.salary_trend and not plan.benefit_trend:
        note("the benefits do not follow salaries, so the salary trend plays no part")
    return plan


def _of_one(
    source: BasisSource, filed: Plan | None, curve: Curve | None, options: ReserveOptions
) -> Schedule | KeyRateDurations:
    rates = flat_rates(options["rate"], curve)
    plan = _plan({**options, "rate": None}, filed, None, curve)
    if options["entry_age"] is None:
        raise FormulaError("give --entry-age for one member, or --members for a file")
    refuse_unused("needs --members", totals=options["totals"], **part(FemaleOptions, options))
    basis = bases_for({False}, source, options).male
    rules = _rules(options, plan, len(rates))
    entrant = Entrant(
        plan,
        basis,
        age_of(options["entry_age"], "--entry-age"),
        1 if options["salary"] is None else float(money_of(options["salary"], "--salary")),
        checked_birth_year(basis, options["birth_year"]) or 0,
    )
    note_all(basis.late_entry_notes(entrant.entry_age))
    if curve is not None:
        note("the curve is that at entry, and a reserve at a later age has its forward rates")
        if options["key_rates"]:
            shown = {"compare": options["compare"], "plot": options["plot"]}
            refuse_unused("cannot go with --key-rates", **shown)
            return KeyRateDurations(_key_rates("age", _on_curve(entrant, rules, options), curve))
    at_rates = [entrant._replace(plan=replace(plan, rate=rate)) for rate in rates] or [entrant]
    if len(rates) > 1:
        rows: list[Row] = [
            {"age": row["age"], "rate": float(rate), **row}
            for rate, each in zip(rates, at_rates, strict=True)
            for row in _years(each, rules, options)
        ]
        return Schedule(rows, None)
    found = Schedule(_years(at_rates[0], rules, options), None if rules else at_rates[0])
    if options["plot"] is not None:
        found.plot(options["plot"])
    return found


def _rules(options: OneMemberOptions, plan: Plan, rates: int) -> dict[str, str]:
    """What is paid in place of the plan's benefit, by cause. Options that clash are refused."""
    causes = {"invalidity": options["on_invalidity"], "death": options["on_death"]}
    rules = {cause: rule for cause, rule in causes.items() if rule is not None}
    if rates > 1:
        refuse_unused("takes one rate", plot=options["plot"])
    if "reserve-or-minimum" not in rules.values():
        refuse_unused("needs the rule reserve-or-minimum", minimum=options["minimum"])
    if plan.unit != "salary":
        refuse_unused("needs a plan whose unit is salary", salary=options["salary"])
    if rules:
        refuse_unused(
            "cannot show a benefit rule", compare=options["compare"], plot=options["plot"]
        )
    elif options["compare"]:
        note_unused("--compare shows every method", "method")
    return rules


def _years(entrant: Entrant, rules: dict[str, str], options: OneMemberOptions) -> Sequence[Row]:
    valuer, entry_age, amount, born = entrant.arguments()
    if rules:
        rows = implicit_schedule(valuer, entry_age, rules, _minimum(options), amount, born)
    else:
        rows = (comparison if options["compare"] else schedule)(valuer, entry_age, amount, born)
    by_age: dict[Any, Row] = {row["age"]: row for row in rows}
    return [by_age[age] for age in _asked_ages([*by_age], options["age"])]


def _on_curve(
    entrant: Entrant, rules: dict[str, str], options: OneMemberOptions
) -> dict[int, OnCurve]:
    valuer, entry_age, amount, born = entrant.arguments()
    assert isinstance(valuer, CurvePlanValuer)
    if rules:
        minimum = _minimum(options)
        found = implicit_reserves_on_curve(valuer, entry_age, rules, minimum, amount, born)
    else:
        found = reserves_on_curve(valuer, entry_age, amount, born)
    return {age: found[age] for age in _asked_ages([*found], options["age"])}


def _minimum(options: OneMemberOptions) -> float:
    given = options["minimum"]
    return 1 if given is None else float(benefit_share(given, "--minimum"))


def _asked_ages(in_service: list[int], given: Ages | None) -> list[int]:
    for age in (ages := ages_of(given)):
        if age not in in_service:
            span = f"{in_service[0]} to {in_service[-1]}"
            raise FormulaError(f"age {age} is outside the years of service, {span}")
    return ages or in_service
