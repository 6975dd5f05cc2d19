"""A basis file: TOML that says which column comes from where, and what is done to it.

The file, each of its columns and each part of a blend or join are entries of one kind: a source,
then steps in a fixed order. Files of format 1 must keep their meaning.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

from zinsfuss.tables.assembly.sections import Section
from zinsfuss.tables.assembly.single_source import is_name, narrowed, open_basis, open_scales
from zinsfuss.tables.basis import Basis, assembled, span
from zinsfuss.tables.blending import blend
from zinsfuss.tables.column_rules import COLUMN_NAMES, is_own_name
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import exact, whole
from zinsfuss.tables.improvement import ALL_DEATHS, FORMS, improved
from zinsfuss.tables.layout.vocabulary import UNITS
from zinsfuss.tables.rates import Joined, Rates
from zinsfuss.tables.sources.choice import Choice
from zinsfuss.tables.sources.frames import sheet_of

MOST_ENTRIES = 200
DEEPEST = 12

_READING = ("column", "sheet", "holds", "unit")
# Each way to begin, with the keys that go with it.
_BEGINNINGS = {
    "source": _READING,
    "values": ("first_age", "holds", "unit"),
    "blend": (),
    "join": (),
}
_STEPS = ("shift", "ages", "scale", "improvement")
_AGES = range(100_000)


class _Placed(BasisError):
    """Its message says already where in the basis file it arose."""


def is_recipe(source: object) -> bool:
    return isinstance(source, str | PathLike) and Path(source).suffix.lower() == ".toml"


def read_recipe(path: Path) -> Basis:
    return _Reader().file(path, 0)


class _Reader:
    def __init__(self) -> None:
        self._entries = 0

    def file(self, path: Path, depth: int) -> Basis:
        entry = Section.of_file(path)
        basis = self._basis(entry, None, None, depth, ("format", "name", "description"))
        entry.get("description", str)
        return replace(basis, name=entry.get("name", str) or str(path))

    def _basis(
        self,
        entry: Section,
        target: str | None,
        base: Basis | None,
        depth: int,
        own: tuple[str, ...] = (),
    ) -> Basis:
        """With a `target`, only that column; it comes from `base` if the entry names no source."""
        self._entries += 1
        if self._entries > MOST_ENTRIES or depth > DEEPEST:
            raise _Placed(f"{entry.place}: it has too many parts, or is its own source")
        beginnings = [key for key in _BEGINNINGS if key in entry]
        if len(beginnings) > 1:
            raise entry.fault(f"give only one of {' and '.join(beginnings)}")
        reading = _BEGINNINGS[beginnings[0]] if beginnings else ("column",) * bool(target)
        entry.allow((*_BEGINNINGS, *reading, *_STEPS, *own, *("columns",) * (not target)))
        with _placing(entry):
            basis = self._beginning(entry, target, base, depth + 1)
            if "columns" in entry:
                basis = self._with_columns(entry, basis, depth + 1)
            if basis is None:
                raise BasisError(
                    f"it needs one of {', '.join(_BEGINNINGS)}" + ", columns" * (not target)
                )
            return _stepped(entry, basis, target)

    def _beginning(
        self, entry: Section, target: str | None, base: Basis | None, depth: int
    ) -> Basis | None:
        holds, unit = entry.get("holds", str), entry.one_of("unit", UNITS)
        choice = Choice.of(entry.label("column"), holds, unit, target)
        if "source" in entry:
            source = _source(entry)
            if is_recipe(source):
                return narrowed(self.file(Path(source), depth), choice, entry.label("sheet"))
            return open_basis(source, choice, entry.label("sheet"))
        if "values" in entry:
            values, first_age = entry.get("values", list), entry.get("first_age", int)
            return open_basis(sheet_of(values, first_age, target or "q", "its values"), choice)
        if "blend" in entry:
            parts = entry.children("blend")
            weights = [exact(part.settings.get("weight", "none"), "each weight") for part in parts]
            return blend([self._basis(p, target, base, depth, ("weight",)) for p in parts], weights)
        if "join" in entry:
            if target is None:
                raise BasisError("join makes one column, so it belongs under [columns]")
            return _joined(
                [self._basis(p, target, base, depth) for p in entry.children("join")], target
            )
        return base.only(target, choice.column) if base and target else None

    def _with_columns(self, entry: Section, base: Basis | None, depth: int) -> Basis | None:
        columns = entry.child("columns", entry.get("columns", dict))
        # A name of two letters is more likely a slip than a column of the user's.
        own = (name for name in columns.settings if is_own_name(name) and len(name) > 2)
        columns.allow((*COLUMN_NAMES, *own))
        parts = [
            self._basis(columns.child(name, value), name, base, depth)
            for name, value in columns.settings.items()
        ]
        if not parts:
            return base
        basis = assembled(str(entry.path), [base, *parts] if base else parts)
        return basis.closed(base) if base else basis


def _stepped(entry: Section, basis: Basis, target: str | None) -> Basis:
    names = [target] if target else []
    if "shift" in entry:
        basis = basis.shifted(entry.settings["shift"], *names)
    if "ages" in entry:
        if len(limits := entry.get("ages", list) or []) != 2:
            raise BasisError("ages must be [first, last]")
        first, last = (whole(limit, "an age", _AGES) for limit in limits)

        def cut(_: str, rates: Rates) -> Rates:
            return Joined(
                range(max(rates.ages.start, first), min(rates.ages.stop, last + 1)), (rates,)
            )

        basis = basis.mapped(basis.columns, cut, f"ages {first} to {last}")
    if "scale" in entry:
        basis = basis.scaled(entry.settings["scale"], *names)
    if "improvement" in entry:
        basis = _improved(entry.child("improvement", entry.settings["improvement"]), basis, target)
    return basis


def _improved(entry: Section, basis: Basis, target: str | None) -> Basis:
    entry.allow(("source", *_READING, "base_year", "year"))
    base_year, year = entry.get("base_year", int), entry.get("year", int)
    if base_year is None or "source" not in entry:
        raise BasisError("an improvement needs a source and a base_year")
    choice = Choice(
        entry.label("column"), entry.one_of("holds", FORMS), entry.one_of("unit", UNITS)
    )
    scales = open_scales(_source(entry), choice, entry.label("sheet"))
    if target:
        if (scale := scales.get(target, scales.get(ALL_DEATHS))) is None or target == "yx":
            raise BasisError(f"the improvement scale has nothing for {target}")
        scales = {target: scale}
    basis = improved(basis, scales, base_year)
    return basis if year is None else basis.in_year(year)


def _joined(parts: list[Basis], name: str) -> Basis:
    """Each age comes from the first part that has it."""
    if any(part.select for part in parts):
        raise BasisError("tables with select rates cannot be joined")
    columns = tuple(part.columns[name] for part in parts)
    ages = range(min(c.ages.start for c in columns), max(c.ages.stop for c in columns))
    for age in (age for age in ages if not any(age in column.ages for column in columns)):
        spans = ", ".join(span(column.ages) for column in columns)
        raise BasisError(f"no part has age {age}; they cover {spans}")
    basis, rates = assembled(parts[0].name, parts), Joined(ages, columns)
    origin = ", else ".join(f"({part.origins[name]})" for part in parts)
    return replace(
        basis, columns={name: rates}, by_birth_year=rates.by_birth_year, origins={name: origin}
    )


def _source(entry: Section) -> str | Path:
    """A path counts from the basis file's own folder."""
    source = entry.get("source", str) or ""
    if "\0" in source:
        raise BasisError(f"{source[:40]!r} is no name of a file")
    return source if is_name(source) else entry.path.parent / source


@contextmanager
def _placing(entry: Section) -> Iterator[None]:
    try:
        yield
    except _Placed:
        raise
    except BasisError as error:
        is_placed = str(error).startswith(entry.place)
        raise _Placed(str(error if is_placed else entry.fault(str(error)))) from None
