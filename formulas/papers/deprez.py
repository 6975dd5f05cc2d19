"""Deprez: indexed risk pensions under the Swiss BVG, with their savings and net risk premiums.

A pension is paid monthly, and rises at the rate j: first after n years, last at age `index_cap`.
"""

from sympy import Abs, Expr, Max, Min, Pow, S, Sum, sqrt, symbols

from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.columns import (
    credit_rate,
    has_children,
    hx,
    ix,
    kx,
    qaa,
    qi,
    qw,
    yx,
    zx,
)
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.nodes import Formula, index
from zinsfuss.formulas.core.present_value import PresentValue, v
from zinsfuss.formulas.core.sources import DEPREZ, STANDARD
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import j, n, p, s, x, x_e, z
from zinsfuss.formulas.papers.saxer import HALF_AGES, partial_rate
from zinsfuss.formulas.papers.thalmann import wage

index_cap, widow_cap, widow_age, orphan_end, child_age, career_end = symbols(
    "index_cap widow_cap widow_age orphan_end child_age career_end", integer=True
)
widow_share, orphan_share, settlement, conversion = symbols(
    "widow_share orphan_share settlement conversion", nonnegative=True
)
savings_rate, career_rise, entry_savings, height = symbols(
    "savings_rate career_rise entry_savings height", real=True
)
INTERPOLATED = "A value at a fractional age is interpolated linearly."
whole_age, past_age = index("m"), index("u")

monthly = formula(
    "bvg_monthly",
    "L^{m}(p)",
    "A year's monthly instalments, for a claim that outlasts the year with probability p.",
    equals=(13 + 11 * v * p) / 24,
    source=DEPREZ.section("2"),
)

# Not with Max and Min, which SymPy is slow to nest.
ramp = formula(
    "bvg_ramp",
    r"\mathrm{ramp}(height)",
    "The height held between 0 and 1. For a whole number, it tells whether that is positive.",
    equals=(1 + Abs(height) - Abs(height - 1)) / 2,
    source=STANDARD,
)

rise = formula(
    "bvg_rise",
    "r^{ind}_{x,n}",
    "The factor from this year's pension to the next, if the first rise is n years off.",
    equals=1 + j * ramp(2 - n) * ramp(index_cap - x),
    example={n: 3, index_cap: 65},
    source=DEPREZ.section("3"),
)


def _indexed(id: str, what: str, stays: Expr, pays: Expr, section: str) -> tuple[PresentValue, ...]:
    """Two values of an indexed pension: one that rises already, and one with n years to wait."""
    yearly = present_value(
        f"bvg_{id}_rising",
        rf"\ddot{{a}}^{{{id[2:]},ind}}_{{x}}",
        f"{what}, raised every year up to age index_cap.",
        stays=stays * rise(x, 1),
        pays=substitute(pays, {n: S.One}),
        source=DEPREZ.section(section),
    )
    return yearly, present_value(
        f"bvg_{id}",
        rf"\ddot{{a}}^{{{id[2:]},ind}}_{{x,n}}",
        f"{what}, raised after n years and then yearly up to age index_cap.",
        stays=stays * rise(x, n),
        pays=pays,
        until=x + n,
        final=yearly(x),
        source=DEPREZ.section(section),
    )


rising_invalid, invalid = _indexed(
    "a_i", "An invalid's monthly pension", 1 - qi(x), monthly(1 - qi(x)), "3.2"
)
rising_widow, widow = _indexed(
    "a_w", "A widow's monthly pension", 1 - qw(x), monthly(1 - qw(x)), "3.3"
)

orphan = formula(
    "bvg_a_orphan",
    r"\ddot{a}^{o,ind}_{n}",
    "An orphan's monthly pension from child_age to orphan_end, raised after n years, then yearly.",
    equals=monthly(1)
    * Sum(v**year * (1 + j) ** Max(0, year + 1 - n), (year, 0, orphan_end - child_age - 1)),
    assumes=("Children do not die.",),
    example={n: 3, child_age: 11, orphan_end: 20},
    source=DEPREZ.section("3.1"),
)


def _halfway(value: Formula) -> Expr:
    return (value(x) + value(x + 1)) / 2


def _interpolated(value: Expr, at: Expr, first: Expr | int, last: Expr) -> Expr:
    """A value at the fractional age `at`, linear between the two whole ages around it."""
    return Sum(ramp(1 - Abs(whole_age - at)) * value, (whole_age, first, last))


def _no_claim(her_age: Expr) -> Expr:
    # Her age is whole or half, so the first factor is 1 below widow_age and 0 from there.
    return ramp(2 * (widow_age - her_age)) * (1 - has_children(x))


def _pension_or_settlement(pension: Expr, without_claim: Expr) -> Expr:
    return (1 - without_claim) * pension + settlement * without_claim


