"""What the text of one cell says: an exact number, or an age."""

import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.defects import defect_in

MOST_DIGITS = 10_000
POINT, COMMA = ".", ","
# How tables say that there is no value. NaN is not among them: it is a failed calculation.
BLANKS = frozenset(("", "-", "–", "—", "--", ".", "..", "...", "…", "na", "n/a", "n.a.", "null"))

Number = int | float | Decimal | str
Row = tuple[int, list[str]]
"""Trimmed cells, with their row number in the file."""

_PLAIN = re.compile(r"[+-]?(?:0\.\d+|\d+(?:\.(?:\d{1,2}|\d{4,}))?)", re.ASCII)
_YEARS = r"(?:\s?(?:jahren?|jahr|j\.|years?(?: old)?|yrs?\.?|ans?))"
_CURRENCY = r"(?:[€$£]|eur|chf|usd|gbp|fr\.)"
_FOOTNOTE = r"(?:\s?[*†‡¹²³⁴⁵⁶⁷⁸⁹⁾]+| \(?[0-9a-z]\)| [epr])"
_DRESSED = re.compile(
    rf"(?:{_CURRENCY} ?)?(?P<sign>[+-]?)(?:{_CURRENCY} ?)?"
    r"(?P<digits>[0-9.,](?:[0-9.,']| (?=\d{3}))*)"
    rf"(?P<exponent>e[+-]?[0-9]{{1,4}})?(?: ?(?P<unit>[%‰])| ?{_CURRENCY}|{_YEARS})?{_FOOTNOTE}?"
)
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*)"
        rf"(?:[{mark}](?P<part>\d*|(?:\d{{3}} )+\d{{1,3}}))?"
    )
    for mark, other in ((POINT, COMMA), (COMMA, POINT))
}
_LOOKS_GROUPED = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_LOOKALIKES = str.maketrans("−–\u00a0\u202f\u2009’", "--   '")
_PLACES = {None: 0, "%": 2, "‰": 3}

_AGE = re.compile(
    r"(?:(?:age|alter) )?(?P<side><=|≤|bis|up to|<|unter|under|less than|>=|≥|ab)? ?"
    rf"\[?(?P<age>[0-9]{{1,5}})(?:[.,]0+)?\]?"
    rf"(?: ?(?:[-–]|to|bis unter) ?[0-9]{{1,3}})?{_YEARS}?"
    r"(?: ?\+| (?:and|or|&|und|oder|u\.) ?(?:over|older|above|more|älter|mehr|ä\.|m\.)"
    rf"| (?:and|or|&|und|oder) (?P<below>under|younger|less|jünger))?{_YEARS}?{_FOOTNOTE}?"
)
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]{1,20})?[eE]\+?0{0,2}[0-3]")


class Age(NamedTuple):
    years: int
    and_below: bool


@lru_cache(maxsize=4096)
def readings(cell: str) -> dict[str, Decimal]:
    """The value under each decimal mark that fits: `1,234` has two, and `0,5` has one."""
    if len(cell) > 2 * MOST_DIGITS or len(cell.lstrip("+-0.,")) > MOST_DIGITS:
        return {}
    if _PLAIN.fullmatch(cell):
        return {POINT: Decimal(cell)} if POINT in cell else dict.fromkeys(_DIGITS, Decimal(cell))
    dressed = _DRESSED.fullmatch(cell.strip().translate(_LOOKALIKES).lower())
    if dressed is None:
        return {}
    found = {}
    is_never_grouped = dressed["exponent"] or dressed["unit"]
    marks = [mark for mark in _DIGITS if is_never_grouped and mark in dressed["digits"]]
    for mark in marks or _DIGITS:
        digits = _DIGITS[mark].fullmatch(dressed["digits"])
        if digits and (digits["whole"] or digits["part"]):
            whole, part = (re.sub(r"\D", "", digits[name] or "") for name in ("whole", "part"))
            value = Decimal(f"{dressed['sign']}{whole}.{part}{dressed['exponent'] or ''}")
            found[mark] = divided(value, _PLACES[dressed["unit"]])
    return found


def number(cell: str) -> Decimal | None:
    """A cell on its own, exactly as typed. A single point or comma is the decimal mark."""
    found = readings(cell)
    return found.get(COMMA if COMMA in cell else POINT, next(iter(found.values()), None))


def is_number(cell: str) -> bool:
    return bool(cell and readings(cell))


def has_unit(cell: str) -> bool:
    return "%" in cell or "‰" in cell


def why_no_number(cell: str) -> str:
    if len(cell) > MOST_DIGITS:
        return f"the cell is longer than the limit of {MOST_DIGITS:,} digits"
    return defect_in(cell) or f"{cell[:40]!r} is not a number"


def cell_text(value: object) -> str:
    """A number gets the shortest decimal that is this double, which is what was typed."""
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # The exponent says that the point in 1.234 is no thousands separator.
        return f"{text}e0" if _LOOKS_GROUPED.fullmatch(text) else text
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value).strip()


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove to be decimal marks."""
    found = (readings(cell) for cell in cells if POINT in cell or COMMA in cell)
    return {mark for values in found if len(values) == 1 for mark in values}


def divided(value: Decimal, places: int) -> Decimal:
    """By a power of ten, and exactly: division would round to the context's precision."""
    sign, digits, exponent = value.as_tuple()
    return Decimal((sign, digits, int(exponent) - places)) if places else value


@lru_cache(maxsize=4096)
def age_in(cell: str) -> Age | None:
    """From `65`, `65 Jahre`, `110+`, `<= 20` and the like. A span such as `65–66` is its start."""
    match = _AGE.fullmatch(" ".join(cell.lower().split())) if 0 < len(cell) < 60 else None
    if match is None:
        value = number(cell) if _SCIENTIFIC.fullmatch(cell) else None
        return Age(int(value), False) if value is not None and value % 1 == 0 else None
    is_strict = match["side"] in ("<", "unter", "under", "less than")
    and_below = is_strict or match["side"] in ("<=", "≤", "bis", "up to") or bool(match["below"])
    years = int(match["age"]) - is_strict
    return Age(years, and_below) if years >= 0 else None


def letters(place: int) -> str:
    """The name that a spreadsheet gives to a column, counted from 0."""
    before, last = divmod(place, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)


def exact(value: Number, what: str) -> Decimal:
    """A setting from Python or a basis file. A float counts as the decimal that it prints as."""
    found = None if isinstance(value, bool) else number(str(value))
    if found is None:
        raise BasisError(f"{what} must be a number, not {str(value)[:40]!r}")
    return found


def whole(value: Number, what: str, allowed: range) -> int:
    found = exact(value, what)
    if not allowed.start <= found < allowed.stop or found != int(found):
        limits = f"{allowed.start} to {allowed.stop - 1}"
        raise BasisError(f"{what} must be a whole number from {limits}, not {str(value)[:40]}")
    return int(found)
