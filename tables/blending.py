"""The weighted mean of some bases, such as a unisex table from those of men and women."""

from collections.abc import Iterable
from decimal import Decimal

from zinsfuss.tables.basis import Basis
from zinsfuss.tables.column_rules import MORTALITY, in_column_order
from zinsfuss.tables.errors import BasisError, listed
from zinsfuss.tables.rates import Blended, Rates


def blend(parts: list[Basis], weights: list[Decimal]) -> Basis:
    """The weighted mean of some bases at each age, in the columns that all of them have."""
    if sum(weights) != 1 or min(weights) < 0:
        raise BasisError(f"weights must lie in [0, 1] and sum to 1: {listed([*map(str, weights)])}")
    parts = [part.unstacked() for part in parts]
    names = [e for e in in_column_order(parts[0].columns) if all(e in p.columns for p in parts)]
    if not names:
        raise BasisError(f"{listed([part.name for part in parts])} have no column in common")

    def summed(texts: Iterable[str]) -> str:
        return " + ".join(f"{w} × ({text})" for w, text in zip(weights, texts, strict=True))

    columns = {name: _mean(parts, weights, name) for name in names}
    select = {
        name: tuple(_mean(parts, weights, name, year) for year in range(years))
        for name in names
        if (years := max(len(part.select.get(name, ())) for part in parts))
    }
    notes = [note for part in parts for note in part.notes]
    notes += ["the blended yx is rounded to whole ages"] * ("yx" in names)
    if lost := sorted({name for part in parts for name in part.columns} - set(names)):
        notes.append(f"the blend has no {', '.join(lost)}, which not all its parts have")
    return Basis(
        summed(part.name for part in parts),
        columns,
        tuple(dict.fromkeys(notes)),
        select,
        any(rates.by_birth_year for rates in columns.values()),
        {name: summed(part.origins.get(name, part.name) for part in parts) for name in names},
    ).checked()


def _mean(parts: list[Basis], weights: list[Decimal], name: str, year: int | None = None) -> Rates:
    """One column of a blend: its ultimate rates, or those of one year after entry.

    A part with fewer select years gives its ultimate rates. Death rates run to the end of the
    longest table, and all others only as far as every part has them.
    """
    stages = [(*part.select.get(name, ()), part.columns[name]) for part in parts]
    rates = tuple(each[-1 if year is None else min(year, len(each) - 1)] for each in stages)
    end = max if name in MORTALITY and year is None else min
    ages = range(max(r.ages.start for r in rates), end(r.ages.stop for r in rates))
    return Blended(ages, rates, tuple(weights), name == "yx")
