"""Files with one record a row, such as members, printed figures and spot curves."""

import re
from array import array
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import chain, islice
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files import cells as cell
from zinsfuss.tables.files.cells import Row
from zinsfuss.tables.files.defects import defect_in
from zinsfuss.tables.files.delimited import Block, DelimitedRows
from zinsfuss.tables.files.packed import Cells
from zinsfuss.tables.files.text import File
from zinsfuss.tables.layout.headers import remarks
from zinsfuss.tables.layout.lexicon import Lexicon, Wording
from zinsfuss.tables.layout.record_header import (
    Header,
    Heading,
    find_header,
    is_broken_record,
    is_footnote,
    is_marked,
    is_value,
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
_OF_A_TOTAL = re.compile(
    r"((grand |sub-?)?totals?|(zwischen|gesamt|end)?summe|gesamt|anzahl|count)\b", re.IGNORECASE
)
_OF_ALL_FIGURES = re.compile(
    r"\b(alle?|amounts|figures|values|rates|beträge|angaben|werte)\b", re.I
)
_SAMPLE = 200
_MOST_UNITS = 12
# So few rows are alive at a time that they do not set off the garbage collector.
_BATCH = _SAMPLE


@dataclass(frozen=True, eq=False)
class RecordColumn:
    """The cells of one column, as text."""

    place: int
    heading: str
    """As the file has it. It is empty where there is none."""
    forms: tuple[str, ...]
    """The heading, and the parts of it that may name the column on their own."""
    cells: Cells

    @property
    def distinct(self) -> list[str]:
        """In the order in which they come."""
        return self.cells.numbered[0]

    @property
    def letter(self) -> str:
        return cell.letters(self.place)

    @property
    def label(self) -> str:
        """For messages."""
        heading = " ".join(self.heading.split())[:60]
        return repr(heading) if heading else f"{self.letter} (no heading)"

    def wording(self, words: Lexicon) -> Wording:
        """That of the fullest form with a meaning, or else that of the whole heading."""
        return next(
            (each for each in map(words.read, self.forms) if each.meaning), words.read(self.heading)
        )


@dataclass(frozen=True)
class Records:
    """The columns of a file, with the row in the file of each record."""

    name: str
    columns: list[RecordColumn]
    rows: Sequence[int]
    notes: tuple[str, ...] = ()
    hides_percent: bool = False
    remarks: tuple[str, ...] = ()
    """The titles and footnotes, the sheet's name, and what other sheets say of all figures."""
    sections: tuple[tuple[int, str], ...] = ()
    """The rows of words alone that head the records below them, with their numbers."""

    def by_heading(self) -> dict[str, list[str]]:
        return {column.heading: column.cells.listed for column in self.columns}

    def numbers(self, column: RecordColumn, places: int | None = None) -> list[Decimal | None]:
        """A column as exact numbers, with None for an empty cell.

        `places` is 2 for percent and 3 for per mille, where the heading does not give the unit.
        The whole file tells what `50.000` means. Where it does not, that is 50: money goes
        through `amount_reader`, which refuses it.
        """
        readings = {text: cell.readings(text) for text in column.distinct}
        doubtful = {text for text, found in readings.items() if len(set(found.values())) > 1}
        marks = self._decimal_marks(readings) if doubtful else set()
        places = unit_places(column.heading) if places is None else places
        values: dict[str, Decimal | None] = {}
        for text, found in readings.items():
            if not found:
                if text.lower() not in cell.BLANKS:
                    raise self.fault(column, text, cell.why_no_number(text))
                values[text] = None
                continue
            value = next(iter(found.values()))
            if text in doubtful:
                if len(marks) > 1:
                    either = " or ".join(map(str, found.values()))
                    advice = "save the file without thousands separators, or with decimals"
                    raise self.fault(column, text, f"{text} could be {either}; {advice}")
                value = found[next(iter(marks))] if marks else min(found.values(), key=abs)
            values[text] = value if cell.has_unit(text) else cell.divided(value, places)
        if places == 2 and self.hides_percent and all(abs(v) <= 1 for v in values.values() if v):
            raise BasisError(
                f"{self.name}, column {column.label}: the heading says percent, but the cells may "
                f"be formatted as such already; {FORMAT_ADVICE}"
            )
        return list(map(values.__getitem__, column.cells))

    def side_notes(self, read: Container[RecordColumn]) -> Iterator[tuple[RecordColumn, str]]:
        """Texts of the other columns that may be a unit, as in `Zahlweise: monatlich`."""
        for column in self.columns:
            if column not in read and len(set(column.cells[:_SAMPLE])) <= _MOST_UNITS:
                for text in column.distinct[:_MOST_UNITS]:
                    is_short = not column.heading or len(text.split()) <= 3
                    if text and is_short and not cell.is_number(text):
                        yield column, text

    def fault(self, column: RecordColumn, text: str, problem: str) -> BasisError:
        row = self.rows[column.cells.listed.index(text)]
        return BasisError(f"{self.name}, row {row}, column {column.label}: {problem}")

    def _decimal_marks(self, own: Iterable[str]) -> set[str]:
        others = chain.from_iterable(column.cells[:_SAMPLE] for column in self.columns)
        return cell.decimal_marks(own) or cell.decimal_marks(others)


def read_records(
    source: Any,
    meaning_of: Callable[[str], str | None] = lambda heading: None,
    essential: Container[str | None] = (),
    sheet: str | None = None,
    name: str = NAME,
    arranged: Callable[[Sheet], Sheet] = lambda sheet: sheet,
    is_section: Callable[[str], bool] = lambda text: False,
) -> Records:
    """Read the records under a header, from a file's path or from a frame, which gets the `name`.

    The header is the row with the most headings that have a meaning. Of several sheets, those
    count that have a heading with an `essential` meaning. Each sheet is first `arranged`.
    Words alone in a row between records are refused, unless `is_section` holds for them.
    """
    if isinstance(source, str | PathLike):
        file, name = File.at(Path(source), MOST_RECORD_BYTES), str(source)
        sheets = read_sheets(file, sheet, MOST_RECORDS + _SAMPLE, _MOST_CELLS, _LIMIT)
    elif sheet is not None:
        raise BasisError(f"{name} is no workbook, so it has no sheet {sheet}")
    else:
        sheets = [records_sheet(source, name)]

    def is_table(header: Header) -> bool:
        forms = (form for heading in header.headings.values() for form in heading.forms)
        return any(meaning_of(form) in essential for form in forms)

    found = []
    for each in map(arranged, sheets):
        rows = iter(each.rows)
        if sample := list(islice(rows, _SAMPLE)):
            header = find_header(sample, lambda text: bool(meaning_of(text)))
            header = header if is_table(header) else _or_none(header, sample)
            found.append((each, header, chain(sample[header.height :], rows)))
    tables = [choice for choice in found if is_table(choice[1])]
    tables = tables or [choice for choice in found if choice[1].known] or found
    others = [choice[:2] for choice in found if choice not in tables]
    if not tables:
        raise BasisError(f"{name} is empty")
    if len(tables) > 1:
        tabs = listed([each.tab for each, _, _ in tables])
        raise BasisError(f"{name}: say with --sheet which is meant: {tabs}")
    records = _records(*tables[0], is_section)
    covers = islice((line for each, _ in others for line in each.rows), _SAMPLE)
    of_all = filter(_OF_ALL_FIGURES.search, remarks(covers))
    unread = [f"{each.name} is not read" for each, header in others if header.known > 1]
    return replace(records, remarks=(*records.remarks, *of_all), notes=(*records.notes, *unread))


def _or_none(header: Header, sample: list[Row]) -> Header:
    """Where the supposed header is a record, there is none, and the columns go by letters."""
    if header.known > 1 or sum(map(is_value, header.cells)) < 2:
        return header
    start = next(at for at, (_, cells) in enumerate(sample) if sum(map(is_value, cells)) >= 2)
    blank = dict.fromkeys(range(len(header.cells)), Heading("", ()))
    return Header([""] * len(blank), blank, 0, start, sample[start][0] - 1, sample[:start])


def _records(
    sheet: Sheet, header: Header, rows: Iterator[Row], is_section: Callable[[str], bool]
) -> Records:
    if sheet.height - header.last_row > MOST_RECORDS:
        raise BasisError(f"{sheet.name} has too many rows; {_LIMIT}")
    for defect in filter(None, map(defect_in, header.cells)):
        raise BasisError(f"{sheet.name}, among the headings: {defect}")
    width = max(len(header.cells), max(header.headings) + 1)
    columns, numbers = [Cells() for _ in range(width)], array("q")
    skipped: list[Row] = []
    body = _body(sheet, header, rows, skipped, is_section)
    while batch := list(islice(body, _BATCH)):
        numbers.extend(row for row, _ in batch)
        full = (cells if len(cells) >= width else cells + [""] * width for _, cells in batch)
        _extend(columns, zip(*full, strict=False))
        # A batch has used up the sample, so the sheet's own rows go on where it ends.
        while isinstance(sheet.rows, DelimitedRows) and (
            block := sheet.rows.by_columns(width, partial(_are_records, sheet, header, is_section))
        ):
            numbers.frombytes(
                np.arange(block.rows.start, block.rows.stop, dtype=np.int64).tobytes()
            )
            _extend(columns, block.columns)
    left_out = listed([str(row) for row, _ in skipped])
    notes = [f"{sheet.name}: rows {left_out} are no records"] * bool(skipped)
    # Words in the header's row with no values below them, set apart or about all figures.
    asides = [
        text
        for place, (text, _) in header.headings.items()
        if not any(columns[place])
        and (place - 1 not in header.headings or _OF_ALL_FIGURES.search(text))
    ]
    outside = [(0, [text]) for text in (sheet.tab, *sheet.captions, *asides) if text]
    return Records(
        sheet.name,
        [
            RecordColumn(place, *header.headings.get(place, Heading("", ())), cells)
            for place, cells in enumerate(columns)
            if place in header.headings or any(cells)
        ],
        numbers,
        (*notes, *sheet.notes),
        sheet.hides_percent,
        remarks(outside + header.titles + skipped),
        tuple(
            (row, text)
            for row, cells in skipped
            if numbers and row < numbers[-1] and (text := _alone(cells)) and not is_marked(cells)
        ),
    )


def _extend(columns: list[Cells], more: Iterable[Sequence[str]]) -> None:
    for column, cells in zip(columns, more, strict=False):
        column.extend(cells)


def _are_records(
    sheet: Sheet, header: Header, is_section: Callable[[str], bool], block: Block
) -> bool:
    """Whether `_body` would pass all these rows. It is asked about those that it looks into."""
    if len(block.columns) < 3:
        return False
    firsts, _, thirds, *_ = block.columns
    suspects = _suspects(header)
    if suspects.isdisjoint(firsts) and all(thirds):
        return True
    places = (at for at, first in enumerate(firsts) if first in suspects or not thirds[at])
    rows = [(block.rows[at], [column[at] for column in block.columns]) for at in places]
    filled = (row for row in rows if any(row[1]))
    try:
        return len([*_body(sheet, header, filled, [], is_section)]) == len(rows)
    except BasisError:
        return False


def _suspects(header: Header) -> set[str]:
    """A row that begins with one of these may be no record."""
    return {header.cells[0], *_TOTALS, ""}


def _body(
    sheet: Sheet,
    header: Header,
    rows: Iterator[Row],
    skipped: list[Row],
    is_section: Callable[[str], bool],
) -> Iterator[Row]:
    """The rows that are records: no footnote, no total, and not the header of a new page."""
    needed, headed = max(header.headings) + 1, len(header.headings)
    width = max(len(header.cells), needed)
    suspects = _suspects(header)
    # Words with no mark are a footnote only at the end of a page.
    unmarked: Row | None = None
    for row, cells in rows:
        if not (len(cells) == width > 2 and cells[0] not in suspects and cells[2]):
            is_sparse = len(cells) < needed or cells.count("") >= len(cells) - 2
            if cells == header.cells or _is_total(cells) or is_section(_alone(cells)):
                unmarked = None if cells == header.cells else unmarked
                skipped.append((row, cells))
                continue
            if is_sparse and is_footnote(cells, headed):
                if is_broken_record(cells, headed):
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


def _alone(cells: list[str]) -> str:
    """The text of a row that has only one."""
    return "".join(cells) if cells.count("") == len(cells) - 1 else ""


def _is_total(cells: list[str]) -> bool:
    """By its first cell; or by words such as `Summe Aktive` with nothing but numbers after them."""
    if cells[0] in _TOTALS:
        return True
    first, *rest = filter(None, cells)
    return bool(_OF_A_TOTAL.match(first)) and all(map(cell.is_number, rest))


def _no_record(sheet: Sheet, line: Row, needed: int) -> BasisError:
    row, cells = line
    return BasisError(
        f"{sheet.name}, row {row}: {cells[0][:60]!r} does not fill the {needed} columns; "
        "check its delimiters and quotation marks, or begin a remark with '# '"
    )
