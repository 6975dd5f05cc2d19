"""One column of a basis: a decimal for each age of a range.

Typed values come back as typed. Computed ones have the precision of the current decimal context,
so the same column serves doubles and a thousand digits.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, getcontext, localcontext

from zinsfuss.tables.decimals import decimal_context
from zinsfuss.tables.errors import MissingRate, OutsideTheYear
from zinsfuss.tables.laws.law import MortalityLaw, death_rate

_GUARD_DIGITS = 15

Landmarks = tuple[tuple[int, int], ...]
"""The entries that are 0 or 1, each after its place from the first age. They end recursions."""


@dataclass(frozen=True)
class Rates(ABC):
    """Values by whole age."""

    ages: range

    @abstractmethod
    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        """The value at an age within `ages`."""

    def over(self, ages: range) -> Sequence[Decimal]:
        """The values at consecutive ages within `ages`."""
        return [*map(self.at, ages)]

    @property
    def by_birth_year(self) -> bool:
        """It is so for a column that is made from one for which it is so."""
        fields = (each if isinstance(each, tuple) else (each,) for each in vars(self).values())
        return any(isinstance(part, Rates) and part.by_birth_year for f in fields for part in f)

    @property
    def law(self) -> MortalityLaw | None:
        """The law that gives these rates, if one does. The 1 that closes a table is not its own."""
        return None

    @property
    def table_count(self) -> int | None:
        """None unless it is a column of a stack of tables."""
        return None

    def of_table(self, number: int) -> "Rates":
        """The column of one table in a stack. An ordinary column serves all tables."""
        return self

    @property
    def ends_with_one(self) -> bool:
        return self.at(self.ages[-1]) == 1

    def continued(self, stop: int, value: Decimal | None = None, step: int = 0) -> "Rates":
        """Up to the age before `stop`: with a value, or else from the last by `step` a year."""
        following = self.at(self.ages[-1]) + step if value is None else value
        return Extended(range(self.ages.start, stop), self, following, step)

    def first_improbable(self) -> tuple[str, object] | None:
        """The first entry that is not from 0 to 1: where it stands, in words, and its value."""
        entries = ((f"age {age}", self.at(age)) for age in self.ages)
        return next((each for each in entries if not 0 <= each[1] <= 1), None)


@dataclass(frozen=True)
class Tabulated(Rates):
    """Values as they were typed."""

    values: tuple[Decimal, ...]

    @staticmethod
    def starting_at(age: int, values: list[Decimal]) -> "Tabulated":
        return Tabulated(range(age, age + len(values)), tuple(values))

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        return self.values[age - self.ages.start]

    def over(self, ages: range) -> Sequence[Decimal]:
        return self.values[ages.start - self.ages.start : ages.stop - self.ages.start]


@dataclass(frozen=True)
class FromSurvivors(Rates):
    """Death rates from the survivors at an age, and those of them at the next."""

    survivors: Rates
    a_year_later: Rates

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        alive = self.survivors.at(age)
        return (alive - self.a_year_later.at(age + 1)) / alive


@dataclass(frozen=True)
class Complement(Rates):
    """Death rates from survival rates."""

    survival: Rates

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        return 1 - self.survival.at(age)


@dataclass(frozen=True)
class FromCentralRates(Rates):
    """Death rates from the deaths for each year lived, if those who die live half the year."""

    central: Rates

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        rate = self.central.at(age)
        return min(2 * rate / (2 + rate), Decimal(1))


@dataclass(frozen=True)
class FromForces(Rates):
    """Death rates from forces of mortality that hold for a whole year of age."""

    forces: Rates

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        with localcontext(prec=getcontext().prec + _GUARD_DIGITS):
            rate = 1 - (-self.forces.at(age)).exp()
        return +rate


@dataclass(frozen=True)
class ByYear(Rates):
    """A column for each birth year, or for each calendar year, from `first_year` on.

    The first and the last calendar year also hold before and after. Birth years do not.
    """

    columns: tuple[Rates, ...]
    first_year: int
    are_birth_years: bool
    source: str
    by_birth_year = True

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        if birth_year is None:
            # That of the latest year; but 1, which ends a table, only if it ends for all.
            rates = (each.at(age) for each in reversed(self.columns) if age in each.ages)
            return next((rate for rate in rates if rate != 1), Decimal(1))
        year = self._year(age, birth_year)
        column = self.columns[year - self.first_year]
        if age in column.ages:
            return column.at(age)
        if age > column.ages[-1] and column.at(column.ages[-1]) == 1:
            return Decimal(1)
        raise OutsideTheYear(
            f"{self.source} has no rate at age {age} for {year} "
            f"(that column covers {column.ages[0]} to {column.ages[-1]})"
        )

    def _year(self, age: int, birth_year: int) -> int:
        last_year = self.first_year + len(self.columns) - 1
        if not self.are_birth_years:
            return min(max(birth_year + age, self.first_year), last_year)
        if not self.first_year <= birth_year <= last_year:
            raise MissingRate(
                f"{self.source} has no birth year {birth_year} "
                f"(it covers {self.first_year} to {last_year})"
            )
        return birth_year


@dataclass(frozen=True)
class FromLaw(Rates):
    """Death rates under a law of mortality."""

    mortality: MortalityLaw

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        rate = +death_rate(self.mortality, age, getcontext().prec + _GUARD_DIGITS)
        # A last rate that is 1 to the usual digits closes the table, so it must stay 1 with more.
        if age == self.ages[-1] and (usual := decimal_context().plus(rate)) == 1:
            return usual
        return rate

    @property
    def law(self) -> MortalityLaw:
        return self.mortality


@dataclass(frozen=True)
class Extended(Rates):
    """Another column, and then a value that goes on by `step` a year."""

    rates: Rates
    last: Decimal
    step: int = 0

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        if age in self.rates.ages:
            return self.rates.at(age, birth_year)
        return self.last + self.step * (age - self.rates.ages.stop)

    @property
    def law(self) -> MortalityLaw | None:
        return self.rates.law if self.last == 1 and not self.step else None


@dataclass(frozen=True)
class Select(Rates):
    """The rates of someone who entered at the first of `ages`: by year since, then ultimate."""

    by_year: tuple[Rates, ...]
    ultimate: Rates

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        year = age - self.ages.start
        rates = self.by_year[year] if year < len(self.by_year) else self.ultimate
        return rates.at(age, birth_year)


@dataclass(frozen=True)
class ScaledRates(Rates):
    """Probabilities times a factor, up to 1. Certain death stays certain."""

    rates: Rates
    factor: Decimal
    keeps_one: bool

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        rate = self.rates.at(age, birth_year)
        return rate if self.keeps_one and rate == 1 else min(rate * self.factor, Decimal(1))


@dataclass(frozen=True)
class Shifted(Rates):
    """The rates of someone `years` older in the same calendar year."""

    rates: Rates
    years: int

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        born = None if birth_year is None else birth_year - self.years
        return self.rates.at(age + self.years, born)

    @property
    def law(self) -> MortalityLaw | None:
        law = self.rates.law
        return law and law.shifted(self.years)


@dataclass(frozen=True)
class Blended(Rates):
    """A weighted mean at each age. Past its end, a part counts as certain death."""

    parts: tuple[Rates, ...]
    weights: tuple[Decimal, ...]
    is_whole: bool = False

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        rates = [
            part.at(age, birth_year) if age in part.ages else Decimal(1) for part in self.parts
        ]
        # The mean of equal rates must not be rounded away from them: 1 ends the table.
        if len(set(rates)) == 1:
            return rates[0]
        mean = sum((w * rate for w, rate in zip(self.weights, rates, strict=True)), Decimal(0))
        return mean.to_integral_value("ROUND_HALF_UP") if self.is_whole else mean


@dataclass(frozen=True)
class Joined(Rates):
    """Each age from the first part that has it. With one part, some of its ages."""

    parts: tuple[Rates, ...]

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        return next(part for part in self.parts if age in part.ages).at(age, birth_year)

    @property
    def law(self) -> MortalityLaw | None:
        return self.parts[0].law if len(self.parts) == 1 else None


@dataclass(frozen=True)
class InYear(Rates):
    """The rates that hold in one calendar year."""

    rates: Rates
    year: int
    by_birth_year = False

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        return self.rates.at(age, self.year - age)
