"""A fund of constant size, whose entrants all have one age."""

from sympy import Expr, Product, Sum, Symbol

from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import index
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import x, z
from zinsfuss.formulas.pensions.turnover import stays_employed

SOURCE = NEUBURGER_MEINDL.section("5.3")

fund_size = Symbol("fund_size", nonnegative=True)
_earlier = index("m")


def still_employed(years: Expr) -> Expr:
    return Product(stays_employed(x + _earlier), (_earlier, 0, years - 1))


steady_entrants = formula(
    "entrants_steady",
    "Z_{x}",
    "The entrants a year, all of age x, in the steady state of a fund with so many employees.",
    equals=fund_size / Sum(still_employed(year), (year, 0, z - x - 1)),
    source=SOURCE,
    example={fund_size: 1000},
)
