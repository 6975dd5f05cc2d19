"""Theorems on the reserve of a lifelong death benefit with a level premium."""

from sympy import Expr, Ge, Le, Sum, oo

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import A, a_g, d, i, j, n, npx, qg, v, x
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.sources import STANDARD
from zinsfuss.formulas.pensions.obligations import variances


def _reserve(years: Expr, rate: Expr = i) -> Expr:
    return A(x + years, i=rate) - A(x, i=rate) / a_g(x, i=rate) * a_g(x + years, i=rate)


def _over_the_year_of_death(amount: Expr) -> Expr:
    return Sum(amount * npx(x, year) * qg(x + year), (year, 0, oo))


# The loss is the benefit less the premiums. Its spread is that of the benefit, times 1 + P/d.
_variance_of_loss = (1 + A(x) / a_g(x) / d) ** 2 * variances["A"](x)
_at_risk = v ** (year + 1) * (1 - _reserve(year + 1))

hattendorff = theorem(
    "hattendorff",
    "Hattendorff's theorem: the variance of the loss is the sum of those of the single years.",
    _variance_of_loss,
    _over_the_year_of_death(_at_risk**2 * (1 - qg(x + year))),
    source=STANDARD,
)

lidstone = theorem(
    "lidstone",
    "Lidstone's theorem: if mortality rises with age, a higher rate j gives no higher reserve.",
    _reserve(n, j),
    _reserve(n),
    relation=Le,
    assuming=[Le(qg, qg(x + 1), evaluate=False), Ge(j, i)],
    source=STANDARD,
)
