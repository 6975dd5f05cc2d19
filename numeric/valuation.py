"""What to value, on which basis and with which settings.

`prepare` checks all that and makes a `Valuation`. The fast path and the reference values in mpmath
both start from one, so they compute the same thing.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from operator import attrgetter
from types import EllipsisType

from sympy import Basic, Expr, S, Symbol

from zinsfuss.derivations.exact_ages.parts import Part, PartIntegral, part_of
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import R, born
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.definedness import needs
from zinsfuss.formulas.core.differentiation import HIGHEST_ORDER, derivative
from zinsfuss.formulas.core.nodes import Column, Formula, columns_in, rests_on
from zinsfuss.formulas.core.substitution import exact, substitute
from zinsfuss.formulas.core.symbols import (
    MOST_YEARS,
    Life,
    i,
    is_life,
    x,
    x0,
    y,
    z,
)
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.numeric.asking import AskedQuantity, asked
from zinsfuss.numeric.benefits import Benefits
from zinsfuss.numeric.parameters import (
    Number,
    fraction,
    in_range,
    other_symbols,
    refuse_open,
    whole,
    whole_and_part,
)
from zinsfuss.tables.basis import Basis, hull, span
from zinsfuss.tables.column_rules import is_own_name
from zinsfuss.tables.errors import BasisError, MissingRate
from zinsfuss.tables.improvement import YEARS
from zinsfuss.tables.rates import Rates

MOST_PAYMENTS = 1000

# A new basis should cost no symbolic work.
_columns = lru_cache(maxsize=1000)(columns_in)
_needs = lru_cache(maxsize=1000)(needs)
_symbols = lru_cache(maxsize=1000)(attrgetter("free_symbols"))


@dataclass(frozen=True)
class Valuation:
    """A quantity on a basis, in which only the age, the spouse's age and the rate are still open.

    `order` is that of the derivative in the rate, and `settings` has the value of every other
    symbol, such as the retirement age z. Only `CompiledFunction` takes one that lacks some of
    them, or whose basis is a stack.
    """

    name: str
    quantity: Expr
    order: int
    basis: Basis
    settings: Mapping[Symbol, Fraction]
    birth_year: int | None = None
    benefits: Benefits | None = None
    question: AskedQuantity | None = None
    """What the quantity was made from, and is made from again for exact ages."""
    open_parts: tuple[Symbol, ...] = ()
    """The parts of a year that stay open like real parameters. Others come with the ages."""

    @cached_property
    def expression(self) -> Expr:
        """The derivative of the quantity that is asked for."""
        return derivative(self.quantity, i, self.order)

    @property
    def has_age(self) -> bool:
        return x in _symbols(self.quantity)

    @property
    def needs_the_rule(self) -> bool:
        """Whether it reads a table between whole ages."""
        if self.question is None or not self.question.needs_the_rule:
            return False
        asked = self.question.in_whole_years
        return asked != self.quantity and bool(_table_columns(asked))

    @property
    def has_integrals(self) -> bool:
        """Whether it has one over a part of a year."""
        return rests_on(self.quantity, PartIntegral)

    @property
    def has_rate(self) -> bool:
        return i in _symbols(self.quantity)

    @property
    def retirement_age(self) -> int | None:
        """None for a quantity that does not depend on it."""
        return int(self.settings[z]) if z in self.settings else None

    @property
    def has_spouse(self) -> bool:
        return y in _symbols(self.quantity)

    @cached_property
    def open_lives(self) -> list[Symbol]:
        """The further lives of the user's whose ages are not among the settings."""
        lives = (each for each in _symbols(self.quantity) if isinstance(each, Life))
        return sorted((life for life in lives if life not in self.settings), key=str)

    @property
    def open_parameters(self) -> list[Symbol]:
        """The real parameters that are not among the settings."""
        real = (*other_symbols(self.quantity).real, *self.open_parts)
        return [each for each in real if each not in self.settings]

    def with_exact(self, lives: Iterable[Symbol]) -> "Valuation":
        """The same, such that the ages of these lives may be fractions."""
        symbols = _symbols(self.quantity)
        new = frozenset(each for each in lives if each in symbols and part_of(each) not in symbols)
        if not new or (self.question is not None and new <= self.question.exact):
            return self
        if self.question is None or self.question.on(self.basis) != self.quantity:
            raise FormulaError(f"{self.name} needs whole ages here")
        question = self.question.with_exact(new)
        return replace(self, quantity=question.on(self.basis), question=question)

    def with_lives(self, ages: Mapping[Symbol, int]) -> "Valuation":
        """With the ages of further lives."""
        return replace(self, settings={**self.settings, **{e: Fraction(ages[e]) for e in ages}})

    def opened(self, parameters: Collection[Symbol]) -> "Valuation":
        """Without the values of these parameters. All others must have one."""
        refuse_open(self.name, (each for each in self.open_parameters if each not in parameters))
        kept = {name: value for name, value in self.settings.items() if name not in parameters}
        parts = tuple(each for each in parameters if isinstance(each, Part))
        is_same = len(kept) == len(self.settings) and not parts
        return self if is_same else replace(self, settings=kept, open_parts=parts)

    def in_scenario(self, table: int, parameters: Mapping[Symbol, Number]) -> "Valuation":
        """On one table, if the basis is a stack, and with these parameters."""
        given = {name: fraction(value, name.name) for name, value in parameters.items()}
        basis = self.basis[table] if self.basis.table_count else self.basis
        return replace(self, basis=basis, settings={**self.settings, **given})

    def keyword(self, spelling: str) -> Symbol:
        """The further life or the real parameter that a keyword of a call means."""
        parameters = other_symbols(self.quantity)
        known = {
            name: symbol
            for name, symbol in parameters.spellings.items()
            if isinstance(symbol, Life) or symbol in parameters.real
        }
        if spelling in parameters.spellings and spelling not in known:
            raise FormulaError(
                f"{self.name}: {spelling} is no real parameter, so give it to lambdify"
            )
        if spelling not in known:
            kind = "life" if known and not parameters.real else "parameter"
            raise FormulaError(f"{self.name}: {unknown_name(spelling, known, kind)}")
        return known[spelling]

    @cached_property
    def columns(self) -> list[tuple[Column, Rates]]:
        """Each column of the basis that the quantity reads, with its rates."""
        return [(each, self.basis.column(each.id)) for each in _table_columns(self.quantity)]

    @property
    def column_ages(self) -> list[range]:
        """The ages of each column that the quantity reads."""
        return [rates.ages for _, rates in self.columns]

    @cached_property
    def table_ages(self) -> range:
        """From the first age of the columns that it reads to the last."""
        return hull(tuple(self.column_ages) or (self.basis.ages,))

    @cached_property
    def closing_entries(self) -> dict[tuple[str, int], Decimal]:
        """What the user's own columns are at the age that closes a table, by name and age.

        The basis does not know their kinds. A death rate that ends below 1 is 1 a year later. A
        probability that ends just before such a last age is 0 there, since nobody else moves.
        """
        found: dict[tuple[str, int], Decimal] = {}
        if not _own_probabilities(self.quantity):
            return found
        rates = {each: own for each, own in self.columns if each.is_probability}
        deaths = (own for each, own in rates.items() if each.is_mortality)
        last_ages = {own.ages[-1] + (not own.ends_with_one) for own in deaths}
        for each, own in rates.items():
            if is_own_name(each.id) and own.ages.stop in last_ages:
                found[each.id, own.ages.stop] = Decimal(each.is_mortality)
        return found

    @property
    def last_entry(self) -> int:
        """Past this age or year, each column and the benefit vector is constant or missing."""
        years = len(self.benefits.amounts) - 1 if self.benefits else 0
        return max(self.basis.ages[-1], years, *(age for _, age in self.closing_entries))

    @property
    def ages_to_try(self) -> range:
        """The ages that may have a value: those of the table, up to retirement if that counts."""
        ages, retirement = self.table_ages, self.retirement_age or 0
        return ages[: retirement - ages.start + 1] if retirement > ages.start else ages

    def spouse_age_like(self, age: int) -> int | None:
        """A spouse's age with which to find out whether a member of this age can be valued.

        It is the member's own, or the first age of the spouse's columns if that is higher.
        """
        if not self.has_spouse:
            return None
        columns = [column for column in _columns(self.quantity) if column.is_spouse]
        return max([age, *(self.basis.column(column.id).ages.start for column in columns)])

    def entry(self, column: Column, age: int, year_of_birth: int) -> Decimal | Fraction:
        """An entry of the basis, or for the column R, the benefit in the year `age`."""
        if (column.id, age) in self.closing_entries:
            return self.closing_entries[column.id, age]
        if column.id != R.id:
            return self.basis.rate(
                column.id, age, None if self.birth_year is None else year_of_birth
            )
        assert self.benefits is not None
        return self.benefits.at(age)

    def scope(self, age: Number, spouse_age: Number | None = None) -> dict[Symbol, int | Fraction]:
        """The value of every symbol but the rate, for one member."""
        age, own_part = self._in_parts(x, age)
        spouse_age, her_part = (None, {}) if spouse_age is None else self._in_parts(y, spouse_age)
        if self.has_age:
            self._check_age(age)
        if self.has_spouse and spouse_age is None:
            raise FormulaError(f"{self.name} needs the spouse's age")
        if spouse_age is not None and not self.has_spouse:
            raise FormulaError(f"{self.name} does not depend on a spouse's age")
        spouse_age = age if spouse_age is None else spouse_age
        if not 0 <= spouse_age <= MOST_YEARS:
            raise FormulaError(f"the spouse's age must be 0 to {MOST_YEARS:,}, not {spouse_age}")
        for life in self.open_lives:
            raise FormulaError(f"{self.name} needs the age of the life {life}, as in {life}=30")
        whole = {name: int(v) if v.denominator == 1 else v for name, v in self.settings.items()}
        values = {**own_part, **her_part, **whole, x: age, y: spouse_age}
        # Without an improvement scale, all count as born in the year 0.
        year, lives = self.birth_year, filter(is_life, values)
        return values | {born(e): 0 if year is None else year + age - values[e] for e in lives}

    def _in_parts(self, life: Symbol, age: Number) -> tuple[int, dict[Symbol, int | Fraction]]:
        """The whole age, and the value of the life's `Part` if the quantity has that."""
        is_exact = self.question is not None and life in self.question.exact
        if type(age) is int and not is_exact:
            return age, {}
        years, part = whole_and_part(age)
        if part and not is_exact and life in _symbols(self.quantity):
            raise FormulaError(f"{self.name} needs a whole age here, not {float(age):g}")
        return years, {part_of(life): part or 0} if is_exact else {}

    def check_ranges(self, age: Number, spouse_age: Number | None, rate: Number) -> None:
        """Refuse a case in which a computed argument is out of range.

        For example, a_g(x, i=i − 2%) has no value at a rate of −99%.
        """
        for need in self.needs:
            values = {
                name: exact(value)
                for name, value in (self.scope(age, spouse_age) | {i: rate}).items()
            }
            if need.func(*(substitute(side, values) for side in need.args)) is S.false:
                raise FormulaError(
                    f"{self.name} needs {need}, false at age {age} and {float(rate):.6%}"
                )

    @property
    def needs(self) -> list[Basic]:
        """The conditions that `check_ranges` tests."""
        return _needs(self.quantity)

    def _check_age(self, age: int) -> None:
        if age not in self.table_ages:
            columns = ", ".join(column.id for column in columns_in(self.quantity)) or "all"
            raise MissingRate(
                f"age {age} is outside basis {self.basis.name}: "
                f"the columns of {self.name} ({columns}) cover {span(self.table_ages)}"
            )


