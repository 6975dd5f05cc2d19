"""Sums of money as people type them, where 52,000 and 52.000 may be thousands or decimals."""

import re
from collections.abc import Callable, Iterable
from functools import cache

from zinsfuss.tables.files import cells

_PLAIN = re.compile(r"\d{1,15}(?:\.\d\d?)?", re.ASCII)
# With cents, the decimal mark is plain. A list of a million members may have a million such cells.
_WITH_CENTS = re.compile(
    r"[€$£]?(\d{1,15}|[1-9]\d{0,2}(?:([.,' ])\d{3})(?:\2\d{3}){0,3})(?!\2)[.,](\d\d)(?: ?€)?",
    re.ASCII,
)
_LARGEST = 10**100
_CURRENCIES = {
    "EUR": "€|euros?|eur",
    "CHF": r"chf|s?fr\.?|franken",
    "GBP": "£|gbp",
    "USD": r"(?:us ?)?\$|usd",
}
_CURRENCY = re.compile(
    rf"(?<![^\W\d])(?:{'|'.join(f'(?P<{code}>{signs})' for code, signs in _CURRENCIES.items())})"
    r"(?![^\W\d])",
    re.IGNORECASE,
)
# As in 6.000,- and 6'000.–
_NO_CENTS = re.compile(r"(?<=\d[.,])[-–—]{1,2}$")


class AmbiguousAmount(ValueError):
    """Nothing shows whether its separator is the decimal mark."""


def currency_in(text: str) -> str | None:
    """The code of the first currency that a cell or heading names."""
    match = _CURRENCY.search(text)
    return match.lastgroup if match else None


def amount_reader(
    texts: Iterable[str],
    mark: str | None = None,
    is_money: bool = False,
    on_mark: Callable[[], object] = lambda: None,
) -> Callable[[str], float]:
    """A reader for these cells, which raises ValueError for one that is no amount.

    An ambiguous cell follows the decimal `mark`, and `on_mark` is told so. Without a mark it
    follows the others. Failing that, it is thousands if it has a currency or `is_money` holds,
    since no currency has three decimals.

    >>> amount_reader(["52.000", "1.234,50"])("52.000"), amount_reader([])("£52,000")
    (52000.0, 52000.0)
    """
    marks = cache(lambda: cells.decimal_marks(map(_digits, set(texts))))

    def read(cell: str) -> float:
        if _PLAIN.fullmatch(cell):
            return float(cell)
        if match := _WITH_CENTS.fullmatch(cell):
            return float(f"{match[1].replace(match[2] or ' ', '')}.{match[3]}")
        readings = cells.readings(_digits(cell))
        value = next(iter(readings.values()), None)
        if len(set(readings.values())) > 1:
            if mark is not None:
                on_mark()
                value = readings[mark]
            elif len(marks()) == 1:
                value = readings[min(marks())]
            elif not marks() and (is_money or currency_in(cell)):
                value = max(readings.values(), key=abs)
            else:
                raise AmbiguousAmount("may be thousands or decimals: write it without a separator")
        if value is None or cells.has_unit(cell) or value > _LARGEST:
            raise ValueError("is not an amount")
        if value < 0:
            raise ValueError("is negative")
        return float(value)

    return read


def _digits(cell: str) -> str:
    """Without its currency, and with zeros for a dash in place of cents."""
    return _NO_CENTS.sub("00", _CURRENCY.sub("", cell, 1).strip())
