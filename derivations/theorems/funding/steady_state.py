"""The steady state with one entry age.

If nothing changes from year to year, those with k years of service are Z·ₖp̂ for some number Z of
entrants. The two theorems show that these replace exactly the exits, and that Z gives the size.
"""

from sympy import Gt, Sum

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import entrants_steady, phat, x, z
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.funding.steady_state import SOURCE, fund_size, still_employed

_years = (year, 0, z - x - 1)
_staff = entrants_steady(x) * still_employed(year)

replacement = theorem(
    "steady_exits_replaced",
    "Each year's exits and retirements are as many as the entrants.",
    Sum(_staff * (1 - phat(x + year)), _years) + entrants_steady(x) * still_employed(z - x),
    entrants_steady(x),
    assuming=[Gt(z, x)],
    source=SOURCE,
)

size = theorem(
    "steady_size",
    "The employees of all ages make up the fund's size.",
    Sum(_staff, _years),
    fund_size,
    assuming=[Gt(z, x)],
    source=SOURCE,
)