def prepare(
    quantity: Formula | Expr,
    basis: Basis,
    *,
    retirement_age: int = 65,
    payments: int = 1,
    derivative_order: int = 0,
    convention: str = "mixed",
    within_year: str = "uniform",
    exact_lives: Iterable[Symbol] = (),
    birth_year: int | None = None,
    benefits: Iterable[Number | EllipsisType] | None = None,
    parameters: Mapping[str, Number] | None = None,
    leaves_open: bool = False,
) -> Valuation:
    """Check the settings of a valuation, which are those of `lambdify`, and bind them to it.

    With `leaves_open`, real parameters may go without a value. The ages of `exact_lives` may be
    fractions.

    >>> from zinsfuss import load_basis
    >>> from zinsfuss.formulas import a_ai
    >>> valuation = prepare(a_ai, load_basis(), retirement_age=67, payments=12)
    >>> valuation.quantity, valuation.settings
    (a_ai(x, t=12), {z: Fraction(67, 1)})
    """
    payments = whole(payments, "the number of payments a year", range(1, MOST_PAYMENTS + 1))
    order = whole(derivative_order, "the order of the derivative", range(HIGHEST_ORDER + 1))
    vector = None if benefits is None else Benefits.of(benefits)
    checked = quantity if isinstance(quantity, Basic) else operand(quantity)
    question = asked(checked, payments, convention, vector is not None, str(within_year))
    name, expression = question.name, question.in_whole_years
    try:
        first_age = max((ages.start for ages in column_ages(expression, basis)), default=0)
    except MissingRate as error:
        raise MissingRate(f"{name} cannot be valued: {error}") from None
    _check_own_columns(expression, basis)
    retirement_age = whole(retirement_age, "the retirement age", range(MOST_YEARS + 1))
    needed, real, spellings = other_symbols(expression)
    settings = {
        e: Fraction(retirement_age if e == z else first_age) for e in needed if e in (z, x0)
    }
    for spelling, value in (parameters or {}).items():
        if spelling not in spellings:
            raise FormulaError(f"{name}: {unknown_name(spelling, spellings, 'parameter')}")
        settings[spellings[spelling]] = in_range(spellings[spelling], spelling, value)
    if len(settings) < len(needed):
        unset = (each for each in needed if each not in settings and not is_life(each))
        refuse_open(name, (each for each in unset if not (leaves_open and each in real)))
    born = checked_birth_year(basis, birth_year)
    cut = [each for each in settings if each.is_integer and settings[each].denominator != 1]
    for each in cut:
        settings[part_of(each)] = settings[each] % 1
        settings[each] -= settings[part_of(each)]
    if exact := frozenset((*cut, *exact_lives)):
        question = question.with_exact(exact)
    return Valuation(name, question.on(basis), order, basis, settings, born, vector, question)


