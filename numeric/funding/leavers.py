"""The pensions of vested members for whom a file gives dates of entry and exit instead."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from sympy import S

from zinsfuss.formulas.funding.plans import claimed
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.valuer import PlanValuer
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.members import UNKNOWN, Faults, Members


def with_vested_pensions(members: Members, plan: Plan | None, basis: Basis) -> Members:
    """Each gets what the plan grants on leaving. A salary is taken as that at the exit."""
    if members.exit_age is None:
        return members
    faults, has_left = Faults(members.name, members.rows), members.exit_age != UNKNOWN
    entered, left = members.entry_age, members.exit_age
    if plan is None or plan.unit == "pension":
        advice = "give a --plan in money or on salaries, from which it follows"
        faults.add(has_left, "status vested needs a pension", advice)
        faults.refuse()
        return members
    units = members.salary if plan.unit == "salary" else np.ones(len(members))
    faults.add(has_left & np.isnan(units), "this leaver needs a pension, or the salary at the exit")
    faults.add(has_left & (left < entered), "the exit is before the entry")
    faults.add(
        has_left & (left >= plan.retirement_age),
        "this leaver needs a pension, since the exit is not before the retirement age",
    )
    faults.refuse()
    # The claim is not discounted, so any rate does.
    valuer, claim = (
        PlanValuer(replace(plan, rate=Fraction(0)), basis),
        claimed(vested_pension=S.One),
    )
    careers, career_of = np.unique([entered[has_left], left[has_left]], axis=1, return_inverse=True)
    claims = np.array([valuer.value(claim, end, start).real for start, end in careers.T.tolist()])
    pension = members.pension.copy()
    pension[has_left] = claims[career_of.ravel()] * units[has_left]
    return replace(members, pension=pension, exit_age=None)
