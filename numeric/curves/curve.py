"""A curve of spot rates."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Expr, symbols

from zinsfuss.formulas.core.symbols import MOST_YEARS
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest.curves import forward_rate, spot_discount
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.tables.framing import frame

_START, _END, _START_RATE, _END_RATE = symbols("start end start_rate end_rate", real=True)


@dataclass(frozen=True, eq=False, repr=False)
class Curve:
    """Spot rates by maturity, as `load_curve` returns them. It stands wherever a rate does.

    The rates are compounded yearly. They are linear between the `maturities`, and flat before the
    first and after the last. `notes` says what was assumed when the curve was read.

    >>> import zinsfuss as zf
    >>> curve = zf.load_curve({1: 0.02, 3: 0.04})
    >>> curve.spot([0.5, 2, 30]).round(4).tolist()
    [0.02, 0.03, 0.04]
    """

    maturities: NDArray[np.float64]
    rates: NDArray[np.float64]
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(maturities: Iterable[Any], rates: Iterable[Any], notes: tuple[str, ...] = ()) -> "Curve":
        times, spots = (np.array([*each], dtype=float) for each in (maturities, rates))
        if not len(times) or times[0] < 0 or not (np.diff(times) > 0).all():
            raise FormulaError("a spot curve needs maturities that rise from 0 or more")
        if not ((spots > -1) & np.isfinite(spots)).all():
            raise FormulaError("a spot rate must be finite and above -100%")
        times.flags.writeable = spots.flags.writeable = False
        return Curve(times, spots, notes)

    def __repr__(self) -> str:
        ends = dict.fromkeys(f"{self.rates[at]:.4%} at {self.maturities[at]:g}" for at in (0, -1))
        return f"<Curve: {' to '.join(ends)} years>"

    def spot(self, years: ArrayLike) -> Any:
        """The yearly rate for a payment that is due in so many years.

        Args:
            years: A time from today, or an array of them.

        >>> import zinsfuss as zf
        >>> print(round(zf.load_curve({1: 0.02, 3: 0.04}).spot(2), 6))
        0.03
        """
        return np.interp(_times(years), self.maturities, self.rates)

    def discount(self, years: ArrayLike) -> Any:
        """The value today of 1 that is due in so many years.

        Args:
            years: A time from today, or an array of them.

        >>> import zinsfuss as zf
        >>> zf.load_curve({1: 0.25, 2: 1 / 3}).discount([0, 1, 2]).round(6).tolist()
        [1.0, 0.8, 0.5625]
        """
        known = {_END: _times(years), _END_RATE: self.spot(years)}
        return calculate(spot_discount(_END, _END_RATE), known)[()]

    def forward(self, start: ArrayLike, end: ArrayLike | None = None) -> Any:
        """The yearly rate that the curve implies between two times.

        Args:
            start: A time from today in years, or an array of them.
            end: A later one; else a year after `start`.

        2% for one year and 3% for two leave about 4% for the second:

        >>> import zinsfuss as zf
        >>> zf.load_curve({1: 0.02, 2: 0.03}).forward([0, 1]).round(4).tolist()
        [0.02, 0.0401]
        """
        first = _times(start)
        last = first + 1 if end is None else _times(end)
        if not (last > first).all():
            raise FormulaError("a forward rate needs an end that lies after its start")
        known: dict[Expr, ArrayLike] = {_START: first, _END: last}
        known |= {_START_RATE: self.spot(first), _END_RATE: self.spot(last)}
        return calculate(forward_rate(_START, _START_RATE, _END, _END_RATE), known)[()]

    def shifted(self, by: ArrayLike) -> "Curve":
        """The curve with an amount added to its spot rates.

        Args:
            by: A number such as 0.01 for a parallel shift, or one for each maturity.

        >>> import zinsfuss as zf
        >>> zf.load_curve({1: 0.02, 10: 0.03}).shifted(-0.01)
        <Curve: 1.0000% at 1 to 2.0000% at 10 years>
        """
        shift = np.asarray(by)
        if shift.dtype.kind not in "iuf" or shift.shape not in ((), self.rates.shape):
            raise FormulaError(
                f"a shift is a number, or one for each of the {len(self.rates)} maturities, "
                f"not {by!r:.60}"
            )
        return Curve.of(self.maturities, self.rates + shift, self.notes)

    def to_frame(self) -> Any:
        """The columns maturity and rate as a pandas frame.

        >>> import zinsfuss as zf
        >>> zf.load_curve({1: 0.02, 10: 0.03}).to_frame()
           maturity  rate
        0       1.0  0.02
        1      10.0  0.03
        """
        return frame({"maturity": self.maturities, "rate": self.rates})


def at_forward_rates(curve: Curve, years: ArrayLike) -> NDArray[np.float64]:
    """The discount as a valuation has it: within each year from today, by its forward rate."""
    whole, part = np.divmod(_times(years), 1)
    within = calculate(
        spot_discount(_END, _END_RATE), {_END: part, _END_RATE: curve.forward(whole)}
    )
    return curve.discount(whole) * within


def lowest_force(curve: Curve) -> float:
    """A force of interest such that, between any two years, the curve discounts nearly as much.

    That is its last rate's, unless it falls behind that by more than a factor of 100 somewhere.
    """
    years = np.arange(min(curve.maturities[-1], MOST_YEARS) + 2)
    forces = np.log1p(curve.forward(years))
    behind = np.cumsum([0, *(forces[-1] - forces)])
    is_near = (behind - np.minimum.accumulate(behind)).max() <= np.log(100)
    return float(forces[-1] if is_near else forces.min())


def _times(years: ArrayLike) -> NDArray[np.float64]:
    times = np.asarray(years)
    if times.dtype.kind not in "iuf" or not ((times >= 0) & np.isfinite(times)).all():
        raise FormulaError(f"a time on a curve is 0 or more years, not {years!r:.60}")
    return times.astype(float)
