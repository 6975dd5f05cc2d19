"""Trying a claim on ever larger tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from itertools import chain, product, takewhile
from math import inf
from random import Random
from typing import Any, NamedTuple

from sympy import Expr, Symbol

from zinsfuss.derivations.checker.polynomials import VARIABLES as KINDS
from zinsfuss.derivations.checker.polynomials import Atom, Poly
from zinsfuss.derivations.checker.theory import RATE
from zinsfuss.derivations.problems import Problem
from zinsfuss.derivations.prover.ages import all_ages, anchor, is_entry, reads_table
from zinsfuss.derivations.prover.assumed import solved, solved_for_column
from zinsfuss.derivations.prover.budget import check_time, time_limit, within
from zinsfuss.derivations.refuter.arithmetic import NoValue, sign
from zinsfuss.derivations.refuter.irrational import Irrational, shown
from zinsfuss.derivations.refuter.jets import point
from zinsfuss.derivations.refuter.tables import (
    EDGES,
    EVERYBODY,
    EXTREME,
    GENERIC,
    HALVES,
    NOBODY,
    RandomTable,
)
from zinsfuss.derivations.refuter.term_values import TermValues
from zinsfuss.derivations.terms.trees import Relation, Term, free_variables, subterms, term_of
from zinsfuss.formulas.basics.within_year import WithinYear
from zinsfuss.formulas.core.nodes import Column, Formula
from zinsfuss.formulas.core.symbols import (
    VARIABLES,
    Life,
    e,
    in_argument_order,
    t,
    x,
    x0,
    x_e,
    y,
    z,
)

_SIGNS_ALLOWED = {"=": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
# At 0, 300% and 21%, the root of 1 + i is a fraction too.
EASY_RATES = tuple(map(Fraction, ("1", "1", "0", "3")))
RATES = tuple(
    map(Fraction, ("1/10", "21/100", "-1/2", "0", "3", "-1/50", "1/1000", "-99/100", "50"))
)
_NEAR = (Fraction(0), Fraction(1, 1000), Fraction(-1, 1000))
_USUAL_AGE = 60
_LONGEST, _LONGEST_TABLE = 130, 500
_WORK_FOR_A_CASE = 400_000
_WORK_FOR_A_QUICK_LOOK = 150_000
_MOST_MENDINGS = 4
_AGE = ("whole", "x")
_FORCE_OF_INTEREST = Atom("log", RATE**1 + 1)

Scope = dict[Term, Any]


@dataclass(frozen=True)
class Counterexample:
    """Values on which a claim fails. Entries that are not listed play no part."""

    values: dict[Symbol, Expr]
    entries: dict[tuple[str, int], Expr]
    left: Expr
    right: Expr
    difference: Expr
    columns: dict[str, Column]
    """Those of the entries, by id."""
    rules: tuple[WithinYear, ...] = ()
    """How deaths fall within a year. A second rule is that of a year whose rate is 1."""


class TableKind(NamedTuple):
    """The kind of table to try: its number of ages, and what its entries and the rates may be."""

    length: int
    shares: tuple[Fraction, ...]
    rates: tuple[Fraction, ...]
    goes_on: bool = False
    far: tuple[int, ...] = ()
    """Large values that a term or a number of payments may take."""


class Refuter:
    """Counts the cases in which a claim is defined and its conditions hold."""

    def __init__(self, problem: Problem, years_past_end: int = 0) -> None:
        """An assumption about every age must also hold for `years_past_end` after the last."""
        self.cases = 0
        self._problem, self._years_past_end = problem, years_past_end
        self._random, self._values = Random(0), self._new_values()
        relations = [problem.claim, *problem.conditions, *problem.at_every_age]
        sides = [side for relation in relations for side in relation[1:]] + self._further_terms()
        terms = {problem.glossary.symbol(v): v for side in sides for v in free_variables(side)}
        self._variables = {symbol: terms[symbol] for symbol in in_argument_order(set(terms))}
        self._note_equations()
        self._trends = dict(trends_of(problem))
        polys = [problem.fact(("=", side, 0)).value.replaced(self._given) for side in sides]
        self._has_table = any(map(reads_table, polys))
        ages = {age for poly in polys for age in all_ages(poly, problem.glossary.theory)}
        self._fixed_ages = [int(age.constant) for age in ages if age.is_number]
        anchors = {term_of(anchor(age)) for age in ages}
        self._anchors = {y, z} | {s for s, term in terms.items() if term in anchors} - {*VARIABLES}
        self._note_numbers(sides)
        glossary = problem.glossary
        self._in_the_end = {glossary.formulas[c]: n for c, n in glossary.theory.in_the_end.items()}
        rows = (row for model in glossary.chances.values() for row in model.values())
        self._in_chances = {v for row in rows for v in free_variables(row[0]) if v[0] == "real"}

    def _new_values(self) -> TermValues:
        return TermValues(self._problem.glossary)

    def _further_terms(self) -> list[Term]:
        """Those beside the claim and its conditions whose variables need values."""
        return []

    @property
    def has_a_case(self) -> bool:
        return bool(self.cases)

    def _use_table(self, table: RandomTable, scope: Scope) -> None:
        """A variable that an assumed equation gives gets its value here."""
        self._values.use_table(table.lookup, table.last_age, table.mend)
        for atom, value in self._given.items():
            scope[atom.kind, atom.name] = self._values.of(term_of(value), scope)

    def _note_equations(self) -> None:
        """An assumed equation is never met by chance, so it is solved for a variable or entry."""
        problem = self._problem
        self._given: dict[Any, Poly] = {}
        self._entries: list[tuple[str, Term, Term]] = []
        self._without_table: list[Relation] = []
        self._with_table: list[Relation] = []
        for relation in problem.conditions:
            poly = problem.fact(relation).value.replaced(self._given)
            found = solved(problem.goal.context.cleared(poly)[0]) if relation[0] == "=" else None
            if found and found[0] is _FORCE_OF_INTEREST and RATE not in found[1].everything:
                found = RATE, Atom("exp", found[1]) ** 1 - 1
            if found and found[0].kind in KINDS and not reads_table(found[1]):
                self._given = {k: value.replaced(dict([found])) for k, value in self._given.items()}
                self._given[found[0]] = found[1]
                # It holds by construction, but its sides must be defined.
                relation = "=", ("*", 0, *relation[1:]), 0
            elif relation[0] == "=" and (found := solved(poly, is_entry)):
                self._entries.append((found[0].name, term_of(found[0].args[0]), term_of(found[1])))
            (self._with_table if reads_table(poly) else self._without_table).append(relation)
        equations = (problem.fact(each).value for each in problem.at_every_age if each[0] == "=")
        for entry, value in filter(None, solved_for_column(list(equations))):
            self._entries.append((entry.name, None, term_of(value)))

    def _note_numbers(self, sides: list[Term]) -> None:
        """The numbers in a claim, and in the user's definitions, hint at where it may fail."""
        glossary = self._problem.glossary
        own = (d for name, d in glossary.definitions.items() if not glossary.formulas[name].source)
        keys = ("equals", "stays", "pays", "until", "final")
        terms = [*sides, *(each[key] for each in own for key in keys if each.get(key))]
        terms += [row[0] for model in glossary.chances.values() for row in model.values()]
        parts = {part for term in terms for part in subterms(term)}
        fractions = (part for part in parts if isinstance(part, tuple) and part[0] == "/")
        numbers = {Fraction(*p[1:]) for p in fractions if all(type(n) is int for n in p[1:])}
        wholes = {abs(part) for part in parts if isinstance(part, int)}
        self._wholes = sorted(n for n in wholes if 2 < n <= _LONGEST)
        self._large = sorted(n for n in wholes if _LONGEST < n < 2000)
        plain = {n * way for n in {*numbers, *map(Fraction, wholes)} for way in (1, -1)}
        self._thresholds = sorted(n for n in plain if -1 < n < 100 and n.denominator < 10**6)

    def quickly(self) -> Counterexample | None:
        """The smallest tables, with the plainest numbers first."""
        styles = [(HALVES, EASY_RATES)] * 5 + [(EDGES, EASY_RATES)] * 5 + [(GENERIC, RATES)] * 6
        small = [TableKind(length, *style) for length in range(1, 5) for style in styles]
        plan = [*small, *(TableKind(n + 2, GENERIC, RATES) for n in self._wholes[-2:] * 2)]
        return self._first_for(_WORK_FOR_A_QUICK_LOOK, plan)

    def barely(self, enough: int = 3) -> Counterexample | None:
        """Until there are enough cases."""
        styles = [(3, GENERIC, RATES), (4, GENERIC, RATES), (2, EDGES, EASY_RATES)] * 20
        plan = [TableKind(*style, goes_on) for goes_on in (False, True) for style in styles]
        return self._first(takewhile(lambda _: self.cases < enough, plan))

    def briefly(self) -> Counterexample | None:
        styles = [(3, shares, RATES) for shares in (GENERIC, EVERYBODY, EDGES, NOBODY, EXTREME)] * 3
        return self._first(TableKind(*style, goes_on=True) for style in styles)

    def thoroughly(self, enough: float = inf) -> Counterexample | None:
        """More cases, and tables as long as the numbers in the claim suggest."""
        rates = (*RATES, *(near + step for near in self._thresholds for step in _NEAR))
        rates = tuple(rate for rate in rates if rate > -1)
        long = sorted({*range(5, 9), 12, 30, *(n + more for n in self._wholes for more in (1, 3))})

        def rounds(lengths: Iterable[int], numbers: range) -> Iterator[TableKind]:
            for length, number in product(lengths, numbers):
                styles = (GENERIC, EDGES, EXTREME, NOBODY)
                yield from (
                    TableKind(length, each, rates, goes_on=number % 4 == 3) for each in styles
                )

        # A little of each kind first, since the time may run out.
        short = range(1, 5)
        plan = chain(
            rounds(short, range(8)),
            rounds(long, range(1)),
            self._far(rates),
            rounds(short, range(8, 40)),
            rounds(long, range(1, 4)),
        )
        return self._first(takewhile(lambda _: self.cases < enough, plan))

    def _far(self, rates: tuple[Fraction, ...]) -> Iterator[TableKind]:
        """Long terms and long tables, on which hardly anyone dies."""
        named = sorted({n + step for n in (*self._wholes, *self._large) for step in (-1, 0, 1)})
        for far in [tuple(named), (25, 60), (150, 400)] * 20:
            yield from (
                TableKind(n, shares, rates, far=far) for n, shares in ((2, GENERIC), (3, NOBODY))
            )
        for length in (60, *(n + 2 for n in self._large[:3] if n < _LONGEST_TABLE)) * 12:
            yield TableKind(
                length, NOBODY, (*rates, *[Fraction(0)] * len(rates)), far=(length - 1,)
            )

    def _first_for(self, work: int, plan: Iterable[TableKind]) -> Counterexample | None:
        """After so much work no further table is begun, unless there is no case yet."""
        with time_limit() as used:
            return self._first(takewhile(lambda _: not self.cases or used.work_done < work, plan))

    def _first(self, plan: Iterable[TableKind]) -> Counterexample | None:
        for trial in plan:
            check_time()
            try:
                work = _WORK_FOR_A_CASE if self.cases or trial.far else inf
                if found := within(work, partial(self._try, trial)):
                    return found
            except (LookupError, ArithmeticError, RecursionError):
                continue
        return None

    def _try(self, trial: TableKind) -> Counterexample | None:
        for _ in range(30):
            scope, last_age = self._draw(trial)
            goes_on = trial.goes_on or self._years_past_end > 0 or bool(self._trends)
            assumed = partial(self._assumed, scope)
            table = RandomTable(
                self._random,
                trial.shares,
                last_age,
                trial.length,
                assumed,
                goes_on,
                self._in_the_end,
                self._trends,
            )
            self._use_table(table, scope)
            if all(self._holds(each, scope) for each in self._without_table):
                break
        else:
            return None
        relation, *sides = self._problem.claim
        for _ in range(_MOST_MENDINGS):
            left, right = (self._values.of(side, scope) for side in sides)
            is_a_case = self._conditions_hold(table, scope)
            if not table.is_mended:
                break
            table.is_mended, table.read = False, set()
            self._values.use_table(table.lookup, last_age, table.mend)
        else:
            return None
        if not is_a_case or not table.is_valid:
            return None
        gap = sign(left - right)
        self.cases += gap is not None or 0 in _SIGNS_ALLOWED[relation]
        if gap is None or gap in _SIGNS_ALLOWED[relation]:
            return None
        entries = {(c.id, age): shown(table.entries[c, age]) for c, age in table.read}
        values = {symbol: shown(scope[term]) for symbol, term in self._variables.items()}
        both = shown(left), shown(right), shown(left - right)
        return Counterexample(values, entries, *both, {c.id: c for c, _ in table.read})

    def _draw(self, trial: TableKind) -> tuple[Scope, int]:
        """A value for each variable, and the table's last age."""
        length, shares, rates, _, far = trial
        choose, below = self._random.choice, self._random.randrange
        is_plain = shares is HALVES
        starts = [n - below(length + 1) for n in self._wholes if n > length]
        starts += [] if self._has_table else [n + 1 for n in (*self._wholes, *self._large)]
        starts += [] if is_plain or not self._has_table else [n - below(3) for n in self._large]
        start = max(
            self._fixed_ages,
            default=choose([_USUAL_AGE, *([] if is_plain else [0, 1, *starts * 3, *far])]),
        )
        last_age = start + length - 1
        wholes = [*range(length + 1), *self._wholes * (not is_plain), *far]
        values: Scope = {}
        for symbol, term in self._variables.items():
            if symbol == x:
                values[term] = start
            elif symbol in self._anchors and far:
                values[term] = choose([start, last_age, max(last_age - choose(far), 0)])
            elif symbol in self._anchors:
                values[term] = choose([last_age, start, max(last_age - below(length + 2), 0)])
            elif symbol in (x0, x_e, e):
                values[term] = max(min([start, *self._fixed_ages]) - below(length), 0)
            elif symbol == t:
                values[term] = choose([2] if is_plain else [1, 2, 3, 4, 12, *far])
            elif symbol.is_integer:
                values[term] = choose(wholes) * (1 if symbol in VARIABLES else choose([1, 1, -1]))
            elif term in self._in_chances and below(4):
                values[term] = choose(shares) / choose([1, len(self._in_chances) + 1])
            else:
                is_share = symbol in VARIABLES and not VARIABLES[symbol].is_rate
                values[term] = choose(shares if is_share else rates)
        return values, last_age

    def _assumed(self, scope: Scope, column: Column, age: int) -> Fraction | None:
        for name, at, value in self._entries:
            is_its_column = self._problem.glossary.formulas[name] == column
            if is_its_column and (at is None or self._values.of(at, scope) == age):
                # An entry may be first read within a derivative in another, and does not move.
                entry = point(self._values.of(value, scope | {_AGE: age} if at is None else scope))
                if isinstance(entry, Irrational):
                    raise NoValue
                return Fraction(entry)
        return None

    def _conditions_hold(self, table: RandomTable, scope: Scope) -> bool:
        if not all(_is_admissible(symbol, scope[term]) for symbol, term in self._variables.items()):
            return False
        if not all(self._holds(each, scope) for each in self._with_table):
            return False
        read = [table.last_age, *(age for _, age in table.read)]
        ages = range(min(read), max(read) + self._years_past_end + 1)
        always = self._problem.at_every_age
        return all(self._holds(each, scope | {_AGE: age}) for each in always for age in ages)

    def _holds(self, relation: Relation, scope: Scope) -> bool:
        left, right = self._values.of(relation[1], scope), self._values.of(relation[2], scope)
        return sign(left - right if right else left) in _SIGNS_ALLOWED[relation[0]]


def trends_of(problem: Problem) -> Iterator[tuple[Formula, int]]:
    """Each column that an assumption compares with itself at another age, and 1 if it rises."""
    for value, relation in map(problem.fact, problem.at_every_age):
        entries = sorted(filter(is_entry, value.atoms), key=lambda entry: entry.args[0].constant)
        if relation in (">", ">=") and len(entries) > 1 and len({e.name for e in entries}) == 1:
            rises = value.slope(entries[-1]) > 0
            yield problem.glossary.formulas[entries[0].name], 1 if rises else -1


@lru_cache(maxsize=10_000)
def _is_admissible(symbol: Symbol, value: Any) -> bool:
    """In its range, or as the user told SymPy of the symbol, such as with positive=True."""
    number = shown(value)
    if symbol in VARIABLES:
        return bool(VARIABLES[symbol].admits(number))
    if isinstance(symbol, Life):
        return bool(VARIABLES[x].admits(number))
    return all(getattr(number, f"is_{word}") == told for word, told in symbol.assumptions0.items())
