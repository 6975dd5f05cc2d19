"""A basis: the tables that a valuation reads, and the ways to make another basis from one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal, getcontext, localcontext
from functools import lru_cache
from html import escape
from numbers import Integral
from typing import Any

from zinsfuss.tables import column_rules
from zinsfuss.tables.column_rules import (
    COLUMN_NAMES,
    DEATHS,
    NO_PROBABILITIES,
    in_column_order,
    is_own_name,
)
from zinsfuss.tables.decimals import USUAL_DIGITS, decimal_context, with_own_decimals
from zinsfuss.tables.errors import BasisError, MissingRate, listed, refuse_stack
from zinsfuss.tables.files.cells import Number, exact, whole
from zinsfuss.tables.framing import frame
from zinsfuss.tables.rates import InYear, Rates, ScaledRates, Select, Shifted, Tabulated

YEARS = range(1000, 10_000)
_SHIFTS = range(-200, 201)


@dataclass(frozen=True, eq=False, repr=False)
class Basis:
    """The tables of a valuation: yearly rates by column and age. `load_basis` makes one.

    Each column has a fixed name, such as qr for the death rates of retirees or ix for invalidity.
    A basis never changes. `scaled`, `shifted`, `blended` and the like each give a new one.

    Args:
        name: What messages call it.
        columns: The rates of each column, by its name.
        notes: What was assumed while it was read or changed.
        select: For some columns, the rates that hold in each of the first years after entry.
        by_birth_year: Whether a rate needs a birth year, as it does with an improvement scale.
        origins: For each column, where it came from and what was done to it.

    A single table serves as three columns. Every life must end, so a table that stops below 1
    gets one more age, and the notes say so:

    >>> from zinsfuss import load_basis
    >>> basis = load_basis({"age": [60, 61], "q": [0.1, 0.5]})
    >>> basis
    <Basis the data: qg, qr, qy; ages 60 to 62>
    >>> basis.notes[-1]
    'qr, qg, qy: the last rate is below 1, so the table is closed with 1 at age 62'
    """

    name: str
    columns: Mapping[str, Rates]
    notes: tuple[str, ...] = ()
    select: Mapping[str, tuple[Rates, ...]] = field(default_factory=dict)
    by_birth_year: bool = False
    origins: Mapping[str, str] = field(default_factory=dict)

    def __repr__(self) -> str:
        tables = f"; {self.table_count:,} tables" if self.table_count else ""
        return f"<Basis {self.name}: {listed([*self.columns])}; ages {span(self.ages)}{tables}>"

    def __getitem__(self, number: int) -> "Basis":
        """One table of a stack, counted from 0."""
        if (count := self.table_count) is None:
            raise TypeError(f"basis {self.name} is one table, and no stack")
        if isinstance(number, bool) or not isinstance(number, Integral):
            raise TypeError(f"a table of a stack is picked by its number, not by {number!r:.40}")
        if not -count <= number < count:
            raise IndexError(f"basis {self.name} has {count:,} tables, and no table {number}")
        columns = {name: rates.of_table(number) for name, rates in self.columns.items()}
        return replace(self, name=f"{self.name}[{number % count}]", columns=columns)

    @property
    def table_count(self) -> int | None:
        """The number of tables in a stack, or None for an ordinary basis.

        >>> from zinsfuss import load_basis
        >>> stack = load_basis({"age": [60, 61], "q": [[0.1, 1], [0.2, 1], [0.3, 1]]})
        >>> stack.table_count, stack[2].rate("qr", 60)
        (3, Decimal('0.3'))
        """
        for rates in self.columns.values():
            if count := rates.table_count:
                return count
        return None

    def unstacked(self) -> "Basis":
        """The same basis, unless it is a stack."""
        if self.table_count:
            refuse_stack(f"basis {self.name}", self.table_count)
        return self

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
        """The rates as a pandas frame of floats, with a row for each age.

        Args:
            birth_year: Whose rates to give, if the basis has an improvement scale. Without it,
                they are those of the base year.

        >>> from zinsfuss import load_basis
        >>> load_basis({"age": [60, 61], "q": [0.1, 0.5]}).to_frame()["qr"].to_dict()
        {60: 0.1, 61: 0.5, 62: 1.0}
        """
        columns = {
            name: {age: float(rates.at(age, birth_year)) for age in rates.ages}
            for name, rates in self.columns.items()
        }
        return frame(columns, index=self.ages).rename_axis("age")

    @property
    def ages(self) -> range:
        """From the first age of any column to the last."""
        return hull(tuple([rates.ages for rates in self.columns.values()]))

    def column(self, name: str) -> Rates:
        """The rates of one column. If there is no such column, the error lists those there are."""
        if (name := str(name)) in self.columns:
            return self.columns[name]
        # The readers give a user's headings in small letters.
        if is_own_name(name.lower()) and name.lower() in self.columns:
            return self.columns[name.lower()]
        if all(each.partition("_")[0] == "improvement" for each in self.columns):
            raise MissingRate(f"{self.name} is an improvement scale; give it with --improvement")
        advice = "; add it to the table's file, or with with_columns" * is_own_name(name)
        present = listed([*self.columns])
        raise MissingRate(f"basis {self.name} has no column {name} (it has {present}){advice}")

    def rate(self, name: str, age: int, birth_year: int | None = None) -> Decimal:
        """One entry of one column, as an exact `Decimal`.

        A rate that is computed, as from a law, has 28 digits, or more if the current decimal
        context has more.

        Args:
            name: The column, as text or as its formula.
            age: A whole age.
            birth_year: Whose rate to give, if the basis has an improvement scale. Without it, the
                rate is that of the base year.

        >>> from zinsfuss import load_basis
        >>> basis = load_basis({"age": [60, 61], "q": [0.1, 1]})
        >>> basis.rate("qr", 60)
        Decimal('0.1')

        An age outside the column raises a `BasisError`. The exception is a spouse who is older
        than the table, and who is taken to die within the year:

        >>> basis.rate("qy", 70)
        Decimal('1')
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
        """The basis of someone who entered at one age, from a table with select rates.

        Select rates hold in the first years after entry, and the ultimate rates after that.

        Args:
            entry_age: The age at entry. The columns with select rates then start at this age.

        Until an entry age is given, the ultimate rates are taken:

        >>> from zinsfuss import load_basis
        >>> columns = {"age": [60, 61, 62], "q[x]": [0.05, 0.1, 0.3], "qx": [0.1, 0.2, 1]}
        >>> basis = load_basis(columns)
        >>> print(basis.rate("qr", 60), basis.entered_at(60).rate("qr", 60))
        0.1 0.05
        """
        if not self.select:
            why = "".join(f"; {note}" for note in self.notes if note.startswith("the select"))
            raise BasisError(
                f"no column of basis {self.name} depends on the years since entry{why}"
            )
        if entry_age % 1:
            raise BasisError(f"select rates need a whole age at entry, not {entry_age}")
        columns = {name: self._since_entry(name, entry_age) for name in self.select}
        entered = replace(self, select={}, notes=(*self.notes, *self.late_entry_notes(entry_age)))
        return entered._with(columns, {}, f"for entry at {entry_age}").closed(self)

    @with_own_decimals
    def scaled(self, factor: Number, *columns: str) -> "Basis":
        """A basis in which some probabilities are multiplied by a factor, and capped at 1.

        Args:
            factor: A number of 0 or more.
            *columns: The columns to change. Without any, all death rates change.

        A death rate of 1 stays 1, so that the table still ends:

        >>> from zinsfuss import load_basis
        >>> lighter = load_basis({"age": [60, 61], "q": [0.1, 1]}).scaled(0.9)
        >>> print(lighter.rate("qr", 60), lighter.rate("qr", 61))
        0.09 1
        """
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
        """A basis in which age x has the rate that age x + years had.

        Args:
            years: A whole number. A negative one treats people as younger than they are.
            *columns: The columns to change. Without any, all death rates change.

        The ages that a column covers move too, in the other direction:

        >>> from zinsfuss import load_basis
        >>> younger = load_basis({"age": [60, 61], "q": [0.1, 1]}).shifted(-2)
        >>> younger.ages, younger.rate("qr", 62)
        (range(62, 64), Decimal('0.1'))
        """
        years = whole(years, "the shift", _SHIFTS)

        def shift(_: str, rates: Rates) -> Rates:
            ages = range(max(rates.ages.start - years, 0), rates.ages.stop - years)
            return Shifted(ages, rates, years)

        return self.mapped(columns, shift, f"shifted by {years:+} years").carried(self)

    @with_own_decimals
    def in_year(self, year: int) -> "Basis":
        """The rates of one calendar year, from a basis with an improvement scale.

        Args:
            year: The calendar year.

        The result is a period table, in which nothing improves any more. For the rates that one
        generation meets, give a birth year to the valuation instead.

        >>> from zinsfuss import load_basis
        >>> table, scale = {60: 0.1, 61: 0.5}, {60: 0.02, 61: 0.02}
        >>> basis = load_basis(table, improvement=scale, base_year=2020)
        >>> float(basis.in_year(2021).rate("qr", 61)), float(basis.rate("qr", 61, birth_year=1961))
        (0.49, 0.4802)
        """
        year = whole(year, "the calendar year", YEARS)
        names = [name for name, rates in self.columns.items() if rates.by_birth_year]
        if not names:
            raise BasisError(f"basis {self.name} has no improvement scale to project it with")
        return self.mapped(names, lambda _, rates: InYear(rates.ages, rates, year), f"in {year}")

    @with_own_decimals
    def blended(self, other: "Basis", weight: Number) -> "Basis":
        """The weighted mean of two bases, age by age, in the columns that both have.

        Args:
            other: The second basis.
            weight: The share of the second basis, from 0 to 1.

        The weight is the same at every age. It does not follow who survives.

        >>> from zinsfuss import load_basis
        >>> men, women = load_basis({60: 0.2, 61: 1}), load_basis({60: 0.1, 61: 1})
        >>> float(men.blended(women, 0.4).rate("qr", 60))
        0.16
        """
        # That module makes bases, so it cannot be imported before this one.
        from zinsfuss.tables.blending import blend

        share = exact(weight, "the weight")
        return blend([self, other], [1 - share, share])

    @with_own_decimals
    def with_columns(self, **sources: Any) -> "Basis":
        """A basis in which some columns are replaced or added.

        Args:
            **sources: For each column's name, built in or from `zf.column`, where its rates come
                from. That may be a dict by age, a list or array with a value for each age that the
                column or else the basis has now, or anything that `load_basis` reads. Of a basis,
                it takes the column of the same name, or else its only table. A column of your own
                may also be one number for all ages, or a function or SymPy expression of the age.
                An array with a row of values for each scenario makes the basis a stack.

        A name that is nearly a built-in one, such as qq, is a column of your own, with a note.
        The whole column is replaced, and not only the ages that are given:

        >>> from zinsfuss import load_basis
        >>> changed = load_basis("sult").with_columns(qr={62: 0.1, 63: 1})
        >>> changed.columns["qr"].ages, changed.columns["qg"].ages
        (range(62, 64), range(20, 131))
        """
        # That module makes bases, so it cannot be imported before this one.
        from zinsfuss.tables.sources.given_columns import column_from

        parts = [column_from(source, name, self).only(name) for name, source in sources.items()]
        found = assembled(self.name, [self, *parts]).closed(self)
        new = (name for name in sources if name not in self.columns)
        return replace(found, notes=(*found.notes, *column_rules.near_misses(new)))

    def only(self, name: str, column: str | None = None) -> "Basis":
        """A basis with the one column `name`, whose rates are those of `column` here.

        Without `column`, they are those of the same name, or else those of the only table.
        """
        if name not in COLUMN_NAMES and not is_own_name(name):
            raise BasisError(f"{name[:40]!r} cannot be the name of a column")
        ours = {rates for each, rates in self.columns.items() if each in COLUMN_NAMES}
        is_one_table = len(ours) == 1 and "qg" in self.columns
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
        """A basis with `change` applied to the named columns, or else to all death rates.

        Their select rates change with them, and the words `step` are added to their origins.
        """
        names = [*map(str, names)] or [name for name in DEATHS if name in self.columns]
        if not names:
            raise BasisError(f"basis {self.name} has no death rates; name the column to change")
        for name in (name for name in names if self.column(name).table_count):
            raise BasisError(
                f"column {name} of basis {self.name} is a stack of tables; change its array instead"
            )
        columns = {name: change(name, self.column(name)) for name in names}
        select = {
            name: tuple(change(name, rates) for rates in self.select[name])
            for name in columns.keys() & self.select.keys()
        }
        return self._with(columns, select, step)

    def closed(self, before: "Basis | None" = None) -> "Basis":
        """A basis in which every life ends: a last death rate below 1 is followed by a 1.

        Columns on the family, such as hx, are carried on to that new end if they reached the old
        one. `before` is the basis that had the old end, if that is not this one.
        """
        columns, notes = column_rules.closed(self.columns, (before or self).columns)
        return replace(self, columns=columns, notes=(*self.notes, *notes))

    def carried(self, before: "Basis") -> "Basis":
        """Close this basis if `before`, from which it was made, was closed."""
        return self.closed(before) if before.closed().columns == before.columns else self

    def checked(self) -> "Basis":
        """The same basis, unless a column is empty or more members leave than there are."""
        for name in (name for name, rates in self.columns.items() if not rates.ages):
            raise BasisError(f"column {name} of basis {self.name} is left with no age")
        counts = {name: each.table_count for name, each in self.columns.items() if each.table_count}
        if len({*counts.values()}) > 1:
            found = listed([f"{name} has {count:,}" for name, count in counts.items()])
            raise BasisError(f"the columns of basis {self.name} differ in their tables: {found}")
        if breach := column_rules.excess_exits(self.columns, self.select):
            table = "" if breach.table is None else f" of table {breach.table}"
            raise BasisError(f"basis {self.name}, age {breach.age}{table}: {breach.problem}")
        return self

    def _with(
        self, changed: column_rules.Columns, select: column_rules.SelectYears, step: str
    ) -> "Basis":
        """A checked basis with these columns put in, and `step` added to their origins."""
        columns = {**self.columns, **changed}
        origins = {name: f"{self.origins.get(name, self.name)}; {step}" for name in changed}
        return replace(
            self,
            columns=columns,
            select={**self.select, **select},
            by_birth_year=any(rates.by_birth_year for rates in columns.values()),
            origins={**self.origins, **origins},
        ).checked()

    def late_entry_notes(self, entry_age: int) -> list[str]:
        """A note, if this entry is past the last age of some select rates."""
        last = {name: years[0].ages[-1] for name, years in self.select.items()}
        names = [name for name in last if entry_age > last[name]]
        if not names:
            return []
        return [
            f"the select rates of {', '.join(names)} end with entry at {last[names[0]]}, "
            "so a later entry takes the ultimate rates"
        ]

    def _since_entry(self, name: str, entry_age: int) -> Rates:
        """One column from the entry age on: each year's select rate, then the ultimate rates."""
        by_year, ultimate = self.select[name], self.column(name)
        if entry_age > by_year[0].ages[-1] and entry_age in ultimate.ages:
            return Select(range(entry_age, ultimate.ages.stop), (), ultimate)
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
    """Ages in words.

    >>> span(range(20, 66))
    '20 to 65'
    """
    return f"{ages.start} to {ages.stop - 1}"


@lru_cache(maxsize=1000)
def hull(ranges: tuple[range, ...]) -> range:
    """The shortest range that holds all of these."""
    return range(min(ages.start for ages in ranges), max(ages.stop for ages in ranges))


def assembled(name: str, parts: list[Basis]) -> Basis:
    """One basis with the columns of all parts. Of two columns with one name, the later is taken."""
    names = in_column_order(each for part in parts for each in part.columns)
    homes = {each: part for each in names for part in parts if each in part.columns}
    columns = {each: part.columns[each] for each, part in homes.items()}
    return Basis(
        name,
        columns,
        tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        {each: part.select[each] for each, part in homes.items() if each in part.select},
        any(rates.by_birth_year for rates in columns.values()),
        {each: part.origins.get(each, part.name) for each, part in homes.items()},
    ).checked()
