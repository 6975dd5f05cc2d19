"""Chances in continuous time, and Kolmogorov's equations for them.

A chance is that of being in one state after some years, for someone who is in another now. Its
atom has the model and the two states as its name. Its arguments are the model's, and the years.
Surviving is the chance of staying alive, in the model whose one move has a column's force.
"""

from typing import NamedTuple

from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, total
from zinsfuss.derivations.checker.refusing import spend

CHANCES = ("survival", "chance")

Move = tuple[str, str, Poly]


class IntensityModel(NamedTuple):
    """Each move has the state that it leaves, the one that it enters, and its intensity."""

    name: str
    parameters: tuple[Atom, ...]
    ages: tuple[Atom, ...]
    moves: tuple[Move, ...]
    column: str = ""
    """For the model of a column, the kind of that column."""

    def reached_from(self, state: str) -> list[str]:
        """The state, and all that can follow it."""
        found = [state]
        for each in found:
            spend(len(self.moves))
            found += dict.fromkeys(b for a, b, _ in self.moves if a == each and b not in found)
        return found


def force(column: str, age: Poly, order: int = 0) -> Poly:
    """The force of mortality behind a column, or a derivative of it."""
    return Atom("force", age, name=(column, order)) ** 1


def survival(column: str, kind: str, age: Poly, years: Poly) -> Poly:
    own = Atom("real", name="x")
    model = IntensityModel(
        column, (own,), (own,), (("alive", "dead", force(column, own**1)),), kind
    )
    return chance(model, "alive", "alive", age, years)


def chance(model: IntensityModel, source: str, target: str, *args: Poly) -> Poly:
    reached = model.reached_from(source)
    if target not in reached or len(reached) == 1:
        return ONE if target in reached else ZERO
    return Atom("survival" if model.column else "chance", *args, name=(model, source, target)) ** 1


def arguments_after(atom: Atom, years: Poly) -> dict[Atom, Poly]:
    """What the parameters of a chance's model stand for, so many years after its start."""
    model = atom.name[0]
    given = zip(model.parameters, atom.args, strict=False)
    return {own: value + years if own in model.ages else value for own, value in given}


def moves_after(atom: Atom, years: Poly) -> list[Move]:
    then = arguments_after(atom, years)
    return [(a, b, intensity.replaced(then)) for a, b, intensity in atom.name[0].moves]


def forward(atom: Atom) -> Poly:
    """The derivative of a chance in its years: what flows into its last state, less what leaves."""
    model, source, target = atom.name
    return total(
        chance(model, source, a, *atom.args) * intensity * ((b == target) - (a == target))
        for a, b, intensity in moves_after(atom, atom.args[-1])
    )


def backward(atom: Atom) -> Poly:
    """Its derivative as its start moves on, while its end stays."""
    model, source, target = atom.name
    return total(
        (atom**1 - chance(model, b, target, *atom.args)) * intensity
        for a, b, intensity in moves_after(atom, ZERO)
        if a == source
    )


def by_way_of(atom: Atom, first: Poly) -> Poly:
    """A chance, as a sum over the states that one can be in after its first years."""
    model, source, target = atom.name
    later = *arguments_after(atom, first).values(), atom.args[-1] - first
    return total(
        chance(model, source, state, *atom.args[:-1], first) * chance(model, state, target, *later)
        for state in model.reached_from(source)
    )


def last_ages(atom: Atom) -> list[Poly]:
    """The age of a force, or those at which a chance ends."""
    if atom.kind in CHANCES:
        return [arguments_after(atom, atom.args[-1])[age] for age in atom.name[0].ages]
    return [*atom.args] if atom.kind == "force" else []
