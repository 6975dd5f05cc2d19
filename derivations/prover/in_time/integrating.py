"""Integrals over time: by parts, in closed form, and compared point by point."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.calculus import derivative, ends
from zinsfuss.derivations.checker.chances import CHANCES, survival
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.integrals import over_time, rate_of, rise, survivors_of
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    INTEGRALS,
    ONE,
    ZERO,
    Atom,
    Poly,
    binding,
    total,
    variables_in,
)
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.ages import sorted_polys
from zinsfuss.derivations.prover.algebra import lowest_terms, quotient
from zinsfuss.derivations.prover.budget import within
from zinsfuss.derivations.prover.closed_forms import NeedsDivisor
from zinsfuss.derivations.prover.in_time.antiderivatives import antiderivative
from zinsfuss.derivations.prover.in_time.stretches import repeatedly
from zinsfuss.derivations.prover.preparing import with_domains
from zinsfuss.derivations.prover.proofs import Equation, Proof, ProofChain, by, equation, first
from zinsfuss.derivations.terms.trees import has_time

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_WORK_FOR_A_COMPARISON = 60_000


class Integrand:
    """The integrand of an integral, in the context where its time runs."""

    def __init__(self, search: Search, integral: Atom, context: Context) -> None:
        self._search, self._integral, self._outside = search, integral, context
        self.limits = integral.args[:-1]
        self.time, self.context = context.inside(integral.kind, self.limits, integral**1)
        self.value = self.context.normal(integral.body_at(self.time**1))

    def as_derivative(self, anti: Poly, rest: Poly = ZERO) -> Equation | None:
        """The integral, given that its integrand is the derivative of `anti` plus `rest`."""
        value = rise(anti, self.time, self.limits)
        value += binding(self._integral.kind, self.limits, self.time, rest)
        witnesses = self.limits, self.value - rest, anti, None
        prove = self._search.prove
        return equation(self._outside, self._integral, value, over_time, *witnesses, then=prove)

    def rewritten(self, rewrite: Callable[[ProofChain], bool]) -> Equation | None:
        """The integral with its integrand rewritten, and then in lowest terms."""
        chain = ProofChain(Goal(self.context, self.value, "="))
        if not rewrite(chain):
            return None
        with_domains(self._search, chain)
        return self.as_derivative(ZERO, lowest_terms(chain.goal.value, chain.context))


def by_parts(search: Search, atom: Atom, context: Context) -> Equation | None:
    """Take the first life's force out of an integral, since npx·mu is the derivative of −npx."""
    if atom.kind not in INTEGRALS or "force" not in atom.args[-1].kinds:
        return None
    integrand = Integrand(search, atom, context)
    time, body = integrand.time, integrand.value
    if (alone := body.atom) and not alone.name[1] and alone.name[0] not in search.forces.laws:
        name, start = alone.name[0], alone.args[0] - time**1
        chance = survival(name, context.theory.columns[name], start, time**1)
        return integrand.as_derivative(-(Atom("log", chance) ** 1))
    life = next((each for each in body.atoms if each.kind == "survival"), None)
    forces = (each for each in body.atoms if each.kind == "force" and not each.name[1])
    force = next((each for each in forces if survivors_of(each, body) is life), None)
    powers = dict(next(iter(body.terms), ()))
    if life is None or force is None or len(body.terms) > 1 or powers[force] > 1:
        return None
    anti = body.replaced({force: ONE}) * Fraction(-1, powers[life])
    try:
        return integrand.as_derivative(anti, body - derivative(anti, time))
    except Rejected:
        return None


def cancelled(search: Search, atom: Atom, context: Context) -> Equation | None:
    """An integral whose integrand has a chance both above and below the line."""
    parts = atom.args[-1].atoms if atom.kind in INTEGRALS else ()
    if not any(each.kind == "inverse" and each.args[0].atom in parts for each in parts):
        return None
    found = Integrand(search, atom, context).rewritten(lambda _: True)
    return found if found and found.value.atom is not atom else None


