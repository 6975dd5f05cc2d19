"""The errors for bad tables."""


class BasisError(ValueError):
    """A basis that cannot be read, or cannot give what is asked of it."""


class MissingRate(BasisError, LookupError):
    """A basis lacks a column, or an age in it."""
