"""Draws from many discrete distributions at once, each from one uniform number (Walker)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from zinsfuss.numeric.function import Doubles

Places = NDArray[np.intp]


class Sampler:
    """An outcome is known by its place among those of all the distributions, in their order."""

    def __init__(self, distributions: Sequence[Doubles]) -> None:
        widths = np.array([len(each) for each in distributions])
        self._widths, self._starts = widths.astype(float), (widths.cumsum() - widths).astype(float)
        tables = [_aliases(each) for each in distributions]
        keeps = np.concatenate([keep for keep, _ in tables])
        own = np.arange(len(keeps))
        self._limits = own + keeps
        others = np.concatenate([other for _, other in tables]) + self._starts.repeat(widths)
        self._outcomes = np.column_stack([own, others.astype(np.intp)]).ravel()

    def draw(self, distributions: Places, random: np.random.Generator) -> Places:
        points = random.random(len(distributions))
        # Kept off 1, so that rounding cannot reach the next distribution.
        points *= self._widths.take(distributions) * (1 - 2**-30)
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
