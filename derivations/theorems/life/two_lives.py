"""Theorems on pensions to a spouse and to a couple."""

from zinsfuss.derivations.theorems.life.annuities import payments_theorem
from zinsfuss.formulas import a_last_xy, a_r_xy, a_xy, a_y

with_t_payments = [payments_theorem(each) for each in (a_y, a_xy, a_r_xy, a_last_xy)]
