"""The worth of payments on a curve, with its slope in each of the curve's rates."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from zinsfuss.formulas.basics.discounting import force_of_interest, mean_discount
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.curves import forward_rate, spot_discount
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.curves.dating import note_the_past
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.curves.streams import Stream
from zinsfuss.numeric.exact_ages.densities import Doubles, single_payments
from zinsfuss.numeric.interest.factors import FactorParts

_LEAST_REACH = 256
_POINTS_IN_A_YEAR = 12
# A payment's worth reads the spot rates at the start of its year, and of the next two.
_SPOTS = 3


class Points(NamedTuple):
    """The single payments that a factor stands for, at whole `years` and `parts` of one from now.

    After that, each earns simple interest for its share of a period. That lies for the time `early`
    in the same year, and for the time `late` in the next.
    """

    amounts: Doubles
    years: NDArray[np.int64]
    parts: Doubles
    shares: Doubles
    early: float
    late: float
    forces: int


class Discounter:
    """Values streams on one curve. Its tables cover the years from −reach to reach."""

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._weights, self._rows = cache(self._new_weights), cache(self._new_rows)
        self._table = cache(self._new_table)
        self._growth = cache(lambda date: self._today(Stream.single(1), date) ** -1)
        self._note_the_past = cache(note_the_past)

    def value(self, stream: Stream, date: Fraction | int) -> OnCurve:
        """The value at a date, in years from today, of payments that count from that date."""
        today = self._today(stream, date)
        return today.times(self._growth(date)) if date else today

    def _today(self, stream: Stream, date: Fraction | int) -> OnCurve:
        year, part = divmod(date, 1)
        first, stop = stream.first + year, stream.stop + year
        if first < -1 and stream.amounts[:, : -1 - first].any():
            self._note_the_past()
        if part or _has_spreads(stream.factors):
            return self._point_by_point(stream, first, part)
        reach = _reach(first, stop)
        table = self._table(stream.factors, reach)[:, :, reach + first : reach + stop]
        return self._total((table * stream.amounts).sum(axis=1), first)

    def _point_by_point(self, stream: Stream, first: int, start: Fraction | int) -> OnCurve:
        """Without tables, since continuous payments may have another course in each year."""
        points = [_points(factor, Fraction(start)) for factor in stream.factors]
        width = stream.amounts.shape[1] + max(each.years.max() for each in points)
        by_year = np.zeros((1 + _SPOTS, width))
        for own, amounts in zip(points, stream.amounts, strict=True):
            (places,) = amounts.nonzero()
            worths = self._worths(own, first + places) * amounts[places, None]
            years = np.add.outer(places, own.years).ravel()
            by_year += [np.bincount(years, each.ravel(), width) for each in worths]
        return self._total(by_year, first)

    def _total(self, by_year: Doubles, first: int) -> OnCurve:
        """From the worth of each year from `first` on, and its slopes in the spot rates."""
        worth, *slopes = by_year
        reach = _reach(first, first + len(worth))
        weights = self._weights(reach)[reach + first :]
        by_spot = [each @ weights[ahead : ahead + len(each)] for ahead, each in enumerate(slopes)]
        return OnCurve(float(worth.sum()), np.sum(by_spot, axis=0))

    def _new_weights(self, reach: int) -> Doubles:
        """Years × maturities: how much each given rate counts in the spot rate of each year."""
        years, maturities = np.arange(-reach, reach + _SPOTS), self._curve.maturities
        return np.transpose(
            [np.interp(years, maturities, unit) for unit in np.eye(len(maturities))]
        )

    def _new_table(self, factors: tuple[Expr, ...], reach: int) -> Doubles:
        return np.stack([self._rows(factor, reach) for factor in factors], axis=1)

    def _new_rows(self, factor: Expr, reach: int) -> Doubles:
        return self._worths(_points(factor, Fraction(0)), np.arange(-reach, reach)).sum(axis=-1)

    def _worths(self, points: Points, starts: NDArray[np.int64]) -> Doubles:
        """The worth and its slopes, for each year from which the points count, and each point."""
        years, curve = np.add.outer(starts, points.years).astype(float), self._curve
        spots = (np.interp(years + ahead, curve.maturities, curve.rates) for ahead in range(_SPOTS))
        worth = _worth(points.forces, points.shares.any())
        found = worth(years, points.parts, points.shares, points.early, points.late, *spots)
        return np.array(np.broadcast_arrays(*found)) * points.amounts


def _reach(first: int, stop: int) -> int:
    return max(_LEAST_REACH, 1 << int(max(-first, stop)).bit_length())


@lru_cache(maxsize=1000)
def _has_spreads(factors: tuple[Expr, ...]) -> bool:
    return any(FactorParts.of(each).densities for each in factors)


@lru_cache(maxsize=2000)
def _points(factor: Expr, start: Fraction) -> Points:
    """For payments that count from the part `start` of a year."""
    own = FactorParts.of(factor)
    (period, share), time = own.simple_interest, start + own.delay
    times, amounts, shares = np.array([float(time)]), np.ones(1), np.array([float(share or 0)])
    if own.densities:
        times, amounts = single_payments(own.densities, time)
    elif share is None:
        nodes, weights = np.polynomial.legendre.leggauss(_POINTS_IN_A_YEAR)
        times, amounts, shares = times.repeat(len(nodes)), weights / 2, (1 + nodes) / 2
    early = min(period, 1 - time % 1)
    lengths = float(early), float(period - early)
    return Points(amounts, times.astype(int), times % 1, shares, *lengths, own.forces)


@cache
def _worth(forces: int, is_simple: bool) -> Callable[..., Any]:
    """The worth of one of the `Points`, and its slopes in the spot rates that it reads.

    Within a year the forward rate is constant, and a factor δ is the force of that year. Simple
    interest is a share of the interest that the curve gives for its whole period.
    """
    year, part, share, early, late = sympy.symbols("year part share early late", real=True)
    spots = sympy.symbols(f"spot:{_SPOTS}", real=True)
    now, then = (forward_rate(year + k, spots[k], year + k + 1, spots[k + 1]) for k in (0, 1))
    worth = spot_discount(year, spots[0]) * spot_discount(part, now)
    worth *= written_out(force_of_interest()).xreplace({i: now}) ** forces
    if is_simple:
        body, random_share, _, _ = binder_parts(mean_discount.expression)
        interest = 1 / (spot_discount(early, now) * spot_discount(late, then)) - 1
        worth *= body.xreplace({random_share: share, i: interest})
    parts, given = [worth, *map(worth.diff, spots)], [year, part, share, early, late, *spots]
    return sympy.lambdify(given, parts, [np], cse=True, docstring_limit=0)
