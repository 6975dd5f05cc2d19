"""The ages and the remaining years that a polynomial speaks of."""

from collections.abc import Iterable

from zinsfuss.derivations.checker.polynomials import (
    BINDERS,
    COLUMNS,
    VARIABLES,
    ZERO,
    Atom,
    Poly,
    fresh,
)
from zinsfuss.derivations.checker.refusing import remembered
from zinsfuss.derivations.checker.theory import Theory
from zinsfuss.derivations.terms.trees import unused_name

LOOPS = ("sum", "product", "series")
_READING = ("value", "force", "survival")
PAYMENTS = Atom("whole", name="t")


def is_entry(atom: Atom) -> bool:
    return atom.kind in COLUMNS


def is_recursive(atom: Atom) -> bool:
    return atom.kind == "value" or atom.kind in LOOPS


def reads_table(poly: Poly) -> bool:
    return any(is_entry(atom) or atom.kind in _READING for atom in poly.everything)


def ages_of(atom: Atom, theory: Theory) -> list[Poly]:
    """Those of a table entry or a present value."""
    if atom.kind != "value":
        return list(atom.args) if is_entry(atom) else []
    arguments = theory.arguments(atom)
    return [arguments[age] for age in theory.recursion(atom).ages]


def base_name(value: Atom) -> str:
    """The name of a present value, or of the one whose derivative it is."""
    return str(value.name[0].partition("@")[0])


@remembered
def first_terms(poly: Poly) -> tuple[Atom, ...]:
    """Every entry, value and loop; those inside a loop as they stand in its first term."""
    found: dict[Atom, None] = {}
    for atom in poly.atoms:
        if is_entry(atom) or is_recursive(atom):
            found[atom] = None
        if atom.kind in BINDERS:
            index = fresh("whole", atom.inside)
            inner = (each.replaced({index: ZERO}) for each in first_terms(atom.body_at(index**1)))
            found |= dict.fromkeys(each.atoms[0] for each in inner)
        else:
            found |= dict.fromkeys(each for arg in atom.args for each in first_terms(arg))
    return tuple(found)


def all_ages(poly: Poly, theory: Theory) -> list[Poly]:
    return sorted_polys(age for atom in first_terms(poly) for age in ages_of(atom, theory))


def own_ages(atom: Atom, theory: Theory) -> list[Poly]:
    """A value's or an entry's ages; for a loop, the first of those that follow its index."""
    if atom.kind not in LOOPS:
        return [age for age in ages_of(atom, theory) if not reads_table(age)]
    index = fresh("whole", atom.inside)
    ages = all_ages(atom.body_at(index**1), theory)
    following = (age for age in ages if index in age.everything and not reads_table(age))
    return [age.replaced({index: ZERO}) for age in following]


def years_left(atom: Atom, theory: Theory) -> Poly | None:
    """Of a present value, or the terms of a sum or product. None if there is no end."""
    if atom.kind == "value":
        return theory.years_left(atom)
    return atom.args[0] if atom.kind in ("sum", "product") else None


def horizons(poly: Poly, theory: Theory) -> list[Poly]:
    """The finite numbers of years or terms that its values and loops have left."""
    found = (years_left(atom, theory) for atom in first_terms(poly))
    return sorted_polys(years for years in found if years is not None)


def spouse_ages(poly: Poly) -> list[Atom]:
    """Ages that the table itself gives, such as yx(x), unless they depend on a loop's index."""
    return [atom for atom in first_terms(poly) if atom.kind == "age" and atom in poly.everything]


def anchor(age: Poly) -> Poly:
    """x for x + 2."""
    return age - age.constant


def unused_variable(taken: Iterable[Atom], name: str = "u", kind: str = "whole") -> Atom:
    return Atom(kind, name=unused_name(name, {a.name for a in taken if a.kind in VARIABLES}))


def sorted_polys(polys: Iterable[Poly]) -> list[Poly]:
    return sorted(set(polys), key=lambda poly: poly.key)
