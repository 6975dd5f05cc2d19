"""Evaluation by the defining sums, in any arithmetic.

This walks each definition term by term. It uses neither the recursions nor generated code, so it
can judge the fast path. Ages and parameters stay exact: whole numbers or fractions.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import cache, lru_cache, partial
from itertools import compress, count
from operator import itemgetter
from typing import Any, SupportsFloat

import sympy
from sympy import Expr, Integral, Product, Rational, S, Sum, Symbol, oo

from zinsfuss.derivations.arguments import Names, Scope, Term, canonical, exact_term, is_exact
from zinsfuss.derivations.endings import LAST_AGE, does_not_end, places_to_try, witness_of
from zinsfuss.derivations.exact_ages.equations import Provided
from zinsfuss.derivations.exact_ages.parts import IsZero
from zinsfuss.formulas.core.columns import BirthYear, birth_years, born, lives, relative_to_its_life
from zinsfuss.formulas.core.differentiation import Recursion, unfolded
from zinsfuss.formulas.core.nodes import Column, Explicit, Formula, Node, Partial, nodes_in
from zinsfuss.formulas.core.present_value import PresentValue, RecursiveValue, v
from zinsfuss.formulas.core.states import StateValue
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import AGES
from zinsfuss.formulas.errors import FormulaError

Lookup = Callable[[Column, int, int], Fraction]

_USUAL_BIRTH_YEARS = tuple(map(born, AGES))
_CHOICES: dict[type, Callable[..., Any]] = {sympy.Max: max, sympy.Min: min, sympy.Abs: abs}


class Evaluator(ABC):
    """Evaluates expressions on one table. A subclass supplies the arithmetic."""

    _checks_chances = False
    """Whether to refuse chances that add up to more than 1, where they are plain numbers."""

    def __init__(self, lookup: Lookup, last_age: int, by_birth_year: bool = False) -> None:
        """`lookup` raises LookupError for a missing rate, which a factor of 0 excuses.

        Past `last_age`, each column must be constant or missing.
        """
        self._lookup, self._last_age, self._by_birth_year = lookup, last_age, by_birth_year
        self._functions: dict[Formula, Term] = {}
        self._terms: dict[tuple[Expr, Names], Term] = {}
        self._products: dict[Hashable, dict[Scope, list[Any]]] = {}
        self._forgetters: list[Callable[[], None]] = []

    def change_table(self, lookup: Lookup, last_age: int) -> None:
        """Forget all values, but keep the walk that has been built."""
        self._lookup, self._last_age = lookup, last_age
        self.forget()

    def forget(self) -> None:
        for forget in self._forgetters:
            forget()

    @abstractmethod
    def number(self, value: Any) -> Any:
        """An exact value as a number of this arithmetic."""

    @abstractmethod
    def power(self, base: Any, exponent: Any) -> Any:
        """A power whose exponent is not whole."""

    @abstractmethod
    def elementary(self, name: str, value: Any) -> Any:
        """`log` or `exp`."""

    @abstractmethod
    def constant(self, closed_form: Expr) -> Any:
        """A SymPy number, such as log(21/20)."""

    def dot(self, weights: list[Any], amounts: list[Any]) -> Any:
        return sum(weight * amount for weight, amount in zip(weights, amounts, strict=True))

    def derivative(self, formula: Partial) -> Term:
        """By default, the formula that differentiation gives."""
        body, names = unfolded(formula), self._names(formula)
        if not isinstance(body, Recursion):
            return self._term(body, names)
        step, final = self._term(body.step, names), self._term(body.final, names)
        if body.years_left == oo:
            return step
        years_left = self._argument(body.years_left, names)
        return lambda scope: (step if years_left(scope) > 0 else final)(scope)

    def value(self, expression: Expr, values: dict[Symbol, Any]) -> Any:
        values = dict.fromkeys(_USUAL_BIRTH_YEARS, 0) | values
        return self._term(expression, tuple(values))(tuple(map(canonical, values.values())))

    def exact_value(self, expression: Expr, values: dict[Symbol, Any]) -> Any:
        """That of an age or a date: a whole number or a fraction, whatever the arithmetic."""
        values = dict.fromkeys(_USUAL_BIRTH_YEARS, 0) | values
        return self._argument(expression, tuple(values))(tuple(values.values()))

    def function(self, formula: Formula) -> Term:
        """A formula as a function of its arguments, followed by its lives' birth years."""
        if formula not in self._functions:
            # A derivative's recursion meets itself while it is being built.
            self._functions[formula] = lambda scope: self._functions[formula](scope)
            self._functions[formula] = remembering = cache(self._build_function(formula))
            self._forgetters.append(remembering.cache_clear)
        return self._functions[formula]

    def _build_function(self, formula: Formula) -> Term:
        if isinstance(formula, Explicit):
            return self._term(formula.expression, self._names(formula))
        if isinstance(formula, PresentValue):
            return self._defining_sum(formula)
        if isinstance(formula, StateValue):
            return self._forward_sum(formula)
        if isinstance(formula, Partial):
            return self.derivative(formula)
        if not isinstance(formula, Column):
            raise FormulaError(f"this works with whole years, and {formula.id} is continuous")
        return lambda scope: self.number(self._lookup(formula, scope[0], scope[-1]))

    def _names(self, formula: Formula) -> Names:
        return (*formula.parameters, *map(born, lives(formula) if self._by_birth_year else ()))

    def _steps(self, value: RecursiveValue) -> list[int]:
        return [_step_of(name, value) for name in self._names(value)]

    def _moving_on(self, value: RecursiveValue) -> Callable[[Scope, int], Scope]:
        steps = self._steps(value)

        def after(scope: Scope, years: int) -> Scope:
            moves = zip(scope, steps, strict=True)
            return tuple([now + years * step if step else now for now, step in moves])

        return after

    def _defining_sum(self, value: PresentValue) -> Term:
        names, after = self._names(value), self._moving_on(value)
        pays, final = self._term(value.pays, names), self._term(value.final, names)
        carries = self._term(v * value.stays, names)
        end = None if value.until is None else self._argument(value.years_left, names)
        age_at = names.index(value.ages[0])
        # All who are on one course through the table meet the same yearly terms.
        courses: dict[Scope, dict[int, tuple[Any, Any]]] = {}
        self._forgetters.append(courses.clear)
        discounted_survival = self._running_products(v * value.stays, names, self._steps(value))

        def total(scope: Scope) -> Any:
            age = scope[age_at]
            course = courses.setdefault(after(scope, -age), {})
            weights, amounts = discounted_survival(scope), []
            for year in count() if end is None else range(end(scope)):
                if (terms := course.get(age + year)) is None:
                    then = after(scope, year)
                    terms = course[age + year] = pays(then), carries(then) or None
                amount, carried = terms
                amounts.append(amount)
                if carried is None:
                    break
                if len(weights) == len(amounts):
                    weights.append(weights[-1] * carried)
            else:
                amounts.append(final(after(scope, len(amounts))))
            return self.dot(weights[: len(amounts)], amounts)

        return total

    def _forward_sum(self, value: StateValue) -> Term:
        """Follow the chance of being in each state from year to year, and add up what each pays."""
        names, after = self._names(value), self._moving_on(value)
        end = None if value.until is None else self._argument(value.years_left, names)
        years = {each.state: self._year_in(each) for each in value.family}
        finals = {each.state: self._term(each.final, names) for each in value.family}

        def total(scope: Scope) -> Any:
            weights, amounts, reached = [], [], {value.state: self.number(1)}
            for year in count() if end is None else range(end(scope)):
                then, before, reached = after(scope, year), reached, {}
                for state, weight in before.items():
                    amount, carried = years[state](then)
                    weights.append(weight)
                    amounts.append(amount)
                    for later, share in carried:
                        reached[later] = weight * share + reached.get(later, 0)
                if not reached:
                    break
            else:
                assert end is not None
                weights += reached.values()
                amounts += [finals[state](after(scope, max(end(scope), 0))) for state in reached]
            return self.dot(weights, amounts)

        return total

    def _year_in(self, value: StateValue) -> Term:
        """What a year in one state pays, and the discounted chance of each state after it."""
        names = self._names(value)
        pays = self._term(value.pays, names)
        carries = [(later.state, self._term(v * p, names)) for p, later in value.successors]
        exits = [self._term(chance, names) for chance in value.exits.values()]
        ages = [names.index(age) for age in value.ages]

        def year(scope: Scope) -> tuple[Any, list[tuple[str, Any]]]:
            chances = [each(scope) for each in exits] if self._checks_chances else []
            if chances and all(isinstance(each, SupportsFloat) for each in chances):
                value.cover.chain.check_exits(value.state, chances, [scope[at] for at in ages])
            return pays(scope), [(to, share) for to, term in carries if (share := term(scope))]

        self._forgetters.append((remembering := cache(year)).cache_clear)
        return remembering

    def _running_products(
        self, factor: Expr, names: Names, steps: list[int]
    ) -> Callable[[Scope], list[Any]]:
        """By start, the products so far of a factor whose names move on by these steps.

        All sums and products with that factor share the lists, and lengthen them as they need.
        """
        matter = factor.free_symbols
        mask = [name in matter or isinstance(name, BirthYear) for name in names]
        key = factor, *compress(zip(names, steps, strict=True), mask)
        starts, one = self._products.setdefault(key, {}), self.number(1)
        self._forgetters.append(starts.clear)
        return lambda scope: starts.setdefault(tuple(compress(scope, mask)), [one])

    def _term(self, expression: Expr, names: Names) -> Term:
        if (expression, names) not in self._terms:
            self._terms[expression, names] = self._build_term(expression, names)
        return self._terms[expression, names]

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if expression.is_Rational:
            constant = self.number(Fraction(expression.p, expression.q))
            return lambda scope: constant
        if expression is S.Exp1:
            return lambda scope: self.elementary("exp", self.number(1))
        if isinstance(expression, Node):
            return self._node(expression, names)
        if expression.is_Symbol or (expression.is_Function and is_exact(expression)):
            exact, number = self._argument(expression, names), lru_cache(1000)(self.number)
            return lambda scope: number(exact(scope))
        if isinstance(expression, Sum | Product):
            return self._repeated(expression, names)
        if isinstance(expression, Integral):
            return partial(self._integral, expression, names)
        if isinstance(expression, Provided):
            raise FormulaError(
                "a lifelong continuous value that no table ends needs a flat rate, as a number; "
                "give it an end with `until`"
            )
        if expression.is_Pow and expression.exp.is_integer:
            base, whole = self._term(expression.base, names), self._argument(expression.exp, names)
            return lambda scope: base(scope) ** int(whole(scope))
        parts = [self._term(part, names) for part in expression.args]
        if expression.is_Add:
            first, *others = parts
            return lambda scope: sum([part(scope) for part in others], first(scope))
        if expression.is_Mul:
            waits = [_is_next_year(factor) for factor in expression.args]
            first_factors = [part for part, late in zip(parts, waits, strict=True) if not late]
            return partial(_product, first_factors, list(compress(parts, waits)))
        operation: Callable[..., Any] | None = _CHOICES.get(expression.func)
        if expression.is_Pow:
            operation = self.power
        if isinstance(expression, IsZero):
            operation = self._is_zero
        if isinstance(expression, sympy.log | sympy.exp):
            operation = partial(self.elementary, expression.func.__name__)
        if operation is None:
            raise FormulaError(f"cannot evaluate {expression}")
        return lambda scope: operation(*[part(scope) for part in parts])

    def _is_zero(self, value: Any) -> Any:
        return self.number(0 if value else 1)

    def _node(self, node: Node, names: Names) -> Term:
        given = (*node.args[1:], *(birth_years(node).values() if self._by_birth_year else ()))
        function = self.function(node.formula)
        if len(given) > 1 and all(argument in names for argument in given):
            pick = itemgetter(*map(names.index, given))
            return lambda scope: function(pick(scope))
        arguments = [self._argument(argument, names) for argument in given]
        return lambda scope: function(tuple([argument(scope) for argument in arguments]))

    def _argument(self, expression: Expr, names: Names) -> Term:
        return exact_term(expression, names, self._term)

    def _repeated(self, loop: Expr, names: Names) -> Term:
        body, counter, lower, upper = relative_to_its_life(loop)
        term, first = self._term(body, (counter, *names)), self._argument(lower, names)
        last = None if upper == oo else self._argument(upper, names)

        def total(scope: Scope) -> Any:
            start = first(scope)
            stop = self._end(body, (counter, *names), start, scope) if last is None else last(scope)
            values = [term((at, *scope)) for at in range(start, stop + 1)]
            if last is None and values[-1] != 0:
                raise does_not_end()
            return sum(values, self.number(0))

        if isinstance(loop, Sum):
            return total
        if last is None:
            raise FormulaError("a product needs a finite upper limit")
        running = self._running_products(body, (counter, *names), [1] + [0] * len(names))

        def product(scope: Scope) -> Any:
            start = first(scope)
            length = max(last(scope) - start + 1, 0)
            so_far = running((start, *scope))
            while len(so_far) <= length and so_far[-1]:
                so_far.append(so_far[-1] * term((start + len(so_far) - 1, *scope)))
            return so_far[min(length, len(so_far) - 1)]

        return product

    def _end(self, body: Expr, names: Names, start: int, scope: Scope) -> int:
        """An index past the table from which on the terms of a sum no longer change."""
        if (witness := witness_of(body, names[0])) is not None:
            changes = self._term(witness, (*names, LAST_AGE))
            for place in places_to_try(max(self._last_age + 1, start)):
                if not changes((place, *scope, self._last_age)):
                    return place
        raise does_not_end()

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> Any:
        free = integral.free_symbols
        values = {name: Rational(scope[names.index(name)]) for name in free}
        return self.constant(closed_form(substitute(integral, values)))


