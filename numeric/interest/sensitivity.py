"""Duration and convexity, and values on a spot curve."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from sympy import Expr

from zinsfuss.formulas.basics.discounting import mean_discount
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest import measures
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.interest.flows import Payment
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.curves import SpotRates

MEASURES: dict[str, Callable[[Expr], Expr]] = {
    "value": lambda value: value,
    "macaulay_duration": measures.macaulay_duration,
    "modified_duration": measures.modified_duration,
    "convexity": measures.convexity,
}


def measure(valuation: Valuation, name: str) -> CompiledFunction:
    quantity = MEASURES[name](valuation.expression)
    label = (
        valuation.name if name == "value" else f"the {name.replace('_', ' ')} of {valuation.name}"
    )
    return CompiledFunction(replace(valuation, name=label, quantity=quantity, order=0))


@dataclass(frozen=True, eq=False)
class SpotCurve:
    """Yearly compounded rates by maturity: linear between maturities, and flat beyond them."""

    maturities: Doubles
    rates: Doubles
    notes: tuple[str, ...] = ()

    def weights(self, years: Doubles) -> Doubles:
        """Years × maturities: how much each given rate counts in the rate of each year."""
        units = np.eye(len(self.rates))
        return np.array([np.interp(years, self.maturities, unit) for unit in units]).T


def spot_curve_of(given: SpotRates) -> SpotCurve:
    maturities, rates, notes = given
    curve = SpotCurve(np.array(maturities, dtype=float), np.array(rates, dtype=float), notes)
    if not len(rates) or curve.maturities[0] < 0 or not (np.diff(curve.maturities) > 0).all():
        raise FormulaError("a spot curve needs maturities that rise from 0 or more")
    if not (curve.rates > -1).all():
        raise FormulaError("a spot rate must be above -100%")
    return curve


def on_a_spot_curve(payments: list[Payment], curve: SpotCurve) -> tuple[float, Doubles]:
    """The value, and the key-rate duration at each maturity. Their sum is the modified duration."""
    value, slopes = 0.0, np.zeros(len(curve.rates))
    for factor in {payment.factor for payment in payments}:
        own = [(p.year, p.amount) for p in payments if p.factor == factor]
        years, amounts = np.array(own, dtype=float).T
        start, end = curve.weights(years), curve.weights(years + 1)
        worth, by_start, by_end = _discounting(factor)(
            years, start @ curve.rates, end @ curve.rates
        )
        value += float(amounts @ worth)
        slopes += (amounts * by_start) @ start + (amounts * by_end) @ end
    if not value:
        raise FormulaError("the value is 0, so it has no duration")
    return value, -slopes / value


@lru_cache(maxsize=100)
def _discounting(factor: Expr) -> Callable[..., Any]:
    """The worth of a payment in some year, and its slopes in the spot rates at that year's ends.

    The `factor` discounts within the year, and does so at that year's forward rate.
    """
    year, start, end = sympy.symbols("year start end", real=True)
    if factor == mean_discount():
        points, weights = np.polynomial.legendre.leggauss(12)
        body, (share, _, _) = written_out(factor).args
        factor = sum(
            w / 2 * body.subs(share, (1 + at) / 2) for at, w in zip(points, weights, strict=True)
        )
    forward = (1 + end) ** (year + 1) / (1 + start) ** year - 1
    discount = (1 + start) ** -year * factor.xreplace({i: forward})
    parts = [discount, discount.diff(start), discount.diff(end)]
    return sympy.lambdify([year, start, end], parts, "numpy", cse=True)
