"""What a form is to match: values at some rates, or derivatives at one.

Balls serve as plain floating-point numbers here. All runs inside `ball_arithmetic`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from flint import arb, arb_series
from sympy import Dummy, Expr, Symbol

from zinsfuss.derivations.interest.forms import Profile, evaluated, rates_of_values
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.balls import DIGITS, ONE, ZERO, ball
from zinsfuss.numeric.interest.profiles import SampledValue

# In an expression, these stand for the value to match, and for +1 and −1 in turn, times the scale.
TARGET, ALTERNATING = Dummy("target"), Dummy("alternating")

Coefficients = dict[Symbol, arb]

_LAST_DIGITS = arb(1, 10.0 ** (2 - DIGITS))
# The series is in steps of this share of 1 + i, in which its terms are of similar size.
_STEP = 1 / 32


class _OnBalls:
    """exp, log and powers of a ball, of an array of balls, or of a power series."""

    @staticmethod
    def exp(number: Any) -> Any:
        return np.exp(number) if isinstance(number, np.ndarray) else number.exp()

    @staticmethod
    def log(number: Any) -> Any:
        return np.log(number) if isinstance(number, np.ndarray) else number.log()

    @staticmethod
    def power(base: Any, exponent: Any) -> Any:
        if not isinstance(exponent, int):
            return _OnBalls.exp(_OnBalls.log(base) * exponent)
        if exponent < 0:
            return 1 / _OnBalls.power(base, -exponent)
        if exponent == 1:
            return base
        # flint's own power has no value for a ball around 0.
        root = _OnBalls.power(base, exponent // 2)
        return root * root * base if exponent % 2 else root * root


class Conditions(ABC):
    """Each takes one number from a function of the rate, which is to be that of TARGET."""

    def __init__(self, known: dict[Expr, Any], scales: Sequence[arb], first_value: arb) -> None:
        self._known, self.scales, self.first_value = known, list(scales), first_value

    @abstractmethod
    def _numbers(self, function: Any) -> Sequence[arb]: ...

    def of(self, expressions: Sequence[Expr], coefficients: Coefficients) -> list[list[arb]]:
        """For each expression its numbers, over their scales. Outside its domain, they are NaN."""
        known = self._known | coefficients
        try:
            with np.errstate(all="ignore"):
                numbers = [self._numbers(evaluated(e, known, ball, _OnBalls)) for e in expressions]
        except (ZeroDivisionError, ValueError):
            return [[arb.nan()] * len(self.scales) for _ in expressions]
        return [[n / scale for n, scale in zip(each, self.scales, strict=True)] for each in numbers]


class AtRates(Conditions):
    """The values at some rates."""

    def __init__(self, points: Sequence[SampledValue], anchor: Expr) -> None:
        def array(numbers: Any) -> Any:
            return np.array([*numbers], dtype=object)

        known = {
            i: array(each.rate for each in points),
            i0: ball(anchor),
            TARGET: array(each.value * _LAST_DIGITS for each in points),
            ALTERNATING: array((-1) ** place * each.scale for place, each in enumerate(points)),
        }
        super().__init__(known, [each.scale for each in points], points[0].value)

    @staticmethod
    def evenly_spaced(profile: Profile, count: int) -> "AtRates":
        pairs = [(ball(rate), ball(profile.at(rate))) for rate in rates_of_values(profile, count)]
        scale = _largest([value for _, value in pairs])
        points = [SampledValue(rate.log1p(), rate, value, scale) for rate, value in pairs]
        return AtRates(points, profile.rates[1])

    def _numbers(self, function: Any) -> Sequence[arb]:
        return [*function] if isinstance(function, np.ndarray) else [function] * len(self.scales)


class AtOneRate(Conditions):
    """The first coefficients of the Taylor series at the middle rate."""

    def __init__(self, profile: Profile, count: int) -> None:
        anchor = ball(profile.rates[1])
        step = ((1 + anchor) * _STEP).mid()
        series = [ball(c) * _LAST_DIGITS * step**n for n, c in enumerate(profile.taylor(count))]
        known = {
            i: arb_series([anchor, step], prec=count),
            i0: anchor,
            TARGET: arb_series(series, prec=count),
        }
        super().__init__(known, [_largest(series)] * count, series[0])

    def _numbers(self, function: Any) -> Sequence[arb]:
        count = len(self.scales)
        if not isinstance(function, arb_series):
            return [function, *[ZERO] * (count - 1)]
        if function.prec < count:
            raise ZeroDivisionError
        return [function[order] for order in range(count)]


def _largest(values: Sequence[arb]) -> arb:
    largest = max(abs(each.mid()) for each in values)
    return largest if largest > 0 else ONE
