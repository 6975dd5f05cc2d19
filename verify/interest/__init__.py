"""The checks of `verify` for the interest-rate problem."""
