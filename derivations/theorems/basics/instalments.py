"""Theorems on k(t), for any number t of payments a year."""

from sympy import Ge, Limit, Sum, diff, log, oo

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import i, instalments, k, p, t
from zinsfuss.formulas.basics.instalments import by_due_dates, due, each_instalment
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL

SOURCE = NEUBURGER_MEINDL.section("1.3.1.7")

a_years_instalments = theorem(
    "k_instalments",
    "The instalments of a year, each weighted by its chance, are worth 1 − k(t)(1 − vp).",
    by_due_dates,
    instalments(p, t),
    source=SOURCE,
)

after_a_uniform_start = theorem(
    "k_uniform_start",
    "k(t) is the year-end value of the instalments that follow a uniformly timed start.",
    Sum(due * (1 + i) / (1 + due * i), each_instalment) / t,
    k(t),
    source=SOURCE,
)

series_constant = theorem(
    "k_series_0", "The series of k(t) in i starts with (t − 1)/(2t).", k(t, i=0), (t - 1) / (2 * t)
)

series_slope = theorem(
    "k_series_1",
    "The series of k(t) goes on with (t² − 1)/(6t²)·i.",
    diff(k(t), i).subs(i, 0),
    (t**2 - 1) / (6 * t**2),
)

at_least_the_constant = theorem(
    "k_lower_bound",
    "Unless the rate is negative, k(t) is at least the first term of that series.",
    k(t),
    (t - 1) / (2 * t),
    relation=Ge,
    assuming=[Ge(i, 0)],
)

continuous_payment = theorem(
    "k_limit",
    "As t grows, k(t) tends to (1 + i)/i·(1 − ln(1 + i)/i).",
    Limit(k(t), t, oo),
    (1 + i) / i * (1 - log(1 + i) / i),
)
