"""Proving by induction that a polynomial in present values is at least 0, or above 0.

Take G(x) = a_g(x) − 1. With one year written out, it is v·(1 − qg(x))·a_g(x + 1). That is linear in
qg(x), so it is enough to look at qg(x) = 1, where it is 0, and at qg(x) = 0. There it is
v·G(x + 1) + v: a positive multiple of the induction hypothesis, plus a rest that is positive.

For higher powers of an entry, Bernstein coefficients take the place of the two ends.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ONE, Poly
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import is_entry, is_recursive, sorted_polys
from zinsfuss.derivations.prover.algebra import quotient
from zinsfuss.derivations.prover.induction.as_lemma import pairs_for
from zinsfuss.derivations.prover.induction.directions import Direction
from zinsfuss.derivations.prover.induction.years import Year, make_induction
from zinsfuss.derivations.prover.proofs import Lemma, Proof, Stuck, by, evidently
from zinsfuss.derivations.prover.ranges import by_range, elimination_order, without_denominators

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


class SignInduction:
    """One induction on the sign of one polynomial."""

    def __init__(self, search: Search, lemma: Lemma, start: Goal, direction: Direction) -> None:
        self._search, self._lemma = search, lemma
        self._year = Year(search, start, direction)
        self._forth = direction.after(1)
        self._is_cited = False

    def prove(self) -> None:
        """Set the lemma's proof, or raise `Stuck`."""
        chain = self._year.chain
        self._lemma.proof = chain.close(self._this_year(chain.goal, frozenset()))
        if self._lemma.proof is None:
            raise Stuck
        if self._is_cited:
            make_induction([self._lemma], [self._year])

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
        """Split the goal into a multiple of the hypothesis and a rest, and show the sign of each.

        For a goal "> 0", one of the two must be above 0, and the other at least 0.
        """
        context, (value, sign) = goal.context, self._lemma.statement.conclusion
        later = Goal.of(context, value.replaced(self._forth), sign)
        hypothesis = by(later, rules.instance, self._lemma, pairs_for(self._lemma, self._forth))
        for multiple in _multiples(goal, later.value) if hypothesis else ():
            for own, other in [(">", ">=")] * (goal.sign == sign == ">") + [(">=", goal.sign)]:
                rest = context.normal(goal.value - multiple * later.value)
                of_multiple = self._search.prove(Goal(context, multiple, own))
                of_rest = of_multiple and self._search.prove(Goal(context, rest, other))
                if hypothesis and of_multiple and of_rest:
                    self._is_cited = True
                    known = [Factor(multiple, 1, own), Factor(later.value, 1, sign)]
                    terms = [known, [Factor(rest, 1, other)]]
                    return Proof(rules.products, (terms,), (of_multiple, hypothesis, of_rest))
        return self._search.prove(goal)


def _multiples(goal: Goal, hypothesis: Poly) -> list[Poly]:
    """The factors worth trying: each makes one term of the hypothesis equal to the goal's."""
    context = goal.context
    own, new = hypothesis.coefficients(is_recursive), goal.value.coefficients(is_recursive)
    shared = own.keys() & new.keys()
    found = (
        quotient(new[term], own[term], context) for term in sorted_polys(shared - {ONE} or shared)
    )
    return list(dict.fromkeys(filter(None, found)))
