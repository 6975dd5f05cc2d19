"""Atoms that overlap, written in terms of each other: a year apart, or a sum and its beginning."""

from collections.abc import Sequence
from itertools import permutations

from zinsfuss.derivations.checker import axioms
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import BINDERS, ONE, Atom, Poly, fresh, in_order
from zinsfuss.derivations.checker.rules import Goal
from zinsfuss.derivations.prover.ages import LOOPS, ages_of, all_ages, horizons
from zinsfuss.derivations.prover.proofs import Equation, ProofChain, equation

_MOST_YEARS_APART = 6


def unfolded(value: Atom, context: Context) -> Equation | None:
    """A present value by its recursion, if a year is left."""
    theory = context.theory
    step = theory.recursion(value).step.replaced(theory.arguments(value))
    return equation(context, value, step, axioms.unfold, value**1)


def split_off(loop: Atom, first: Poly, context: Context) -> Equation | None:
    """A sum or product as its first terms and the rest, if it has that many."""
    return equation(context, loop, axioms.in_two(loop, first), axioms.split, loop**1, first)


def outer_atoms(poly: Poly) -> tuple[Atom, ...]:
    """Those that stand in no loop."""
    inner = (arg for atom in poly.atoms if atom.kind not in BINDERS for arg in atom.args)
    return in_order({*poly.atoms, *(atom for arg in inner for atom in outer_atoms(arg))})


def unfold_neighbours(chain: ProofChain) -> bool:
    """Write out each present value whose next year also occurs, in any state."""
    context, present = chain.context, outer_atoms(chain.goal.value)
    theory = context.theory

    def has_next(value: Atom) -> bool:
        name, orders = value.name
        states = {(each, orders) for each in theory.states.get(name, [name])}
        then = [age + 1 for age in ages_of(value, theory)]
        return any(other.name in states and ages_of(other, theory) == then for other in present)

    values = (atom for atom in present if atom.kind == "value" and has_next(atom))
    return chain.rewrite(unfolded(value, context) for value in values)


def in_exponents(poly: Poly) -> set[Atom]:
    """The present values that stand in its exponents."""
    inner = (each for atom in poly.atoms if atom.kind == "exp" for each in atom.inside)
    return {each for each in inner if each.kind == "value"}


def in_common_terms(goal: Goal) -> ProofChain:
    """Write out values and loops until none is left beside its own next year.

    Those in exponents stay, since each term of an exponent would become a factor of its own.
    """
    chain, theory = ProofChain(goal), goal.context.theory

    def has_next(value: Atom, present: Sequence[Atom]) -> bool:
        step = theory.recursion(value).step.replaced(theory.arguments(value))
        return any(a.name == value.name and a in present for a in goal.context.normal(step).atoms)

    for _ in range(_MOST_YEARS_APART):
        present, kept = outer_atoms(chain.goal.value), in_exponents(chain.goal.value)
        values = [
            a for a in present if a.kind == "value" and a not in kept and has_next(a, present)
        ]
        if not (
            chain.rewrite(unfolded(v, chain.context) for v in values) or peel_neighbours(chain)
        ):
            break
    return chain


def turn_loops(chain: ProofChain) -> bool:
    """Reverse each sum and product in which an age or a term falls as its index rises."""

    def find(atom: Atom, context: Context) -> Equation | None:
        if atom.kind not in ("sum", "product"):
            return None
        index = fresh("whole", atom.inside)
        term = atom.body_at(index**1)
        slopes = [age.slope(index) for age in all_ages(term, context.theory)]
        if not any(slopes):
            slopes = [years.slope(index) for years in horizons(term, context.theory)]
        if min(slopes, default=0) < 0 and max(slopes) <= 0:
            return equation(context, atom, axioms.backwards(atom), axioms.reverse, atom**1)
        return None

    return chain.rewrite_by(find, in_loops=False)


def peel_neighbours(chain: ProofChain) -> bool:
    """Take the first term off each sum or product whose later terms also occur."""
    context, present = chain.context, set(outer_atoms(chain.goal.value))
    loops = [atom for atom in in_order(present) if atom.kind in LOOPS]

    def has_rest(loop: Atom) -> bool:
        rest = context.normal(axioms.in_two(loop, ONE)).atoms
        later = {atom for atom in rest if atom.kind == loop.kind and atom is not loop}
        return not later.isdisjoint(present)

    chosen = filter(has_rest, loops if len(loops) > 1 else ())
    return chain.rewrite(split_off(loop, ONE, context) for loop in chosen)


def split_loops(chain: ProofChain) -> bool:
    """Write a loop that goes on where another ends as that one and the rest."""
    loops = [atom for atom in outer_atoms(chain.goal.value) if atom.kind in ("sum", "product")]
    found: dict[Atom, tuple[Equation, Poly]] = {}
    for short, long in permutations(loops, 2):
        is_alike = long not in found and (short.kind, short.args[1]) == (long.kind, long.args[1])
        if is_alike and (split := split_off(long, short.args[0], chain.context)):
            found[long] = split, short.args[0]
    if not chain.rewrite(split for split, _ in found.values()):
        return False

    # The products within the later terms are split at the same place.
    for first in dict.fromkeys(first for _, first in found.values()):

        def within(atom: Atom, context: Context, first: Poly = first) -> Equation | None:
            is_inner = atom.kind == "product" and context is not chain.context
            rest = (atom.args[0] - first).atom if is_inner else None
            return split_off(atom, first, context) if rest and rest.name[:1] == "#" else None

        chain.rewrite_by(within)
    return True
