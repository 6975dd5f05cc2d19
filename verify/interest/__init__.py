"""Closed forms with a guaranteed error, and the checks of the interest-rate problem."""
