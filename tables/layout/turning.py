"""A sheet whose ages or maturities run across the page, turned so that they run down it."""

from dataclasses import replace
from itertools import pairwise, zip_longest

from zinsfuss.tables.files.cells import Row, is_number
from zinsfuss.tables.layout.vocabulary import is_age_heading
from zinsfuss.tables.sheet import Sheet


def turned(sheet: Sheet, starts: list[int]) -> Sheet:
    """Each block begins at one of these places among the rows, with its ages or maturities.

    Titles and footnotes stay as they are. A turned row has the number of the column that it was.
    """
    rows: list[Row] = [*sheet.rows]
    result = rows[: starts[0]]
    for start, stop in pairwise([*starts, len(rows)]):
        lines = [(row, sheet.as_data(row, cells)) for row, cells in rows[start + 1 : stop]]
        block = [rows[start][1], *(cells for _, cells in lines if _has_values(cells))]
        columns = enumerate(zip_longest(*block, fillvalue=""), 1)
        result += [(place, [*cells]) for place, cells in columns if any(cells)]
        result += [line for line in rows[start + 1 : stop] if not _has_values(line[1])]
    name = f"{sheet.name} (with rows and columns exchanged)"
    return replace(sheet, name=name, rows=result, height=len(result), covered={})


def with_ages_down(sheet: Sheet, across: list[tuple[int, int]]) -> Sheet:
    """`across` has the place of each row of ages among the rows, and that of its first age."""
    rows: list[Row] = []
    starts, firsts = [], dict(across)
    for at, (row, cells) in enumerate(sheet.rows):
        if at in firsts:
            # The corner may say what the rows are, as `Year of birth` does.
            corner = cells[firsts[at] - 1]
            rows += [(row, [corner])] * bool(corner and not is_age_heading(corner))
            starts.append(len(rows))
            cells = [*cells[: firsts[at] - 1], "age", *cells[firsts[at] :]]
        elif at + 1 in firsts:
            cells = ["" if is_age_heading(cell) else cell for cell in cells]
        rows += [(row, cells)] * any(cells)
    return turned(replace(sheet, rows=rows), starts)


def _has_values(cells: list[str]) -> bool:
    return any(is_number(cell) or cell.startswith("#") for cell in cells[1:])
