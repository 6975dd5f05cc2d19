"""Theorems on discounting, instalments and the probabilities of one year."""
