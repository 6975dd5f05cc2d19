"""Atoms that overlap, written in terms of each other: a year apart, or a sum and its beginning."""

from itertools import permutations

from zinsfuss.derivations.checker import axioms
from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import BINDERS, ONE, Atom, Poly, in_order
from zinsfuss.derivations.prover.ages import LOOPS, ages_of
from zinsfuss.derivations.prover.proofs import Equation, ProofChain, equation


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
