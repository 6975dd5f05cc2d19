"""What is done to every goal first: look at its denominators, and make it as plain as can be."""

from __future__ import annotations

from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import axioms, rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    BOUND,
    ZERO,
    Atom,
    Poly,
    binding,
)
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import reads_table
from zinsfuss.derivations.prover.algebra import lowest_terms
from zinsfuss.derivations.prover.aligning import outer_atoms, split_off
from zinsfuss.derivations.prover.assumed import from_facts, put_in_columns, restate
from zinsfuss.derivations.prover.entries import drop_unmoved
from zinsfuss.derivations.prover.proofs import (
    Equation,
    ProofChain,
    equation,
)

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_MOST_ROUNDS = 30
_SHORT_PRODUCT = 60


def prepared(search: Search, goal: Goal) -> ProofChain:
    chain = ProofChain(goal)
    # Denominators go first: the conditions on them are stated in the claim's own terms.
    with_domains(search, chain)
    for fact in chain.context.facts if search.assumptions else ():
        if reads_table(fact.value):
            restate(search, chain, fact)
    for _ in range(_MOST_ROUNDS):
        if not (
            chain.rewrite([next(from_facts(chain.goal), None)])
            or put_in_columns(search, chain)
            or _tidy_loops(search, chain)
            or drop_unmoved(search, chain)
            or with_domains(search, chain)
        ):
            break
    return chain


def with_domains(search: Search, chain: ProofChain, value: Poly | None = None) -> bool:
    """Show, where it can be, that denominators are not 0 and that roots and logarithms exist.

    They are those of the goal, or of this value.
    """
    steps = len(chain.steps)
    for atom in outer_atoms(chain.goal.value if value is None else chain.context.normal(value)):
        signs = {"inverse": ["!="], "log": [">"], "power": [">", ">="]}.get(atom.kind, [])
        # That a root of table entries is above 0 is seldom true, and slow to find out.
        for sign in signs[atom.kind == "power" and reads_table(atom.args[0]) :]:
            fact = Fact(atom.args[0], sign)
            if chain.context.knows(*fact) or chain.have(fact, search.prove):
                break
    return len(chain.steps) > steps


def _tidy_loops(search: Search, chain: ProofChain) -> bool:
    """Multiply out short products, such as binomial coefficients, and cancel within sums."""

    def find(atom: Atom, context: Context) -> Equation | None:
        if _is_short(atom):
            return equation(context, atom, axioms.term_by_term(atom), axioms.expand, atom**1)
        if _is_a_longer_power(atom):
            return split_off(atom, Poly.of(atom.args[0].constant), context)
        return _cancelled(search, atom, context) if _may_cancel(atom) else None

    kinds = _is_short, _is_a_longer_power, _may_cancel
    is_due = any(is_of_it(atom) for atom in chain.goal.value.everything for is_of_it in kinds)
    return is_due and chain.rewrite_by(find)


def _is_short(atom: Atom) -> bool:
    is_counted = atom.kind == "product" and atom.args[0].is_number
    return is_counted and atom.args[0].constant <= _SHORT_PRODUCT and not reads_table(atom**1)


def _is_a_longer_power(atom: Atom) -> bool:
    """Such as a^(n + 2), which is kept as a product if a may be 0 or less. It becomes a²·aⁿ."""
    is_a_power = atom.kind == "product" and BOUND not in atom.args[1].everything
    return is_a_power and not atom.args[0].is_number and 0 < atom.args[0].constant <= _SHORT_PRODUCT


def _may_cancel(atom: Atom) -> bool:
    """Whether it is a sum whose term has something both above and below the line."""
    parts = atom.args[-1].atoms if atom.kind in ("sum", "series") else ()
    return any(part.kind == "inverse" and part.args[0].atom in parts for part in parts)


def _cancelled(search: Search, loop: Atom, context: Context) -> Equation | None:
    limits = loop.args[:-1]
    index, within = context.inside(loop.kind, limits, loop**1)
    term = ProofChain(Goal.of(within, loop.body_at(index**1), "="))
    with_domains(search, term)
    lowest = lowest_terms(term.goal.value, term.context)
    value = binding(loop.kind, limits, index, lowest)
    if context.normal(value).atom is loop:
        return None
    witnesses = loop.kind, limits, loop.body_at(index**1) - lowest, ZERO
    return equation(context, loop, value, rules.termwise, *witnesses, then=search.prove)
