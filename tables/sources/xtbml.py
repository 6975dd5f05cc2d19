"""XTbML, the Society of Actuaries' format. Its values are trusted over what it declares."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from xml.etree.ElementTree import Element

from zinsfuss.tables.basis import YEARS
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import POINT, number
from zinsfuss.tables.files.markup import parse_xml
from zinsfuss.tables.files.text import File
from zinsfuss.tables.layout.found import Cell, FoundColumn
from zinsfuss.tables.layout.table_size import AGE_LIMIT, MOST_AGES
from zinsfuss.tables.layout.vocabulary import DEATH_RATES, IMPROVEMENTS, SURVIVORS
from zinsfuss.tables.sources.content import Content, content_of

# Tables of the SOA that are laid out otherwise than they say, as their own numbers show.
_SELECT_BY_AGE_REACHED = ("AM92",)
_ULTIMATE_BY_ENTRY_AGE = "1975-80 Mortality Tables with Manulife Extensions"

Values = dict[tuple[int, ...], str]


@dataclass(frozen=True)
class _XtbmlTable:
    position: int
    description: str
    axes: tuple[str, ...]
    """"age" comes first, if there is one."""
    values: Values
    refusal: str | None

    @property
    def ages(self) -> list[int]:
        return sorted({key[0] for key in self.values})

    def along(self, second: int, shift: int = 0) -> tuple[Cell, ...]:
        return tuple([Cell(age + shift, text) for age, text in self._by_second.get(second, ())])

    @cached_property
    def _by_second(self) -> dict[int, list[tuple[int, str]]]:
        found: dict[int, list[tuple[int, str]]] = {}
        for key, text in sorted(self.values.items()):
            found.setdefault(key[1], []).append((key[0], text))
        return found


def xtbml_columns(file: File, name: str) -> list[FoundColumn]:
    """One column for each table, or for each calendar year. Select rates join their ultimate."""
    root = parse_xml(file.chunks(), name)
    if root.tag != "XTbML":
        raise BasisError(f"{name} is XML or HTML, but not XTbML; save it as xlsx or CSV")
    content = content_of(root.find("ContentClassification"))
    tables = [_table(each, at, name) for at, each in enumerate(root.findall("Table"), 1)]
    if not tables:
        raise BasisError(f"{name} holds no table")
    tables = _with_pieces_joined(tables)
    if (select := _select_and_ultimate(tables, content, name)) is not None:
        return [select]
    columns = [found for table in tables for found in _columns(table, content, name, len(tables))]
    if all(found.refusal for found in columns):
        raise BasisError(f"{name}: {columns[0].refusal}")
    return columns


def _table(table: Element, position: int, name: str) -> _XtbmlTable:
    values: Values = {}
    for key, text in _entries(table, f"{name}, table {position}"):
        if key in values:
            raise BasisError(f"{name}, table {position}: t={key[-1]} is repeated")
        if text:
            values[key] = text
    axes = [
        (axis.findtext("AxisName") or axis.get("id") or "").strip().lower()
        for axis in table.iterfind("MetaData/AxisDef")
    ]
    axes = ["age" if "age" in axis else "duration" if axis[:2] == "du" else axis for axis in axes]
    depths = {len(key) for key in values}
    axes = axes[: max(depths, default=0)]
    refusal = None
    if depths != {len(axes)}:
        refusal = "the table is empty, or its values do not fit its axes"
        values, axes = {}, []
    elif sorted(axes) == ["age", "year"] and any(max(key) in YEARS for key in values):
        values, axes = {tuple(sorted(key)): text for key, text in values.items()}, ["age", "year"]
    elif axes[1:] == ["age"]:
        values, axes = {key[::-1]: text for key, text in values.items()}, axes[::-1]
    if number((table.findtext("MetaData/ScalingFactor") or "0").strip() or "0") != 0:
        refusal = "the table has a scaling factor, and only unscaled tables are read"
    description = " ".join((table.findtext("MetaData/TableDescription") or "").split())
    return _XtbmlTable(position, description, tuple(axes), values, refusal)


def _entries(table: Element, name: str) -> Iterator[tuple[tuple[int, ...], str]]:
    def index(element: Element) -> int:
        text = element.get("t", "").strip()
        if not (text.isascii() and text.isdecimal() and len(text) <= 5):
            raise BasisError(f"{name}: t={text[:40]!r} is not a whole number")
        return int(text)

    for axis in table.iterfind("Values/Axis"):
        outer = (index(axis),) if "t" in axis.attrib else ()
        entries = list(axis.iter("Y"))
        if len(entries) > MOST_AGES:
            raise BasisError(f"{name} has {len(entries):,} values on one axis; {AGE_LIMIT}")
        for entry in entries:
            yield (*outer, index(entry)), (entry.text or "").strip()


def _with_pieces_joined(tables: list[_XtbmlTable]) -> list[_XtbmlTable]:
    """An abridged table comes in pieces, one for each step between ages."""
    joined = tables[:1]
    for table in tables[1:]:
        last = joined[-1]
        goes_on = last.values and table.axes == last.axes and table.ages[0] > last.ages[-1]
        if goes_on and not _are_single(last.ages + table.ages):
            joined[-1] = replace(last, values=last.values | table.values)
        else:
            joined.append(table)
    return joined


def _select_and_ultimate(
    tables: list[_XtbmlTable], content: Content, name: str
) -> FoundColumn | None:
    if len(tables) != 2 or tables[1].axes != ("age",) or any(each.refusal for each in tables):
        return None
    select, ultimate = tables
    if select.axes == ("age",) and re.search(r"select age|year select", select.description, re.I):
        select = replace(select, values={(*key, 0): text for key, text in select.values.items()})
    elif select.axes != ("age", "duration"):
        return None
    durations = sorted({key[1] for key in select.values})
    if len(durations) > MOST_AGES // 10:
        raise BasisError(f"{name} has {len(durations):,} select years")
    notes = []
    by_age_reached = "[x-t]" in select.description or content.name in _SELECT_BY_AGE_REACHED
    if by_age_reached:
        notes.append(f"{name} lists its select rates by the age reached")
    if content.name.startswith(_ULTIMATE_BY_ENTRY_AGE) and ultimate.ages == select.ages:
        later: Values = {(age + len(durations),): text for (age,), text in ultimate.values.items()}
        ultimate = replace(ultimate, values=later)
        notes.append(f"{name} lists its ultimate rates by entry age, {len(durations)} years before")
    (found,) = _columns(replace(ultimate, position=1), content, name, 1)
    years = tuple(
        replace(found, cells=select.along(duration, 0 if by_age_reached else year))
        for year, duration in enumerate(durations)
    )
    runs = [durations, *([cell.age for cell in year.cells] for year in years)]
    if durations[0] > 1 or not all(map(_are_single, runs)):
        years = ()
        notes.append(f"the select rates of {name} are not by single ages and years, and not read")
    return replace(found, select=years, notes=(*found.notes, *notes))


def _columns(table: _XtbmlTable, content: Content, name: str, tables: int) -> list[FoundColumn]:
    found = FoundColumn(
        name,
        table.position,
        (table.description or content.name if tables > 1 else content.name,),
        (),
        role=content.role,
        refusal=table.refusal,
        notes=content.notes,
        holds_below=content.holds_below,
        decimal_marks=frozenset(POINT),
        is_declared=True,
        form_doubt=content.form_doubt,
    )
    if table.axes == ("age",):
        cells = sorted(Cell(age, text) for (age,), text in table.values.items())
        return [_with_cells(found, tuple(cells))]
    years = sorted({key[-1] for key in table.values})
    if table.axes == ("age", "year") and tables == 1 and years[0] in YEARS and len(years) < 500:
        return [
            _with_cells(replace(found, position=at, headings=(str(year),)), table.along(year))
            for at, year in enumerate(years, 1)
        ]
    by_axes = f"it holds {content.kind} by {' and '.join(table.axes)}"
    if table.axes == ("age", "duration"):
        return [
            replace(found, refusal=table.refusal or f"{by_axes}, with no ultimate rates by age")
        ]
    return [replace(found, refusal=table.refusal or f"{by_axes}, and a basis needs rates by age")]


def _with_cells(found: FoundColumn, cells: tuple[Cell, ...]) -> FoundColumn:
    values = [value for cell in cells if (value := number(cell.text)) is not None]
    # Survivors are labelled as mortality too. They start at their highest value, 1 or more.
    if found.role == DEATH_RATES and len(values) > 2 and 1 <= values[0] == max(values) > values[1]:
        return replace(found, cells=cells, role=SURVIVORS)
    if (
        found.role == IMPROVEMENTS
        and values
        and min(values) < max(values) <= 0
        and not found.heading.isdecimal()
    ):
        found = replace(found, form_doubt="its values are negative, like changes of the rates")
    return replace(found, cells=cells)


def _are_single(ages: list[int]) -> bool:
    return all(later - age == 1 for age, later in pairwise(ages))
