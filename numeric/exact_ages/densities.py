"""Payments that run continuously, in doubles, and the points that stand for them in a sum."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import exp

import numpy as np
from flint import arb_poly
from numpy.polynomial import legendre, polynomial
from numpy.typing import NDArray

from zinsfuss.numeric.balls import ONE, ZERO, ball
from zinsfuss.numeric.exact_ages.moments import TimePiece

Doubles = NDArray[np.float64]

# On a piece that has a tight Taylor model, so many points of Gauss's rule leave only the rounding.
_NODES, _WEIGHTS = legendre.leggauss(20)
_SAME_TIME = 1e-60


def gauss_points(edges: Doubles) -> tuple[Doubles, Doubles]:
    """The times and weights of Gauss's rule, with a row for each span between two edges.

    >>> times, weights = gauss_points(np.array([0.0, 1, 3]))
    >>> (weights * times**2).sum(axis=1).round(9).tolist()
    [0.333333333, 8.666666667]
    """
    halves = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + halves * (1 + _NODES), halves * _WEIGHTS


@dataclass(frozen=True, eq=False)
class Density:
    """The amount a year that is paid at each time from 0 to `length`.

    It is a polynomial on each of its pieces, times exp(−decay·time).
    """

    length: Fraction
    decay: float
    pieces: list[tuple[float, float, Doubles]]
    """The two ends of each, and its coefficients for a variable that runs from −1 to 1."""
    ends: tuple[float, float]
    """Its values just after 0, and just before `length`."""

    @staticmethod
    def of(models: Sequence[TimePiece], length: Fraction, decay: float) -> Density:
        """Use it inside `ball_arithmetic`."""

        def near(time: Fraction, side: int) -> float:
            there = (e for e in models if abs(e.centre + side * e.width - ball(time)) < _SAME_TIME)
            value = sum((each.model.polynomial(side * ONE) for each in there), ZERO)
            return 0.0 if value.contains(0) else float(value) * exp(-decay * time)

        # The two solutions of a difference quotient must cancel before they are rounded.
        totals: dict[tuple[float, float], arb_poly] = defaultdict(arb_poly)
        for centre, width, model in models:
            totals[float(centre - width), float(centre + width)] += model.midpoints
        pieces = [
            (first * (first > _SAME_TIME), last, np.array([*map(float, total.coeffs()), 0]))
            for (first, last), total in totals.items()
            if first < last
        ]
        return Density(length, decay, pieces, (near(Fraction(0), -1), near(length, 1)))

    @property
    def edges(self) -> Doubles:
        return np.unique([end for piece in self.pieces for end in piece[:2]])

    def __call__(self, times: Doubles) -> Doubles:
        """Where it jumps, the value after that. It is 0 outside its time."""
        values = np.zeros_like(times)
        for first, last, coefficients in self.pieces:
            own = times[(inside := (first <= times) & (times < last))]
            scaled = 2 * (own - first) / (last - first) - 1
            values[inside] += polynomial.polyval(scaled, coefficients) * np.exp(-self.decay * own)
        return values

    def points(self, kinks: Doubles) -> tuple[Doubles, Doubles]:
        """Times and amounts that are worth as much, under any discount that bends only at these."""
        inside = kinks[(kinks > 0) & (kinks < float(self.length))]
        times, weights = (each.ravel() for each in gauss_points(np.union1d(self.edges, inside)))
        return times, weights * self(times)


def single_payments(densities: Sequence[Density], start: Fraction) -> tuple[Doubles, Doubles]:
    """Times and amounts that stand for continuous payments from the time `start` on.

    They are worth as much under any discount that is smooth within each whole year. With a second
    density, each payment of the first starts all those of the second.
    """
    end = start + sum(each.length for each in densities)
    times, amounts = _points(densities, np.arange(int(end) + 1.0) - float(start))
    return times + float(start), amounts


def _points(densities: Sequence[Density], kinks: Doubles) -> tuple[Doubles, Doubles]:
    if len(densities) == 1:
        return densities[0].points(kinks)
    first, second = densities
    starts, shares = first.points(np.subtract.outer(kinks, second.edges).ravel())
    later = [second.points(kinks - start) for start in starts]
    times = [start + own for start, (own, _) in zip(starts, later, strict=True)]
    amounts = [share * own for share, (_, own) in zip(shares, later, strict=True)]
    return np.concatenate(times), np.concatenate(amounts)


def paid_at(densities: Sequence[Density], time: Fraction) -> float:
    """The amount a year that is paid at one time. At the two ends it is that just inside them."""
    first, *others = densities
    if not others:
        at_the_ends = dict(zip((0, first.length), first.ends, strict=True))
        return at_the_ends.get(time, float(first(np.array([float(time)]))[0]))
    starts, shares = first.points(float(time) - others[0].edges)
    return float(shares @ others[0](float(time) - starts))
