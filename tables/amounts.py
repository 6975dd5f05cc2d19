"""Sums of money as people type them, where 52,000 and 52.000 may be thousands or decimals."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import chain

from zinsfuss.tables.files import cells
from zinsfuss.tables.layout.units import is_yearly, other_multiple, period_in
from zinsfuss.tables.layout.vocabulary import plain, unit_places

_PLAIN = re.compile(r"\d{1,15}(?:\.\d\d?)?", re.ASCII)
_LARGEST = 10**100
_MONTH = re.compile("month|monat|quart|week|woche")
_SUBJECTS = {
    "pension": re.compile("pension|rente|benefit|leistung|annuit|ruhege"),
    "salary": re.compile(r"salar|geh[aä]lt|l[oö]hn|\bwage|earning|entgelt|verdienst"),
    "something else": re.compile("contribution|beitr[aä]g|premium|prämie|hours|stunden |assets"),
}
_OF_ALL = re.compile(r"\balle?\b|amount|betr[aä]g|figures|values|werte|angaben")
_AS_SHARES = re.compile(r"\W*(alle? )?(pensions?|renten?|amounts|beträge)( are| sind)? (in|as) ")


def may_concern(remark: str, columns: Iterable[str]) -> bool:
    """Whether a remark may be about these columns: "Contributions are monthly" is not."""
    text = plain(remark)
    named = {subject for subject, words in _SUBJECTS.items() if words.search(text)}
    return not named or not named.isdisjoint(columns) or bool(_OF_ALL.search(text))


def other_unit(headings: Sequence[str], remarks: Sequence[str]) -> str | None:
    """The first of these texts that says that amounts are not plain money a year.

    Headings that all say "annual" count before a remark such as "paid monthly".
    """
    own = (h for h in headings if unit_places(h) or period_in(h) or _MONTH.search(plain(h)))
    scaled = filter(other_multiple, (*headings, *remarks))
    for_less = filter(period_in, () if all(map(is_yearly, headings)) else remarks)
    shares = (each for each in remarks if unit_places(each) and _AS_SHARES.match(plain(each)))
    return next(chain(own, scaled, for_less, shares), None)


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
