"""Theorems on the interest-rate problem."""
