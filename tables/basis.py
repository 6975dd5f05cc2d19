"""A basis: the columns that a valuation reads, and the ways to make another from it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal, getcontext, localcontext
from functools import cached_property, lru_cache
from html import escape
from typing import Any

from zinsfuss.tables import column_rules
from zinsfuss.tables.column_rules import COLUMN_NAMES, DEATHS, MORTALITY, NO_PROBABILITIES
from zinsfuss.tables.decimals import USUAL_DIGITS, decimal_context, with_own_decimals
from zinsfuss.tables.errors import BasisError, MissingRate, listed
from zinsfuss.tables.files.cells import Number, exact, whole
from zinsfuss.tables.framing import frame
from zinsfuss.tables.rates import Blended, InYear, Rates, ScaledRates, Select, Shifted, Tabulated

YEARS = range(1000, 10_000)
_SHIFTS = range(-200, 201)


@dataclass(frozen=True, eq=False, repr=False)
class Basis:
    """Rates by column and age. `notes` says what was assumed, `origins` what came from where."""

    name: str
    columns: Mapping[str, Rates]
    notes: tuple[str, ...] = ()
    select: Mapping[str, tuple[Rates, ...]] = field(default_factory=dict)
    """For some columns, the rates that hold in the first years after entry."""
    by_birth_year: bool = False
    origins: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Basis {self.name}: {listed([*self.columns])}; ages {span(self.ages)}>"

    def _repr_html_(self) -> str:
        rows = [
            (name, span(rates.ages), self.origins.get(name, ""))
            for name, rates in self.columns.items()
        ]
        lines = ("".join(f"<td>{escape(cell)}</td>" for cell in row) for row in rows)
        head = f"<caption>{escape(self.name)}</caption><tr><th>column<th>ages<th>from</tr>"
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<table>{head}<tr>{'</tr><tr>'.join(lines)}</tr></table>{notes}"

    @with_own_decimals
    def to_frame(self, birth_year: int | None = None) -> Any:
        """The rates as a pandas frame, with a row for each age."""
        columns = {
            name: {age: float(rates.at(age, birth_year)) for age in rates.ages}
            for name, rates in self.columns.items()
        }
        return frame(columns, index=self.ages).rename_axis("age")

    @cached_property
    def ages(self) -> range:
        """From the first age of any column to the last."""
        return hull(tuple(rates.ages for rates in self.columns.values()))

    def column(self, name: str) -> Rates:
        if (name := str(name)) in self.columns:
            return self.columns[name]
        if self.columns.keys().isdisjoint(COLUMN_NAMES):
            raise MissingRate(f"{self.name} is an improvement scale; give it with --improvement")
        present = ", ".join(self.columns)
        raise MissingRate(f"basis {self.name} has no column {name} (it has {present})")

    def rate(self, name: str, age: int, birth_year: int | None = None) -> Decimal:
        """One entry. A spouse past the end of the table does not survive the year.

        A computed rate has 28 digits, or as many more as the current decimal context.
        """
        rates = self.column(name := str(name))
        if age in rates.ages:
            if isinstance(rates, Tabulated):
                return rates.at(age)
            with localcontext(decimal_context(max(getcontext().prec, USUAL_DIGITS))):
                return rates.at(age, birth_year)
        if name in column_rules.SPOUSE_MORTALITY and age >= rates.ages.stop:
            return Decimal(1)
        hint = "; give --entry-age for its select rates" * (name in self.select)
        raise MissingRate(
            f"column {name} of basis {self.name} has no age {age} "
            f"(it covers {span(rates.ages)}){hint}"
        )

    @with_own_decimals
    def entered_at(self, entry_age: int) -> "Basis":
        """The basis of someone who entered at this age, where rates depend on the years since."""
        if not self.select:
            why = "".join(f"; {note}" for note in self.notes if note.startswith("the select"))
            raise BasisError(
                f"no column of basis {self.name} depends on the years since entry{why}"
            )
        columns = {name: self._since_entry(name, entry_age) for name in self.select}
        entered = replace(self, select={})
        return entered._with(columns, {}, f"for entry at {entry_age}").closed(self)

    @with_own_decimals
    def scaled(self, factor: Number, *columns: str) -> "Basis":
        """These columns, or all death rates, times a factor, up to 1. A death rate of 1 stays."""
        by = exact(factor, "the factor")
        if by < 0 or not set(map(str, columns)).isdisjoint(NO_PROBABILITIES):
            raise BasisError("only probabilities can be scaled, and by a factor of 0 or more")
        return self.mapped(
            columns,
            lambda name, rates: ScaledRates(rates.ages, rates, by, name in DEATHS),
            f"times {by}",
        )

    @with_own_decimals
    def shifted(self, years: int, *columns: str) -> "Basis":
        """Age x takes the rate of age x + years, in these columns or in all death rates."""
        years = whole(years, "the shift", _SHIFTS)

        def shift(_: str, rates: Rates) -> Rates:
            ages = range(max(rates.ages.start - years, 0), rates.ages.stop - years)
            return Shifted(ages, rates, years)

        return self.mapped(columns, shift, f"shifted by {years:+} years").carried(self)

    @with_own_decimals
    def in_year(self, year: int) -> "Basis":
        """The period table of one calendar year, from a basis with an improvement scale."""
        year = whole(year, "the calendar year", YEARS)
        names = [name for name, rates in self.columns.items() if rates.by_birth_year]
        if not names:
            raise BasisError(f"basis {self.name} has no improvement scale to project it with")
        return self.mapped(names, lambda _, rates: InYear(rates.ages, rates, year), f"in {year}")

    @with_own_decimals
    def blended(self, other: "Basis", weight: Number) -> "Basis":
        """The mean of two bases at each age, in which the other one has this weight."""
        share = exact(weight, "the weight")
        return blend([self, other], [1 - share, share])

    @with_own_decimals
    def with_columns(self, **sources: Any) -> "Basis":
        """Take each named column from another basis: its namesake there, or its only table.

        Or from data: a dict by age, a frame, or an array with a value for each age of the column.
        """
        # That module makes bases, so it cannot be imported before this one.
        from zinsfuss.tables.sources.given_columns import column_from

        parts = [column_from(source, name, self).only(name) for name, source in sources.items()]
        return assembled(self.name, [self, *parts]).closed(self)

    def only(self, name: str, column: str | None = None) -> "Basis":
        """One column as a basis of its own, under the given name."""
        if name not in COLUMN_NAMES:
            raise BasisError(f"{name[:40]!r} is no column of a basis ({', '.join(COLUMN_NAMES)})")
        is_one_table = len(set(self.columns.values())) == 1 and "qg" in self.columns
        taken = column or ("qg" if is_one_table and name not in self.columns else name)
        if taken != name and (name in NO_PROBABILITIES or taken in NO_PROBABILITIES):
            raise BasisError(f"column {taken} of basis {self.name} cannot serve as {name}")
        rates, origin = self.column(taken), self.origins.get(taken, self.name)
        select = {name: self.select[taken]} if taken in self.select else {}
        return Basis(
            self.name, {name: rates}, self.notes, select, rates.by_birth_year, {name: origin}
        )

    def mapped(
        self, names: Iterable[str], change: Callable[[str, Rates], Rates], step: str
    ) -> "Basis":
        """Change some columns, or all death rates, together with their select rates."""
        names = [*map(str, names)] or [name for name in DEATHS if name in self.columns]
        if not names:
            raise BasisError(f"basis {self.name} has no death rates; name the column to change")
        columns = {name: change(name, self.column(name)) for name in names}
        select = {
            name: tuple(change(name, rates) for rates in self.select[name])
            for name in columns.keys() & self.select.keys()
        }
        return self._with(columns, select, step)

    def closed(self, before: "Basis | None" = None) -> "Basis":
        columns, notes = column_rules.closed(self.columns, (before or self).columns)
        return replace(self, columns=columns, notes=(*self.notes, *notes))

    def carried(self, before: "Basis") -> "Basis":
        """Closed again, if it was closed before its ages moved."""
        return self.closed(before) if before.closed().columns == before.columns else self

    def checked(self) -> "Basis":
        for name in (name for name, rates in self.columns.items() if not rates.ages):
            raise BasisError(f"column {name} of basis {self.name} is left with no age")
        if breach := column_rules.excess_exits(self.columns, self.select):
            raise BasisError(f"basis {self.name}, age {breach.age}: {breach.problem}")
        return self

    def _with(
        self, changed: column_rules.Columns, select: column_rules.SelectYears, step: str
    ) -> "Basis":
        columns = {**self.columns, **changed}
        origins = {name: f"{self.origins.get(name, self.name)}; {step}" for name in changed}
        return replace(
            self,
            columns=columns,
            select={**self.select, **select},
            by_birth_year=any(rates.by_birth_year for rates in columns.values()),
            origins={**self.origins, **origins},
        ).checked()

    def _since_entry(self, name: str, entry_age: int) -> Rates:
        by_year, ultimate = self.select[name], self.column(name)
        stages = [*by_year, ultimate]
        year = next((y for y, each in enumerate(stages) if entry_age + y not in each.ages), None)
        if year is None:
            return Select(range(entry_age, ultimate.ages.stop), by_year, ultimate)
        # A late entry can reach the end of the table within the select years.
        age = entry_age + year
        if year and (age >= ultimate.ages[-1] or stages[year - 1].at(age - 1) == 1):
            return Select(range(entry_age, age), by_year, ultimate)
        raise MissingRate(
            f"column {name} of basis {self.name} has no rate for year {year} "
            f"after entry at age {entry_age}"
        )


def span(ages: range) -> str:
    return f"{ages.start} to {ages.stop - 1}"


@lru_cache(maxsize=1000)
def hull(ranges: tuple[range, ...]) -> range:
    return range(min(ages.start for ages in ranges), max(ages.stop for ages in ranges))


def assembled(name: str, parts: list[Basis]) -> Basis:
    """The columns of all parts. Where two have the same, the later holds."""
    homes = {each: part for each in COLUMN_NAMES for part in parts if each in part.columns}
    columns = {each: part.columns[each] for each, part in homes.items()}
    return Basis(
        name,
        columns,
        tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        {each: part.select[each] for each, part in homes.items() if each in part.select},
        any(rates.by_birth_year for rates in columns.values()),
        {each: part.origins.get(each, part.name) for each, part in homes.items()},
    ).checked()


def blend(parts: list[Basis], weights: list[Decimal]) -> Basis:
    """The weighted mean at each age, of the columns that all parts have."""
    if sum(weights) != 1 or min(weights) < 0:
        raise BasisError(f"weights must lie in [0, 1] and sum to 1: {listed([*map(str, weights)])}")
    names = [name for name in COLUMN_NAMES if all(name in part.columns for part in parts)]
    if not names:
        raise BasisError(f"{listed([part.name for part in parts])} have no column in common")

    def mean(name: str, year: int | None = None) -> Rates:
        stages = [(*part.select.get(name, ()), part.columns[name]) for part in parts]
        rates = tuple(each[-1 if year is None else min(year, len(each) - 1)] for each in stages)
        end = max if name in MORTALITY and year is None else min
        ages = range(max(r.ages.start for r in rates), end(r.ages.stop for r in rates))
        return Blended(ages, rates, tuple(weights), name == "yx")

    def summed(texts: Iterable[str]) -> str:
        return " + ".join(f"{w} × ({text})" for w, text in zip(weights, texts, strict=True))

    columns = {name: mean(name) for name in names}
    years = {name: max(len(part.select.get(name, ())) for part in parts) for name in names}
    notes = [note for part in parts for note in part.notes]
    notes += ["the blended yx is rounded to whole ages"] * ("yx" in names)
    if lost := sorted({name for part in parts for name in part.columns} - set(names)):
        notes.append(f"the blend has no {', '.join(lost)}, which not all its parts have")
    return Basis(
        summed(part.name for part in parts),
        columns,
        tuple(dict.fromkeys(notes)),
        {
            name: tuple(mean(name, y) for y in range(count))
            for name, count in years.items()
            if count
        },
        any(rates.by_birth_year for rates in columns.values()),
        {name: summed(part.origins.get(name, part.name) for part in parts) for name in names},
    ).checked()
