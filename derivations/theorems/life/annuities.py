"""Theorems on running pensions, for each group."""

from zinsfuss.derivations.claims import Theorem, theorem
from zinsfuss.formulas import i, j, k, n, t, x
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.life.annuities import (
    annuity,
    annuity_in_arrears,
    deferred_annuity,
    growing_annuity,
    temporary_annuity,
)


def payments_theorem(pension: Formula) -> Theorem:
    return theorem(
        f"{pension.id}_payments",
        "At every age, t payments a year take k(t) off the yearly annuity.",
        pension(t=t),
        pension(t=1) - k(t),
        source=NEUBURGER_MEINDL.section("1.3.1.7"),
    )


with_t_payments = [payments_theorem(pension) for pension in annuity.values()]

split_at_a_term = [
    theorem(
        f"a_{b}_split",
        "A temporary and a deferred annuity make a lifelong one.",
        temporary_annuity[b](x, n, t) + deferred_annuity[b](x, n, t),
        annuity[b](x, t),
    )
    for b in annuity
]

in_arrears = [
    theorem(
        f"a_{b}_first_instalment",
        "In arrears, only the first instalment is missing.",
        annuity_in_arrears[b](x, t),
        annuity[b](x, t) - 1 / t,
    )
    for b in annuity
]

at_the_net_rate = [
    theorem(
        f"a_{b}_net_rate",
        "Paid yearly, a growing annuity is a level one at the net rate.",
        growing_annuity[b](x),
        annuity[b](x, i=(1 + i) / (1 + j) - 1),
    )
    for b in annuity
]
