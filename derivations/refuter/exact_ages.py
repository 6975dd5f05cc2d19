"""Trying a claim about exact ages: on small tables with a named rule, or under its assumed law."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import cycle, islice, takewhile
from math import ceil, floor, inf
from typing import Any

from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ZERO, Atom, Poly, variables_in
from zinsfuss.derivations.checker.refusing import Rejected, spend
from zinsfuss.derivations.checker.rules import Goal, smooth_if
from zinsfuss.derivations.checker.theory import variable
from zinsfuss.derivations.problems import Problem
from zinsfuss.derivations.prover.in_time.by_years import without_limits
from zinsfuss.derivations.prover.in_time.stretches import first_age
from zinsfuss.derivations.prover.proof_search import Search
from zinsfuss.derivations.prover.proofs import ProofChain
from zinsfuss.derivations.refuter.counterexamples import (
    EASY_RATES,
    RATES,
    Counterexample,
    Refuter,
    Scope,
    TableKind,
)
from zinsfuss.derivations.refuter.pieces import END, RATE, START, Pieces, Place, YearOfAge
from zinsfuss.derivations.refuter.quadrature import NoMethod
from zinsfuss.derivations.refuter.tables import EDGES, EXTREME, GENERIC, HALVES, NOBODY, RandomTable
from zinsfuss.derivations.refuter.term_values import TermValues
from zinsfuss.derivations.terms.exact_ages import OutOfReach
from zinsfuss.derivations.terms.forces import AssumedForces, AssumedLaw
from zinsfuss.derivations.terms.trees import Term, has_time, substituted, term_of
from zinsfuss.formulas.basics import within_year
from zinsfuss.formulas.basics.within_year import LAW, RULES, UNIFORM, WithinYear
from zinsfuss.formulas.core.symbols import VARIABLES, is_in_years, q, x

_PARTS = tuple(map(Fraction, ("1/2", "1/4", "3/4")))
_SMALL = tuple(map(Fraction, ("1/2", "1/2", "1/4", "1/10", "1", "3/2", "2", "0")))
_WORK_FOR_A_QUICK_LOOK = 60_000
_OTHER_RULE = RULES["constant-force"]


def refuter_for(problem: Problem, years_past_end: int = 0) -> Refuter:
    return (ExactAgeRefuter if problem.forces else Refuter)(problem, years_past_end)


class ExactAgeValues(TermValues):
    """Deaths fall by `rule`. Unless that is assumed, they are uniform where the rate is 1."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.glossary)
        self.rule = UNIFORM
        self.laws: dict[str, AssumedLaw] = {}
        """With numbers for their parameters."""
        self.exactly: dict[Any, Poly] = {}
        """For a number that is no fraction, such as the rate where δ is given, its formula."""
        self.rules_used: set[WithinYear] = set()
        self._problem, self._read = problem, cache(problem.glossary.theory.read)
        self._is_assumed = (problem.forces or AssumedForces()).rule is not None
        self._year, self._limit = cache(self._year_by), cache(self._without_limit)
        self._place = Place(Context(problem.glossary.theory), {})

    def _year_by(self, rule: WithinYear) -> YearOfAge:
        own = {q: RATE, within_year.start: START, within_year.end: END}
        values = {symbol: ("real", f"#{n}") for n, symbol in enumerate(own)}
        named = {variable(values[symbol]): atom**1 for symbol, atom in own.items()}
        terms = (self._glossary.term_at(each, values) for each in (rule.dies, rule.force))
        return YearOfAge(*(self._read(term).replaced(named) for term in terms))

    def _year_with(self, rate: Fraction) -> YearOfAge | None:
        is_sudden = rate == 1 and self.rule.ends_at_once
        self.rules_used.add(rule := UNIFORM if is_sudden and not self._is_assumed else self.rule)
        return None if is_sudden and self._is_assumed else self._year(rule)

    def _pieces(self) -> Pieces:
        return Pieces(self._place, self.of, self._year_with, self.laws, self._last_age)

    def with_numbers(self, poly: Poly, scope: Mapping[Term, Any], but: Iterable[Atom] = ()) -> Poly:
        given = {each: scope[each.kind, each.name] for each in variables_in(poly).difference(but)}
        if not all(isinstance(e, int | Fraction) or e in self.exactly for e in given.values()):
            raise NoMethod
        return poly.replaced({v: Poly.of(self.exactly.get(e, e)) for v, e in given.items()})

    def _in_pieces(self, term: Term, scope: Mapping[Term, Any]) -> Any:
        poly = self.with_numbers(self._read(term), scope)
        if (poly,) not in self._known:
            self._known[poly,] = self._pieces().value(poly)
        return self._known[poly,]

    def _survival_of(self, *parts: Any) -> Any:
        return self._in_pieces(("survival", *parts[:-1]), parts[-1])

    def _force_of(self, *parts: Any) -> Any:
        return self._in_pieces(("force", *parts[:-1]), parts[-1])

    def _chance_of(self, *parts: Any) -> Any:
        return self._in_pieces(("chance", *parts[:-1]), parts[-1])

    def _time_integral_of(
        self, time: Term, lower: Term, upper: Term, body: Term, scope: Mapping[Term, Any]
    ) -> Any:
        return self._in_pieces(("time_integral", time, lower, upper, body), scope)

    def _diff_of(self, body: Term, by: Term, order: int, scope: Mapping[Term, Any]) -> Any:
        """By the checker's rules, since a force has no power series at a birthday."""
        if not has_time(self._read(body)):
            return super()._diff_of(body, by, order, scope)
        self.of(body, scope)
        return self.of(term_of(self._read(("diff", body, by, order))), scope)

    def _diff_at_of(
        self, by: Term, place: Term, order: int, body: Term, scope: Mapping[Term, Any]
    ) -> Any:
        return self._diff_of(body, by, order, {**scope, by: self.of(place, scope)})

    def _limit_of(self, *parts: Any) -> Any:
        count, _, _, body, scope = parts
        self._try_past_the_end(count, body, scope)
        return self.of(self._limit(("limit", *parts[:-1])), scope)

    def _try_past_the_end(self, index: Term, body: Term, scope: Mapping[Term, Any]) -> None:
        """A term that divides by 0 once all have died has no limit and no sum, and raises here."""
        moving = (a for a in self._read(body).everything if variable(index) in a.inside)
        if any(a.kind in ("inverse", "log", "power") and has_time(a.args[0]) for a in moving):
            self.of(body, {**scope, index: self._last_age + 2})

    def _without_limit(self, limit: Term) -> Term:
        """As the prover takes it, under the claim's conditions."""
        chain = ProofChain(Goal.of(self._problem.goal.context, self._read(limit), "="))
        without_limits(Search(self._glossary, forces=self._problem.forces), chain)
        if any(atom.kind == "limit" for atom in chain.goal.value.everything):
            raise OutOfReach("the rules for limits do not give this one")
        return term_of(chain.goal.value)

    def _sum_of(
        self, index: Term, lower: Term, upper: Term, body: Term, scope: Mapping[Term, Any]
    ) -> Any:
        if upper is not None or not has_time(self._read(body)):
            return super()._sum_of(index, lower, upper, body, scope)
        self._try_past_the_end(index, body, scope)
        first, year, pieces = int(self.of(lower, scope)), variable(index), self._pieces()
        term = self.with_numbers(self._read(body), scope, [year]).replaced({year: year**1 + first})
        lasts = [self._last_year(part, year, pieces) for part in term.coefficients(bool)]
        if None not in lasts:
            spend(20 * (last := max(filter(None, lasts), default=0)))
            return super()._sum_of(index, first, first + last - 1, body, scope)
        if not self.laws or any(law.end is not None for law in self.laws.values()):
            raise NoMethod
        written = pieces.written_out(term, self._place.between(year, ZERO, None, ">="))
        if variables_in(written) - {year}:
            raise NoMethod
        return super()._sum_of(index, 0, None, term_of(written), {})

    def _last_year(self, part: Poly, year: Atom, pieces: Pieces) -> int | None:
        """An index from which on a product is 0, by a chance of surviving or by its death rates."""
        if (last := pieces.end_of(part, year, self._place)) is not None:
            return ceil(last.constant)
        for atom in part.atoms:
            is_growing = atom.kind == "product" and (atom.args[0] - year**1).is_number
            if is_growing and year not in atom.args[1].everything:
                counts = range(self._last_age + 3)
                gone = (
                    n for n in counts if not self.of(term_of(atom.replaced({year: Poly.of(n)})), {})
                )
                return next(gone, None)
        return None


