"""Signs, and proofs of inequalities."""
