"""A basis from one source of any kind but a basis file."""

from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from zinsfuss.tables.assembly.built_in import BUILT_IN
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import letters
from zinsfuss.tables.improvement import Scale
from zinsfuss.tables.layout.told_ages import AgesUnnamed
from zinsfuss.tables.layout.vocabulary import IMPROVEMENTS
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.finding import columns_of, is_soa
from zinsfuss.tables.sources.laws import is_law, law_basis
from zinsfuss.tables.sources.scales import scales_from
from zinsfuss.tables.sources.tabular import basis_from


def is_name(source: object) -> bool:
    """Whether a source is something other than a path."""
    return is_soa(source) or (isinstance(source, str) and (source in BUILT_IN or is_law(source)))


def open_basis(
    source: Any, choice: Choice, sheet: str | None = None, first_age: int | None = None
) -> Basis:
    """The basis as its source has it, which may not be closed."""
    if isinstance(source, Basis):
        return narrowed(source, choice, sheet)
    if is_name(source) and not is_soa(source):
        return narrowed(
            BUILT_IN[source]() if source in BUILT_IN else law_basis(source), choice, sheet
        )
    if isinstance(source, str | PathLike) and not is_soa(source) and not _exists(source):
        nearest = get_close_matches(str(source)[:100], BUILT_IN) or BUILT_IN
        raise BasisError(
            f"there is no file {source}, and no built-in basis of that name ({', '.join(nearest)})"
        )
    try:
        found = columns_of(source, sheet, first_age, ages=choice.ages)
    except AgesUnnamed as error:
        where = "HEADING" if error.place is None else f"column {letters(error.place)}"
        raise BasisError(f'{error}; name the ages, as in --holds "ages in {where}"') from None
    return basis_from(*found, choice)


def narrowed(basis: Basis, choice: Choice, sheet: str | None) -> Basis:
    """A finished basis can give one of its columns, but there is nothing left to read."""
    is_told = choice.holds or choice.by or choice.ages or choice.unit
    if sheet is not None or is_told or (choice.column and not choice.target):
        raise BasisError(f"a column, sheet or unit is chosen in a table file, not in {basis.name}")
    return basis.only(choice.target, choice.column) if choice.target else basis


def open_scales(source: Any, choice: Choice, sheet: str | None = None) -> dict[str, Scale]:
    columns, name = columns_of(source, sheet, unnamed=IMPROVEMENTS)
    return scales_from(columns, name, choice.column, choice.holds, choice.unit)


def _exists(path: str | PathLike[str]) -> bool:
    try:
        return Path(path).exists()
    except (OSError, ValueError):
        return False
