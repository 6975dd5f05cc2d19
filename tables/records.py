"""Files with one record a row, such as members, printed figures and spot curves."""

import re
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any

from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files import cells as cell
from zinsfuss.tables.files.cells import Row
from zinsfuss.tables.files.cells import number as number
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.files.text import File
from zinsfuss.tables.layout.headers import remarks
from zinsfuss.tables.layout.record_header import (
    Header,
    find_header,
    is_broken_record,
    is_footnote,
    is_marked,
)
from zinsfuss.tables.layout.vocabulary import unit_places
from zinsfuss.tables.sheet import FORMAT_ADVICE, Sheet, read_sheets
from zinsfuss.tables.sources.frames import NAME, records_sheet

MOST_RECORDS = 10_000_000
MOST_RECORD_BYTES = 1_000_000_000

_LIMIT = f"the limit is {MOST_RECORDS:,} records"
_MOST_CELLS = 30_000_000
_TOTALS = {
    case(word + colon)
    for word in ("total", "totals", "sum", "summe", "gesamt", "insgesamt")
    for colon in ("", ":")
    for case in (str.lower, str.title, str.upper)
}
_OF_ALL_FIGURES = re.compile(
    r"\b(alle?|amounts|figures|values|rates|beträge|angaben|werte)\b", re.I
)
_SAMPLE = 200
_MOST_UNITS = 12
# So few rows are alive at a time that they do not set off the garbage collector.
_BATCH = 200


@dataclass(frozen=True)
class Records:
    """Cells as text, by column, with the row in the file of each record."""

    name: str
    columns: dict[str, list[str]]
    rows: list[int]
    notes: tuple[str, ...] = ()
    headings: dict[str, str] = field(default_factory=dict)
    """Each column's heading as the file has it."""
    hides_percent: bool = False
    remarks: tuple[str, ...] = ()
    """The titles and footnotes, the sheet's name, and what other sheets say of all figures."""
    unheaded: dict[str, list[str]] = field(default_factory=dict)
    """The columns without a heading, by their letters."""
    first: str = ""
    """The name or letter of the first column."""

    def numbers(self, name: str, unit: str = "") -> list[Decimal | None]:
        """A column as exact numbers, with None for an empty cell.

        `unit` is a text that names their unit, if not the heading does.
        The whole file tells what `50.000` means. Where it does not, that is 50: money goes
        through `amount_reader`, which refuses it.
        """
        if name not in self.columns:
            raise BasisError(f"{self.name} has no column {name} (it has {listed([*self.columns])})")
        readings = {text: cell.readings(text) for text in dict.fromkeys(self.columns[name])}
        doubtful = {text for text, found in readings.items() if len(set(found.values())) > 1}
        marks = self._decimal_marks(readings) if doubtful else set()
        places = unit_places(unit or self.headings.get(name, ""))
        values: dict[str, Decimal | None] = {}
        for text, found in readings.items():
            if not found:
                if text.lower() not in cell.BLANKS:
                    raise self._fault(name, text, cell.why_no_number(text))
                values[text] = None
                continue
            value = next(iter(found.values()))
            if text in doubtful:
                if len(marks) > 1:
                    either = " or ".join(map(str, found.values()))
                    advice = "save the file without thousands separators, or with decimals"
                    raise self._fault(name, text, f"{text} could be {either}; {advice}")
                value = found[next(iter(marks))] if marks else min(found.values(), key=abs)
            values[text] = value if cell.has_unit(text) else cell.divided(value, places)
        if places == 2 and self.hides_percent and all(abs(v) <= 1 for v in values.values() if v):
            raise BasisError(
                f"{self.name}, column {name}: the heading says percent, but the cells may be "
                f"formatted as such already; {FORMAT_ADVICE}"
            )
        return list(map(values.__getitem__, self.columns[name]))

    def side_notes(self, read: Container[str]) -> Iterator[str]:
        """Texts of the other columns that may be a unit, as in `Zahlweise: monatlich`."""
        others = [(True, cells) for name, cells in self.columns.items() if name not in read]
        for is_headed, column in others + [(False, cells) for cells in self.unheaded.values()]:
            if len(set(column[:_SAMPLE])) <= _MOST_UNITS:
                texts = islice(dict.fromkeys(column), _MOST_UNITS)
                words = (text for text in texts if text and not cell.is_number(text))
                yield from (text for text in words if not is_headed or len(text.split()) <= 3)

    def _decimal_marks(self, own: Iterable[str]) -> set[str]:
        others = chain.from_iterable(column[:_SAMPLE] for column in self.columns.values())
        return cell.decimal_marks(own) or cell.decimal_marks(others)

    def _fault(self, name: str, text: str, problem: str) -> BasisError:
        row = self.rows[self.columns[name].index(text)]
        return BasisError(f"{self.name}, row {row}, column {name}: {problem}")


