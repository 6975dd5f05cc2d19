"""Copying a caller's stack, with a row for each table, into an array with a row for each age.

A large stack does not fit the processor's cache, and its copy spends most of the time waiting for
memory. So it goes in pieces that fit, several threads share these, and the memory is used again.
"""

import os
import weakref
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial, reduce
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Doubles: TypeAlias = NDArray[np.float64]

_DOUBLES_IN_A_PIECE, _TABLES_AT_ONCE, _MOST_THREADS = 2**20, 256, 4
# Memory that is fresh from the system must first be cleared. The allocator avoids that by keeping
# freed blocks, but only up to 32 MB. One of up to 128 MB is kept here, for the next stack.
_KEPT_SIZES = range(2**22, 2**24)
_spare: deque[Doubles] = deque(maxlen=1)


class ByAge(NamedTuple):
    """Entries by age and table, with the lowest and the highest at each age."""

    doubles: Doubles
    lowest: Doubles
    highest: Doubles

    @staticmethod
    def of(doubles: Doubles) -> "ByAge":
        return ByAge(doubles, doubles.min(axis=1), doubles.max(axis=1))


def turned(rows: Doubles) -> ByAge:
    """A copy of the entries by table and age.

    >>> turned(np.array([[0.1, 0.5], [0.2, 0.4]])).doubles.tolist()
    [[0.1, 0.2], [0.5, 0.4]]
    """
    if rows.flags.f_contiguous:
        return ByAge.of(rows.T.copy())
    doubles = _room_for(rows.size).reshape(rows.shape[::-1])
    size = max(_DOUBLES_IN_A_PIECE // len(doubles), 1)
    if len(rows) <= size:
        return _copied(rows, doubles, slice(None))
    pieces = [slice(start, start + size) for start in range(0, len(rows), size)]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS)) as threads:
        _, lows, highs = zip(*threads.map(partial(_copied, rows, doubles), pieces), strict=True)
    return ByAge(doubles, reduce(np.minimum, lows), reduce(np.maximum, highs))


def _copied(rows: Doubles, doubles: Doubles, tables: slice) -> ByAge:
    source, piece = rows[tables], doubles[:, tables]
    for start in range(0, len(source), _TABLES_AT_ONCE):
        block = slice(start, start + _TABLES_AT_ONCE)
        piece[:, block] = source[block].copy().T
    return ByAge.of(piece)


def _room_for(size: int) -> Doubles:
    if size not in _KEPT_SIZES:
        return np.empty(size)
    block = np.empty(0)
    with suppress(IndexError):
        block = _spare.pop()
    block = block if len(block) == size else np.empty(size)
    # Every view of `lent` keeps it alive, so the block comes back only when nobody reads it.
    lent = np.frombuffer(block.data)
    weakref.finalize(lent, _spare.append, block)
    return lent