class ExactAgeRefuter(Refuter):
    """A case takes far longer than one of whole years, so there are fewer."""

    _values: ExactAgeValues

    def __init__(self, problem: Problem, years_past_end: int = 0) -> None:
        self._forces = problem.forces or AssumedForces()
        super().__init__(problem, years_past_end)
        rule = self._forces.rule
        self._rules = cycle([UNIFORM, _OTHER_RULE] if rule in (None, LAW) else [rule])
        atoms = (
            a for each in problem.claim[1:] for a in problem.fact(("=", each, 0)).value.everything
        )
        ages = (first_age(a) for a in atoms if a.kind in ("force", "survival"))
        self._fixed_ages += [floor(age.constant) for age in ages if age.is_number]
        self._is_a_force = cache(self._is_shown_to_be_a_force)
        self._lacks_a_method = False

    def _new_values(self) -> TermValues:
        return ExactAgeValues(self._problem)

    def _further_terms(self) -> list[Term]:
        laws = self._forces.laws.values()
        return [substituted(law.term, {("real", law.age.name): 0}, frozenset()) for law in laws]

    @property
    def has_a_case(self) -> bool:
        """Where the sides cannot be computed, it is enough that the conditions can be met."""
        if self.cases or not self._lacks_a_method:
            return bool(self.cases)
        conditions = ExactAgeRefuter(replace(self._problem, claim=("=", 0, 0)))
        return not (conditions.barely(1) or conditions.thoroughly(1)) and bool(conditions.cases)

    def quickly(self) -> Counterexample | None:
        plain = [TableKind(length, HALVES, EASY_RATES) for length in (1, 2, 2, 2, 3, 3)]
        # Many an inequality fails only at a rate below 0, or where nobody dies.
        edges = [TableKind(2, shares, (Fraction(-1, 2),)) for shares in (GENERIC, NOBODY)]
        plan = [*plain[:4], *edges, *plain[4:], *[TableKind(3, GENERIC, RATES)] * 2]
        # The rules take turns, and the draws so far may have given one of them only the rate 0.
        plan += [TableKind(2, HALVES, (Fraction(-99, 100),))] * 2
        return self._first_for(_WORK_FOR_A_QUICK_LOOK, plan)

    def barely(self, enough: int = 1) -> Counterexample | None:
        plan = [TableKind(length, HALVES, EASY_RATES) for length in (2, 3)] * 2
        plan += [TableKind(3, GENERIC, RATES, goes_on) for goes_on in (False, True)] * 8
        return self._first(takewhile(lambda _: self.cases < enough, plan))

    def thoroughly(self, enough: float = inf) -> Counterexample | None:
        return self._first(takewhile(lambda _: self.cases < enough, islice(self._plan(), 150)))

    def _plan(self) -> Iterator[TableKind]:
        near = (each + step for each in self._thresholds for step in (0, Fraction(1, 1000)))
        rates = (*RATES, *(rate for rate in near if rate > -1))
        lengths = [2, 3, 2, 4, 1, 3, *(n + 2 for n in self._wholes[:2] if n < 30)]
        styles = cycle((GENERIC, EDGES, HALVES, EXTREME, NOBODY))
        for number, length in enumerate(cycle(lengths)):
            yield TableKind(length, next(styles), rates, goes_on=number % 7 == 6)

    def _try(self, trial: TableKind) -> Counterexample | None:
        self._values.rule, self._values.rules_used = next(self._rules), set()
        try:
            found = super()._try(trial)
        except NoMethod:
            self._lacks_a_method = True
            return None
        rules = tuple(
            rule for rule in (self._values.rule, UNIFORM) if rule in self._values.rules_used
        )
        return found and replace(found, rules=tuple(dict.fromkeys(rules)))

    def _draw(self, trial: TableKind) -> tuple[Scope, int]:
        """The plainest trials have whole ages, which are the easiest to check by hand."""
        (scope, last_age), choose = super()._draw(trial), self._random.choice
        age = last_age - trial.length + 1
        if self._forces.laws and x in self._variables and not self._fixed_ages:
            ends = (law.end for law in self._forces.laws.values() if law.end and law.end.is_number)
            late = [max(ceil(end.constant) - trial.length - 1, 0) for end in ends]
            scope[self._variables[x]] = age = min(late) if late else choose([age, 0, 1])
        for symbol, term in self._variables.items():
            if term[0] == "real" and is_in_years(symbol):
                scope[term] += choose([0, *_PARTS]) if trial.shares is not HALVES else 0
            elif term[0] == "real" and (symbol not in VARIABLES or symbol.name == "s"):
                scope[term] = choose([*_SMALL, *_SMALL, scope[term], age + choose(_PARTS)])
        for law in self._forces.laws.values():
            for each in variables_in(law.end or ZERO):
                scope[each.kind, each.name] = age + trial.length + choose([0, 1])
        return scope, last_age

    def _use_table(self, table: RandomTable, scope: Scope) -> None:
        super()._use_table(table, scope)
        given, self._values.exactly = self._values.with_numbers, {}
        for each, formula in self._given.items():
            self._values.exactly[scope[each.kind, each.name]] = given(formula, scope)
        self._values.laws = {
            name: law._replace(
                force=given(law.force, scope, [law.age]), end=law.end and given(law.end, scope)
            )
            for name, law in self._forces.laws.items()
        }

    def _conditions_hold(self, table: RandomTable, scope: Scope) -> bool:
        laws = self._values.laws.values()
        are_forces = all(self._is_a_force(law.force, law.age, law.end) for law in laws)
        return are_forces and super()._conditions_hold(table, scope)

    def _is_shown_to_be_a_force(self, force: Poly, age: Atom, end: Poly | None) -> bool:
        """Whether a law is smooth and at least 0, from the age 0 to its end."""
        glossary = self._problem.glossary
        alive = [Fact(age**1, ">="), *([] if end is None else [Fact(end - age**1, ">")])]
        context, search = Context(glossary.theory).given(*alive), Search(glossary)
        self._values.of(term_of(force), {("real", age.name): 0})
        try:
            needs = [*smooth_if([context.normal(force)], age), Fact(force, ">=")]
        except Rejected:
            return False
        return not context.is_impossible and all(search.prove(Goal.of(context, *e)) for e in needs)
