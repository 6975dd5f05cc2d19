"""Formulas and claims: looking at them, proving them, and checking the whole catalogue."""
