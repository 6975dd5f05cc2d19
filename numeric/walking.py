"""The recursions of a quantity, run on numbers that are more than one value.

Such a number may be a Taylor model in the rate, a list of cash flows, or a value with its
derivatives. To add a kind, derive the number from `Varying` and its walker from `Walker`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from decimal import localcontext
from fractions import Fraction
from functools import cache, partial
from typing import Any, Self

from sympy import Expr, Symbol

from zinsfuss.derivations.arguments import Names, Scope, Term
from zinsfuss.derivations.evaluation import Evaluator, Lookup
from zinsfuss.formulas.core.columns import BirthYear
from zinsfuss.formulas.core.differentiation import Recursion, unfolded
from zinsfuss.formulas.core.nodes import Column, Formula, columns_in
from zinsfuss.formulas.core.present_value import RecursiveValue, v
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.decimals import decimal_context

# The rates of a law, or those that a file implies, are taken to this many digits.
ENTRY_DIGITS = 90
# Each year of a recursion takes about ten frames of Python's stack.
_MOST_NESTED_YEARS = 20


class Varying(ABC):
    """A number that varies with the rate or with a column. It mixes with plain numbers."""

    @abstractmethod
    def __add__(self, other: Any) -> Self: ...

    @abstractmethod
    def __pow__(self, exponent: Any) -> Self:
        """The exponent is a plain number."""

    @abstractmethod
    def times(self, other: Any) -> Self: ...

    @abstractmethod
    def log(self) -> Self: ...

    @abstractmethod
    def exp(self) -> Self: ...

    @abstractmethod
    def is_negative(self) -> bool:
        """Raises an error unless the answer is the same wherever the number varies."""

    def __mul__(self, other: Any) -> Any:
        # A plain 0 must stay one, since that is how a recursion sees the end of its table.
        return self.times(other) if other else other

    def __radd__(self, other: Any) -> Self:
        return self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __neg__(self) -> Self:
        return self.times(-1)

    def __sub__(self, other: Any) -> Self:
        return self + -other

    def __ne__(self, other: object) -> bool:
        return bool(self) if other == 0 else self is not other

    def __lt__(self, other: Any) -> bool:
        return (self - other).is_negative()

    def __gt__(self, other: Any) -> bool:
        return (-self + other).is_negative()

    def __abs__(self) -> Self:
        return -self if self.is_negative() else self


class _PutOff(Exception):
    """Leaves a calculation that is nested too deeply, with the formula and scope that it needs."""


class Walker(Evaluator):
    """Takes each present value from next year's, and works out each value only once.

    So all ages together cost one pass through the table, where the defining sums of `Evaluator`
    cost a pass for each age. Recursions may call each other freely. A table can be longer than
    Python's stack is deep, so a value that lies too many years ahead is put off: the walker works
    it out from a fresh stack, and then starts again on the value that needed it.
    """

    def __init__(self, lookup: Lookup, last_age: int, by_birth_year: bool = False) -> None:
        super().__init__(lookup, last_age, by_birth_year)
        self._nested_years = 0
        self._missing: dict[tuple[Formula, Scope], LookupError] = {}
        self._forgetters.append(self._missing.clear)

    @abstractmethod
    def varying(self, value: Any) -> Varying:
        """A plain or a varying number, as a varying one."""

    def value(self, expression: Expr, values: dict[Symbol, Any]) -> Any:
        waiting: list[Callable[[], Any]] = [partial(super().value, expression, values)]
        while waiting:
            try:
                result = waiting[-1]()
            except _PutOff as needed:
                waiting.append(partial(self._remember, *needed.args))
            else:
                waiting.pop()
        return result

    def number(self, value: Any) -> Any:
        return Fraction(value) if isinstance(value, int) else value

    def constant(self, closed_form: Expr) -> Any:
        return self._term(closed_form, ())(())

    def power(self, base: Any, exponent: Any) -> Any:
        if not base:
            if exponent < 0:
                raise ZeroDivisionError
            return self.number(0 if exponent else 1)
        if isinstance(exponent, Varying):
            return self.varying(base).log().times(exponent).exp()
        return self.varying(base) ** exponent

    def elementary(self, name: str, value: Any) -> Any:
        return getattr(self.varying(value), name)()

    def _remember(self, formula: Formula, scope: Scope) -> None:
        try:
            self.function(formula)(scope)
        except LookupError as missing:
            # Whoever needed the value may yet multiply it by 0.
            self._missing[formula, scope] = missing

    def _argument(self, expression: Expr, names: Names) -> Term:
        term = super()._argument(expression, names)
        if expression.is_Symbol or not expression.has_free(i):
            return term
        # A varying number equals only itself. After a new start it must be the same one again, or
        # the value that was put off would never be found.
        self._forgetters.append((remembering := cache(term)).cache_clear)
        return remembering

    def _build_function(self, formula: Formula) -> Term:
        function = super()._build_function(formula)

        def unless_too_deep(scope: Scope) -> Any:
            if (formula, scope) in self._missing:
                raise self._missing[formula, scope]
            if self._nested_years == _MOST_NESTED_YEARS:
                raise _PutOff(formula, scope)
            self._nested_years += 1
            try:
                return function(scope)
            finally:
                self._nested_years -= 1

        return unless_too_deep if isinstance(unfolded(formula), Recursion) else function

    def _defining_sum(self, value: RecursiveValue) -> Term:
        names, after = self._names(value), self._moving_on(value)
        pays, final = self._term(value.pays, names), self._term(value.final, names)
        onward = [(self._term(v * p, names), self.function(to)) for p, to in value.successors]
        years_left = None if value.until is None else self._argument(value.years_left, names)

        def from_next_year(scope: Scope) -> Any:
            if years_left is not None and years_left(scope) <= 0:
                return final(scope)
            shares = ((carries(scope), later) for carries, later in onward)
            carried = [share * later(after(scope, 1)) for share, later in shares if share]
            return sum(carried, pays(scope))

        return from_next_year

    _forward_sum = _defining_sum


def names_read(expression: Expr, names: Names) -> list[Symbol]:
    """Those on which its value depends: its symbols, and the birth years if it reads a table."""
    read, has_table = expression.free_symbols, bool(columns_in(expression))
    return [e for e in names if e in read or (has_table and isinstance(e, BirthYear))]


def values_read(expression: Expr, names: Names, scope: Scope) -> dict[Symbol, Any]:
    return {name: scope[names.index(name)] for name in names_read(expression, names)}


def exact_table(valuation: Valuation) -> tuple[Lookup, int, bool]:
    """The arguments of a `Walker` that reads a valuation's entries as fractions."""

    def lookup(column: Column, age: int, born: int) -> Fraction:
        with localcontext(decimal_context(ENTRY_DIGITS)):
            return Fraction(valuation.entry(column, age, born))

    return lookup, valuation.last_entry, valuation.birth_year is not None
