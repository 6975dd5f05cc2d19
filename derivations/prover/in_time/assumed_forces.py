"""Putting in what is assumed of a force of mortality: a law, or a rule within the year."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.chances import survival
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import INTEGRALS, Atom, Number, Poly
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.checker.theory import variable
from zinsfuss.derivations.prover.in_time.integrating import Integrand
from zinsfuss.derivations.prover.in_time.states import solved
from zinsfuss.derivations.prover.in_time.stretches import birthday, read_by, repeatedly
from zinsfuss.derivations.prover.preparing import prepared
from zinsfuss.derivations.prover.proofs import (
    Equation,
    Proof,
    ProofChain,
    citing,
    equation,
    evidently,
)
from zinsfuss.derivations.terms.forces import AssumedLaw

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


def put_in(search: Search, atom: Atom, context: Context) -> Equation | None:
    """A force or a chance of surviving, by its law or rule. In an integral, what can cancels."""
    statements = search.forces.statements
    if atom.kind in INTEGRALS and statements:
        rewrite = partial(repeatedly, find=partial(put_in, search))
        return Integrand(search, atom, context).rewritten(rewrite)
    if atom.kind not in ("force", "survival") or (read_by(atom), 0) not in statements:
        return None
    age, *years = atom.args
    if (law := search.forces.laws.get(read_by(atom))) is not None:
        return (
            _survival(search, atom, law, context) if years else _cited(search, atom, context, age)
        )
    whole = birthday(age, context)
    if years and all(each.is_whole for each in atom.args) and not years[0].is_number:
        return None
    return _cited(search, atom, context, whole, age - whole, *years)


def _cited(search: Search, atom: Atom, context: Context, *values: Poly) -> Equation | None:
    """By the assumption about this atom, with these values for its variables."""
    key = read_by(atom), atom.name[1] if atom.kind == "force" else "survival"
    if (stated := search.forces.statements.get(key)) is None:
        return None
    given = dict(zip(map(variable, stated["for_every"]), values, strict=True))
    value = search.theory.read(stated["claim"][2]).replaced(given)
    pairs = [(old**1, new) for old, new in given.items()]
    lemma = search.on_forces[key]
    return equation(context, atom, value, rules.instance, lemma, pairs, then=search.prove)


def _survival(search: Search, atom: Atom, law: AssumedLaw, context: Context) -> Equation | None:
    """Before the law's end, it solves P′ = −μ·P. At that end it is 0."""
    name, (age, years) = read_by(atom), atom.args

    def with_the_law(each: Atom, count: Number) -> Poly | None:
        is_its_force = each.kind == "force" and each.name == (name, 0)
        return law.at(each.args[0]) ** count if is_its_force else None

    def before_the_end(context: Context) -> Equation | None:
        return solved(search, atom, context, lambda slope: slope.mapped(with_the_law))

    if law.end is None or context.knows(left := context.normal(law.end - age - years), ">"):
        return before_the_end(context)
    if not left:
        return _cited(search, atom, context, age)
    if not context.knows(left):
        return None
    found = before_the_end(context.given(is_early := Fact(left, ">")))
    if found is None:
        return None
    goal = Goal.of(context, atom**1 - found.value, "=")
    at_the_end = ProofChain(goal.given(is_early.opposite))
    whole_life = survival(name, atom.name[0].column, age, law.end - age)
    pairs = [(law.age**1, age)]
    at_the_end.have(Fact(left, "="), evidently)
    at_the_end.have(Fact(whole_life, "="), citing(search.on_forces[name, "survival"], pairs))
    at_the_end.extend(prepared(search, at_the_end.goal))
    # If the chance is still there, the same goal would come up again.
    is_new = atom not in at_the_end.goal.value.atoms or at_the_end.context.is_impossible
    if not is_new or (proof := at_the_end.close(search.prove(at_the_end.goal))) is None:
        return None
    return Equation(atom, found.value, Proof(rules.cases, (is_early,), (proof, found.proof)))
