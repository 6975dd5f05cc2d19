"""The classical methods of the interest-rate problem, and their errors."""
