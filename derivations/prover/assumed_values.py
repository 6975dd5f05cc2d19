"""Using an assumption about a present value: the goal is a multiple of what is assumed.

From npx(x, n) = 0 follows a_g(x) = a_g_temp(x, n), since the difference of the sides is
vⁿ·a_g(x + n) times npx(x, n). Such a multiple is guessed from the end of the term, where both are
plain, or from known results. That it is the right one is an identity, which needs no assumption.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.linear import Fact, implies
from zinsfuss.derivations.checker.polynomials import Atom, Poly, binding, fresh
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.checker.theory import RATE
from zinsfuss.derivations.prover.ages import all_ages, horizons, is_recursive, reads_table
from zinsfuss.derivations.prover.algebra import quotient
from zinsfuss.derivations.prover.aligning import split_off
from zinsfuss.derivations.prover.budget import within
from zinsfuss.derivations.prover.induction.as_lemma import cite
from zinsfuss.derivations.prover.induction.directions import directions
from zinsfuss.derivations.prover.known import rewrite_by_results
from zinsfuss.derivations.prover.proofs import EVIDENT, Proof, ProofChain, first

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_WORK_FOR_A_GUESS = 300_000


def by_assumed_values(search: Search, goal: Goal, assumed: list[Fact]) -> Proof | None:
    chain, facts = ProofChain(goal), [Fact(goal.context.normal(v), sign) for v, sign in assumed]
    facts += [*filter(None, (_as_a_product(search, chain, each) for each in facts))]
    goal = chain.goal
    attempts = (
        within(_WORK_FOR_A_GUESS, partial(_as_multiple, search, goal, fact, multiple))
        for fact in facts
        if implies(fact.sign, goal.sign) and any(map(is_recursive, fact.value.atoms))
        for multiple in dict.fromkeys(_guesses(search, goal, fact.value))
        if multiple
    )
    return chain.close(first(attempts))


def _as_a_product(search: Search, chain: ProofChain, fact: Fact) -> Fact | None:
    """From qg(x + n) = 1, have that the product of 1 − qg from the goal's age up to there is 0."""
    context, (value, sign) = chain.context, fact
    if sign != "=" or not value.constant or [each.kind for each in value.atoms] != ["mortality"]:
        return None
    (entry,) = value.atoms
    for age in all_ages(chain.goal.value, search.theory):
        if not (years := entry.args[0] - age).is_number and context.knows(years):
            index = fresh("whole", {*context.taken, *age.everything})
            factor = value.replaced({entry: Atom(entry.kind, age + index**1, name=entry.name) ** 1})
            product = binding(
                "product", [years + 1], index, factor * (1 / Fraction(value.constant))
            )

            def prove(goal: Goal, years: Poly = years) -> Proof | None:
                own = ProofChain(goal)
                own.rewrite(split_off(atom, years, context) for atom in goal.value.atoms)
                return own.finish(search.prove)

            return Fact(product, "=") if chain.have(Fact(product, "="), prove) else None
    return None


def _guesses(search: Search, goal: Goal, known: Poly) -> Iterator[Poly | None]:
    context = goal.context
    chains = [ProofChain(Goal(context, value, "=")) for value in (goal.value, known)]
    for chain in chains:
        rewrite_by_results(search, chain)
    yield quotient(chains[0].goal.value, chains[1].goal.value, context)
    for years in horizons(known, search.theory):
        for direction in directions(known, search.theory, search.fixed)[:1]:
            end = {variable: variable**1 + years * step for variable, step in direction.steps}
            top, bottom = (context.normal(each.replaced(end)) for each in (goal.value, known))
            if there := quotient(top, bottom, context):
                # Each of the two may or may not be discounted.
                growths = (Atom("power", RATE**1 + 1, years * n) ** 1 for n in (0, -1, 1))
                yield from (context.normal(there * growth) for growth in growths)


def _as_multiple(search: Search, goal: Goal, fact: Fact, multiple: Poly) -> Proof | None:
    gap = goal.context.normal(goal.value - multiple * fact.value)
    conditions = [each for each in goal.context.facts if not reads_table(each.value)]
    lemma, start = search.lemma(conditions, Fact(gap, "="))
    if search.fails_on_a_sample(start):
        return None
    lemma.proof = search.prove(start)
    is_the_same = lemma.proof and cite(search, Goal(goal.context, gap, "="), lemma, {})
    sign = None if fact.sign == "=" else goal.sign
    proofs = [search.prove(Goal(goal.context, multiple, sign))] if sign and is_the_same else []
    if not (is_the_same and all(proofs)):
        return None
    terms = [[Factor(multiple, 1, sign), Factor(fact.value, 1, fact.sign)], [Factor(gap, 1, "=")]]
    return Proof(rules.products, (terms,), (*filter(None, proofs), EVIDENT, is_the_same))
