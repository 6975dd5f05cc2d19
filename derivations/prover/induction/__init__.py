"""Induction on age: the step, the base cases, and proofs of equalities."""
