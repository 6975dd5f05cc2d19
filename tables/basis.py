"""A basis: the columns that a valuation reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

from zinsfuss.tables.errors import BasisError, MissingRate
from zinsfuss.tables.rates import Extended, Rates, Select

COLUMN_NAMES = ("qaa", "ix", "sx", "qi", "qr", "qg", "qw", "qy", "hx", "yx", "kx", "zx")
MORTALITY = ("qi", "qr", "qg", "qw", "qy")
SPOUSE_MORTALITY = ("qw", "qy")
# What a file's only mortality column serves as.
SINGLE_LIFE = ("qg", "qr", "qy")


@dataclass(frozen=True, eq=False, repr=False)
class Basis:
    """Rates by column and age. `notes` says what was assumed in reading them."""

    name: str
    columns: Mapping[str, Rates]
    notes: tuple[str, ...] = ()
    select: Mapping[str, tuple[Rates, ...]] = field(default_factory=dict)
    """For some columns, the rates that hold in the first years after entry."""
    by_birth_year: bool = False

    def __repr__(self) -> str:
        return f"<Basis {self.name}: {', '.join(self.columns)}; ages {span(self.ages)}>"

    @cached_property
    def ages(self) -> range:
        """From the first age of any column to the last."""
        ranges = [rates.ages for rates in self.columns.values()]
        return range(min(ages.start for ages in ranges), max(ages.stop for ages in ranges))

    def column(self, name: str) -> Rates:
        if name not in self.columns:
            present = ", ".join(self.columns)
            raise MissingRate(f"basis {self.name} has no column {name} (it has {present})")
        return self.columns[name]

    def rate(self, name: str, age: int, birth_year: int | None = None) -> Decimal:
        """One entry. A spouse past the end of the table does not survive the year."""
        rates = self.column(name)
        if age in rates.ages:
            return rates.at(age, birth_year)
        if name in SPOUSE_MORTALITY and age >= rates.ages.stop:
            return Decimal(1)
        raise MissingRate(
            f"column {name} of basis {self.name} has no age {age} (it covers {span(rates.ages)})"
        )

    def entered_at(self, entry_age: int) -> "Basis":
        """The basis of someone who entered at this age, where rates depend on the years since."""
        if not self.select:
            raise BasisError(f"no column of basis {self.name} depends on the years since entry")
        columns = dict(self.columns)
        for name, by_year in self.select.items():
            ultimate = self.column(name)
            ages = range(entry_age, ultimate.ages.stop)
            for year, rates in enumerate([*by_year, ultimate]):
                if entry_age + year not in rates.ages and (year == 0 or entry_age + year in ages):
                    raise MissingRate(
                        f"column {name} of basis {self.name} has no rate for year {year} "
                        f"after entry at age {entry_age}"
                    )
            columns[name] = Select(ages, by_year, ultimate)
        return replace(self, columns=columns, select={})


def span(ages: range) -> str:
    return f"{ages.start} to {ages.stop - 1}"


def closed(basis: Basis) -> Basis:
    """End each mortality column with a rate of 1, so that every lifelong sum is finite."""
    columns, notes = dict(basis.columns), list(basis.notes)
    for name in (name for name in MORTALITY if name in basis.columns):
        rates = columns[name]
        last = rates.ages[-1]
        if rates.at(last) == 1:
            continue
        columns[name] = Extended.by(rates, Decimal(1))
        notes.append(f"{name} ends below 1, so it is closed with a rate of 1 at age {last + 1}")
        for family, step in (("hx", 0), ("yx", 1)):
            ends_too = family in columns and columns[family].ages[-1] == last
            if ends_too and name not in SPOUSE_MORTALITY:
                columns[family] = Extended.by(columns[family], columns[family].at(last) + step)
                notes.append(f"{family} is carried on to that closing age, {last + 1}")
    return replace(basis, columns=columns, notes=tuple(notes))