def by_closed_integrals(search: Search, goal: Goal) -> Proof | None:
    """Where a closed form would divide by 0, that is a case of its own."""

    def find(atom: Atom, context: Context) -> Equation | None:
        if atom.kind not in INTEGRALS or has_time(atom.args[-1]):
            return None
        integrand = Integrand(search, atom, context)
        anti = antiderivative(integrand.value, integrand.time, integrand.context)
        return None if anti is None else integrand.as_derivative(anti)

    chain = ProofChain(goal)
    try:
        repeatedly(chain, find)
    except NeedsDivisor as need:
        if not variables_in(need.divisor) <= goal.context.taken:
            return None
        zero, own = need.zero or need.divisor, chain.goal
        if not chain.have(Fact(need.divisor, "!="), search.prove):
            if any(own.context.knows(zero, sign) for sign in ("=", "!=")):
                return None
            return chain.close(by(own, rules.cases, Fact(zero, "!="), then=search.prove))
    return chain.finish(search.prove)


def by_integrands(search: Search, goal: Goal) -> Proof | None:
    """Join the integrals over one time, and write what stands beside them as an integral too."""
    alone = (part.atom for part in goal.value.coefficients(lambda a: a.kind in INTEGRALS))
    ranges = dict.fromkeys(atom.args[:-1] for atom in alone if atom)
    attempts = (
        attempt
        for limits in sorted(ranges, key=lambda limits: [each.key for each in limits])
        for attempt in _Comparison(search, goal, limits).attempts()
    )
    return first(within(_WORK_FOR_A_COMPARISON, each) for each in attempts)


class _Comparison:
    """A goal as ∫ term + rest."""

    def __init__(self, search: Search, goal: Goal, limits: Sequence[Poly]) -> None:
        self._search, self._goal, self._limits = search, goal, limits
        kind = "span" if limits else "tail"
        self._time, within = goal.context.inside(kind, limits, goal.value)
        parts = goal.value.coefficients(lambda a: (a.kind, a.args[:-1]) == (kind, limits))
        own = {part.atom: factor for part, factor in parts.items() if part.atom}
        self._term = within.normal(total(c * a.body_at(self._time**1) for a, c in own.items()))
        self._rest = goal.value - total(factor * atom**1 for atom, factor in own.items())

    def attempts(self) -> Iterator[Callable[[], Proof | None]]:
        sign = self._goal.sign
        splits = [(">", ">="), (">=", ">")] if sign == ">" else [(sign, sign)]
        for anti in dict.fromkeys(self._antis()):
            yield from (partial(self._attempt, anti, *signs) for signs in splits)

    def _antis(self) -> Iterator[Poly]:
        """Guesses at a function that falls by the rest."""
        time, rest = self._time, self._rest.coefficients(lambda a: a.kind in INTEGRALS).get(ONE)
        if rest is None or self._goal.sign != "=":
            yield ZERO
        if rest is None:
            return
        for last in self._limits:
            if moving := [each for each in last.atoms if not each.args and last.slope(each) == 1]:
                yield -rest.replaced({moving[-1]: moving[-1] ** 1 - last + time**1})
            ended = (a for a in rest.atoms if a.kind in CHANCES and a.args[-1] == last)
            yield -rest.replaced(
                {a: Atom(a.kind, *a.args[:-1], time**1, name=a.name) ** 1 for a in ended}
            )
            if share := quotient(rest, last, self._goal.context):
                yield -share * time**1
        for part in sorted_polys(self._term.coefficients(lambda a: time in a.inside)):
            for kinds in (("survival",), ("exp",), ("survival", "exp")):
                (fading,) = part.coefficients(lambda atom, kinds=kinds: atom.kind in kinds)  # type: ignore[misc]
                if ends(fading, time) or rate_of(fading, time):
                    yield rest * fading

    def _attempt(self, anti: Poly, sign: str, sign_of_rest: str) -> Proof | None:
        goal, prove = self._goal, self._search.prove
        left = Goal.of(
            goal.context, self._rest + rise(anti, self._time, self._limits), sign_of_rest
        )
        if (of_rest := prove(left)) is None:
            return None
        own = Goal.of(goal.context, goal.value - left.value, sign)
        later = self._limits[0] * Fraction(1, 2) if self._limits else ONE
        places = (ZERO, later) if sign == ">" else (None,)
        witnesses = self._limits, self._term, anti
        proof = first(by(own, over_time, *witnesses, place, then=prove) for place in places)
        if proof is None or not left.value:
            return proof
        terms = [[Factor(own.value, 1, sign)], [Factor(left.value, 1, sign_of_rest)]]
        return Proof(rules.products, (terms,), (proof, of_rest))
