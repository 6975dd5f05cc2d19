"""The range of an atom, and the sign of a polynomial over that range."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from math import inf, lcm
from typing import TYPE_CHECKING, NamedTuple

from zinsfuss.derivations.checker import axioms, rules
from zinsfuss.derivations.checker.context import by_powers
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ONE, VARIABLES, ZERO, Atom, Poly, total
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.checker.theory import AGE
from zinsfuss.derivations.prover.ages import is_entry, sorted_polys
from zinsfuss.derivations.prover.budget import within
from zinsfuss.derivations.prover.proofs import (
    Proof,
    ProofChain,
    Prove,
    applying,
    citing,
    evidently,
    first,
)

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

ProveUsing = Callable[[Goal, frozenset[Fact]], Proof | None]
_WIDEST_GAP, _WORK_FOR_THE_UNLIKELY = 12, 40_000
_PROBABILITIES = ("mortality", "probability")


class RangeEnd(NamedTuple):
    """One end of a range, the way to show that the atom stays on its side, and the fact used."""

    value: Poly
    prove: Prove = evidently
    source: Fact | None = None


def elimination_order(atom: Atom) -> tuple[object, ...]:
    """An atom goes before those that its range depends on."""
    if atom.kind in ("survival", "force"):
        return -1, 0, atom.key
    if is_entry(atom):
        return 1 + ["sx", "qaa", atom.name].index(atom.name), atom.key
    if atom.kind in VARIABLES:
        return 4 + atom.is_whole + (atom.name[0] != "#"), atom.key
    return (7, atom.key) if atom.kind == "end" else (0, -len(atom.inside), atom.key)


def signed(search: Search, goal: Goal, used: frozenset[Fact]) -> tuple[int, Proof] | None:
    """1 with a proof of the goal, or −1 with a proof of the same for minus its value."""
    ways = [(way, Goal(goal.context, goal.value * way, goal.sign)) for way in (1, -1)]
    for prove in (evidently, partial(search.prove, used=used)):
        for way, own in ways:
            if proof := prove(own):
                return way, proof
    return None


def without_denominators(search: Search, goal: Goal) -> ProofChain:
    """Go on with the numerator, if the denominators have known signs."""
    chain = ProofChain(goal)
    top, below = goal.context.cleared(goal.value)
    factors, proofs = [], []
    for divisor, count in below.items():
        found = signed(search, Goal(goal.context, divisor, ">"), frozenset()) if count % 2 else None
        if count % 2 and found is None:
            return chain
        way, proof = found or (1, Proof(rules.evident))
        factors.append(Factor(divisor * way, -int(count), ">" if found else "!="))
        proofs.append(proof)
        top *= way
    if below:
        chain.apply(rules.products, [[*factors, Factor(top, 1, goal.sign)]], sides=proofs)
    return chain


def by_range(
    search: Search, goal: Goal, atom: Atom, used: frozenset[Fact], then: ProveUsing
) -> Proof | None:
    """Remove one atom from the goal. `then` proves the Bernstein coefficients."""
    chain = ProofChain(goal)
    if is_entry(atom) and not used:
        _assume_at_its_ages(search, chain)
    goal = chain.goal
    exponents = [dict(monomial).get(atom, 0) for monomial in goal.value.terms]
    if min(exponents) < 0:
        return None
    unknown = atom ** Fraction(1, lcm(*(each.denominator for each in exponents)))
    lowers, uppers = (
        [*_assumed(goal, unknown, way, used), *_natural(search, goal, unknown, way)]
        for way in (1, -1)
    )
    ranges: list[tuple[RangeEnd, RangeEnd | None, bool]] = [
        (a, b, True) for a in lowers for b in uppers
    ]
    if not is_entry(atom) or not ranges:
        ranges += [(end, None, end in lowers) for end in lowers + uppers]
    return chain.close(first(_over(goal, unknown, *each, used, then) for each in ranges))


def _over(
    goal: Goal,
    unknown: Poly,
    near: RangeEnd,
    far: RangeEnd | None,
    rises: bool,
    used: frozenset[Fact],
    then: ProveUsing,
) -> Proof | None:
    ends = [near] if far is None else [near, far]
    used |= {end.source for end in ends if end.source}
    witnesses = unknown, near.value, far and far.value, rises
    for strict in _strict_places(goal, unknown, ends, rises):
        left = rules.between(goal, *witnesses, strict)
        provers: list[Prove] = [end.prove for end in ends]
        provers += [lambda piece: then(piece, used)] * (len(left) - len(ends))
        # A short coefficient that fails saves the search for a long one.
        sizes = [0] * len(ends) + [len(each.value.terms) for each in left[len(ends) :]]
        proofs = {}
        for place in sorted(range(len(left)), key=sizes.__getitem__):
            if (proof := provers[place](left[place])) is None:
                break
            proofs[place] = proof
        else:
            return Proof(
                rules.between, (*witnesses, strict), tuple(map(proofs.__getitem__, sorted(proofs)))
            )
    return None


def _strict_places(goal: Goal, unknown: Poly, ends: list[RangeEnd], rises: bool) -> list[list[int]]:
    """Which coefficients must be above 0: those of the ends that are reached, or else any one."""
    if goal.sign != ">":
        return [[]]
    degree, way = max(by_powers(goal.value, unknown)), 1 if rises else -1
    reached = [
        place
        for end, place, side in zip(ends, (0, degree), (way, -way), strict=False)
        if not end.prove(Goal.of(goal.context, (unknown - end.value) * side, ">"))
    ]
    return [reached] if reached else [[place] for place in range(degree + 1)]


def _assume_at_its_ages(search: Search, chain: ProofChain) -> None:
    """Turn the inequalities that hold at every age into facts about the goal's entries."""
    ages = sorted_polys(atom.args[0] for atom in chain.goal.value.atoms if is_entry(atom))
    if search.compares_ages:
        gaps = ((a, b - a) for a in ages for b in ages)
        near = ((a, int(gap.constant)) for a, gap in gaps if gap.is_number)
        ages = sorted_polys(a + n for a, gap in near if gap <= _WIDEST_GAP for n in range(gap + 1))
    for assumption in search.assumptions:
        value, sign = assumption.statement.conclusion
        for age in ages if sign in (">", ">=") else ():
            fact = Fact(chain.context.normal(value.replaced({AGE: age})), sign)
            if fact not in chain.context.facts:
                chain.have(fact, citing(assumption, [(AGE**1, age)]))


