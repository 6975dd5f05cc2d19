"""The search for a counterexample, in exact fractions on small tables."""
