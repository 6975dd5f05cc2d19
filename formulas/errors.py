"""The error for bad symbolic input."""

from collections.abc import Iterable
from difflib import get_close_matches


class FormulaError(ValueError):
    """A formula, claim or parameter that cannot be used as given."""


def unknown_name(name: str, known: Iterable[str], kind: str = "name") -> str:
    """Say that a name is unknown, and list the nearest known ones."""
    candidates = list(known)
    same_letters = [each for each in candidates if sorted(each.lower()) == sorted(name.lower())]
    similar = get_close_matches(name, candidates, n=4, cutoff=0.5)
    nearest = ", ".join(dict.fromkeys(same_letters + similar))
    return f"unknown {kind} {name[:60]!r}" + (f"; nearest: {nearest}" if nearest else "")
