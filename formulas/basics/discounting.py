"""Discounting with certainty."""

from sympy import Dummy, Integral, Sum, log

from zinsfuss.formulas.core import present_value
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import index
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import (
    NEUBURGER_MEINDL,
    SIMPLE_INTEREST,
    STANDARD,
    UNIFORM_EXITS,
)
from zinsfuss.formulas.core.symbols import i, n, t

year = index("k")
fraction = Dummy("f", real=True)

discount_factor = present_value.discount_factor

discount_rate = formula("d", "d", "Interest on 1, paid in advance.", equals=i * v, source=STANDARD)
d = discount_rate()

force_of_interest = formula(
    "delta", r"\delta", "The force of interest.", equals=log(1 + i), source=STANDARD
)

# Sums and integrals stand in place of the closed forms, which are 0/0 at i = 0.
annuity_certain = formula(
    "a_certain",
    r"\ddot{a}_{\overline{n}|}",
    "1 a year in advance for n years.",
    equals=Sum(v**year, (year, 0, n - 1)),
    source=STANDARD,
)

mean_discount = formula(
    "v_mean",
    r"v^{mean}",
    "The value of 1 due at a uniformly random time in the year: ln(1 + i)/i.",
    equals=Integral(1 / (1 + fraction * i), (fraction, 0, 1)),
    assumes=(UNIFORM_EXITS, SIMPLE_INTEREST),
    source=NEUBURGER_MEINDL.section("1.3.1.6"),
)

continuous_annuity_certain = formula(
    "abar_certain",
    r"\bar{a}_{\overline{n}|}",
    "1 a year, paid continuously for n years.",
    equals=Integral(v**fraction, (fraction, 0, n)),
    source=STANDARD,
)

accumulated_annuity_certain = formula(
    "s_certain",
    r"\ddot{s}_{\overline{n}|}",
    "What 1 a year in advance has grown to after n years.",
    equals=(1 + i) ** n * annuity_certain(n),
    source=STANDARD,
)

accumulated_continuous_annuity = formula(
    "sbar_certain",
    r"\bar{s}_{\overline{n}|}",
    "What 1 a year, paid continuously, has grown to after n years.",
    equals=(1 + i) ** n * continuous_annuity_certain(n),
    source=STANDARD,
)

nominal_rate = formula(
    "i_nominal",
    "i^{nom}(t)",
    "The nominal rate of interest: t times the interest for 1/t of a year.",
    equals=t * ((1 + i) ** (1 / t) - 1),
    source=STANDARD,
)

nominal_discount_rate = formula(
    "d_nominal",
    "d^{nom}(t)",
    "The nominal rate of discount: t times the interest in advance for 1/t of a year.",
    equals=t * (1 - (1 + i) ** (-1 / t)),
    source=STANDARD,
)
