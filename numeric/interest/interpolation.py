"""The value at another rate, from values at two or three rates and no basis.

The bounds hold for any payments that are not negative. Their value falls with δ = ln(1 + i), and
its logarithm is convex in δ: below each chord between the chord's ends, and above it beyond them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from itertools import combinations
from typing import Any

from mpmath.ctx_iv import MPIntervalContext
from sympy import Expr, Rational

from zinsfuss.derivations.interest.methods import k1_from_values
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest import classical
from zinsfuss.numeric.interest.bounds.outward import outward

_iv = MPIntervalContext()
_iv.dps = 30
_DIGITS = 12


@dataclass(frozen=True, order=True)
class KnownValue:
    """A value at a rate. `rounding` is how far the true one may lie from it."""

    rate: Fraction
    value: Fraction
    rounding: Fraction = Fraction(0)


class Interpolation:
    """Values at two or three rates."""

    def __init__(self, known: Sequence[KnownValue]) -> None:
        self.known = sorted(known)
        if len(known) not in (2, 3) or len({each.rate for each in known}) < len(known):
            raise FormulaError("give values at two or three different rates")
        if any(each.value <= each.rounding for each in known):
            raise FormulaError("the values must be above 0")
        for each in self.known:
            lower, upper = self.bounds(each.rate)
            if upper is not None and lower > upper:
                raise FormulaError(
                    "no payments have these values: they must fall with the rate, "
                    "and their logarithm must be convex in ln(1 + i)"
                )

    @property
    def rates(self) -> tuple[Expr, Expr, Expr]:
        first, second, last = (Rational(self.known[place].rate) for place in (0, 1, -1))
        return first, second, last

    def at(self, rate: Expr) -> Expr:
        return next(Rational(each.value) for each in self.known if each.rate == rate)

    def taylor(self, count: int, in_delta: bool = False) -> list[Expr]:
        raise FormulaError("a table of values has no derivatives")

    @property
    def k1(self) -> Expr:
        """From three values. If all are equal, any k1 gives the same."""
        return k1_from_values(self) if self.known[0].value != self.known[-1].value else Rational(0)

    def estimate(self, rate: Fraction, k1: Expr, mean: str = "harmonic") -> float | None:
        """Lah's interpolation between the outer two values; None at or past a pole."""
        if mean not in classical.interpolations:
            raise FormulaError(f"the mean is one of {', '.join(classical.interpolations)}")
        low, _, high = self.rates
        ends = {
            classical.i0: low,
            classical.i1: high,
            classical.a0: self.at(low),
            classical.a1: self.at(high),
        }
        values = {
            name: each.evalf(40)
            for name, each in (ends | {i: Rational(rate), classical.k1: k1}).items()
        }
        formula = classical.interpolations[mean]
        # Past a pole the harmonic mean is negative, and past the antiharmonic's the arithmetic is.
        guard = {"harmonic": classical.harmonic, "antiharmonic": classical.arithmetic}.get(mean)
        inverse = 1 / written_out(guard.general).xreplace(values) if guard else Rational(1)
        return float(written_out(formula.general).xreplace(values)) if inverse.is_positive else None

    def bounds(self, rate: Fraction) -> tuple[Decimal, Decimal | None]:
        """Rounded outward. Below all known rates there is no upper bound."""
        lowers = [_value(each).a for each in self.known if rate <= each.rate] or [_iv.mpf(0)]
        uppers = [_value(each).b for each in self.known if rate >= each.rate]
        for first, second in combinations(self.known, 2):
            if rate not in (first.rate, second.rate):
                share = (_delta(rate) - _delta(first.rate)) / (
                    _delta(second.rate) - _delta(first.rate)
                )
                chord = _iv.exp(
                    (1 - share) * _iv.log(_value(first)) + share * _iv.log(_value(second))
                )
                is_between = first.rate < rate < second.rate
                (uppers if is_between else lowers).append(chord.b if is_between else chord.a)
        upper = min((_decimal(each, ROUND_CEILING) for each in uppers), default=None)
        return max(_decimal(each, ROUND_FLOOR) for each in lowers), upper


def _interval(value: Fraction) -> Any:
    return _iv.mpf(value.numerator) / value.denominator


def _delta(rate: Fraction) -> Any:
    return _iv.log(_interval(1 + rate))


def _value(known: KnownValue) -> Any:
    return _interval(known.value) + _iv.mpf([-1, 1]) * _interval(known.rounding)


def _decimal(point: Any, rounding: str) -> Decimal:
    sign, mantissa, exponent, _ = point._mpi_[0]
    # Far outside the range of doubles, the size no longer matters to the result.
    exact = Fraction((-1) ** sign * int(mantissa)) * Fraction(2) ** max(min(exponent, 2000), -2000)
    return outward(exact, _DIGITS, rounding)
