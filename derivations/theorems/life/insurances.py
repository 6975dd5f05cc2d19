"""Theorems that tie insurances to annuities."""

from sympy import sqrt

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import (
    IA,
    A,
    A_endowment,
    A_midyear,
    A_moment,
    A_term,
    E,
    Ia_g,
    a_g,
    a_g_deferred,
    a_g_temp,
    d,
    delta,
    i,
    k,
    n,
    npx,
    t,
    v,
    x,
)
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL

death_benefit = theorem(
    "A_from_annuity",
    "The death benefit is 1, less interest in advance while the life lasts.",
    A(x),
    1 - d * a_g(x),
    source=NEUBURGER_MEINDL.section("1.3.1.2"),
)

endowment = theorem(
    "A_endowment_from_annuity",
    "The same holds for a term.",
    A_endowment(x, n),
    1 - d * a_g_temp(x, n),
)

term_insurance = theorem(
    "A_term_from_annuity",
    "Without the payment on survival, that is the term insurance.",
    A_term(x, n),
    1 - d * a_g_temp(x, n) - E(x, n),
)

increasing = theorem(
    "IA_from_annuity", "The same holds for increasing sums.", IA(x), a_g(x) - d * Ia_g(x)
)

pure_endowment = theorem(
    "E_from_survival", "A pure endowment is discounted survival.", E(x, n), v**n * npx(x, n)
)

deferred_instalments = theorem(
    "a_g_deferred_payments",
    "For a deferred annuity, k(t) is deferred too.",
    a_g_deferred(x, n, t),
    E(x, n) * (a_g(x + n) - k(t)),
)

at_the_moment_of_death = theorem(
    "A_moment_from_A",
    "Payment at the moment of death multiplies A by δ/d.",
    d * A_moment(x),
    delta * A(x),
    source=NEUBURGER_MEINDL.section("1.3.1.6"),
)

in_mid_year = theorem(
    "A_midyear_from_A",
    "Payment in mid-year earns half a year's interest on A.",
    A_midyear(x),
    sqrt(1 + i) * A(x),
)
