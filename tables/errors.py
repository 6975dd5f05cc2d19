"""The errors for bad tables."""

from collections.abc import Sequence
from typing import NoReturn

MOST_CHOICES = 40


class BasisError(ValueError):
    """A table that cannot be read, or that lacks what a valuation needs. It is a `ValueError`.

    Args:
        *args: The message, which names the table and what is wrong with it.

    A missing column shows only when a quantity needs it, and not when the basis is loaded:

    >>> import zinsfuss as zf
    >>> sult = zf.load_basis("sult")
    >>> try:
    ...     zf.lambdify("a_i", sult)
    ... except zf.BasisError as error:
    ...     print(error)
    a_i cannot be valued: basis sult has no column qi (it has qg, qr, qy)
    """


class MissingRate(BasisError, LookupError):
    """A basis lacks a column, or an age in it."""


class OutsideTheYear(MissingRate):
    """A table with a column for each year has this age in other years only."""


def listed(choices: Sequence[str], separator: str = ", ") -> str:
    """Choices for a message, without the middle of a long list."""
    shown = [choice if len(choice) <= 160 else f"{choice[:159]}…" for choice in choices]
    if len(shown) > MOST_CHOICES:
        shown[MOST_CHOICES - 2 : -1] = [f"… {len(shown) - MOST_CHOICES + 1} more …"]
    return separator.join(shown)


def refuse_stack(what: str, count: int) -> NoReturn:
    raise BasisError(
        f"{what} is a stack of {count:,} tables, which only lambdify, value and study take; "
        "basis[k] gives one table"
    )
