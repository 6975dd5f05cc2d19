"""Theorems and earlier steps that give a present value, used from left to right."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import ONE, VARIABLES, Atom, Poly
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import PAYMENTS
from zinsfuss.derivations.prover.preparing import with_domains
from zinsfuss.derivations.prover.proofs import Equation, Lemma, ProofChain, citing, equation
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.formulas.core.nodes import Formula

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


@dataclass(frozen=True)
class KnownEquation:
    """An equation that is proved when it is first needed."""

    name: str
    formula: Formula | None
    """The present value on its left. One without is a hint: it is had as a fact from the start."""
    proved: Callable[[], tuple[Lemma, Glossary] | None]
    is_about_payments: bool = False
    """It only says how the value depends on t, and so says nothing of yearly payments."""
    is_step: bool = False
    """It is an earlier step of the user's, and not a theorem."""


def rewrite_by_results(search: Search, chain: ProofChain, keeping: Container[str] = ()) -> bool:
    """Rewrite each value that a result speaks of, but those in `keeping`. The latest goes first."""
    steps = len(chain.steps)
    for result in reversed(search.results):
        present = {
            atom.name[0]
            for atom in chain.goal.value.everything
            if atom.kind == "value" and search.glossary.formula(atom.name[0]) == result.formula
            if not any(atom.name[1]) and atom.name[0] not in keeping
            if not (result.is_about_payments and _is_yearly(atom, search))
        }
        proved = result.proved() if present else None
        if proved and search.glossary.adopts(proved[1]):
            chain.rewrite_by(_finder(search, proved[0]))
    return len(chain.steps) > steps


def with_hints(search: Search, goal: Goal) -> ProofChain:
    chain, hints = ProofChain(goal), [each for each in search.results if each.formula is None]
    if hints:
        with_domains(search, chain)
        chain.clear()
    for proved in (hint.proved() for hint in hints):
        if proved and search.glossary.adopts(proved[1]):
            chain.have(proved[0].statement.conclusion, citing(proved[0], [], search.prove))
    return chain


def _is_yearly(value: Atom, search: Search) -> bool:
    return search.theory.arguments(value).get(PAYMENTS) == ONE


def _finder(search: Search, lemma: Lemma) -> Callable[[Atom, Context], Equation | None]:
    _, left, right = lemma.as_written[0]
    (pattern,) = search.theory.read(left).atoms

    def find(atom: Atom, context: Context) -> Equation | None:
        values = _matched(pattern, atom)
        if values is None:
            return None
        value = context.normal(search.theory.read(right).replaced(values))
        if atom in value.everything:
            return None
        pairs = [(variable**1, new) for variable, new in values.items() if new.atom is not variable]
        return equation(context, atom, value, rules.instance, lemma, pairs, then=search.prove)

    return find


def _matched(pattern: Atom, atom: Atom) -> dict[Atom, Poly] | None:
    """The values of the pattern's variables that make it the atom."""
    if (atom.kind, atom.name) != (pattern.kind, pattern.name):
        return None
    values: dict[Atom, Poly] = {}
    for wanted, given in zip(pattern.args, atom.args, strict=True):
        is_variable = wanted.atom is not None and wanted.atom.kind in VARIABLES
        if given != (values.setdefault(wanted.atoms[0], given) if is_variable else wanted):
            return None
    return values
