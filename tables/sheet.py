"""A text file as a header and rows of cells, and its cells as exact numbers."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.rates import Tabulated

MOST_BYTES = 100_000_000
MOST_AGES = 2000
AGE_HEADERS = ("age", "x", "alter")

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?", re.ASCII)


def read_text(path: Path, most_bytes: int = MOST_BYTES) -> str:
    """A file's text, from UTF-8, UTF-16 with its mark, or Windows-1252."""
    try:
        with path.open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise BasisError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > most_bytes:
        raise BasisError(f"{path} is larger than the limit of {most_bytes:,} bytes")
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if is_utf16 else ("utf-8-sig", "cp1252"):
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text
    raise BasisError(f"{path} is not a text file in UTF-8, UTF-16 or Windows-1252")


@dataclass(frozen=True)
class Sheet:
    """Cells by age, under a header."""

    name: str
    header: tuple[str, ...]
    rows: dict[int, tuple[int, tuple[str, ...]]]
    """The line in the file, and the cells, of each age."""

    def fault(self, age: int, position: int, problem: str) -> BasisError:
        line, _ = self.rows[age]
        return BasisError(f"{self.name}, row {line}, column {self.header[position]}: {problem}")

    def column(self, position: int) -> Tabulated | None:
        """The numbers under one heading; they may cover any unbroken range of ages."""
        filled = {age: cells[position] for age, (_, cells) in self.rows.items() if cells[position]}
        if not filled:
            return None
        values = []
        for age in range(min(filled), max(filled) + 1):
            if age not in filled:
                raise self.fault(age, position, f"age {age} is empty, between filled ages")
            value = number(filled[age])
            if value is None:
                raise self.fault(age, position, f"{filled[age][:40]!r} is not a number")
            values.append(value)
        return Tabulated.starting_at(min(filled), values)


def read_sheet(path: Path) -> Sheet:
    """Read a header with an age column, then one row for each age."""
    lines = delimited_lines(read_text(path), path)
    _, header = next(lines, (0, ()))
    ages = [place for place, title in enumerate(header) if title.lower() in AGE_HEADERS]
    if len(ages) != 1:
        found = ", ".join(header)[:80] or "nothing"
        raise BasisError(f"{path}: the first row must name one column 'age'; it has {found}")
    (place,) = ages
    rows: dict[int, tuple[int, tuple[str, ...]]] = {}
    for line, cells in lines:
        if any(cells[len(header) :]) or len(cells) < len(header):
            raise BasisError(f"{path}, row {line}: {len(cells)} cells under {len(header)} headings")
        age, previous = number(cells[place]), next(reversed(rows), None)
        where = f"{path}, row {line}, column {header[place]}"
        if age is None or not 0 <= age <= 10 * MOST_AGES or age % 1:
            raise BasisError(f"{where}: {cells[place][:40]!r} is not a whole age")
        if previous is not None and age != previous + 1:
            raise BasisError(f"{where}: age {age} follows {previous}; ages must rise by one")
        if len(rows) == MOST_AGES:
            raise BasisError(f"{path} has more than the limit of {MOST_AGES:,} ages")
        rows[int(age)] = line, cells[:place] + cells[place + 1 : len(header)]
    if not rows:
        raise BasisError(f"{path} has a header but no rows")
    return Sheet(str(path), header[:place] + header[place + 1 :], rows)


def delimited_lines(text: str, path: Path) -> Iterator[tuple[int, tuple[str, ...]]]:
    first_line = text.lstrip()[:10_000].partition("\n")[0]
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;\t", key=first_line.count))
    try:
        for cells in reader:
            if any(trimmed := tuple(cell.strip() for cell in cells)):
                yield reader.line_num, trimmed
    except csv.Error as error:
        raise BasisError(f"{path}, row {reader.line_num}: {error}") from None


def number(cell: str) -> Decimal | None:
    plain = cell.replace(",", ".")
    return Decimal(plain) if _NUMBER.fullmatch(plain) else None
