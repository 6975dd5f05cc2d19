"""Premium and reserves where a benefit depends on them: Newton's method on the balance equations.

There is one equation for each year of service, and a last one for the reserve at retirement. The
unknowns are the premium and the reserves. If every rule is linear in them, one step solves it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from sympy import Dummy, Expr

from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.formulas.funding.implicit_benefits import (
    RULES,
    benefits_met,
    later,
    minimum_share,
    now,
    premium,
    yearly_balance,
)
from zinsfuss.formulas.funding.plans import plan_promise
from zinsfuss.formulas.funding.promises import Exit, annuity_at, served
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.schedule import Row, ages_in_service
from zinsfuss.numeric.funding.valuer import PlanValuer

MOST_STEPS = 100
TOLERANCE = 1e-13
_WORST_CONDITION = 1e12

# From the unknowns (P, V_1 … V_n) to the residuals and their Jacobian.
System = Callable[[Doubles], tuple[Doubles, Doubles]]


@dataclass(frozen=True, eq=False)
class Solution:
    unknowns: Doubles
    residuals: Doubles


def implicit_schedule(
    valuer: PlanValuer,
    entry_age: int,
    rules: Mapping[str, str],
    minimum: float = 1,
    amount: float = 1,
    born: int = 0,
) -> list[Row]:
    """The Teilwert by year, where some causes of exit pay by one of `RULES`."""
    if valuer.plan.method != "teilwert":
        raise FormulaError("benefits that depend on the reserve need the method teilwert")
    for rule in rules.values():
        if rule not in RULES:
            raise FormulaError(f"{unknown_name(rule, (), 'rule')}; there are {', '.join(RULES)}")
    ages = ages_in_service(valuer, max(entry_age, valuer.plan.minimum_entry_age))

    def by_year(expression: Expr, years: range = ages[:-1]) -> Doubles:
        return np.array([valuer.value(expression, age, entry_age, born).real for age in years])

    (final,) = by_year(plan_promise().final, ages[-1:])
    solution = solve(_system(rules, minimum, by_year, final), len(ages))
    level, *later_reserves = (amount * solution.unknowns).tolist()
    reserves, annuity = [0.0, *later_reserves], annuity_at(plan_promise())
    annuities = by_year(annuity, ages).tolist()
    known = {now: reserves, premium: level, annuity: annuities}
    benefits = calculate(benefits_met(now, premium, plan_promise()), known).tolist()
    residuals = (amount * solution.residuals).tolist()
    return [
        {
            "age": age,
            "benefits": benefits[year],
            "annuity": annuities[year],
            "reserve": reserves[year],
            "premium": level if age < ages[-1] else None,
            "residual": residuals[year],
        }
        for year, age in enumerate(ages)
    ]


def _system(
    rules: Mapping[str, str], minimum: float, by_year: Callable[[Expr], Doubles], final: float
) -> System:
    promise = plan_promise()
    known = {each: by_year(each) for each in (v, served, promise.stays)}
    # A symbol stands in for each chance and benefit: SymPy is slow to build a Max of large parts.
    exits = []
    for exit in promise.exits:
        exits.append(Exit(exit.cause, Dummy(real=True), Dummy(real=True)))
        known |= {exits[-1].chance: by_year(exit.chance), exits[-1].benefit: by_year(exit.benefit)}
    equation = yearly_balance(replace(promise, exits=tuple(exits)), rules)
    with_slopes = [equation, *map(equation.diff, (premium, now, later))]

    def system(unknowns: Doubles) -> tuple[Doubles, Doubles]:
        reserves, years = np.append(0, unknowns[1:]), np.arange(len(unknowns) - 1)
        guess = {premium: unknowns[0], now: reserves[:-1], later: reserves[1:]}
        values = {**known, **guess, minimum_share: minimum}
        residuals, *slopes = (calculate(each, values) for each in with_slopes)
        jacobian = np.eye(len(unknowns))
        jacobian[years, years] = slopes[1]
        # V_0 is no unknown, so the premium takes its column.
        jacobian[years, 0] = slopes[0]
        jacobian[years, years + 1] = slopes[2]
        return np.append(residuals, reserves[-1] - final), jacobian

    return system


def solve(system: System, size: int) -> Solution:
    """Newton's method from 0, for `size` unknowns."""
    unknowns = np.zeros(size)
    residuals, jacobian = system(unknowns)
    for _ in range(MOST_STEPS):
        if not np.linalg.cond(jacobian) < _WORST_CONDITION:
            raise FormulaError(
                "the balance equations are singular, or too nearly so: they fix no premium"
            )
        unknowns = unknowns - np.linalg.solve(jacobian, residuals)
        residuals, jacobian = system(unknowns)
        if abs(residuals).max() <= TOLERANCE * abs(unknowns).max():
            return Solution(unknowns, residuals)
    raise FormulaError(
        f"the balance equations did not converge in {MOST_STEPS} steps; "
        f"the largest residual is still {abs(residuals).max():.3g}"
    )
