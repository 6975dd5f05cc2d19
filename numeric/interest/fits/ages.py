"""What the fits across ages start from, and what they propose."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from zinsfuss.derivations.interest.age_forms import FormForAges
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.interest.profiles import MemberProfile

POINTS = 49


@dataclass(frozen=True)
class AgeGrid:
    """Values in doubles, with a row for each age and a column for each δ."""

    deltas: Doubles
    values: Doubles
    scales: Doubles
    """What an error is divided by: the value's size, or 1."""

    @staticmethod
    def of(profiles: Sequence[MemberProfile]) -> "AgeGrid":
        rows = [[(p.delta, p.value, p.scale) for p in each.samples(POINTS)] for each in profiles]
        deltas, values, scales = np.array(rows, dtype=float).transpose(2, 0, 1)
        if not (1e-100 < np.abs(values).max() < 1e100 and scales.min() > 1e-100):
            raise FormulaError(f"{profiles[0].name} is too large or too small to fit across ages")
        if not (np.diff(deltas[0]) > 0).all():
            raise FormulaError("the range of rates is too narrow to fit across ages")
        return AgeGrid(deltas[0], values, scales)


@dataclass(frozen=True)
class AgeFit:
    """A proposal. Its errors are estimates from some rates, and no bounds."""

    terms: int
    error: float
    spread: float
    """The sizes of its terms together, over the scale. Rounding errors grow with it."""
    written: Callable[[int], FormForAges]
    """The form with coefficients of so many digits."""
