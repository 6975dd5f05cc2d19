"""Pensions paid t times a year."""

from sympy import Sum

from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import index
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import (
    DUE_DATES,
    NEUBURGER_MEINDL,
    SIMPLE_INTEREST,
    UNIFORM_EXITS,
)
from zinsfuss.formulas.core.symbols import i, p, t

instalment = index("lambda")

k = instalment_deduction = formula(
    "k",
    "k(t)",
    "What paying in t instalments takes off a lifelong annuity of 1 a year in advance.",
    equals=(1 + i) / t * Sum(instalment / (t + instalment * i), (instalment, 0, t - 1)),
    assumes=(UNIFORM_EXITS, SIMPLE_INTEREST, DUE_DATES),
    source=NEUBURGER_MEINDL.section("1.3.1.7"),
)

instalments = formula(
    "instalments",
    "L(p)",
    "One year's t instalments of 1/t, for a claim that outlasts the year with probability p.",
    equals=1 - k(t) * (1 - v * p),
    source=NEUBURGER_MEINDL.section("1.3.1.7"),
)

due = instalment / t
each_instalment = (instalment, 0, t - 1)

# The same year with each instalment at its own date and chance. A theorem shows the two equal.
by_due_dates = Sum((1 - due * (1 - p)) / (1 + due * i), each_instalment) / t
