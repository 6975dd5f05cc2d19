"""The one way to load a basis."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from zinsfuss.tables.assembly.recipe import is_recipe, read_recipe
from zinsfuss.tables.assembly.single_source import narrowed, open_basis, open_scales
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.improvement import improved
from zinsfuss.tables.sources.tabular import Choice


@with_own_decimals
def load_basis(
    source: Any = "default-male",
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    improvement: Any = None,
    base_year: int | None = None,
    entry_age: int | None = None,
    first_age: int | None = None,
) -> Basis:
    """Load a basis: built in, a law, `soa:ID`, a table file, a TOML file, or data from Python.

    `column` and `sheet` pick by words or by position. An `improvement` scale and the table's
    `base_year` make it a table by birth year. `entry_age` picks the rates by years since entry.
    `first_age` is for arrays, dicts and frames that have no ages.

    >>> load_basis("sult")
    <Basis sult: qg, qr, qy; ages 20 to 130>
    >>> load_basis({"age": [60, 61], "q": [0.1, 0.5]})
    <Basis the data: qg, qr, qy; ages 60 to 62>
    """
    if (improvement is None) != (base_year is None):
        raise BasisError("an improvement scale and the table's base year must be given together")
    if first_age is not None and isinstance(source, str | PathLike | Basis):
        raise BasisError("first_age is for arrays, dicts and frames")
    choice = Choice(None if column is None else str(column))
    tab = None if sheet is None else str(sheet)
    if is_recipe(source):
        basis = narrowed(read_recipe(Path(source)), choice, tab).closed()
    else:
        basis = open_basis(source, choice, tab, first_age).closed()
    if base_year is not None:
        basis = improved(basis, open_scales(improvement, Choice()), base_year)
    unused = f"without an entry age, the ultimate rates are taken for {', '.join(basis.select)}"
    notes = [note for note in basis.notes if note != unused]
    if entry_age is not None:
        return replace(basis, notes=tuple(notes)).entered_at(entry_age)
    return replace(basis, notes=(*notes, *[unused] * bool(basis.select)))
