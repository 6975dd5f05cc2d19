"""A basis straight from arrays of floats: one table, or a stack with a row for each table.

What the headings mean, where a table is closed and what the notes say is left to the general
reader. It reads a *stand-in*: a table with the same headings and ages, and with 0 and 1 in the same
places. That is done once for all arrays that are alike in these. Their numbers are checked here.
"""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from zinsfuss.tables.assembly.single_source import open_basis
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.column_rules import COLUMN_NAMES, MORTALITY, NO_PROBABILITIES
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.files.cells import whole
from zinsfuss.tables.floats import Doubles, Floats, Zone
from zinsfuss.tables.layout.table_size import MOST_AGES
from zinsfuss.tables.layout.vocabulary import is_age_heading
from zinsfuss.tables.rates import Landmarks, Rates
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.frames import NAME

_PLAIN = {float, int}
_SEQUENCES = (list, tuple, range, np.ndarray)
_DOUBLE = np.dtype(float)
_ONE = Decimal(1)
_CHECKED = with_own_decimals(Basis.checked)
_SPOUSE_AGE = 60
# Above this, a whole number may be no double.
_LARGEST_AMOUNT = 2.0**53


class _Outline(NamedTuple):
    """The basis that a stand-in gives, and for each array the columns that it serves as."""

    model: Basis
    homes: list[list[str]]


def array_basis(
    source: Any, first_age: int | None, own: tuple[str, ...], has_options: bool
) -> Basis | None:
    """The closed basis from arrays or lists of floats.

    For one table it is None if anything is unusual or wrong. The general reader then takes the
    source, or says why not.
    """
    if not has_options and (basis := _one_table(source, first_age, own)):
        return basis
    if not is_stack(source, first_age):
        return None
    if has_options:
        raise BasisError("a stack holds the rates themselves, and takes no option on them")
    return _stack(source, first_age, own)


def _one_table(source: Any, first_age: int | None, own: tuple[str, ...]) -> Basis | None:
    if type(source) is dict:
        given = dict(source)
        ages = given.pop("age", None)
    else:
        given, ages = {"q": source}, None
    if (ages is None) == (first_age is None):
        return None
    first = _first_of(ages) if first_age is None else first_age
    if type(first) is not int or not given:
        return None
    columns = []
    for values in given.values():
        if (doubles := _plain_doubles(values)) is None:
            return None
        if ages is None:
            ages = doubles
        if len(doubles) != len(ages):
            return None
        columns.append(Floats.starting_at(first, doubles))
    try:
        return _assembled(tuple(given), columns, own)
    except BasisError:
        return None


def is_stack(source: Any, first_age: int | None) -> bool:
    """Whether some column has rows. A bare array of two columns holds ages and rates instead."""
    if isinstance(source, Mapping):
        return any(isinstance(key, str) and _has_rows(each) for key, each in source.items())
    return first_age is not None and _has_rows(source) and len(source[0]) != 2


@with_own_decimals
def _stack(source: Any, first_age: int | None, own: tuple[str, ...]) -> Basis:
    """A column without rows serves all tables."""
    given = dict(source) if isinstance(source, Mapping) else {"q": source}
    ages = [given.pop(key) for key in [*given] if is_age_heading(str(key))]
    if len(ages) + (first_age is not None) != 1:
        raise BasisError(f"{NAME} needs either one column named 'age', or a first_age")
    if first_age is not None:
        first = whole(first_age, "the first age", range(10 * MOST_AGES))
    elif (found := _first_of(_numbers("age", ages[0]))) is not None:
        first = found
    else:
        raise BasisError(f"{NAME}: the ages of a stack must be whole, and rise by one")
    arrays = {str(key): _numbers(str(key), values) for key, values in given.items()}
    lengths = {each.shape[-1] for each in arrays.values()} | {len(each) for each in ages}
    if len(lengths) > 1 or len({len(each) for each in arrays.values() if each.ndim == 2}) > 1:
        shapes = [f"age: {len(each)}" for each in ages]
        shapes += [f"{key}: {' × '.join(map(str, each.shape))}" for key, each in arrays.items()]
        raise BasisError(
            f"{NAME} needs a row for each table and an entry for each age; it has {listed(shapes)}"
        )
    columns = [Floats.copied_from(first, each) for each in arrays.values()]
    return _assembled(tuple(arrays), columns, own)


def _assembled(headings: tuple[str, ...], columns: list[Floats], own: tuple[str, ...]) -> Basis:
    ages = columns[0].ages
    fixed = tuple([each.survey.zeros + each.survey.landmarks for each in columns])
    model, homes = _outline(headings, ages, fixed, own)
    found: dict[str, Rates] = dict(model.columns)
    for heading, column, names in zip(headings, columns, homes, strict=True):
        rates = _checked(heading, column, names[0])
        for name in names:
            if (stop := found[name].ages.stop) > rates.ages.stop:
                rates = rates.continued(stop, _ONE if name in MORTALITY else None, name == "yx")
            found[name] = rates
    basis = Basis(model.name, found, model.notes, {}, False, {**model.origins})
    return _CHECKED(basis) if len(columns) > 1 else basis


