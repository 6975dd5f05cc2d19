"""What the text of one cell says as a date, in German, ISO, US and British spellings."""

import re
from calendar import monthrange
from datetime import date, timedelta
from typing import NamedTuple

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day-first", "month-first", "year-first"
ORDERS = (DAY_FIRST, MONTH_FIRST, YEAR_FIRST)
SERIAL = "serial-dates"
CERTAIN = "certain"
"""In place of an order, for a spelling that has only one."""

_MONTHS = (
    "january januar jänner|february februar|march märz maerz mrz|april|may mai|june juni|july juli"
    "|august|september|october oktober|november|december dezember"
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS.split("|"), 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_TIME = re.compile(
    r"[ t,]+\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m|uhr|z|utc|[+-]\d\d:?\d\d)?$"
    r"|(?<=\d{4}-\d\d-\d\d)(?:z|[+-]\d\d:\d\d)$"
)
_WEEKDAY = re.compile(r"^[a-z]+(?:day|tag|woch),? ")
_IN_DIGITS = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})", re.ASCII)
_WITHOUT_DAY = re.compile(r"(\d{1,2})[./-](\d{4})|(\d{4})[/-](\d\d)", re.ASCII)
_NAMED = re.compile(
    r"(?:(\d{4}|\d{1,2})(?:st|nd|rd|th)?[ ./-]*)?([a-zä]{3,9})[ ./-]*"
    r"(?:(\d{1,2})(?:st|nd|rd|th)?[ ,./-]+)?(\d{4}|\d\d)",
    re.ASCII,
)
_FIRST_YEAR = 1800


class Day(NamedTuple):
    """A date as it is written. The year may have two digits, and what is not given is 0."""

    year: int
    month: int = 0
    day: int = 0

    def exists(self) -> bool:
        is_year = self.year < 100 or _FIRST_YEAR <= self.year <= date.max.year
        # A year of two digits is a leap year if it is one in this century.
        year = self.year + 2000 * (self.year < 100)
        return (
            is_year and 1 <= self.month <= 12 and 1 <= self.day <= monthrange(year, self.month)[1]
        )


def date_readings(cell: str) -> dict[str, Day]:
    """The date under each order of day, month and year that gives one.

    >>> date_readings("20 Dec 1980")
    {'certain': Day(year=1980, month=12, day=20)}
    >>> list(date_readings("01/02/1980")), list(date_readings("12/20/1980"))
    (['day-first', 'month-first'], ['month-first'])
    """
    text = _WEEKDAY.sub("", _TIME.sub("", " ".join(cell[:60].lower().split())))
    if re.fullmatch(r"(1[89]|2[01])\d\d(\.0)?", text):
        return {CERTAIN: Day(int(text[:4]))}
    if match := _WITHOUT_DAY.fullmatch(text):
        found = Day(int(match[2] or match[3]), int(match[1] or match[4]))
        return {CERTAIN: found} if found._replace(day=1).exists() else {}
    if match := _NAMED.fullmatch(text):
        return _with_month_name(*match.groups())
    return {order: day for order, day in _in_digits(text).items() if day.exists()}


def is_date(cell: str) -> bool:
    return cell[-1:].isalnum() and len(cell) > 5 and bool(date_readings(cell))


def _with_month_name(first: str | None, name: str, middle: str | None, last: str) -> dict[str, Day]:
    month = _MONTH_OF.get(name, 0)
    if first and middle:
        return {}
    if first and len(first) == 4:
        found = Day(int(first), month, int(last))
    elif first or middle:
        found = Day(int(last), month, int(first or middle or 0))
    else:
        return {CERTAIN: Day(int(last), month)} if month and len(last) == 4 else {}
    return {CERTAIN: found} if found.exists() else {}


def _in_digits(text: str) -> dict[str, Day]:
    """What the digits would be under each order, whether or not there is such a day."""
    if match := _IN_DIGITS.fullmatch(text):
        first, second, last = int(match[1]), int(match[3]), int(match[4])
        if len(match[1]) == 4:
            return {CERTAIN: Day(first, second, last)} if first >= _FIRST_YEAR else {}
        if len(match[4]) not in (2, 4) or (len(match[4]) == 4 and last < _FIRST_YEAR):
            return {}
        found = {DAY_FIRST: Day(last, second, first), MONTH_FIRST: Day(last, first, second)}
        is_short = len(match[1]) == len(match[4]) == 2
        return found | ({YEAR_FIRST: Day(first, second, last)} if is_short else {})
    digits = text.removesuffix(".0")
    if not (digits.isascii() and digits.isdecimal()):
        return {}
    if len(digits) == 5:
        serial = date(1899, 12, 30) + timedelta(int(digits))
        return {SERIAL: Day(serial.year, serial.month, serial.day)}
    if len(digits) not in (6, 7, 8):
        return {}
    # A spreadsheet drops the 0 of 01021980.
    digits = digits.zfill(8) if len(digits) == 7 else digits
    first, second, year = int(digits[:2]), int(digits[2:4]), int(digits[4:])
    found = {
        DAY_FIRST: Day(year, second, first),
        MONTH_FIRST: Day(year, first, second),
        YEAR_FIRST: Day(int(digits[:-4]), int(digits[-4:-2]), int(digits[-2:])),
    }
    return {order: day for order, day in found.items() if (day.year < 100) == (len(digits) == 6)}
