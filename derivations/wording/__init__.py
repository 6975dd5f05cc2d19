"""Verdicts and proofs in words. A proof is told from the steps that the checker has replayed."""
