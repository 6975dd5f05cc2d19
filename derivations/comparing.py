"""Whether the definitions of a certificate are those of the catalogue.

A certificate brings its own, and proves its claim for those. A name alone promises nothing.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from zinsfuss.derivations.checker.refusing import Rejected, limit, metered, spend
from zinsfuss.derivations.checker.replaying import Checked
from zinsfuss.derivations.checker.stating import definition_text, terms_of
from zinsfuss.derivations.checker.theory import Theory, states_of
from zinsfuss.derivations.terms.exact_ages import ExactAgeGlossary, OutOfReach
from zinsfuss.derivations.terms.glossary import Glossary, NeedsExactAges
from zinsfuss.formulas.catalogue import catalogue, find, usual_formulas
from zinsfuss.formulas.core.columns import COLUMNS

Definition = Mapping[str, Any]


def with_the_catalogue(
    claims: Sequence[Checked], seconds: float
) -> list[dict[str, tuple[bool, str]]]:
    """For each claim and each catalogue name in it: is it the same, and how does ours read?"""
    names = {name.rstrip("'") for claim in claims for name in claim.stated.definitions}
    ours = {name: _definitions(name) for name in names if _is_in_the_catalogue(name)}
    # Ours are read with the certificate's definitions, which can make any amount of work.
    with metered(limit(seconds)):
        return [
            {
                theirs["name"]: _closest(own, theirs, claim)
                for definition in claim.entry["definitions"]
                for theirs in states_of(definition)
                if (own := ours.get(theirs["name"].rstrip("'"))) and not _has_a_law(theirs, claim)
            }
            for claim in claims
        ]


def _is_in_the_catalogue(name: str) -> bool:
    """The rarer topics are loaded only if need be."""
    return name in COLUMNS or name in _usual_names() or name in catalogue()


@cache
def _usual_names() -> set[str]:
    return {each.id for each in usual_formulas()}


@cache
def _definitions(name: str) -> list[Definition]:
    """A formula may have several: for whole years, for exact ages, and as a sum at exact ages."""
    found: list[Definition] = []
    for glossary in (Glossary(), ExactAgeGlossary(), ExactAgeGlossary(as_sums=True)):
        with suppress(NeedsExactAges, OutOfReach, Rejected):
            found.append(glossary.definitions[glossary.name(find(name))])
    return found


def _has_a_law(column: Definition, claim: Checked) -> bool:
    """A death rate under a law need not end. It is then printed in full, and is no deviation."""
    forces = (each["claim"][1] for each in claim.entry.get("on_forces", ()))
    is_read = any(isinstance(e, list) and e[:2] == ["force", column["name"]] for e in forces)
    return is_read and column.get("column") == "probability" and column["at_most"] == 1


def _closest(ours: Sequence[Definition], theirs: Definition, claim: Checked) -> tuple[bool, str]:
    compared = (_compared(each, theirs, claim.proof.goal.context.theory) for each in ours)
    first = next(compared)
    return first if first[0] else next((each for each in compared if each[0]), first)


def _compared(ours: Definition, theirs: Definition, theory: Theory) -> tuple[bool, str]:
    try:
        is_same = _meaning(ours, theory) == _meaning(theirs, theory)
    except Rejected:
        # Ours names what the certificate lacks. If it was the limit, this raises it again.
        spend(0)
        is_same = False
    return is_same, definition_text(ours)


def _meaning(definition: Definition, theory: Theory) -> object:
    """As polynomials, so that the order of terms and the names of indices do not matter."""
    terms = {key: theory.read(term) for key, term in terms_of(definition).items()}
    variables = [
        [*map(tuple, definition[key])] for key in ("parameters", "ages") if key in definition
    ]
    return variables, definition.get("column"), terms
