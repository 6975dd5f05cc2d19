"""The plain form of a basis: a header of column names, and one row for each age."""

import re
from itertools import pairwise
from pathlib import Path

from zinsfuss.tables.basis import COLUMN_NAMES, SINGLE_LIFE, Basis, closed
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.rates import FromSurvivors, Rates, Tabulated
from zinsfuss.tables.sheet import Sheet, read_sheet

DEATH_RATES = ("q", "qx")
SURVIVORS = ("l", "lx")

_SELECT = re.compile(r"(\w+)\[(\d{1,3})\]")


def read_basis(path: Path, column: str | None = None) -> Basis:
    """Read every known column, or only the one that `column` picks, as a single life's table."""
    sheet = read_sheet(path)
    titles = [title.lower() for title in sheet.header]
    known = [place for place, title in enumerate(titles) if _base_name(title) in COLUMN_NAMES]
    single = [place for place, title in enumerate(titles) if title in DEATH_RATES + SURVIVORS]
    if column is not None:
        known, single = [], [_pick(sheet, column)]
    elif len(single) > 1 or not (known or single):
        raise BasisError(
            f"{path}: say with --column which of these holds the death rates: "
            f"{', '.join(sheet.header)[:300]}; or name the columns {', '.join(COLUMN_NAMES)}"
        )
    places = {titles[place]: place for place in known}
    if len(places) < len(known):
        twice = next(titles[place] for place in known if places[titles[place]] != place)
        raise BasisError(f"{path}: two columns are named {twice}")

    read = {title: rates for title in places if (rates := _checked(sheet, places[title], title))}
    _check_exits(sheet, places, read)
    columns: dict[str, Rates] = {name: read[name] for name in COLUMN_NAMES if name in read}
    notes = []
    for place in single:
        serves_as = [name for name in SINGLE_LIFE if name not in columns]
        columns |= dict.fromkeys(serves_as, _single_life(sheet, place))
        notes.append(f"column {sheet.header[place]} serves as {', '.join(serves_as) or 'nothing'}")
    unused = [title for place, title in enumerate(sheet.header) if place not in known + single]
    if any(unused) and column is None:
        notes.append(f"columns with unknown names are not read: {', '.join(filter(None, unused))}")
    if not columns:
        raise BasisError(f"{path} holds no rates")
    return closed(Basis(str(path), columns, tuple(notes), _select_years(sheet, read)))


def _base_name(title: str) -> str:
    return select[1] if (select := _SELECT.fullmatch(title)) else title


def _pick(sheet: Sheet, column: str) -> int:
    titles = [title.lower() for title in sheet.header]
    matches = [place for place, title in enumerate(titles) if title == column.lower()] or [
        place for place, title in enumerate(titles) if column.lower() in title
    ]
    if len(matches) != 1:
        choices = ", ".join(sheet.header)[:300]
        raise BasisError(f"{sheet.name}: {column!r} must name one column of {choices}")
    return matches[0]


def _checked(sheet: Sheet, place: int, name: str) -> Tabulated | None:
    rates = sheet.column(place)
    for age in rates.ages if rates else ():
        value = rates.at(age)  # type: ignore[union-attr]
        if _base_name(name) == "yx":
            if not 0 <= value < 10**6 or value % 1:
                raise sheet.fault(age, place, f"{value} is not a whole age")
        elif name in ("kx", "zx"):
            if not 0 <= value < 100:
                raise sheet.fault(age, place, f"{value} is no number or age of children")
        elif not 0 <= value <= 1:
            hint = "; if the rates are per mille, divide them by 1000" * (1 < value <= 1000)
            raise sheet.fault(age, place, f"{value} is not a probability{hint}")
    return rates


def _check_exits(sheet: Sheet, places: dict[str, int], read: dict[str, Tabulated]) -> None:
    for age in sheet.rows:
        row = {title: rates.at(age) for title, rates in read.items() if age in rates.ages}
        exits = row.get("ix", 0) + row.get("qaa", 0)
        if exits > 1:
            raise sheet.fault(age, places["ix"], f"ix + qaa is {exits}, which is more than 1")
        for title in row:
            if _base_name(title) == "sx" and 2 * row[title] > 2 - exits:
                raise sheet.fault(age, places[title], f"{row[title]} exceeds 1 − (ix + qaa)/2")


def _single_life(sheet: Sheet, place: int) -> Rates:
    holds_survivors = sheet.header[place].lower() in SURVIVORS
    rates = sheet.column(place) if holds_survivors else _checked(sheet, place, "q")
    if rates is None:
        raise BasisError(f"{sheet.name}: column {sheet.header[place]} is empty")
    return _from_survivors(sheet, place, rates) if holds_survivors else rates


def _from_survivors(sheet: Sheet, place: int, alive: Tabulated) -> Rates:
    for earlier, age in pairwise(alive.ages):
        if not 0 <= alive.at(age) <= alive.at(earlier):
            raise sheet.fault(age, place, "survivors cannot rise or be negative")
    living = [age for age in alive.ages[:-1] if alive.at(age) > 0]
    if not living:
        raise sheet.fault(alive.ages[0], place, "survivors need two ages, and a start above 0")
    return FromSurvivors(range(living[0], living[-1] + 1), alive)


def _select_years(sheet: Sheet, read: dict[str, Tabulated]) -> dict[str, tuple[Rates, ...]]:
    """Columns sx[0], sx[1], … hold the rates of the first years of service, by the age reached."""
    select = {}
    for name in COLUMN_NAMES:
        count = sum(title != name and _base_name(title) == name for title in read)
        titles = [f"{name}[{year}]" for year in range(count)]
        if count and (name != "sx" or not read.keys() >= {name, *titles}):
            raise BasisError(
                f"{sheet.name}: rates by year of service need the columns sx[0], sx[1], … and sx"
            )
        if count:
            select[name] = tuple[Rates, ...](read[title] for title in titles)
    return select
