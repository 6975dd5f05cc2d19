"""The exact value of a term on one table, as it was typed: nothing cancels beforehand."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import count
from math import factorial
from typing import Any

from sympy import I, nan, oo, zoo

from zinsfuss.derivations.checker.refusing import spend
from zinsfuss.derivations.endings import LAST_AGE, Witness, places_to_try, witness_of
from zinsfuss.derivations.evaluation import closed_form
from zinsfuss.derivations.refuter import arithmetic
from zinsfuss.derivations.refuter.arithmetic import NoValue
from zinsfuss.derivations.refuter.exact import ExactEvaluator
from zinsfuss.derivations.refuter.geometric import GeometricSum
from zinsfuss.derivations.refuter.irrational import Irrational, shown
from zinsfuss.derivations.refuter.jets import Jet, level, point
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.derivations.terms.trees import (
    Term,
    ages_in,
    free_variables,
    is_variable,
    number_term,
    operands,
    subterms,
    term_of,
    value_and_column,
)
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.core.symbols import NEEDED_BOUNDS

Scope = Mapping[Term, Any]

_END = ("end",)
# What each of these parameters must exceed. A whole number that is at least 1 is above 0.
_ABOVE = {
    ("real" if sign == ">" else "whole", name): least - (sign == ">=")
    for name, (sign, least) in NEEDED_BOUNDS.items()
}


def _is_above(value: Any, bound: int) -> bool:
    if type(value) in (int, Fraction):
        return value.numerator > bound * value.denominator
    return arithmetic.sign(value - bound) == 1


def _added(*terms: Any) -> Any:
    return sum(terms[1:], terms[0]) if terms else 0


def _subtracted(*terms: Any) -> Any:
    return _added(*terms[:-1], -terms[-1])


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": _added,
    "-": _subtracted,
    "/": arithmetic.quotient,
    "^": arithmetic.power,
    "exp": arithmetic.exp,
    "log": arithmetic.log,
    "positive": arithmetic.positive,
    "max": arithmetic.larger,
    "min": arithmetic.smaller,
}


class Endless(Exception):
    """A sum to infinity is not known to be geometric or to end with the table."""


class TermValues:
    """Raises NoValue where a term is undefined, and LookupError where the table has no entry.

    A value in a model is undefined if the chances of a year that it reads are not valid.
    """

    def __init__(self, glossary: Glossary) -> None:
        self._glossary = glossary
        self._witnesses: dict[tuple[Term, Term], Witness] = {}
        self._evaluator = ExactEvaluator(lambda *_: Fraction(0), 0)
        self.use_table(lambda *_: Fraction(0), 0)

    def use_table(
        self,
        lookup: Callable[[Column, int], Fraction],
        last_age: int,
        mend: Callable[[Callable[[], bool]], bool] = lambda _: False,
    ) -> None:
        """`mend` may change entries to make chances valid. Values computed so are to be dropped."""
        self._lookup, self._last_age, self._mend = lookup, last_age, mend
        self._evaluator.change_table(lambda column, age, _: lookup(column, age), last_age)
        self._known: dict[tuple[Any, ...], Any] = {}
        self._moving: dict[tuple[str, int], Jet] = {}
        """The entries in which a derivative is being taken."""

    def move(self, entries: Mapping[tuple[str, int], Jet]) -> None:
        """Put jets in place of entries, by column and age. Each value then has its derivative."""
        self._moving, self._known = dict(entries), {}

    def of(self, term: Term, scope: Scope) -> Any:
        if type(term) is int:
            return term
        head = term[0]
        if head in ("whole", "real"):
            return scope[term]
        if head == "call":
            return self._call(term[1], tuple([self.of(part, scope) for part in term[2:]]))
        if head == "*":
            return self._product(term[1:], scope)
        if head == "exp" and (power := _as_power(term[1])):
            return self.of(power, scope)
        if head in _OPERATIONS:
            return _OPERATIONS[head](*[self.of(part, scope) for part in term[1:]])
        return self._last_age if term == _END else getattr(self, f"_{head}_of")(*term[1:], scope)

    def _product(self, factors: tuple[Term, ...], scope: Scope) -> Any:
        """A factor of 0 excuses a missing entry: nobody is left for whom it would count."""
        result, missing = 1, {}
        for factor in factors:
            try:
                value = self.of(factor, scope)
                result = value if type(result) is int and result == 1 else value * result
            except LookupError as error:
                missing[factor] = error
        for factor, why in missing.items():
            if result:
                raise why
            self._require_a_value(factor, scope)
        return result

    def _require_a_value(self, term: Term, scope: Scope) -> None:
        """Past the table's end mortality is 1, and 0 times 1/(1 − 1) is still undefined."""
        lookup, known = self._lookup, self._known

        def going_on(column: Column, age: int) -> Fraction:
            try:
                return lookup(column, age)
            except LookupError:
                if age < 0:
                    raise NoValue from None
                return Fraction(column.is_mortality)

        self._lookup, self._known = going_on, known.setdefault(("past the end",), {})
        try:
            self.of(term, scope)
        finally:
            self._lookup, self._known = lookup, known

    def _call(self, name: str, args: tuple[Any, ...]) -> Any:
        if parts := value_and_column(name):
            base, column = parts
            scope = {("real", f"#{place}"): value for place, value in enumerate(args[:-1])}
            return self._diff_of(("call", base, *scope), ("call", column, int(args[-1])), 1, scope)
        if (value := self._known.get((name, args))) is None:
            spend(20)
            definition = self._glossary.definitions[name]
            scope = dict(zip(definition["parameters"], args, strict=True))
            if not all(_is_above(scope[each], _ABOVE[each]) for each in scope if each in _ABOVE):
                raise NoValue
            if "column" in definition:
                column = self._glossary.formulas[name]
                assert isinstance(column, Column)
                age = int(point(args[0]))
                value = self._moving.get((name, age), self._lookup(column, age))
            elif "equals" in definition:
                value = self.of(definition["equals"], scope)
            else:
                value = self._present_value(definition, scope)
            self._known[name, args] = value
        return value

    def _present_value(self, definition: Mapping[str, Any], scope: dict[Term, Any]) -> Any:
        """Follow the discounted chance of each state from year to year, and add up what it pays."""
        states, ages, until = self._glossary.definitions, ages_in(definition), definition["until"]
        discount, total = arithmetic.quotient(1, 1 + scope["real", "i"]), 0
        weights = {definition["name"]: 1}
        end = None if until is None else self.of(until, scope)
        while end is None or scope[ages[0]] < end:
            self._require_valid_chances(definition["name"], scope)
            before, weights = weights, {}
            for name, weight in before.items():
                spend(20)
                total = total + weight * self.of(states[name]["pays"], scope)
                for to, chance in [
                    (name, states[name]["stays"]),
                    *states[name].get("moves", {}).items(),
                ]:
                    carried = discount * self.of(chance, scope) * weight
                    weights[to] = carried + weights[to] if to in weights else carried
            weights = {name: weight for name, weight in weights.items() if weight}
            if not weights:
                return total
            scope = scope | {age: scope[age] + 1 for age in ages}
            if end is not None and self.of(until, scope) != end:
                (term,) = free_variables(until) - set(ages)
                scope[term] -= 1
        return sum(
            (w * self.of(states[name]["final"], scope) for name, w in weights.items()), total
        )

    def _require_valid_chances(self, name: str, scope: Scope) -> None:
        """In this year, for each state of a value's model.

        A lifelong value excuses the states that it cannot reach: they may be valid on no table.
        """
        glossary = self._glossary
        is_lifelong = glossary.definitions[name]["until"] is None
        for row in glossary.chances.get(name, {}).values():
            if self._are_valid(row, scope):
                continue
            if not is_lifelong or row in map(glossary.row, glossary.family(name)):
                raise NoValue

    def _are_valid(self, chances: Sequence[Term], scope: Scope) -> bool:
        """Whether none is below 0, once the table is mended. A missing entry does not count.

        The first has all their variables, as the chance of staying does.
        """

        def are_valid() -> bool:
            signs = []
            for chance in chances:
                with suppress(LookupError):
                    signs.append(arithmetic.sign(self.of(chance, scope)))
            return all(sign in (0, 1) for sign in signs)

        def are_valid_anew() -> bool:
            self._known.clear()
            return are_valid()

        key = "valid", *chances, *(scope[each] for each in _variables_of(chances[0]))
        if self._known.get(key) or self._known.setdefault(key, are_valid()):
            return True
        moving, self._moving = self._moving, {}
        try:
            return self._mend(are_valid_anew)
        finally:
            self._moving = moving
            self._known.clear()

    def _least_of(self, index: Term, lower: Term, upper: Term, body: Term, scope: Scope) -> int:
        """Only its sign is ever asked for: whether a chance is valid in each of some years."""
        first = int(self.of(lower, scope))
        if upper is None:
            calls = (each for each in subterms(body) if isinstance(each, tuple))
            entries = (e for e in calls if e[0] == "call" and e[1] in self._glossary.theory.columns)
            youngest = min((self.of(e[2], {**scope, index: first}) for e in entries), default=0)
            last = first + max(self._last_age + 1 - youngest, 0)
        else:
            last = self.of(upper, scope)
        years = range(first, int(last) + 1)
        return 0 if all(self._are_valid([body], {**scope, index: at}) for at in years) else -1

    def _sum_of(self, index: Term, lower: Term, upper: Term, body: Term, scope: Scope) -> Any:
        first = int(self.of(lower, scope))
        if upper is None:
            series = GeometricSum(self.of, self._glossary.definitions, scope)
            if (value := series.of(body, index, first)) is not None:
                # The closed form may have a value where the terms have none.
                self.of(body, {**scope, index: first})
                return value
        last = self._end(index, first, body, scope) if upper is None else self.of(upper, scope)
        total = 0
        for at in range(first, int(last) + 1):
            spend(20)
            total = total + self.of(body, {**scope, index: at})
        return total

    def _end(self, index: Term, first: int, body: Term, scope: Scope) -> int:
        """An index from which on every term of a sum to infinity is 0."""
        symbol = self._glossary.symbol
        if (index, body) not in self._witnesses:
            self._witnesses[index, body] = witness_of(
                self._glossary.expression(body), symbol(index)
            )
        witness = self._witnesses[index, body]
        values = {symbol(v): _nearly(point(scope[v])) for v in free_variables(body) - {index}}
        if self._glossary.chances:
            # On a table that is not valid, the search for the end would be long and in vain.
            self.of(body, {**scope, index: max(self._last_age + 1, first)})
        for place in () if witness is None else places_to_try(max(self._last_age + 1, first)):
            spend(20 * (place - first))
            there = values | {symbol(index): place, LAST_AGE: self._last_age}
            if not self._evaluator.value(witness, there):
                if self.of(body, {**scope, index: place}):
                    break
                return place
        raise Endless

    def _product_of(self, index: Term, lower: Term, upper: Term, body: Term, scope: Scope) -> Any:
        """Products that differ only in their last index share their work."""
        first, last = int(self.of(lower, scope)), int(self.of(upper, scope))
        key = index, body, first, *(scope[each] for each in _variables_of(body) if each != index)
        so_far = self._known.setdefault(key, [1])
        while len(so_far) <= last - first + 1:
            spend(20)
            there = {**scope, index: first + len(so_far) - 1}
            try:
                so_far.append(so_far[-1] * self.of(body, there))
            except LookupError:
                if so_far[-1]:
                    raise
                self._require_a_value(body, there)
                so_far.append(0)
        return so_far[max(last - first + 1, 0)]

    def _integral_of(self, index: Term, lower: Term, upper: Term, body: Term, scope: Scope) -> Any:
        """By SymPy. A derivative is taken under the integral sign."""
        term = ("integral", index, lower, upper, body)
        own = sorted(free_variables(term))
        top = max(own, key=lambda each: level(scope[each]), default=None)
        if top is not None and isinstance(jet := scope[top], Jet):
            if sum(level(scope[each]) == jet.level for each in own) > 1:
                raise NoValue
            near = {**scope, top: jet.terms[0]}
            derived = (term_of(self._glossary.theory.read(("diff", term, top, n))) for n in count())
            orders = zip(range(len(jet.terms)), derived, strict=False)
            return jet.through(self.of(d, near) * Fraction(1, factorial(n)) for n, d in orders)

        def computed(part: Term) -> Term:
            """With all that does not depend on the variable as a number."""
            if index in free_variables(part):
                head = len(part) - len(operands(part))
                return (*part[:head], *map(computed, operands(part)))
            if not isinstance(value := self.of(part, scope), int | Fraction):
                raise NoValue
            return number_term(value)

        numeric = ("integral", index, *map(computed, (lower, upper, body)))
        value = closed_form(self._glossary.expression(numeric))
        if value.has(I, oo, nan, zoo):
            raise NoValue
        return self.of(self._glossary.term(value), {})

    def _diff_of(self, body: Term, by: Term, order: int, scope: Scope) -> Any:
        own = 1 + max(map(level, (*scope.values(), *self._moving.values())), default=0)
        jet = Jet(own, (self.of(by, scope), 1, *[0] * order)[: order + 1])
        if is_variable(by):
            value = self.of(body, {**scope, by: jet})
        else:
            before = self._moving, self._known
            self._moving, self._known = (
                self._moving | {(by[1], int(self.of(by[2], scope))): jet},
                {},
            )
            try:
                value = self.of(body, scope)
            finally:
                self._moving, self._known = before
        return value.terms[order] * factorial(order) if level(value) == own else value * (not order)

    def _partial_of(self, name: str, orders: tuple[int, ...], *rest: Any) -> Any:
        *args, scope = rest
        parameters = [("real", f"#{place}") for place in range(len(args))]
        term: Term = ("call", name, *parameters)
        for parameter, order in zip(parameters, orders, strict=True):
            term = ("diff", term, parameter, order) if order else term
        return self.of(
            term, {p: self.of(arg, scope) for p, arg in zip(parameters, args, strict=True)}
        )


@lru_cache(maxsize=10_000)
def _variables_of(term: Term) -> list[Term]:
    return sorted(free_variables(term))


def _as_power(exponent: Term) -> Term | None:
    """exp(n·log(a)), as the prover writes a^n, is a fraction more often than its parts are."""
    factors = exponent[1:] if isinstance(exponent, tuple) and exponent[0] == "*" else ()
    for place, factor in enumerate(factors):
        if isinstance(factor, tuple) and factor[0] == "log":
            others = ("*", *factors[:place], *factors[place + 1 :])
            return "^", ("positive", factor[1]), others
    return None


def _nearly(value: Any) -> Any:
    """A fraction. When all have died does not depend on the last digits of a rate."""
    return Fraction(str(shown(value))) if isinstance(value, Irrational) else value
