"""The same goal for someone in another state of a model.

Next year's value for the healthy holds that for the sick. So an induction on a claim about the
healthy mostly needs the same claim about the sick, and the two are proved together.
"""

from collections.abc import Callable

from zinsfuss.derivations.checker.polynomials import ZERO, Atom, Number, Poly, in_order
from zinsfuss.derivations.prover.ages import ages_of, base_name
from zinsfuss.derivations.prover.induction.directions import Direction
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.formulas.core.states import StateValue


def values_in_models(
    poly: Poly, direction: Direction, glossary: Glossary
) -> dict[Atom, StateValue]:
    """Those that get a year older, each with its formula."""
    atoms = (atom for atom in poly.everything if atom.kind == "value") if glossary.chances else ()
    return {
        atom: formula
        for atom in in_order(atoms)
        if isinstance(formula := glossary.formulas[base_name(atom)], StateValue)
        if any(direction.change(age) == 1 for age in ages_of(atom, glossary.theory))
    }


def in_other_states(poly: Poly, direction: Direction, glossary: Glossary) -> list[Poly]:
    """The polynomial for each state that can follow. Nothing says that these are true too."""
    values = values_in_models(poly, direction, glossary)
    if not values:
        return []
    now = max(values.values(), key=lambda each: len(each.family)).state
    values = {atom: formula for atom, formula in values.items() if formula.state == now}
    later = dict.fromkeys(each.state for formula in values.values() for each in formula.family)

    def in_state(state: str) -> Poly:
        def changed(atom: Atom) -> Poly | None:
            if atom not in values:
                return None
            if state not in values[atom].cover.paying:
                return ZERO
            name, orders = atom.name
            own = glossary.name(values[atom].in_state(state)) + name.removeprefix(base_name(atom))
            return Atom("value", *atom.args, name=(own, orders)) ** 1

        return _with_atoms(poly, changed)

    return [in_state(state) for state in later if state != now]


def _with_atoms(poly: Poly, changed: Callable[[Atom], Poly | None]) -> Poly:
    """With some atoms changed, also in the terms of sums, whose indices stay as they are."""

    def change(atom: Atom, exponent: Number) -> Poly:
        if (new := changed(atom)) is not None:
            return new**exponent
        args = (_with_atoms(arg, changed) for arg in atom.args)
        return Atom(atom.kind, *args, name=atom.name) ** exponent

    return poly.mapped(change)
