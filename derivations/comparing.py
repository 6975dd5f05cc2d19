"""Whether the definitions of a certificate are those of the catalogue.

A certificate brings its own, and proves its claim for those. A name alone promises nothing.
"""

from collections.abc import Mapping
from typing import Any

from zinsfuss.derivations.checker.refusing import Rejected
from zinsfuss.derivations.checker.stating import definition_text
from zinsfuss.derivations.checker.theory import Theory
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.formulas.catalogue import find
from zinsfuss.formulas.errors import FormulaError

_TERMS = ("at_most", "equals", "stays", "pays", "until", "final")


def in_the_catalogue(definition: Mapping[str, Any], theory: Theory) -> tuple[bool, str] | None:
    """Whether the catalogue's formula of that name is the same, and how it reads. None if none."""
    try:
        formula = find(definition["name"].rstrip("'"))
    except FormulaError:
        return None
    glossary = Glossary()
    ours = glossary.definitions[glossary.name(formula)]
    try:
        is_same = _meaning(ours, theory) == _meaning(definition, theory)
    except Rejected:
        is_same = False
    return is_same, definition_text(ours)


def _meaning(definition: Mapping[str, Any], theory: Theory) -> object:
    """As polynomials, so that the order of terms and the names of indices do not matter."""
    terms = {key: theory.read(definition[key]) for key in _TERMS if definition.get(key) is not None}
    return [tuple(each) for each in definition["parameters"]], definition.get("column"), terms
