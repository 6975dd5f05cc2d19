"""The value of a formula on a curve, with its slope in each of the curve's rates."""

import math
import threading
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from sympy import Dummy, Expr, Symbol

from zinsfuss.derivations.arguments import Names, Term
from zinsfuss.derivations.exact_ages.equations import Horizon
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.nodes import Column, rests_on
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ball_arithmetic
from zinsfuss.numeric.curves.curve import Curve, lowest_force
from zinsfuss.numeric.curves.dating import ORIGIN, Due, date_in, dated_valuation
from zinsfuss.numeric.curves.discounting import Discounter
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.curves.streams import DoublesWalker, Stream, StreamWalker
from zinsfuss.numeric.curves.timing import NO_DISCOUNT, NotOnACurve
from zinsfuss.numeric.engine.planner import Member
from zinsfuss.numeric.interest.factors import TOO_SLOW, EndlessPayments, NoCashFlows
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.numeric.walking import exact_table

_ENTRY_AGE = Dummy("age", integer=True)


class CurveWalker(DoublesWalker):
    """Values a formula from `dated` on one curve. The payments come from `streams`."""

    def __init__(self, streams: StreamWalker, curve: Curve) -> None:
        super().__init__(*streams.table)
        self._streams, self._discounter = streams, Discounter(curve)
        self._no_slopes = np.zeros(len(curve.rates))

    def varying(self, value: Any) -> OnCurve:
        return value if isinstance(value, OnCurve) else OnCurve(value, self._no_slopes)

    @ball_arithmetic()
    def on_curve(
        self, expression: Expr, values: dict[Symbol, Any], today: Fraction | int
    ) -> OnCurve:
        """`today` is the age x at which the curve holds. What is undefined gives NaN."""
        scope = values | {i: self._streams.rate, ORIGIN: -today}
        try:
            with np.errstate(all="ignore"):
                return self.varying(self.value(expression, scope))
        except (ZeroDivisionError, OverflowError):
            return self.varying(math.nan)

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if expression == v and ORIGIN in names:
            # Outside a `Due`, it takes a dated recursion back by the year of its first life.
            expression = Due(v, date_in(names))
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
    """Values one quantity on any curve, and keeps its payments from one curve to the next."""

    def __init__(self, valuation: Valuation) -> None:
        self._valuation, self._lock = valuation, threading.Lock()
        try:
            self._dated = dated_valuation(valuation)
        except NotOnACurve as reason:
            raise reason.about(valuation.name) from None
        self._is_cut_off = rests_on(self._dated.expression, Horizon)
        """Whether it has a lifelong value that no table ends."""
        self._lowest_force = math.inf
        self._streams = StreamWalker(*exact_table(valuation))

    @property
    def has_several_dates(self) -> bool:
        return len(self._dated.ages) > 1

    def values(self, members: Iterable[Member], curve: Curve) -> list[OnCurve]:
        """For each pair of an age and a spouse's age. They must be valid on the basis."""
        scopes = [self._valuation.scope(*member) for member in members]
        return self._values(self._dated.expression, scopes, curve)

    def in_entries(
        self, column: Column, ages: Iterable[int], member: Member, curve: Curve
    ) -> list[float]:
        """One member's derivative in the entry of a column at each of some ages."""
        scopes = [self._valuation.scope(*member) | {_ENTRY_AGE: age} for age in ages]
        slope = derivative(self._dated.expression, column(_ENTRY_AGE), 1)
        return [each.value for each in self._values(slope, scopes, curve)]

    def _values(self, dated: Expr, scopes: list[dict[Symbol, Any]], curve: Curve) -> list[OnCurve]:
        try:
            with self._lock:
                if self._is_cut_off and (lowest := lowest_force(curve)) < self._lowest_force:
                    # Whether the cut is harmless was checked only for the curves so far.
                    self._streams = StreamWalker(*self._streams.table, lowest)
                    self._lowest_force = lowest
                walker, today = CurveWalker(self._streams, curve), self._dated.today
                found = [walker.on_curve(dated, s, walker.exact_value(today, s)) for s in scopes]
        except EndlessPayments:
            raise NotOnACurve(TOO_SLOW).about(self._valuation.name) from None
        except NoCashFlows:
            raise NotOnACurve(NO_DISCOUNT).about(self._valuation.name) from None
        if not all(math.isfinite(each.value) for each in found):
            raise self._undefined(self._valuation.name)
        return found

    def derivatives(self, members: Iterable[Member], curve: Curve) -> list[float]:
        """Of the valuation's order. The first is that in a parallel shift of the spot rates."""
        if self._valuation.order > 1:
            raise FormulaError(
                "on a curve there is only the first derivative, for a parallel shift; "
                "--digits gives higher ones"
            )
        found = self.values(members, curve)
        if not self._valuation.order:
            return [each.value for each in found]
        slopes = [float(each.slopes.sum()) for each in found]
        if not all(map(math.isfinite, slopes)):
            raise self._undefined(f"the derivative of {self._valuation.name}")
        return slopes

    def _undefined(self, name: str) -> FormulaError:
        return FormulaError(f"{name} on this curve is undefined, or too large for a double")
