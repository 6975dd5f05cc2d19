"""The methods that need no search, fitted to many values at once in doubles.

A coefficient is an array with a row for each value. It is NaN where doubles find no fit, and the
caller then asks the fits in balls, which have the last word.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from math import factorial, log1p
from operator import mul
from types import SimpleNamespace
from typing import Any

import numpy as np
from sympy import Dummy, Expr, S, Symbol

from zinsfuss.derivations.interest.forms import Source, evaluated, numbered
from zinsfuss.derivations.interest.methods import Method
from zinsfuss.derivations.interest.templates import unknowns_of
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.balls import ball_arithmetic
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.interest.fits.conditions import TARGET
from zinsfuss.numeric.interest.fits.linear import SIGN, LinearEquation, linear_equation
from zinsfuss.numeric.interest.fits.power_sums import gauss, prony, prony_deltas
from zinsfuss.numeric.interest.profiles import RateProfile


def _raised(base: Any, exponent: Any) -> Any:
    """As in balls, a negative base has no power that merely happens to be whole."""
    return np.power(
        base if isinstance(exponent, int) else np.where(base < 0, np.nan, base), exponent
    )


_ON_ARRAYS = SimpleNamespace(exp=np.exp, log=np.log, power=_raised)


@dataclass
class Samples:
    """A profile whose values and Taylor coefficients are symbols. It notes which are asked for."""

    rates: tuple[Expr, Expr, Expr]
    values: dict[float, Symbol] = field(default_factory=dict)
    series: list[Symbol] = field(default_factory=list)

    def at(self, rate: Any) -> Expr:
        return self.values.setdefault(float(rate), Dummy("value", real=True))

    def taylor(self, count: int) -> list[Expr]:
        self.series += [Dummy("term", real=True) for _ in range(count - len(self.series))]
        return self.series[:count]


Numbers = Mapping[Expr, Doubles]
"""For each symbol of the `Samples`, its numbers as one column."""
ArrayFit = Callable[[Numbers], tuple[Expr, dict[Expr, Any]]]
"""Gives a template and its coefficients."""


def in_doubles(expression: Expr, known: Mapping[Expr, Any]) -> Any:
    return evaluated(expression, dict(known), np.float64, _ON_ARRAYS)


def array_fit(method: Method, count: int, samples: Samples, like: RateProfile) -> ArrayFit | None:
    """For values with the range and the anchor of `like`. None if the method needs a search."""
    template, anchor = method.template(count), float(like.anchor)
    if method.rule is gauss:
        series = samples.taylor(count)
        return lambda numbers: (template, _by_gauss([numbers[each] for each in series], anchor))
    if method.rule is prony:
        with ball_arithmetic():
            deltas = [*map(float, prony_deltas(like, count))]
        values = [samples.at(np.expm1(each)) for each in deltas]
        return lambda numbers: (template, _by_prony([numbers[each] for each in values], deltas))
    if method.rule is not None and method.formula is not None:
        form = method.rule(samples, count)
        given = form.coefficients.items()
        return lambda numbers: (form.template, {name: in_doubles(e, numbers) for name, e in given})
    is_plain = method.rule is None and method.source == Source.DERIVATIVES
    if not is_plain or len(unknowns_of(template)) != count:
        return None
    if (equation := linear_equation(template)) is None or not equation.is_exhaustive:
        return None
    terms = samples.taylor(count)
    return lambda numbers: (
        template,
        _by_equations(template, equation, [numbers[each] for each in terms], anchor),
    )


class _PowerSeries:
    """The first terms of a power series. Each is a number or an array."""

    # NumPy must leave a product with one of its numbers to us.
    __array_ufunc__ = None

    def __init__(self, terms: list[Any]) -> None:
        self.terms = terms

    def _terms_of(self, other: Any) -> list[Any]:
        return (
            other.terms if isinstance(other, _PowerSeries) else [other] + [0] * len(self.terms[1:])
        )

    def __add__(self, other: Any) -> "_PowerSeries":
        return _PowerSeries([a + b for a, b in zip(self.terms, self._terms_of(other), strict=True)])

    def __mul__(self, other: Any) -> "_PowerSeries":
        a, b = self.terms, self._terms_of(other)
        return _PowerSeries([sum(a[k] * b[n - k] for k in range(n + 1)) for n in range(len(a))])

    __radd__, __rmul__ = __add__, __mul__

    @staticmethod
    def exp(x: Any) -> Any:
        if not isinstance(x, _PowerSeries):
            return np.exp(x)
        found = [np.exp(x.terms[0])]
        for n in range(1, len(x.terms)):
            found.append(sum(k * x.terms[k] * found[n - k] for k in range(1, n + 1)) / n)
        return _PowerSeries(found)

    @staticmethod
    def log(x: Any) -> Any:
        if not isinstance(x, _PowerSeries):
            return np.log(x)
        found = [np.log(x.terms[0])]
        for n in range(1, len(x.terms)):
            earlier = sum(k * found[k] * x.terms[n - k] for k in range(1, n)) / n
            found.append((x.terms[n] - earlier) / x.terms[0])
        return _PowerSeries(found)

    @staticmethod
    def power(base: Any, exponent: Any) -> Any:
        if not isinstance(exponent, int):
            return _PowerSeries.exp(_PowerSeries.log(base) * exponent)
        if exponent > 0:
            return reduce(mul, [base] * exponent)
        if not isinstance(base, _PowerSeries):
            return base**exponent
        first = base.terms[0]
        return _PowerSeries.power(base * (1 / first), float(exponent)) * first**exponent


def _line(start: float, slope: float, count: int) -> _PowerSeries:
    return _PowerSeries([*np.array([start, slope, *[0.0] * count])[:count]])


def _by_equations(
    template: Expr, equation: LinearEquation, series: list[Doubles], anchor: float
) -> dict[Expr, Any]:
    """The coefficients with which a form has this Taylor series."""
    step, sign = (1 + anchor) / 32, np.sign(series[0])
    target = _PowerSeries([each * step**n for n, each in enumerate(series)])
    known = {
        i: _line(anchor, step, len(series)),
        i0: np.float64(anchor),
        TARGET: target,
        SIGN: sign,
    }
    unknowns = [each for each in equation.factors if each != 1]
    rest, *columns = (
        (target * 0 + evaluated(factor, known, np.float64, _PowerSeries)).terms
        for factor in (equation.factors.get(S.One, S.Zero), *map(equation.factors.get, unknowns))
    )
    solution = _solved([*map(list, zip(*columns, strict=True))], [-each for each in rest])
    found: dict[Expr, Any] = dict(zip(unknowns, solution, strict=True)) | {i0: np.float64(anchor)}
    if equation.scale:
        found[equation.scale] = sign * np.exp(found[equation.scale])
    # Squaring a root, or clearing a divisor, may have added a solution that the form does not have.
    miss = in_doubles(template, found | {i: found[i0]}) / series[0] - 1
    return {name: np.where(abs(miss) < 1e-9, each, np.nan) for name, each in found.items()}


def _solved(rows: list[list[Doubles]], values: list[Doubles]) -> list[Doubles]:
    """One linear system for each value. Where it is singular, the solution is NaN."""
    matrices, sides = np.stack([np.hstack(row) for row in rows], axis=1), np.hstack(values)
    is_bad = ~np.isfinite(matrices).all(axis=(1, 2))
    matrices[is_bad] = 0
    is_bad |= np.linalg.slogdet(matrices)[0] == 0
    matrices[is_bad], sides[is_bad] = np.eye(len(rows)), np.nan
    return [*np.linalg.solve(matrices, sides[..., None]).transpose(1, 0, 2)]


def _weights_and_nodes(moments: list[Doubles]) -> tuple[list[Doubles], list[Doubles]]:
    """As `gauss_rule`: the nodes are the roots of a polynomial that the moments give."""
    count = len(moments) // 2
    hankel = [moments[row : row + count] for row in range(count)]
    companions = np.tile(np.eye(count, k=1), (len(moments[0]), 1, 1))
    companions[:, -1] = np.hstack(_solved(hankel, moments[count:]))
    is_good: Any = np.isfinite(companions).all(axis=(1, 2))
    roots = np.linalg.eigvals(np.where(is_good[:, None, None], companions, 0))
    is_good &= (roots.imag == 0).all(axis=1)
    nodes = np.hsplit(np.where(is_good[:, None], roots.real, np.nan), count)
    powers = [[node**order for node in nodes] for order in range(count)]
    return _solved(powers, moments[:count]), nodes


def _payments(weights: list[Doubles], times: list[Doubles], delta: float) -> dict[Expr, Any]:
    """The coefficients of a sum of powers, whose weights are present values at δ."""
    amounts = [weight * np.exp(delta * time) for weight, time in zip(weights, times, strict=True)]
    return numbered("w", amounts, 1) | numbered("tau", times, 1)


def _by_gauss(series: list[Doubles], anchor: float) -> dict[Expr, Any]:
    change = _PowerSeries([(1 + anchor) * (n > 0) / factorial(n) for n in range(len(series))])
    in_delta = reduce(lambda total, term: total * change + term, series[::-1], change * 0)
    moments = [term * (-1) ** n * factorial(n) for n, term in enumerate(in_delta.terms)]
    return _payments(*_weights_and_nodes(moments), log1p(anchor))


def _by_prony(values: list[Doubles], deltas: list[float]) -> dict[Expr, Any]:
    weights, nodes = _weights_and_nodes(values)
    spacing = (deltas[-1] - deltas[0]) / (len(deltas) - 1)
    return _payments(weights, [-np.log(node) / spacing for node in nodes], deltas[0])
