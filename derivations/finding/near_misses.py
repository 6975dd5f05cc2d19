"""The true claim that a refuted one misses by a sign, a factor v or one year."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice, product

from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.claims import Claim, Verdict
from zinsfuss.derivations.deciding import WORK_IN_PASSING, Outcome, decide
from zinsfuss.derivations.finding.brevity import with_v_and_d
from zinsfuss.derivations.finding.samples import SIGNS, NoSample, SampleTable, TableSampler
from zinsfuss.derivations.problems import Problem, problem_of
from zinsfuss.derivations.prover.budget import OutOfTime, time_limit
from zinsfuss.derivations.prover.known import KnownEquation
from zinsfuss.derivations.refuter.arithmetic import sign
from zinsfuss.derivations.refuter.counterexamples import Counterexample
from zinsfuss.derivations.refuter.irrational import shown
from zinsfuss.derivations.refuter.term_values import Endless, TermValues
from zinsfuss.derivations.terms.glossary import Glossary, NeedsExactAges
from zinsfuss.derivations.terms.trees import Relation, Term, operands
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i, is_life, n, z
from zinsfuss.formulas.errors import FormulaError

_OTHER_RELATIONS = {"<": ("<=", ">", ">="), "<=": (">=",), ">": (">=", "<", "<="), ">=": ("<=",)}
_SAMPLES, _YEARS = 3, 2
_MOST_TRIED, _MOST_DECIDED = 600, 6
_WORK_FOR_SIFTING = 400_000


def nearest_true(
    refuted: Outcome, results: Sequence[KnownEquation], seconds: float
) -> Outcome | None:
    """A proved claim with the same assumptions that differs in one place, if one is found."""
    assert refuted.counterexample is not None
    for candidate in islice(_candidates(refuted.claim, refuted.counterexample), _MOST_DECIDED):
        with suppress(FormulaError):
            outcome = decide(candidate, results, seconds, work=WORK_IN_PASSING)
            # One that is undecided has used up the time that a refutation can spare.
            if outcome.verdict != Verdict.REFUTED:
                return outcome if outcome.is_replayed else None
    return None


def _candidates(claim: Claim, counterexample: Counterexample) -> Iterator[Claim]:
    try:
        with time_limit(work=_WORK_FOR_SIFTING):
            problem = problem_of(claim)
            fails = _on_the_counterexample(counterexample, problem.glossary)
            sifted = [each for each in _sifted(problem) if not fails(each)]
    except (OutOfTime, NoSample, Endless, Rejected, RecursionError, NeedsExactAges):
        return
    assumed = {frozenset(each.relation.args) for each in claim.assumptions}
    seen = {claim.relation}
    for each in sifted:
        relation = problem.shown(each)
        relation = relation.func(*map(with_v_and_d, relation.args), evaluate=False)
        # It must say more than a = a, and more than was assumed.
        is_trivial = (relation.lhs - relation.rhs).is_Number or frozenset(relation.args) in assumed
        if not is_trivial and relation not in seen:
            seen.add(relation)
            yield replace(claim, relation=relation, typed=None)


def _on_the_counterexample(found: Counterexample, glossary: Glossary) -> Callable[[Relation], bool]:
    """Whether a relation fails there too. It does not if it reads what the table lacks."""
    entries = {at: Fraction(str(entry)) for at, entry in found.entries.items()}
    setting = {
        glossary.term(symbol): int(value) if value.is_Integer else Fraction(str(value))
        for symbol, value in found.values.items()
    }
    values, last_age = TermValues(glossary), max((age for _, age in entries), default=0)
    values.use_table(lambda column, age: entries[column.id, age], last_age)

    def fails(relation: Relation) -> bool:
        kind, left, right = relation
        with suppress(LookupError, ArithmeticError, Endless):
            gap = sign(values.of(left, setting) - values.of(right, setting))
            return (gap or 0) not in SIGNS[kind]
        return False

    return fails


def _sifted(problem: Problem) -> list[Relation]:
    """The changed claims that hold on some tables. Of inequalities, the sharpest come first."""
    kind, *sides = problem.claim
    sampler = TableSampler(problem, [*sides, problem.glossary.term(v)], _YEARS)
    samples = [sampler.sample(sampler.setting()) for _ in range(_SAMPLES)]
    changes, found = _Changes(problem.glossary), dict[Relation, float]()
    for other in _OTHER_RELATIONS.get(kind, ()):
        if _slack(relation := (other, sides[0], sides[1]), samples) is not None:
            found[relation] = 0
    # A slip is likelier on the right.
    changed = chain(
        (((kind, sides[0], right), is_sign) for right, is_sign in changes.of_side(sides[1])),
        (((kind, left, sides[1]), is_sign) for left, is_sign in changes.of_side(sides[0])),
    )
    for relation, is_sign in islice(changed, _MOST_TRIED):
        # Any positive quantity is above minus any other, so that alone is no near miss.
        if (slack := _slack(relation, samples)) is not None and not (is_sign and slack):
            found[relation] = slack
    return sorted(found, key=found.__getitem__)


def _slack(relation: Relation, samples: Sequence[SampleTable]) -> float | None:
    """How far apart its sides are, relative to their size. None if it fails on a sample."""
    kind, slack = relation[0], 0.0
    for sample in samples:
        try:
            left, right = map(sample.value, relation[1:])
        except (LookupError, ArithmeticError, Endless):
            return None
        if (gap := sign(left - right) or 0) not in SIGNS[kind]:
            return None
        if gap:
            slack += float(abs(shown(left - right)) / (abs(shown(left)) + abs(shown(right))))
    return slack


class _Changes:
    """The terms that differ from a given one in one place."""

    def __init__(self, glossary: Glossary) -> None:
        self._glossary = glossary
        self._v, self._i = map(glossary.term, (v, i))

    def of_side(self, side: Term) -> Iterator[tuple[Term, bool]]:
        """Each with whether it is a sign that has changed."""
        yield from ((each, False) for each in self._by_a_year(side))
        yield from ((each, False) for each in self._everywhere(side, self._times_v))
        yield from ((each, True) for each in self._everywhere(side, lambda part: [("-", part)]))
        for years in (1, -1):
            yield self._all_older(side, years), False

    def _times_v(self, part: Term) -> list[Term]:
        return [("*", self._v, part), ("*", ("+", 1, self._i), part)]

    def _everywhere(self, term: Term, change: Callable[[Term], list[Term]]) -> Iterator[Term]:
        """A change made to each amount in turn, the smallest first. Ages are no amounts."""
        head = term[0] if isinstance(term, tuple) else ""
        inner = {"^": [1], "diff": [1], "sum": [4], "product": [4]}.get(head, [])
        if head in ("+", "-", "*", "/", "exp", "log", "max", "min"):
            inner = [*range(1, len(term))]
        for place in inner:
            yield from (_with(term, place, new) for new in self._everywhere(term[place], change))
        yield from change(term)

    def _by_a_year(self, term: Term) -> Iterator[Term]:
        """With one age, term, limit of a sum or exponent moved by a year."""
        if not operands(term):
            return
        places = self._places_of_years(term, with_terms=True)
        for place, years in product(places, (1, -1)):
            yield _with(term, place, ("+", term[place], years))
        for years in (1, -1) if term[0] in ("sum", "product") and len(places) == 2 else ():
            yield *term[:2], ("+", term[2], years), ("+", term[3], years), term[4]
        for place in range(1, len(term)):
            if place not in places and term[place] in operands(term):
                yield from (_with(term, place, new) for new in self._by_a_year(term[place]))

    def _all_older(self, term: Term, years: int) -> Term:
        if not operands(term):
            return term
        ages, parts = self._places_of_years(term, with_terms=False), operands(term)
        return tuple(
            ("+", part, years)
            if at in ages
            else self._all_older(part, years)
            if part in parts
            else part
            for at, part in enumerate(term)
        )

    def _places_of_years(self, term: Term, with_terms: bool) -> list[int]:
        if term[0] in ("call", "partial"):
            parameters = self._glossary.formula(term[1]).parameters
            places = enumerate(parameters, len(term) - len(parameters))
            return [at for at, name in places if is_life(name) or (with_terms and name in (n, z))]
        if with_terms and term[0] in ("sum", "product"):
            return [at for at in (2, 3) if term[at] is not None]
        is_discounting = term[0] == "^" and term[1] in (self._v, ("+", 1, self._i))
        return [2] if with_terms and is_discounting else []


def _with(term: Term, place: int, part: Term) -> Term:
    return (*term[:place], part, *term[place + 1 :])
