"""Answering a question: guess a formula, have it proved, and put the numbers in.

A known quantity that the others and the rate fix gives a *tie*: an equation between them. A tie
serves to find a rate that is not given, and to tell that numbers contradict each other.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from itertools import chain
from math import inf

from sympy import Dummy, Eq, Expr, Ge, Le, Rational, Symbol, default_sort_key

from zinsfuss.derivations.claims import Assumption, Claim, Verdict
from zinsfuss.derivations.deciding import WORK_IN_PASSING, Outcome
from zinsfuss.derivations.finding.calculating import (
    LARGEST_NUMBER,
    RATES_SEARCHED,
    Numbers,
    PlainValues,
    rounding_of,
)
from zinsfuss.derivations.finding.dependence import TooCoarse
from zinsfuss.derivations.finding.guessing import Guesser
from zinsfuss.derivations.finding.ingredients import needs_table
from zinsfuss.derivations.finding.questions import Answer, Obstacle, Question
from zinsfuss.derivations.finding.samples import SIGNS, NoSample
from zinsfuss.derivations.finding.tidying import discount_factor_from, is_plain_in_the_rate, tidied
from zinsfuss.derivations.library import prove_steps
from zinsfuss.derivations.prover.budget import OutOfTime, free_of_charge, time_limit
from zinsfuss.derivations.refuter.arithmetic import NoValue, sign
from zinsfuss.derivations.refuter.term_values import Endless
from zinsfuss.derivations.terms.covers import NoValidTable
from zinsfuss.formulas.basics.discounting import d
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError

_BOUNDS = ((Ge, 0), (Ge, 1), (Le, 1))
_NEGLIGIBLE = Fraction(1, 10**15)


def answer(question: Question) -> Answer:
    """A formula for every rate and term comes first; failing that, one for the given ones."""
    general = _attempt(question)
    equations = tuple(each for each in question.assumptions if each.relation.rel_op == "==")
    # An assumption such as n ≤ 2 leaves too few cases to guess from.
    if general.obstacle == Obstacle.FALSE_GUESS and equations != question.assumptions:
        wider = _attempt(question, equations)
        general = general if wider.expression is None else wider
    if general.obstacle is None or not (given := _variables_given(question)):
        return general
    special = _attempt(replace(question, assumptions=(*question.assumptions, *given)))
    return general if general.expression is not None and special.value is None else special


def _variables_given(question: Question) -> list[Assumption]:
    given = (Eq(s, Rational(n), evaluate=False) for s, n in question.numbers.items() if s.is_Symbol)
    return [*map(Assumption, given)]


def _attempt(question: Question, guessing_with: tuple[Assumption, ...] | None = None) -> Answer:
    assumed = question.assumptions if guessing_with is None else guessing_with
    try:
        with time_limit(question.seconds):
            return _Derivation(question, assumed).answer()
    except (NoSample, Endless, NoValidTable, TooCoarse):
        return Answer(question.wanted, Verdict.UNDECIDED, obstacle=Obstacle.NO_SAMPLE)
    except OutOfTime:
        return Answer(question.wanted, Verdict.UNDECIDED, obstacle=Obstacle.OUT_OF_TIME)


class _Derivation:
    def __init__(self, question: Question, guessing_with: tuple[Assumption, ...]) -> None:
        self._question, self._wanted, given = question, question.wanted, question.numbers
        # Where there is a choice, the formula takes the quantities that have numbers.
        known = sorted(question.known, key=lambda each: each not in given)
        self._known = {Dummy(f"known{at:03}", real=True): each for at, each in enumerate(known)}
        self._numbers = {name: given[each] for name, each in self._known.items() if each in given}
        self._numbers |= {symbol: given[symbol] for symbol in given if symbol.is_Symbol}
        self._guesser = Guesser(self._wanted, self._known, guessing_with)
        self._values = PlainValues()
        self._decided = cache(self._decide)

    def answer(self) -> Answer:
        notes = tuple(self._check_ties())
        formula = self._formula()
        if formula is None:
            return replace(self._without_formula(), notes=notes)
        is_about_the_rate = not needs_table(self._wanted) and formula == self._wanted
        if formula.has(i) and i not in self._numbers and (self._numbers or is_about_the_rate):
            formula = self._without_rate(formula, is_about_the_rate)
        if formula != self._wanted or not self._lacking(formula):
            found = self._with_formula(formula)
        else:
            found = self._about_the_rate()
        return replace(found, notes=notes)

    def _formula(self) -> Expr | None:
        """The one with the fewest known quantities, unless only another has all its numbers."""
        first = self._guesser.formula(self._wanted, [*self._known])
        if first is None or not self._numbers or not self._guesser.redundant:
            return first
        spared = (name for name in self._known if name in first.free_symbols)
        others = (
            self._guesser.formula(self._wanted, [each for each in self._known if each != name])
            for name in spared
        )
        free = {i} if self._rates(self._numbers) else set()
        found = (each for each in chain([first], others) if each is not None)
        return next((each for each in found if self._lacking(each) <= free), first)

    def _written(self, formula: Expr) -> Expr:
        return formula.xreplace(self._known)

    def _decide(self, quantity: Expr, formula: Expr) -> Outcome:
        equation = Eq(quantity, self._written(formula), evaluate=False)
        return _decided(Claim(equation, self._question.assumptions), self._question.seconds)

    def _with_formula(self, formula: Expr) -> Answer:
        outcome = self._decided(self._wanted, formula)
        if outcome.verdict == Verdict.REFUTED:
            return Answer(
                self._wanted, Verdict.UNDECIDED, None, outcome, None, Obstacle.FALSE_GUESS
            )
        found = Answer(self._wanted, _verdict(outcome), self._written(formula), outcome)
        found = self._with_value(found, formula) if self._numbers else found
        used = formula.free_symbols
        if found.rate_outcome and self._rate_tie:
            used |= {self._rate_tie, *self._ties[self._rate_tie].free_symbols}
        unused = (e for name, e in self._known.items() if name not in used and needs_table(e))
        return replace(found, unused=tuple(unused))

    def _without_formula(self) -> Answer:
        if self._guesser.is_fixed(self._wanted):
            found = Answer(self._wanted, Verdict.UNDECIDED, obstacle=Obstacle.NO_RELATION)
            return replace(found, degree=self._guesser.degree)
        return self._not_fixed()

    def _not_fixed(self) -> Answer:
        """A table can change it and keep the independent quantities. The others must be tied."""
        given = self._question.numbers
        if any(number in (0, 1) for each, number in given.items() if needs_table(each)):
            return Answer(self._wanted, Verdict.UNDECIDED, obstacle=Obstacle.NOT_FIXED_BUT_EXTREME)
        if all(n in self._ties and self._tie(n).is_replayed for n in self._guesser.redundant):
            return Answer(self._wanted, Verdict.REFUTED, obstacle=Obstacle.NOT_FIXED)
        return Answer(self._wanted, Verdict.UNDECIDED, obstacle=Obstacle.SEEMS_NOT_FIXED)

    def _about_the_rate(self) -> Answer:
        """The wanted quantity needs no table, and no formula has taken its variables away."""
        if self._wanted.free_symbols - {i} - self._numbers.keys():
            return Answer(self._wanted, Verdict.UNDECIDED, obstacle=Obstacle.NOT_THE_RATE)
        if self._rate_tie is not None:
            outcome = self._tie(self._rate_tie)
            found = Answer(self._wanted, _verdict(outcome), rate_outcome=outcome)
            return self._with_value(found, self._wanted) if self._numbers else found
        if self._question.assumptions or self._wanted not in (i, v, d):
            return Answer(self._wanted, Verdict.UNDECIDED, obstacle=Obstacle.SEEMS_NOT_FIXED)
        return self._not_fixed()

    @cached_property
    def _ties(self) -> dict[Dummy, Expr]:
        """For a known quantity, its formula in the rate and in known quantities before it."""
        ties = {name: each for name, each in self._known.items() if not needs_table(each)}
        names = [*self._known]
        for name in self._guesser.redundant:
            earlier = [each for each in names[: names.index(name)] if each not in ties]
            if (formula := self._guesser.formula(self._known[name], earlier)) is not None:
                ties[name] = formula
        return ties

    def _tie(self, name: Dummy) -> Outcome:
        return self._decided(self._known[name], self._ties[name])

    @cached_property
    def _rate_tie(self) -> Dummy | None:
        """The known quantity whose tie gives the rate; one with all its numbers, if there is."""
        ties = [name for name, formula in self._ties.items() if formula.has(i)]
        ties.sort(key=lambda name: bool(self._lacking(name - self._ties[name]) - {i}))
        return next((name for name in ties if self._tie(name).verdict != Verdict.REFUTED), None)

    def _without_rate(self, formula: Expr, is_about_the_rate: bool) -> Expr:
        """With the rate written in known quantities, if a tie is linear in v.

        Where d or δ is known, a formula in the rate is as good as it stands. So is one with v²⁰.
        """
        name = self._rate_tie
        if name is None or not (is_about_the_rate or needs_table(self._known[name])):
            return formula
        if not is_about_the_rate and not is_plain_in_the_rate(formula):
            return formula
        if (factor := discount_factor_from(name - self._ties[name])) is None:
            return formula
        without = tidied(formula.xreplace({v: factor, d: 1 - factor, i: 1 / factor - 1}))
        is_as_good = is_about_the_rate or self._decided(self._wanted, without).is_replayed
        return without if is_as_good else formula

    def _lacking(self, formula: Expr) -> set[Symbol]:
        return formula.free_symbols - self._numbers.keys()

    def _rates(self, numbers: Numbers) -> list[Fraction]:
        """The given rate, or those that the numbers imply."""
        if i in numbers:
            return [numbers[i]]
        if (name := self._rate_tie) is None or self._lacking(name - self._ties[name]) - {i}:
            return []
        return self._values.rates(name - self._ties[name], numbers)

    def _with_value(self, found: Answer, formula: Expr) -> Answer:
        rates, numbers = self._rates(self._numbers), dict(self._numbers)
        if len(rates) == 1:
            numbers[i] = rates[0]
        if formula.has(i) and i not in self._numbers and rates and self._rate_tie:
            tie = self._tie(self._rate_tie)
            verdict = found.verdict if tie.is_replayed else Verdict.CHECKED
            found = replace(found, verdict=verdict, rates=tuple(rates), rate_outcome=tie)
            if len(rates) > 1:
                return replace(found, obstacle=Obstacle.SEVERAL_RATES)
        if lacking := formula.free_symbols - numbers.keys():
            return replace(
                found, lacking=(*sorted(map(self._written, lacking), key=default_sort_key),)
            )
        self._check_assumptions(numbers)
        try:
            value = self._values.value(formula, numbers)
        except NoValue:
            return replace(found, obstacle=Obstacle.UNDEFINED)
        if abs(value) >= LARGEST_NUMBER:
            raise FormulaError("the value is past the limit of 1e100")
        conditions = found.outcome.assumed if found.outcome else ()
        if any(self._fails(each, numbers) for each in conditions):
            return replace(found, obstacle=Obstacle.UNDEFINED)
        self._check_bounds({**self._question.numbers, self._wanted: value}, numbers.get(i))
        return replace(found, value=value)

    def _check_ties(self) -> Iterator[str]:
        """Refuse numbers that contradict each other. Those that do so by rounding get a note."""
        if self._numbers.keys().isdisjoint(self._known):
            return
        rates, source = self._rates(self._numbers), None if i in self._numbers else self._rate_tie
        if source and not rates and self._lacking(source - self._ties[source]) == {i}:
            tie = typed(self._tie(source).claim.relation)
            raise FormulaError(f"with these numbers, no rate {RATES_SEARCHED} gives {tie}")
        for name, formula in self._ties.items():
            if name == source or self._lacking(name - formula) - (
                {i} if len(rates) == 1 else set()
            ):
                continue
            with suppress(NoValue):
                yield from self._check_tie(name, formula)

    def _check_tie(self, name: Dummy, formula: Expr) -> Iterator[str]:
        def gap(numbers: Numbers) -> Fraction:
            if formula.has(i):
                if not (rates := self._rates(numbers)):
                    raise NoValue
                numbers = {**numbers, i: rates[0]}
            return self._values.value(name - formula, numbers)

        given, off = self._numbers, gap(self._numbers)
        if abs(off) <= _NEGLIGIBLE * abs(given[name]) or self._tie(name).verdict == Verdict.REFUTED:
            return
        rounded = (
            {**given, n: given[n] + rounding_of(given[n])} for n in given if n in self._known
        )
        is_rounding = abs(off) <= sum(abs(gap(numbers) - off) for numbers in rounded)
        words = (
            f"{typed(self._known[name])} is given as {float(given[name]):.10g}, but the other "
            f"numbers make it {float(given[name] - off):.10g}"
        )
        if needs_table(self._known[name]):
            words += f", by {typed(self._tie(name).claim.relation)}"
        if not is_rounding:
            raise FormulaError(f"the numbers contradict each other: {words}")
        yield f"{words}; rounding can explain that"

    def _fails(self, assumption: Assumption, numbers: Numbers) -> bool:
        """Whether the numbers are enough to tell that it does not hold."""
        names = {each: name for name, each in self._known.items() if name in numbers}
        left, right = (side.xreplace(names) for side in assumption.relation.args)
        if needs_table(gap := left - right) or gap.free_symbols - numbers.keys():
            return False
        try:
            found = sign(self._values.value(gap, numbers))
        except NoValue:
            return True
        return found not in SIGNS[assumption.relation.rel_op.replace("==", "=")]

    def _check_assumptions(self, numbers: Numbers) -> None:
        for each in self._question.assumptions:
            if self._fails(each, numbers):
                raise FormulaError(f"the numbers contradict the assumption {typed(each.relation)}")

    def _check_bounds(self, values: Mapping[Expr, Fraction], rate: Fraction | None) -> None:
        """Refuse a value on the wrong side of 0 or 1, if it is proved that no table gives one."""
        given = [each for each in _variables_given(self._question) if each.relation.lhs != i]
        given += [Assumption(i >= 0)] * (rate is not None and rate >= 0)
        for quantity in filter(needs_table, values):
            for kind, bound in _BOUNDS:
                signs, value = SIGNS[kind.rel_op], values[quantity]
                sampled = self._guesser.sampled(quantity)
                if sign(value - bound) in signs or any(
                    sign(s - bound) not in signs for s in sampled
                ):
                    continue
                relation = kind(quantity, bound, evaluate=False)
                claim = Claim(relation, (*self._question.assumptions, *given))
                if _decided(claim, self._question.seconds, WORK_IN_PASSING).is_replayed:
                    raise FormulaError(
                        f"no table has these numbers: {typed(quantity)} would be "
                        f"{float(value):.10g}, but {typed(relation)}"
                    )


def _decided(claim: Claim, seconds: float, work: float = inf) -> Outcome:
    """A proof has a time limit of its own."""
    return free_of_charge(partial(next, prove_steps([("the formula", claim)], seconds, work=work)))


def _verdict(outcome: Outcome) -> Verdict:
    return Verdict.PROVED if outcome.is_replayed else Verdict.CHECKED