def _checked(heading: str, column: Floats, name: str) -> Rates:
    """The column, if its numbers are fit to serve as `name`."""
    if name == "yx":
        return _spouse_ages(column)
    values, advice = column.doubles, ""
    if name in COLUMN_NAMES and name not in NO_PROBABILITIES:
        what, fault = "a probability", column.first_improbable()
        if fault and name in MORTALITY and column.survey.most == Zone.INFINITE:
            advice = "; fill up a table that ends early with 1"
    else:
        is_own = name not in NO_PROBABILITIES
        what = "an amount" if is_own else "from 0 to below 100"
        is_fit = abs(values) < _LARGEST_AMOUNT if is_own else (values >= 0) & (values < 100)
        fault = None if is_fit.all() else column.first_where(~is_fit)
    if fault:
        raise BasisError(f"{NAME}, column {heading}, {fault[0]}: {fault[1]} is not {what}{advice}")
    return column


@with_own_decimals
def _spouse_ages(column: Floats) -> Rates:
    if column.table_count:
        raise BasisError(f"{NAME}: all tables of a stack share yx, so give it as one row")
    return open_basis({"age": column.ages, "yx": column.doubles}, Choice()).column("yx")


@lru_cache(maxsize=256)
@with_own_decimals
def _outline(
    headings: tuple[str, ...], ages: range, fixed: tuple[Landmarks, ...], own: tuple[str, ...]
) -> _Outline:
    if not all(isinstance(each, str) for each in headings):
        raise BasisError(f"{NAME} has headings that are no text")
    marks = [
        _SPOUSE_AGE if heading == "yx" else Decimal(number) / 10_000
        for number, heading in enumerate(headings, 1)
    ]

    def read(entries: list[dict[int, int]]) -> Basis:
        columns = (
            [own_entries.get(place, mark) for place in range(len(ages))]
            for own_entries, mark in zip(entries, marks, strict=True)
        )
        stand_in = {"age": ages, **dict(zip(headings, columns, strict=True))}
        return open_basis(stand_in, Choice(own=own))

    plain = read([{}] * len(headings)).columns
    homes = [[name for name in plain if plain[name].at(ages.start) == mark] for mark in marks]
    for heading in (heading for heading, names in zip(headings, homes, strict=True) if not names):
        raise BasisError(
            f"{NAME}: a stack holds the rates themselves, under q or a column's name such as qr, "
            f"so it cannot have the column {heading[:40]}"
        )
    return _Outline(read([*map(dict, fixed)]).closed(), homes)


def _first_of(ages: Any) -> int | None:
    """None unless they are whole and consecutive."""
    if type(ages) is range:
        return ages.start if ages.step == 1 else None
    numbers = ages.tolist() if type(ages) is np.ndarray and ages.ndim == 1 else ages
    if type(numbers) not in (list, tuple) or not numbers or type(numbers[0]) not in _PLAIN:
        return None
    if not 0 <= numbers[0] < 10 * MOST_AGES:
        return None
    first = int(numbers[0])
    return first if [*numbers] == [*range(first, first + len(numbers))] else None


def _plain_doubles(values: Any) -> Doubles | None:
    """A copy of one row of numbers, or None for anything else."""
    if type(values) is np.ndarray:
        if values.ndim != 1 or values.dtype.char not in "dfeil" or not 0 < len(values) <= MOST_AGES:
            return None
        return values.copy() if values.dtype is _DOUBLE else _widened(values).copy()
    if type(values) not in (list, tuple) or not 0 < len(values) <= MOST_AGES:
        return None
    try:
        return np.array(values, float) if _PLAIN.issuperset(map(type, values)) else None
    except OverflowError:
        return None


def _widened(values: Any) -> Doubles:
    """A float32 counts as its own shortest decimal, and not as that of the equal double."""
    return (values.astype(str) if values.dtype.char in "fe" else values).astype(float, copy=False)


def _has_rows(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        return values.ndim > 1 and len(values) > 0
    return isinstance(values, list | tuple) and bool(values) and isinstance(values[0], _SEQUENCES)


def _numbers(heading: str, values: Any) -> Doubles:
    if isinstance(values, list | tuple) and _has_rows(values):
        # To join rows, NumPy drops their masks, and gives a float32 the digits of a double.
        values = [_numbers(heading, row) if _is_special(row) else row for row in values]
    try:
        array = np.asarray(values)
    except ValueError:
        raise BasisError(
            f"{NAME}: the rows of {heading} differ in length; fill up a short table with 1"
        ) from None
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2) or not array.size:
        raise BasisError(f"{NAME}: in a stack, {heading} must be floats, by table and by age")
    doubles = _widened(array)
    # A masked entry is missing.
    return np.where(values.mask, np.nan, doubles) if hasattr(values, "recordmask") else doubles


def _is_special(row: Any) -> bool:
    return isinstance(row, np.ndarray) and (type(row) is not np.ndarray or row.dtype != _DOUBLE)
