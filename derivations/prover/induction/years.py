"""Writing out one year of a goal, and proving the base cases of an induction.

There are two kinds of base case: a term or the time to retirement has run out, or the ages have
reached the end of the table.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import axioms, rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import END, ONE, ZERO, Atom, Number, Poly
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import (
    LOOPS,
    ages_of,
    all_ages,
    anchor,
    first_terms,
    is_entry,
    is_recursive,
    own_ages,
    reads_table,
    spouse_ages,
    years_left,
)
from zinsfuss.derivations.prover.aligning import split_off, unfolded
from zinsfuss.derivations.prover.induction.directions import Direction, can_grow
from zinsfuss.derivations.prover.preparing import prepared
from zinsfuss.derivations.prover.proofs import (
    Equation,
    Lemma,
    Proof,
    ProofChain,
    Stuck,
    equation,
    inside_loop,
    lemmas_cited,
)

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_MOST_CASES = 8
_MOST_ROUNDS = 60


class _NeedsCase(Exception):
    """A year can be written out only if `years` is at least 1, and that is not known."""

    def __init__(self, years: Poly) -> None:
        self.years = years


class Year:
    """A goal in which each value and sum has its present year written out.

    So a_g(x) has become 1 + v·(1 − qg(x))·a_g(x + 1), and `chain.goal` speaks only of this year's
    entries and of next year's values. If a value may have no year left, that case is proved first.
    Raises `Stuck` if it cannot be.
    """

    def __init__(self, search: Search, goal: Goal, direction: Direction) -> None:
        self.search, self.theory, self.direction = search, search.theory, direction
        self.start, self.chain = goal, ProofChain(goal)
        self.spouses: list[Atom] = []
        """The ages that this year's entries give, such as yx(x)."""
        self._now: dict[Poly, Number] = {}
        self._ageless: set[Atom] = set()
        for _ in range(_MOST_CASES):
            try:
                self.chain.extend(self._written_out(self.chain.goal))
                return
            except _NeedsCase as case:
                self._base_case(Fact(case.years - 1, ">="))
        raise Stuck

    def is_past(self, atom: Atom) -> bool:
        """Whether an atom is made of this year's entries, like qg(x), which no later year reads."""
        parts = first_terms(atom**1)
        is_plain = bool(parts) and not any(map(is_recursive, parts))
        return is_plain and all(self._is_due(part.args[0]) for part in parts)

    def _base_case(self, a_year_is_left: Fact) -> None:
        """Prove the goal for the case that no year is left, and go on with the other case."""
        proof = self.search.prove(self.chain.goal.given(a_year_is_left.opposite))
        if proof is None or not a_year_is_left.value.is_whole:
            raise Stuck
        self.chain.apply(rules.cases, a_year_is_left, sides=[proof])

    def _written_out(self, goal: Goal) -> ProofChain:
        """Unfold what starts in this year, until all that is left starts later."""
        chain = ProofChain(goal)
        chain.rewrite_by(self._as_next_years, in_loops=False)
        ages = all_ages(chain.goal.value, self.theory)
        self._now = {}
        self._note_earliest(age for age in ages if self.direction.change(age) == 1)
        self._ageless = {
            atom
            for atom in first_terms(chain.goal.value)
            if atom.kind in ("sum", "product") and not reads_table(atom**1)
            if self.direction.change(atom.args[0]) == -1
        }
        for _ in range(_MOST_ROUNDS):
            # The spouse's age at this year's death starts a stretch of the table of its own.
            value = chain.goal.value
            self.spouses = [age for age in spouse_ages(value) if self._is_due(age.args[0])]
            entries = (atom.args[0] for atom in first_terms(value) if is_entry(atom))
            self._note_earliest(age for age in entries if anchor(age).atom in self.spouses)
            if not chain.rewrite_by(self._first_year, in_loops=False):
                chain.extend(prepared(self.search, chain.goal))
                return chain
            self._ageless = set()
        raise Stuck

    def _note_earliest(self, ages: Iterable[Poly]) -> None:
        """Take the earliest of ages like x, x + 1 and x + 3 as that life's age in this year."""
        for age in sorted(ages, key=lambda age: age.constant):
            self._now.setdefault(anchor(age), age.constant)

    def _is_due(self, age: Poly) -> bool:
        """Whether an age is that of this year, or an earlier one."""
        return anchor(age) in self._now and age.constant <= self._now[anchor(age)]

    def _as_next_years(self, atom: Atom, context: Context) -> Equation | None:
        """Write a sum that grows with the years as next year's sum, less its last term."""
        if not can_grow(atom) or self.direction.change(count := atom.args[0]) != 1:
            return None
        longer = Atom("sum", count + 1, atom.args[1]) ** 1
        return equation(context, atom, longer - atom.body_at(count), axioms.split, longer, count)

    def _first_year(self, atom: Atom, context: Context) -> Equation | None:
        """The equation that takes this year off a value or a loop, or None if it starts later."""
        if atom.kind in LOOPS:
            return self._first_term(atom, context)
        if atom.kind != "value" or not any(map(self._is_due, ages_of(atom, self.theory))):
            return None
        require_a_year(years_left(atom, self.theory), context)
        return unfolded(atom, context)

    def _first_term(self, loop: Atom, context: Context) -> Equation | None:
        """The same for a sum or product. If only something inside it starts now, that is taken."""
        if not any(map(self._is_due, all_ages(loop**1, self.theory))):
            if loop not in self._ageless:
                return None
        elif not any(map(self._is_due, own_ages(loop, self.theory))):
            try:
                return inside_loop(loop, context, self._first_year, in_loops=False)
            except _NeedsCase as case:
                # What is inside may have no year in the first term only: take that term off first.
                index, _ = context.inside(loop.kind, loop.args[:-1], loop**1)
                at_first = case.years.replaced({index: ZERO})
                if not context.knows(-at_first):
                    raise _NeedsCase(at_first) from None
        require_a_year(years_left(loop, self.theory), context)
        return split_off(loop, ONE, context)


