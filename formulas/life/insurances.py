"""Sums of 1 on death or survival, in the whole population."""

from sympy import sqrt

from zinsfuss.formulas.basics.discounting import mean_discount
from zinsfuss.formulas.core.columns import qg
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.forces import survival_of
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL, STANDARD
from zinsfuss.formulas.core.symbols import n, x

survival = survival_of(qg)

death_benefit = present_value(
    "A",
    "A_{x}",
    "1 at the end of the year of death.",
    stays=1 - qg(x),
    pays=v * qg(x),
    source=NEUBURGER_MEINDL.section("1.3.1.1"),
)

term_insurance = present_value(
    "A_term",
    r"A^{1}_{x:\overline{n}|}",
    "1 at the end of the year of death, if that is within n years.",
    stays=1 - qg(x),
    pays=v * qg(x),
    until=x + n,
    source=STANDARD,
)

pure_endowment = present_value(
    "E",
    "{}_{n}E_{x}",
    "1 after n years, on survival.",
    stays=1 - qg(x),
    until=x + n,
    final=1,
    source=STANDARD,
)

endowment_insurance = formula(
    "A_endowment",
    r"A_{x:\overline{n}|}",
    "1 at the end of the year of death, or after n years at the latest.",
    equals=term_insurance(x, n) + pure_endowment(x, n),
    source=STANDARD,
)

increasing_death_benefit = present_value(
    "IA",
    "(IA)_{x}",
    "k at the end of the year of death, if that is year k = 1, 2, 3, …",
    stays=1 - qg(x),
    pays=death_benefit(x),
    source=STANDARD,
)

immediate_death_benefit = present_value(
    "A_moment",
    r"\bar{A}_{x}",
    "1 at the moment of death.",
    stays=1 - qg(x),
    pays=qg(x) * mean_discount(),
    source=NEUBURGER_MEINDL.section("1.3.1.6"),
)

mid_year_death_benefit = present_value(
    "A_midyear",
    r"\bar{A}^{mid}_{x}",
    "1 in the middle of the year of death: the usual approximation of A_moment.",
    stays=1 - qg(x),
    pays=qg(x) * sqrt(v),
    source=NEUBURGER_MEINDL.section("1.3.1.6"),
)
