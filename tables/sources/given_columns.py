"""One column for a basis, from whatever `load_basis` reads, or from its bare values."""

from collections.abc import Callable, Iterable, Mapping, Sized
from decimal import Decimal
from numbers import Real
from os import PathLike
from typing import Any

from zinsfuss.tables.assembly.recipe import is_recipe
from zinsfuss.tables.assembly.single_source import open_basis
from zinsfuss.tables.basis import Basis, span
from zinsfuss.tables.column_rules import COLUMN_NAMES, is_own_name
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.loading import load_basis
from zinsfuss.tables.sources.arrays import is_stack
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.frames import is_by_age

_LAW_DIGITS = 40


def column_from(source: Any, name: str, like: Basis) -> Basis:
    """A basis that has the column. Bare values have the ages that it has in `like`."""
    if isinstance(source, Basis):
        return source
    if name not in COLUMN_NAMES and not is_own_name(name):
        return like
    choice = Choice(target=name) if is_own_name(name) else Choice()
    if isinstance(source, str | PathLike):
        return (
            open_basis(source, choice)
            if choice.target and not is_recipe(source)
            else load_basis(source)
        )
    if choice.target and hasattr(source, "free_symbols"):
        source = _as_function(source, name)
    if choice.target and (isinstance(source, Real | Decimal) or callable(source)):
        source = {age: source(age) if callable(source) else source for age in like.ages}
    ages = like.columns[name].ages if name in like.columns else like.ages
    if is_stack(source, ages.start):
        columns = source if isinstance(source, Mapping) else {"age": ages, name: source}
        return load_basis(columns, own_columns=[name] if choice.target and name in columns else [])
    if hasattr(source, "columns") or not isinstance(source, Sized) or _has_rows(source):
        return open_basis(source, choice)
    if is_by_age(source):
        return open_basis({name: source}, choice)
    if len(source) != len(ages):
        raise BasisError(
            f"{name} needs {len(ages)} values, for the ages {span(ages)}, but got {len(source)}; "
            "for other ages, give a dict by age"
        )
    return open_basis({"age": ages, name: source}, choice)


def _as_function(law: Any, name: str) -> Callable[[int], str]:
    """From a SymPy expression in the age."""
    if others := sorted({str(each) for each in law.free_symbols} - {"x"}):
        raise BasisError(f"the law of {name} may depend on the age x alone, not on {others[0]}")
    return lambda age: str(law.subs(dict.fromkeys(law.free_symbols, age)).evalf(_LAW_DIGITS))


def _has_rows(source: Any) -> bool:
    """As {"age": [60, 61], "q": [0.1, 0.2]} has, or a list of pairs."""
    values = source.values() if isinstance(source, Mapping) else source
    return any(isinstance(each, Iterable) and not isinstance(each, str) for each in values)
