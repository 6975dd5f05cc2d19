"""Inequalities that hold because exp lies above each of its tangents.

The goal is read as Σ c·exp(a). If all c but one are at least 0, each of their exponentials gives
way to its tangent at the exponent b of that one: exp(a) ≥ exp(b)·(1 + a − b). What is left has no
exponential. Bernoulli's and Jensen's inequalities are of this kind.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from zinsfuss.derivations.checker import axioms, rules
from zinsfuss.derivations.checker.context import Context, by_powers
from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, fresh, total
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import sorted_polys
from zinsfuss.derivations.prover.algebra import lowest_terms
from zinsfuss.derivations.prover.aligning import in_common_terms
from zinsfuss.derivations.prover.multiples import largest_factor
from zinsfuss.derivations.prover.proofs import Proof, by, first
from zinsfuss.derivations.prover.ranges import without_denominators

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_MOST_EXPONENTIALS = 6


class _Tangents(NamedTuple):
    """A sum of exponentials, divided by the one at which the tangents touch."""

    touching: Poly
    factors: dict[Poly, Poly]
    """By exponential."""
    rest: Goal
    """What is left of it when each exponential has given way to its tangent."""


def by_exponentials(poly: Poly) -> dict[Poly, Poly]:
    """For each product of exponentials, what it is multiplied with."""
    return poly.coefficients(lambda atom: atom.kind == "exp")


def by_tangents(search: Search, goal: Goal) -> Proof | None:
    if not 1 < len(by_exponentials(goal.value)) <= _MOST_EXPONENTIALS:
        return None
    chain = without_denominators(search, goal)
    plain, context = by_exponentials(chain.goal.value), chain.context
    readings = (plain, *_with_bases_as_powers(plain, context))
    found = [each for terms in readings if (each := _tangents(search, context, terms))]
    found.sort(key=lambda each: largest_factor(in_common_terms(each.rest).goal))
    return chain.close(first(_proof(search, chain.goal, each) for each in found))


def _exponent(exponential: Poly) -> Poly:
    """The a of a product of exponentials that is exp(a)."""
    return total(atom.args[0] * count for atom, count in next(iter(exponential.terms)))


def _with_bases_as_powers(
    terms: Mapping[Poly, Poly], context: Context
) -> Iterator[dict[Poly, Poly]]:
    """The same sum, where 1 + i counts as the exponential that it is beside (1 + i)^n.

    Beside ((1 + j)/(1 + i))^n, it is that quotient which counts so.
    """
    exponents = (_exponent(each) for each in terms if each != ONE)
    factors = (factor for each in exponents for factor in context.factorised(each)[1])
    for logarithm in sorted_polys(factors):
        last = logarithm.atoms[-1]
        base, slope = last.args[0] if last.kind == "log" else ZERO, logarithm.slope(last)
        if not slope or len(base.atoms) != 1 or base - base.constant != base.atoms[0] ** 1:
            continue
        ratio = _exponential(logarithm * (1 / Fraction(slope)))
        name, found = fresh("real", total(terms.values()).everything), dict[Poly, Poly]()
        for exponential, factor in terms.items():
            parts = by_powers(factor, base.atoms[0] ** 1).items()
            in_base = total(c * (name**1 - base.constant) ** n for n, c in parts)
            for count, own in by_powers(in_base, name**1).items():
                key, rest = exponential * ratio**count, (base * _inverted(ratio)) ** count
                found[key] = found.get(key, ZERO) + context.normal(own * rest)
        if len(found) <= _MOST_EXPONENTIALS:
            yield found


def _exponential(exponent: Poly) -> Poly:
    return Poly({frozenset((Atom("exp", Poly({m: 1})), n) for m, n in exponent.terms.items()): 1})


def _inverted(exponential: Poly) -> Poly:
    return Poly({frozenset((atom, -n) for atom, n in next(iter(exponential.terms))): 1})


def _tangents(search: Search, context: Context, terms: Mapping[Poly, Poly]) -> _Tangents | None:
    """They touch at the exponential whose factor may be below 0, if there is just one."""
    doubtful = [e for e in sorted_polys(terms) if not search.prove(Goal.of(context, terms[e]))]
    if len(doubtful) != 1:
        return None
    factors = {each * _inverted(doubtful[0]): terms[each] for each in sorted_polys(terms)}
    rest = context.normal(total(c * (_exponent(each) + 1) for each, c in factors.items()))
    return _Tangents(doubtful[0], factors, Goal(context, lowest_terms(rest, context), ">="))


def _proof(search: Search, goal: Goal, tangents: _Tangents) -> Proof | None:
    if search.fails_on_a_sample(tangents.rest):
        return None
    touching, ratios, (_, rest, _) = tangents
    gaps = {ratio - 1 - _exponent(ratio): ratio for ratio in ratios if ratio != ONE}
    normal = {goal.context.normal(gap): ratio for gap, ratio in gaps.items()}

    def prove(own: Goal) -> Proof | None:
        if own.value not in normal:
            aligned = in_common_terms(own)
            return aligned.close(search.prove(aligned.goal))
        ratio = normal[own.value]

        def side(need: Goal) -> Proof | None:
            rises = by(need, axioms.exp_rises, _exponent(ratio), ZERO, then=search.prove)
            return rises or search.prove(need)

        return by(own, axioms.log_tangent, ratio, then=side)

    def with_one_above_zero(strict: Poly) -> Proof | None:
        signs = {each: goal.sign if each is strict else ">=" for each in (rest, *gaps)}
        parts = [[Factor(rest, 1, signs[rest])]]
        parts += [
            [Factor(ratios[ratio], 1, signs[gap]), Factor(gap, 1, signs[gap])]
            for gap, ratio in gaps.items()
        ]
        scaled = [[*part, Factor(touching, 1, ">")] for part in parts]
        return by(goal, rules.products, scaled, then=prove)

    return first(map(with_one_above_zero, [rest, *gaps] if goal.sign == ">" else [rest]))
