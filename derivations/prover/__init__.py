"""The prover: exact algebra, and induction from the end of a table back to any age."""
