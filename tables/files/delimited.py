"""Text whose cells are set apart by a sign, or by spaces."""

import csv
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.aligned import aligned_rows, tokens
from zinsfuss.tables.files.cells import Row, age_in, is_number
from zinsfuss.tables.files.text import File

SPACES = " "

_DELIMITERS = ("\t", ";", "|", ",")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_COMMA_BY_TEXT = re.compile(r"(?<!\d),|,(?!\d)")
_SAMPLE_LINES, _SAMPLE_WIDTH = 120, 1000
# Follows the file. It comes back as a row of its own unless a quotation mark was left open.
_LAST_LINE = "\0"
_LINES_AT_ONCE = 1000
_ASCII_SPACES = " \t\v\f\x1c\x1d\x1e\x1f"


class Block(NamedTuple):
    """Consecutive rows of one length, by columns."""

    rows: range
    columns: list[list[str]]


def find_delimiter(file: File) -> str:
    """The one that cuts the first lines into the most numbers, in rows of equal length."""
    lines = [line[:_SAMPLE_WIDTH] for line in islice(file.lines(), _SAMPLE_LINES)]
    if lines and (declared := _DECLARATION.fullmatch(lines[0])):
        return declared[1]
    scores = {}
    for delimiter in _DELIMITERS:
        rows = (next(csv.reader([line], delimiter=delimiter), []) for line in lines)
        scores[delimiter] = _score([[cell.strip() for cell in row] for row in rows])
    best = max(scores, key=scores.__getitem__)
    if best != "," and scores[best][0]:
        return best
    words = [[token.text for token in tokens(line)] for line in lines]
    # Prose has spaces too, so a line counts only if it is not punctuated.
    spaced = _score([row for row in words if not any(word.endswith((",", ";")) for word in row)])
    numbers, rows_alike = scores[best]
    if best == ",":
        # Commas that set no number apart, and stand between digits, are decimal commas.
        rows_alike = min(rows_alike, sum(bool(_COMMA_BY_TEXT.search(line)) for line in lines))
    is_spaced = spaced[0] > numbers and (numbers or spaced[1] >= rows_alike)
    return SPACES if is_spaced else best


def text_rows(file: File, delimiter: str) -> Iterator[Row]:
    """The rows that are not empty."""
    if delimiter == SPACES:
        return iter(aligned_rows(file.lines(), str(file.path)))
    return DelimitedRows(file, delimiter)


class DelimitedRows(Iterator[Row]):
    """The rows one by one. Between two of them, `by_columns` can take many at once."""

    def __init__(self, file: File, delimiter: str) -> None:
        self._path, self._delimiter = file.path, delimiter
        self._lines = file.lines()
        self._put_back: deque[str] = deque()
        self._taken_by_columns = 0
        self._reader = self._csv_reader(self._next_lines())
        self._rows = self._one_by_one()

    def __next__(self) -> Row:
        return next(self._rows)

    def by_columns(self, width: int, is_fit: Callable[[Block], bool]) -> Block | None:
        """The next lines, if each is one row of so many cells, and if `is_fit` holds for them.

        Otherwise they stay, and must all be read as rows before this is tried again.
        """
        if self._put_back or not (lines := [*islice(self._lines, _LINES_AT_ONCE)]):
            return None
        first = self._last_line + 1
        columns = self._columns(lines, width)
        if columns and is_fit(block := Block(range(first, first + len(lines)), columns)):
            self._taken_by_columns += len(lines)
            return block
        self._put_back += lines
        return None

    def _columns(self, lines: list[str], width: int) -> list[list[str]] | None:
        text, delimiter = "".join(lines), self._delimiter
        longest = csv.field_size_limit()
        if '"' in text or (len(text) > longest and max(map(len, lines)) > longest):
            try:
                *rows, last = self._csv_reader([*lines, _LAST_LINE])
            except csv.Error:
                return None
            if len(rows) != len(lines) or last != [_LAST_LINE] or {*map(len, rows)} != {width}:
                return None
            return [[*map(str.strip, column)] for column in zip(*rows, strict=True)]
        # Each line's end becomes a cell, and so shows whether the line has the right length.
        cells = text.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
        is_even = len(cells) == len(lines) * (width + 1) + 1
        if not is_even or cells[width :: width + 1] != ["\n"] * len(lines):
            return None
        columns = [cells[place : -1 : width + 1] for place in range(width)]
        is_bare = text.isascii() and not any(e in text for e in _ASCII_SPACES if e != delimiter)
        return columns if is_bare else [[*map(str.strip, column)] for column in columns]

    def _csv_reader(self, lines: Iterable[str]) -> Any:
        return csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True)

    def _next_lines(self) -> Iterator[str]:
        while line := self._put_back.popleft() if self._put_back else next(self._lines, ""):
            yield line
        yield _LAST_LINE

    @property
    def _last_line(self) -> int:
        return self._reader.line_num + self._taken_by_columns

    def _one_by_one(self) -> Iterator[Row]:
        while True:
            row = self._last_line + 1
            try:
                if (raw := next(self._reader, None)) is None:
                    return
            except csv.Error as error:
                cause = "a cell is too long, or its quotation mark is not closed"
                raise BasisError(f"{self._path}, row {row}: {cause} ({error})") from None
            cells = list(map(str.strip, raw))
            if any(cells):
                if cells[-1].endswith(_LAST_LINE):
                    if row < self._last_line:
                        raise BasisError(f"{self._path}, row {row}: a quotation mark is not closed")
                elif row > 1 or not _DECLARATION.fullmatch(self._delimiter.join(raw) + "\n"):
                    yield row, cells


def _score(rows: list[list[str]]) -> tuple[int, int]:
    """The numbers in the rows of the most usual length, and how many such rows there are."""
    counts = [(len(row), sum(map(_is_value, row))) for row in rows if len(row) > 1]
    widths = Counter(width for width, values in reversed(counts) if values)
    widths = widths or Counter(width for width, _ in counts)
    usual = [values for width, values in counts if width == widths.most_common(1)[0][0]]
    return sum(usual), len(usual)


def _is_value(cell: str) -> bool:
    return is_number(cell) or age_in(cell) is not None
