"""Interval arithmetic: the least and the greatest that a value can be on a stretch of rates.

A Taylor model is far tighter on a narrow stretch. An interval has two other virtues: it shows on a
stretch of any width that a sum of positive terms is large, and it gets past a kink.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb
from sympy import Abs, Expr, Integral, Max, Min

from zinsfuss.derivations.arguments import Names, Scope, Term
from zinsfuss.numeric.balls import MINUS_ONE_TO_ONE, ONE, ZERO, ball, power
from zinsfuss.numeric.exact_ages.moments import IntegratingWalker, Moments
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide
from zinsfuss.numeric.interest.taylor_walker import year_integral, year_integral_parts
from zinsfuss.numeric.walking import Varying


@dataclass(frozen=True, eq=False)
class Interval(Varying):
    """Use it inside `ball_arithmetic`. A square knows that its two factors are the same:

    >>> from zinsfuss.numeric.balls import ball_arithmetic
    >>> with ball_arithmetic():
    ...     a = Interval.around(arb(-1), arb(2))
    ...     [(float(each.low), float(each.high)) for each in (a * a, a**2)]
    [(-2.0, 4.0), (0.0, 4.0)]
    """

    low: arb
    high: arb

    @staticmethod
    def around(*balls: arb) -> Interval:
        if not all(each.is_finite() for each in balls):
            raise TooWide
        return Interval(min(each.lower() for each in balls), max(each.upper() for each in balls))

    @staticmethod
    def of(value: Interval | Fraction | int) -> Interval:
        return value if isinstance(value, Interval) else Interval.around(ball(value))

    @property
    def sign(self) -> int:
        """0 unless all its numbers have the same."""
        return (self.low > 0) - (self.high < 0)

    def __bool__(self) -> bool:
        return not (self.low.is_zero() and self.high.is_zero())

    def is_negative(self) -> bool:
        if not self.sign:
            raise TooWide
        return self.sign < 0

    def __add__(self, other: Interval | Fraction | int) -> Interval:
        other = Interval.of(other)
        return Interval((self.low + other.low).lower(), (self.high + other.high).upper())

    def times(self, other: Interval | Fraction | int) -> Interval:
        other = Interval.of(other)
        if self.low >= 0 and other.low >= 0:
            return Interval((self.low * other.low).lower(), (self.high * other.high).upper())
        ours, theirs = (self.low, self.high), (other.low, other.high)
        return Interval.around(*(a * b for a in ours for b in theirs))

    def __pow__(self, exponent: int | Fraction) -> Interval:
        if exponent % 1:
            return self.log().times(exponent).exp()
        if exponent < 0 and not self.sign:
            raise TooWide
        turns = [self.low, self.high] if self.sign else [self.low, ZERO, self.high]
        return Interval.around(*(power(each, int(exponent)) for each in turns))

    def __abs__(self) -> Interval:
        return Interval.around(abs(self.low), abs(self.high), *[ZERO] * (not self.sign))

    def log(self) -> Interval:
        return Interval.around(self.low.log(), self.high.log())

    def exp(self) -> Interval:
        return Interval.around(self.low.exp(), self.high.exp())


def _by_ends(choose: Callable[[arb, arb], arb]) -> Callable[..., Interval]:
    def of_two(a: Interval, b: Interval) -> Interval:
        return Interval(choose(a.low, b.low), choose(a.high, b.high))

    return lambda *intervals: reduce(of_two, intervals)


# For plain numbers, and for intervals.
_KINKS: dict[type, tuple[Callable[..., Any], Callable[..., Interval]]] = {
    Max: (max, _by_ends(max)),
    Min: (min, _by_ends(min)),
    Abs: (abs, abs),
}


class IntervalWalker(IntegratingWalker):
    """Use it inside `ball_arithmetic`."""

    def varying(self, value: Any) -> Interval:
        return Interval.of(value)

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if expression.func not in _KINKS:
            return super()._build_term(expression, names)
        plain, by_ends = _KINKS[expression.func]
        parts = [self._term(part, names) for part in expression.args]

        def kinked(scope: Scope) -> Any:
            values = [part(scope) for part in parts]
            is_plain = not any(isinstance(each, Interval) for each in values)
            return plain(*values) if is_plain else by_ends(*map(Interval.of, values))

        return kinked

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> Any:
        if (terms := self._discounted_terms(integral, names, scope)) is not None:
            return sum(factor * _discounted(m, self.varying(force)) for factor, force, m in terms)
        # The mean discount falls as the rate rises.
        factor, rate, *powers = year_integral_parts(integral)
        rates = self.varying(self._term(rate, names)(scope))
        ends = (year_integral(TaylorModel.of(end), *powers) for end in (rates.low, rates.high))
        return Interval.around(*(end.range for end in ends)) * self._term(factor, names)(scope)


def _discounted(moments: Moments, force: Interval) -> Interval:
    """The values at the two ends, and as much more as the curve can bend between them."""
    ends = [moments.discounted(TaylorModel.of(end)).range for end in (force.low, force.high)]
    if moments.is_never_negative:
        return Interval.around(*ends)
    length, width = 2 * moments.half, force.high - force.low
    bend = (width * length) ** 2 / 8 * moments.size * (-force.low * length).exp().max(ONE)
    return Interval.around(*(each + bend * MINUS_ONE_TO_ONE for each in ends))
