"""Sums of powers of 1 + i. A present value is a Laplace transform, so a few of them come close."""

import threading
from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, Decimal, localcontext
from itertools import pairwise
from typing import Any

import numpy as np
from mpmath import MPContext
from sympy import Add, Expr

from zinsfuss.derivations.interest.forms import Form, numbered
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.interest.profiles import DIGITS, MemberProfile, as_float
from zinsfuss.tables.decimals import decimal_context


class _OwnContext(threading.local):
    """An mpmath context for each thread, since mpmath raises a context's precision as it works."""

    def __init__(self) -> None:
        self._context = MPContext()
        self._context.dps = DIGITS

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


mp = _OwnContext()
_SOLVING = decimal_context(DIGITS + 10)
_SOLVING.Emin, _SOLVING.Emax = MIN_EMIN, MAX_EMAX
_SINGULAR = Decimal(f"1e-{DIGITS + 3}")

# Weights, and the times at which they stand.
Rule = tuple[list[Any], list[Any]]


class NoFit(ArithmeticError):
    """A family has no member of this size for a profile."""


def precise(value: object) -> Any:
    return mp.mpf(str(value))


def solve(rows: list[list[Any]], values: Sequence[Any]) -> list[Any]:
    """Gauss–Jordan elimination in decimals, which is several times as fast as mpmath's."""
    with localcontext(_SOLVING):
        system = np.array(
            [[*map(_in_decimal, (*row, value))] for row, value in zip(rows, values, strict=True)]
        )
        # The sizes of the columns differ by many powers of ten.
        scales = abs(system).max(axis=0)
        for place, scale in enumerate(scales[:-1]):
            best = place + abs(system[place:, place]).argmax()
            if abs(system[best, place]) <= scale * _SINGULAR:
                raise NoFit
            pivot = system[best, place:] / system[best, place]
            system[best] = system[place]
            system[:, place:] -= np.outer(system[:, place], pivot)
            system[place, place:] = pivot
    return [*map(precise, system[:, -1])]


def _in_decimal(value: Any) -> Decimal:
    sign, mantissa, exponent, _ = mp.mpf(value)._mpf_
    return (-1) ** sign * int(mantissa) * Decimal(2) ** exponent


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


def gauss(profile: MemberProfile, inputs: int) -> Form:
    """From derivatives at one rate. For payments that are not negative, it is a lower bound."""
    series: list[Expr] = profile.taylor(inputs, in_delta=True)
    moments = [
        precise(term) * (-1) ** order * mp.factorial(order) for order, term in enumerate(series)
    ]
    return as_form(
        moved(
            gauss_rule(moments),
            mp.log(1 + mp.mpf(profile.anchor.numerator) / profile.anchor.denominator),
        )
    )


def prony_rule(profile: MemberProfile, inputs: int) -> Rule:
    """Values at equally spaced δ are the moments of a measure on e^(−τ·spacing)."""
    low, high = map(precise, profile.deltas)
    # The error grows fast beyond the outermost values, so they stand close to the ends.
    spacing = (high - low) / (inputs - 1 + mp.mpf(1) / inputs)
    first = (low + high - spacing * (inputs - 1)) / 2
    values = [precise(profile.at_delta(Decimal(str(first + n * spacing)))) for n in range(inputs)]
    weights, factors = gauss_rule(values)
    if factors[0] <= 0:
        raise NoFit
    return moved((weights[::-1], [-mp.log(factor) / spacing for factor in factors[::-1]]), first)


def prony(profile: MemberProfile, inputs: int) -> Form:
    return as_form(prony_rule(profile, inputs))
