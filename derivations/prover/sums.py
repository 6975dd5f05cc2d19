"""Sums and integrals: compared term by term, or brought to a closed form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import axioms, rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    BOUND,
    ONE,
    ZERO,
    Atom,
    Poly,
    binding,
    fresh,
    total,
    variables_in,
)
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.checker.theory import RATE
from zinsfuss.derivations.prover.ages import reads_table
from zinsfuss.derivations.prover.algebra import lowest_terms, quotient
from zinsfuss.derivations.prover.aligning import split_off
from zinsfuss.derivations.prover.closed_forms import NeedsDivisor, anti_of
from zinsfuss.derivations.prover.preparing import with_domains
from zinsfuss.derivations.prover.proofs import (
    Equation,
    Proof,
    ProofChain,
    Prove,
    by,
    equation,
    inside_loop,
)

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_MOST_TERMS = 400
_SUMS = ("sum", "series", "integral")


class _SingleSum:
    """A goal's sums of one length as a single sum, and the rest that stands beside it."""

    def __init__(self, goal: Goal, some: Atom) -> None:
        self.kind, self.limits = some.kind, some.args[:-1]
        self.index, self.within = goal.context.inside(self.kind, self.limits, goal.value)
        parts = goal.value.coefficients(lambda a: (a.kind, a.args[:-1]) == (self.kind, self.limits))
        sums = {part.atom: factor for part, factor in parts.items() if part.atom}
        self.term = total(factor * atom.body_at(self.index**1) for atom, factor in sums.items())
        self.value = total(factor * atom**1 for atom, factor in sums.items())
        self.rest = goal.value - self.value


def by_terms(goal: Goal, then: Prove) -> Proof | None:
    """Join the sums, spread what stands beside them evenly over the terms, and take one term."""
    some = next((atom for atom in goal.value.atoms if atom.kind in _SUMS), None)
    if some is None:
        return None
    joined = _SingleSum(goal, some)
    if any(atom.kind in _SUMS for atom in joined.rest.atoms):
        return None
    share = quotient(joined.rest, joined.limits[0], goal.context) if joined.limits else joined.rest
    if share is None:
        return None
    anti = -share * joined.index**1
    witnesses = joined.kind, joined.limits, joined.term, anti
    return by(goal, rules.termwise, *witnesses, then=then)


def by_closed_forms(search: Search, goal: Goal, then: Prove) -> Proof | None:
    """Sum what can be summed. Where a closed form would divide by 0, that is a case of its own."""
    chain = ProofChain(goal)
    try:
        if chain.rewrite_by(lambda atom, context: _closed(search, atom, context)):
            return chain.finish(then)
        return _by_joining(search, goal, then)
    except NeedsDivisor as need:
        if not variables_in(need.divisor) <= goal.context.taken:
            return None

        def is_nonzero(own: Goal, exponent: Poly | None = need.exponent) -> Proof | None:
            if exponent is None:
                return search.prove(own)
            return by(own, axioms.exp_rises, exponent, ZERO, then=search.prove)

        if chain.have(Fact(need.divisor, "!="), is_nonzero):
            return chain.finish(then)
        if need.zero is None or any(goal.context.knows(need.zero, sign) for sign in ("=", "!=")):
            return None
        return by(goal, rules.cases, Fact(need.zero, "!="), then=then)


def has_a_perpetuity(goal: Goal) -> bool:
    """Whether it has a sum to infinity that reads no table."""
    return any(atom.kind == "series" and not reads_table(atom**1) for atom in goal.value.atoms)


def _closed(search: Search, loop: Atom, context: Context) -> Equation | None:
    if loop.kind != "series" and (loop.kind not in (*_SUMS, "product") or reads_table(loop**1)):
        return None
    limits = loop.args[:-1]
    if limits and limits[0].is_number and limits[0].constant <= _MOST_TERMS:
        return equation(context, loop, axioms.term_by_term(loop), axioms.expand, loop**1)
    index, within = context.inside(loop.kind, limits, loop**1)
    term = within.normal(loop.body_at(index**1))
    anti = anti_of(loop.kind, term, index, context)
    if anti is None:
        return None
    if loop.kind == "series":
        tail = within.normal(-anti)
        value = tail.replaced({index: ZERO})
        return equation(context, loop, value, axioms.geometric, loop**1, tail, then=search.prove)
    witnesses = loop.kind, limits, term, anti
    rise = _rise(anti, index, limits)
    return equation(context, loop, rise, rules.termwise, *witnesses, then=search.prove)