def require_a_year(years: Poly | None, context: Context) -> None:
    if years is not None and not context.knows(years := context.normal(years), ">"):
        raise _NeedsCase(years)


def join_circles(years: Mapping[Lemma, Year]) -> None:
    """Lemmas that cite each other in a circle become one induction. The others need none."""
    cites = {each: years.keys() & lemmas_cited(each.proof) for each in years if each.proof}

    def reached_from(lemma: Lemma) -> set[Lemma]:
        found: set[Lemma] = set()
        newest = cites[lemma]
        while newest:
            found |= newest
            newest = {later for each in newest for later in cites[each]} - found
        return found

    reached = {lemma: reached_from(lemma) for lemma in years}
    for lemma in years:
        circle = [each for each in years if each in reached[lemma] and lemma in reached[each]]
        if circle and not lemma.together:
            _make_induction(circle, [years[each] for each in circle])


def _make_induction(lemmas: Sequence[Lemma], years: Sequence[Year]) -> None:
    """Make one induction of lemmas that cite each other a year later.

    The checker needs a *measure*: a whole number that falls each year, and stays at least 0. That
    is a number of years left, such as z − x, if there is one. Otherwise it is the time to the end
    of the table, and the lemmas get a base case for that end.
    """
    measure = _running_out(years)
    if measure is None:
        measure = END**1 - _youngest(years)
        for lemma, year in zip(lemmas, years, strict=True):
            is_early = Fact(measure, ">")
            base = _at_table_end(year, year.start.given(is_early.opposite))
            assert lemma.proof is not None
            lemma.proof = Proof(rules.cases, (is_early,), (base, lemma.proof))
    for lemma in lemmas:
        lemma.measure, lemma.together = measure, list(lemmas)


def _running_out(years: Sequence[Year]) -> Poly | None:
    """A measure from the known facts, such as z − x, or None if none of them falls."""
    direction = years[0].direction
    rows = (row for fact in years[0].chain.context.facts for row in fact.inequalities)
    falling = [value for value, _ in rows if value.is_whole and direction.falls(value)]
    for measure in (value + slack for slack in (0, 1, 1000) for value in falling):
        then = measure.replaced(direction.after(1))
        if all(year.chain.context.knows(then) for year in years):
            return measure
    return None


def _youngest(years: Sequence[Year]) -> Poly:
    """The least of the ages that rise. Once it is at the end of the table, all are."""
    earliest: dict[Poly, Poly] = {}
    values = [goal.value for year in years for goal in (year.start, year.chain.goal)]
    ages = [age for value in values for age in all_ages(value, years[0].theory)]
    for age in sorted(ages, key=lambda age: age.constant):
        if years[0].direction.change(age) == 1 and not reads_table(age):
            earliest.setdefault(anchor(age), age)
    if not earliest:
        raise Stuck
    youngest, *others = earliest.values()
    for age in others:
        youngest -= Atom("positive_part", youngest - age) ** 1
    return youngest


def _at_table_end(year: Year, goal: Goal) -> Proof:
    """Prove the base case in which all die within the year, so lifelong values have one term."""

    def last_year(atom: Atom, context: Context) -> Equation | None:
        ages = (
            all_ages(atom**1, year.theory) if atom.kind == "series" else ages_of(atom, year.theory)
        )
        is_endless = atom.kind in ("value", "series") and years_left(atom, year.theory) is None
        if not is_endless or (ages and not any(context.knows(age - END**1) for age in ages)):
            return None
        if atom.kind == "value":
            return unfolded(atom, context)
        return inside_loop(atom, context, last_of_a_term, False) or split_off(atom, ONE, context)

    def last_of_a_term(atom: Atom, context: Context) -> Equation | None:
        dies_out = atom.kind == "value" and year.theory.years_to_outlive(atom)
        return unfolded(atom, context) if dies_out else None

    chain = ProofChain(goal)
    # In a model, someone may pass through each of its states before all have died.
    for _ in range(_MOST_CASES + 2 * len(year.search.glossary.chances)):
        chain.extend(prepared(year.search, chain.goal))
        if not chain.rewrite_by(last_year):
            break
    proof = chain.close(year.search.prove(chain.goal))
    if proof is None:
        raise Stuck
    return proof
