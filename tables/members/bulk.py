"""Whole columns of cells at once, for files with a million rows."""

import re
from collections import defaultdict
from itertools import count

import numpy as np
from numpy.typing import NDArray

# With these digits, an amount in cents is a whole number that a double holds.
_PLAIN_LINES = re.compile(r"(?:\d{1,13}+(?:\.\d\d?+)?+\n|\n)*+", re.ASCII)


def plain_amounts(cells: list[str]) -> NDArray[np.float64] | None:
    """What `float` gives, and NaN for an empty cell. None unless all others are like 12 or 12.50.

    >>> plain_amounts(["0.1", "", "7", "12.35"]).tolist(), plain_amounts(["12,50"])
    ([0.1, nan, 7.0, 12.35], None)
    """
    text = "\n".join(cells) + "\n"
    if text.count("\n") != len(cells) or not _PLAIN_LINES.fullmatch(text):
        return None
    letters = np.frombuffer(f"\n\n\n{text}".encode(), np.uint8)
    ends = np.flatnonzero(letters == ord("\n"))[3:]
    is_filled = letters[ends - 1] != ord("\n")
    ends, amounts = ends[is_filled], np.full(len(cells), np.nan)
    if len(ends):
        # Whole numbers are read much faster, and one division rounds as `float` does.
        digits = np.fromstring(text.replace(".", ""), np.int64, sep="\n")
        has_tenths, has_cents = (letters[ends - back] == ord(".") for back in (2, 3))
        amounts[is_filled] = digits / np.where(has_cents, 100, np.where(has_tenths, 10, 1))
    return amounts


def numbered_cells(cells: list[str]) -> tuple[list[str], NDArray[np.intp]]:
    """The distinct cells in the order in which they come, and each cell's place among them."""
    places: dict[str, int] = defaultdict(count().__next__)
    found = np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
    return [*places], found


def are_distinct(cells: list[str]) -> bool:
    """Sorting their hashes is quicker than a set, which is needed only if two of those agree."""
    hashes = np.sort(np.fromiter(map(hash, cells), np.int64, len(cells)))
    return bool(np.diff(hashes).all()) or len({*cells}) == len(cells)
