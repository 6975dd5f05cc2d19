"""An integral over a part of a year, as a polynomial in the force of interest.

`numeric/exact_ages/moments.py` has the series. Its coefficients are computed while a tape is
planned, so all that runs for each rate is Horner's rule.
"""

from functools import lru_cache
from math import comb, factorial

from sympy import Add, Basic, Expr, Min, Product, Rational, S, Sum, Symbol, exp, sqrt

from zinsfuss.derivations.exact_ages.equations import Horizon, Provided, is_a_solution
from zinsfuss.derivations.exact_ages.integrals import discounted_terms
from zinsfuss.derivations.exact_ages.parts import Moment, PartIntegral
from zinsfuss.derivations.exact_ages.streams import as_polynomial
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.substitution import binder_parts, rebuilt
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.in_balls import InBalls, in_balls

# Up to this force of interest, so many terms leave out less than 2e-15 of the stream.
_HIGHEST_FORCE, _TERMS = 3, 20
LOWEST_RATE, HIGHEST_RATE = -0.95, 19


@lru_cache(maxsize=10_000)
def with_series(part: Basic) -> Basic:
    """Nodes and loops stay as they are, since each gets a kernel of its own."""
    if isinstance(part, Provided) and part.has_free(i):
        # Exactly 1, or the root of a negative number.
        return sqrt(Min(1, 10**100 * with_series(part.args[0]) - 1))
    if is_a_solution(part) or isinstance(part, Horizon | Provided):
        if part.has_free(i):
            raise FormulaError("an intensity of a continuous model cannot move with the rate")
        return in_balls(part)
    if isinstance(part, Node | Sum | Product | InBalls):
        return part
    if not isinstance(part, PartIntegral):
        return rebuilt(part, with_series)
    if not part.has_free(i):
        return in_balls(part)
    body, time, _, length = binder_parts(part)
    if (terms := discounted_terms(body, time)) is None:
        raise FormulaError(f"cannot compile the integral of {body!s:.80}, at a rate that moves so")
    return Add(*(with_series(e.factor) * _series(e.force, e.stream, time, length) for e in terms))


def _series(force: Expr, stream: Expr, time: Symbol, length: Expr) -> Expr:
    if force == 0:
        return _moment(stream, time, length, 0)
    # As nodes, these two are computed once for all ages.
    falling = formula("less the force", equals=-force).general
    is_in_reach = sqrt(Min(1, 10**300 * (_HIGHEST_FORCE**2 - force**2)))
    middle = formula("to the middle", equals=exp(-force * length / 2) * is_in_reach).general
    total = S.Zero
    for order in reversed(range(_TERMS)):
        total = total * falling + _moment(stream, time, length, order)
    return middle * total


def _moment(stream: Expr, time: Symbol, length: Expr, order: int) -> Expr:
    if (powers := as_polynomial(stream, time)) is None:
        return in_balls(Moment(PartIntegral(stream, (time, 0, length)), order))
    return Add(*(c * _of_a_power(m, order) * length ** (m + order + 1) for m, c in powers.items()))


def _of_a_power(power: int, order: int) -> Expr:
    """That moment of u^power, for a whole year."""
    terms = (
        comb(order, k) * Rational(-1, 2) ** (order - k) / (power + k + 1) for k in range(order + 1)
    )
    return Add(*terms) / factorial(order)
