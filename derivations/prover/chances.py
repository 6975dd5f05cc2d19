"""The condition that a model's chances are valid in the years that a value reads.

For cover(x, n) it is that 1 − sickness(x + k) − qg(x + k) ≥ 0 for k = 0 … n − 1, and likewise for
each other chance. To the checker that is one fact: the *least* of these terms is ≥ 0. It says
nothing of other ages, at which a chance such as 3·qg(x) cannot be valid.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from zinsfuss.derivations.checker import axioms, rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    BINDERS,
    ONE,
    ZERO,
    Atom,
    Poly,
    binding,
    fresh,
    in_order,
)
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import all_ages, base_name, sorted_polys
from zinsfuss.derivations.prover.algebra import quotient
from zinsfuss.derivations.prover.proofs import (
    Proof,
    ProofChain,
    Prove,
    applying,
    by,
    evidently,
    first,
)
from zinsfuss.derivations.terms.glossary import Glossary


class _YearsRead(NamedTuple):
    """A chance in the `year` that is counted from 0, for so many years. None is for life."""

    chance: Poly
    years: Poly | None

    def replaced(self, changes: Mapping[Atom, Poly]) -> "_YearsRead":
        years = None if self.years is None else self.years.replaced(changes)
        return _YearsRead(self.chance.replaced(changes), years)


# It is bound before any term is written, so its name clashes with no other.
_YEAR = Atom("whole", name="#year")


def conditions_on_chances(poly: Poly, glossary: Glossary) -> list[Fact]:
    """For each chance that a polynomial reads, that it is at least 0 in those years."""
    found = _stretches(poly, glossary) if glossary.chances else ()
    least = (binding("least", [] if n is None else [n], _YEAR, chance) for chance, n in found)
    return [Fact(each, ">=") for each in dict.fromkeys(least)]


def _stretches(poly: Poly, glossary: Glossary) -> Iterator[_YearsRead]:
    for atom in poly.atoms:
        if atom.kind in BINDERS:
            index = fresh("whole", atom.inside)
            count = atom.args[0] if len(atom.args) == 2 else None
            for each in _stretches(atom.body_at(index**1), glossary):
                yield from _throughout(each, index, count)
            continue
        for arg in atom.args:
            yield from _stretches(arg, glossary)
        if atom.kind == "value":
            arguments = glossary.theory.arguments(atom)
            yield from (each.replaced(arguments) for each in _of_definition(atom, glossary))


def _of_definition(value: Atom, glossary: Glossary) -> list[_YearsRead]:
    """In the value's own parameters: those of its model, and of the values in its amounts."""
    theory, name = glossary.theory, base_name(value)
    ages, years = theory.recursion(value).ages, theory.recursion(value).years

    def after(count: Poly) -> dict[Atom, Poly]:
        term = {years.atom: years - count} if years and years.atom else {}
        return term | {age: age**1 + count for age in ages}

    found: list[_YearsRead] = []
    year = fresh("whole", theory.arguments(value))
    for each in glossary.family(name):
        own = (theory.read(chance).replaced(after(_YEAR**1)) for chance in glossary.row(each))
        found += [_YearsRead(chance, years) for chance in own if not chance.is_number]
        pays, final, chances = theory.states[name][each]
        for part in (pays, *(chance for _, chance in chances)):
            for inner in _stretches(part, glossary):
                found += _throughout(inner.replaced(after(year**1)), year, years)
        if years is not None:
            found += [inner.replaced(after(years)) for inner in _stretches(final, glossary)]
    return list(dict.fromkeys(found))


def _throughout(stretch: _YearsRead, index: Atom, count: Poly | None) -> Iterator[_YearsRead]:
    """One stretch that covers those for all values of an index, if there is a plain one."""
    chance = stretch.chance.replaced({index: ZERO})
    starts_later = index in stretch.chance.everything
    if starts_later and chance.replaced({_YEAR: _YEAR**1 + index**1}) != stretch.chance:
        return
    if stretch.years is None:
        yield _YearsRead(chance, None)
        return
    end = stretch.years + index**1 * starts_later
    if index in (end - index**1 * end.slope(index)).everything:
        return
    if end.slope(index) <= 0:
        yield _YearsRead(chance, end.replaced({index: ZERO}))
    else:
        yield _YearsRead(chance, None if count is None else end.replaced({index: count - 1}))


def is_on_chances(value: Poly) -> bool:
    return value.atom is not None and value.atom.kind == "least"


def known_chances(
    value: Poly, context: Context, glossary: Glossary, where: Mapping[Atom, Poly] | None = None
) -> list[Fact]:
    """Those conditions on a value's chances that the facts give, with `where` put in."""
    if not any(is_on_chances(fact.value) for fact in context.facts):
        return []
    return [
        fact
        for fact in conditions_on_chances(value, glossary)
        if by_the_conditions(Goal.of(context, fact.value.replaced(where or {})))
    ]


def by_the_conditions(goal: Goal) -> Proof | None:
    """A goal that is evident, or that says of some years what a condition says of more."""
    if is_on_chances(goal.value) and goal.sign == ">=":
        return evidently(goal) or by(goal, axioms.each_term, goal.value, then=_as_a_term)
    return evidently(goal) or _as_a_term(goal)


def _as_a_term(goal: Goal) -> Proof | None:
    return first(prove(goal) for chance, prove in _terms(goal) if chance == goal.value)


def _terms(goal: Goal) -> Iterator[tuple[Poly, Prove]]:
    """The chances that the conditions may speak of, in the goal's years."""
    context, theory = goal.context, goal.context.theory
    conditions = [fact.value.atoms[0] for fact in context.facts if is_on_chances(fact.value)]
    if not conditions:
        return
    ages = all_ages(goal.value, theory)
    indices = [each**1 for each in in_order(context.taken) if each.name[0] == "#"]
    for least in conditions:
        starts = all_ages(least.body_at(0), theory)
        places = [age - start for age in ages for start in starts]
        if not starts:
            places = [index + step for index in (ZERO, *indices) for step in (ZERO, ONE)]
        for place in sorted_polys(places):
            yield context.normal(least.body_at(place)), applying(axioms.term_at, least**1, place)


def have_chances(chain: ProofChain) -> list[Poly]:
    """Have it as facts that the chances which bear on the goal are at least 0. Gives those."""
    own, found = chain.goal.value.everything, []
    for chance, prove in _terms(chain.goal):
        if chance not in found and not own.isdisjoint(chance.atoms):
            fact = Fact(chance, ">=")
            if chain.context.knows(*fact) or chain.have(fact, prove):
                found.append(chance)
    return found


def as_a_multiple(goal: Goal, chance: Poly, then: Prove) -> Proof | None:
    """The goal is a chance that is known to be at least 0, times something else that is."""
    multiple = quotient(goal.value, chance, goal.context) if goal.sign == ">=" else None
    if multiple is None:
        return None
    factors = [Factor(chance, 1, ">="), Factor(multiple, 1, ">=")]
    return by(goal, rules.products, [factors], then=then)
