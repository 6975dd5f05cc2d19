"""Theorems on the curtate expectation of life, and on an accumulated annuity."""

from sympy import Sum, oo

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import E, a_g_temp, e_g, e_g_temp, n, npx, s_g_temp, x
from zinsfuss.formulas.basics.discounting import year

curtate = theorem(
    "e_g_from_survival",
    "The curtate expectation of life is the sum of the chances of reaching each later birthday.",
    e_g(x),
    Sum(npx(x, year), (year, 1, oo)),
)

temporary = theorem(
    "e_g_temp_from_survival",
    "The same holds for a term.",
    e_g_temp(x, n),
    Sum(npx(x, year), (year, 1, n)),
)

accumulated = theorem(
    "s_g_temp_from_annuity",
    "The survivors' shares of the accumulated annuity are worth the annuity.",
    E(x, n) * s_g_temp(x, n),
    a_g_temp(x, n),
)
