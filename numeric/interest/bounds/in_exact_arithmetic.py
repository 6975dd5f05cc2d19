"""A bound on the error of a closed form in exact arithmetic, over a whole range of rates.

On each piece of the range, the Taylor model of the form less that of the value encloses the error.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from flint import arb

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import INFINITY, ONE, ZERO, ball_arithmetic
from zinsfuss.numeric.interest.profiles import Piece, RateProfile
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide

_MOST_SPLITS = 2000
_CLOSE_ENOUGH = 1.01


class OutsideDomain(FormulaError, ArithmeticError):
    """A form has a pole or a negative base in the range, or leaves the range of doubles."""


@dataclass(frozen=True)
class _ErrorModel:
    """On one stretch of rates: the form less the value, and what that is divided by."""

    error: TaylorModel
    scale: TaylorModel

    def halves(self) -> list["_ErrorModel"]:
        return [_ErrorModel(self.error.half(side), self.scale.half(side)) for side in (-1, 1)]

    def bound(self, sides: tuple[int, ...]) -> arb:
        least = self.scale.range.abs_lower()
        if not least > 0:
            return INFINITY
        return (max(ZERO, *((side * self.error.range).upper() for side in sides)) / least).upper()

    def unavoidable(self, sides: tuple[int, ...]) -> arb:
        """The error at the centre and the models' own width. No halving gets a bound below it."""
        at_centre = max(ZERO, *(side * self.error.midpoints[0] for side in sides))
        scale = abs(self.scale.midpoints[0])
        return ((at_centre + 2 * self.error.radius) / (scale if scale > 0 else ONE)).mid()


@ball_arithmetic()
def error_bound(form: Form, profile: RateProfile, sides: tuple[int, ...] = (-1, 1)) -> arb:
    """The most by which the form lies above the value (side 1) or below it (side −1).

    The stretch with the largest bound is halved until that is within 1% of what is unavoidable.
    """
    new = [each for piece in profile.pieces for each in _stretches(form, profile, piece)]
    waiting: list[tuple[arb, int, _ErrorModel]] = []
    unavoidable, numbers = ZERO, count()
    for _ in range(_MOST_SPLITS):
        for stretch in new:
            heapq.heappush(waiting, (-stretch.bound(sides), next(numbers), stretch))
            unavoidable = max(unavoidable, stretch.unavoidable(sides))
        negated, _, worst = heapq.heappop(waiting)
        if -negated <= unavoidable * _CLOSE_ENOUGH:
            break
        new = worst.halves()
    return -negated


def _stretches(form: Form, profile: RateProfile, piece: Piece) -> Iterator[_ErrorModel]:
    """The piece, cut so finely that the form's model is much tighter than its error."""
    try:
        model = profile.model_of(form, piece.rate)
        error = model - piece.value
        if model.radius <= error.norm / 1000 + profile.accuracy * piece.value.norm:
            yield _ErrorModel(error, piece.value if profile.is_relative else TaylorModel.of(1))
            return
    except (TooWide, ZeroDivisionError):
        pass
    if profile.is_too_narrow(piece.width):
        raise OutsideDomain(f"has a pole or a negative base near {piece}")
    for half in piece.halves():
        yield from _stretches(form, profile, half)
