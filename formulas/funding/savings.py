"""A year's premium, split into what is saved and what pays for each risk."""

from sympy import Expr

from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import x, x_e, z
from zinsfuss.formulas.funding.methods import teilwert
from zinsfuss.formulas.funding.promises import STANDARD, Exit, at, from_age

SOURCE = NEUBURGER_MEINDL.section("1.3.5")


def savings(reserve: Formula) -> Expr:
    return v * at(reserve, x + 1) - at(reserve)


def risk(exit: Exit, reserve: Formula) -> Expr:
    """The benefit, less the reserve that the exit sets free."""
    return exit.benefit - exit.chance * v * at(reserve, x + 1)


_in_service = from_age(x_e) * from_age(x + 1, now=z)

savings_premium = formula(
    "P_savings",
    "P^{S}_{x}",
    "The part of the level premium that builds the Teilwert.",
    equals=_in_service * savings(teilwert(STANDARD)),
    source=SOURCE,
)

risk_premiums = [
    formula(
        f"P_risk_{exit.cause}",
        f"P^{{{exit.cause}}}_{{x}}",
        f"The part of the level premium that pays for the year's risk of {exit.cause}.",
        equals=_in_service * risk(exit, teilwert(STANDARD)),
        source=SOURCE,
    )
    for exit in STANDARD.exits
]
