"""Trying a claim on ever larger tables."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import takewhile
from random import Random
from time import thread_time
from typing import Any

from sympy import Eq, Expr, Rational, Symbol
from sympy.core.relational import Relational

from zinsfuss.derivations.prover.budget import spend
from zinsfuss.derivations.prover.domain import Domain, solved_for_node
from zinsfuss.derivations.prover.induction.ages import all_ages
from zinsfuss.derivations.refuter.exact import ExactEvaluator, as_sympy, sign
from zinsfuss.derivations.refuter.tables import EDGES, EXTREME, GENERIC, HALVES, NOBODY, RandomTable
from zinsfuss.formulas.core.nodes import Column, columns_in
from zinsfuss.formulas.core.symbols import VARIABLES, e, in_argument_order, t, x, x0, x_e, y, z

_COMPARISONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
# At 0, 300% and 21%, the root of 1 + i is a fraction too.
_EASY_RATES = tuple(map(Fraction, ("1", "1", "0", "3")))
_RATES = tuple(
    map(Fraction, ("1/10", "21/100", "-1/2", "0", "3", "-1/50", "1/1000", "-99/100", "50"))
)
_USUAL_AGE = 60
_LONGEST = 130
_QUICK_SECONDS = 0.3


@dataclass(frozen=True)
class Counterexample:
    """Values on which a claim fails. Entries that are not listed play no part."""

    values: dict[Symbol, Expr]
    entries: dict[tuple[str, int], Expr]
    left: Expr
    right: Expr


class Refuter:
    """Counts the cases in which a claim is defined and its assumptions hold."""

    def __init__(self, domain: Domain) -> None:
        self.cases = 0
        self._domain = domain
        self._random = Random(0)
        self._evaluator = ExactEvaluator(lambda *_: Fraction(0), 0)
        stated = [domain.relation, *(condition.relation for condition in domain.conditions)]
        known = (*stated, *(domain.context.facts - {t - 1}))
        self._symbols = in_argument_order(set().union(*(part.free_symbols for part in known)))
        sides = [side for relation in stated for side in relation.args]
        ages = {age for side in sides for age in all_ages(side)}
        self._fixed_ages = [int(age) for age in ages if age.is_Integer]
        self._anchors = {y, z} | {age.as_coeff_Add()[1] for age in ages} - VARIABLES.keys()
        numbers = {number for side in sides for number in side.atoms(Rational)}
        self._wholes = sorted({abs(n.p) for n in numbers if n.q == 1 and 2 < abs(n.p) <= _LONGEST})
        self._large = sorted(abs(n.p) for n in numbers if n.q == 1 and _LONGEST < abs(n.p) < 2000)
        self._thresholds = [Fraction(n.p, n.q) for n in numbers if -1 < n < 100 and n.q < 10**6]
        self._has_table = bool(columns_in(*stated))
        self._rules = [
            (*solved, condition.at_every_age)
            for condition in domain.conditions
            if isinstance(condition.relation, Eq)
            if (
                solved := solved_for_node(
                    condition.relation.lhs, condition.relation.rhs, condition.at_every_age
                )
            )
        ]

    def quickly(self) -> Counterexample | None:
        """The smallest tables, with the plainest numbers first."""
        styles = [(HALVES, _EASY_RATES)] * 5 + [(EDGES, _EASY_RATES)] * 5 + [(GENERIC, _RATES)] * 6
        small = [(length, *style) for length in range(1, 5) for style in styles]
        plan = [*small, *((n + 2, GENERIC, _RATES) for n in self._wholes[-2:] * 2)]
        end = thread_time() + _QUICK_SECONDS
        return self._first(takewhile(lambda _: not self.cases or thread_time() < end, plan))

    def barely(self) -> Counterexample | None:
        """Until there are three cases."""
        plan = [(3, GENERIC, _RATES), (4, GENERIC, _RATES), (2, EDGES, _EASY_RATES)] * 20
        return self._first(takewhile(lambda _: self.cases < 3, plan))

    def briefly(self) -> Counterexample | None:
        return self._first([(3, GENERIC, _RATES), (3, EDGES, _RATES), (2, EXTREME, _RATES)] * 4)

    def thoroughly(self) -> Counterexample | None:
        """More cases, and tables as long as the numbers in the claim suggest."""
        rates = (*_RATES, *(near + step for near in sorted(self._thresholds) for step in _NEAR))
        rates = tuple(rate for rate in rates if rate > -1)
        long = sorted({*range(5, 9), 12, 30, *(n + more for n in self._wholes for more in (1, 3))})
        plan = [(length, 40) for length in range(1, 5)] + [(length, 4) for length in long]
        return self._first(
            (length, shares, rates)
            for length, rounds in plan
            for _ in range(rounds)
            for shares in (GENERIC, EDGES, EXTREME, NOBODY)
        )

    def _first(
        self, plan: Iterable[tuple[int, tuple[Fraction, ...], tuple[Fraction, ...]]]
    ) -> Counterexample | None:
        for length, shares, rates in plan:
            spend()
            try:
                if found := self._try(length, shares, rates):
                    return found
            except (LookupError, ZeroDivisionError, RecursionError):
                continue
        return None

    def _try(
        self, length: int, shares: tuple[Fraction, ...], rates: tuple[Fraction, ...]
    ) -> Counterexample | None:
        for _ in range(30):
            values, last_age = self._draw(length, shares, rates)
            if all(
                self._evaluator.value(fact, {t: 1} | values) >= 0
                for fact in self._domain.context.facts
            ):
                break
        else:
            return None
        table = RandomTable(self._random, shares, last_age, length, partial(self._assumed, values))
        self._evaluator.change_table(table.lookup, last_age)
        left, right = (self._evaluator.value(side, values) for side in self._domain.relation.args)
        if not self._assumptions_hold(table, values) or not table.is_valid:
            return None
        self.cases += 1
        if _COMPARISONS[self._domain.relation.rel_op](sign(left - right), 0):
            return None
        entries = {
            (column.id, age): as_sympy(table.entries[column, age]) for column, age in table.read
        }
        shown = {symbol: as_sympy(value) for symbol, value in values.items()}
        return Counterexample(shown, entries, as_sympy(left), as_sympy(right))

    def _draw(
        self, length: int, shares: tuple[Fraction, ...], rates: tuple[Fraction, ...]
    ) -> tuple[dict[Symbol, Any], int]:
        """A value for each symbol, and the table's last age."""
        choose, below = self._random.choice, self._random.randrange
        is_plain = shares is HALVES
        starts = [n - below(length + 1) for n in self._wholes if n > length]
        starts += [] if self._has_table else [n + 1 for n in (*self._wholes, *self._large)]
        start = max(
            self._fixed_ages,
            default=choose([_USUAL_AGE, *([] if is_plain else [0, 1, *starts * 3])]),
        )
        last_age = start + length - 1
        wholes = [
            *range(length + 1),
            *([] if self._has_table and length > 4 else self._wholes * (not is_plain)),
        ]
        values: dict[Symbol, Any] = {}
        for symbol in self._symbols:
            if symbol == x:
                values[x] = start
            elif symbol in self._anchors:
                values[symbol] = choose([last_age, start, max(last_age - below(length + 2), 0)])
            elif symbol in (x0, x_e, e):
                values[symbol] = max(min([start, *self._fixed_ages]) - below(length), 0)
            elif symbol == t:
                values[t] = choose([2] if is_plain else [1, 2, 3, 4, 12])
            elif symbol.is_integer:
                values[symbol] = choose(wholes) * (1 if symbol in VARIABLES else choose([1, 1, -1]))
            else:
                is_share = symbol in VARIABLES and not VARIABLES[symbol].is_rate
                values[symbol] = choose(shares if is_share else rates)
        return values, last_age

    def _assumed(self, values: dict[Symbol, Any], column: Column, age: int) -> Fraction | None:
        for node, value, at_every_age in self._rules:
            scope = values | {x: age} if at_every_age else values
            if node.formula == column and self._evaluator.value(node.args[1], scope) == age:
                entry = self._evaluator.value(value, scope)
                if not isinstance(entry, Fraction):
                    raise ZeroDivisionError
                return entry
        return None

    def _assumptions_hold(self, table: RandomTable, values: dict[Symbol, Any]) -> bool:
        if not all(_has_own_assumptions(symbol, value) for symbol, value in values.items()):
            return False
        first_age = min((age for _, age in table.read), default=table.last_age)
        for condition in self._domain.conditions:
            ages = range(first_age, table.last_age + 1)
            scopes = [values | {x: age} for age in ages] if condition.at_every_age else [values]
            if not all(self._holds(condition.relation, scope) for scope in scopes):
                return False
        return True

    def _holds(self, relation: Relational, values: dict[Symbol, Any]) -> bool:
        left, right = (self._evaluator.value(side, values) for side in relation.args)
        return _COMPARISONS[relation.rel_op](sign(left - right), 0)


_NEAR = (Fraction(0), Fraction(1, 1000), Fraction(-1, 1000))


def _has_own_assumptions(symbol: Symbol, value: Fraction) -> bool:
    """Whether a value suits what a user told SymPy of a symbol, such as positive=True."""
    number = as_sympy(value)
    return symbol in VARIABLES or all(
        getattr(number, f"is_{k}") == v for k, v in symbol.assumptions0.items()
    )
