"""What a whole fund costs in a year, and the contribution rates that pay for it.

Each `total_` is a sum over the fund's members, valued at the start of the year.
"""

from sympy import symbols

from zinsfuss.formulas.basics.instalments import k
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import STANDARD
from zinsfuss.formulas.core.symbols import j, n, t
from zinsfuss.formulas.funding.plans import grown

total_salaries, total_pensions, total_payments, total_new_pensions = symbols(
    "total_salaries total_pensions total_payments total_new_pensions", real=True
)
discounted_salaries, discounted_payments = symbols(
    "discounted_salaries discounted_payments", real=True
)

burden_index = formula(
    "rate_burden",
    "p^{burden}",
    "The burden index of a fund: its yearly pensions over its salaries.",
    equals=total_pensions / total_salaries,
    source=STANDARD,
)

pay_as_you_go_rate = formula(
    "rate_payg",
    "p^{payg}",
    "Pay as you go: the rate on salaries that pays for the year's instalments.",
    equals=total_payments / total_salaries,
    source=STANDARD,
)

terminal_rate = formula(
    "rate_terminal",
    "p^{terminal}",
    "Terminal funding: the rate on salaries that pays in full for the pensions that a year starts.",
    equals=total_new_pensions / total_salaries,
    source=STANDARD,
)

level_rate = formula(
    "rate_level",
    "p^{level}",
    "The one rate on the salaries of a period that pays for its instalments, with interest.",
    equals=discounted_payments / discounted_salaries,
    source=STANDARD,
)

# What a total of year n adds to the discounted sum of its period.
total = symbols("total", real=True)
discounted = v**n * total

# `running` is the value of this year's instalments of the pensions that run already. The others
# are expected at the year's end: the yearly amount of the pensions that have started on a random
# day, after their first rise, and the value of all that new pensioners have still to draw.
running, started, still_to_draw = symbols("running started still_to_draw", real=True)
_first_instalments = k(t) * started / grown(j, 1)
payments = running + v * _first_instalments
new_pensions = v * (_first_instalments + still_to_draw)
