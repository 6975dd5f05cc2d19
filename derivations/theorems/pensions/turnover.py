"""Theorems on one year of an employee."""

from sympy import Ge

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import (
    pa,
    pa_mid,
    paw,
    phat,
    phat_ai,
    phat_as,
    phat_asi,
    phat_aw,
    qa,
    qhat_a,
    sx,
    x,
)
from zinsfuss.formulas.pensions.turnover import SOURCE

outcomes = theorem(
    "employee_outcomes",
    "The outcomes of an employee's year sum to 1.",
    phat(x) + phat_as(x) + phat_ai(x) + phat_asi(x) + qhat_a(x),
    1,
    source=SOURCE,
)

same_mortality = theorem(
    "qhat_a_is_qa", "Turnover does not change mortality.", qhat_a(x), qa(x), source=SOURCE
)

same_widows = theorem(
    "phat_aw_is_paw", "Nor does it change who leaves a widow.", phat_aw(x), paw(x), source=SOURCE
)

staying = theorem(
    "phat_factors",
    "To stay employed is to stay active and not to leave.",
    phat(x),
    pa(x) * (1 - sx(x) / pa_mid(x)),
    source=SOURCE,
)

is_a_probability = theorem(
    "phat_not_negative", "So the limit on sx keeps it a probability.", phat(x), 0, relation=Ge
)
