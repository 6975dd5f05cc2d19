"""What the user says about a member file, in options or in the plan, where the file does not."""

import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import COMMA, POINT, number
from zinsfuss.tables.files.dates import ORDERS, SERIAL
from zinsfuss.tables.members.people import Status

IGNORE, OMIT = "ignore", "omit"
ANY = ""
"""In place of a file's word, where the user gives a meaning alone."""
FIELDS = (
    *("id", "sex", "status", "count", "age", "birth_year", "birth_date", "entry_age", "entry_date"),
    *("exit_date", "death_date", "service", "salary", "pension", "pension_part"),
    *("salary_or_pension", "period", IGNORE),
)
STATUSES = (*(status.name.lower() for status in Status), OMIT)
SEXES = {"m": False, "f": True, "male": False, "female": True}
# How many of each there are in a year.
PERIODS = {
    "yearly": 1,
    "half-yearly": 2,
    "quarterly": 4,
    "monthly": 12,
    "four-weekly": 13,
    "semimonthly": 24,
    "biweekly": 26,
    "weekly": 52,
}
NEAREST, LAST, NEXT = "nearest-birthday", "last-birthday", "next-birthday"
CALENDAR_YEAR = "calendar-year"
AGE_RULES = (NEAREST, LAST, NEXT, CALENDAR_YEAR)
DECIMAL_MARKS = {"decimal-point": POINT, "decimal-comma": COMMA}

_CENTURY = re.compile(r"from-(1[89]\d\d|20\d\d)")
_FORMATS = (*ORDERS, SERIAL, *DECIMAL_MARKS)

Pairs = tuple[tuple[str, str], ...]
"""What a file says, and what that means. Of two pairs for the same, the later holds."""


@dataclass(frozen=True)
class MemberGuide:
    """Each part is an option, such as --members-column, and a key under [members] in a plan.

    >>> MemberGuide().updated("status", "A=active, R=retired", "--members-status").status
    (('A', 'active'), ('R', 'retired'))
    """

    column: Pairs = ()
    status: Pairs = ()
    sex: Pairs = ()
    unit: Pairs = ()
    format: tuple[str, ...] = ()
    age_rule: str | None = None

    def updated(self, part: str, given: object, name: str) -> "MemberGuide":
        """With more for one part: text, a list of texts, or a dict. `name` is for messages."""
        added: tuple[object, ...]
        if part == "age_rule":
            return replace(self, age_rule=_one_of(AGE_RULES, given, name))
        if part == "format":
            words = (
                word for text in _texts(given, name) for word in text.replace(",", " ").split()
            )
            added = tuple(_format(word, name) for word in words)
        else:
            added = tuple(_pairs(given, name, _MEANINGS[part], may_be_alone=part != "column"))
        changed: dict[str, Any] = {part: (*getattr(self, part), *added)}
        return replace(self, **changed)

    def format_among(self, choices: Iterable[str]) -> str | None:
        return next((each for each in reversed(self.format) if each in choices), None)

    @property
    def first_year(self) -> int | None:
        """The start of the hundred years in which two-digit years of birth lie."""
        years = filter(None, map(_CENTURY.fullmatch, reversed(self.format)))
        return next((int(match[1]) for match in years), None)


GUIDE_PARTS = tuple(part.name for part in fields(MemberGuide))


def key_of(text: str) -> str:
    """For comparing the user's word with the file's."""
    return " ".join(text.casefold().split())


def as_lookup(pairs: Pairs) -> dict[str, str]:
    return {key_of(word): meaning for word, meaning in pairs}


def as_typed(meanings: Mapping[str, str]) -> str:
    """The value of an option for a message, so that a shell passes it on as it is.

    >>> print(as_typed({"A": "active", "R": "retired"}), as_typed({"US$": "1"}))
    "A=active,R=retired" 'US$=1'
    """
    text = ",".join(f"{' '.join(word[:200].split())}={each}" for word, each in meanings.items())
    return shlex.quote(text) if re.search(r'["`$!\\]', text) else f'"{text}"'


def factor_of(unit: str) -> float:
    """What turns an amount in this unit into the full amount for a year."""
    return PERIODS.get(unit) or float(unit)


def _one_of(choices: Iterable[str], given: object, name: str) -> str:
    spelled = {re.sub("[-_ ]", "", each): each for each in choices}
    if (found := spelled.get(re.sub("[-_ ]", "", str(given).lower()))) is None:
        raise BasisError(f"{name} knows {', '.join(choices)}, but not {str(given)[:40]!r}")
    return found


def _format(word: str, name: str) -> str:
    return word if _CENTURY.fullmatch(word) else _one_of((*_FORMATS, "from-1920"), word, name)


def _unit(given: object, name: str) -> str:
    # With a separator, 1,000 would have two readings.
    if re.fullmatch(r"(0\.\d+|\d+(\.\d\d?|\.\d{4,})?)", str(given)) and number(str(given)):
        return str(given)
    return _one_of(PERIODS, given, f"beside a factor such as 13 or 1000, {name}")


_MEANINGS: dict[str, Callable[[object, str], str]] = {
    "column": lambda given, name: _one_of(FIELDS, given, name),
    "status": lambda given, name: _one_of(STATUSES, given, name),
    "sex": lambda given, name: _one_of(SEXES, given, name),
    "unit": _unit,
}


def _texts(given: object, name: str) -> list[str]:
    items = [*given] if isinstance(given, list | tuple) else [given]
    if any(isinstance(each, bool | list | tuple | Mapping) for each in items):
        raise BasisError(f"{name} takes text, not {str(given)[:40]}")
    return [str(each) for each in items]


def _pairs(
    given: object, name: str, meaning_of: Callable[[object, str], str], may_be_alone: bool
) -> Iterator[tuple[str, str]]:
    """From a dict, or from text such as `A=active,R=retired`. A heading may have both signs."""
    if isinstance(given, Mapping):
        yield from ((str(word), meaning_of(meaning, name)) for word, meaning in given.items())
        return
    for text in _texts(given, name):
        pending = ""
        for piece in re.split(r"(?<=,)", text):
            pending += piece
            word, equals, meaning = pending.removesuffix(",").rpartition("=")
            if equals and _is_meaning(meaning, meaning_of):
                yield word.strip(), meaning_of(meaning.strip(), name)
                pending = ""
        if pending.strip() or not text:
            if "=" not in pending and not may_be_alone:
                raise BasisError(f"{name} takes HEADING=FIELD, not {pending[:40]!r}")
            yield ANY, meaning_of(pending.rpartition("=")[2].strip(), name)


def _is_meaning(text: str, meaning_of: Callable[[object, str], str]) -> bool:
    try:
        return bool(meaning_of(text.strip(), ""))
    except BasisError:
        return False
