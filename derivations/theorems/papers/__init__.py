"""Theorems of Saxer, Thalmann and Deprez, and the faults in the sources."""
