"""Whole columns of cells at once, for files with a million rows."""

import numpy as np
from numpy.typing import NDArray

from zinsfuss.tables.files.packed import Cells

# With so many digits before the point, an amount in cents is a whole number that a double holds.
_DIGITS = 13


def plain_amounts(cells: Cells) -> NDArray[np.float64] | None:
    """What `float` gives, and NaN for an empty cell. None unless all others are like 12 or 12.50.

    >>> plain_amounts(Cells(["0.1", "", "7", "12.35"])).tolist(), plain_amounts(Cells(["12,50"]))
    ([0.1, nan, 7.0, 12.35], None)
    """
    text = b"\n\n\n%b\n" % cells.as_lines().encode("ascii", "replace")
    letters = np.frombuffer(text, np.uint8)
    ends = np.flatnonzero(letters == ord("\n"))[2:]
    if len(ends) != len(cells) + 1 or text.translate(None, b"0123456789.\n"):
        return None
    lengths = np.diff(ends) - 1
    is_filled = lengths > 0
    ends, lengths = ends[1:][is_filled], lengths[is_filled]
    has_tenths, has_cents = (letters[ends - back] == ord(".") for back in (2, 3))
    whole_digits = lengths - 2 * has_tenths - 3 * has_cents
    points = np.count_nonzero(has_tenths | has_cents)
    if points != text.count(b".") or not ((whole_digits > 0) & (whole_digits <= _DIGITS)).all():
        return None
    amounts = np.full(len(cells), np.nan)
    if len(ends):
        # Whole numbers are read much faster, and one division rounds as `float` does.
        digits = np.fromstring(text.translate(None, b"."), np.int64, sep="\n")
        amounts[is_filled] = digits / (1 + 9 * has_tenths + 99 * has_cents)
    return amounts


def are_distinct(cells: list[str]) -> bool:
    """Sorting their hashes is quicker than a set, which is needed only if two of those agree."""
    hashes = np.sort(np.fromiter(map(hash, cells), np.int64, len(cells)))
    return bool(np.diff(hashes).all()) or len({*cells}) == len(cells)