def read_records(
    source: Any,
    headings: Mapping[str, Iterable[str]] | None = None,
    sheet: str | None = None,
    name: str = NAME,
) -> Records:
    """Read the records under a header, from a file's path or from a frame, which gets the `name`.

    `headings` gives other spellings of each column's name.
    """
    spellings = {column: tuple(others) for column, others in (headings or {}).items()}
    if isinstance(source, str | PathLike):
        file, name = File.at(Path(source), MOST_RECORD_BYTES), str(source)
        sheets = read_sheets(file, sheet, MOST_RECORDS + _SAMPLE, _MOST_CELLS, _LIMIT)
    elif sheet is not None:
        raise BasisError(f"{name} is no workbook, so it has no sheet {sheet}")
    else:
        sheets = [records_sheet(source, name)]
    found = []
    for each in sheets:
        rows = iter(each.rows)
        if sample := list(islice(rows, _SAMPLE)):
            header = find_header(sample, spellings)
            found.append((each, header, chain(sample[header.height :], rows)))
    tables = [choice for choice in found if choice[1].known] or found
    covers = [line for choice in found if choice not in tables for line in choice[0].rows]
    found = tables
    if not found:
        raise BasisError(f"{name} is empty")
    if len(found) > 1:
        tabs = listed([each.tab for each, _, _ in found])
        raise BasisError(f"{name}: say with --sheet which is meant: {tabs}")
    records = _records(*found[0])
    of_all = filter(_OF_ALL_FIGURES.search, remarks(covers[:_SAMPLE]))
    return replace(records, remarks=(*records.remarks, *of_all))


def _records(sheet: Sheet, header: Header, rows: Iterator[Row]) -> Records:
    if sheet.height - header.last_row > MOST_RECORDS:
        raise BasisError(f"{sheet.name} has too many rows; {_LIMIT}")
    for name, count in Counter(header.names.values()).items():
        if count > 1:
            both = listed([header.written[at] for at, each in header.names.items() if each == name])
            raise BasisError(
                f"{sheet.name}: two columns have the heading {name} ({both}); rename or remove one"
            )
    for defect in filter(None, map(defect_in, header.cells)):
        raise BasisError(f"{sheet.name}, among the headings: {defect}")
    width = max(len(header.cells), max(header.names) + 1)
    columns: list[list[str]] = [[] for _ in range(width)]
    numbers: list[int] = []
    skipped: list[Row] = []
    body = _body(sheet, header, rows, skipped)
    while batch := list(islice(body, _BATCH)):
        numbers += [row for row, _ in batch]
        full = (cells if len(cells) >= width else cells + [""] * width for _, cells in batch)
        for column, cells in zip(columns, zip(*full, strict=False), strict=False):
            # Equal cells share one string, which saves most of the memory.
            shared: dict[str, str] = {}
            column += map(shared.setdefault, cells, cells)
    left_out = listed([str(row) for row, _ in skipped])
    notes = [f"{sheet.name}: rows {left_out} are no records"] * bool(skipped)
    written = {name: header.written[place] for place, name in header.names.items()}
    # Words in the header's row with no values below them, set apart or about all figures.
    asides = [
        text
        for place, text in header.written.items()
        if not any(columns[place])
        and (place - 1 not in header.written or _OF_ALL_FIGURES.search(text))
    ]
    outside = [(0, [text]) for text in (sheet.tab, *sheet.captions, *asides) if text]
    return Records(
        sheet.name,
        {name: columns[place] for place, name in header.names.items()},
        numbers,
        (*notes, *sheet.notes),
        written,
        sheet.hides_percent,
        remarks(outside + header.titles + skipped),
        {
            cell.letters(place): column
            for place, column in enumerate(columns)
            if place not in header.names and any(column)
        },
        next(
            (header.names.get(at, cell.letters(at)) for at in range(width) if any(columns[at])), ""
        ),
    )


def _body(sheet: Sheet, header: Header, rows: Iterator[Row], skipped: list[Row]) -> Iterator[Row]:
    """The rows that are records: no footnote, no total, and not the header of a new page."""
    needed, width = max(header.names) + 1, max(len(header.cells), max(header.names) + 1)
    suspects = {header.cells[0], *_TOTALS}
    # Words with no mark are a footnote only at the end of a page.
    unmarked: Row | None = None
    for row, cells in rows:
        if not (len(cells) == width > 2 and cells[0] not in suspects and cells[2]):
            is_sparse = len(cells) < needed or cells.count("") >= len(cells) - 2
            if cells == header.cells or cells[0] in _TOTALS:
                unmarked = None if cells == header.cells else unmarked
                skipped.append((row, cells))
                continue
            if is_sparse and is_footnote(cells, len(header.names)):
                if is_broken_record(cells, len(header.names)):
                    raise _no_record(sheet, (row, cells), needed)
                unmarked = unmarked or (None if is_marked(cells) else (row, cells))
                skipped.append((row, cells))
                continue
            if len(cells) < needed or any(cells[width:]):
                problem = defect_in(cells[0]) or f"{len(cells)} cells under {needed} headings"
                raise BasisError(f"{sheet.name}, row {row}: {problem}")
        if unmarked:
            raise _no_record(sheet, unmarked, needed)
        yield row, sheet.as_data(row, cells) if sheet.covered else cells


def _no_record(sheet: Sheet, line: Row, needed: int) -> BasisError:
    row, cells = line
    return BasisError(
        f"{sheet.name}, row {row}: {cells[0][:60]!r} does not fill the {needed} columns; "
        "check its delimiters and quotation marks, or begin a remark with '# '"
    )
