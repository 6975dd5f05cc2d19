"""Derivatives in an entry of the table that are 0: the value never reads that entry."""

from __future__ import annotations

from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ZERO, Atom
from zinsfuss.derivations.prover.ages import ages_of, unused_variable
from zinsfuss.derivations.prover.proofs import Equation, Lemma, ProofChain, equation
from zinsfuss.derivations.terms.trees import value_and_column
from zinsfuss.formulas.core.nodes import InEntry
from zinsfuss.formulas.core.symbols import NEEDED_BOUNDS

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


def drop_unmoved(search: Search, chain: ProofChain) -> bool:
    """Put 0 for a derivative in a column that the value does not use, or in a past year."""

    def find(atom: Atom, context: Context) -> Equation | None:
        formula = search.glossary.formula(atom.name[0]) if _is_in_an_entry(atom) else None
        if not isinstance(formula, InEntry):
            return None
        is_read = formula.column in formula.base.uses
        if is_read and not all(
            context.knows(a - atom.args[-1], ">") for a in ages_of(atom, search.theory)
        ):
            return None
        general = _in_variables(search, atom)
        if (lemma := _vanishing(search, general, is_read)) is None:
            return None
        both = zip(general.args, atom.args, strict=True)
        pairs = [(a, b) for a, b in both if a.atom in lemma.statement.variables]
        return equation(context, atom, ZERO, rules.instance, lemma, pairs, then=search.prove)

    return any(map(_is_in_an_entry, chain.goal.value.everything)) and chain.rewrite_by(find)


def _is_in_an_entry(atom: Atom) -> bool:
    return atom.kind == "value" and value_and_column(atom.name[0]) is not None


def _in_variables(search: Search, atom: Atom) -> Atom:
    variables: list[Atom] = []
    for parameter in search.theory.arguments(atom):
        name = "b" if parameter.name[0] == "#" else parameter.name
        variables.append(unused_variable({*variables, *search.fixed}, name, parameter.kind))
    return Atom("value", *(each**1 for each in variables), name=atom.name)


def _vanishing(search: Search, general: Atom, is_read: bool) -> Lemma | None:
    """The lemma that it is 0. While that is being proved, there is none."""
    if general not in search.vanishing:
        search.vanishing[general] = None
        conditions = [
            Fact(value - least, sign)
            for name, value in search.theory.arguments(general).items()
            if name.name in NEEDED_BOUNDS
            for sign, least in [NEEDED_BOUNDS[name.name]]
        ]
        conditions += [
            Fact(age - general.args[-1], ">") for age in ages_of(general, search.theory) if is_read
        ]
        lemma, start = search.lemma(conditions, Fact(general**1, "="))
        lemma.proof = search.prove(start)
        if lemma.proof and lemma.proof.rule is rules.instance and not lemma.proof.witnesses[1]:
            lemma = lemma.proof.witnesses[0]
        search.vanishing[general] = lemma if lemma.proof else None
    return search.vanishing[general]
