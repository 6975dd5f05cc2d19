"""Thalmann: what moving the retirement age from z to `new_age` does to reserve and premium.

Pensions and premiums are in percent of salary, as in the paper.
"""

from sympy import Max, Min, Sum, Symbol, symbols

from zinsfuss.formulas.basics.consistency import active_survivors
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import index
from zinsfuss.formulas.core.sources import THALMANN
from zinsfuss.formulas.core.symbols import i, n, t, x, x_e, z
from zinsfuss.formulas.funding.steady_state import fund_size
from zinsfuss.formulas.life.commutation import D
from zinsfuss.formulas.pensions.actives import active_annuity, active_invalidity, active_old_age

SOURCE = str(THALMANN)
ONE_MORTALITY = "Actives, invalids and retirees die alike: qa = qi = qr."
ONE_PENSION = "Invalids and retirees draw the same pension, paid as often as the premiums."
STEADY_STATE = "The fund has fund_scale·la(x) actives at each age from x_e to z − 1."

new_age = symbols("new_age", integer=True)
premium_payments = Symbol("premium_payments", integer=True, positive=True)
pension_percent, invalidity_percent, premium_percent = symbols(
    "pension_percent invalidity_percent premium_percent", real=True
)
wage, wage_rise, fund_scale = symbols("wage wage_rise fund_scale", real=True)
EXAMPLE = {x_e: 30, new_age: 60, pension_percent: 70, premium_percent: 9.4, wage: 6000}
member_age = index("u")

active_sum = formula(
    "thalmann_N",
    "N^{aa}_{x}",
    "N_a for t payments a year: the instalments to actives from age x to z, discounted to age 0.",
    equals=D["a"](x) * active_annuity(x, t),
    source=SOURCE,
)

_higher = x + Max(0, z - x)
K1 = formula(
    "thalmann_K1",
    "K^{(1)}_{x,z}",
    "The first coefficient: the fall of N from age x to age z, over 100. Negative if z is below x.",
    equals=(active_sum(x, t, z=_higher) - active_sum(z, t, z=_higher)) / 100,
    source=SOURCE,
)

K2 = formula(
    "thalmann_K2",
    "K^{(2)}",
    "The second coefficient: K1 with interest, summed over the ages of a steady-state fund.",
    equals=K1(new_age, t) * Sum((1 + i) ** member_age, (member_age, x_e, Min(new_age, z) - 1))
    + Sum(K1(member_age, t) * (1 + i) ** member_age, (member_age, Min(new_age, z), z - 1)),
    example=EXAMPLE,
    source=SOURCE,
)

_lost = premium_percent + pension_percent

member_change = formula(
    "thalmann_I",
    "V^{move}_{x}",
    "Formula I, for one active member: the change of the reserve.",
    equals=_lost * wage * K1(Max(x, new_age), t, z=Max(x, z)) / D["a"](x),
    assumes=(ONE_MORTALITY, ONE_PENSION),
    example=EXAMPLE,
    source=THALMANN.equation("I"),
)

level_fund_change = formula(
    "thalmann_II",
    "V^{move,level}",
    "Formula II: the change of the reserve of a steady-state fund with one wage for all.",
    equals=wage * fund_scale * _lost * K2(t),
    assumes=(ONE_MORTALITY, ONE_PENSION, STEADY_STATE),
    source=THALMANN.equation("II"),
)

accumulated = formula(
    "thalmann_A",
    "A^{acc}_{n}",
    "1 a year in arrears for n years, with interest to their end.",
    equals=Sum((1 + i) ** year, (year, 0, n - 1)),
    source=SOURCE,
)

accumulated_rising = formula(
    "thalmann_B",
    "B^{acc}_{n}",
    "As thalmann_A, with each payment multiplied by the years for which it earns interest.",
    equals=Sum(year * (1 + i) ** year, (year, 0, n - 1)),
    source=SOURCE,
)

_shortfall = (1 + i) ** x_e * wage_rise * (accumulated(n) - accumulated_rising(n) / n)
rising_fund_change = formula(
    "thalmann_III",
    "V^{move,rising}",
    "Formula III: as II, if pay climbs evenly by wage_rise in the first n years to reach wage.",
    equals=fund_scale * _lost * (wage * K2(t) - _shortfall * K1(new_age, t)),
    assumes=(ONE_MORTALITY, ONE_PENSION, STEADY_STATE, "The climb ends by the lower of both ages."),
    example={wage_rise: 2000},
    source=THALMANN.equation("III"),
)

premium_change = formula(
    "thalmann_IV",
    "P^{move}",
    "Formula IV: the change of an entrant's premium, in percent of the wage.",
    equals=100 * _lost * K1(new_age, t) / active_sum(x_e, t, z=new_age),
    assumes=(ONE_MORTALITY, ONE_PENSION),
    example=EXAMPLE,
    source=THALMANN.equation("IV"),
)

_benefits = invalidity_percent * active_invalidity(x, t) + pension_percent * active_old_age(x, t)
reserve = formula(
    "thalmann_reserve",
    "V^{full}_{x}",
    "An active member's reserve for invalidity and old age in full, which formula I is spared.",
    equals=wage * (_benefits - premium_percent * active_annuity(x, premium_payments)) / 100,
    example=EXAMPLE | {invalidity_percent: 60, premium_payments: 4},
    source=SOURCE,
)

entrant_premium = formula(
    "thalmann_premium",
    "P^{full}",
    "The premium, in percent of the wage, that pays for an entrant's pensions.",
    equals=100 * reserve(x_e, t, wage=1, premium_percent=0) / active_annuity(x_e, premium_payments),
    source=SOURCE,
)

_needed = reserve(x_e, t, wage=1, z=new_age) - reserve(x_e, t, wage=1)
full_premium_change = formula(
    "thalmann_premium_revalued",
    "P^{move,full}",
    "The change of an entrant's premium by a full revaluation, which formula IV is spared.",
    equals=100 * _needed / active_annuity(x_e, premium_payments, z=new_age),
    example=EXAMPLE,
    source=SOURCE,
)

scale = formula(
    "thalmann_scale",
    "C^{fund}",
    "The fund_scale of a steady-state fund with fund_size actives.",
    equals=fund_size / Sum(active_survivors(member_age), (member_age, x_e, z - 1)),
    example={x_e: 30, fund_size: 1000},
    source=SOURCE,
)

_still_to_climb = Max(x_e + n - x, 0) / Max(n, 1)
payroll = formula(
    "thalmann_payroll",
    "G^{fund}_{x}",
    "The wages of all actives of age x in the fund of formula III, or with n = 0 of formula II.",
    equals=fund_scale * active_survivors(x) * (wage - wage_rise * _still_to_climb),
    assumes=(STEADY_STATE,),
    example={x_e: 30, wage: 6000, wage_rise: 2000},
    source=SOURCE,
)
