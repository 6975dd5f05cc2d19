"""A quantity's recursions, run with a Taylor model in the place of the rate."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import count
from math import comb
from typing import Any

from flint import arb
from sympy import Expr, Integral, Symbol, Wild, oo

from zinsfuss.derivations.arguments import Names, Scope
from zinsfuss.derivations.exact_ages.equations import is_a_solution
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import MINUS_ONE_TO_ONE, ball_arithmetic
from zinsfuss.numeric.exact_ages.moments import IntegratingWalker
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide
from zinsfuss.numeric.walking import values_read

_SMALL_RATE = 0.25
_NEGLIGIBLE = 1e-45


class TaylorWalker(IntegratingWalker):
    """Use it inside `ball_arithmetic`."""

    def varying(self, value: Any) -> TaylorModel:
        return TaylorModel.of(value)

    def model(self, expression: Expr, values: dict[Symbol, Any]) -> TaylorModel:
        """It first forgets what it worked out at other rates, which `value` does not."""
        self.forget()
        return self.varying(self.value(expression, values))

    @ball_arithmetic()
    def enclosure(self, expression: Expr, values: Mapping[Symbol, Any]) -> arb:
        """A ball that holds its value. A double counts as the fraction that it is."""
        exact = {name: Fraction(e) if isinstance(e, float) else e for name, e in values.items()}
        return self.varying(self.value(expression, exact)).range

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> Any:
        if (terms := self._discounted_terms(integral, names, scope)) is not None:
            return sum(factor * m.discounted(self.varying(force)) for factor, force, m in terms)
        if all(isinstance(scope[names.index(e)], int | Fraction) for e in integral.free_symbols):
            return self._over_time.value(integral, values_read(integral, names, scope))
        factor, rate, above, below = year_integral_parts(integral)
        mean = year_integral(self.varying(self._term(rate, names)(scope)), above, below)
        return mean * self._term(factor, names)(scope)


class EstimatingWalker(TaylorWalker):
    """For those who take only the middle of its balls, so that a difference quotient will do."""

    _must_enclose = False


def needs_balls(part: Expr) -> bool:
    """Whether a walker in another arithmetic must leave this part to a `TaylorWalker`."""
    return is_a_solution(part) or (isinstance(part, Integral) and not part.has(oo))


def year_integral_parts(integral: Integral) -> tuple[Expr, Expr, int, int]:
    """The c, r, m and p of ∫ c·fᵐ/(1 + f·r)ᵖ df from 0 to 1.

    The mean discount over a year is such an integral, and so is each of its derivatives.
    """
    body, part, lower, upper = binder_parts(integral)
    factor, rest = body.as_independent(part, as_Add=False)
    top, bottom = rest.as_numer_denom()
    (_, above), (base, below) = top.as_coeff_exponent(part), bottom.as_base_exp()
    found = base.match(1 + part * (rate := Wild("rate", exclude=[part])))
    is_whole = above.is_Integer and below.is_Integer and above >= 0 and below > 0
    if not (found and is_whole and top == part**above and (lower, upper) == (0, 1)):
        raise FormulaError(f"{integral} cannot be enclosed in ball arithmetic")
    return factor, found[rate], int(above), int(below)


def year_integral(rate: TaylorModel, above: int, below: int) -> TaylorModel:
    """∫ f^above/(1 + f·rate)^below df from 0 to 1.

    >>> from zinsfuss.numeric.balls import ball_arithmetic
    >>> with ball_arithmetic():
    ...     print(year_integral(TaylorModel.of(1), 0, 1).range.str(6, radius=False))
    0.693147
    """
    if rate.range.abs_upper() <= _SMALL_RATE:
        return _by_its_series(rate, above, below)
    # With g = 1 + f·rate, it is a sum of integrals of powers of g. Their divisor is 0 at 0%.
    growth, total = rate + 1, TaylorModel.of(0)
    if growth.is_negative():
        raise TooWide
    for taken in range(above + 1):
        power = taken - below + 1
        integral = (growth**power - 1) * Fraction(1, power) if power else growth.log()
        total += integral * (comb(above, taken) * (-1) ** (above - taken))
    return total * rate ** -(above + 1)


def _by_its_series(rate: TaylorModel, above: int, below: int) -> TaylorModel:
    """The binomial series, integrated term by term, with Lagrange's bound on what is left out."""
    largest = rate.range.abs_upper()
    for terms in count(1):
        left_out = (
            comb(below + terms - 1, terms) * largest**terms / (1 - largest) ** (below + terms)
        )
        if left_out < _NEGLIGIBLE:
            break
    series, falling = TaylorModel.of(0), -rate
    for power in reversed(range(terms)):
        series = series.times(falling) + Fraction(comb(below + power - 1, power), above + power + 1)
    return series + left_out * MINUS_ONE_TO_ONE