no_claim = formula(
    "bvg_no_claim",
    "p^{once}_{x}",
    "The widow of a member who dies in mid-year is childless and under widow_age: 1 − σ.",
    equals=_no_claim(_halfway(yx)),
    example={widow_age: 45},
    source=DEPREZ.section("3.4"),
)

_her_pension = widow(yx(x) + whole_age, n, index_cap=widow_cap)
_step = yx(x + 1) - yx(x)
_at_her_mid_age = _interpolated(_her_pension, _step / 2, Min(0, _step), Max(0, _step))
on_death = formula(
    "bvg_widow",
    "H^{ind}_{x,n}",
    "The widow's pension on a death in mid-year or, if she has no claim, her settlement.",
    equals=_halfway(hx) * _pension_or_settlement(_at_her_mid_age, no_claim(x)),
    assumes=(HALF_AGES, INTERPOLATED),
    example={widow_cap: 65, settlement: 3},
    source=DEPREZ.section("3.4"),
)

on_last_death = formula(
    "bvg_widow_last",
    "H^{last}_{x,n}",
    "As bvg_widow at the table's last age, which has no neighbour to take a mean with.",
    equals=hx(x) * _pension_or_settlement(widow(yx(x), n, index_cap=widow_cap), _no_claim(yx(x))),
    example={widow_cap: 65, settlement: 3, widow_age: 45},
    source=DEPREZ.section("3.4"),
)

# 0^0 is 1, and any higher power is 0.
_is_last = Pow(0, Abs(1 - qi(x)))
rising_invalid_widow, invalid_widow = _indexed(
    "a_iw",
    "An invalid's entitlement to a widow's pension",
    1 - qi(x),
    sqrt(v) * qi(x) * ((1 - _is_last) * on_death(x, n) + _is_last * on_last_death(x, n)),
    "3.4",
)

children = formula(
    "bvg_children",
    "K^{ind}_{x,n}",
    "The pensions of 1 a year to all children, after a death or invalidity in mid-year.",
    equals=_halfway(kx)
    * _interpolated(orphan(n, child_age=whole_age), _halfway(zx), 0, orphan_end - 1),
    assumes=(HALF_AGES, INTERPOLATED),
    source=DEPREZ.section("4"),
)

salary = formula(
    "bvg_salary",
    "S^{sal}_{x}",
    "Pay that starts at wage, gains career_rise of it yearly to career_end, and inflates at s.",
    equals=wage
    * (1 + career_rise * (Min(x, career_end) - Min(x_e, career_end)))
    * (1 + s) ** (x - x_e),
    example={wage: 100, x_e: 25, career_rise: 0.05, career_end: 45},
    source=DEPREZ.section("4"),
)

_credited = credit_rate(past_age) * salary(past_age) * (1 + savings_rate) ** (x - 1 - past_age)
savings = formula(
    "bvg_savings",
    "G^{sav}_{x}",
    "The savings at the start of the year. Each year's credit is added at its end.",
    equals=entry_savings * (1 + savings_rate) ** (x - x_e) + Sum(_credited, (past_age, x_e, x - 1)),
    example={savings_rate: 0.04, entry_savings: 10},
    source=DEPREZ.section("4"),
)

mid_year_savings = formula(
    "bvg_savings_mid",
    "G^{mid}_{x}",
    "The savings in mid-year, with half a year's interest and half the year's credit.",
    equals=savings(x) * sqrt(1 + savings_rate) + salary(x) * credit_rate(x) / 2,
    source=DEPREZ.section("2"),
)

_credits_to_come = Sum(credit_rate(past_age), (past_age, x, z - 1)) + credit_rate(z) / 2
pension = formula(
    "bvg_pension",
    "R^{bvg}_{x}",
    "The full invalidity pension in mid-year, from the savings and all credits to come.",
    equals=conversion * (savings(x) * sqrt(1 + savings_rate) + salary(x) * _credits_to_come),
    assumes=("The member retires in the middle of the year of age z.",),
    example={conversion: 0.072},
    source=DEPREZ.section("4"),
)

_for_children = orphan_share * children(x, n)

death_premium = formula(
    "bvg_death_premium",
    "P^{death,bvg}_{x}",
    "The net risk premium for death within the year: the survivors' pensions less the savings.",
    equals=partial_rate[qaa](x)
    * sqrt(v)
    * (pension(x) * (widow_share * on_death(x, n) + _for_children) - mid_year_savings(x)),
    example={widow_share: 0.6, orphan_share: 0.2},
    source=DEPREZ.section("4"),
)

_for_an_invalid = _halfway(invalid) + widow_share * _halfway(invalid_widow) + _for_children
invalidity_premium = formula(
    "bvg_invalidity_premium",
    "P^{inv}_{x}",
    "The net risk premium for invalidity within the year: all its pensions less the savings.",
    equals=partial_rate[ix](x) * sqrt(v) * (pension(x) * _for_an_invalid - mid_year_savings(x)),
    example=death_premium.example,
    source=DEPREZ.section("4"),
)
