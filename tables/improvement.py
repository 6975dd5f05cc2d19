"""Tables by birth year, from a base table and a scale of yearly improvements."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal

from zinsfuss.tables.basis import YEARS as YEARS
from zinsfuss.tables.basis import Basis, span
from zinsfuss.tables.column_rules import DEATHS, SPOUSE_MORTALITY
from zinsfuss.tables.errors import BasisError, MissingRate
from zinsfuss.tables.files.cells import whole
from zinsfuss.tables.rates import Rates

# What a year with the value r multiplies a rate by.
FORMS = {
    "improvements": lambda r: 1 - r,
    "changes": lambda r: 1 + r,
    "trend": lambda r: (-r).exp(),
}
ALL_DEATHS = "all"


@dataclass(frozen=True)
class Scale:
    """The share by which a rate falls from the year before, by calendar year and age.

    The first and the last column also hold for all earlier and later years.
    """

    name: str
    first_year: int
    by_year: tuple[Rates, ...]
    form: str = "improvements"
    holds_below: bool = False
    notes: tuple[str, ...] = ()

    def factor(self, age: int, base_year: int, year: int) -> Decimal:
        """What a rate of the base year is multiplied by in another year."""
        first, last = (each - self.first_year for each in sorted([base_year, year]))
        factor, final = Decimal(1), len(self.by_year) - 1
        while first < last:
            # All years that read the same column are taken at once.
            place = min(max(first + 1, 0), final)
            stop = last if place == final else min(place, last)
            factor *= FORMS[self.form](self._value(self.by_year[place], age)) ** (stop - first)
            first = stop
        return factor if year >= base_year else 1 / factor

    def _value(self, rates: Rates, age: int) -> Decimal:
        nearest = min(max(age, rates.ages.start), rates.ages[-1])
        value = rates.at(nearest)
        # A scale that has faded to 0 at its last age stays there.
        if age == nearest or (self.holds_below if age < nearest else value == 0):
            return value
        raise MissingRate(
            f"improvement scale {self.name} has no age {age} (it covers {span(rates.ages)})"
        )


@dataclass(frozen=True)
class Improved(Rates):
    """A column of the base year, as a life of a given birth year meets it."""

    rates: Rates
    scale: Scale
    base_year: int
    by_birth_year = True

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        rate = self.rates.at(age, birth_year)
        # A rate of 1 ends the table for every generation.
        if birth_year is None or rate == 1:
            return rate
        return min(rate * self.scale.factor(age, self.base_year, birth_year + age), Decimal(1))


def with_spouses(
    basis: Basis, own: Mapping[str, Scale], theirs: Mapping[str, Scale]
) -> dict[str, Scale]:
    """The member's scales, but for the death rates of spouses and widows."""
    of_spouses = {n: s for n, s in _by_column(basis, theirs).items() if n in SPOUSE_MORTALITY}
    if not of_spouses:
        raise BasisError(f"the spouse's scale finds no qy or qw to improve in basis {basis.name}")
    return _by_column(basis, own) | of_spouses


def _by_column(basis: Basis, scales: Mapping[str, Scale]) -> dict[str, Scale]:
    if ALL_DEATHS not in scales:
        return dict(scales)
    return {name: scales[ALL_DEATHS] for name in DEATHS if name in basis.columns}


def improved(basis: Basis, scales: Mapping[str, Scale], base_year: int) -> Basis:
    """Make columns depend on the birth year: each by its own scale, or `ALL_DEATHS` by one."""
    base_year = whole(base_year, "the base year", YEARS)
    scales = _by_column(basis, scales)
    names = [name for name in scales if not basis.column(name).by_birth_year]
    if not names:
        raise BasisError(f"basis {basis.name} has no death rates that are not improved already")
    for name in names:
        basis = basis.mapped(
            [name],
            lambda name, rates: Improved(rates.ages, rates, scales[name], base_year),
            f"improved from {base_year} on by {scales[name].name}",
        )
    notes = [
        f"{', '.join(n for n in names if scales[n].name == source)} improve from {base_year} on, "
        f"by {source}"
        for source in dict.fromkeys(scales[name].name for name in names)
    ]
    notes += dict.fromkeys(note for name in names for note in scales[name].notes)
    return replace(basis, notes=(*basis.notes, *notes))
