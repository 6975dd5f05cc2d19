"""A plan's formulas in doubles, for members of every age, entry age and generation.

Their recursions are walked, which needs no compiling and remembers what members share, such as the
annuities. The rate is given a tiny imaginary part h. A value f(i + h·√−1) then has the
real part f(i) and the imaginary part h·f′(i), so the derivative comes with it, without the
cancellation of a difference quotient.
"""

import cmath
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np
from sympy import Expr, Symbol

from zinsfuss.derivations.evaluation import Evaluator
from zinsfuss.formulas.core.columns import COLUMNS, born, sx
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.core.symbols import i, j, s, t, x, x_e, z
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.funding.plans import hired
from zinsfuss.formulas.funding.promises import widow_share
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.walking import Varying, Walker
from zinsfuss.tables.basis import Basis

_BIRTH_YEAR = born(x)
_STEP = 2.0**-200


def slope(value: Any) -> Any:
    """The derivative in the rate of a value, or of sums and multiples of values."""
    return value.imag / _STEP


def with_slope(value: float, derivative: float) -> complex:
    return complex(value, _STEP * derivative)


def undefined_at(age: int) -> FormulaError:
    return FormulaError(f"the value at age {age} is undefined, or too large for a double")


@dataclass(frozen=True)
class Bases:
    """The basis of each sex."""

    male: Basis
    female: Basis

    @property
    def by_birth_year(self) -> bool:
        return self.male.by_birth_year or self.female.by_birth_year


class PlanWalker(Walker):
    """Its numbers are doubles, complex ones, or arrays of them."""

    def varying(self, value: Any) -> Varying:
        raise NotImplementedError("all its numbers are plain")

    def number(self, value: Any) -> Any:
        return value if isinstance(value, complex | np.ndarray) else float(value)

    def power(self, base: Any, exponent: Any) -> Any:
        return base**exponent

    def elementary(self, name: str, value: Any) -> Any:
        return getattr(cmath, name)(value)

    def constant(self, closed_form: Expr) -> Any:
        return complex(closed_form)


class PlanValuer:
    """Values the formulas of one plan on one basis, and remembers what it has computed."""

    def __init__(self, plan: Plan, basis: Basis) -> None:
        if plan.rate is None and plan.curve is None:
            raise FormulaError("a rate is needed, as in --rate 6%, or valuation.rate in the plan")
        self.plan, self.basis = plan, basis
        self._evaluator = cache(self._build_evaluator)
        self._settings: dict[Symbol, Any] = {i: with_slope(float(plan.rate or 0), 1)}
        for name, value in plan_settings(plan).items():
            self._settings[name] = value if name.is_integer else float(value)

    def value(
        self, expression: Expr, age: int, entry_age: int | None = None, born: int = 0
    ) -> complex:
        """A complex number: its real part is the value, and `slope` gives its derivative.

        Only an employee has an `entry_age`. The birth year matters with an improvement scale.
        """
        try:
            value = self._evaluated(expression, age, entry_age, born)
        except (ZeroDivisionError, OverflowError):
            value = cmath.nan
        if not cmath.isfinite(value):
            raise undefined_at(age)
        return complex(value)

    def _evaluated(self, expression: Expr, age: int, entry_age: int | None, born: int) -> Any:
        evaluator = self._evaluator(entry_age if self.basis.select else None)
        return evaluator.value(
            expression, self._settings | member_scope(self.plan, age, entry_age, born)
        )

    def _build_evaluator(self, entry_age: int | None) -> Evaluator:
        basis = self.basis if entry_age is None else self.basis.entered_at(entry_age)
        return PlanWalker(
            partial(plan_entry, self.plan, basis), basis.ages[-1], basis.by_birth_year
        )


def plan_settings(plan: Plan) -> dict[Symbol, Any]:
    """The exact value of each symbol that a plan sets, but for the rate."""
    return {
        s: plan.benefit_trend,
        j: plan.pension_trend,
        widow_share: plan.widow_share,
        t: plan.payments,
        z: plan.retirement_age,
    }


def member_scope(plan: Plan, age: int, entry_age: int | None, born: int) -> dict[Symbol, Any]:
    """The same for those that differ from member to member."""
    scope = {x: age, _BIRTH_YEAR: born}
    if entry_age is not None:
        scope |= {hired: entry_age, x_e: max(entry_age, plan.minimum_entry_age)}
    return scope


def plan_entry(plan: Plan, basis: Basis, column: Column, age: int, born: int) -> Any:
    """An entry of the basis, or of one of the plan's benefit vectors."""
    if column.id not in COLUMNS:
        return plan.entry(column.id, age)
    if column == sx and not plan.turnover:
        return Fraction(0)
    return basis.rate(column.id, age, born if basis.by_birth_year else None)
