"""First principles: every course that a life can take on a small table, in exact fractions.

Nothing here uses a formula of the catalogue, so it can judge them all.
"""
