"""Draws from many discrete distributions at once, each from one uniform number (Walker)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zinsfuss.numeric.function import Doubles

Places = NDArray[np.intp]


class Sampler:
    """Each distribution is a pair of whole-numbered outcomes and their chances."""

    def __init__(self, distributions: Sequence[tuple[Places, Doubles]]) -> None:
        widths = np.array([len(outcomes) for outcomes, _ in distributions])
        self._starts = (widths.cumsum() - widths).astype(float)
        # A little short, so that rounding cannot reach the next distribution.
        self._widths = widths * (1 - 2**-30)
        pairs, keeps = [], []
        for outcomes, chances in distributions:
            keep, other = _aliases(chances)
            keeps += keep
            pairs.append(np.column_stack([outcomes, outcomes[other]]).ravel())
        self._limits = np.arange(len(keeps)) + keeps
        self._outcomes = np.concatenate(pairs)

    def draw(self, distributions: Places | int, count: int, random: np.random.Generator) -> Places:
        points = random.random(count)
        points *= self._widths.take(distributions)
        points += self._starts.take(distributions)
        cells = points.astype(np.intp)
        return self._outcomes.take(2 * cells + (points >= self._limits.take(cells)))


def _aliases(chances: Doubles) -> tuple[list[float], list[int]]:
    """Cells of equal chance, each shared by its own outcome and one other."""
    if not len(chances):
        return [], []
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
