"""The limits on a table, applied while it is read, so that a refusal is quick."""

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import Row, age_in
from zinsfuss.tables.layout.bands import cell_at
from zinsfuss.tables.layout.vocabulary import is_age_heading
from zinsfuss.tables.sheet import Sheet

MOST_AGES = 2000
MOST_ROWS = 100_000
MOST_CELLS = 500_000
AGE_LIMIT = f"the limit is {MOST_AGES:,} ages"

_HEADER_ROWS = 50


def limited_rows(sheet: Sheet) -> list[Row]:
    rows: list[Row] = []
    ages, size, age_place = set(), 0, 0
    for row, cells in sheet.rows:
        rows.append((row, cells))
        size += len(cells)
        if size > MOST_CELLS:
            raise BasisError(f"{sheet.name} has over {MOST_CELLS:,} cells; {AGE_LIMIT}")
        if age := age_in(cell_at(cells, age_place)):
            ages.add(age.years)
        elif len(rows) <= _HEADER_ROWS:
            named = (place for place, cell in enumerate(cells) if is_age_heading(cell))
            age_place = next(named, age_place)
        if len(ages) > MOST_AGES:
            raise BasisError(f"{sheet.name}, row {row}: {AGE_LIMIT}")
    return rows
