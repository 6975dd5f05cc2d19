"""Arrays, dicts and data frames, written out as a sheet so that they are read like a file."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import chain, islice
from typing import Any

from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import cell_text, whole
from zinsfuss.tables.layout.table_size import AGE_LIMIT, MOST_AGES, MOST_ROWS
from zinsfuss.tables.layout.vocabulary import is_age_heading
from zinsfuss.tables.sheet import Sheet

NAME = "the data"

_MISSING = ("None", "nan", "NaN", "<NA>", "NaT")
_FRACTION_DIGITS = 60
_MOST_VALUES = 10_000_000

Column = tuple[str, list[Any]]


def sheet_of(data: Any, first_age: int | None, unnamed: str = "q", name: str = NAME) -> Sheet:
    """None and NaN are empty cells. Values with no name stand under the heading `unnamed`."""
    try:
        columns = _columns(data, unnamed)
    except (TypeError, IndexError, KeyError):
        kinds = "a name, a path, a dict, an array or a data frame"
        raise BasisError(
            f"a basis comes from {kinds}, not from this {type(data).__name__}"
        ) from None
    height = _common_length(columns, name)
    if height > MOST_ROWS:
        raise BasisError(f"{NAME} has over {MOST_ROWS:,} rows; {AGE_LIMIT}")
    has_ages = any(is_age_heading(heading) for heading, _ in columns)
    if has_ages == (first_age is not None):
        raise BasisError(f"{name} needs either a column or index named 'age', or a first_age")
    if first_age is not None:
        first = whole(first_age, "the first age", range(10 * MOST_AGES))
        columns.insert(0, ("age", list(range(first, first + height))))
    lines = zip(*(map(_text, values) for _, values in columns), strict=True)
    rows = [(row, list(cells)) for row, cells in enumerate(lines, 1) if any(cells)]
    # The name of a frame's columns says what all of them hold, as that of a sheet does.
    title = _heading(getattr(getattr(data, "columns", None), "name", None) or "")
    return Sheet(name, [(0, [heading for heading, _ in columns]), *rows], len(rows), title)


def records_sheet(data: Any, name: str) -> Sheet:
    """A frame, a dict of columns or a list of dicts, with a record in each row, counted from 1."""
    try:
        columns = _columns(data, "")
    except (TypeError, IndexError, KeyError):
        kinds = "a path, a data frame, a dict of columns or a list of dicts"
        raise BasisError(f"{name} must be {kinds}, not this {type(data).__name__}") from None
    height = _common_length(columns, name)
    lines = zip(*(map(_text, values) for _, values in columns), strict=True)
    rows = ((row, list(cells)) for row, cells in enumerate(lines, 1) if any(cells))
    return Sheet(name, chain([(0, [heading for heading, _ in columns])], rows), height)


def _common_length(columns: list[Column], name: str) -> int:
    lengths = {len(values) for _, values in columns}
    if len(lengths) != 1:
        found = ", ".join(f"{heading}: {len(values)}" for heading, values in columns)[:200]
        raise BasisError(f"{name} needs columns of one length; it has {found or 'none'}")
    return lengths.pop()


def _columns(data: Any, unnamed: str) -> list[Column]:
    if isinstance(data, Mapping):
        return _from_mapping(data, unnamed)
    if hasattr(data, "columns"):
        return _index(data) + [(_heading(key), _values(data[key])) for key in data.columns]
    if names := getattr(getattr(data, "dtype", None), "names", None):
        return [(name, _values(data[name])) for name in names]
    if hasattr(data, "to_numpy"):
        return [*_index(data), (_heading(data.name or unnamed), _values(data))]
    values = _values(data)
    if not any(isinstance(each, Iterable) and not isinstance(each, str) for each in values):
        return [(unnamed, values)]
    if all(isinstance(each, Mapping) for each in values):
        keys = dict.fromkeys(key for record in values for key in record)
        return [(_heading(key), [record.get(key) for record in values]) for key in keys]
    if any(len(pair) != 2 for pair in values):
        raise BasisError("an array without names must have two columns: age and death rate")
    return [("age", [pair[0] for pair in values]), (unnamed, [pair[1] for pair in values])]


def _from_mapping(data: Mapping[Any, Any], unnamed: str) -> list[Column]:
    """By column, by column and age, or by age."""
    if data and not any(isinstance(key, str) and not key.isdecimal() for key in data):
        data = {unnamed: data}
    if not data or not all(map(is_by_age, data.values())):
        return [(_heading(key), _values(values)) for key, values in data.items()]
    by_age = {key: dict(_values(values.items())) for key, values in data.items()}
    ages = sorted({age for values in by_age.values() for age in values}, key=_order)
    columns = [(_heading(key), [values.get(age) for age in ages]) for key, values in by_age.items()]
    return [("age", ages), *columns]


def _index(data: Any) -> list[Column]:
    """Only a named pandas index counts: without a name, it may be the row numbers of a filter."""
    index: Any = getattr(data, "index", None)
    names = getattr(index, "names", ())
    return [(_heading(name), _values(index.get_level_values(name))) for name in names if name]


def is_by_age(values: Any) -> bool:
    headings = [heading for heading, _ in _index(values)]
    return isinstance(values, Mapping) or (len(headings) == 1 and is_age_heading(headings[0]))


def _values(column: Any) -> list[Any]:
    """Through NumPy, whose float32 prints its own shortest decimal."""
    if isinstance(column, str | bytes) or getattr(column, "ndim", 1) > 1 + (
        not hasattr(column, "columns")
    ):
        raise TypeError
    # A member list may be long, but what has no length may be endless.
    most = _MOST_VALUES if hasattr(column, "__len__") else MOST_ROWS
    values = list(islice(column.to_numpy() if hasattr(column, "to_numpy") else column, most + 1))
    if len(values) > most:
        raise BasisError(f"{NAME} has over {most:,} rows")
    return values


def _heading(key: object) -> str:
    return " ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _order(age: object) -> tuple[int, str]:
    return len(_text(age)), _text(age)


def _text(value: object) -> str:
    if isinstance(value, Fraction):
        value = decimal_context(_FRACTION_DIGITS).divide(value.numerator, value.denominator)
    text = cell_text(float(value) if isinstance(value, float) else value)
    return "" if text in _MISSING else text
