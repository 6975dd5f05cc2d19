"""Expectations of life in whole years, and what an annuity grows to for those who survive."""

from zinsfuss.formulas.core.columns import qg
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.sources import STANDARD
from zinsfuss.formulas.core.symbols import i, n, x
from zinsfuss.formulas.life.annuities import annuity, temporary_annuity
from zinsfuss.formulas.life.insurances import survival

curtate_expectation = formula(
    "e_g",
    "e^{g}_{x}",
    "The curtate expectation of life: the mean number of whole years that are still lived.",
    equals=(1 - qg(x)) * annuity["g"](x + 1, i=0),
    source=STANDARD,
)

temporary_curtate_expectation = formula(
    "e_g_temp",
    r"e^{g}_{x:\overline{n}|}",
    "The mean number of whole years that are lived within the next n.",
    equals=(1 - qg(x)) * temporary_annuity["g"](x + 1, n, i=0),
    source=STANDARD,
)

accumulated_annuity = formula(
    "s_g_temp",
    r"\ddot{s}^{g}_{x:\overline{n}|}",
    "What 1 a year in advance has grown to after n years, for each survivor.",
    equals=(1 + i) ** n * temporary_annuity["g"](x, n) / survival(x, n),
    source=STANDARD,
)
