"""Text whose cells are set apart by a sign, or by spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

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
    lines = file.lines()
    if delimiter == SPACES:
        yield from aligned_rows(lines, str(file.path))
        return
    reader = csv.reader(chain(lines, [_LAST_LINE]), delimiter=delimiter, skipinitialspace=True)
    ended = 0
    try:
        for raw in reader:
            row, ended = ended + 1, reader.line_num
            cells = list(map(str.strip, raw))
            if any(cells):
                if cells[-1].endswith(_LAST_LINE):
                    if row < ended:
                        raise BasisError(f"{file.path}, row {row}: a quotation mark is not closed")
                elif row > 1 or not _DECLARATION.fullmatch(delimiter.join(raw) + "\n"):
                    yield row, cells
    except csv.Error as error:
        cause = "a cell is too long, or its quotation mark is not closed"
        raise BasisError(f"{file.path}, row {ended + 1}: {cause} ({error})") from None


def _score(rows: list[list[str]]) -> tuple[int, int]:
    """The numbers in the rows of the most usual length, and how many such rows there are."""
    counts = [(len(row), sum(map(_is_value, row))) for row in rows if len(row) > 1]
    widths = Counter(width for width, values in reversed(counts) if values)
    widths = widths or Counter(width for width, _ in counts)
    usual = [values for width, values in counts if width == widths.most_common(1)[0][0]]
    return sum(usual), len(usual)


def _is_value(cell: str) -> bool:
    return is_number(cell) or age_in(cell) is not None
