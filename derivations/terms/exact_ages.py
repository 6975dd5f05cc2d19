"""The terms of a claim about exact ages: forces, chances and integrals over time.

Here an age or a term is a real variable, unless a yearly formula needs a whole one. A continuous
value is defined to the checker as its integral.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import sympy
from sympy import Dummy, Expr, Mul, Product, Symbol, oo

from zinsfuss.derivations.checker.calculus import ends
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import Atom
from zinsfuss.derivations.claims import Typed, symbols_of
from zinsfuss.derivations.terms.glossary import Glossary, plain_name
from zinsfuss.derivations.terms.needs import needs
from zinsfuss.derivations.terms.operations import as_power
from zinsfuss.derivations.terms.trees import (
    Term,
    free_variables,
    is_in_time,
    is_variable,
    unused_name,
)
from zinsfuss.formulas.basics.discounting import force_of_interest
from zinsfuss.formulas.basics.instalments import instalments
from zinsfuss.formulas.core.age_slopes import in_continuous_time
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.forces import Force, Survival, as_survival, force_of, survival_of
from zinsfuss.formulas.core.nodes import Column, Formula, Node, Partial
from zinsfuss.formulas.core.present_value import PresentValue, RecursiveValue, v
from zinsfuss.formulas.core.states import MarkovChain
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, in_argument_order, is_in_years, is_life, n, t, x

Indices = Mapping[Symbol, Term]


class OutOfReach(Exception):
    """A claim has a meaning, but none that the checker's terms can say."""


class NeedsSums(OutOfReach):
    """A yearly value is read at an exact age, or where life need not end."""


class MustBeWhole(Exception):
    """A yearly formula, or the limit of a sum, has these among its real variables."""

    def __init__(self, symbols: set[Symbol]) -> None:
        self.symbols = symbols