def _check_own_columns(expression: Expr, basis: Basis) -> None:
    """A basis takes any numbers for the user's columns, since only a formula knows their kinds."""
    for name in _own_probabilities(expression):
        if fault := basis.column(name).first_improbable():
            raise BasisError(
                f"{name} is a probability, but basis {basis.name} has {fault[1]} at {fault[0]}; "
                "if it is an amount, declare it as one"
            )


@lru_cache(maxsize=1000)
def _table_columns(expression: Expr) -> list[Column]:
    return [column for column in _columns(expression) if column.id != R.id]


@lru_cache(maxsize=1000)
def _own_probabilities(expression: Expr) -> list[str]:
    return [e.id for e in _columns(expression) if e.is_probability and is_own_name(e.id)]


def column_ages(expression: Expr, basis: Basis) -> list[range]:
    return [basis.column(column.id).ages for column in _table_columns(expression)]


def checked_birth_year(basis: Basis, birth_year: int | None) -> int | None:
    """A basis with an improvement scale needs a birth year, and any other refuses one."""
    if birth_year is None:
        if basis.by_birth_year:
            raise BasisError(
                f"basis {basis.name} changes over the years, so give a birth year with "
                "--birth-year; of a table with a column for each year, --column picks one"
            )
        return None
    if not basis.by_birth_year:
        raise BasisError(
            f"basis {basis.name} is the same for every birth year; "
            "add an improvement scale and its base year"
        )
    return whole(birth_year, "the birth year", YEARS)
