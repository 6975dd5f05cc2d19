"""Taylor models: a polynomial in u, and a radius within which a function stays for −1 ≤ u ≤ 1.

The radius takes in every truncation and every rounding, so a model is a rigorous enclosure. The
polynomial is the function's own Taylor series. All arithmetic runs in `CONTEXT`.
"""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zinsfuss.tables.decimals import decimal_context

CONTEXT = decimal_context(60)
# Far more than all the roundings of one operation can add up to, relative to its size.
SLACK = Decimal("1e-54")
_UP = CONTEXT.add(1, SLACK)
_ZERO = Decimal(0)

Decimals = NDArray[Any]


class TooWide(ArithmeticError):
    """The operation cannot be enclosed on this range: it holds a pole or a kink, or nearly."""


def decimal(value: Fraction | int) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _norm(coefficients: Decimals) -> Decimal:
    return sum(map(abs, coefficients), _ZERO) * _UP


@dataclass(frozen=True, eq=False)
class TaylorModel:
    """Results keep at most `size` coefficients."""

    coefficients: Decimals
    radius: Decimal
    size: int

    @staticmethod
    def line(centre: Decimal, slope: Decimal, size: int) -> TaylorModel:
        return TaylorModel(np.array([centre, slope], dtype=object), _ZERO, size)

    @staticmethod
    def of(value: Operand, size: int = 1) -> TaylorModel:
        if isinstance(value, TaylorModel):
            return value
        rounded = decimal(value)
        return TaylorModel(np.array([rounded], dtype=object), abs(rounded) * SLACK, size)

    @cached_property
    def norm(self) -> Decimal:
        """At least the size of the polynomial."""
        return _norm(self.coefficients)

    @cached_property
    def spread(self) -> Decimal:
        """At least the distance of any value from the first coefficient."""
        return (_norm(self.coefficients[1:]) + self.radius + self.norm * SLACK) * _UP

    @property
    def sign(self) -> int:
        """1 or −1 if all values have that sign, else 0."""
        centre = self.coefficients[0]
        return 0 if abs(centre) <= self.spread else 1 if centre > 0 else -1

    def at(self, u: Decimal) -> Decimal:
        value = _ZERO
        for coefficient in self.coefficients[::-1]:
            value = value * u + coefficient
        return value

    def half(self, side: int) -> TaylorModel:
        """The same function on the left (−1) or the right (1) half of the range."""
        shifted = _halving(len(self.coefficients), side) @ self.coefficients
        return TaylorModel(shifted, (self.radius + self.norm * SLACK) * _UP, self.size)

    def __add__(self, other: Operand) -> TaylorModel:
        other = TaylorModel.of(other)
        longer, shorter = sorted((self.coefficients, other.coefficients), key=len, reverse=True)
        total = longer.copy()
        total[: len(shorter)] += shorter
        radius = (self.radius + other.radius + _norm(total) * SLACK) * _UP
        return TaylorModel(total, radius, max(self.size, other.size))

    def __mul__(self, other: Operand) -> TaylorModel:
        other = TaylorModel.of(other)
        size, full = max(self.size, other.size), np.convolve(self.coefficients, other.coefficients)
        carried = self.norm * other.radius + self.radius * (other.norm + other.radius)
        radius = (carried + _norm(full[size:]) + self.norm * other.norm * SLACK) * _UP
        return TaylorModel(full[:size], radius, size)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> TaylorModel:
        return TaylorModel(-self.coefficients, self.radius, self.size)

    def __sub__(self, other: Operand) -> TaylorModel:
        return self + -other

    def __pow__(self, exponent: int) -> TaylorModel:
        if exponent < 0:
            return self.reciprocal**-exponent
        if exponent <= 1:
            return self if exponent else TaylorModel.of(1)
        root = self ** (exponent // 2)
        return root * root * self if exponent % 2 else root * root

    def __bool__(self) -> bool:
        return bool(self.radius or self.norm)

    def __ne__(self, other: object) -> bool:
        return bool(self) if isinstance(other, int) and not other else self is not other

    def __gt__(self, other: Operand) -> bool:
        if not (sign := (self - other).sign):
            raise TooWide
        return sign > 0

    def __lt__(self, other: Operand) -> bool:
        return not self > other

    def __abs__(self) -> TaylorModel:
        return self if self > 0 else -self

    @cached_property
    def reciprocal(self) -> TaylorModel:
        """A series b, and then 1/a = b/(1 − (1 − a·b)) bounds what it leaves out."""
        own = self._padded()
        if not own[0]:
            raise TooWide
        series = np.full(len(own), 1 / own[0], dtype=object)
        for order in range(1, len(own)):
            series[order] = -(own[order:0:-1] @ series[:order]) / own[0]
        guess = TaylorModel(series, _ZERO, self.size)
        return TaylorModel(series, guess.norm * _excess(self * guess) * _UP, self.size)

    def exp(self) -> TaylorModel:
        """The series of exp|p| is at least as large term by term, and its total is known."""
        own = self._padded()
        if self.spread > 100 or abs(own[0]) > 10_000:
            raise TooWide
        scale, whole = own[0].exp(), self.spread.exp()
        left_out = whole - sum(_exp_series(abs(own))) + whole * SLACK
        return TaylorModel(scale * _exp_series(own), scale * left_out * _UP, self.size)

    @cached_property
    def log(self) -> TaylorModel:
        """A series b, and then ln a = b + ln(a·exp(−b)) bounds what it leaves out."""
        own = self._padded()
        if own[0] <= 0:
            raise TooWide
        scaled = np.full(len(own), _ZERO, dtype=object)
        for order in range(1, len(own)):
            scaled[order] = (order * own[order] - own[order:0:-1] @ scaled[:order]) / own[0]
        series = np.array([own[0].ln(), *(scaled[n] / n for n in range(1, len(own)))], dtype=object)
        return TaylorModel(
            series, _excess(self * TaylorModel(-series, _ZERO, self.size).exp()), self.size
        )

    def _padded(self) -> Decimals:
        missing = max(self.size - len(self.coefficients), 0) if len(self.coefficients) > 1 else 0
        return np.array([*self.coefficients, *[_ZERO] * missing], dtype=object)


Operand = TaylorModel | Fraction | int


def _excess(nearly_one: TaylorModel) -> Decimal:
    """ρ/(1 − ρ), where ρ bounds the distance from 1."""
    difference = nearly_one - 1
    distance = (difference.norm + difference.radius) * _UP
    if distance > Decimal("0.5"):
        raise TooWide
    return distance / (1 - distance) * _UP


def _exp_series(exponent: Decimals) -> Decimals:
    """Of the polynomial without its constant term."""
    weighted = exponent * np.array(range(len(exponent)), dtype=object)
    series = np.full(len(exponent), Decimal(1), dtype=object)
    for order in range(1, len(exponent)):
        series[order] = (weighted[order:0:-1] @ series[:order]) / order
    return series


@cache
def _halving(size: int, side: int) -> Decimals:
    """The matrix that puts (side + u)/2 in the place of u."""
    powers = range(size)
    rows = [
        [decimal(Fraction(comb(n, k) * side ** abs(n - k), 2**n)) for n in powers] for k in powers
    ]
    return np.array(rows, dtype=object)
