"""Roots, logarithms and what is computed from them, as intervals that are sure to hold them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy
from mpmath.ctx_iv import MPIntervalContext

# Ours alone, so that the precision of the caller's mpmath plays no part.
_INTERVALS = MPIntervalContext()
_INTERVALS.dps = 300
# mpmath may round exp the wrong way, where the value is very near a number that it can hold.
_LEEWAY = 1 + _INTERVALS.mpf([-1, 1]) / 10**295


@dataclass(frozen=True, eq=False)
class Irrational:
    """A number that is not known to be a fraction."""

    interval: Any

    @property
    def sign(self) -> int | None:
        return 1 if self.interval.a > 0 else -1 if self.interval.b < 0 else None

    @property
    def ends(self) -> list[Fraction]:
        parts = self.interval._mpi_
        return [
            (-1) ** sign * int(digits) * Fraction(2) ** power for sign, digits, power, _ in parts
        ]

    def __neg__(self) -> Irrational:
        return Irrational(-self.interval)

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, int | Fraction | Irrational):
            return NotImplemented
        return Irrational(self.interval + enclosed(other).interval)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, int | Fraction | Irrational):
            return NotImplemented
        return Irrational(self.interval * enclosed(other).interval) if other else 0

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __pow__(self, exponent: int) -> Any:
        return Irrational(self.interval**exponent) if exponent else 1

    def exp(self) -> Irrational:
        return Irrational(_INTERVALS.exp(self.interval) * _LEEWAY)

    def log(self) -> Irrational:
        return Irrational(_INTERVALS.ln(self.interval) * _LEEWAY)


def enclosed(value: int | Fraction | Irrational) -> Irrational:
    if isinstance(value, Irrational):
        return value
    return Irrational(_INTERVALS.mpf(value.numerator) / value.denominator)


def between(lower: Fraction, upper: Fraction) -> Irrational:
    return Irrational(_INTERVALS.mpf([enclosed(lower).interval.a, enclosed(upper).interval.b]))


def shown(value: int | Fraction | Irrational) -> sympy.Expr:
    """A fraction as it is, and any other number as a decimal, with at most the digits that hold."""
    if not isinstance(value, Irrational):
        return sympy.Rational(value.numerator, value.denominator)
    sign, digits, exponent, _ = value.interval._mpi_[0]
    width = abs(value.interval.delta / value.interval.a) if value.sign else 0
    sure = next((n for n in range(1, 50) if width * 10 ** (n + 1) > 1), 50)
    return sympy.Float((-1) ** sign * int(digits) * sympy.Integer(2) ** exponent, sure)
