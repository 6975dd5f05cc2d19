"""Theorems on the values of an active member."""

from sympy import Product

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import a_a, a_aA, a_ai, a_aiA, a_aiA_growing, a_r, k, pa, t, v, x, z
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.pensions.actives import SOURCE

reaches_retirement = v ** (z - x) * Product(pa(x + year), (year, 0, z - x - 1))

invalidity_invariance = theorem(
    "a_ai_invariance",
    "The invalidity entitlement does not depend on the number of payments a year.",
    a_ai(x, t),
    a_ai(x),
    source=SOURCE,
)

old_age_payments = theorem(
    "a_aA_payments",
    "The old-age entitlement does depend on it: k(t) comes off at retirement.",
    a_aA(x, t),
    reaches_retirement * (a_r(z) - k(t)),
    source=SOURCE,
)

active_annuity_payments = theorem(
    "a_a_payments",
    "t payments take k(t) off the active annuity, less its value at retirement.",
    a_a(x, t),
    a_a(x) - k(t) * (1 - reaches_retirement),
    source=SOURCE,
)

without_growth = theorem(
    "a_aiA_without_growth",
    "Without growth, the growing entitlement is the level one.",
    a_aiA_growing(x, t, j=0, s=0),
    a_aiA(x, t),
)
