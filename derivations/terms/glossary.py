"""The names that one claim gives to formulas and symbols, and its terms in those names."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, partial
from typing import Any

import sympy
from sympy import Basic, Expr, Symbol, oo

from zinsfuss.derivations.checker.polynomials import Atom
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.replaying import read_fact
from zinsfuss.derivations.checker.theory import WORDS, Theory, states_of
from zinsfuss.derivations.claims import Typed, reads_a_table, symbols_of
from zinsfuss.derivations.continuous_payments import riemann_integral
from zinsfuss.derivations.terms.covers import (
    CoverTerms,
    NoValidTable,
    as_probability,
    columns_that_end,
    pays_nothing,
)
from zinsfuss.derivations.terms.operations import FUNCTIONS, as_power, taken_apart
from zinsfuss.derivations.terms.trees import (
    LOOPS,
    Term,
    free_variables,
    is_variable,
    letter_for,
    subterms,
    unused_name,
    value_and_column,
)
from zinsfuss.formulas.catalogue import usual_vocabulary
from zinsfuss.formulas.core.columns import ix, qaa, sx
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.entries import in_entry
from zinsfuss.formulas.core.forces import Survival
from zinsfuss.formulas.core.nodes import Column, Formula, Node, Partial
from zinsfuss.formulas.core.present_value import RunningValue
from zinsfuss.formulas.core.states import StateValue
from zinsfuss.formulas.core.symbols import AGES, VARIABLES, is_in_years, is_whole, x
from zinsfuss.formulas.errors import FormulaError

# What makes a table valid, beyond that probabilities lie between 0 and 1.
_AT_MOST = {qaa: 1 - ix(x), sx: 1 - (ix(x) + qaa(x)) / 2}
_PAYMENTS = Atom("whole", name="t")
_NAMING = (("call",), ("partial",), ("force",), ("survival",), ("chance",))


class NeedsExactAges(FormulaError):
    """A term reads a table between whole ages, or integrates or differentiates over time."""

    def __init__(self, what: object) -> None:
        super().__init__(f"{what} needs exact ages; `prove` takes them, but this takes whole years")


class Glossary:
    """Each formula is defined to the checker when a term first names it. All ages are whole."""

    def __init__(self, as_typed: Iterable[tuple[Formula, Any]] = ()) -> None:
        """`as_typed` has the parts of a user's definitions as they stand in the text."""
        self.theory = Theory()
        self.fact = cache(partial(read_fact, self.theory))
        """A relation as the checker reads it."""
        self.definitions: dict[str, dict[str, Any]] = {}
        """Values that are defined together have one each here, as `states_of` gives them."""
        self.chances: dict[str, dict[str, list[Term]]] = {}
        """For a value in a model: by state, the chance of each move out of it and of staying."""
        self.has_a_riemann_sum = False
        """Whether an integral has taken the place of a limit, which the checker does not see."""
        self.varied: set[str] = set()
        """The names in which a derivative, a limit or an integral of a table's value is taken."""
        self._written: list[dict[str, Any]] = []
        self.formulas: dict[str, Formula] = {}
        self.symbols: dict[str, Symbol] = {symbol.name: symbol for symbol in VARIABLES}
        self._names: dict[Basic, str] = {symbol: symbol.name for symbol in VARIABLES}
        self._as_typed = {formula: dict(parts) for formula, parts in as_typed}

    def term(self, typed: Typed) -> Term:
        """The term for a SymPy expression, or for one as the parser has read it."""
        self.reserve(typed)
        return self._term(typed, {})

    def term_at(self, typed: Typed, values: Mapping[Symbol, Term]) -> Term:
        """The same, with terms in the place of some symbols."""
        return self._term(typed, values)

    def reserve(self, *typed: Typed) -> None:
        """Name the free symbols, so that no index takes one of their names."""
        for symbol in sorted(set().union(*map(symbols_of, typed)), key=str):
            self._variable(symbol)

    def name(self, formula: Formula) -> str:
        """Its id; with a prime, if that belongs to another formula."""
        if formula in self._names:
            return self._names[formula]
        definition = self._definition(formula)
        if isinstance(formula, StateValue) and not pays_nothing(formula):
            definition["states"] = self._states(formula)
        else:
            definition["name"] = self._new_name(formula)
        try:
            self.theory.define(definition)
        except Rejected:
            if isinstance(formula, StateValue) and formula.until is None:
                raise NoValidTable(
                    f"{formula.cover.name} is not known to end on any table where the chances of "
                    f"{formula.cover.chain.name} are valid"
                ) from None
            raise
        self._written.append(definition)
        self.definitions |= {each["name"]: dict(each) for each in states_of(definition)}
        return self._names[formula]

    def _new_name(self, formula: Formula) -> str:
        usual = usual_vocabulary().get(formula.id, formula)
        is_namesake = (usual.formula if isinstance(usual, Node) else usual) != formula
        name = plain_name(formula.id) + "'" * is_namesake
        while name in self.formulas:
            name += "'"
        self._names[formula], self.formulas[name] = name, formula
        return name

    def _states(self, value: StateValue) -> list[dict[str, Any]]:
        """Name the values in all states of its cover in which something is still paid."""
        cover = value.cover
        parts = cover.parts | self._as_typed.get(value, {})
        terms = CoverTerms(cover, {key: self.term(parts[key]) for key in parts}, self.term)
        if cover.until is None:
            self._let_end(value)
        names = {state: self._new_name(cover[state]) for state in cover if state in cover.paying}
        self.chances |= dict.fromkeys(names.values(), terms.chances)
        return [terms.state(state, names) for state in names]

    def _let_end(self, value: StateValue) -> None:
        """Note the columns that must end with the table for its model to be valid there."""
        ours = {self.formulas[name]: last for name, last in self.theory.in_the_end.items()}
        for column, last in columns_that_end(value.cover, ours).items():
            self.theory.in_the_end[self.name(column)] = last

    def _let_probabilities_end(self, series: Term) -> None:
        """A sum to infinity over a model's probabilities reads that model to the table's end."""
        called = (self.formulas[name] for name in sorted(set(_names_called(series))))
        for each in (used for formula in called for used in (formula, *formula.uses)):
            if isinstance(each, StateValue) and not each.cover.pays and not pays_nothing(each):
                self._let_end(each)

    def formula(self, name: str) -> Formula:
        """The formula that the checker knows by this name."""
        if (parts := value_and_column(name)) is None:
            return self.formulas[name]
        value, column = map(self.formula, parts)
        assert isinstance(column, Column)
        return in_entry(value, column)

    def family(self, name: str) -> list[str]:
        """A present value, and those that it can become in later years."""
        found = [name]
        for each in found:
            found += [to for to in self.definitions[each].get("moves", ()) if to not in found]
        return found

    def row(self, name: str) -> list[Term]:
        """The chances of staying in a value's state and of each move out of it, if it has one."""
        formula = self.formulas[name]
        return self.chances[name].get(formula.state, []) if isinstance(formula, StateValue) else []

    def adopts(self, other: "Glossary") -> bool:
        """Take up another claim's formulas. False if their names or ends would differ here."""
        return type(other) is Glossary and self._takes_up(other)

    def _takes_up(self, other: "Glossary") -> bool:
        ours = self.theory.in_the_end
        if other.theory.in_the_end != {name: ours[name] for name in ours if name in other.formulas}:
            return False
        return all(self.name(formula) == name for name, formula in other.formulas.items())

    def needed_by(self, entry: dict[str, Any]) -> list[dict[str, Any]]:
        """The definitions that a certificate's entry calls, and all beneath them, deepest first."""
        needed, found = {*_names_called(entry), *self.theory.in_the_end}, []
        for definition in reversed(self._written):
            if any(each["name"] in needed for each in states_of(definition)):
                needed.update(_names_called(definition))
                found.append(definition)
        return found[::-1]

    def _definition(self, formula: Formula) -> dict[str, Any]:
        definition: dict[str, Any] = {"parameters": tuple(map(self._variable, formula.parameters))}
        if isinstance(formula, Column):
            kinds = {
                "mortality": formula.is_mortality,
                "probability": formula.is_probability,
                "age": formula.is_age,
            }
            definition["column"] = next((kind for kind in kinds if kinds[kind]), "entry")
            most = _AT_MOST.get(formula, sympy.S.One)
            return definition | ({"at_most": self.term(most)} if formula.is_probability else {})
        is_cut_short = isinstance(formula, RunningValue) and formula.until is not None
        if (formula.is_continuous and not isinstance(formula, Survival)) or (
            is_cut_short and not is_whole(formula.years_left)
        ):
            raise self._needs_exact_ages(formula.id)
        parts = formula.parts | self._as_typed.get(formula, {})
        if "expression" in parts or pays_nothing(formula):
            return definition | {"equals": self.term(parts.get("expression", sympy.S.Zero))}
        if not {*formula.ages} <= {*AGES}:
            definition["ages"] = tuple(map(self._variable, formula.ages))
        keys = (
            ("until",) if isinstance(formula, StateValue) else ("stays", "pays", "until", "final")
        )
        return definition | {key: self.term(parts[key]) if key in parts else None for key in keys}

    def _variable(self, symbol: Symbol) -> Term:
        if symbol not in self._names:
            self._names[symbol] = unused_name(plain_name(symbol.name), set(self.symbols))
            self.symbols[self._names[symbol]] = symbol
        return "whole" if symbol.is_integer else "real", self._names[symbol]

    def _term(self, typed: Typed, indices: Mapping[Symbol, Term]) -> Term:
        def inner(*parts: Typed) -> Iterator[Term]:
            return (self._term(part, indices) for part in parts)

        if isinstance(typed, sympy.KroneckerDelta):
            self._must_be_whole(typed.args[0] - typed.args[1], indices, typed)
        match self._taken_apart(typed):
            case sympy.Rational() as number:
                return number.p if number.q == 1 else ("/", number.p, number.q)
            case Symbol() as symbol:
                return indices.get(symbol) or self._variable(symbol)
            case ("call", Partial() as derived, *args):
                orders = tuple(dict(derived.orders).get(each, 0) for each in derived.parameters)
                if any(parameter.is_integer for parameter, _ in derived.orders):
                    raise self._needs_exact_ages(
                        f"a derivative of {derived.base.id} in an age or a term"
                    )
                name = self.name(derived.base)
                return "partial", name, orders, *self._arguments(derived.base, args, indices)
            case ("call", formula, *args):
                return "call", self.name(formula), *self._arguments(formula, args, indices)
            case ("diff", _, Symbol(is_integer=True) as symbol, _):
                raise self._needs_exact_ages(f"a derivative in {symbol}")
            case sympy.Limit() as limit:
                body, symbol, point, _ = limit.args
                if (integral := riemann_integral(limit)) is not None:
                    self.has_a_riemann_sum = True
                    return self._term(integral, indices)
                if point != oo or not symbol.is_integer:
                    raise FormulaError(
                        f"a limit is taken as a whole variable grows, unlike {limit}"
                    )
                return self._term(("limit", symbol, body), indices)
            case ("limit", symbol, body):
                return self._limit(symbol, body, indices)
            case (kind, symbol, lower, upper, body) if kind in LOOPS:
                taken = {*self.symbols, *_names_in(indices.values())}
                own = (
                    "real" if kind == "integral" else "whole",
                    unused_name(plain_name(symbol.name), taken),
                )
                if kind == "integral" and (lower, upper) != (0, 1):
                    raise self._needs_exact_ages("an integral over time")
                if oo in (lower, upper) and (kind != "sum" or lower == oo):
                    raise FormulaError("only a sum can run to infinity")
                limits = (
                    None if limit == oo else self._term(limit, indices) for limit in (lower, upper)
                )
                loop = kind, own, *limits, self._term(body, {**indices, symbol: own})
                if kind == "integral" and not _is_a_fraction_in(own, loop[-1]):
                    raise self._needs_exact_ages("an integral over time")
                if upper == oo:
                    self._let_probabilities_end(loop)
                return loop
            case (head, *parts):
                return head, *inner(*parts)
        raise FormulaError(f"cannot evaluate {typed}")

    def _taken_apart(self, typed: Typed) -> Typed:
        """Its outermost level. If that varies a symbol, the symbol is noted."""
        parts = typed if isinstance(typed, tuple) else taken_apart(typed)
        varied: Iterable[Symbol] = ()
        match parts:
            case ("call", Partial() as derived, *args):
                given = dict(zip(derived.parameters, args, strict=True))
                varied = symbols_of(("+", *(given[each] for each, _ in derived.orders)))
            case ("diff", _, Symbol() as symbol, _) | ("limit" | "integral", symbol, *_):
                varied = [symbol]
        if varied and reads_a_table(parts):
            self.varied |= {each.name for each in varied}
        return parts

    def _must_be_whole(self, typed: Typed, indices: Mapping[Symbol, Term], within: Expr) -> None:
        if not self.is_whole(self._term(typed, indices)):
            raise self._needs_exact_ages(within)

    def _limit(self, symbol: Symbol, body: Typed, indices: Mapping[Symbol, Term]) -> Term:
        steps = self._as_steps(symbol, body, indices)
        _, own, _, _, (_, _, term) = steps[2]
        if self._counts_payments(term, own):
            raise self._needs_exact_ages("a limit of ever more payments")
        return steps

    def _as_steps(self, symbol: Symbol, body: Typed, indices: Mapping[Symbol, Term]) -> Term:
        """A sequence tends to its first term plus the sum of all its steps."""
        own = "whole", unused_name("k", {*self.symbols, *_names_in(indices.values())})
        start, now, then = (
            self._term(body, {**indices, symbol: at}) for at in (1, own, ("+", own, 1))
        )
        return "+", start, ("sum", own, 1, None, ("-", then, now))

    def _counts_payments(self, term: Term, count: Term) -> bool:
        """Whether a whole variable is divided by, or is the t of a present value."""
        own, atoms = self.theory.read(count), self.theory.read(term).everything
        payments = (self.theory.arguments(a).get(_PAYMENTS) for a in atoms if a.kind == "value")
        return own in (*payments, *(a.args[0] for a in atoms if a.kind == "inverse"))

    def _needs_exact_ages(self, what: object) -> Exception:
        return NeedsExactAges(what)

    def _arguments(
        self, formula: Formula, args: Iterable[Typed], indices: Mapping[Symbol, Term]
    ) -> list[Term]:
        terms = [self._term(each, indices) for each in args]
        for parameter, term in zip(formula.parameters, terms, strict=True):
            if is_in_years(parameter) and not self.is_whole(term):
                raise self._needs_exact_ages(f"{formula.id} with a fraction for {parameter}")
        return terms

    def is_whole(self, term: Term) -> bool:
        return isinstance(term, int) or term[0] == "whole" or self.theory.read(term).is_whole

    def expression(self, term: Term) -> Expr:
        """A term in SymPy, for printing."""
        if isinstance(term, int):
            return sympy.Integer(term)
        if is_variable(term):
            return self.symbol(term)
        head, *parts = term
        if head in ("call", "partial"):
            formula = self.formula(parts.pop(0))
            orders = parts.pop(0) if head == "partial" else ()
            for parameter, order in zip(formula.parameters, orders, strict=False):
                formula = Partial.of(formula, parameter, order) if order else formula
            return as_probability(Node(formula, *map(self.expression, parts)))
        args = [oo if part is None else self.expression(part) for part in parts]
        match head, args:
            case "end", _:
                return Symbol("ω", integer=True)
            case "-", _:
                return sympy.Add(*args[:-1]) - args[-1]
            case "/", (top, bottom):
                return top / bottom
            case "exp", (exponent,):
                return as_power(exponent)
            case "diff", (body, symbol, order):
                return derivative(body, symbol, int(order))
            case _, (*limits, body) if head in LOOPS:
                return FUNCTIONS[head](body, tuple(limits))
        return FUNCTIONS[head](*args)

    def symbol(self, variable: Term) -> Symbol:
        kind, name = variable
        own = {"integer" if kind == "whole" else "real": True}
        if name.startswith("#"):
            return Symbol(unused_name(letter_for(name, kind), set(self.symbols)), **own)
        known = self.symbols.get(name)
        is_known = known is not None and bool(known.is_integer) == (kind == "whole")
        return known if is_known else Symbol(name, **own)


