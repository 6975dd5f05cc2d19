"""Improvement scales, from the columns found in a file or frame."""

import re
from dataclasses import replace

from zinsfuss.tables.basis import Basis
from zinsfuss.tables.column_rules import COLUMN_NAMES, NO_PROBABILITIES
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.improvement import ALL_DEATHS, Scale
from zinsfuss.tables.layout.choosing import choices, matching
from zinsfuss.tables.layout.column_values import read_values
from zinsfuss.tables.layout.found import FoundColumn
from zinsfuss.tables.layout.vocabulary import (
    CENTRAL_RATES,
    FORCES,
    IMPROVEMENTS,
    SINGLE_LIFE_ROLES,
    plain,
    without_unit,
)

_YEAR = re.compile(r"(?:improvement.|x|[<>]= ?|[≤≥] ?)?([12][0-9]{3})(?: ?\+|\.| and later)?")
_SCALE_TITLE = re.compile(r"\bscale\b|improvement|verbesserung|\bmp.?20\d\d")
_EXPONENTIAL = re.compile(r"trend|lamb?da|λ|\bf\([xy]\)")


def is_scale(columns: list[FoundColumn], picked: list[FoundColumn]) -> bool:
    """By its headings; columns by calendar year are one by their title, or by a negative value."""
    if all(found.role == IMPROVEMENTS for found in picked):
        return True
    if not all(_year(found) and found.role is None for found in picked):
        return False
    titles = plain(" ".join(picked[0].titles + picked[0].headings))
    cells = (cell.text for found in columns if _year(found) for cell in found.cells)
    is_titled = _SCALE_TITLE.search(titles) and not re.search(r"projected|\bwith\b", titles)
    return bool(is_titled) or any(re.match(r"[-−]\d", text) for text in cells)


def scale_as_basis(columns: list[FoundColumn], name: str, unit: str | None) -> Basis:
    """A scale to look at. It has none of the columns that a valuation needs."""
    scale = _scale(columns, name, unit, "improvements")
    names = [f"improvement_{_year(found)}" for found in columns] * (len(columns) > 1)
    names = names or ["improvement"]
    notes = (f"{name} is an improvement scale; give it with --improvement", *scale.notes)
    origins = {each: found.origin for each, found in zip(names, columns, strict=True)}
    if len(columns) > 1:
        origins = dict.fromkeys(names, f"{columns[0].source}, one column a year")
    return Basis(name, dict(zip(names, scale.by_year, strict=True)), notes, origins=origins)


def scales_from(
    columns: list[FoundColumn], name: str, column: str | None, holds: str | None, unit: str | None
) -> dict[str, Scale]:
    """One scale for all death rates, or one for each column of the basis that a heading names."""
    picked = columns if column is None else matching(columns, column)
    picked = [found for found in picked if found.role == IMPROVEMENTS] or picked
    roles = [str(found.role) for found in picked]
    if any(found.is_declared and found.role != IMPROVEMENTS for found in picked):
        raise BasisError(f"{name} is no improvement scale")
    if holds is None and (doubt := next((f.form_doubt for f in picked if f.form_doubt), None)):
        raise BasisError(f"{name}: {doubt}; say with `holds` in a basis file how to apply them")
    if set(roles) <= set(COLUMN_NAMES) - set(NO_PROBABILITIES) and len(set(roles)) == len(roles):
        return {str(found.role): _scale([found], name, unit, holds) for found in picked}
    if (
        set(roles) & {*SINGLE_LIFE_ROLES, CENTRAL_RATES, FORCES}
        and len(picked) == 1
        and holds is None
    ):
        raise BasisError(f"{name}: column {picked[0].label} holds {roles[0]}, not improvements")
    return {ALL_DEATHS: _scale(picked, name, unit, holds)}


def _scale(columns: list[FoundColumn], name: str, unit: str | None, holds: str | None) -> Scale:
    for refusal in filter(None, (found.refusal for found in columns)):
        raise BasisError(f"{name}: {refusal}")
    years = [_year(found) or 0 for found in columns]
    if len(columns) > 1 and (not years[0] or years != list(range(years[0], years[0] + len(years)))):
        raise BasisError(
            f"{name}: an improvement scale has one column, consecutive calendar years, or columns "
            f"of the basis; pick with `column` in a basis file from {choices(columns)}"
        )
    # One note for all years is enough.
    alike = [replace(found, notes=()) for found in columns[1:]]
    values = [read_values(found, IMPROVEMENTS, unit) for found in (columns[0], *alike)]
    notes = list(values[0].notes)
    if columns[0].holds_below:
        notes.append(f"{name}: ages below {values[0].rates.ages.start} improve as that age does")
    if len(columns) > 1:
        notes.append(f"{name}: the improvements of {years[-1]} hold for all later years")
    if holds is None and _EXPONENTIAL.search(plain(columns[0].label)):
        notes.append(
            f"{name}: a year multiplies a rate by 1 − {columns[0].heading}; "
            f'for exp(−{columns[0].heading}), say holds = "trend" in a basis file'
        )
    by_year = tuple(each.rates for each in values)
    form = holds or "improvements"
    return Scale(name, years[0], by_year, form, columns[0].holds_below, tuple(notes))


def _year(found: FoundColumn) -> int | None:
    match = _YEAR.fullmatch(without_unit(found.heading))
    return int(match[1]) if match else None
