"""Theorems on pensions and insurances for a spouse and for a couple."""

from zinsfuss.derivations.claims import theorem
from zinsfuss.derivations.theorems.life.annuities import payments_theorem
from zinsfuss.formulas import (
    A_first_xy,
    A_last_xy,
    A_xy,
    A_y,
    a_last_xy,
    a_r_xy,
    a_xy,
    a_y,
    d,
    qg,
    qy,
    v,
    x,
    y,
)
from zinsfuss.formulas.core.constructors import present_value

with_t_payments = [payments_theorem(each) for each in (a_y, a_xy, a_r_xy, a_last_xy)]

insurances = [
    theorem(
        f"{insurance.id}_from_annuity",
        f"{insurance.id} is 1, less interest in advance for as long as {annuity.id} runs.",
        insurance(),
        1 - d * annuity(),
    )
    for insurance, annuity in ((A_y, a_y), (A_xy, a_xy), (A_last_xy, a_last_xy))
]

_spouse_first = present_value(
    "A_first_yx", "A^{first}_{y,x}", stays=a_xy.stays, pays=v * qy(y) * (1 - qg(x) / 2)
)

one_dies_first = theorem(
    "A_first_xy_from_joint",
    "The first death is the member's or the spouse's.",
    A_first_xy(x, y) + _spouse_first(x, y),
    A_xy(x, y),
)
