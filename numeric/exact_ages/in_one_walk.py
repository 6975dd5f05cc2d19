"""A whole value at one rate in ball arithmetic, to learn what went wrong with it in doubles."""

from contextlib import suppress
from fractions import Fraction

from zinsfuss.derivations.exact_ages.equations import NotProvided
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.exact_ages.moments import TimeWalker
from zinsfuss.numeric.parameters import Number
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.numeric.walking import exact_table


def value_in_balls(
    valuation: Valuation, age: Number, spouse_age: Number | None, rate: Fraction | float
) -> float:
    scope = valuation.scope(age, spouse_age) | {i: Fraction(rate)}
    return float(TimeWalker(*exact_table(valuation)).in_decimals(valuation.expression, scope))


def check_provisos(
    valuation: Valuation, age: Number, spouse_age: Number | None, rate: float
) -> None:
    """If the value does not converge at this rate, say so. A tape can only give NaN."""
    reason = None
    with suppress(ArithmeticError, FormulaError):
        try:
            value_in_balls(valuation, age, spouse_age, rate)
        except NotProvided as error:
            reason = error
    if reason is not None:
        raise FormulaError(f"{valuation.name} at the rate {rate}: {reason}")
