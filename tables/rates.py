"""One column of a basis: a decimal for each age of a range.

Typed values come back as typed. Computed ones have the precision of the current decimal context,
so the same column serves doubles and a thousand digits.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Rates(ABC):
    """Values by whole age."""

    ages: range

    @abstractmethod
    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        """The value at an age within `ages`."""


@dataclass(frozen=True)
class Tabulated(Rates):
    """Values as they were typed."""

    values: tuple[Decimal, ...]

    @staticmethod
    def starting_at(age: int, values: list[Decimal]) -> "Tabulated":
        return Tabulated(range(age, age + len(values)), tuple(values))

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        return self.values[age - self.ages.start]


@dataclass(frozen=True)
class FromSurvivors(Rates):
    """Death rates from survivor counts."""

    survivors: Rates

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        alive = self.survivors.at(age)
        return (alive - self.survivors.at(age + 1)) / alive


@dataclass(frozen=True)
class Makeham(Rates):
    """Death rates under the force of mortality a + b·c^x."""

    a: Decimal
    b: Decimal
    c: Decimal

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        return 1 - (-self.a - self.b * self.c**age * (self.c - 1) / self.c.ln()).exp()


@dataclass(frozen=True)
class Extended(Rates):
    """Another column, with one more value at the next age."""

    rates: Rates
    last: Decimal

    @staticmethod
    def by(rates: Rates, last: Decimal) -> "Extended":
        return Extended(range(rates.ages.start, rates.ages.stop + 1), rates, last)

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        return self.rates.at(age, birth_year) if age in self.rates.ages else self.last


@dataclass(frozen=True)
class Select(Rates):
    """The rates of someone who entered at the first of `ages`: by year since, then ultimate."""

    by_year: tuple[Rates, ...]
    ultimate: Rates

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        year = age - self.ages.start
        rates = self.by_year[year] if year < len(self.by_year) else self.ultimate
        return rates.at(age, birth_year)
