"""Cutting chances and integrals at each age where another one begins or ends.

In abar_g(x) − abar_g_temp(x, n) − E(x, n)·abar_g(x + n), the first integral is cut at the age
x + n. Its two pieces are then the other terms.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import floor
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import integrals, rules
from zinsfuss.derivations.checker.calculus import runs_with
from zinsfuss.derivations.checker.chances import CHANCES, by_way_of, last_ages, survival
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import INTEGRALS, ONE, ZERO, Atom, Poly, fresh
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import is_recursive, sorted_polys
from zinsfuss.derivations.prover.aligning import outer_atoms, split_off
from zinsfuss.derivations.prover.proofs import (
    Equation,
    Find,
    ProofChain,
    by,
    equation,
    evidently,
)
from zinsfuss.derivations.terms.trees import has_time

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_MOST_ROUNDS = 12
_SUMS = ("sum", "series")

Stretch = tuple[str, Poly, Poly | None]
"""The model or column that is read, the first age, and the years if they end."""


def first_age(atom: Atom) -> Poly:
    """Of a force or a chance."""
    return last_ages(atom)[0] - atom.args[-1] if atom.kind in CHANCES else atom.args[0]


def birthday(age: Poly, context: Context) -> Poly:
    """A guess at the last whole age before an exact one: x + 1 for x + 3/2."""
    terms = {m: n for m, n in age.terms.items() if m and Poly({m: n}).is_whole}
    whole = Poly(terms) + floor(age.constant)
    fits = (e for e in (whole, whole - 1) if context.knows(age - e) and context.knows(e + 1 - age))
    return next(fits, whole)


def running_in(loop: Atom) -> list[tuple[Atom, Poly]]:
    """The forces and chances that run with a loop's index, each with its age at the start."""
    index = fresh("real" if loop.kind in INTEGRALS else "whole", loop.inside)
    atoms = (a for a in outer_atoms(loop.body_at(index**1)) if a.kind in ("force", *CHANCES))
    return [(a, last_ages(a)[0].replaced({index: ZERO})) for a in atoms if runs_with(a, index)]


def read_by(atom: Atom) -> str:
    """The column or the model of a force or a chance."""
    return str(atom.name[0] if atom.kind == "force" else atom.name[0].name)


def repeatedly(chain: ProofChain, find: Find) -> bool:
    steps = len(chain.steps)
    for _ in range(_MOST_ROUNDS):
        if not chain.rewrite_by(find):
            break
    return len(chain.steps) > steps


def facts_that_count(goal: Goal) -> list[Fact]:
    """For an equation, only other equations do."""
    facts = (fact for fact in goal.context.facts if has_time(fact.value))
    return [fact for fact in facts if fact.sign == "=" or goal.sign != "="]


def with_its_facts(chain: ProofChain, find: Find) -> bool:
    """Rewrite the goal, and have its facts in the same terms."""
    steps = len(chain.steps)

    def rewritten(value: Poly) -> ProofChain:
        repeatedly(own := ProofChain(Goal.of(chain.context, value, "=")), find)
        return own

    for old, sign in facts_that_count(chain.goal):
        new = rewritten(old).goal.value
        if new == old or rules.is_evident(Goal(chain.context, new, sign)):
            continue
        if is_same := rewritten(new - old).finish(evidently):
            terms = [[Factor(old, 1, sign)], [Factor(new - old, 1, "=")]]
            own = Goal(chain.context, new, sign)
            proof = by(own, rules.products, terms, then=lambda g, p=is_same: evidently(g) or p)  # type: ignore[misc]
            chain.have(Fact(new, sign), lambda _, p=proof: p)  # type: ignore[misc]
    repeatedly(chain, find)
    return len(chain.steps) > steps


def cut(search: Search, chain: ProofChain) -> bool:
    values = [chain.goal.value, *(fact.value for fact in facts_that_count(chain.goal))]
    return with_its_facts(chain, _Cutter(search, values, chain.context).find)


def as_chances(chain: ProofChain) -> bool:
    """Write a death rate as 1 − npx(x, 1), where it stands only beside its own force."""
    value = chain.goal.value
    if any(map(is_recursive, value.everything)):
        return False
    columns = {read_by(atom) for atom in value.everything if atom.kind in ("force", "survival")}

    def find(atom: Atom, context: Context) -> Equation | None:
        if atom.kind != "mortality" or atom.name not in columns:
            return None
        chance = survival(atom.name, atom.kind, atom.args[0], ONE)
        return equation(context, atom, ONE - chance, integrals.whole_years, chance)

    return chain.rewrite_by(find, in_loops=False)


def in_two_stages(search: Search, atom: Atom, first: Poly, context: Context) -> Equation | None:
    value = by_way_of(atom, first)
    return equation(context, atom, value, integrals.in_stages, atom**1, first, then=search.prove)


class _Cutter:
    def __init__(self, search: Search, values: Sequence[Poly], context: Context) -> None:
        self._search, self._forces = search, search.forces
        self._ages: dict[str, set[Poly]] = defaultdict(set)
        for atom in (atom for value in values for atom in outer_atoms(value)):
            for name, start, years in self._stretches(atom):
                self._note(name, start, None if years is None else start + years, context)

    def _note(self, name: str, start: Poly, end: Poly | None, context: Context) -> None:
        own = self._ages[name]
        own |= {start, start if end is None else end}
        law = self._forces.laws.get(name)
        if law and law.end is not None:
            own.add(law.end)
        elif (name, "survival") in self._forces.statements:
            own |= set() if start.is_whole else {birthday(start, context) + 1}
            own |= set() if end is None else {birthday(end, context)}

    def _stretches(self, atom: Atom) -> Iterator[Stretch]:
        if atom.kind in CHANCES:
            yield read_by(atom), first_age(atom), atom.args[-1]
        elif atom.kind in (*INTEGRALS, *_SUMS):
            years = atom.args[0] if atom.args[1:] else None
            found = [(read_by(each), start) for each, start in running_in(atom)]
            if atom.kind in _SUMS:
                # The others become products of death rates, for the yearly induction.
                found = [(n, age) for n, age in found if n in self._forces.laws or not age.is_whole]
            elif not has_time(atom.args[-1]):
                found = [("", ZERO)]
            yield from ((name, start, years) for name, start in found)

    def find(self, atom: Atom, context: Context) -> Equation | None:
        for name, start, years in self._stretches(atom):
            has_a_rule = (name, 0) in self._forces.statements and name not in self._forces.laws
            # Within a year of age, a rule gives a chance as it is.
            is_coarse = has_a_rule and atom.kind == "survival"
            ages = (age for age in self._ages.get(name, ()) if age.is_whole or not is_coarse)
            for age in sorted_polys(ages):
                first = context.normal(age - start)
                gaps = [first] if years is None else [first, context.normal(years - first)]
                is_inside = all(context.knows(e) and not context.knows(-e) for e in gaps)
                if is_inside and (found := self._cut(atom, first, context)):
                    return found
        return None

    def _cut(self, atom: Atom, first: Poly, context: Context) -> Equation | None:
        if atom.kind in CHANCES:
            return in_two_stages(self._search, atom, first, context)
        if atom.kind in _SUMS:
            return split_off(atom, first, context)
        value, rule = integrals.in_two_integrals(atom, first), integrals.split_integral
        return equation(context, atom, value, rule, atom**1, first, then=self._search.prove)
