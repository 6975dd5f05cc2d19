"""Chances in a model of states: they add up to 1, and Kolmogorov's equation may give them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import prod
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import rules
from zinsfuss.derivations.checker.chances import chance, forward, survival
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.integrals import Period, chance_sign, over_time
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, binding, fresh, total
from zinsfuss.derivations.checker.rules import Factor, Goal
from zinsfuss.derivations.prover.closed_forms import NeedsDivisor
from zinsfuss.derivations.prover.in_time.antiderivatives import antiderivative
from zinsfuss.derivations.prover.preparing import with_domains
from zinsfuss.derivations.prover.proofs import Equation, ProofChain, applying, by, equation

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search


def _all_states(atom: Atom, years: Poly) -> list[Poly]:
    """The chance of each state that can follow the first state of this one."""
    model, source, _ = atom.name
    return [chance(model, source, to, *atom.args[:-1], years) for to in model.reached_from(source)]


def _adding_up(search: Search, atom: Atom, context: Context) -> tuple[Poly, tuple[object, ...]]:
    """The sum of those chances, and the witnesses which show that it never changes."""
    years = atom.args[-1]
    time = Period(context, [years], atom**1).time
    return total(_all_states(atom, years)), ([years], ZERO, total(_all_states(atom, time**1)), None)


def as_the_rest(search: Search, atom: Atom, context: Context) -> Equation | None:
    """The chance of a model's last state is 1 less those of all others."""
    if atom.kind != "chance" or _all_states(atom, atom.args[-1])[-1].atom is not atom:
        return None
    whole, witnesses = _adding_up(search, atom, context)
    return equation(context, atom, atom**1 + 1 - whole, over_time, *witnesses, then=search.prove)


def with_signs(search: Search, chain: ProofChain) -> bool:
    """Have that the chances from each of the goal's states are at least 0, and add up to 1."""
    steps = len(chain.steps)
    for atom in (each for each in chain.goal.value.atoms if each.kind == "chance"):
        for each in _all_states(atom, atom.args[-1]):
            if not chain.context.knows(each):
                chain.have(Fact(each, ">="), applying(chance_sign, each, then=search.prove))
        whole, witnesses = _adding_up(search, atom, chain.context)
        for gap in (ONE - whole, whole - 1):
            if not chain.context.knows(gap):
                is_zero = applying(over_time, *witnesses, then=search.prove)
                terms = [[Factor(gap, 1, "=")]]
                chain.have(Fact(gap, ">="), applying(rules.products, terms, then=is_zero))
    return len(chain.steps) > steps


def solved(
    search: Search, atom: Atom, context: Context, known: Callable[[Poly], Poly] = lambda e: e
) -> Equation | None:
    """A chance P with P′ = inflow − out·P, where the inflow does not come from its own state.

    With M = ∫ out, P·exp(M) has the derivative inflow·exp(M). `known` puts a law into `out`.
    """
    (model, source, target), years = atom.name, atom.args[-1]
    period = Period(context, [years], atom**1)
    time, now = period.time, Atom(atom.kind, *atom.args[:-1], period.time**1, name=atom.name)
    slope, chances = known(forward(now)), _all_states(atom, time**1)
    if any(b == target and a in model.reached_from(target) for a, b, _ in model.moves):
        if len(chances) > 2:
            return None
        slope = slope.replaced({each.atoms[0]: ONE - now**1 for each in chances if each != now**1})
    parts = slope.coefficients(lambda each: each is now)
    out = period.context.normal(-parts.get(now**1, ZERO))
    # For a force of mortality, exp(−M) is the chance of surviving.
    forces = [a for a in out.atoms if a.kind == "force" and not a.name[1] and out.slope(a) == 1]
    lives = [_survivors(each, time, context) for each in forces]
    rest = _integrated(out - total(each**1 for each in forces), period)
    staying = prod(lives, start=Atom("exp", -rest) ** 1)
    growth = prod((Atom("inverse", e) ** 1 for e in lives), start=Atom("exp", rest) ** 1)
    inflow = parts.get(ONE, ZERO) * (growth := period.context.normal(growth))
    gained = binding("span", [years], time, inflow) + int(source == target)
    staying, value = (e.replaced({time: years}) for e in (staying, gained * staying))
    zero = atom**1 * growth.replaced({time: years}) - gained
    chain = ProofChain(Goal.of(context, atom**1 - value, "="))
    with_domains(search, chain, zero)
    terms = [[Factor(staying, 1, None), Factor(zero, 1, "=")]]
    by_time = applying(over_time, [years], inflow, now**1 * growth, None, then=search.prove)
    proof = chain.close(by(chain.goal, rules.products, terms, then=by_time))
    return Equation(atom, context.normal(value), proof) if proof else None


def _survivors(force: Atom, time: Atom, context: Context) -> Poly:
    name = force.name[0]
    return survival(name, context.theory.columns[name], force.args[0] - time**1, time**1)


def _integrated(rate: Poly, period: Period) -> Poly:
    """From 0 to the period's time, in closed form if it has one."""
    time = period.time
    try:
        anti = antiderivative(rate, time, period.context)
    except NeedsDivisor:
        anti = None
    if anti is not None:
        return anti - anti.replaced({time: ZERO})
    earlier = fresh("real", period.context.taken | rate.everything)
    return binding("span", [time**1], earlier, rate.replaced({time: earlier**1}))


def solver(search: Search) -> Callable[[Atom, Context], Equation | None]:
    own = partial(solved, search)
    return lambda atom, context: own(atom, context) if atom.kind == "chance" else None
