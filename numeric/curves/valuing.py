"""The value of a formula on a curve, with its slope in each of the curve's rates."""

import math
import threading
from collections.abc import Iterable
from typing import Any

import numpy as np
from sympy import Expr, S, Symbol

from zinsfuss.derivations.arguments import Names, Term
from zinsfuss.formulas.core.present_value import RecursiveValue, v
from zinsfuss.formulas.core.symbols import i, lives_in, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ball_arithmetic
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.curves.dating import ORIGIN, Due, dated, with_due_dates
from zinsfuss.numeric.curves.discounting import Discounter
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.curves.streams import DoublesWalker, Stream, StreamWalker
from zinsfuss.numeric.curves.timing import NotOnACurve, timing, youngest
from zinsfuss.numeric.interest.flows import NoCashFlows
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.numeric.walking import exact_table


class CurveWalker(DoublesWalker):
    """Values a formula from `dated` on one curve. The payments come from `streams`."""

    def __init__(self, streams: StreamWalker, curve: Curve) -> None:
        super().__init__(*streams.table)
        self._streams, self._discounter = streams, Discounter(curve)
        self._no_slopes = np.zeros(len(curve.rates))

    def varying(self, value: Any) -> OnCurve:
        return value if isinstance(value, OnCurve) else OnCurve(value, self._no_slopes)

    @ball_arithmetic()
    def on_curve(self, expression: Expr, values: dict[Symbol, Any], today: int) -> OnCurve:
        """`today` is the age x at which the curve holds. What is undefined gives NaN."""
        scope = values | {i: self._streams.rate, ORIGIN: -today}
        try:
            with np.errstate(all="ignore"):
                return self.varying(self.value(expression, scope))
        except (ZeroDivisionError, OverflowError):
            return self.varying(math.nan)

    def _discount(self, value: RecursiveValue) -> Expr:
        return Due(v, ORIGIN + value.ages[0]) if ORIGIN in value.parameters else v

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if not isinstance(expression, Due):
            return super()._build_term(expression, names)
        payments, date = expression.args
        stream_of = self._remembered(
            payments, names, lambda values: self._streams.value(payments, values)
        )
        date_of, worth = self._argument(date, names), {}

        def due(scope: tuple[Any, ...]) -> Any:
            if not isinstance(stream := stream_of(scope), Stream):
                return stream
            # The past has no curve. What was fixed then is valued as it would be today.
            key = stream, max(date_of(scope), 0)
            if key not in worth:
                worth[key] = self._discounter.value(*key)
            return worth[key]

        return due


class CurveValuer:
    """Values one quantity on any curve, and keeps its payments from one curve to the next.

    A quantity that only adds values is a set of payments from today. In any other, today is the
    member's age, or a younger one at which a value is taken, such as the entry age.
    """

    def __init__(self, valuation: Valuation) -> None:
        self._valuation, self._lock = valuation, threading.Lock()
        quantity = with_due_dates(valuation.quantity)
        try:
            own = timing(quantity, x)
            now = x if lives_in(quantity) or not own.taken else youngest(own.taken)
            self._dated = Due(quantity, S.Zero) if own.is_linear else dated(quantity, x, now)
        except NotOnACurve as reason:
            raise self._refusal(str(reason)) from None
        self._ages = {now} if own.is_linear else {now, *own.taken}
        self._streams = StreamWalker(*exact_table(valuation))

    @property
    def has_several_dates(self) -> bool:
        return len(self._ages) > 1

    def values(self, members: Iterable[tuple[int, int | None]], curve: Curve) -> list[OnCurve]:
        """For each pair of an age and a spouse's age. They must be valid on the basis."""
        walker, today = CurveWalker(self._streams, curve), youngest(self._ages)
        scopes = [self._valuation.scope(*member) for member in members]
        try:
            with self._lock:
                found = [
                    walker.on_curve(self._dated, scope, int(walker.value(today, scope)))
                    for scope in scopes
                ]
        except NoCashFlows:
            raise self._refusal("a factor in it is not the discount of a payment") from None
        if not all(math.isfinite(each.value) for each in found):
            raise self._undefined(self._valuation.name)
        return found

    def derivatives(self, members: Iterable[tuple[int, int | None]], curve: Curve) -> list[float]:
        """Of the valuation's order. The first is that in a parallel shift of the spot rates."""
        if self._valuation.order > 1:
            raise FormulaError(
                "on a curve there is only the first derivative, for a parallel shift; "
                "for more, value the curve's `shifted` copies"
            )
        found = self.values(members, curve)
        if not self._valuation.order:
            return [each.value for each in found]
        slopes = [float(each.slopes.sum()) for each in found]
        if not all(map(math.isfinite, slopes)):
            raise self._undefined(f"the derivative of {self._valuation.name}")
        return slopes

    def _refusal(self, reason: str) -> FormulaError:
        return FormulaError(f"{self._valuation.name} has no value on a curve: {reason}")

    def _undefined(self, name: str) -> FormulaError:
        return FormulaError(f"{name} on this curve is undefined, or too large for a double")
