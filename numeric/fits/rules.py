"""Sums of powers of 1 + i. A present value is a Laplace transform, so a few of them come close."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Any

from mpmath import MPContext
from sympy import Add, Expr

from zinsfuss.derivations.interest.forms import Form, numbered
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.interest.curves import DIGITS, MemberCurve, as_float

mp = MPContext()
mp.dps = DIGITS

# Weights, and the times at which they stand.
Rule = tuple[list[Any], list[Any]]


class NoFit(ArithmeticError):
    """A family has no member of this size for a curve."""


def precise(value: object) -> Any:
    return mp.mpf(str(value))


def solve(rows: list[list[Any]], values: Sequence[Any]) -> list[Any]:
    """Columns are scaled first, since their sizes differ by many powers of ten."""
    scales = [max(map(abs, column)) or 1 for column in zip(*rows, strict=True)]
    scaled = [[entry / scale for entry, scale in zip(row, scales, strict=True)] for row in rows]
    try:
        solution = mp.lu_solve(scaled, list(values))
    except (ZeroDivisionError, TypeError):
        raise NoFit from None
    return [each / scale for each, scale in zip(solution, scales, strict=True)]


def gauss_rule(moments: Sequence[Any], fixed: Any = None) -> Rule:
    """The weights and nodes with these 2m moments; or with 2m + 1, and one more node, `fixed`."""
    count = len(moments) // 2
    free = moments if fixed is None else [b - fixed * a for a, b in pairwise(moments)]
    nodes = [] if fixed is None else [mp.mpf(fixed)]
    if count:
        hankel = [list(free[row : row + count]) for row in range(count)]
        polynomial = solve(hankel, [-each for each in free[count : 2 * count]])
        nodes = sorted(nodes + _real_roots(polynomial))
    powers = [[node**order for node in nodes] for order in range(len(nodes))]
    return solve(powers, moments[: len(nodes)]), nodes


def _real_roots(rising: list[Any]) -> list[Any]:
    """Of the monic polynomial with these lower coefficients."""
    try:
        roots = mp.polyroots([1, *rising[::-1]], maxsteps=300, extraprec=2 * mp.prec)
    except mp.NoConvergence:
        raise NoFit from None
    if any(root.imag for root in roots):
        raise NoFit
    return [root.real for root in roots]


def moved(rule: Rule, delta: Any) -> Rule:
    """From weights that are discounted at δ to plain ones."""
    weights, times = rule
    return [w * mp.exp(delta * time) for w, time in zip(weights, times, strict=True)], times


def as_form(rule: Rule) -> Form:
    weights, times = (
        numbered(name, [*map(as_float, values)], 1)
        for name, values in zip(("w", "tau"), rule, strict=True)
    )
    terms = (weight * (1 + i) ** -time for weight, time in zip(weights, times, strict=True))
    return Form(Add(*terms), weights | times, len(weights))


def gauss(curve: MemberCurve, inputs: int) -> Form:
    """From derivatives at one rate. For payments that are not negative, it is a lower bound."""
    series: list[Expr] = curve.taylor(inputs, in_delta=True)
    moments = [
        precise(term) * (-1) ** order * mp.factorial(order) for order, term in enumerate(series)
    ]
    return as_form(
        moved(
            gauss_rule(moments),
            mp.log(1 + mp.mpf(curve.anchor.numerator) / curve.anchor.denominator),
        )
    )


def prony_rule(curve: MemberCurve, inputs: int) -> Rule:
    """Values at equally spaced δ are the moments of a measure on e^(−τ·spacing)."""
    low, high = map(precise, curve.deltas)
    # The error grows fast beyond the outermost values, so they stand close to the ends.
    spacing = (high - low) / (inputs - 1 + mp.mpf(1) / inputs)
    first = (low + high - spacing * (inputs - 1)) / 2
    values = [precise(curve.at_delta(Decimal(str(first + n * spacing)))) for n in range(inputs)]
    weights, factors = gauss_rule(values)
    if factors[0] <= 0:
        raise NoFit
    return moved((weights[::-1], [-mp.log(factor) / spacing for factor in factors[::-1]]), first)


def prony(curve: MemberCurve, inputs: int) -> Form:
    return as_form(prony_rule(curve, inputs))
