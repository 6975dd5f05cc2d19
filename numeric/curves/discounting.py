"""The worth of payments on a curve, with its slope in each of the curve's rates."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray
from sympy import Expr

from zinsfuss.formulas.basics.discounting import force_of_interest, mean_discount
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.curves import forward_rate, spot_discount
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.curves.dating import note_the_past
from zinsfuss.numeric.curves.slopes import OnCurve
from zinsfuss.numeric.curves.streams import Stream
from zinsfuss.numeric.interest.flows import part_of_a_year

_LEAST_REACH = 256
_POINTS_IN_A_YEAR = 12


class Discounter:
    """Values streams on one curve. Its tables cover the years from −reach to reach."""

    def __init__(self, curve: Curve) -> None:
        self._curve = curve
        self._weights, self._rows = cache(self._new_weights), cache(self._new_rows)
        self._table = cache(self._new_table)
        self._growth = cache(lambda date: self.value(Stream.single(1, date), 0) ** -1)
        self._note_the_past = cache(note_the_past)

    def value(self, stream: Stream, date: int) -> OnCurve:
        """The value at a date, in years from today, of payments that count from that date."""
        first, stop = stream.first + date, stream.stop + date
        if first < -1 and stream.amounts[:, : -1 - first].any():
            self._note_the_past()
        reach = max(_LEAST_REACH, 1 << max(-first, stop).bit_length())
        table = self._table(stream.factors, reach)[:, :, reach + first : reach + stop]
        worth, by_start, by_end = (table * stream.amounts).sum(axis=1)
        weights = self._weights(reach)[reach + first : reach + stop + 1]
        today = OnCurve(float(worth.sum()), by_start @ weights[:-1] + by_end @ weights[1:])
        return today.times(self._growth(date)) if date else today

    def _new_weights(self, reach: int) -> NDArray[np.float64]:
        """Years × maturities: how much each given rate counts in the spot rate of each year."""
        years, maturities = np.arange(-reach, reach + 1), self._curve.maturities
        return np.transpose(
            [np.interp(years, maturities, unit) for unit in np.eye(len(maturities))]
        )

    def _new_table(self, factors: tuple[Expr, ...], reach: int) -> NDArray[np.float64]:
        return np.stack([self._rows(factor, reach) for factor in factors], axis=1)

    def _new_rows(self, factor: Expr, reach: int) -> NDArray[np.float64]:
        years = np.arange(-reach, reach + 1.0)
        rates = np.interp(years, self._curve.maturities, self._curve.rates)
        return np.array(np.broadcast_arrays(*_worth(factor)(years[:-1], rates[:-1], rates[1:])))


@lru_cache(maxsize=2000)
def _worth(factor: Expr) -> Callable[..., Any]:
    """The worth of a payment in some year, and its slopes in the spot rates at that year's ends.

    The `factor` discounts within the year, and does so at that year's forward rate.
    """
    force, within = sympy.S.One, factor
    if factor.has(force_of_interest):
        # Woolhouse's third term has the force of interest. It is that of the year, too.
        within, force = factor.as_independent(force_of_interest(), as_Add=False)
    part_of_a_year(within, "it")
    if within == mean_discount():
        points, weights = np.polynomial.legendre.leggauss(_POINTS_IN_A_YEAR)
        body, (share, _, _) = written_out(within).args
        pairs = zip(points, weights, strict=True)
        within = sum(weight / 2 * body.subs(share, (1 + at) / 2) for at, weight in pairs)
    year, start, end = sympy.symbols("year start end", real=True)
    forward = forward_rate(year, start, year + 1, end)
    worth = spot_discount(year, start) * (within * written_out(force)).xreplace({i: forward})
    parts = [worth, worth.diff(start), worth.diff(end)]
    return sympy.lambdify([year, start, end], parts, [np], cse=True, docstring_limit=0)
