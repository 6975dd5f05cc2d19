"""Theorems on payments at t dates a year, each with compound interest."""

from sympy import Limit, oo

from zinsfuss.derivations.claims import Assumption, theorem
from zinsfuss.formulas import (
    A_mthly,
    A_term,
    A_term_mthly,
    a_g_mthly,
    abar_g,
    d_nominal,
    i,
    i_nominal,
    n,
    t,
    x,
)

annuity_limit = theorem(
    "a_g_mthly_limit",
    "Paid ever more often, an annuity tends to the continuous one.",
    Limit(a_g_mthly(x, t), t, oo),
    abar_g(x),
)

insurance = theorem(
    "A_mthly_from_annuity",
    "With t dates a year, the nominal rate of discount takes the place of d.",
    A_mthly(x, t),
    1 - d_nominal(t) * a_g_mthly(x, t),
)

term_insurance = theorem(
    "A_term_mthly_uniform",
    "Under uniform deaths, paying at the next of t dates is worth i/i_nominal times as much.",
    A_term_mthly(x, n, t),
    i / i_nominal(t) * A_term(x, n),
    assuming=[Assumption.within_year("uniform")],
)
