"""Expected payments in doubles. They know no curve and no date, so all members can share them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Integral, S, Symbol, log

from zinsfuss.derivations.arguments import Names, Scope, Term
from zinsfuss.derivations.evaluation import Lookup
from zinsfuss.derivations.exact_ages.equations import Horizon, Provided
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.nodes import Node, columns_in
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.curves.timing import WITHIN_A_YEAR
from zinsfuss.numeric.interest.factors import multiplied
from zinsfuss.numeric.interest.flows import Flows, FlowWalker
from zinsfuss.numeric.interest.taylor_walker import EstimatingWalker, needs_balls
from zinsfuss.numeric.walking import Varying, Walker, names_read

_NO_FACTOR = (S.One,)


@dataclass(frozen=True, eq=False, slots=True)
class Stream:
    """What `Flows` are, in doubles: `amounts[row, k]` is due in the year `first + k`.

    `factors[row]` discounts it from its time to the start of that year. A stream mixes with plain
    numbers, which are due at once.
    """

    first: int
    factors: tuple[Expr, ...]
    amounts: NDArray[np.float64]

    @staticmethod
    def single(amount: float, year: int = 0) -> Stream:
        return Stream(year, _NO_FACTOR, np.array([[amount]]))

    @staticmethod
    def of(exact: Any) -> Stream | float:
        """From flows, or from an exact number."""
        if not isinstance(exact, Flows):
            return float(exact)
        payments = (Stream(year, (factor,), np.array([[float(a)]])) for year, factor, a in exact)
        return sum(payments, 0.0)

    @property
    def stop(self) -> int:
        return self.first + self.amounts.shape[1]

    def __add__(self, other: Stream | float) -> Stream:
        if not other:
            return self
        other = other if isinstance(other, Stream) else Stream.single(other)
        factors, rows = _united(self.factors, other.factors)
        first = min(self.first, other.first)
        total = np.zeros((len(factors), max(self.stop, other.stop) - first))
        total[: len(self.factors), self.first - first : self.stop - first] = self.amounts
        total[rows, other.first - first : other.stop - first] += other.amounts
        return Stream(first, factors, total)

    def __mul__(self, other: Stream | float) -> Stream | float:
        """Each payment of the one starts all those of the other."""
        if not isinstance(other, Stream):
            # A plain 0 must stay one, since that is how a recursion sees the end of its table.
            return Stream(self.first, self.factors, other * self.amounts) if other else other
        first = self.first + other.first
        for one, many in ((self, other), (other, self)):
            if one.amounts.size == 1 and one.factors == _NO_FACTOR:
                return Stream(first, many.factors, one.amounts * many.amounts)
        pairs = product(*(zip(each.factors, each.amounts, strict=True) for each in (self, other)))
        terms = ((*multiplied(f, g), np.convolve(a, b)) for (f, a), (g, b) in pairs)
        rows = (Stream(first + years, (factor,), row[None]) for years, factor, row in terms)
        return sum(rows, 0.0)

    __radd__, __rmul__ = __add__, __mul__


@lru_cache(maxsize=1000)
def _united(
    ours: tuple[Expr, ...], theirs: tuple[Expr, ...]
) -> tuple[tuple[Expr, ...], slice | list[int]]:
    """All factors, ours first, and the rows of theirs among them."""
    factors = tuple(dict.fromkeys((*ours, *theirs)))
    is_in_order = factors[: len(theirs)] == theirs
    return factors, slice(len(theirs)) if is_in_order else [*map(factors.index, theirs)]


class DoublesWalker(Walker):
    """A walker whose plain numbers are doubles. What is undefined becomes NaN."""

    def number(self, value: Any) -> float:
        return float(value)

    def constant(self, closed_form: Expr) -> float:
        return float(closed_form) if closed_form.is_real else math.nan

    def power(self, base: Any, exponent: Any) -> Any:
        if isinstance(base, Varying) or isinstance(exponent, Varying):
            return super().power(base, exponent)
        return float(np.power(base, exponent))

    def elementary(self, name: str, value: Any) -> Any:
        if isinstance(value, Varying):
            return super().elementary(name, value)
        return float(getattr(np, name)(value))

    @cached_property
    def _in_balls(self) -> EstimatingWalker:
        return EstimatingWalker(self._lookup, self._last_age, self._by_birth_year)

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if not needs_balls(expression):
            return super()._build_term(expression, names)
        return self._remembered(
            expression, names, lambda values: float(self._in_balls.enclosure(expression, values))
        )

    def _argument(self, expression: Expr, names: Names) -> Term:
        # A rate that is handed on must stay exact, even if it is written with v.
        is_a_rate = expression.has_free(i) and not columns_in(expression)
        return super()._argument(written_out(expression) if is_a_rate else expression, names)

    def _remembered(self, expression: Expr, names: Names, work: Callable[..., Any]) -> Term:
        """Do the `work` once for each choice of the values that an expression reads."""
        own = names_read(expression, names)
        places = [*map(names.index, own)]
        once = cache(lambda *values: work(dict(zip(own, values, strict=True))))
        return lambda scope: once(*[scope[at] for at in places])


class StreamWalker(DoublesWalker):
    """Gives the `Stream` of a linear expression, if the value of i is its `rate`.

    Factors such as v**n and k(t) need terms to cancel exactly, so they are found as `Flows`.
    `lowest_force` is as for a `FlowWalker`.
    """

    def __init__(
        self, lookup: Lookup, last_age: int, by_birth_year: bool, lowest_force: float | None = None
    ) -> None:
        super().__init__(lookup, last_age, by_birth_year)
        self.table = lookup, last_age, by_birth_year
        self._exact = FlowWalker(self.table, WITHIN_A_YEAR, lowest_force)
        self.rate = self._exact.rate

    def varying(self, value: Any) -> Varying:
        raise NotImplementedError("a stream is only added and multiplied")

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if isinstance(expression, Horizon | Provided):
            return self._remembered(expression, names, partial(self._in_fractions, expression))
        at_a_number = super()._build_term(expression, names)
        if not expression.has_free(i) or not _is_a_factor(expression):
            return at_a_number
        rate_at = names.index(i)
        as_payments = self._remembered(
            expression, names, lambda values: Stream.of(self._exact.value(expression, values))
        )

        def term(scope: Scope) -> Any:
            return (as_payments if isinstance(scope[rate_at], Flows) else at_a_number)(scope)

        return term

    def _in_fractions(self, expression: Expr, values: dict[Symbol, Any]) -> Any:
        exact = {name: Fraction(e) if isinstance(e, float) else e for name, e in values.items()}
        return self._exact.value(expression, exact)


def _is_a_factor(expression: Expr) -> bool:
    if isinstance(expression, Node):
        return not expression.formula.ages and not expression.formula.reads_a_table
    return expression == i or expression.is_Pow or isinstance(expression, Integral | log)
