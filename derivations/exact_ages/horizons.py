"""Where to cut off a lifelong value that no table ends, and for which rates that does no harm.

The chances are followed year by year, from each state at once. After N years, a year's payments are
at most about the share that is left, times the most that a year has paid to one person so far. The
cut does no harm if that, discounted, is negligible beside the discounted payments of some earlier
year, and is falling. This holds from some force of interest upward, which is lower for a later cut.

So the years after the cut are judged by those before it. They are not looked at.
"""

from collections.abc import Callable, Sequence
from math import inf, isfinite, log
from typing import NamedTuple

from zinsfuss.formulas.errors import FormulaError

MOST_YEARS_FOLLOWED = 1500
_LONG = 200
# The cut must also hold at a negative rate under which 1 grows to exp(20) by then.
_SPARE = 20
# Where less than this share outlasts a year, a few more years serve much lower rates.
_FALLS_FAST = 0.3
_LOWEST_FORCE, _NO_LIMIT = -3.0, 1000.0


class OneYear(NamedTuple):
    """For someone who starts it in one state."""

    chances: dict[str, float]
    paid: list[float]
    """By each stream."""
    is_quick: bool
    """Whether its equations took little work."""


class CutOff(NamedTuple):
    years: int
    lowest_forces: list[float]
    """For each stream."""


def cut_off(
    year: Callable[[int, str], OneYear], states: Sequence[str], age: int, digits: int, least: int
) -> CutOff:
    """`year` takes the years from now, and a state. Only an error ends it before `least` years.

    Here half leave in each year. After 89 years, what is cut off is negligible even at −20%:

    >>> cut = cut_off(lambda *_: OneYear({"in": 0.5}, [1.0], False), ["in"], 0, 18, 0)
    >>> cut.years, round(cut.lowest_forces[0], 2)
    (89, -0.23)
    """
    shares, history = dict.fromkeys(states, 1.0), _PaymentHistory(digits)
    for years in range(MOST_YEARS_FOLLOWED):
        try:
            own = [(share, year(years, state)) for state, share in shares.items() if share]
            history.add(own)
        except (FormulaError, LookupError):
            if years and max(history.cut().lowest_forces) <= 0:
                break
            raise
        shares = {to: sum(share * e.chances.get(to, 0) for share, e in own) for to in states}
        if not (left := sum(shares.values())):
            return CutOff(years + 1, [-_NO_LIMIT] * len(own[0][1].paid))
        shares = {state: share / left for state, share in shares.items()}
        history.left += log(left)
        # Neighbouring ages should end together, so that they share their years.
        if years + 1 >= least and (years < _LONG or (age + years + 1) % 50 == 0):
            lowest = max(history.cut().lowest_forces)
            goes_on = years < _LONG and lowest > _LOWEST_FORCE and all(e.is_quick for _, e in own)
            if lowest <= -_SPARE / (years + 1) and not (goes_on and left < _FALLS_FAST):
                break
    return history.cut()


class _PaymentHistory:
    """What each stream has paid in each year so far. All numbers are logarithms."""

    def __init__(self, digits: int) -> None:
        self.left = 0.0
        self._negligible = -digits * log(10)
        self._expected: list[list[float]] = []
        self._largest: list[float] = []
        self._a_year_ago: list[float] = []

    def add(self, year: list[tuple[float, OneYear]]) -> None:
        by_stream = [*zip(*([*map(abs, each.paid)] for _, each in year), strict=True)]
        if not all(isfinite(sum(amounts)) for amounts in by_stream):
            raise FormulaError("a lifelong value has amounts that grow too large for a double")
        means = (sum(e[0] * paid for e, paid in zip(year, own, strict=True)) for own in by_stream)
        self._expected.append([self.left + _log(mean) for mean in means])
        before = self._largest or [-inf] * len(by_stream)
        self._a_year_ago = [self.left + each for each in before]
        self._largest = [
            max(old, _log(max(own))) for old, own in zip(before, by_stream, strict=True)
        ]

    def cut(self) -> CutOff:
        years = len(self._expected)

        def lowest(stream: int) -> float:
            if (largest := self._largest[stream]) == -inf:
                return (self.left - self._negligible) / years
            excess = self.left + largest - self._negligible
            forces = ((excess - e[stream]) / (years - k) for k, e in enumerate(self._expected))
            growth = self.left + largest - self._a_year_ago[stream]
            return min(max(min(forces), growth), _NO_LIMIT)

        return CutOff(years, [*map(lowest, range(len(self._largest)))])


def _log(number: float) -> float:
    return log(number) if number else -inf
