"""A number that carries its slope in each rate of a curve."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Function

from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.measures import modified_duration
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.walking import Varying

_VALUE = Function("V")(i)


@dataclass(frozen=True, eq=False)
class OnCurve(Varying):
    """A value, and its derivative in the spot rate of each maturity."""

    value: float
    slopes: NDArray[np.float64]

    def key_rate_durations(self) -> NDArray[np.float64]:
        """The modified duration in each spot rate alone. Their sum is that of a parallel shift."""
        known: dict[Any, Any] = {_VALUE: self.value, _VALUE.diff(i): self.slopes}
        # Adding 0 turns a negative zero into a plain one.
        return calculate(modified_duration(_VALUE), known) + 0.0

    def __add__(self, other: OnCurve | float) -> OnCurve:
        if isinstance(other, OnCurve):
            return OnCurve(self.value + other.value, self.slopes + other.slopes)
        return OnCurve(self.value + other, self.slopes)

    def times(self, other: OnCurve | float) -> OnCurve:
        if isinstance(other, OnCurve):
            slopes = self.value * other.slopes + other.value * self.slopes
            return OnCurve(self.value * other.value, slopes)
        return OnCurve(self.value * other, other * self.slopes)

    def __pow__(self, exponent: float) -> OnCurve:
        slope = exponent and exponent * np.power(self.value, exponent - 1.0)
        return OnCurve(float(np.power(self.value, exponent)), slope * self.slopes)

    def log(self) -> OnCurve:
        return OnCurve(float(np.log(self.value)), self.slopes / self.value)

    def exp(self) -> OnCurve:
        return OnCurve(value := float(np.exp(self.value)), value * self.slopes)

    def is_negative(self) -> bool:
        return self.value < 0
