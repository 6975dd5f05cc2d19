"""Induction upward on any whole variable: a goal holds at its least value, and from n − 1 to n.

Here no age moves. Sums and products lose their last term, and the goal for n is a multiple of that
for n − 1 plus a rest. So it covers exponents, as in (1 − q)ⁿ ≥ 1 − n·q, and gets from
qg(x) ≤ qg(x + 1) to qg(x) ≤ qg(x + n).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ONE, Atom, Poly, in_order, variables_in
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.checker.theory import AGE, SPOUSE_AGE
from zinsfuss.derivations.prover.ages import is_recursive, reads_table
from zinsfuss.derivations.prover.aligning import split_off
from zinsfuss.derivations.prover.induction.as_lemma import bearing_on, cite, proved_once
from zinsfuss.derivations.prover.induction.directions import Direction
from zinsfuss.derivations.prover.multiples import (
    by_multiples,
    largest_factor,
    likely_multiples,
    rest_of,
)
from zinsfuss.derivations.prover.preparing import with_domains
from zinsfuss.derivations.prover.proofs import Equation, Lemma, Proof, ProofChain, Stuck, by, first

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_MOST_VARIABLES = 2


def by_counting(search: Search, goal: Goal) -> Proof | None:
    inner = variables_in(*(arg for atom in goal.value.atoms for arg in atom.args))
    free = in_order(inner - search.fixed - search.counted - {AGE, SPOUSE_AGE})
    counters = [each for each in free if each.is_whole and goal.context.knows(each**1)]
    return first(_on(search, goal, each) for each in counters[:_MOST_VARIABLES])


def _on(search: Search, goal: Goal, counter: Atom) -> Proof | None:
    """State the goal as a lemma, with those conditions that hold for a smaller count too."""
    context, down = goal.context, Direction(((counter, -1),))
    least = next(n for n in (2, 1, 0) if context.knows(counter**1 - n))
    later = context.given(Fact(counter**1 - least, ">"))
    lasting = [
        fact
        for fact in bearing_on(search, goal.value, context)
        if not reads_table(fact.value) or counter not in fact.value.everything
        if later.knows(later.normal(fact.value.replaced(down.after(1))), fact.sign)
    ]
    conclusion = Fact(goal.value, goal.sign)
    if proof := first(cite(search, goal, each, {}) for each in search.lemmas.get(conclusion, ())):
        return proof
    conditions = [Fact(counter**1 - least, ">="), *lasting]
    if search.fails_on_a_sample(search.lemma(conditions, conclusion)[1]):
        return None

    def induct(lemma: Lemma, start: Goal, _: Direction) -> None:
        _prove(search, lemma, start, counter, counter**1 - least)

    outer, search.counted = search.counted, search.counted | {counter}
    try:
        lemma = proved_once(search, conditions, conclusion, induct, down, "counting")
    finally:
        search.counted = outer
    return cite(search, goal, lemma, {}) if lemma else None


def _prove(search: Search, lemma: Lemma, start: Goal, counter: Atom, measure: Poly) -> None:
    is_later, value = Fact(measure, ">"), lemma.statement.conclusion.value
    base = search.prove(start.given(is_later.opposite))
    if base is None:
        raise Stuck

    def without_last_term(atom: Atom, context: Context) -> Equation | None:
        grows = atom.kind in ("sum", "product") and atom.args[0].slope(counter) > 0
        return split_off(atom, atom.args[0].replaced(back), context) if grows else None

    back, chain = {counter: counter**1 - 1}, ProofChain(start.given(is_later))
    chain.rewrite_by(without_last_term, in_loops=False)
    with_domains(search, chain, value.replaced(back))
    step = first(_steps(search, chain, lemma, counter))
    if step is None:
        raise Stuck
    lemma.proof = Proof(rules.cases, (is_later,), (base, step))
    lemma.measure, lemma.together = measure, [lemma]


def _steps(
    search: Search, chain: ProofChain, lemma: Lemma, counter: Atom
) -> Iterator[Proof | None]:
    """The multiple cancels what moves with the counter; or it is 1; or it cancels what stays."""
    value, sign = lemma.statement.conclusion
    earlier = chain.context.normal(value.replaced({counter: counter**1 - 1}))
    pairs = [(counter**1, counter**1 - 1)]
    hypothesis = by(Goal(chain.context, earlier, sign), rules.instance, lemma, pairs)
    if hypothesis is None:
        return

    values = [atom for atom in earlier.atoms if is_recursive(atom)]
    staying = [atom for atom in values if counter not in atom.inside]
    keys: list[Callable[[Atom], bool]] = [lambda atom: counter in atom.inside]
    if sign != "=" and 1 < len(staying) < len(values):
        keys.append(staying.__contains__)
        for divisor in (each for each in values if each not in staying):
            chain.have(Fact(divisor**1, ">"), search.prove)
    goal = chain.goal
    found = [each[earlier] for key in keys for each in likely_multiples(goal, [earlier], key)]
    rests = {m: goal._replace(value=rest_of(goal, {earlier: m})) for m in (*found, ONE)}
    for multiple in sorted(rests, key=lambda each: largest_factor(rests[each])):
        if not search.fails_on_a_sample(rests[multiple]):
            known = {earlier: hypothesis}
            yield chain.close(by_multiples(goal, {earlier: multiple}, known, sign, search.prove))
