"""Lah's derivatives of annuities and entitlements in the rate. Pensions are paid yearly."""

from sympy import Expr, Min, Product, RisingFactorial, Sum, binomial, oo

from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.basics.probabilities import disabled_and_survives, stays_active
from zinsfuss.formulas.core.columns import qi
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.nodes import Formula, index
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import LAH
from zinsfuss.formulas.core.symbols import n, t, x, z
from zinsfuss.formulas.life.annuities import GROUPS, annuity

earlier, taken = index("m"), index("r")


def _stays(probability: Expr, age: Expr, years: Expr) -> Expr:
    return Product(probability.subs(x, age + earlier), (earlier, 0, years - 1))


def _scaled_derivative(group: str) -> Formula:
    survives = _stays(annuity[group].stays, x, year)
    return formula(
        f"M_{group}",
        f"M^{{{group}}}_{{n}}(x)",
        f"(1 + i)^n times the n-th derivative of the annuity to {GROUPS[group].who}.",
        equals=(-1) ** n * Sum(RisingFactorial(year, n) * v**year * survives, (year, 0, oo)),
        source=LAH.equation("2"),
        example={n: 2},
    )


M = {group: _scaled_derivative(group) for group in "gi"}

becomes_invalid = formula(
    "w_new_invalid",
    "w_{n}(x)",
    "An active member is, at time n, an invalid of that last year. It takes n ≥ 1.",
    equals=_stays(stays_active(x), x, n - 1) * disabled_and_survives(x + n - 1),
    source=LAH.equation("1"),
)

_still_lives = _stays(1 - qi(x), x + taken, n - taken)
lives_as_invalid = formula(
    "c_invalid",
    "c_{n}(x)",
    "An active member is a living invalid at time n.",
    equals=Sum(becomes_invalid(x, taken) * _still_lives, (taken, 1, Min(n, z - x))),
    source=LAH.equation("5"),
)

leibniz_term = (
    binomial(n, taken) * (-1) ** taken * RisingFactorial(year, taken) * M["i"](x + year, n - taken)
)


def over_new_invalids(amount: Expr) -> Expr:
    """The value of an amount that falls due at each time k at which a member is a new invalid."""
    return Sum(becomes_invalid(x, year) * v**year * amount, (year, 1, z - x))


invalidity_derivative = formula(
    "a_ai_derivative",
    "a^{ai,der}_{x,n}",
    "The n-th derivative of a_ai, in which the rate occurs twice: before invalidity and after.",
    equals=v**n * over_new_invalids(Sum(leibniz_term, (taken, 0, n))),
    source=LAH.equation("4"),
    example={n: 2, x: 63},
)

lah_monthly = present_value(
    "a_ai_lah",
    "a^{ai,Lah}_{x}",
    "a_ai with the invalid's annuity paid in t instalments, and none in the year of invalidity.",
    stays=stays_active(x),
    pays=v * disabled_and_survives(x) * annuity["i"](x + 1, t),
    until=z,
    source=LAH.equation("14"),
)
