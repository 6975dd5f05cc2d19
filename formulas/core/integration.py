"""Closed forms of the integrals that continuous values come to.

SymPy's own `integrate` tells cases apart that cannot occur here, and takes minutes over Makeham's
law. These integrands are all sums of terms of one kind, which a few lines integrate.
"""

from collections import defaultdict
from math import factorial

from sympy import (
    Add,
    Expr,
    Mul,
    S,
    Symbol,
    exp,
    expand_log,
    expand_mul,
    log,
    oo,
    uppergamma,
)


def closed_integral(body: Expr, time: Symbol, first: Expr, last: Expr) -> Expr | None:
    """That of a sum of terms c·uᵏ·exp(−a·u), or c·exp(−a·u)·exp(−b·exp(g·u)). Else None.

    One that runs to infinity is taken to converge, unless a term is known to grow.

    >>> from sympy import symbols
    >>> u, a = symbols("u a")
    >>> closed_integral(u * exp(-a * u), u, S.Zero, oo)
    a**(-2)
    >>> closed_integral(exp(-a * u - exp(u)), u, S.Zero, oo)
    uppergamma(-a, 1)
    """
    factors: dict[tuple[int, Expr, tuple[Expr, ...]], Expr] = defaultdict(lambda: S.Zero)
    for term in (each for each in _terms(body, time) if each != 0):
        factor, rest = term.as_independent(time, as_Add=False)
        if (shape := _shape(rest, time)) is None or (last == oo and not any(shape[1:])):
            return None
        power, exponent, slope, steep = shape
        if (steep and power) or (last == oo and not steep and slope.is_positive):
            return None
        factors[power, -slope, steep] += factor * _exponential(exponent)
    return Add(*(c * (_tail(*shape, first) - _tail(*shape, last)) for shape, c in factors.items()))


def _terms(part: Expr, time: Symbol) -> list[Expr]:
    """Multiplied out as far as the time is in it."""
    if not part.has_free(time):
        return [part]
    if part.is_Add:
        return [term for each in part.args for term in _terms(each, time)]
    is_power = part.is_Pow and part.exp.is_Integer and part.exp > 1
    if not (part.is_Mul or is_power):
        return [part]
    found = [S.One]
    for each in [part.base] * int(part.exp) if is_power else part.args:
        found = [left * right for left in found for right in _terms(each, time)]
    return found


def _shape(term: Expr, time: Symbol) -> tuple[int, Expr, Expr, tuple[Expr, ...]] | None:
    """Of uᵏ·exp(e + s·u − b·exp(g·u)): k, e, s, and (b, g) if it has that last part."""
    power, exponent = 0, S.Zero
    for factor in Mul.make_args(term):
        base, own = factor.as_base_exp()
        if base == time and own.is_Integer and own > 0:
            power += int(own)
        elif base.has_free(time):
            return None
        else:
            exponent += own * _logarithm(base)
    parts = [
        each.as_independent(time, as_Add=False) for each in _terms(exponent, time) if each != 0
    ]
    constant, slope = (Add(*(c for c, rest in parts if rest == like)) for like in (1, time))
    others = [(c, _shape(rest, time)) for c, rest in parts if rest not in (1, time)]
    if not others:
        return power, constant, slope, ()
    shapes = [each for _, each in others if each is not None and not each[0] and not each[3]]
    if len(shapes) < len(others) or len({each[2] for each in shapes}) > 1:
        return None
    size = -Add(*(c * _exponential(each[1]) for (c, _), each in zip(others, shapes, strict=True)))
    return power, constant, slope, (size, shapes[0][2])


def _logarithm(base: Expr) -> Expr:
    return log(base) if base.is_number else expand_log(log(base), force=True)


def _tail(power: int, force: Expr, steep: tuple[Expr, ...], start: Expr) -> Expr:
    """The integral from `start` on, or any function whose derivative is less the integrand."""
    if start == oo:
        return S.Zero
    if steep:
        size, growth = steep
        gamma = uppergamma(-force / growth, size * _exponential(growth * start), evaluate=False)
        return size ** (force / growth) / growth * gamma
    if force == 0:
        return -(start ** (power + 1)) / (power + 1)
    terms = (start**k / factorial(k) / force ** (power - k + 1) for k in range(power + 1))
    return factorial(power) * _exponential(-force * start) * Add(*terms)


def _exponential(exponent: Expr) -> Expr:
    """exp of it, with exp(x·log(c)) written as c^x."""
    factors = []
    for term in Add.make_args(expand_mul(exponent, deep=False)):
        logarithm = next((e for e in Mul.make_args(term) if isinstance(e, log)), None)
        factors.append(exp(term) if logarithm is None else logarithm.args[0] ** (term / logarithm))
    return Mul(*factors)
