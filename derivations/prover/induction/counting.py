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
from zinsfuss.derivations.checker.theory import AGE
from zinsfuss.derivations.prover.ages import all_ages, is_recursive, reads_table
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
    in_ages = variables_in(*all_ages(goal.value, search.theory))
    free = in_order(inner - search.fixed - search.counted - {AGE})
    counters = [
        (each, measure)
        for each in sorted(free, key=lambda each: each not in in_ages)
        if each.is_whole and (measure := _above_its_least(each, goal.context))
    ]
    return first(_on(search, goal, *each) for each in counters[:_MOST_VARIABLES])


def _above_its_least(counter: Atom, context: Context) -> Poly | None:
    """n − 1 if n ≥ 1 is known. A bound by another variable, as in y ≥ x, goes first."""
    rows = (value for fact in context.facts for value, _ in fact.inequalities)
    bounds = [
        row
        for row in rows
        if row.is_whole and row.slope(counter) == 1 and all(a.kind == "whole" for a in row.atoms)
    ]
    return min(bounds, key=lambda row: (-len(row.atoms), row.constant), default=None)


def _on(search: Search, goal: Goal, counter: Atom, measure: Poly) -> Proof | None:
    """State the goal as a lemma, with those conditions that hold for a smaller count too."""
    context, down = goal.context, Direction(((counter, -1),))
    later = context.given(Fact(measure, ">"))
    lasting = [
        fact
        for fact in bearing_on(search, goal.value, context)
        if not reads_table(fact.value) or counter not in fact.value.everything
        if later.knows(later.normal(fact.value.replaced(down.after(1))), fact.sign)
    ]
    conclusion = Fact(goal.value, goal.sign)
    if proof := first(cite(search, goal, each, {}) for each in search.lemmas.get(conclusion, ())):
        return proof
    conditions = [Fact(measure, ">="), *lasting]
    if search.fails_on_a_sample(search.lemma(conditions, conclusion)[1]):
        return None

    def induct(lemma: Lemma, start: Goal, _: Direction) -> None:
        _prove(search, lemma, start, counter, measure)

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
