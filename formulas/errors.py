"""The error for bad symbolic input."""

from collections.abc import Iterable
from difflib import get_close_matches


class FormulaError(ValueError):
    """A formula, claim or setting that cannot be used as it is given. It is a `ValueError`.

    Args:
        *args: The message, which names the cause.

    >>> import zinsfuss as zf
    >>> try:
    ...     zf.parse("a_r(65, t=0)")
    ... except zf.FormulaError as error:
    ...     print(error)
    position 1: t of a_r cannot be 0: it is at least 1

    A false claim is not an error. It has a verdict:

    >>> print(zf.prove("a_r(x) = 0").verdict)
    refuted
    """


def unknown_name(name: str, known: Iterable[str], kind: str = "name") -> str:
    """Say that a name is unknown, and list the nearest known ones."""
    candidates = list(known)
    same_letters = [each for each in candidates if sorted(each.lower()) == sorted(name.lower())]
    similar = get_close_matches(name, candidates, n=4, cutoff=0.5)
    nearest = ", ".join(dict.fromkeys(same_letters + similar))
    return f"unknown {kind} {name[:60]!r}" + (f"; nearest: {nearest}" if nearest else "")
