"""A formula that is not the catalogue's gets a prime where it would print like another."""

import re
from functools import cache, lru_cache

from sympy import Basic

from zinsfuss.formulas.catalogue import catalogue, usual_formulas, vocabulary
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.display import head_of
from zinsfuss.formulas.core.nodes import Formula, Partial

# The goals of a proof.
_GOAL = re.compile(r"G\d*")


def primes(formula: Formula, whole: Basic | None) -> int:
    """How many primes a formula gets when it is printed as a part of `whole`.

    The catalogue's get none. A user's gets one if it would look like a name of ours, and one more
    for each other formula in `whole` that looks the same and sorts before it.
    """
    if _is_ours(formula):
        return 0
    head = head_of(formula.latex)
    beside = {e.base if isinstance(e, Partial) else e for e in _formulas_of(whole)}
    namesakes = (e for e in beside if head_of(e.latex) == head and not _is_ours(e))
    before = sum(each.compare(formula) < 0 for each in namesakes)
    return before + bool(head in _our_heads() or _GOAL.fullmatch(head))


@lru_cache(maxsize=16)
def _formulas_of(whole: Basic | None) -> set[Formula]:
    return whole.atoms(Formula) if isinstance(whole, Basic) else set()


@lru_cache(maxsize=10_000)
def _is_ours(formula: Formula) -> bool:
    """The whole catalogue is loaded only for a formula that the usual topics lack."""
    is_usual = formula in COLUMNS.values() or formula in usual_formulas()
    return is_usual or catalogue().get(formula.id) == formula


@cache
def _our_heads() -> set[str]:
    formulas = (*COLUMNS.values(), *catalogue().values())
    return {*vocabulary(), *(head_of(each.latex) for each in formulas)}
