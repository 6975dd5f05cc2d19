"""Payments t times a year, each with compound interest and the chance of its own date."""

from sympy import Sum

from zinsfuss.formulas.basics.instalments import due, each_instalment
from zinsfuss.formulas.core.columns import qg
from zinsfuss.formulas.core.constructors import present_value
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import COMPOUND_INTEREST, DUE_DATES, STANDARD
from zinsfuss.formulas.core.symbols import n, t, x
from zinsfuss.formulas.life.insurances import survival

annuity = present_value(
    "a_g_mthly",
    r"\ddot{a}^{g,m}_{x}",
    "A lifelong pension of 1/t at the start of each 1/t year, by the rule within the year.",
    stays=1 - qg(x),
    pays=Sum(v**due * survival(x, due), each_instalment) / t,
    assumes=(COMPOUND_INTEREST, DUE_DATES),
    source=STANDARD,
)

death_benefit = present_value(
    "A_mthly",
    "A^{m}_{x}",
    "1 at the end of the 1/t year of death.",
    stays=1 - qg(x),
    pays=Sum(v ** (due + 1 / t) * (survival(x, due) - survival(x, due + 1 / t)), each_instalment),
    assumes=(COMPOUND_INTEREST,),
    source=STANDARD,
)

term_insurance = present_value(
    "A_term_mthly",
    r"A^{m,1}_{x:\overline{n}|}",
    "1 at the end of the 1/t year of death, if that is within n years.",
    stays=death_benefit.stays,
    pays=death_benefit.pays,
    until=x + n,
    assumes=(COMPOUND_INTEREST,),
    source=STANDARD,
)
