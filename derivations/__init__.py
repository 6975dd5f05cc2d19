"""Theorems, the prover and differentiation."""