@lru_cache(maxsize=1000)
def closed_form(integral: Integral) -> Expr:
    closed_form = integral.doit()
    if closed_form.has(Integral):
        raise FormulaError(f"cannot evaluate {integral}")
    if closed_form.is_finite is False or closed_form is S.NaN:
        raise FormulaError(f"{integral} does not converge")
    return closed_form


@lru_cache(maxsize=10_000)
def _step_of(name: Symbol, value: RecursiveValue) -> int:
    """By how much a parameter changes from one year to the next."""
    return int(value.after(S.One).get(name, name) - name)


@lru_cache(maxsize=10_000)
def _is_next_year(factor: Expr) -> bool:
    """A recursion that is not worth following after a factor of 0. A divisor always is."""
    recurs = any(isinstance(unfolded(node.formula), Recursion) for node in nodes_in(factor))
    return recurs and not any(power.exp.is_negative for power in factor.atoms(sympy.Pow))


def _product(factors: list[Term], unless_zero: list[Term], scope: Scope) -> Any:
    result, missing = None, None
    for place, factor in enumerate([*factors, *unless_zero] if unless_zero else factors):
        if place >= len(factors) and result is not None and not result:
            break
        try:
            value = factor(scope)
        except LookupError as error:
            missing = missing or error
        else:
            result = value if result is None else result * value
    if missing is not None and result != 0:
        raise missing
    return result
