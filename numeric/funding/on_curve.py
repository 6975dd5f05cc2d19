"""A plan's formulas on a spot curve."""

from functools import cache, partial
from math import isfinite
from typing import Any

from sympy import Expr

from zinsfuss.formulas.core.symbols import x
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.curves.dating import dated, with_due_dates
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.curves.streams import StreamWalker
from zinsfuss.numeric.curves.valuing import CurveWalker
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.valuer import (
    PlanValuer,
    member_scope,
    plan_entry,
    undefined_at,
    with_slope,
)
from zinsfuss.tables.basis import Basis


class CurvePlanValuer(PlanValuer):
    """The `slope` of its values is that for a parallel shift of the curve.

    The curve is that of the entry, so later ages have its forward rates. With `is_current` it is
    that of each age that is valued. What was fixed at an earlier entry, such as the premium of the
    Teilwert, is then what an entrant of that age would get on the same curve.
    """

    def __init__(self, plan: Plan, basis: Basis, curve: Curve, is_current: bool) -> None:
        super().__init__(plan, basis)
        self._curve, self._is_current = curve, is_current
        self._walker = cache(self._build_walker)

    def on_curve(
        self, expression: Expr, age: int, entry_age: int | None = None, born: int = 0
    ) -> OnCurve:
        """The value with its slope in the spot rate of each maturity."""
        today = age if self._is_current or entry_age is None else entry_age
        walker = self._walker(entry_age if self.basis.select else None)
        scope = self._settings | member_scope(self.plan, age, entry_age, born)
        found = walker.on_curve(dated(with_due_dates(expression), x, x), scope, today)
        if not isfinite(found.value):
            raise undefined_at(age)
        return found

    def _evaluated(self, expression: Expr, age: int, entry_age: int | None, born: int) -> Any:
        found = self.on_curve(expression, age, entry_age, born)
        return with_slope(found.value, found.slopes.sum())

    def _build_walker(self, entry_age: int | None) -> CurveWalker:
        basis = self.basis if entry_age is None else self.basis.entered_at(entry_age)
        streams = StreamWalker(
            partial(plan_entry, self.plan, basis), basis.ages[-1], basis.by_birth_year
        )
        return CurveWalker(streams, self._curve)


def valuer_of(plan: Plan, basis: Basis, is_current: bool = False) -> PlanValuer:
    """At the plan's rate, or on its curve."""
    if plan.curve is None:
        return PlanValuer(plan, basis)
    return CurvePlanValuer(plan, basis, plan.curve, is_current)
