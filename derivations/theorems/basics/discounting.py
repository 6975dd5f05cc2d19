"""Closed forms of discounting with certainty."""

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import (
    a_certain,
    abar_certain,
    d,
    d_nominal,
    delta,
    i,
    i_nominal,
    n,
    s_certain,
    sbar_certain,
    t,
    v,
    v_mean,
)

discount_rate = theorem("d_from_v", "Interest in advance is what discounting takes.", d, 1 - v)

annuity_certain = theorem(
    "a_certain_closed", "The geometric sum of an annuity certain.", d * a_certain(n), 1 - v**n
)

mean_discount = theorem(
    "v_mean_closed", "At a uniformly random time, 1 is worth δ/i.", i * v_mean, delta
)

continuous_annuity_certain = theorem(
    "abar_certain_closed",
    "Paid continuously, an annuity certain has δ in the place of d.",
    delta * abar_certain(n),
    1 - v**n,
)

accumulated = [
    theorem(
        f"{value.id}_closed",
        f"The interest on {value.id} is what 1 gains in n years.",
        rate * value(n),
        (1 + i) ** n - 1,
    )
    for value, rate in ((s_certain, d), (sbar_certain, delta))
]

nominal_rate = theorem(
    "i_nominal_compounded",
    "Interest of i_nominal/t for each 1/t year makes i in a year.",
    (1 + i_nominal(t) / t) ** t,
    1 + i,
)

nominal_discount_rate = theorem(
    "d_nominal_compounded",
    "Discount of d_nominal/t for each 1/t year makes v in a year.",
    (1 - d_nominal(t) / t) ** t,
    v,
)
