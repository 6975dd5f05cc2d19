"""Taylor models: rigorous enclosures of a function of u, for all u from −1 to 1.

A model is a polynomial whose coefficients are balls. At each u, the function's value lies in the
ball that the polynomial gives there. The midpoints are the function's Taylor series, and what a
product or a series leaves out is added to the radius of the constant term.

Four terms of exp(u/10) leave out less than 5e-6:

>>> from zinsfuss.numeric.balls import ball_arithmetic
>>> with ball_arithmetic():
...     model = TaylorModel.line(ZERO, ONE / 10, size=4).exp()
...     print(model.polynomial(ONE).contains((ONE / 10).exp()), f"{float(model.radius):.1e}")
True 4.3e-06
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, arb_poly, arb_series

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.numeric.balls import MINUS_ONE_TO_ONE, ONE, ZERO, ball
from zinsfuss.numeric.walking import Varying


class TooWide(ArithmeticError):
    """The operation cannot be enclosed on this range: it holds a pole or a kink, or nearly."""


@dataclass(frozen=True, eq=False)
class TaylorModel(Varying):
    """Results keep at most `size` coefficients. Use it inside `ball_arithmetic`."""

    polynomial: arb_poly
    size: int = 1

    @staticmethod
    def line(centre: arb, slope: arb, size: int) -> TaylorModel:
        return TaylorModel(arb_poly([centre, slope]), size)

    @staticmethod
    def of(value: Operand) -> TaylorModel:
        return value if isinstance(value, TaylorModel) else TaylorModel(arb_poly([ball(value)]))

    @cached_property
    def range(self) -> arb:
        """A ball that holds all its values."""
        values = self.polynomial(MINUS_ONE_TO_ONE)
        if not values.is_finite():
            raise TooWide
        return values

    @cached_property
    def midpoints(self) -> arb_poly:
        return arb_poly([each.mid() for each in self.polynomial.coeffs()])

    @cached_property
    def norm(self) -> arb:
        """How large the polynomial of the midpoints can be."""
        return self.midpoints(MINUS_ONE_TO_ONE).abs_upper()

    @cached_property
    def radius(self) -> arb:
        """How far the function can be from the polynomial of the midpoints."""
        return sum((each.rad() for each in self.polynomial.coeffs()), ZERO).upper()

    def half(self, side: int) -> TaylorModel:
        """The same function on the left (−1) or the right (1) half of the range."""
        return TaylorModel(self.polynomial(arb_poly([side / 2, 1 / 2])), self.size)

    def __bool__(self) -> bool:
        return self.polynomial.length() > 0

    def is_negative(self) -> bool:
        if self.range.contains(0):
            raise TooWide
        return self.range < 0

    def __add__(self, other: Operand) -> TaylorModel:
        other = TaylorModel.of(other)
        return TaylorModel(self.polynomial + other.polynomial, max(self.size, other.size))

    def times(self, other: Operand) -> TaylorModel:
        if not isinstance(other, TaylorModel):
            return TaylorModel(self.polynomial * ball(other), self.size)
        size, product = max(self.size, other.size), self.polynomial * other.polynomial
        left_out = product.right_shift(size)(MINUS_ONE_TO_ONE) * MINUS_ONE_TO_ONE
        return TaylorModel(product.truncate(size) + left_out, size)

    def __pow__(self, exponent: int | Fraction) -> TaylorModel:
        if exponent % 1:
            return self.log().times(exponent).exp()
        if exponent < 0:
            return self._reciprocal**-exponent
        if exponent <= 1:
            return self if exponent else TaylorModel.of(1)
        root = self ** (exponent // 2)
        return root * root * self if exponent % 2 else root * root

    def exp(self) -> TaylorModel:
        """For a = c + p(u). Term by term, the series of exp(p) is no larger than that of exp(q),
        where q has the sizes of p's coefficients. At u = 1 that sums to exp(q(1)), a known number.
        """
        constant, *others = self.polynomial.coeffs() or [ZERO]
        sizes = [ZERO, *(each.abs_upper() for each in others)]
        if not (sum(sizes) < 100 and abs(constant) < 10_000):
            raise TooWide
        series, larger = (arb_series(p, prec=self.size).exp() for p in ([ZERO, *others], sizes))
        left_out = sum(sizes, ZERO).exp() - sum(larger.coeffs()[: series.prec])
        enclosed = arb_poly(series.coeffs()) + left_out * MINUS_ONE_TO_ONE
        return TaylorModel(enclosed * constant.exp(), self.size)

    def log(self) -> TaylorModel:
        return self._logarithm

    @cached_property
    def _logarithm(self) -> TaylorModel:
        """With any guess b, ln a = b + ln(a·exp(−b)), and the last term is small."""
        if not self.polynomial[0] > 0:
            raise TooWide
        guess = self._guess(arb_series.log)
        return guess + _near_one(self.times((-guess).exp())).log()

    @cached_property
    def _reciprocal(self) -> TaylorModel:
        """With any guess b, 1/a = b/(a·b), and the divisor is near 1."""
        if self.polynomial[0].contains(0):
            raise TooWide
        guess = self._guess(arb_series.inv)
        return guess.times(1 / _near_one(self.times(guess)))

    def _guess(self, function: Callable[[arb_series], arb_series]) -> TaylorModel:
        series = function(arb_series(self.midpoints.coeffs(), prec=self.size))
        return TaylorModel(arb_poly([each.mid() for each in series.coeffs()]), self.size)


Operand = TaylorModel | arb | Fraction | int


def _near_one(model: TaylorModel) -> arb:
    if not abs(model.range - ONE) < 0.5:
        raise TooWide
    return model.range
