"""The columns that a basis can have, and the rules that hold between them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from zinsfuss.tables.rates import Rates

# Shares that only the formulas of Saxer and Deprez read.
FROM_PAPERS = ("ix_new", "qg_new", "has_children", "credit_rate")
COLUMN_NAMES = (
    "qaa",
    "ix",
    "sx",
    "qi",
    "qr",
    "qg",
    "qw",
    "qy",
    "hx",
    "yx",
    "kx",
    "zx",
    *FROM_PAPERS,
)
NO_PROBABILITIES = ("yx", "kx", "zx")
MEMBER_MORTALITY = ("qi", "qr", "qg")
SPOUSE_MORTALITY = ("qw", "qy")
# These run to the end of life; qaa may stop at retirement.
MORTALITY = (*MEMBER_MORTALITY, *SPOUSE_MORTALITY)
DEATHS = ("qaa", *MORTALITY)
# What a file's only mortality column serves as.
SINGLE_LIFE = ("qg", "qr", "qy")
# The catalogue's column of recovery rates. Few tables have one, so it is read as a user's is.
RECOVERY = "rx"

Columns = Mapping[str, Rates]
SelectYears = Mapping[str, tuple[Rates, ...]]

_FAMILY_STEPS = {"hx": 0, "yx": 1, "kx": 0, "zx": 0}


def is_own_name(name: str) -> bool:
    """Whether a column of the user's can have this name."""
    is_word = re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,59}", name) is not None
    return is_word and name not in (*COLUMN_NAMES, "age", "R")


def near_misses(names: Iterable[str]) -> Iterator[str]:
    """A note for each column of the user's whose name may be a slip for a built-in one.

    >>> [*near_misses(["QG", "lapse", "qg"])]
    ['QG is taken as a column of your own; the nearest built-in one is qg']
    """
    for name in filter(is_own_name, names):
        letters = name.lower().replace("_", "")
        same = [each for each in COLUMN_NAMES if sorted(letters) == sorted(each.replace("_", ""))]
        near = same or [each for each in COLUMN_NAMES if _is_near(letters, each)]
        near = [each for each in near if each[0] == letters[0]] or near
        if near and name != RECOVERY:
            ours = f"ones are {', '.join(near)}" if near[1:] else f"one is {near[0]}"
            yield f"{name} is taken as a column of your own; the nearest built-in {ours}"


def _is_near(letters: str, ours: str) -> bool:
    """Whether they differ by at most one letter that is added, dropped or changed."""

    def shorter(word: str) -> set[tuple[int, str]]:
        return {(at, word[:at] + word[at + 1 :]) for at in range(len(word))}

    theirs, own = shorter(letters), shorter(ours := ours.replace("_", ""))
    return bool(theirs & own) or ours in dict(theirs).values() or letters in dict(own).values()


def in_column_order(names: Iterable[str]) -> list[str]:
    """Ours in their usual order, and then the user's own as they come."""
    given = dict.fromkeys(names)
    return [name for name in COLUMN_NAMES if name in given] + [*filter(is_own_name, given)]


class Breach(NamedTuple):
    column: str
    age: int
    problem: str
    table: int | None = None
    """Its number in a stack."""


def excess_exits(columns: Columns, select: SelectYears) -> Breach | None:
    """The first age at which more members would leave than there are."""

    def every(name: str) -> list[Rates]:
        return [columns[name], *select.get(name, ())] if name in columns else []

    def highest(name: str, age: int, table: int | None) -> Fraction:
        own = (rates if table is None else rates.of_table(table) for rates in every(name))
        return Fraction(max((rates.at(age) for rates in own if age in rates.ages), default=0))

    stages = [every(name) for name in ("ix", "qaa", "sx")]
    is_stack = any(rates.table_count for each in stages for rates in each)
    for age in sorted({age for rates in every("ix") + every("sx") for age in rates.ages}):
        for table in _near_the_limit(stages, age) if is_stack else [None]:
            exits = highest("ix", age, table) + highest("qaa", age, table)
            if exits > 1:
                return Breach("ix", age, f"ix + qaa is {float(exits)}, which is more than 1", table)
            if (leaves := highest("sx", age, table)) > 1 - exits / 2:
                problem = f"sx is {float(leaves)}, which exceeds 1 − (ix + qaa)/2"
                return Breach("sx", age, problem, table)
    return None


def _near_the_limit(stages: list[list[Rates]], age: int) -> list[int]:
    # A basis from a file should not wait for NumPy to load.
    from zinsfuss.tables.floats import tables_near_the_limit

    return tables_near_the_limit(stages, age)


def closed(columns: Columns, before: Columns) -> tuple[dict[str, Rates], list[str]]:
    """End each mortality column with a rate of 1, so that every lifelong sum is finite.

    A family column that reached the end of a member's life `before` goes on to the new end.
    """
    result = dict(columns)
    closing: dict[int, list[str]] = {}
    for name in (name for name in MORTALITY if name in columns):
        if not columns[name].ends_with_one:
            result[name] = columns[name].continued(columns[name].ages.stop + 1, Decimal(1))
            closing.setdefault(columns[name].ages.stop, []).append(name)
    notes = [
        f"{', '.join(names)}: the last rate is below 1, so the table is closed with 1 at age {age}"
        for age, names in closing.items()
    ]
    lives = [name for name in MEMBER_MORTALITY if name in columns]
    for family, step in _FAMILY_STEPS.items():
        if (rates := columns.get(family)) is None:
            continue
        ends = [
            result[name].ages.stop
            for name in lives
            if before.get(name, columns[name]).ages.stop <= rates.ages.stop
        ]
        if (stop := max(ends, default=0)) > rates.ages.stop:
            result[family] = rates.continued(stop, step=step)
            notes.append(f"{family} is carried on to the last age of life, {stop - 1}")
    return result, notes
