"""The first-order value on the way from one table to another, with a rigorous bound on the rest.

Go the share h of the way. Every number is then value + slope·h + rest·h², where `rest` is a ball
that holds for all h from 0 to 1. What does not move stays an exact fraction.

If a rate q goes from 0.1 to 0.3, then (1 − q)² = 0.81 − 0.36·h + 0.04·h². The first order gives
0.45 for the new value 0.49:

>>> from fractions import Fraction
>>> with ball_arithmetic():
...     square = FirstOrder(ball(Fraction("0.9")), ball(Fraction("-0.2"))) ** 2
>>> square.first_order, round(square.error_bound, 9)
(0.45, 0.04)
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from math import inf, nextafter
from typing import Any

from flint import arb
from sympy import Expr, Symbol

from zinsfuss.derivations.arguments import Names, Term
from zinsfuss.derivations.evaluation import Lookup
from zinsfuss.derivations.exact_ages.equations import Horizon, Provided
from zinsfuss.derivations.exact_ages.solving import provided
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ONE, ZERO, ball, ball_arithmetic, power
from zinsfuss.numeric.interest.taylor import TaylorModel
from zinsfuss.numeric.interest.taylor_walker import TaylorWalker, needs_balls
from zinsfuss.numeric.linearisation import KINK
from zinsfuss.numeric.linearisation.quotients import STEP, quotient
from zinsfuss.numeric.walking import Varying, Walker, values_read


@dataclass(eq=False)
class FirstOrder(Varying):
    """value + slope·h + rest·h²."""

    value: arb
    slope: arb = ZERO
    rest: arb = ZERO

    @property
    @ball_arithmetic()
    def first_order(self) -> float:
        return float(self.value + self.slope)

    @property
    def error_bound(self) -> float:
        """How far `first_order`, as rounded, can be from the value on the new table."""
        return self.distance_from(self.first_order)

    @ball_arithmetic()
    def distance_from(self, estimate: float) -> float:
        distance = self.value + self.slope + self.rest - estimate
        return nextafter(float(distance.abs_upper()), inf) if distance.is_finite() else inf

    @property
    def _secant(self) -> arb:
        """Holds the change so far divided by h, for every h."""
        return self.slope.union(self.slope + self.rest)

    @property
    def _range(self) -> arb:
        """Holds the number for every h."""
        return self.value.union(self.value + self._secant)

    def __add__(self, other: Any) -> "FirstOrder":
        if not isinstance(other, FirstOrder):
            return FirstOrder(self.value + ball(other), self.slope, self.rest)
        return FirstOrder(
            self.value + other.value, self.slope + other.slope, self.rest + other.rest
        )

    def times(self, other: Any) -> "FirstOrder":
        if not isinstance(other, FirstOrder):
            factor = ball(other)
            return FirstOrder(self.value * factor, self.slope * factor, self.rest * factor)
        of_changes = _product(self._secant, other._secant)
        return FirstOrder(
            self.value * other.value,
            self.value * other.slope + self.slope * other.value,
            self.value * other.rest + self.rest * other.value + of_changes,
        )

    def _through(self, value: arb, slope: arb, bend: Callable[[arb], arb]) -> "FirstOrder":
        """A function of this number, by Taylor's theorem with Lagrange's remainder.

        `value` and `slope` are the function's at h = 0, and `bend` is its second derivative.
        """
        squares = _over(self._secant, lambda secant: power(secant, 2))
        rest = slope * self.rest + _product(_over(self._range, bend), squares) / 2
        return FirstOrder(value, slope * self.slope, rest)

    def __pow__(self, exponent: Any) -> "FirstOrder":
        if exponent in (0, 1):
            return self if exponent else FirstOrder(ONE)
        if (exponent < 0 and self._range.contains(0)) or (exponent % 1 and not self._range > 0):
            raise ZeroDivisionError
        n = ball(exponent)
        value, slope = power(self.value, n), n * power(self.value, n - 1)
        return self._through(value, slope, lambda base: n * (n - 1) * power(base, n - 2))

    def log(self) -> "FirstOrder":
        if not self._range > 0:
            raise ZeroDivisionError
        return self._through(self.value.log(), 1 / self.value, lambda number: -1 / number**2)

    def exp(self) -> "FirstOrder":
        return self._through(self.value.exp(), self.value.exp(), arb.exp)

    def is_negative(self) -> bool:
        ends = self.value, self.value + self._secant
        if all(end >= 0 for end in ends):
            return False
        if all(end <= 0 for end in ends):
            return True
        raise FormulaError(KINK)

    def __abs__(self) -> "FirstOrder":
        return FirstOrder(abs(self.value)) if self._secant.is_zero() else super().__abs__()


def _over(numbers: arb, function: Callable[[arb], arb]) -> arb:
    """All values of a function that is monotonic on each side of 0.

    These balls are wide, and flint is tight only on narrow ones. So this goes by their ends.
    """
    points = [numbers.lower(), numbers.upper(), *[ZERO] * numbers.contains(0)]
    return reduce(arb.union, map(function, points))


def _product(left: arb, right: arb) -> arb:
    return _over(left, lambda end: end * right)


class FirstOrderEvaluator(Walker):
    """Follows the straight line from the entries of `old` to those of `new`."""

    def __init__(
        self, old: Lookup, new: Lookup, last_age: int, by_birth_year: bool = False
    ) -> None:
        def on_the_way(column: Column, age: int, born: int) -> Any:
            start = old(column, age, born)
            change = new(column, age, born) - start
            return FirstOrder(ball(start), ball(change)) if change else start

        super().__init__(on_the_way, last_age, by_birth_year)
        self._ends, self._may_jump = (old, new), False

    @ball_arithmetic()
    def of(self, expression: Expr, values: dict[Symbol, Any]) -> FirstOrder:
        found = self.varying(self.value(expression, values))
        if not self._may_jump:
            return found
        old, new = (each.enclosure(expression, values) for each in self._at_the_ends)
        return FirstOrder(old, found.slope, new - old - found.slope)

    @cached_property
    def _at_the_ends(self) -> list[TaylorWalker]:
        return [TaylorWalker(each, self._last_age, self._by_birth_year) for each in self._ends]

    def _is_zero(self, value: Any) -> Any:
        """A rate that moves takes the usual case. At an end, such as 1, another may hold."""
        self._may_jump |= isinstance(value, FirstOrder) and value._range.contains(0)
        return super()._is_zero(value)

    def varying(self, value: Any) -> FirstOrder:
        return value if isinstance(value, FirstOrder) else FirstOrder(ball(value))

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if isinstance(expression, Provided):
            return provided(self._term(expression.args[0], names), expression)
        if isinstance(expression, Horizon):
            # The later cut, and the stricter limit on the rate, serve both tables.
            ends = self._at_the_ends
            return lambda scope: max(
                each.value(expression, values_read(expression, names, scope)) for each in ends
            )
        if not needs_balls(expression):
            return super()._build_term(expression, names)
        return lambda scope: self._as_a_parabola(expression, values_read(expression, names, scope))

    def _as_a_parabola(self, part: Expr, values: dict[Symbol, Any]) -> Any:
        """An integral over time, as the parabola through its old and its new value.

        That is another way between the same two ends, so the bound holds whatever its slope is.
        """
        moving = {name: each for name, each in values.items() if isinstance(each, FirstOrder)}
        changes = [not each._secant.is_zero() for each in moving.values()]

        def at(share: Fraction) -> arb:
            def lookup(*entry: Any) -> Fraction:
                old, new = (each(*entry) for each in self._ends)
                changes.append(old != new)
                return old + share * (new - old)

            h = ball(share)
            given = {
                n: TaylorModel.of(e.value + h * (e.slope + h * e.rest)) for n, e in moving.items()
            }
            walker = TaylorWalker(lookup, self._last_age, self._by_birth_year)
            return walker.enclosure(part, values | given)

        value = at(Fraction(0))
        if not any(changes):
            return Fraction(0) if value.is_zero() else FirstOrder(value)
        slope = quotient(at, value, STEP).slope
        return FirstOrder(value, slope, at(Fraction(1)) - value - slope)