def with_values_as_sums(
    search: Search, goal: Goal, is_wanted: Callable[[Atom], bool]
) -> ProofChain:
    """Write the wanted present values that have a term as their sums over the years."""

    def find(atom: Atom, context: Context) -> Equation | None:
        has_a_term = atom.kind == "value" and context.theory.years_left(atom) is not None
        value = as_sum(atom, context) if has_a_term and is_wanted(atom) else None
        if value is None:
            return None
        proof = search.prove(Goal.of(context, atom**1 - value, "="))
        return Equation(atom, value, proof) if proof else None

    chain = ProofChain(goal)
    chain.rewrite_by(find)
    return chain


def with_steps_cancelled(search: Search, goal: Goal) -> ProofChain:
    """A limit is a sum of steps such as a_g_temp(x, k + 1) − a_g_temp(x, k). Leave one year."""
    theory = search.theory
    terms = [atom.args[0] for atom in goal.value.atoms if atom.kind == "series"]
    values = [atom for term in terms for atom in term.atoms if atom.kind == "value"]
    names = [each.name for each in values if BOUND in (theory.years_left(each) or ZERO).everything]
    twice = {name for name in names if names.count(name) > 1}
    chain = with_values_as_sums(search, goal, lambda value: value.name in twice)

    def without_common_terms(series: Atom, context: Context) -> Equation | None:
        if series.kind != "series":
            return None
        index, within = context.inside("series", [], series**1)
        sums = [a for a in within.normal(series.body_at(index**1)).atoms if a.kind == "sum"]

        def find(atom: Atom, inner: Context) -> Equation | None:
            is_longer = atom in sums and Atom("sum", atom.args[0] - 1, atom.args[1]) in sums
            return split_off(atom, atom.args[0] - 1, inner) if is_longer else None

        return inside_loop(series, context, find, in_loops=False)

    chain.rewrite_by(without_common_terms, in_loops=False)
    return chain


def as_sum(value: Atom, context: Context) -> Poly | None:
    """Σ vᵏ·(the chance of staying k years)·(the payment then), and the same for its end."""
    theory, (name, orders) = context.theory, value.name
    states, years = theory.states.get(name, {}), theory.years_left(value)
    if len(states) != 1 or any(orders) or (years is not None and not context.knows(years)):
        return None
    (pays, final, ((_, stays),)), recursion = states[name], theory.recursion(value)
    year = fresh("whole", value.inside)
    other = fresh("whole", {*value.inside, year})
    steps = dict.fromkeys(recursion.ages, 1)
    if recursion.years and recursion.years.atom:
        steps[recursion.years.atom] = -1

    def after(count: Poly, part: Poly) -> Poly:
        given = theory.arguments(value).items()
        return part.replaced({own: now + count * steps.get(own, 0) for own, now in given})

    def weighted(count: Poly, part: Poly) -> Poly:
        discount = Atom("power", after(ZERO, RATE**1 + 1), -count) ** 1
        stayed = binding("product", [count], other, after(other**1, stays))
        return discount * stayed * after(count, part)

    if years is None:
        return context.normal(binding("series", [], year, weighted(year**1, pays)))
    running = binding("sum", [years], year, weighted(year**1, pays))
    return context.normal(running + weighted(years, final))


def _by_joining(search: Search, goal: Goal, then: Prove) -> Proof | None:
    """Sums that have no closed form may have one together, once their terms are one fraction."""
    for some in (atom for atom in goal.value.atoms if atom.kind in ("sum", "integral")):
        joined = _SingleSum(goal, some)
        term = ProofChain(Goal.of(joined.within, joined.term, "="))
        with_domains(search, term)
        reduced = lowest_terms(term.goal.value, term.context)
        anti = anti_of(joined.kind, reduced, joined.index, goal.context)
        if anti is None:
            continue
        rise = _rise(anti, joined.index, joined.limits)
        witnesses = joined.kind, joined.limits, joined.term, anti
        closed = Goal.of(goal.context, joined.value - rise, "=")
        of_sum = by(closed, rules.termwise, *witnesses, then=search.prove)
        left = Goal.of(goal.context, joined.rest + rise, goal.sign)
        if of_sum and (of_rest := then(left)):
            terms = [[Factor(closed.value, 1, "=")], [Factor(left.value, 1, goal.sign)]]
            return Proof(rules.products, (terms,), (of_sum, of_rest))
    return None


def _rise(anti: Poly, index: Atom, limits: Sequence[Poly]) -> Poly:
    return anti.replaced({index: limits[0] if limits else ONE}) - anti.replaced({index: ZERO})
