"""Closed forms of discounting with certainty."""

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import a_certain, d, delta, i, n, v, v_mean

discount_rate = theorem("d_from_v", "Interest in advance is what discounting takes.", d, 1 - v)

annuity_certain = theorem(
    "a_certain_closed", "The geometric sum of an annuity certain.", d * a_certain(n), 1 - v**n
)

mean_discount = theorem(
    "v_mean_closed", "At a uniformly random time, 1 is worth δ/i.", i * v_mean, delta
)
