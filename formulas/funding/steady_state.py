"""A fund of constant size, in which entrants replace all who go."""

from sympy import Expr, Product, Sum, Symbol

from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import index
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import x, z
from zinsfuss.formulas.pensions.turnover import stays_employed

SOURCE = NEUBURGER_MEINDL.section("5.3")

fund_size = Symbol("fund_size", nonnegative=True)
# The years that an entrant can expect to start in service.
mean_service = Symbol("mean_service", positive=True)
_earlier = index("m")


def entrants_needed(service: Expr = mean_service) -> Expr:
    """The entrants a year who keep up the fund's size. This holds for any mix of entry ages."""
    return fund_size / service


def still_employed(years: Expr) -> Expr:
    return Product(stays_employed(x + _earlier), (_earlier, 0, years - 1))


steady_entrants = formula(
    "entrants_steady",
    "Z_{x}",
    "The entrants a year, all of age x, in the steady state of a fund with so many employees.",
    equals=entrants_needed(Sum(still_employed(year), (year, 0, z - x - 1))),
    source=SOURCE,
    example={fund_size: 1000},
)
