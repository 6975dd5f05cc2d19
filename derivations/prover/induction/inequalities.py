"""Proving by induction that a polynomial in present values is at least 0, or above 0.

Take G(x) = a_g(x) − 1. With one year written out, it is v·(1 − qg(x))·a_g(x + 1). That is linear in
qg(x), so it is enough to look at qg(x) = 1, where it is 0, and at qg(x) = 0. There it is
v·G(x + 1) + v: a positive multiple of the induction hypothesis, plus a rest that is positive.

For higher powers of an entry, Bernstein coefficients take the place of the two ends.

In a model, the same goal for each other state serves as a hypothesis too. Its multiple is the
discounted chance of that state, which is at least 0 on a valid table.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import Poly
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import is_entry
from zinsfuss.derivations.prover.chances import by_the_conditions, have_chances
from zinsfuss.derivations.prover.induction.as_lemma import pairs_for
from zinsfuss.derivations.prover.induction.directions import Direction
from zinsfuss.derivations.prover.induction.states import in_other_states, values_in_models
from zinsfuss.derivations.prover.induction.years import Year, join_circles
from zinsfuss.derivations.prover.multiples import by_multiples, likely_multiples
from zinsfuss.derivations.prover.proofs import (
    Lemma,
    Proof,
    Stuck,
    by,
    evidently,
    first,
    lemmas_cited,
)
from zinsfuss.derivations.prover.ranges import by_range, elimination_order, without_denominators

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


def prove_by_induction(search: Search, lemma: Lemma, start: Goal, direction: Direction) -> None:
    """Set the lemma's proof, or raise `Stuck`."""
    others = (
        search.lemma(lemma.statement.conditions, Fact(start.context.normal(value), start.sign))
        for value in in_other_states(start.value, direction, search.glossary)
    )
    likely = {own: goal for own, goal in others if not search.fails_on_a_sample(goal)}
    if likely:
        with suppress(Stuck):
            return _prove_together(search, {lemma: start} | likely, direction)
        lemma.together = []
    return _prove_together(search, {lemma: start}, direction)


def _prove_together(search: Search, starts: Mapping[Lemma, Goal], direction: Direction) -> None:
    """Prove the first lemma, and those of the others that are needed for it."""
    needed, years = [*starts][:1], {}
    for lemma in needed:
        years[lemma] = year = Year(search, starts[lemma], direction)
        lemma.proof = _SignStep(search, year, [*starts]).prove()
        needed += [e for e in lemmas_cited(lemma.proof) if e in starts and e not in needed]
    join_circles(years)
    for lemma in needed[1:]:
        search.lemmas.setdefault(lemma.statement.conclusion, []).append(lemma)


class _SignStep:
    """The step for one lemma, in which each of the `lemmas` holds a year later."""

    def __init__(self, search: Search, year: Year, lemmas: Sequence[Lemma]) -> None:
        self._search, self._year, self._lemmas = search, year, lemmas
        self._forth = year.direction.after(1)

    def prove(self) -> Proof:
        """Raises `Stuck` if there is no proof."""
        chain, proof = self._year.chain, None
        if values_in_models(self._year.start.value, self._year.direction, self._search.glossary):
            # A model's chances are many, so their ranges come last.
            prove = self._by_hypotheses if self._hypotheses(chain.goal) else self._search.prove
            proof = evidently(chain.goal) or prove(chain.goal)
        if proof is None:
            have_chances(chain)
            proof = self._this_year(chain.goal, frozenset())
        if (whole := chain.close(proof)) is None:
            raise Stuck
        return whole

    def _this_year(self, goal: Goal, used: frozenset[Fact]) -> Proof | None:
        """Remove this year's entries one by one, by their ranges, until only next year is left."""
        if proof := evidently(goal):
            return proof
        chain = without_denominators(self._search, goal)
        entries = [a for a in chain.goal.value.atoms if is_entry(a) and self._year.is_past(a)]
        if not entries:
            return chain.close(self._next_year(chain.goal))
        entry = min(entries, key=elimination_order)
        proof = by_range(self._search, chain.goal, entry, used, self._this_year)
        return chain.close(
            proof or (None if entry.kind != "entry" else self._next_year(chain.goal))
        )

    def _next_year(self, goal: Goal) -> Proof | None:
        return self._by_hypotheses(goal) or self._search.prove(goal)

    def _by_hypotheses(self, goal: Goal) -> Proof | None:
        sign, hypotheses = self._lemmas[0].statement.conclusion.sign, self._hypotheses(goal)
        return first(
            by_multiples(goal, multiples, hypotheses, sign, self._search.prove)
            for multiples in likely_multiples(goal, [*hypotheses])
        )

    def _hypotheses(self, goal: Goal) -> dict[Poly, Proof]:
        """Each lemma's value a year later, if its conditions hold then."""
        found = {}
        for lemma in self._lemmas:
            value, sign = lemma.statement.conclusion
            later = Goal.of(goal.context, value.replaced(self._forth), sign)
            pairs = pairs_for(lemma, self._forth)
            if proof := by(later, rules.instance, lemma, pairs, then=by_the_conditions):
                found[later.value] = proof
        return found
