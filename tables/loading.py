"""The one way to load a basis."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import localcontext
from functools import cache
from itertools import filterfalse
from os import PathLike
from pathlib import Path
from typing import Any

from zinsfuss.tables.assembly.recipe import is_recipe, read_recipe
from zinsfuss.tables.assembly.single_source import narrowed, open_basis, open_scales
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.column_rules import is_own_name
from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.improvement import improved, with_spouses
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.laws import force_basis, is_force

_NO_DATA = (str, Basis, PathLike)


def load_basis(
    source: Any = "default-male",
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    improvement: Any = None,
    base_year: int | None = None,
    entry_age: int | None = None,
    first_age: int | None = None,
    own_columns: str | Iterable[str] = (),
    holds: str | None = None,
    unit: str | None = None,
    spouse_improvement: Any = None,
) -> Basis:
    """Load the tables for a valuation.

    Args:
        source: The name of a built-in basis ("default-male", "default-female", "sult"), a law such
            as "gompertz:B=0.0003,c=1.07", "demoivre:w=100" or "force:0.5/(100-x)", a force of
            mortality as a SymPy expression in x, "soa:ID" for a table of the Society of Actuaries,
            the path of a table or a basis file, or data: a dict, a frame or an array.
        column: Which table to take if the source has several, by words of its heading or by its
            position.
        sheet: Which sheet of a workbook to read, by its name or its position.
        improvement: A scale of yearly improvements in mortality, as a file, "soa:ID" or data. The
            rates then depend on the year of birth.
        base_year: The calendar year for which the table holds. It goes with `improvement`.
        entry_age: The age at entry, for a table with select rates. Without it, the ultimate rates
            are taken.
        first_age: The age of the first rate, for data that has no ages.
        own_columns: Headings of columns for `zf.column`. Beside a table of deaths, a column headed
            by a word that means nothing else is taken as yours without this.
        holds: What the table holds, where its file does not say: "death rates", "survivors",
            "survival rates", "central death rates" or "forces of mortality". It may be or end in
            "by calendar year", "by birth year", "by entry age" or "by age reached".
        unit: Its unit, where its file does not say, such as "percent" or "per mille".
        spouse_improvement: The scale for spouses and widows, if it is not `improvement`.

    >>> load_basis("sult")
    <Basis sult: qg, qr, qy; ages 20 to 130>

    Read the `notes` of a table that is new to you: they say what had to be assumed. Here the last
    rate is not 1, so an age is added at which all die:

    >>> basis = load_basis([0.1, 0.5], first_age=60)
    >>> basis.ages
    range(60, 63)
    >>> basis.notes[-1]
    'qr, qg, qy: the last rate is below 1, so the table is closed with 1 at age 62'

    A column with a row for each scenario makes a *stack* of tables. `lambdify`, `value` and `study`
    take one, and `stack[k]` is one of its tables:

    >>> load_basis({"age": [60, 61], "q": [[0.1, 1], [0.2, 1], [0.3, 1]]})
    <Basis the data: qg, qr, qy; ages 60 to 61; 3 tables>
    """
    if (improvement is None) != (base_year is None):
        raise BasisError("an improvement scale and the table's base year must be given together")
    if not isinstance(source, _NO_DATA) and is_force(source):
        source = force_basis(source)
    is_data = not isinstance(source, _NO_DATA)
    if first_age is not None and not is_data:
        raise BasisError("first_age is for arrays, dicts and frames")
    own = (own_columns,) if isinstance(own_columns, str) else tuple(map(str, own_columns))
    for name in filterfalse(is_own_name, own):
        raise BasisError(f"{name[:40]!r} cannot be the name of a column of your own")
    if spouse_improvement is not None and improvement is None:
        raise BasisError("--spouse-improvement needs --improvement, which is the member's scale")
    if is_data:
        has_options = (column, sheet, base_year, entry_age, holds, unit) != (None,) * 6
        if basis := _array_reader()(source, first_age, own, has_options):
            return basis
    with localcontext(decimal_context()):
        choice = replace(Choice.of(None if column is None else str(column), holds, unit), own=own)
        tab = None if sheet is None else str(sheet)
        if is_recipe(source):
            basis = narrowed(read_recipe(Path(source)), choice, tab).closed()
        else:
            basis = open_basis(source, choice, tab, first_age).closed()
        if base_year is not None:
            scales = open_scales(improvement, Choice())
            if spouse_improvement is not None:
                scales = with_spouses(basis, scales, open_scales(spouse_improvement, Choice()))
            basis = improved(basis.unstacked(), scales, base_year)
        return _for_entry(basis, entry_age)


@cache
def _array_reader() -> Callable[..., Basis | None]:
    # A basis from a file should not wait for NumPy to load.
    from zinsfuss.tables.sources.arrays import array_basis

    return array_basis


def _for_entry(basis: Basis, entry_age: int | None) -> Basis:
    unused = f"without an entry age, the ultimate rates are taken for {', '.join(basis.select)}"
    notes = [note for note in basis.notes if note != unused]
    if entry_age is not None:
        return replace(basis, notes=tuple(notes)).entered_at(entry_age)
    return replace(basis, notes=(*notes, *[unused] * bool(basis.select)))