def _names_called(data: Any) -> Iterator[str]:
    waiting, seen = [data], set()
    while waiting:
        part = waiting.pop()
        if isinstance(part, dict | list | tuple) and id(part) not in seen:
            seen.add(id(part))
            if isinstance(part, tuple) and part[:1] in _NAMING:
                name = part[1]
                while parts := value_and_column(name):
                    name, column = parts
                    yield column
                yield name
            waiting += part.values() if isinstance(part, dict) else part


def _is_a_fraction_in(variable: Term, term: Term) -> bool:
    """Whether the variable stands in no exponent, logarithm, call or inner integral."""
    parts = (each for each in subterms(term) if isinstance(each, tuple))
    others = (
        e
        for e in parts
        if e[0] in ("exp", "log", "max", "min", "call", "integral")
        or (e[0] == "^" and not isinstance(e[2], int))
    )
    return not any(variable in free_variables(each) for each in others)


def _names_in(terms: Iterable[Term]) -> set[str]:
    return {name for term in terms for _, name in free_variables(term)}


def plain_name(name: str) -> str:
    """A name that the checker accepts."""
    letters = re.sub(r"[^A-Za-z0-9_]", "", name)[:80]
    return letters if letters[:1].isalpha() and letters not in WORDS else f"u{letters}"
