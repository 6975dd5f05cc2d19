"""Spot rates, which are compounded yearly, and the forward rates that they imply."""

from sympy import Expr

from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.present_value import discount_factor


def spot_discount(years: Expr, rate: Expr) -> Expr:
    """The value today of 1 that is due in so many years, at the spot rate for that time."""
    return written_out(discount_factor(rate)) ** years


def forward_rate(start: Expr, start_rate: Expr, end: Expr, end_rate: Expr) -> Expr:
    """The yearly rate between two times, from the spot rate for each."""
    growth = spot_discount(start, start_rate) / spot_discount(end, end_rate)
    return growth ** (1 / (end - start)) - 1
