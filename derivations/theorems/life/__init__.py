"""Theorems on annuities and insurances."""
