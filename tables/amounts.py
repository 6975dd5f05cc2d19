"""Sums of money as people type them, where 52,000 and 52.000 may be thousands or decimals."""

import math
import re
from collections.abc import Callable, Iterable

_PLAIN = re.compile(r"\d{1,15}(?:\.\d\d?)?", re.ASCII)
_SPACERS = re.compile(r"(?<=\d)['’\s](?=\d{3}(?!\d))")
_EXPONENT = r"(?:[eE][+-]?\d{1,3})?"
_BY_DECIMAL_MARK = {
    ".": re.compile(
        rf"\+?(?:(?:\d+|[1-9]\d?\d?(?:,\d{{3}})+)(?:\.\d*)?|\.\d+){_EXPONENT}", re.ASCII
    ),
    ",": re.compile(
        rf"\+?(?:(?:\d+|[1-9]\d?\d?(?:\.\d{{3}})+)(?:,\d*)?|,\d+){_EXPONENT}", re.ASCII
    ),
}
_LARGEST = 1e100


def amount_reader(column: Iterable[str]) -> Callable[[str], float]:
    """A reader for a column's cells. An ambiguous one follows the others, or raises ValueError.

    >>> amount_reader(["52.000", "1.234,50"])("52.000")
    52000.0
    """
    marks: list[set[str]] = []

    def read(cell: str) -> float:
        if _PLAIN.fullmatch(cell):
            return float(cell)
        readings = _readings(cell)
        if len(set(readings.values())) > 1:
            if not marks:
                marks.append({m for each in map(_readings, column) if len(each) == 1 for m in each})
            if len(marks[0]) != 1:
                raise ValueError("may be thousands or decimals: write it without a separator")
            readings = {mark: readings[mark] for mark in marks[0]}
        value = next(iter(readings.values()), math.inf)
        if value > _LARGEST:
            raise ValueError("is negative" if cell.startswith(("-", "−")) else "is not an amount")
        return value

    return read


def _readings(cell: str) -> dict[str, float]:
    """The value under each decimal mark that fits."""
    plain = _SPACERS.sub("", cell)
    return {
        mark: float(plain.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, pattern in _BY_DECIMAL_MARK.items()
        if pattern.fullmatch(plain)
    }
