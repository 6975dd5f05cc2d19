"""A user's own integrals and cases: with kinks, within each other, and at exact ages."""

import math

import mpmath
import pytest
import sympy
from sympy import Integral, Max, Min, Piecewise, Rational, S, exp, floor

import zinsfuss as zf
from zinsfuss.formulas import a_g_temp, mu_g, npx, v, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.lowering import inlined

TABLE = {64: 0.1, 65: 0.3, 66: 1}
u, w = sympy.symbols("u w", real=True)


def in_doubles(expression):
    return zf.lambdify(expression, TABLE)(64, 0.05)


def in_digits(expression):
    return float(zf.precise_value(expression, TABLE, age=64, rate=0.05, digits=15))


def close_to(value):
    return pytest.approx(float(value), rel=1e-13)


@pytest.mark.parametrize(
    ("amount", "function"),
    [
        (Min(u, 1.5), lambda time: min(time, 1.5)),
        (floor(u) + 1, lambda time: math.floor(time) + 1),
        (Piecewise((1, u < 1.5), (2, True)), lambda time: 1 if time < 1.5 else 2),
        (zf.formula("capped", equals=Min(w, 1))(u), lambda time: min(time, 1)),
    ],
    ids=["Min", "floor", "Piecewise", "formula"],
)
def test_an_integral_without_a_table_may_bend_and_step(amount, function):
    expected = mpmath.quad(lambda time: function(time) / 1.05**time, [0, 1, 1.5, 2, 3])
    assert in_doubles(Integral(amount * v**u, (u, 0, 3))) == close_to(expected)


def test_digits_find_a_kink_that_no_straight_line_places():
    expected = mpmath.quad(lambda time: (1 - time / 10) * (time**2 - 0.5), [0.5**0.5, 1])
    assert in_digits(Integral(npx(x, u) * Max(u**2 - S.Half, 0), (u, 0, 1))) == close_to(expected)
    steps = Integral(floor(u**2), (u, 0, 2))
    assert in_digits(steps) == close_to(5 - 2**0.5 - 3**0.5)
    with pytest.raises(FormulaError, match="even intervals"):
        in_doubles(steps)


def test_a_double_integral_has_two_variables():
    triangle = Integral(w, (w, 0, u), (u, 0, 3))
    # The engine would take seconds over these 50,000 terms.
    assert sympy.lambdify([], inlined(triangle), "math")() == close_to(4.5)
    assert in_digits(triangle) == close_to(4.5)
    expected = mpmath.quad(lambda time: (math.exp(-time) - math.exp(-2 * time)) / time, [3, 4])
    assert in_digits(Integral(exp(-u * w), (w, 1, 2), (u, 3, 4))) == close_to(expected)


def test_a_double_integral_over_a_table():
    # It is the integral of (2 - w)·npx(x, w), year by year.
    expected = (1.5 - 0.1 * 2 / 3) + 0.9 * (0.5 - 0.3 / 6)
    assert in_doubles(Integral(npx(x, w), (w, 0, u), (u, 0, 2))) == close_to(expected)
    with pytest.raises(FormulaError, match="variable of another integral"):
        in_doubles(Integral(npx(x, u) * Integral(exp(u * w), (w, 1, 2)), (u, 0, 1)))


def test_digits_refuse_an_integral_that_does_not_converge():
    with pytest.raises(FormulaError, match="does not converge"):
        in_digits(Integral(1 / u, (u, 0, 1)))


def test_substitute_decides_a_piecewise_at_the_exact_age():
    young = Piecewise((1, x < 65), (0, True))
    assert zf.substitute(young * npx(x, 0.5), TABLE, x=64.5) == Rational(90, 95)
    force = Piecewise((0.01, x < 65), (0.02, True))
    assert zf.substitute(mu_g(64.5), mu_g=force) == Rational(1, 100)
    assert zf.substitute(npx(64, 1), mu_g=force) == exp(-Rational(1, 100))
    assert zf.substitute(a_g_temp(64.5, 2), mu_g=force) == 1 + v * exp(-Rational(15, 1000))
