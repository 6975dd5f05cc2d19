"""A user's own integrals and cases: with kinks, within each other, and at exact ages."""

import math

import mpmath
import pytest
import sympy
from sympy import Integral, Max, Min, Piecewise, Rational, S, Sum, exp, floor, oo

import zinsfuss as zf
from zinsfuss.formulas import A_mthly, E, a_g_temp, abar_g, abar_g_temp, i, mu_g, npx, qg, v, x
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.engine.lowering import inlined

TABLE = {64: 0.1, 65: 0.3, 66: 1}
DE_MOIVRE = 1 / (100 - x)
u, w = sympy.symbols("u w", real=True)
k = sympy.Symbol("k", integer=True)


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


def test_a_kink_may_move_with_the_index_of_a_sum():
    ramps = Sum(Max(u - k, 0), (k, 0, 1))
    assert in_doubles(Integral(ramps, (u, 0, 2))) == close_to(2.5)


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
    unchecked = {"Agreeing": lambda even, odd, _: even + odd}
    summed = sympy.lambdify([], inlined(triangle), [unchecked, "math"], docstring_limit=0)
    assert summed() == close_to(4.5)
    assert in_digits(triangle) == close_to(4.5)
    expected = mpmath.quad(lambda time: (math.exp(-time) - math.exp(-2 * time)) / time, [3, 4])
    assert in_digits(Integral(exp(-u * w), (w, 1, 2), (u, 3, 4))) == close_to(expected)


def test_a_double_integral_over_a_table():
    # It is the integral of (2 - w)·npx(x, w), year by year.
    expected = (1.5 - 0.1 * 2 / 3) + 0.9 * (0.5 - 0.3 / 6)
    assert in_doubles(Integral(npx(x, w), (w, 0, u), (u, 0, 2))) == close_to(expected)
    with pytest.raises(FormulaError, match="variable of another integral"):
        in_doubles(Integral(npx(x, u) * Integral(exp(u * w), (w, 1, 2)), (u, 0, 1)))


@pytest.mark.parametrize(
    ("integral", "expected"),
    [
        (Integral(Max(i - u / 10, 0), (u, 0, 1)), 0.0125),
        (Integral(u ** Rational(-9, 10), (u, 0, 1)), 10),
        (Integral(exp(-((u - 30) ** 2)), (u, 0, 100)), math.pi**0.5),
        (Integral(1 + exp(-4 * (u - 30) ** 2), (u, 0, 100)), 100 + math.pi**0.5 / 2),
    ],
    ids=["kink", "pole", "peak", "peak on a plain"],
)
def test_what_one_rule_cannot_integrate_needs_digits(integral, expected):
    with pytest.raises(FormulaError, match="a kink or a sharp peak, and needs --digits"):
        in_doubles(integral)
    assert in_digits(integral) == close_to(expected)


def test_a_kink_outside_the_range_is_none():
    expected = 1 / 0.05 - math.log(1.05) / 0.05**2
    assert in_doubles(Integral(Min(u, 5) / (1 + u * i), (u, 0, 1))) == close_to(expected)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_an_integral_that_vanishes_has_a_derivative(backend):
    pays = Integral(exp(i * u) - 1, (u, 0, 1))
    once = zf.present_value("once", stays=1 - qg(x), pays=pays)
    value, slope = (zf.lambdify(once, TABLE, derivative=k, backend=backend) for k in (0, 1))
    assert (value(66, 0), slope(66, 0)) == (0, close_to(0.5))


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


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        # The chance of surviving is a straight line, so each area is made of triangles.
        (Integral(1 - npx(90, u), (u, 0, 20)), 15),
        (Integral(npx(90, u) + npx(80, u), (u, 0, oo)), 15),
        (Integral(npx(90, 2 * u), (u, 0, 10)), 2.5),
        (Integral(npx(90, u + 5), (u, 0, oo)), 1.25),
        (Integral(E(90, u, i=0), (u, 0, 20)), 5),
        (Sum(npx(90, k), (k, 0, oo)), 5.5),
        (Sum(E(90, k, i=0), (k, 0, 20)), 5.5),
        (Sum(npx(90, k) * abar_g_temp(90 + k, 1, i=0), (k, 0, 20)), 5),
    ],
    ids=str,
)
def test_each_term_stops_at_the_pole_of_its_own_life(expression, expected):
    assert float(zf.substitute(expression, mu_g=DE_MOIVRE).doit()) == expected


@pytest.mark.parametrize(
    "integrand", [exp(npx(90, u)), npx(90 + u, 1), abar_g_temp(90, u)], ids=str
)
def test_any_other_integral_past_a_pole_is_refused(integrand):
    with pytest.raises(FormulaError, match="past the end of a life"):
        zf.substitute(Integral(integrand, (u, 0, 20)), mu_g=DE_MOIVRE)


def test_a_pole_is_found_in_a_denominator_that_is_multiplied_out():
    assert zf.substitute(abar_g(0, i=0), mu_g=2 * x / (9 - x**2)) == 2
    with pytest.raises(FormulaError, match="has a pole"):
        zf.substitute(npx(0, 5), mu_g=2 * x / (10 - x**2))


@pytest.mark.parametrize(
    ("quantity", "force", "cause"),
    [
        (mu_g(110), DE_MOIVRE, "cannot be -1/10, as it is at age 110"),
        (npx(40, 20), (50 - x) / 100, "cannot be -1/10, as it is at age 60"),
        (A_mthly(98, 2), DE_MOIVRE, "has 0/0"),
    ],
    ids=["past the pole", "later in the term", "0/0"],
)
def test_a_force_that_gives_no_value_is_refused(quantity, force, cause):
    with pytest.raises(FormulaError, match=cause):
        zf.substitute(quantity, mu_g=force)


def test_a_value_that_is_known_to_grow_has_no_closed_form():
    assert zf.substitute(abar_g(60), mu_g=0.01, i=-0.5).doit() == oo
