"""Files with one record a row, such as members, printed figures and spot curves."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.sheet import delimited_lines, read_text
from zinsfuss.tables.sheet import number as number


@dataclass(frozen=True)
class Records:
    """Cells as text, by column, with the row in the file of each record."""

    name: str
    columns: dict[str, list[str]]
    rows: list[int]


def read_records(
    path: Path, headings: Mapping[str, Iterable[str]] | None = None, sheet: str | None = None
) -> Records:
    """Read the records under a header. `headings` gives other spellings of each column's name."""
    spellings = {
        _plain(each): name for name, others in (headings or {}).items() for each in (name, *others)
    }
    lines = delimited_lines(read_text(path), path)
    _, header = next(lines, (0, ()))
    records = Records(str(path), {spellings.get(_plain(title), title): [] for title in header}, [])
    if len(records.columns) < len(header):
        raise BasisError(f"{path}: two columns have the same heading")
    for row, cells in lines:
        if len(cells) != len(header):
            raise BasisError(f"{path}, row {row}: {len(cells)} cells under {len(header)} headings")
        records.rows.append(row)
        for column, cell in zip(records.columns.values(), cells, strict=True):
            column.append(cell)
    return records


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())
