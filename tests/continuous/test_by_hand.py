"""Continuous values in SymPy. The expected forms are those of the textbooks."""

import pytest
import sympy
from continuous import survivors
from continuous.survivors import Life, mp
from sympy import Integral, exp, log, oo

import zinsfuss as zf
from zinsfuss.formulas import (
    Abar_g,
    Abar_g_endowment,
    E,
    a_g,
    abar_g,
    abar_g_temp,
    abar_xy,
    delta,
    ebar_g,
    i,
    lg,
    mu_g,
    n,
    npx,
    v,
    x,
    y,
)

mu, w, h = sympy.symbols("mu w h", positive=True)
FORCE = log(1 + i)
TABLE = {60: 0.1, 61: 0.2, 62: 1}


def is_same(found, expected):
    """At numbers that are nothing special, since SymPy's simplifying is not to be relied on."""
    values = {i: sympy.Rational(3, 71), mu: sympy.Rational(2, 53), w: 101, x: 57, n: 13}
    return abs((found - expected).doit().subs(values).evalf(30)) < 1e-25


@pytest.mark.parametrize(
    ("value", "force", "expected"),
    [
        (abar_g(x), mu, 1 / (mu + FORCE)),
        (Abar_g(x), mu, mu / (mu + FORCE)),
        (abar_g_temp(x, n), mu, (1 - exp(-(mu + FORCE) * n)) / (mu + FORCE)),
        (a_g(x), mu, 1 / (1 - exp(-mu - FORCE))),
        (abar_g(x).diff(i), mu, -1 / (1 + i) / (mu + FORCE) ** 2),
        (ebar_g(x), 1 / (w - x), (w - x) / 2),
        (Abar_g(x), 1 / (w - x), (1 - v ** (w - x)) / FORCE / (w - x)),
        (Abar_g_endowment(x, n), 1 / (w - x), ((1 - v**n) / FORCE + v**n * (w - x - n)) / (w - x)),
    ],
)
def test_a_law_gives_the_closed_form(value, force, expected):
    found = zf.substitute(value, mu_g=force)
    assert not found.has(Integral)
    assert is_same(found, expected)


def test_a_force_holds_within_the_year_too():
    monthly = zf.substitute(a_g(x, t=12), mu_g=mu)
    assert is_same(monthly, 1 / (12 * (1 - exp(-(mu + FORCE) / 12))))
    half_year = zf.substitute("A_term(60, 0.5)", mu_g=x / 1000, i=0)
    assert float(half_year) == pytest.approx(1 - mp.exp(-0.030125), rel=1e-13)
    for age in (60, 60.5):
        found = zf.substitute("a_g_temp(x, 2)", mu_g=2.7e-6 * 1.124**x, x=age, i=0)
        expected = 1 + mp.exp(-2.7e-6 * 1.124**age * 0.124 / mp.log(1.124))
        assert float(found) == pytest.approx(expected, rel=1e-13)


def test_nobody_outlives_a_pole():
    assert zf.substitute(npx(90, 20), mu_g=1 / (100 - x)) == 0
    assert zf.substitute("ebar_g_temp(90, 20)", mu_g=1 / (100 - x)) == 5
    assert zf.substitute("Abar_g_endowment(90, 20)", mu_g=1 / (100 - x), i=0) == 1
    assert zf.substitute(ebar_g(60), mu_g=3 / (x - 10)).doit() == 25
    with pytest.raises(zf.FormulaError, match="force of mortality cannot be -1/10"):
        zf.substitute(ebar_g(110), mu_g=1 / (100 - x))


def test_a_result_has_no_functions_but_sympys():
    q = sympy.Symbol("q")
    found = zf.substitute(npx(x, 2.5), qg=q, within_year="constant-force")
    assert str(found) == "(1 - q)**(5/2)"
    model = zf.model("constant", {("alive", "dead"): mu}, continuous=True)
    annuity = model.present_value("annuity", pays={"alive": 1})["alive"](x)
    assert zf.substitute(annuity, TABLE, x=60) == 1 / (mu + FORCE)
    with pytest.raises(zf.FormulaError, match=r"^the lifelong value annuity does not converge"):
        zf.substitute(annuity, TABLE, x=60, mu=0.1, i=-0.5)


def test_makehams_annuity_is_an_incomplete_gamma_function():
    found = zf.substitute(abar_g(x), mu_g=0.00022 + 2.7e-6 * 1.124**x, x=60)
    assert found.has(sympy.uppergamma)
    expected = sympy.Float("14.39974016926221222657858", 25)
    assert abs(found.subs(i, sympy.Rational(1, 20)).evalf(25) - expected) < 1e-22


@pytest.mark.parametrize("rule", survivors.RULES)
def test_on_a_table_it_is_an_expression_in_the_rate(rule):
    found = zf.substitute(abar_g(x), TABLE, x=60.5, within_year=rule)
    expected = survivors.annuity([Life(TABLE, rule, 60.5)], 0.05)
    assert found.free_symbols == {i}
    assert abs(mp.mpf(found.subs(i, sympy.Rational(1, 20)).evalf(20)) - expected) < 1e-18


def test_derivatives_in_age_and_term():
    assert abar_g(x).diff(x) == (delta + mu_g(x)) * abar_g(x) - 1
    assert abar_g_temp(x, n).diff(n) == v**n * npx(x, n)
    assert npx(x, n).diff(x) == npx(x, n) * (mu_g(x) - mu_g(x + n))
    assert zf.lambdify(lg(x).diff(x) / lg(x) + mu_g(x), TABLE)(61.5, 0) == pytest.approx(0)
    assert zf.lambdify(mu_g(x).diff(x), TABLE)(60.5, 0) == pytest.approx((0.1 / 0.95) ** 2)
    slope = zf.lambdify(E(x, n).diff(n) / E(x, n), TABLE, term=1.5)(60, 0.05)
    assert slope == pytest.approx(-0.2 / 0.9 - float(mp.log(1.05)))
    assert abar_g(x + h).series(h, 0, 2).coeff(h) == abar_g(x).diff(x)


def test_what_has_no_such_derivative_says_so():
    with pytest.raises(zf.FormulaError, match="goes by whole numbers"):
        zf.lambdify(a_g(x).diff(x))
    with pytest.raises(zf.FormulaError, match="all its ages rise together"):
        zf.lambdify(abar_xy(x, y).diff(x))


def test_the_derivative_of_an_integral_has_the_jumps_of_its_force():
    hazard = Integral(mu_g(x + h), (h, 0, 1))
    found = zf.lambdify(sympy.Derivative(hazard, x), TABLE)(60.5, 0)
    assert found == pytest.approx(0.2 / 0.9 - 0.1 / 0.95)
    with pytest.raises(zf.FormulaError, match="misses its jumps"):
        zf.lambdify(hazard.diff(x), TABLE)


def test_a_term_without_bound_is_for_life():
    assert sympy.limit(abar_g_temp(x, n), n, oo) == abar_g(x)


def test_a_part_of_a_year_is_not_written_out_as_a_whole_one():
    for node in (npx(x, 2.5), a_g(x + 0.5), abar_g(x)):
        assert node.doit() == node
