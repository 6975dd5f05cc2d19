"""The columns of any source that has some: a file, a table of the SOA, or data from Python."""

from os import PathLike
from pathlib import Path
from typing import Any

from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files.text import File
from zinsfuss.tables.layout.blocks import find_columns
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.select import with_select
from zinsfuss.tables.layout.table_size import AGE_LIMIT, MOST_CELLS, MOST_ROWS
from zinsfuss.tables.layout.told_ages import AgesUnnamed, with_ages_in
from zinsfuss.tables.sheet import Sheet, is_markup, read_sheets
from zinsfuss.tables.sources.frames import sheet_of
from zinsfuss.tables.sources.soa import PREFIX, soa_file
from zinsfuss.tables.sources.xtbml import xtbml_columns


def is_soa(source: object) -> bool:
    return isinstance(source, str | PathLike) and str(source).lower().startswith(PREFIX)


def columns_of(
    source: Any,
    sheet: str | None = None,
    first_age: int | None = None,
    unnamed: str = "q",
    ages: str | None = None,
) -> tuple[list[FoundColumn], str]:
    """The columns, and the name of their source. `ages` names the column of the ages."""
    if not isinstance(source, str | PathLike):
        if sheet is not None:
            raise BasisError("only a workbook has sheets")
        data = source if isinstance(source, Sheet) else sheet_of(source, first_age, unnamed)
        return _in_one([data], data.name, ages), data.name
    name = str(source)
    file = File.at(soa_file(name) if is_soa(name) else Path(source))
    if not is_markup(file):
        sheets = read_sheets(file, sheet, MOST_ROWS, MOST_CELLS, AGE_LIMIT)
        return _in_one(sheets, name, ages), name
    if ages is not None:
        raise BasisError(f"{name} has no column of ages to choose")
    if sheet is not None:
        raise BasisError(f"{name} has no sheets; pick one of its tables with --column")
    return xtbml_columns(file, name), name


def _in_one(sheets: list[Sheet], name: str, ages: str | None) -> list[FoundColumn]:
    """The columns of the only sheet that has a table by age."""
    tables: dict[str, list[FoundColumn] | BasisError] = {}
    for sheet in sheets:
        try:
            if columns := with_select(find_columns(with_ages_in(sheet, ages) if ages else sheet)):
                tables[sheet.tab] = columns
        except BasisError as error:
            tables[sheet.tab] = error
    if len(tables) > 1:
        raise BasisError(f"{name}: say with --sheet which is meant: {listed([*tables])}")
    for found in tables.values():
        if isinstance(found, BasisError):
            raise found
        return found
    if ages:
        raise BasisError(f"{name} has no ages in {ages[:60]!r}, with numbers beside them")
    raise AgesUnnamed(f"{name} holds no table by age: a column headed 'age', and numbers beside it")
