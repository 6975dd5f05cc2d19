"""The errors for bad tables."""

from collections.abc import Sequence

MOST_CHOICES = 40


class BasisError(ValueError):
    """A basis that cannot be read, or cannot give what is asked of it."""


class MissingRate(BasisError, LookupError):
    """A basis lacks a column, or an age in it."""


def listed(choices: Sequence[str], separator: str = ", ") -> str:
    """Choices for a message, without the middle of a long list."""
    shown = [choice if len(choice) <= 160 else f"{choice[:159]}…" for choice in choices]
    if len(shown) > MOST_CHOICES:
        shown[MOST_CHOICES - 2 : -1] = [f"… {len(shown) - MOST_CHOICES + 1} more …"]
    return separator.join(shown)
