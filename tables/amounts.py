"""Sums of money as people type them, where 52,000 and 52.000 may be thousands or decimals."""

import re
from collections.abc import Callable, Iterable
from functools import cache

from zinsfuss.tables.files import cells
from zinsfuss.tables.layout.vocabulary import plain, unit_places

_PLAIN = re.compile(r"\d{1,15}(?:\.\d\d?)?", re.ASCII)
_LARGEST = 10**100
_IN_THOUSANDS = re.compile(
    r"\b(?:[tk](?:eur|chf|usd|€)(?!\w)|tsd\b|in (?:tausend|thousands|mio|million|1[.,' ]?000\b))"
)
_MONTHLY = re.compile(r"month|monat|\bmtl\b|\bp\. ?m\.")


def other_unit(headings: list[str], remarks: Iterable[str]) -> str | None:
    """The first of these that says that amounts are not plain money a year."""
    own = (h for h in headings if unit_places(h) or _MONTHLY.search(plain(h)))
    scaled = (text for text in (*headings, *remarks) if _IN_THOUSANDS.search(plain(text)))
    return next(own, None) or next(scaled, None)


def amount_reader(texts: Iterable[str]) -> Callable[[str], float]:
    """A reader for these cells. An ambiguous one follows the others, or raises ValueError.

    >>> amount_reader(["52.000", "1.234,50"])("52.000")
    52000.0
    """
    marks = cache(lambda: cells.decimal_marks(set(texts)))

    def read(cell: str) -> float:
        if _PLAIN.fullmatch(cell):
            return float(cell)
        readings = cells.readings(cell)
        if len(set(readings.values())) > 1:
            if len(marks()) != 1:
                raise ValueError("may be thousands or decimals: write it without a separator")
            readings = {mark: readings[mark] for mark in marks()}
        value = next(iter(readings.values()), None)
        if value is None or cells.has_unit(cell) or value > _LARGEST:
            raise ValueError("is not an amount")
        if value < 0:
            raise ValueError("is negative")
        return float(value)

    return read
