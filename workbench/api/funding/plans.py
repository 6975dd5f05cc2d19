"""From the options of a function to its plan."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from zinsfuss.api.core.notes import flag_of, note, note_unused, record
from zinsfuss.api.core.options import Rate, part
from zinsfuss.api.core.reading import number_of, rate_of
from zinsfuss.api.funding.options import PlanOptions
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.funding.leavers import with_vested_pensions
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.plan_files import read_plan, share
from zinsfuss.numeric.funding.portfolio import usual_plan
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.members import Members, Status


def plan_in_file(options: PlanOptions) -> Plan | None:
    """It is read before the members, since it may say how they are read."""
    return None if options["plan"] is None else read_plan(Path(options["plan"]))


def with_leavers(members: Members, filed: Plan | None, plan: Plan, basis: Basis) -> Members:
    if members.exit_age is None:
        return members
    members = with_vested_pensions(members, filed and plan, basis)
    note("a vested member without a pension has the plan's, for the years from entry to exit")
    return members


def plan_of(
    options: PlanOptions, filed: Plan | None, members: Members | None, curve: Curve | None = None
) -> Plan:
    """The plan of the file, or else the usual one, with the terms that the options override."""
    given: dict[str, Any] = {k: v for k, v in part(PlanOptions, options).items() if v is not None}
    given.pop("plan", None)
    if curve is not None:
        given.pop("rate", None)
    plan = filed or usual_plan(members)
    if filed is None and members is not None:
        note(f"without --plan, each active member is promised {plan.name}")
    for name in given.keys() & {"rate", "salary_trend", "pension_trend"}:
        given[name] = rate_of(given[name], flag_of(name))
    if "widow" in given:
        given["widow"] = benefit_share(given["widow"], "--widow")
        _check_widow_share(plan, members)
    if curve is not None:
        given |= {"rate": None, "curve": curve}
    plan = replace(plan, **given)
    if members is not None:
        _note_absent_statuses(members)
    if plan.payments != 1:
        note("payments within the year follow the convention mixed")
    record("plan", plan.terms())
    return plan


def benefit_share(given: Rate, flag: str) -> Fraction:
    """As in a plan file: above 1, it must be written in percent."""
    if isinstance(given, str) or not 0 <= (number := number_of(given, flag)) <= 1:
        return share(given, flag)
    return number


def _note_absent_statuses(members: Members) -> None:
    """Some terms of a plan matter only to members of some statuses."""
    statuses = set(members.status[members.count > 0].tolist())
    if statuses <= {Status.WIDOW}:
        note_unused("all members are widows", "widow")
    if statuses.isdisjoint((Status.ACTIVE, Status.VESTED)):
        note_unused("all members draw their pensions", "retirement_age")
    if Status.ACTIVE not in statuses:
        in_service = "method", "salary_trend", "turnover"
        of_funds = "closed", "entry_age", "entry_ages", "women", "salary", "period"
        note_unused("no member is active", *in_service, *of_funds)


def _check_widow_share(plan: Plan, members: Members | None) -> None:
    if not (fixed := ", ".join(name for name in plan.vectors if "widow" in name)):
        return
    statuses = set() if members is None else set(members.status.tolist())
    if not plan.widows_by_share and statuses <= {Status.ACTIVE, Status.WIDOW}:
        raise FormulaError(f"--widow would change nothing, since the plan fixes {fixed}")
    note(f"--widow does not change {fixed}, which the plan fixes for those in service")