def _assumed(goal: Goal, unknown: Poly, way: int, used: frozenset[Fact]) -> Iterator[RangeEnd]:
    """The lower ends that facts give, or the upper ones. The latest fact goes first."""
    (atom,) = unknown.atoms
    for fact in reversed(goal.context.facts):
        for value, _ in fact.inequalities if unknown.atom else ():
            weaker = _without_other_exits(value, goal)
            for own in [weaker] * (weaker != value) + [value] * (fact not in used):
                slope = own.slope(atom)
                end = unknown - own * (1 / Fraction(slope)) if slope * way > 0 else unknown
                if atom not in end.everything:
                    yield RangeEnd(end, source=fact)


def _without_other_exits(value: Poly, goal: Goal) -> Poly:
    """1 − a − b for 1 − a − b − c ≥ 0, where c is a probability that the goal does not have."""
    if value.constant <= 0:
        return value
    others = (a for a in value.atoms if a.kind in _PROBABILITIES and a not in goal.value.everything)
    return value - total(atom**1 * min(value.slope(atom), 0) for atom in others)


def _natural(search: Search, goal: Goal, unknown: Poly, way: int) -> Iterator[RangeEnd]:
    """The lower ends that an atom has by its kind, or the upper ones."""
    (atom,), context, is_lower = unknown.atoms, goal.context, way > 0

    def holds(end: Poly, prove: Prove) -> list[RangeEnd]:
        return [RangeEnd(end, prove)] if prove(Goal.of(context, (unknown - end) * way)) else []

    def by_axiom(axiom: Callable[..., list[Goal]], *witnesses: Poly) -> Prove:
        return applying(axiom, *witnesses, then=search.prove)

    if atom.kind in _PROBABILITIES:
        most = search.theory.at_most[atom.name].replaced(search.theory.arguments(atom))
        yield RangeEnd(ZERO if is_lower else most)
    elif atom.kind == "survival":
        yield RangeEnd(ZERO if is_lower else ONE)
    elif atom.kind == "force":
        yield from [RangeEnd(ZERO)] * (is_lower and not atom.name[1])
    elif atom.kind in ("age", "positive_part"):
        yield from map(RangeEnd, [ZERO, *atom.args[: atom.kind != "age"]] if is_lower else [])
    elif atom.kind == "exp":
        ((_, share),) = next(iter(unknown.terms))
        exponent = atom.args[0] * share
        # (1 + i)^n is compared with 1 + i if n is at least 1, and else with 1.
        at_least_one = {v: ONE for v in exponent.atoms if v.is_whole and context.knows(v**1, ">")}
        # A time within a year is compared with the year's end.
        times = (v for v in exponent.atoms if v.kind == "real" and v.name[0] == "#")
        at_least_one |= {v: ONE for v in times if context.knows(ONE - v**1)}
        known = dict.fromkeys([exponent.replaced(at_least_one), ZERO])
        for other in (each for each in known if each != exponent):
            end = context.normal(Atom("exp", other) ** 1)
            yield from holds(end, by_axiom(axioms.exp_rises, *(exponent, other)[::way]))
        yield from [RangeEnd(ZERO)] * is_lower
    elif atom.kind == "log":
        (inner,) = atom.args
        inverse = context.inverse(inner)
        tangent = (ONE - inverse, inverse) if is_lower else (inner - 1, inner)
        yield from holds(tangent[0], by_axiom(axioms.log_tangent, tangent[1]))
        yield from holds(ZERO, by_axiom(axioms.log_rises, *(inner, ONE)[::way]))
    elif atom.kind == "power":
        yield from holds(ZERO, by_axiom(axioms.power_sign, *atom.args)) if is_lower else ()
    elif atom.kind == "product":
        axiom = axioms.factorwise if is_lower else axioms.at_most_one
        yield from holds(ZERO if is_lower else ONE, by_axiom(axiom, unknown))
    elif atom.args and not is_entry(atom) and len(goal.value.terms) > 1:
        # What is at least 0 is seldom at most 0 too, so that gets little work.
        is_unlikely = not is_lower and search.prove(Goal.of(context, unknown))
        work = _WORK_FOR_THE_UNLIKELY if is_unlikely else inf
        yield from within(work, partial(holds, ZERO, search.prove)) or ()
