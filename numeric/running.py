"""Running a valuation for some members at some rates, or on a curve, and refusing what fails."""

from functools import cache
from importlib import import_module
from itertools import product
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from zinsfuss.derivations.exact_ages.equations import Provided
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import rests_on
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.arrays import (
    Places,
    as_rates,
)
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.engine.numpy_backend import DOUBLES_AT_ONCE
from zinsfuss.numeric.engine.planner import UNDEFINED, Member
from zinsfuss.numeric.engine.quadrature import has_a_checked_integral
from zinsfuss.numeric.engine.reuse import tape_for
from zinsfuss.numeric.engine.series import HIGHEST_RATE, LOWEST_RATE
from zinsfuss.numeric.engine.tape import Backend, Doubles, Tape
from zinsfuss.numeric.scenarios import common_shape
from zinsfuss.numeric.valuation import Valuation

if TYPE_CHECKING:
    from zinsfuss.numeric.curves.valuing import CurveValuer

_Kept = TypeVar("_Kept")

BACKENDS = ("numpy", "numba")
_MOST_KEPT = 256


@cache
def find_backend(name: str) -> Backend:
    """The function that runs a tape in NumPy or in Numba."""
    if name not in BACKENDS:
        raise FormulaError(f"unknown back end {name!r}; there are {' and '.join(BACKENDS)}")
    try:
        return import_module(f"zinsfuss.numeric.engine.{name}_backend").run
    except ImportError as error:
        raise FormulaError(
            f'the back end {name} needs the extra "fast": pip install ".[fast]" ({error})'
        ) from None


class TapeRunner:
    """Values members on one table, with all parameters given. It keeps the tapes that it plans.

    `CompiledFunction` builds on it, and adds all that a user's call can bring.
    """

    def __init__(self, valuation: Valuation, backend: str = "numpy") -> None:
        self._valuation, self._run = valuation, find_backend(backend)
        self._tapes: dict[tuple[Member, ...], Tape] = {}

    def _values(
        self, members: tuple[Member, ...], member_at: Places, rate: ArrayLike | Curve
    ) -> Any:
        if isinstance(rate, Curve):
            return self._on_a_curve(members, rate)[member_at]
        rates = as_rates(rate)
        shape = common_shape(member_at, rates)
        tape = self._tape(members)
        self._check(tape, members, rates)
        rate_at = np.broadcast_to(np.arange(rates.size).reshape(rates.shape), shape).ravel()
        member_at = np.broadcast_to(member_at, shape).ravel()
        values = self._pairs(tape, rates.ravel(), member_at, rate_at)
        return self._finite(values.reshape(shape), rates, members, member_at.reshape(shape))[()]

    def _pairs(self, tape: Tape, rates: Doubles, member_at: Places, rate_at: Places) -> Doubles:
        """The value of member `member_at[k]` at the rate `rates[rate_at[k]]`, for each k.

        A tape values all its members at once. So each block of rates gets a whole table, from
        which its pairs are picked. The blocks keep that table small.
        """
        values, rows = np.empty(rate_at.size), len(tape.errors)
        size = max(1, min(DOUBLES_AT_ONCE // 4 // (rows or 1), rates.size))
        by_rate = (
            np.argsort(rate_at, kind="stable") if size < rates.size else np.arange(values.size)
        )
        starts = range(0, rates.size, size)
        blocks = np.split(by_rate, np.searchsorted(rate_at[by_rate], starts[1:]))
        table = np.empty((rows, size))
        for start, block in zip(starts, blocks, strict=False):
            if start + size > rates.size:
                table = np.empty((rows, rates.size - start))
            self._run(tape, rates[start : start + size], table)
            values[block] = table[member_at[block], rate_at[block] - start]
        return values

    def _on_a_curve(self, members: tuple[Member, ...], curve: Curve) -> Doubles:
        return np.array(curve_valuer(self, members, curve).derivatives(members, curve))

    @cached_property
    def _curve_valuer(self) -> "CurveValuer":
        # It builds on this module, and a flat rate should not wait for it to load.
        from zinsfuss.numeric.curves.valuing import CurveValuer

        return CurveValuer(self._valuation)

    def _table(self, members: tuple[Member, ...], rates: Doubles) -> Doubles:
        tape, table = self._tape(members), np.empty((len(members), len(rates)))
        self._check(tape, members, rates)
        if self._run(tape, rates, table):
            return table
        return self._finite(table, rates, members, np.arange(len(members))[:, None])

    def _tape(self, members: tuple[Member, ...]) -> Tape:
        if (tape := self._tapes.get(members)) is None:
            tape = keep(self._tapes, members, tape_for(self._valuation, members))
        return tape

    def _check(self, tape: Tape, members: tuple[Member, ...], rates: Doubles) -> None:
        """Refuse members that have no value, and arguments out of range at the extreme rates."""
        self._refuse(tape.errors)
        if self._valuation.needs and rates.size:
            extremes = (float(rates.min()), float(rates.max()))
            for (age, spouse_age), rate in product(members[:1] + members[-1:], extremes):
                self._valuation.check_ranges(age, spouse_age, rate)

    def _refuse(self, errors: list[Exception | None]) -> None:
        for error in filter(None, errors):
            advice = self._on_integrals() if str(error) == UNDEFINED else ""
            raise type(error)(f"{self._valuation.name}: {error}{advice}")

    def _on_integrals(self) -> str:
        advice = "; or an integrand has a pole, a kink or a sharp peak, and needs --digits"
        return advice * has_a_checked_integral(self._valuation.quantity)

    def _finite(
        self, values: Doubles, rates: Doubles, members: tuple[Member, ...], member_at: Places
    ) -> Doubles:
        if not np.isfinite(values).all():
            both = (np.broadcast_to(each, values.shape) for each in (rates, member_at))
            rate, at = (each[~np.isfinite(values)].flat[0] for each in both)
            if rests_on(self._valuation.quantity, Provided):
                # Only a lifelong value in continuous time needs ball arithmetic here.
                from zinsfuss.numeric.exact_ages.in_one_walk import check_provisos

                check_provisos(self._valuation, *members[int(at)], float(rate))
            why = f"is undefined, or too large for a double{self._on_integrals()}"
            if self._valuation.has_integrals and not LOWEST_RATE <= rate <= HIGHEST_RATE:
                reach = f"{LOWEST_RATE:.0%} to {HIGHEST_RATE:,.0%}"
                why = f"needs --digits: in doubles, an integral takes rates from {reach}"
            raise FormulaError(f"{self._valuation.name} at the rate {rate} {why}")
        return values


def curve_valuer(function: TapeRunner, members: tuple[Member, ...], curve: Curve) -> "CurveValuer":
    """What values a function's quantity on curves. Members are refused as at a flat rate."""
    valuer = function._curve_valuer
    function._check(function._tape(members), members, curve.rates)
    return valuer


def keep(store: dict[Any, _Kept], key: Any, value: _Kept) -> _Kept:
    """Store a value and give it back. A full store is emptied first."""
    if len(store) >= _MOST_KEPT:
        store.clear()
    store[key] = value
    return value