class ExactAgeGlossary(Glossary):
    """With `as_sums`, a yearly value is defined as its sum, which has a meaning at any age."""

    def __init__(
        self,
        as_typed: Iterable[tuple[Formula, Any]] = (),
        real: Iterable[Symbol] = (),
        as_sums: bool = False,
    ) -> None:
        super().__init__(as_typed)
        self.real = frozenset(real)
        """The ages and terms that are real variables: the claim's, or those of a definition."""
        self.as_sums = as_sums
        self.has_uniform_deaths = not as_sums
        """False if a formula that rests on uniform deaths, as k(t) does, may have another value."""
        self.by_law: dict[Column, bool] = {}
        """The columns whose force is assumed, and whether their table ends."""
        self.with_forces: dict[Column, None] = {}
        """The columns that are read between whole ages."""
        self._depth = 0
        self._models: dict[MarkovChain, tuple[str, dict[str, str]]] = {}

    @contextmanager
    def _with_real(self, symbols: Iterable[Symbol]) -> Iterator[None]:
        outside, self.real = self.real, frozenset(symbols)
        try:
            yield
        finally:
            self.real = outside

    def _variable(self, symbol: Symbol) -> Term:
        kind, name = super()._variable(symbol)
        return "real" if symbol in self.real else kind, name

    def symbol(self, variable: Term) -> Symbol:
        known = self.symbols.get(variable[1])
        return known if is_in_years(known) else super().symbol(variable)

    def adopts(self, other: Glossary) -> bool:
        try:
            is_alike = self._takes_up(other)
        except OutOfReach:
            return False
        return is_alike and all(self.definitions[k] == d for k, d in other.definitions.items())

    # Definitions

    def name(self, formula: Formula) -> str:
        """Its ages and terms are real, but for those that something in it needs whole."""
        is_yearly = isinstance(formula, Column | RecursiveValue) and self._explicit(formula) is None
        real = set() if is_yearly else {*filter(is_in_years, formula.parameters)}
        while formula not in self._names:
            try:
                self._depth += 1
                with self._with_real(real):
                    super().name(formula)
            except MustBeWhole as need:
                real -= need.symbols
            finally:
                self._depth -= 1
        return self._names[formula]

    def _explicit(self, formula: Formula) -> Expr | None:
        """What takes the place of a yearly value's recursion, if anything does."""
        if not isinstance(formula, PresentValue) or formula in self._names:
            return None
        if formula.source and (written := in_continuous_time(formula.general)) != formula.general:
            return written
        return formula.definition if self.as_sums else None

    def _definition(self, formula: Formula) -> dict[str, Any]:
        parameters = tuple(map(self._variable, formula.parameters))
        if isinstance(formula, Force):
            term = "force", self.column(formula.column), 0, *parameters
        elif isinstance(formula, Survival):
            term = "survival", self.column(formula.column), *parameters
        elif isinstance(formula, ContinuousValue):
            term = self._value(formula)
        elif (written := self._explicit(formula)) is not None:
            term = self.term(written)
        elif isinstance(formula, RecursiveValue) and not self.by_law.keys().isdisjoint(
            formula.uses
        ):
            raise NeedsSums(f"{formula.id} goes by whole years, and cannot take a law here")
        else:
            is_endless = isinstance(formula, Column) and not self.by_law.get(formula, True)
            return super()._definition(formula) | ({"column": "probability"} if is_endless else {})
        return {"parameters": parameters, "equals": term}

    def column(self, column: Column) -> str:
        """The name of a column that is read between whole ages."""
        self.with_forces[column] = None
        return self.name(column)

    def _value(self, value: ContinuousValue) -> Term:
        """What it pays, integrated over time, and what is due at its end."""
        time = Dummy("u", real=True)
        own, last = self._index(time, "real", {}), value.years_left

        def expected(due: Callable[[ContinuousValue], Expr], years: Expr) -> Term:
            terms = []
            for each in value.family:
                if (amount := substitute(due(each), value.after(years))) != 0:
                    factors = self._chance(value, each, years, {time: own})
                    factors += [self._term(amount, {time: own})] if amount != 1 else []
                    terms.append(("*", *factors))
            return ("*", self._term(v**years, {time: own}), _sum(terms)) if terms else 0

        running, upper = (
            expected(lambda each: each.between_birthdays(each.pays), time),
            None if last == oo else self.term(last),
        )
        terms = [("time_integral", own, 0, upper, running)] if running else []
        final = 0 if last == oo else expected(lambda each: each.final, last)
        return _sum([*terms, final] if final else terms)

    def _chance(
        self, value: ContinuousValue, then: ContinuousValue, years: Expr, indices: Indices
    ) -> list[Term]:
        """The factors of the chance of being in the state of `then` after some years."""
        if value.forces is not None:
            lives = (Node(survival_of(e.formula.column), e.args[1], years) for e in value.forces)
            return [self._term(each, indices) for each in lives]
        chain = value.cover.chain
        name, states = self._model(value)
        args = (self._term(each, indices) for each in (*in_argument_order({*chain.symbols}), years))
        return [("chance", name, states[value.state], states[then.state], *args)]

    def _model(self, value: ContinuousValue) -> tuple[str, dict[str, str]]:
        """The names of its model and of that model's states."""
        chain = value.cover.chain
        if chain not in self._models:
            if n in chain.symbols or chain.ages or chain.changes:
                raise OutOfReach(f"the intensities of {chain.name} depend on more than the age")
            states: dict[str, str] = {}
            for state in chain.states:
                states[state] = unused_name(plain_name(state), {*states.values()})
            symbols = in_argument_order({*chain.symbols})
            taken = {*self.formulas, *(name for name, _ in self._models.values())}
            try:
                with self._with_real(symbols):
                    moves = [
                        (*map(states.get, at), self.term(value.between_birthdays(mu)))
                        for at, mu in chain.moves.items()
                    ]
                    definition: dict[str, Any] = {
                        "name": unused_name(f"{plain_name(chain.name)}_model", taken),
                        "parameters": tuple(map(self._variable, symbols)),
                        "ages": tuple(map(self._variable, filter(is_life, symbols))),
                        "intensities": moves,
                    }
            except MustBeWhole:
                raise OutOfReach(f"an intensity of {chain.name} reads a yearly column") from None
            self.theory.define(definition)
            self._written.append(definition)
            self._models[chain] = definition["name"], states
        return self._models[chain]

    # Terms

    def _term(self, typed: Typed, indices: Indices) -> Term:
        match self._taken_apart(typed):
            case ("call", Column(is_mortality=True) as column, age):
                return self._death_rate(column, age, indices)
            case ("call", Partial() as derived, *args):
                orders = tuple(dict(derived.orders).get(each, 0) for each in derived.parameters)
                args = self._arguments(derived.base, args, indices)
                return "partial", self.name(derived.base), orders, *args
            case ("integral", symbol, lower, upper, body) if lower != oo:
                own = self._index(symbol, "real", indices)
                last = None if upper == oo else self._term(upper, indices)
                inner = self._term(body, {**indices, symbol: own})
                return "time_integral", own, self._term(lower, indices), last, inner
            case ("diff", body, Symbol() as symbol, order):
                return self._derivative(body, symbol, int(order), indices)
            case ("product", *_) if isinstance(typed, Product) and (found := _survival(typed)):
                return self._term(found, indices)
            case ("sum" | "product", _, *limits, _):
                for limit in (each for each in limits if each != oo):
                    self._whole(limit, indices, OutOfReach("a sum has a fraction as its limit"))
        return super()._term(typed, indices)

    def _index(self, symbol: Symbol, kind: str, indices: Indices) -> Term:
        taken = {*self.symbols, *(name for e in indices.values() for _, name in free_variables(e))}
        own = plain_name(symbol.name)
        return kind, unused_name("u" if own in taken and kind == "real" else own, taken)

    def _death_rate(self, column: Column, age: Typed, indices: Indices) -> Term:
        """At an exact age, it is the chance of dying within a year from there."""
        with self._with_real(self.real if self.as_sums else ()):
            is_an_entry = self.is_whole(self._term(age, indices))
        if is_an_entry:
            term = self._whole(age, indices, NeedsSums())
            if column not in self.by_law:
                return "call", self.name(column), term
        return "-", 1, ("call", self.name(survival_of(column)), self._term(age, indices), 1)

    def _derivative(self, body: Typed, symbol: Symbol, order: int, indices: Indices) -> Term:
        """That in a whole variable is taken in a real one, which then gets its value."""
        place = self._term(symbol, indices)
        if is_variable(place) and place[0] == "real":
            return "diff", self._term(body, indices), place, order
        # In a limit, the place is a number or a sum.
        own = (
            ("real", f"{place[1]}'") if is_variable(place) else self._index(symbol, "real", indices)
        )
        return "diff_at", own, place, order, self._term(body, {**indices, symbol: own})

    def _limit(self, symbol: Symbol, body: Typed, indices: Indices) -> Term:
        own = self._index(Dummy("k"), "whole", indices)
        term = self._term(body, {**indices, symbol: own})
        moving = (a for a in self.theory.read(term).everything if is_in_time(a))
        counts = any((e.kind, e.name) == own for atom in moving for e in atom.inside)
        if not (counts or self._counts_payments(term, own)):
            return self._as_steps(symbol, body, indices)
        if any(_fails_in_the_end(self.fact(e.relation), own) for e in needs([term], self)):
            raise OutOfReach(f"the term of the limit is not defined once {symbol} is large")
        return "limit", own, 1, None, term

    def _arguments(self, formula: Formula, args: Iterable[Typed], indices: Indices) -> list[Term]:
        given = dict(zip(formula.parameters, args, strict=True))
        # A definition that only hands on its own t is judged where it is called.
        is_yearly = given.get(t, 1) == 1 or (self._depth and given[t] == t)
        if instalments in (formula, *formula.uses) and not (is_yearly or self.has_uniform_deaths):
            raise OutOfReach(
                f"the instalments of {formula.id} are taken here only at whole ages, and if "
                "uniform deaths are assumed; a_g_mthly has them for any force"
            )
        parameters = self.definitions[self.name(formula)]["parameters"]
        fraction = NeedsSums(f"{formula.id} is defined here only for whole years")
        return [
            self._whole(arg, indices, fraction) if kind == "whole" else self._term(arg, indices)
            for (kind, _), arg in zip(parameters, given.values(), strict=True)
        ]

    def _whole(self, typed: Typed, indices: Indices, otherwise: OutOfReach) -> Term:
        if self.is_whole(term := self._term(typed, indices)):
            return term
        if symbols := symbols_of(typed) & self.real - indices.keys():
            raise MustBeWhole(symbols)
        raise otherwise

    def _must_be_whole(self, typed: Typed, indices: Indices, within: Expr) -> None:
        self._whole(typed, indices, OutOfReach(f"{within} is taken here only for whole numbers"))

    def _needs_exact_ages(self, what: object) -> Exception:
        return OutOfReach(f"the checker has no terms for {what}")

    def expression(self, term: Term) -> Expr:
        match term:
            case ("force", name, order, age):
                formula: Formula = force_of(self.formulas[name])
                formula = Partial.of(formula, x, order) if order else formula
                return Node(formula, self.expression(age))
            case ("survival", name, *args):
                return Node(survival_of(self.formulas[name]), *map(self.expression, args))
            case ("chance", name, *states_and_args):
                return self._probability(name, *states_and_args)
            case ("time_integral", *parts):
                return super().expression(("integral", *parts))
            case ("exp", exponent):
                written = {force_of_interest(): sympy.log(1 + i)}
                return as_power(self.expression(exponent).xreplace(written))
            case ("limit", count, _, _, body):
                return sympy.Limit(self.expression(body), self.symbol(count), oo)
            case ("diff_at", by, place, order, body):
                slope = self.expression(("diff", body, by, order))
                return substitute(slope, {self.symbol(by): self.expression(place)})
        found = super().expression(term)
        return force_of_interest() if found == sympy.log(1 + i) else found

    def _probability(self, name: str, source: str, target: str, *args: Term) -> Expr:
        chain, states = next((c, own) for c, (id, own) in self._models.items() if id == name)
        known = {plain: state for state, plain in states.items()}
        formula = chain.probability(known[source], known[target])
        symbols = (*in_argument_order({*chain.symbols}), n)
        given = dict(zip(symbols, map(self.expression, args), strict=True))
        return Node(formula, *(given[each] for each in formula.parameters))


def _fails_in_the_end(fact: Fact, count: Term) -> bool:
    """Whether it is false for every large count, as that a chance of surviving is not 0."""
    own = Atom("whole", name=count[1])
    falls = fact.sign != "!=" and fact.value.slope(own) < 0
    return falls or (fact.sign != ">=" and ends(fact.value, own))


def _sum(terms: list[Term]) -> Term:
    return ("+", *terms) if len(terms) > 1 else terms[0] if terms else 0


def _survival(product: Product) -> Expr | None:
    """A product with its factors 1 − q as chances of surviving. None if it has none."""
    if len(product.limits) > 1:
        return None
    factors = {e: as_survival(Product(e, *product.limits)) for e in Mul.make_args(product.function)}
    others = Mul(*(each for each in factors if factors[each] is None))
    if others == product.function:
        return None
    rest = Product(others, *product.limits) if others != 1 else 1
    return Mul(rest, *(each for each in factors.values() if each is not None))
