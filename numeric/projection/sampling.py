"""Draws from many discrete distributions at once, by Walker's alias method."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zinsfuss.numeric.function import Doubles

Places = NDArray[np.intp]

SEEDS = range(2**63 - 1)


class Sampler:
    """Each distribution is a pair of whole-numbered outcomes and their chances.

    A draw takes one uniform number, however many outcomes there are.

    >>> sampler = Sampler([(np.array([7]), np.ones(1)), (np.array([8, 9]), np.array([0.0, 1.0]))])
    >>> sampler.draw(np.array([0, 1, 0]), 3, np.random.default_rng()).tolist()
    [7, 9, 7]
    """

    def __init__(self, distributions: Sequence[tuple[Places, Doubles]]) -> None:
        widths = np.array([len(outcomes) for outcomes, _ in distributions])
        self._starts = (widths.cumsum() - widths).astype(float)
        # A little short, so that rounding cannot reach the next distribution.
        self._widths = widths * (1 - 2**-30)
        keeps, self._outcomes = np.empty(widths.sum()), np.empty(2 * widths.sum(), np.intp)
        for (outcomes, chances), stop in zip(distributions, widths.cumsum().tolist(), strict=True):
            if len(outcomes):
                start = stop - len(outcomes)
                keeps[start:stop], other = _aliases(chances)
                self._outcomes[2 * start : 2 * stop : 2] = outcomes
                self._outcomes[2 * start + 1 : 2 * stop : 2] = outcomes[other]
        self._limits = np.arange(len(keeps)) + keeps

    def draw(self, distributions: Places | int, count: int, random: np.random.Generator) -> Places:
        """So many outcomes: all from one distribution, or each from its own."""
        points = random.random(count)
        points *= self._widths.take(distributions)
        points += self._starts.take(distributions)
        cells = points.astype(np.intp)
        return self._outcomes.take(2 * cells + (points >= self._limits.take(cells)))


def _aliases(chances: Doubles) -> tuple[list[float], list[int]]:
    """Spread the chances over equally likely cells, one for each outcome.

    For each cell: the share that its own outcome keeps, and the outcome that has the rest.
    """
    keep = (chances * len(chances) / chances.sum()).tolist()
    other = list(range(len(keep)))
    small = [cell for cell in other if keep[cell] < 1]
    large = [cell for cell in other if keep[cell] >= 1]
    while small and large:
        cell, giver = small.pop(), large[-1]
        other[cell] = giver
        keep[giver] -= 1 - keep[cell]
        if keep[giver] < 1:
            small.append(large.pop())
    return keep, other
