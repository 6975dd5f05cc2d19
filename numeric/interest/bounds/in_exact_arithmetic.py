"""Rigorous bounds on the error of a closed form, over a whole range of rates."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal, localcontext
from fractions import Fraction
from itertools import count

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.interest.bounds.outward import outward
from zinsfuss.numeric.interest.profiles import MemberProfile, Piece
from zinsfuss.numeric.interest.taylor import CONTEXT, SLACK, TaylorModel, TooWide

_MOST_SPLITS = 2000
_CLOSE_ENOUGH = Decimal("1.01")


class OutsideDomain(ArithmeticError):
    """A form has a pole or a negative base in the range, or leaves the range of doubles."""


@dataclass(frozen=True)
class _Stretch:
    """The form less the value, and what that is measured against, on one stretch of rates."""

    error: TaylorModel
    scale: TaylorModel

    def halves(self) -> list["_Stretch"]:
        return [_Stretch(self.error.half(side), self.scale.half(side)) for side in (-1, 1)]

    def largest(self, sides: tuple[int, ...]) -> Decimal:
        """At least the largest error on these sides: 1 is above the value, and −1 below."""
        least = abs(self.scale.coefficients[0]) - self.scale.spread
        if least <= 0:
            return Decimal("Infinity")
        top = max(side * self.error.coefficients[0] for side in sides) + self.error.spread
        return max(top, Decimal(0)) / least * (1 + SLACK)

    def reached(self, sides: tuple[int, ...]) -> Decimal:
        """About what no further splitting can get below."""
        at_centre = max(side * self.error.coefficients[0] for side in sides)
        return (max(at_centre, Decimal(0)) + 2 * self.error.radius) / (
            abs(self.scale.coefficients[0]) or 1
        )


def error_bound(form: Form, profile: MemberProfile, sides: tuple[int, ...] = (-1, 1)) -> Decimal:
    """In exact arithmetic. The stretch of the largest bound is halved until that is tight."""
    with localcontext(CONTEXT):
        new = [each for piece in profile.pieces for each in _stretches(form, profile, piece)]
        waiting: list[tuple[Decimal, int, _Stretch]] = []
        reached, numbers = Decimal(0), count()
        for _ in range(_MOST_SPLITS):
            for stretch in new:
                heapq.heappush(waiting, (-stretch.largest(sides), next(numbers), stretch))
                reached = max(reached, stretch.reached(sides))
            negated, _, worst = heapq.heappop(waiting)
            if -negated <= reached * _CLOSE_ENOUGH:
                break
            new = worst.halves()
        return -negated


def rounded_up(bound: Decimal) -> Decimal:
    """To three digits, and so that the nearest double is no less than the bound either."""
    return outward(bound, 3, ROUND_CEILING)


def model_at(form: Form, profile: MemberProfile, rate: TaylorModel | Fraction) -> TaylorModel:
    values = {name: Fraction(value.p, value.q) for name, value in form.coefficients.items()}
    return profile.model_of(form.template, values | {i: rate})


def _stretches(form: Form, profile: MemberProfile, piece: Piece) -> Iterator[_Stretch]:
    try:
        model = model_at(form, profile, piece.rate)
        error = model - piece.value
        if model.radius <= error.norm / 1000 + profile.accuracy * piece.value.norm:
            yield _Stretch(error, piece.value if profile.is_relative else TaylorModel.of(1))
            return
    except (TooWide, ZeroDivisionError):
        pass
    if profile.is_too_narrow(piece):
        raise OutsideDomain(f"has a pole or a negative base near {piece}")
    for half in piece.halves():
        yield from _stretches(form, profile, half)
