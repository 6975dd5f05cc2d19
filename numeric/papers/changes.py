"""A valuation under other entries in one column: exactly, to first order, and entry by entry."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial

from zinsfuss.formulas.basics.within_year import LAW
from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.nodes import Column, columns_in
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.linearisation.first_order import FirstOrder, FirstOrderEvaluator
from zinsfuss.numeric.linearisation.gradient import GradientEvaluator
from zinsfuss.numeric.papers.calculator import with_columns
from zinsfuss.numeric.parameters import Number, fraction
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.errors import MissingRate
from zinsfuss.tables.rates import Rates

_OTHER_EXIT = {"ix": "qaa", "qaa": "ix"}


@dataclass(frozen=True)
class _NewRates(Rates):
    """A column of `source` times a factor. An impossible entry is refused when it is needed."""

    column: Column
    source: Basis
    factor: Decimal
    old: Basis

    def at(self, age: int, birth_year: int | None = None) -> Decimal:
        name = self.column.id
        if self.column.is_mortality and age >= self.source.column(name).ages[-1]:
            return Decimal(1)
        rate = self.factor * self.source.rate(name, age, birth_year)
        if self.column.is_mortality:
            return min(rate, Decimal(1))
        beside = [other for other in [_OTHER_EXIT.get(name)] if other in self.old.columns]
        total = rate + sum(self.old.rate(str(other), age, birth_year) for other in beside)
        if self.column.is_probability and total > 1:
            names = " + ".join([name, *map(str, beside)])
            raise MissingRate(f"the new {names} is {total:.6g} at age {age}, which is more than 1")
        return rate


def varied_column(valuation: Valuation, name: str) -> Column:
    asked = valuation.question
    by_law = columns_in(asked.in_whole_years) if asked and asked.rule == LAW else ()
    if valuation.needs_the_rule and any(each.id == name and each.is_mortality for each in by_law):
        raise FormulaError(
            f"under --within-year law, {valuation.name} follows the law and not the entries of "
            f"{name}, so these cannot be varied; take uniform, constant-force or balducci"
        )
    read = {c.id: c for c in columns_in(valuation.expression) if c != R and not c.is_age}
    if name not in read:
        raise FormulaError(
            f"{valuation.name} has no derivative in a column {name[:40]!r}; "
            f"choose from: {', '.join(read) or 'none'}"
        )
    return read[name]


@with_own_decimals
def changed(valuation: Valuation, column: Column, new: Basis | Number) -> Valuation:
    """The same valuation with one column changed: taken from another basis, or times a factor."""
    old = valuation.basis
    source, factor = (new, Fraction(1)) if isinstance(new, Basis) else (old, fraction(new, "scale"))
    if factor < 0:
        raise FormulaError(f"rates cannot be scaled by {float(factor):g}, which is negative")
    first, second = (basis.column(column.id).ages for basis in (old, source))
    ages = range(first.start, max(first.stop, second.stop))
    rates = _NewRates(ages, column, source, Decimal(factor.numerator) / factor.denominator, old)
    return replace(valuation, basis=with_columns(old, **{column.id: rates}))


def gradient(
    valuation: Valuation,
    column: Column,
    age: float,
    rate: Fraction,
    spouse_age: float | None = None,
) -> dict[int, float]:
    """By age, the value's derivative in each entry of a column, except a table's closing 1."""
    ages = valuation.basis.column(column.id).ages
    moving = ages[:-1] if column.is_mortality else ages
    evaluator = GradientEvaluator(
        partial(_entry, valuation),
        lambda read, at: read == column and at in moving,
        valuation.last_entry,
        valuation.birth_year is not None,
    )
    with _explained(valuation):
        return evaluator.of(valuation.expression, valuation.scope(age, spouse_age) | {i: rate})


def first_order(
    old: Valuation,
    new: Valuation,
    ages: list[float],
    rate: Fraction,
    spouse_age: float | None = None,
) -> list[FirstOrder]:
    """For each age, the linear estimate of the new value, with its error bound."""
    lookups = partial(_entry, old), partial(_entry, new)
    evaluator = FirstOrderEvaluator(*lookups, old.last_entry, old.birth_year is not None)
    with _explained(old):
        return [evaluator.of(old.expression, old.scope(a, spouse_age) | {i: rate}) for a in ages]


def _entry(valuation: Valuation, column: Column, age: int, born: int) -> Fraction:
    return Fraction(valuation.entry(column, age, born))


@contextmanager
def _explained(valuation: Valuation) -> Iterator[None]:
    try:
        yield
    except (MissingRate, FormulaError) as error:
        raise type(error)(f"{valuation.name} cannot be linearised: {error}") from None
    except (ArithmeticError, ValueError):
        reason = "a divisor or a root may reach 0 at these rates"
        if valuation.needs_the_rule and (asked := valuation.question) and asked.rule.ends_at_once:
            reason += f", as it does under --within-year {asked.rule.name} where a rate reaches 1"
        raise FormulaError(f"{valuation.name} cannot be linearised: {reason}") from None
