"""A fund in the years to come: expected, in the steady state, and simulated."""
