"""Tables by birth year, from a base table and a scale of yearly improvements."""

from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path

from zinsfuss.tables.basis import COLUMN_NAMES, MORTALITY, Basis, span
from zinsfuss.tables.errors import BasisError, MissingRate
from zinsfuss.tables.rates import Rates
from zinsfuss.tables.sheet import Sheet, read_sheet

YEARS = range(1000, 10_000)


@dataclass(frozen=True)
class Scale:
    """The share by which a rate falls from the year before, by calendar year and age.

    The first and the last column also hold for all earlier and later years.
    """

    name: str
    first_year: int
    by_year: tuple[Rates, ...]

    def factor(self, age: int, base_year: int, year: int) -> Decimal:
        """What a rate of the base year is multiplied by in another year."""
        factor = Decimal(1)
        for passed in range(min(base_year, year) + 1, max(base_year, year) + 1):
            rates = self.by_year[min(max(passed - self.first_year, 0), len(self.by_year) - 1)]
            if age not in rates.ages:
                raise MissingRate(
                    f"improvement scale {self.name} has no age {age} (it covers {span(rates.ages)})"
                )
            factor *= 1 - rates.at(age)
        return factor if year >= base_year else 1 / factor


@dataclass(frozen=True)
class Improved(Rates):
    """A column of the base year, as a life of a given birth year meets it."""

    rates: Rates
    scale: Scale
    base_year: int

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        rate = self.rates.at(age, birth_year)
        # A rate of 1 ends the table for every generation.
        if birth_year is None or rate == 1:
            return rate
        return min(rate * self.scale.factor(age, self.base_year, birth_year + age), Decimal(1))


def improved(basis: Basis, path: Path, base_year: int) -> Basis:
    """Make the columns of a basis depend on the birth year.

    The file has one column of rates, or one for each calendar year, for all mortality; or it has
    columns named as those of the basis, each for its namesake.
    """
    if base_year not in YEARS:
        raise BasisError(f"the base year must have four digits, not {base_year}")
    sheet = read_sheet(path)
    titles = [title.lower() for title in sheet.header]
    columns = tuple(_improvements(sheet, place) for place in range(len(titles)))
    if titles and set(titles) <= basis.columns.keys() - {"yx"} and len(set(titles)) == len(titles):
        scales = {
            name: Scale(sheet.name, 0, (rates,))
            for name, rates in zip(titles, columns, strict=True)
        }
    else:
        scale = Scale(sheet.name, _first_year(sheet), columns)
        scales = {name: scale for name in ("qaa", *MORTALITY) if name in basis.columns}
    return _with_scales(basis, scales, base_year)


def _with_scales(basis: Basis, scales: dict[str, Scale], base_year: int) -> Basis:
    columns = dict(basis.columns)
    for name, scale in scales.items():
        columns[name] = Improved(columns[name].ages, columns[name], scale, base_year)
    note = f"{', '.join(scales)} improve from {base_year} on, by {next(iter(scales.values())).name}"
    return replace(basis, columns=columns, notes=(*basis.notes, note), by_birth_year=True)


def _improvements(sheet: Sheet, place: int) -> Rates:
    rates = sheet.column(place)
    if rates is None:
        raise BasisError(f"{sheet.name}: column {sheet.header[place]} is empty")
    for age in rates.ages:
        if not -1 < rates.at(age) < 1:
            raise sheet.fault(age, place, f"{rates.at(age)} is not a share between -1 and 1")
    return rates


def _first_year(sheet: Sheet) -> int:
    if len(sheet.header) == 1 and sheet.header[0].lower() not in COLUMN_NAMES:
        return 0
    years = [title.rstrip("+") for title in sheet.header]
    first = int(years[0]) if years and years[0].isdecimal() and len(years[0]) == 4 else 0
    if not first or years != [str(first + offset) for offset in range(len(years))]:
        raise BasisError(
            f"{sheet.name}: an improvement scale has one column, consecutive calendar years, or "
            f"columns of the basis; this has {', '.join(sheet.header)[:200] or 'none'}"
        )
    return first
