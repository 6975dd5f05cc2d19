"""The error of Saxer's formulas I and II, in the two parts that he drops.

Year k has the share w of the old value, and Q is the sum of w·ρ times the true ratio of staying.
He puts 1/n for w, and κ or 1 for that ratio.
"""

from collections.abc import Callable

from sympy import Expr, Product, S, Sum

from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import n, x
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.papers.saxer import SaxerEstimates, earlier


def estimate(of: SaxerEstimates, with_kappa: bool) -> Expr:
    """The new value by formula I, or by formula II."""
    return of.value.general * (of.first if with_kappa else of.second)(x, n)


def error(of: SaxerEstimates, with_kappa: bool, each_term: Callable[[Expr], Expr]) -> Expr:
    """The new value less `estimate`. With the absolute value of each term, it is a bound."""
    ratio, rho = (of.first if with_kappa else of.second)(x, n), of.rho(x + year)
    kappa = of.kappa(x, year) if with_kappa else S.One
    stayed = Product(substitute(of.value.stays, {x: x + earlier}), (earlier, 0, n - 1))
    staying = formula("E", "{}_{n}E_{x}", equals=v**n * stayed)(x, year)
    new_staying = replace_formulas(staying, {of.old: of.new})
    payoff = substitute(of.value.pays, of.value.after(year))
    from_weights = (staying * payoff - of.value.general / n) * (kappa * rho - ratio)
    from_staying = payoff * rho * (new_staying - kappa * staying)
    return Sum(each_term(from_weights) + each_term(from_staying), (year, 0, n - 1))
