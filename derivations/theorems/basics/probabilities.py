"""Theorems on one year of an active member."""

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import ix_half, pa, pa_half, paaw, pai, paiw, paw, qa, qaa_half, x
from zinsfuss.formulas.basics.probabilities import SOURCE

outcomes = theorem(
    "active_outcomes", "The outcomes of an active's year sum to 1.", pa(x) + pai(x) + qa(x), 1
)

second_half_outcomes = theorem(
    "active_half_outcomes",
    "The outcomes of its second half sum to 1.",
    pa_half(x) + ix_half(x) + qaa_half(x),
    1,
)

widow_by_path = theorem(
    "paw_by_path",
    "An active leaves a widow by one of two paths.",
    paw(x),
    paaw(x) + paiw(x),
    source=SOURCE,
)
