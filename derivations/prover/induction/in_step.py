"""An induction that first takes a multiple of next year's goal off the goal, and then looks.

Take G(x) = a_g(x) − a_g(x + 1), with rising mortality. Writing out the year x alone leads nowhere,
since the hypothesis speaks of a_g(x + 2). But G(x) − v·(1 − qg(x + 1))·G(x + 1), with all its
values written out up to the same age, is v·(qg(x + 1) − qg(x))·a_g(x + 1).

The multiples that are tried are the discounted chances of staying, of the goal's own values. This
also serves where an entry cannot be taken by its range, because it stands in an exponent.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import ONE, Atom, Poly
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import horizons, is_entry, sorted_polys
from zinsfuss.derivations.prover.aligning import in_common_terms, outer_atoms
from zinsfuss.derivations.prover.induction.as_lemma import pairs_for
from zinsfuss.derivations.prover.induction.directions import Direction
from zinsfuss.derivations.prover.induction.years import Year, join_circles, require_a_year
from zinsfuss.derivations.prover.multiples import by_multiples, largest_factor, rest_of
from zinsfuss.derivations.prover.preparing import with_domains
from zinsfuss.derivations.prover.proofs import Lemma, Proof, ProofChain, Stuck, by, first
from zinsfuss.derivations.terms.trees import has_time

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


class _YearAsItStands(Year):
    """Only its base cases are proved. Nothing is written out."""

    def _written_out(self, goal: Goal) -> ProofChain:
        for years in horizons(goal.value, self.theory):
            require_a_year(years if self.direction.falls(years) else None, goal.context)
        return ProofChain(goal)


def prove_in_step(search: Search, lemma: Lemma, start: Goal, direction: Direction) -> None:
    """Set the lemma's proof, or raise `Stuck`."""
    # A sum of integrals over each year lines up with next year's only once it is written out.
    kind = Year if has_time(start.value) else _YearAsItStands
    year, forth = kind(search, start, direction), direction.after(1)
    chain, (value, sign) = year.chain, lemma.statement.conclusion
    with_domains(search, chain, value.replaced(forth))
    with_domains(search, chain)
    goal, later = chain.goal, Goal.of(chain.context, value.replaced(forth), sign)
    hypothesis = by(later, rules.instance, lemma, pairs_for(lemma, forth))
    if hypothesis is None:
        raise Stuck

    def size(multiple: Poly) -> int:
        rest = goal._replace(value=rest_of(goal, {later.value: multiple}))
        return largest_factor(in_common_terms(rest).goal)

    def prove(own: Goal) -> Proof | None:
        aligned = in_common_terms(own)
        return aligned.close(search.prove(aligned.goal))

    multiples = sorted(sorted_polys(_chances_of_staying(goal, direction)), key=size)
    known = {later.value: hypothesis}
    steps = (by_multiples(goal, {later.value: m}, known, sign, prove) for m in multiples)
    lemma.proof = chain.close(first(steps))
    if lemma.proof is None:
        raise Stuck
    join_circles({lemma: year})


def _chances_of_staying(goal: Goal, direction: Direction) -> Iterator[Poly]:
    """For each present value and product, what next year's is multiplied with.

    Last year's factor counts too, if the goal has that year written out.
    """
    for atom in outer_atoms(goal.value):
        if atom.kind == "product":
            yield goal.context.normal(atom.body_at(0))
        elif atom.kind == "value":
            yield (chance := _carried(atom, goal.context))
            before = goal.context.normal(chance.replaced(direction.after(-1)))
            if all(each in goal.value.atoms for each in before.atoms if is_entry(each)):
                yield before


def _carried(value: Atom, context: Context) -> Poly:
    theory = context.theory
    parts = theory.recursion(value).step.coefficients(lambda atom: atom.name == value.name)
    factor = next((factor for part, factor in parts.items() if part.atom), ONE)
    return context.normal(factor.replaced(theory.arguments(value)))
