"""Every rate at which a quantity has a given value.

The whole range of rates is cut into stretches, until on each the quantity is certainly above the
value or certainly below it. What is left between two such stretches is a gap. A very narrow gap
between opposite sides holds a root, since the quantity is continuous where it can be enclosed.
Any other gap is reported as it is. So no root is passed over in silence.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from flint import arb

from zinsfuss.derivations.exact_ages.equations import NotProvided
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.balls import ball_arithmetic
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.intervals import Interval, IntervalWalker
from zinsfuss.numeric.interest.profiles import rate_model
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide
from zinsfuss.numeric.interest.taylor_walker import TaylorWalker
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.numeric.walking import Walker, exact_table

LOWEST_RATE, HIGHEST_RATE = -0.9, 100.0
# Their δ = ln(1 + i), and a hair more. Places in between are counted in whole steps of 4e-19.
_FIRST_DELTA, _LAST_DELTA, _STEPS = -2.302585093, 4.615120517, 2**64

# Widths in steps. Wider stretches than the first get no Taylor model.
_WIDE = _STEPS // 64
_AROUND_A_POLE = 2**24
_AROUND_A_ROOT = 2**16
_TOO_NARROW_TO_COUNT = 2**8
# For each age. Only a value whose terms cancel almost wholly needs more.
_MOST_HALVINGS = 400


class Side(Enum):
    """Where the quantity lies on a stretch."""

    ABOVE = auto()
    BELOW = auto()
    NEAR = auto()
    """It is enclosed, but too near the value to tell."""
    UNKNOWN = auto()
    """It has a pole or no value, or its terms cancel too much."""


@dataclass(frozen=True)
class Gap:
    """Rates among which there may be any number of roots."""

    low: float
    high: float
    side: Side


@dataclass(frozen=True)
class Roots:
    """All roots in the range are among the `rates` or in the `gaps`.

    Each of the rates is within 1e-13·(1 + i) of a root. Roots that are as close count as one.
    """

    rates: list[float]
    gaps: list[Gap]
    first_side: Side
    """At the lowest rate."""


class _Places(NamedTuple):
    """A stretch of rates, by the steps at which it starts and ends."""

    first: int
    last: int

    @property
    def width(self) -> int:
        return self.last - self.first

    def halves(self) -> list["_Places"]:
        middle = (self.first + self.last) // 2
        return [_Places(self.first, middle), _Places(middle, self.last)]


@ball_arithmetic()
def roots_of(
    valuation: Valuation, ages: Sequence[float], spouse_age: float | None, value: Fraction
) -> dict[float, Roots]:
    """For each age. The ages share the work on each stretch that several of them need."""
    for age in ages:
        # Whatever is wrong with the age or the basis is said here, as for a value.
        CompiledFunction(valuation)(age, [], spouse_age)
        for rate in (LOWEST_RATE, HIGHEST_RATE):
            valuation.check_ranges(age, spouse_age, rate)
    search = _RootSearch(valuation, spouse_age, value)
    settled: dict[float, list[tuple[_Places, Side]]] = {age: [] for age in ages}
    waiting = defaultdict(list, {_Places(0, _STEPS): [*settled]})
    while waiting:
        stretch = max(waiting, key=lambda each: each.width)
        search.forget()
        for age in waiting.pop(stretch):
            for part, side in search.parts(stretch, age):
                if side is None:
                    waiting[part].append(age)
                else:
                    settled[age].append((part, side))
    return {age: _read_off(sorted(own, key=lambda each: each[0])) for age, own in settled.items()}


# With None for a part that must be looked at again.
_Parts = list[tuple[_Places, Side | None]]


class _RootSearch:
    def __init__(self, valuation: Valuation, spouse_age: float | None, value: Fraction) -> None:
        self._valuation, self._spouse_age, self._value = valuation, spouse_age, value
        table = exact_table(valuation)
        self._intervals, self._models = IntervalWalker(*table), TaylorWalker(*table)
        # A walker remembers values by the very object that stands for the rate.
        self._rates: dict[tuple[Walker, _Places], Any] = {}
        self._halvings = Counter[float]()

    def forget(self) -> None:
        self._rates.clear()
        self._intervals.forget()
        self._models.forget()

    def parts(self, stretch: _Places, age: float) -> _Parts:
        """The stretch, cut as far as one look at it tells the sides apart."""
        side = self._side(stretch, age)
        if side in (Side.ABOVE, Side.BELOW):
            return [(stretch, side)]
        if stretch.width <= _WIDE:
            if (model := self._difference(self._models, stretch, age)) is not None:
                parts = list(_cut(stretch, model))
                if 4 * sum(part.width for part, own in parts if own is None) <= stretch.width:
                    return parts
            finest = _AROUND_A_POLE if side == Side.UNKNOWN else 1
            if stretch.width <= finest or self._is_hopeless(stretch, age):
                return [(stretch, side)]
        self._halvings[age] += 1
        if self._halvings[age] > _MOST_HALVINGS:
            return [(stretch, Side.UNKNOWN)]
        return [(half, None) for half in stretch.halves()]

    def _is_hopeless(self, stretch: _Places, age: float) -> bool:
        """Whether not even single rates have a side, in the middle and at both ends."""
        places = (stretch.halves()[0].last, *stretch)
        return all(self._side(_Places(at, at), age) in (Side.NEAR, Side.UNKNOWN) for at in places)

    def _side(self, stretch: _Places, age: float) -> Side:
        interval = self._difference(self._intervals, stretch, age)
        return Side.UNKNOWN if interval is None else _SIDES[interval.sign]

    def _difference(self, walker: Walker, stretch: _Places, age: float) -> Any:
        """The quantity less the value, or None if the walker cannot enclose it."""
        if (walker, stretch) not in self._rates:
            low, high = map(_delta_at, stretch)
            self._rates[walker, stretch] = (
                rate_model((low + high) / 2, (high - low) / 2)
                if walker is self._models
                else Interval.around(low.expm1(), high.expm1())
            )
        scope = self._valuation.scope(age, self._spouse_age) | {i: self._rates[walker, stretch]}
        try:
            return walker.varying(walker.value(self._valuation.expression, scope)) - self._value
        except (TooWide, ZeroDivisionError, NotProvided):
            return None


_SIDES = {1: Side.ABOVE, -1: Side.BELOW, 0: Side.NEAR}


def _cut(stretch: _Places, difference: TaylorModel) -> Iterator[tuple[_Places, Side | None]]:
    """Halving a model is cheap, and helps until its own width is all that is left of it."""
    if not difference.range.contains(0):
        yield stretch, Side.BELOW if difference.is_negative() else Side.ABOVE
    elif stretch.width == 1:
        yield stretch, Side.NEAR
    elif difference.norm <= 4 * difference.radius:
        yield stretch, None
    else:
        for half, side in zip(stretch.halves(), (-1, 1), strict=True):
            yield from _cut(half, difference.half(side))


def _read_off(settled: list[tuple[_Places, Side]]) -> Roots:
    """From stretches that cover the range, in their order."""
    clear: list[tuple[_Places, Side | None]] = []
    for side, group in groupby(settled, key=lambda each: each[1]):
        run = [stretch for stretch, _ in group]
        joined = _Places(run[0].first, run[-1].last)
        if side in (Side.ABOVE, Side.BELOW) and joined.width > _TOO_NARROW_TO_COUNT:
            clear.append((joined, side))
    unknown = [stretch.first for stretch, side in settled if side == Side.UNKNOWN]
    start, end = (_Places(0, 0), None), (_Places(_STEPS, _STEPS), None)
    rates, gaps = [], []
    for (before, left), (after, right) in pairwise([start, *clear, end]):
        gap = _Places(before.last, after.first)
        low, high = map(_rate_at, gap)
        if any(gap.first <= place < gap.last for place in unknown):
            gaps.append(Gap(low, high, Side.UNKNOWN))
        elif {left, right} == {Side.ABOVE, Side.BELOW} and gap.width <= _AROUND_A_ROOT:
            rates.append(_rate_at(gap.halves()[0].last))
        elif gap.width:
            gaps.append(Gap(low, high, Side.NEAR))
    return Roots(rates, gaps, settled[0][1])


def _delta_at(step: int) -> arb:
    return _FIRST_DELTA + (arb(_LAST_DELTA) - _FIRST_DELTA) * step / _STEPS


def _rate_at(step: int) -> float:
    # Adding 0 turns a negative zero into a plain one.
    return round(float(_delta_at(step).expm1()), 16) + 0.0
