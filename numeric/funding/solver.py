"""Premium and reserves where a benefit depends on them: Newton's method on the balance equations.

There is one equation for each year of service, and a last one for the reserve at retirement. The
unknowns are the premium and the reserves. If every rule is linear in them, one step solves it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from sympy import Expr, Symbol, symbols

from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i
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
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.funding.on_curve import CurvePlanValuer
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
    balance = _Balance(valuer, entry_age, rules, minimum, born)
    ages, solution = balance.ages, solve(balance.system, len(balance.ages))
    level, *later_reserves = (amount * solution.unknowns).tolist()
    reserves, annuity = [0.0, *later_reserves], annuity_at(plan_promise())
    annuities = balance.by_year(annuity, ages).tolist()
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


def implicit_reserves_on_curve(
    valuer: CurvePlanValuer,
    entry_age: int,
    rules: Mapping[str, str],
    minimum: float = 1,
    amount: float = 1,
    born: int = 0,
) -> dict[int, OnCurve]:
    """The same reserves, each with its slope in each spot rate.

    The equations hold on every curve. So the unknowns move by just what undoes the change that a
    spot rate makes to the equations.
    """
    balance = _Balance(valuer, entry_age, rules, minimum, born)
    unknowns = solve(balance.system, len(balance.ages)).unknowns

    def slopes(expression: Expr, ages: range) -> Doubles:
        return np.array([valuer.on_curve(expression, age, entry_age, born).slopes for age in ages])

    yearly = sum(
        balance.at(unknowns, balance.equation.diff(symbol))[:, None]
        * slopes(expression, balance.ages[:-1])
        for symbol, expression in balance.inputs.items()
        if expression.has_free(i)
    )
    changes = np.vstack([yearly, -slopes(plan_promise().final, balance.ages[-1:])])
    moves = np.linalg.solve(balance.system(unknowns)[1], -changes)
    # The premium has the place of the first reserve, which is 0.
    unknowns[0], moves[0] = 0, 0
    found = zip(balance.ages, unknowns.tolist(), moves, strict=True)
    return {age: OnCurve(reserve, own).times(amount) for age, reserve, own in found}


class _Balance:
    """The balance equations of one member."""

    def __init__(
        self,
        valuer: PlanValuer,
        entry_age: int,
        rules: Mapping[str, str],
        minimum: float,
        born: int,
    ) -> None:
        if valuer.plan.method != "teilwert":
            raise FormulaError("benefits that depend on the reserve need the method teilwert")
        for rule in (rule for rule in rules.values() if rule not in RULES):
            raise FormulaError(f"{unknown_name(rule, (), 'rule')}; there are {', '.join(RULES)}")
        self.ages = ages_in_service(valuer, max(entry_age, valuer.plan.minimum_entry_age))
        self._value = partial(valuer.value, entry_age=entry_age, born=born)
        promise, discount = plan_promise(), Symbol("discount", positive=True)
        (self._final,) = self.by_year(promise.final, self.ages[-1:])
        self.inputs = {discount: v, served: served, promise.stays: promise.stays}
        """What each part of the `equation` stands for."""
        # Symbols stand in for chances and benefits: SymPy is slow to build a Max of large parts.
        exits = []
        for exit in promise.exits:
            exits.append(
                Exit(exit.cause, *symbols(f"chance_{exit.cause} benefit_{exit.cause}", real=True))
            )
            self.inputs |= {exits[-1].chance: exit.chance, exits[-1].benefit: exit.benefit}
        equation = yearly_balance(replace(promise, exits=tuple(exits)), rules)
        self.equation = equation.xreplace({v: discount})
        self._with_slopes = [self.equation, *map(self.equation.diff, (premium, now, later))]
        known = {part: self.by_year(each, self.ages[:-1]) for part, each in self.inputs.items()}
        self._known: dict[Expr, Doubles | float] = {**known, minimum_share: minimum}

    def by_year(self, expression: Expr, ages: range) -> Doubles:
        return np.array([self._value(expression, age).real for age in ages])

    def at(self, unknowns: Doubles, expression: Expr) -> Doubles:
        """An expression in one year's unknowns, for each year."""
        reserves = np.append(0, unknowns[1:])
        guess = {premium: unknowns[0], now: reserves[:-1], later: reserves[1:]}
        return np.broadcast_to(calculate(expression, {**self._known, **guess}), len(unknowns) - 1)

    def system(self, unknowns: Doubles) -> tuple[Doubles, Doubles]:
        residuals, *slopes = (self.at(unknowns, each) for each in self._with_slopes)
        jacobian, years = np.eye(len(unknowns)), np.arange(len(unknowns) - 1)
        jacobian[years, years] = slopes[1]
        # V_0 is no unknown, so the premium takes its column.
        jacobian[years, 0] = slopes[0]
        jacobian[years, years + 1] = slopes[2]
        return np.append(residuals, unknowns[-1] - self._final), jacobian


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
