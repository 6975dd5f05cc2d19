"""A number as the text that its cell's format makes of it, with all its digits."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from zinsfuss.tables.files.cells import cell_text, divided, number
from zinsfuss.tables.layout.units import other_multiple, period_in
from zinsfuss.tables.layout.vocabulary import unit_places

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)[^]]*\]|\[(?![hms]+\])[^]]*\]|[_*].|(‰)')
_BUILT_IN = {9: "0%", 10: "0.00%"} | dict.fromkeys((*range(14, 23), 45, 46, 47), "d")


class NumberFormat(NamedTuple):
    is_percent: bool = False
    """Whether 0.05 is shown as 5%."""
    is_date: bool = False
    unit: str = ""
    """A unit that is only written after the number: 5 is shown as 5‰."""

    def text(self, value: float, counts_from_1904: bool = False) -> str:
        if self.is_date and 0 <= value < 2_900_000:
            return cell_text(_date(value, counts_from_1904))
        text = cell_text(value)
        if self.is_percent and (exact := number(text)) is not None:
            return f"{divided(exact, -2):f}%"
        return text + self.unit


GENERAL, PERCENT = NumberFormat(), NumberFormat(is_percent=True)


def format_of(id: int, own_codes: dict[int, str]) -> NumberFormat:
    """From a number format of xlsx or xls: one of the workbook's own, or a built-in one.

    >>> [format_of(164, {164: code}).text(0.5) for code in ("0.0%", '0.0"%"', '0.0 "Jahre"')]
    ['50%', '0.5%', '0.5']
    """
    code = own_codes.get(id) or _BUILT_IN.get(id, "")
    signs = _LITERAL.sub("", code).partition(";")[0].lower()
    if "%" in signs:
        return PERCENT
    if re.search("[dmyhs]", signs) and not re.search(r"#|(?<![.0])0|general|standard", signs):
        return NumberFormat(is_date=True)
    # A comma after the digits shows thousands of a value that is stored in full.
    if re.search(r"[0#],+\s*$", signs):
        return GENERAL
    return with_words("".join(map("".join, _LITERAL.findall(code.partition(";")[0]))))


def with_words(words: str) -> NumberFormat:
    """The format that writes these words beside a number. Only a unit among them matters."""
    words = words.strip()
    if sign := {2: "%", 3: "‰"}.get(unit_places(words)):
        return NumberFormat(unit=sign)
    is_unit = unit_places(words) or period_in(words) or other_multiple(f"({words})")
    return NumberFormat(unit=f" {words}") if is_unit else GENERAL


def _date(days: float, counts_from_1904: bool) -> datetime:
    # Spreadsheets count a 29 February 1900.
    start = datetime(1904, 1, 1) if counts_from_1904 else datetime(1899, 12, 30 + (days < 60))
    return start + timedelta(milliseconds=round(days * 86_400_000))
