"""What `interpolate` returns: estimates and bounds, the extreme payments, and a picture."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from math import inf, nan
from typing import TYPE_CHECKING, Any

import numpy as np

from zinsfuss.api.core.plotting import Drawn
from zinsfuss.api.core.printing import TABLE_DIGITS, Row
from zinsfuss.api.core.results import Column, Table
from zinsfuss.numeric.interest.interpolation import Interpolation
from zinsfuss.numeric.interest.sharp.knowledge import Knowledge
from zinsfuss.numeric.interest.sharp.program import LOWER

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTTED_STEPS = 48


class ExtremePayments(Table):
    """For each rate and each `bound`, "lower" or "upper", payments that fit all that is known.

    Their present values at the rate add up to the bound, or miss it by at most 0.2% of the width.
    Falling payments are level ones from time 0 `until` some time: the amount at each of so many
    `payments` a year, or, where that is empty, in each year of a stream. Where `until` is empty,
    the amount is a single sum.
    """

    rate: Column
    bound: Column
    time: Column
    amount: Column
    present_value: Column


class Interpolated(Table, Drawn):
    """At each rate an estimate, and the least and the greatest value that any payments can have.

    `extremes` has such payments, and `plot()` draws the band between the bounds.
    """

    rate: Column
    value: Column
    lower: Column
    upper: Column
    """Empty where what is known allows none."""

    def __init__(self, rows: list[Row], knowledge: Knowledge, rates: Sequence[Fraction]) -> None:
        super().__init__(rows)
        self._knowledge, self._rates = knowledge, rates

    @property
    def extremes(self) -> ExtremePayments:
        known = Interpolation(self._knowledge)
        return ExtremePayments(row for rate in self._rates for row in self._payments(known, rate))

    def _payments(self, known: Interpolation, rate: Fraction) -> Iterator[Row]:
        for side, payments in known.extreme_payments(rate).items():
            for each in payments:
                when: Row = {"time": float(each.time)}
                if self._knowledge.falling:
                    until = float(each.time) or None
                    when = {"time": 0.0, "until": until, "payments": each.dates_a_year}
                # A payment after many thousands of years can be beyond the doubles.
                amount = float(each.amount)
                yield {
                    "rate": float(rate),
                    "bound": "lower" if side == LOWER else "upper",
                    **when,
                    "amount": amount if 0 < amount < inf else each.amount.str(15, radius=False),
                    "present_value": float(each.worth),
                }

    def _shown_rows(self) -> list[Row]:
        return [*map(_with_enough_digits, self.rows())]

    def _draw(self, figure: "Figure") -> None:
        """The values, and below them the band as a share of the estimate."""
        table, values = Interpolation(self._knowledge), self._knowledge.values
        marked = [*self._rates, *(each.rate for each in self._knowledge.facts)]
        low, high = min(marked), max(marked)
        if low == high:
            low, high = low - (1 + low) / 100, high + (1 + high) / 100
        steps = (low + (high - low) * step / _PLOTTED_STEPS for step in range(_PLOTTED_STEPS + 1))
        rates = sorted({*steps, *(each.rate for each in values)})
        bands = [*map(table.band, rates)]
        percents = 100 * np.array(rates, dtype=float)
        estimate = np.array([*map(table.estimate, rates, bands)])
        lower = np.array([each.lower for each in bands])
        upper = np.array([nan if each.upper is None else each.upper for each in bands])

        above, below = figure.subplots(2, sharex=True)
        _draw_band(above, percents, lower, estimate, upper)
        known = np.array([(100 * each.rate, each.figure) for each in values], dtype=float)
        above.plot(*known.T, "o", color="black", label="known")
        above.set(ylabel="value")
        above.legend()
        with np.errstate(all="ignore"):
            shares = (100 * (each / estimate - 1) for each in (lower, estimate, upper))
            _draw_band(below, percents, *shares)
        below.set(xlabel="rate in %", ylabel="from the estimate, in %")


def _draw_band(
    panel: Any, percents: Column, lower: Column, estimate: Column, upper: Column
) -> None:
    """Where there is no upper bound, the band reaches the top of the panel."""
    panel.plot(percents, estimate, color="C1", label="estimate")
    for bound in (lower, upper):
        panel.plot(percents, bound, color="C0", linewidth=0.8)
    bottom, top = panel.get_ylim()
    style = {"color": "C0", "alpha": 0.25, "linewidth": 0}
    panel.fill_between(percents, lower, upper, label="possible", **style)
    is_open = np.isnan(upper)
    panel.fill_between(percents, lower, top, where=is_open | np.r_[False, is_open[:-1]], **style)
    panel.set_ylim(bottom, top)
    panel.grid(alpha=0.3)


def _with_enough_digits(row: Row) -> Row:
    """The usual digits of a table could round the bounds of a very narrow band inward."""
    numbers = {name: cell for name, cell in row.items() if name != "rate" and cell is not None}
    bounds = (cell for name, cell in numbers.items() if name != "value")
    if all(float(f"{each:.{TABLE_DIGITS}g}") == each for each in bounds):
        return row
    return {**row, **{name: Decimal(repr(cell)) for name, cell in numbers.items()}}
