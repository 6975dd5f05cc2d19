"""Sums of a few powers of 1 + i, such as 3.1·(1 + i)^−2.4 + 9.7·(1 + i)^−13.5.

Such a sum is the value of a few payments that stand in for the many real ones. Gauss's rule gives
them the same derivatives at one rate, and Prony's method the same values at some rates.

The fits use balls as plain floating-point numbers. Their results are only proposals.
"""

from collections.abc import Sequence
from itertools import pairwise, zip_longest
from math import factorial
from typing import Any, NamedTuple

from flint import arb, arb_mat, fmpq_poly
from sympy import Add, Expr, S

from zinsfuss.derivations.interest.forms import Form, numbered
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.balls import ONE, ZERO, as_float, ball, power
from zinsfuss.numeric.interest.profiles import RateProfile, delta_of


class NoFit(ArithmeticError):
    """A family has no form of this size for a value."""


class PowerSum(NamedTuple):
    """The sum of weight·(1 + i)^−time."""

    weights: list[arb]
    times: list[arb]

    def at_delta(self, delta: arb) -> arb:
        return sum(
            (weight * (-delta * time).exp() for weight, time in zip(*self, strict=True)), ZERO
        )

    def undiscounted(self, delta: arb) -> "PowerSum":
        """With the amounts that are paid, if its weights are their present values at δ."""
        amounts = [weight * (delta * time).exp() for weight, time in zip(*self, strict=True)]
        return PowerSum([each.mid() for each in amounts], [each.mid() for each in self.times])

    def as_form(self) -> Form:
        return sum_of_powers(self.weights, [*map(as_float, self.times)])


def sum_of_powers(amounts: list[arb], years: list[Expr], factors: Sequence[Expr] = ()) -> Form:
    """Each term may have a further factor, for a part of a year."""
    weights, times = numbered("w", [*map(as_float, amounts)], 1), numbered("tau", years, 1)
    terms = zip_longest(weights, times, factors, fillvalue=S.One)
    template = Add(*(weight * (1 + i) ** -time * factor for weight, time, factor in terms))
    return Form(template, weights | times, len(weights))


def solve(rows: list[list[arb]], values: Sequence[arb]) -> list[arb]:
    """Of a linear system."""
    try:
        found = arb_mat(rows).solve(arb_mat([[each] for each in values]), algorithm="approx")
    except ZeroDivisionError:
        raise NoFit from None
    solution = [each.mid() for each in found.entries()]
    if not all(each.is_finite() for each in solution):
        raise NoFit
    return solution


def gauss_rule(moments: Sequence[arb], fixed: arb | None = None) -> tuple[list[arb], list[arb]]:
    """The m weights and rising nodes for which Σ weight·nodeᵏ is moment k, for each of 2m moments.

    With 2m + 1 moments, there is one more node, and it is `fixed`: the rule of Gauss and Radau.
    """
    count = len(moments) // 2
    free = moments if fixed is None else [b - fixed * a for a, b in pairwise(moments)]
    nodes = [] if fixed is None else [fixed]
    if count:
        hankel = [list(free[row : row + count]) for row in range(count)]
        polynomial = solve(hankel, [-each for each in free[count : 2 * count]])
        nodes = sorted(nodes + _real_roots([*polynomial, ONE]))
    powers = [[power(node, order) for node in nodes] for order in range(len(nodes))]
    return solve(powers, moments[: len(nodes)]), nodes


def _real_roots(coefficients: list[arb]) -> list[arb]:
    # flint's type hints leave out that each root comes with its multiplicity.
    roots: Any = fmpq_poly([each.fmpq() for each in coefficients]).complex_roots()
    if any(repeats > 1 or not root.imag.is_zero() for root, repeats in roots):
        raise NoFit
    return [root.real.mid() for root, _ in roots]


def gauss(profile: RateProfile, inputs: int) -> Form:
    """From derivatives at one rate. For payments that are not negative, it is a lower bound."""
    series = profile.taylor(inputs, in_delta=True)
    moments = [ball(term) * (-1) ** order * factorial(order) for order, term in enumerate(series)]
    return PowerSum(*gauss_rule(moments)).undiscounted(delta_of(profile.anchor)).as_form()


def prony_deltas(profile: RateProfile, inputs: int) -> list[arb]:
    """The error grows fast beyond the outermost values, so they stand close to the ends."""
    low, high = profile.deltas
    spacing = (high - low) / (inputs - 1 + ONE / inputs)
    first = (low + high - spacing * (inputs - 1)) / 2
    return [first + n * spacing for n in range(inputs)]


def prony_sum(profile: RateProfile, inputs: int) -> PowerSum:
    """From values at equally spaced δ. They are moments whose nodes are e^(−time·spacing)."""
    deltas = prony_deltas(profile, inputs)
    first, spacing = deltas[0], deltas[1] - deltas[0]
    weights, nodes = gauss_rule([*map(profile.at_delta, deltas)])
    if not nodes[0] > 0:
        raise NoFit
    times = [-node.log() / spacing for node in nodes]
    return PowerSum(weights[::-1], times[::-1]).undiscounted(first)


def prony(profile: RateProfile, inputs: int) -> Form:
    return prony_sum(profile, inputs).as_form()
