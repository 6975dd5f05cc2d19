"""From the options of a function to its basis."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from zinsfuss.api.core.notes import note_all, record
from zinsfuss.api.core.options import Data, TableOptions, fields_of
from zinsfuss.tables import loading
from zinsfuss.tables.assembly.recipe import is_recipe
from zinsfuss.tables.assembly.single_source import is_name
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.errors import BasisError

BasisSource: TypeAlias = Basis | Data

_READING = (*fields_of(TableOptions), "entry_age")


def read_basis(
    source: BasisSource,
    options: TableOptions,
    entry_age: int | None = None,
    own: Iterable[str] = (),
    takes_stack: bool = False,
) -> Basis:
    """A `Basis` is taken as it is, unless an option changes it. `own` are the user's columns."""
    settings: dict[str, Any] = {**options, "entry_age": entry_age}
    given = {name: settings[name] for name in _READING if settings.get(name) is not None}
    if isinstance(source, Basis) and not given:
        basis = source
    else:
        basis = loading.load_basis(source, **given, own_columns=tuple(own))
    origins = {name: basis.origins.get(name, basis.name) for name in basis.columns}
    record(f"basis {basis.name}", origins)
    return basis if takes_stack else basis.unstacked()


def noted(basis: Basis) -> Basis:
    """Tell the user what was assumed when it was read."""
    note_all(basis.notes)
    return basis


def read_second(
    first: BasisSource,
    options: TableOptions,
    prefix: str,
    source: BasisSource | None,
    column: str | int | None,
    sheet: str | int | None,
    entry_age: int | None = None,
) -> Basis:
    """A further table, whose options have a prefix, as in --female-basis and --female-column.

    Without a source it is another table in the first one's file, and without a sheet on the
    first one's sheet. The first table's column is never handed on. What the user says
    that it holds, and in which unit, is taken for a second table file too.
    """
    if source is None and sheet is None:
        sheet = options["sheet"]
    own: TableOptions = {**options, "column": column, "sheet": sheet}
    if source is not None and (is_name(source) or is_recipe(source) or isinstance(source, Basis)):
        own["holds"] = own["unit"] = None
    with options_prefixed(prefix):
        return read_basis(first if source is None else source, own, entry_age)


@contextmanager
def options_prefixed(prefix: str, names: str = "column|sheet") -> Iterator[None]:
    """The readers' messages ask for --column and --sheet, which belong to --basis."""
    try:
        yield
    except BasisError as error:
        message = re.sub(rf"(?<= --)(?=({names})\b)", f"{prefix}-", str(error))
        raise BasisError(message) from None
