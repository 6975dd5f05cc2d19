"""The first-order value on the way from one table to another, with a rigorous bound on the rest.

Go the share h of the way. Every number is then value + slope·h + rest·h², where `rest` is an
interval that holds for all h from 0 to 1. What does not move stays an exact fraction.
"""

from dataclasses import dataclass
from fractions import Fraction
from math import inf, nextafter
from typing import Any

from mpmath.ctx_iv import MPIntervalContext
from sympy import Expr, Symbol

from zinsfuss.derivations.evaluation import Lookup
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.linearisation.stepwise import KINK, Stepwise, Varying

_INTERVALS = MPIntervalContext()
_INTERVALS.dps = _DIGITS = 25
_ZERO, _WAY = _INTERVALS.mpf(0), _INTERVALS.mpf([0, 1])


def _interval(value: Fraction | int) -> Any:
    return _INTERVALS.mpf(value.numerator) / value.denominator


def _rounded_up(interval: Any) -> float:
    return nextafter(float(interval.b), inf)


@dataclass(eq=False)
class FirstOrder(Varying):
    """Three intervals: value + slope·h + rest·h²."""

    value: Any
    slope: Any = _ZERO
    rest: Any = _ZERO

    @property
    def first_order(self) -> float:
        return float((self.value + self.slope).mid)

    @property
    def error_bound(self) -> float:
        """How far `first_order`, as rounded, can be from the value on the new table."""
        return self.distance_from(self.first_order)

    def distance_from(self, estimate: float) -> float:
        return _rounded_up(abs(self.value + self.slope + self.rest - estimate))

    @property
    def _secant(self) -> Any:
        return self.slope + self.rest * _WAY

    @property
    def _range(self) -> Any:
        return self.value + self._secant * _WAY

    def __add__(self, other: Any) -> "FirstOrder":
        if not isinstance(other, FirstOrder):
            return FirstOrder(self.value + _interval(other), self.slope, self.rest)
        return FirstOrder(
            self.value + other.value, self.slope + other.slope, self.rest + other.rest
        )

    def times(self, other: Any) -> "FirstOrder":
        if not isinstance(other, FirstOrder):
            factor = _interval(other)
            return FirstOrder(self.value * factor, self.slope * factor, self.rest * factor)
        return FirstOrder(
            self.value * other.value,
            self.value * other.slope + self.slope * other.value,
            self.value * other.rest + self.rest * other.value + self._secant * other._secant,
        )

    def _through(self, value: Any, slope: Any, curvature: Any) -> "FirstOrder":
        """A function of this number, by Taylor's theorem with Lagrange's remainder."""
        rest = slope * self.rest + curvature / 2 * self._secant**2
        return FirstOrder(value, slope * self.slope, rest)

    def __pow__(self, exponent: Any) -> "FirstOrder":
        if exponent == 0:
            return FirstOrder(_interval(1))
        if exponent == 1:
            return self
        if (exponent < 0 and 0 in self._range) or (exponent % 1 and not self._range.a > 0):
            raise ZeroDivisionError
        power = _interval(exponent) if exponent % 1 else int(exponent)
        slope = power * self.value ** (power - 1)
        curvature = power * (power - 1) * self._range ** (power - 2)
        return self._through(self.value**power, slope, curvature)

    def log(self) -> "FirstOrder":
        if not self._range.a > 0:
            raise ZeroDivisionError
        return self._through(_INTERVALS.log(self.value), 1 / self.value, -1 / self._range**2)

    def exp(self) -> "FirstOrder":
        value = _INTERVALS.exp(self.value)
        return self._through(value, value, _INTERVALS.exp(self._range))

    def is_negative(self) -> bool:
        if self._range.a < 0 < self._range.b:
            raise FormulaError(KINK)
        return bool(self._range.a < 0)

    def __abs__(self) -> "FirstOrder":
        return FirstOrder(abs(self.value)) if self._secant == 0 else super().__abs__()


class FirstOrderEvaluator(Stepwise):
    """Follows the straight line from the entries of `old` to those of `new`."""

    def __init__(
        self, old: Lookup, new: Lookup, last_age: int, by_birth_year: bool = False
    ) -> None:
        def on_the_way(column: Column, age: int, born: int) -> Any:
            start = old(column, age, born)
            change = new(column, age, born) - start
            return FirstOrder(_interval(start), _interval(change)) if change else start

        super().__init__(on_the_way, last_age, by_birth_year)

    def of(self, expression: Expr, values: dict[Symbol, Any]) -> FirstOrder:
        return self.varying(self.value(expression, values))

    def number(self, value: Any) -> Any:
        return Fraction(value) if isinstance(value, int) else value

    def varying(self, value: Any) -> FirstOrder:
        return value if isinstance(value, FirstOrder) else FirstOrder(_interval(value))

    def constant(self, closed_form: Expr) -> FirstOrder:
        near = _INTERVALS.mpf(str(closed_form.evalf(2 * _DIGITS, strict=True)))
        return FirstOrder(near * (1 + (2 * _WAY - 1) / 10**_DIGITS))
