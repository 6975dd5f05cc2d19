"""The one way from a file to rows of text, for bases and records alike."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import Row
from zinsfuss.tables.files.cells import number as number
from zinsfuss.tables.files.delimited import find_delimiter, text_rows
from zinsfuss.tables.files.text import File
from zinsfuss.tables.files.text import read_text as read_text

FORMAT_ADVICE = "open the workbook in a spreadsheet program, check the cells, and save it as xlsx"

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty. Those of a text file are read as they are needed, once."""

    name: str
    """For messages: the file, and the sheet in it."""
    rows: Iterable[Row]
    height: int
    """The number of the last row."""
    tab: str = ""
    hides_percent: bool = False
    """Whether a cell that shows 5% cannot be told from one that shows 0.05."""
    covered: Mapping[int, Mapping[int, str]] = field(default_factory=dict)
    """By row and place, the empty cells under a merged one. In data, these texts stand for them."""
    notes: tuple[str, ...] = ()
    captions: tuple[str, ...] = ()
    """Texts outside the cells: page headers and footers, and text boxes."""

    def as_data(self, row: int, cells: list[str]) -> list[str]:
        """A row's cells, where merging is a defect. In titles and headings it is none."""
        covered = self.covered.get(row)
        return [covered.get(place, cell) for place, cell in enumerate(cells)] if covered else cells


def is_workbook(file: File) -> bool:
    return file.start.startswith(_WORKBOOK_MARKS)


def is_markup(file: File) -> bool:
    start = file.start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and (start[1:2].isalpha() or start[1:2] in (b"?", b"!"))


def read_sheets(
    file: File, sheet: str | None, most_rows: int, most_cells: int, limit: str
) -> list[Sheet]:
    """The sheet that is asked for, or all. `limit` tells the user the reason for `most_rows`."""
    if is_workbook(file):
        from zinsfuss.tables.workbooks.opening import Limits, workbook_sheets

        return workbook_sheets(file, sheet, Limits(most_rows, most_cells, limit))
    if sheet is not None:
        raise BasisError(f"{file.path} is no workbook, so it has no sheet {sheet}")
    if is_markup(file):
        raise BasisError(f"{file.path} is XML or HTML; save it as xlsx or CSV")
    height = file.count_lines(most_rows)
    if height > most_rows:
        raise BasisError(f"{file.path} has over {most_rows:,} rows; {limit}")
    return [Sheet(str(file.path), text_rows(file, find_delimiter(file)), height)]
