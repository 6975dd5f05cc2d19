"""From exact ages to whole years, where the yearly induction takes over; and limits."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from zinsfuss.derivations.checker import integrals, limits, rules
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    BOUND,
    INTEGRALS,
    ONE,
    ZERO,
    Atom,
    Poly,
    binding,
)
from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.theory import RATE
from zinsfuss.derivations.prover.ages import PAYMENTS
from zinsfuss.derivations.prover.aligning import split_off
from zinsfuss.derivations.prover.budget import within
from zinsfuss.derivations.prover.in_time.assumed_forces import put_in
from zinsfuss.derivations.prover.in_time.stretches import (
    birthday,
    in_two_stages,
    read_by,
    repeatedly,
    running_in,
)
from zinsfuss.derivations.prover.proofs import Equation, Lemma, ProofChain, equation, inside_loop
from zinsfuss.derivations.prover.sums import as_sum
from zinsfuss.derivations.terms.trees import has_time

if TYPE_CHECKING:
    from zinsfuss.derivations.prover.proof_search import Search

_WORK_FOR_A_SUM = 150_000


def in_whole_years(search: Search, atom: Atom, context: Context) -> Equation | None:
    """One step towards death rates, and integrals or sums that stay within one year of age."""
    if atom.kind == "value":
        is_dated = has_time(context.theory.recursion(atom).step)
        return _as_its_sum(search, atom, context) if is_dated else None
    if atom.kind == "sum":
        return _from_the_first_date(search, atom, context)
    if atom.kind in INTEGRALS:
        own = [age for each, age in running_in(atom) if read_by(each) not in search.forces.laws]
        is_long = atom.args[:-1] != (ONE,) and all(each.is_whole for each in atom.args[:-1])
        if own and is_long and (all(age.is_whole for age in own) or not search.forces.statements):
            value, rule = integrals.as_a_sum(atom), integrals.year_by_year
            return equation(context, atom, value, rule, atom**1, then=search.prove)
    if atom.kind != "survival" or read_by(atom) in search.forces.laws:
        return None
    age, years = atom.args
    if age.is_whole and years.is_whole:
        return equation(context, atom, integrals.as_a_product(atom), integrals.whole_years, atom**1)
    whole = birthday(years, context)
    is_longer = whole and whole != years and (age.is_whole or not search.forces.statements)
    return in_two_stages(search, atom, whole, context) if is_longer else None


def _as_its_sum(search: Search, value: Atom, context: Context) -> Equation | None:
    """A yearly value such as a_g_mthly, with what happens within its years laid open."""
    name, orders = value.name
    if any(orders) or "@" in name:
        return None
    if name not in search.as_sums:
        search.as_sums[name] = _sum_lemma(search, value)
    if (lemma := search.as_sums[name]) is None:
        return None
    given = search.theory.arguments(value)
    written = value**1 - lemma.statement.conclusion.value.replaced(given)
    pairs = [(old**1, new) for old, new in given.items() if new.atom is not old]
    return equation(context, value, written, rules.instance, lemma, pairs, then=search.prove)


def _sum_lemma(search: Search, value: Atom) -> Lemma | None:
    """It is proved in the value's own parameters, where it is plain which of them is the age."""
    parameters = search.theory.parameters[value.name[0]]
    general = Atom("value", *(each**1 for each in parameters), name=value.name)
    conditions = [Fact(RATE**1 + 1, ">"), *[Fact(PAYMENTS**1, ">")] * (PAYMENTS in parameters)]
    if (years := search.theory.years_left(general)) is not None:
        conditions.append(Fact(years, ">="))
    if (written := as_sum(general, Context(search.theory).given(*conditions))) is None:
        return None
    lemma, goal = search.lemma(conditions, Fact(general**1 - written, "="))
    with search.by_whole_years():
        lemma.proof = within(_WORK_FOR_A_SUM, partial(search.prove, goal))
    if lemma.proof is None:
        return None
    # An induction has stated it as a lemma already.
    is_stated = lemma.proof.rule is rules.instance and not lemma.proof.witnesses[1]
    return lemma.proof.witnesses[0] if is_stated else lemma


def _from_the_first_date(search: Search, loop: Atom, context: Context) -> Equation | None:
    """Move a sum over the dates 1/t, 2/t, … back by one, so that it starts at 0."""
    index, inside = context.inside("sum", loop.args[:1], loop**1)
    term = inside.normal(loop.body_at(index**1))
    dates = [each.args[1] for each in term.atoms if each.kind == "survival"]
    starts = (
        {inside.normal(date.replaced({index: Poly.of(n)})) for date in dates} for n in (-1, 0)
    )
    if any(date.is_whole for date in dates) or next(starts) != {ZERO} or next(starts) == {ZERO}:
        return None
    earlier, count = term.replaced({index: index**1 - 1}), loop.args[0]
    moved = binding("sum", [count], index, earlier)
    value = moved + earlier.replaced({index: count}) - earlier.replaced({index: ZERO})
    witnesses = "sum", [count], term - earlier, earlier
    return equation(context, loop, value, rules.termwise, *witnesses, then=search.prove)


def a_year_on(search: Search, chain: ProofChain) -> bool:
    """Write Σ npx(x, k) as 1 + Σ npx(x, k)·npx(x + k, 1), if sums of that kind stand beside it.

    So A and a_g are compared at an exact age, where no induction on the age is at hand.
    """

    def has_next_year(series: Atom) -> bool:
        return any(a.kind == "survival" and BOUND in a.args[0].atoms for a in series.inside)

    def last_year_apart(atom: Atom, context: Context) -> Equation | None:
        is_longer = atom.kind == "survival" and atom.args[1].constant == 1 and atom.args[1] != ONE
        return in_two_stages(search, atom, atom.args[1] - 1, context) if is_longer else None

    sums = [atom for atom in chain.goal.value.atoms if atom.kind == "series"]
    plain = (split_off(each, ONE, chain.context) for each in sums if not has_next_year(each))
    is_due = any(map(has_next_year, sums))
    return is_due and chain.rewrite(plain) and chain.rewrite_by(last_year_apart)


def without_limits(search: Search, chain: ProofChain) -> bool:
    """Take each limit. The values under it are first written as their sums over the years."""

    def as_sums(atom: Atom, context: Context) -> Equation | None:
        own = {"value": _as_its_sum, "sum": _from_the_first_date}.get(atom.kind)
        if own is None and search.forces.laws:
            own = put_in
        return own and own(search, atom, context)

    def find(atom: Atom, context: Context) -> Equation | None:
        if atom.kind != "limit":
            return None
        if found := inside_loop(atom, context, as_sums, in_loops=True):
            return found
        try:
            value, _ = limits.limit_of(atom, context)
        except Rejected:
            return None
        return equation(context, atom, value, limits.tends, atom**1, then=search.prove)

    return any(a.kind == "limit" for a in chain.goal.value.everything) and repeatedly(chain, find)


def lowered(search: Search, chain: ProofChain) -> bool:
    return repeatedly(chain, partial(in_whole_years, search))
