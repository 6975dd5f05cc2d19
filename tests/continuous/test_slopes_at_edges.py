"""Derivatives where a formula changes its case: at a rate of 0 or 1, and at an integrand's step."""

import pytest
from sympy import Abs, Derivative, Integral, Piecewise, Symbol, floor

import zinsfuss as zf
from zinsfuss.formulas import a_ai, a_g, abar_g, ix, mu_g, npx, qg, v, x
from zinsfuss.formulas.errors import FormulaError

u, g = Symbol("u", real=True), Symbol("g", real=True)


def table(at_61):
    return zf.load_basis({"age": [60, 61, 62, 63], "q": [0.1, at_61, 0.2, 1]})


@pytest.mark.parametrize("rule", ["uniform", "constant-force", "balducci"])
def test_an_entry_of_1_has_no_slope_between_whole_ages(rule):
    with pytest.raises(FormulaError, match="entry of qg where that is 1"):
        zf.value(Derivative(a_g(x), qg(61)), table(1), 60.5, 0.03, within_year=rule)


def test_the_entry_before_a_1_has_a_slope():
    # At 0%, a_g(60.5) = 1 + (1 − q)/2/(1 − q/2), since half of those aged 61 reach 61.5.
    found = zf.value(Derivative(a_g(x), qg(60)), table(1), 60.5, 0).value
    assert found == pytest.approx([-0.25 / 0.95**2], rel=1e-13)


def test_competing_entries_of_0_have_no_slope_between_whole_ages():
    rates = {age: 0.01 * (age != 61) for age in range(20, 66)}
    basis = zf.load_basis().with_columns(ix=rates, qaa=rates)
    with pytest.raises(FormulaError, match=r"ix \+ qaa is 0 or 1"):
        zf.value(Derivative(a_ai(x), ix(61)), basis, 60.5, 0.03)


@pytest.mark.parametrize("value", [a_g, abar_g])
def test_what_follows_a_law_has_no_slope_in_an_entry(value):
    with pytest.raises(FormulaError, match="follows the law"):
        zf.value(Derivative(value(x), qg(61)), "sult", 60.5, 0.03, within_year="law")


@pytest.mark.parametrize(("old", "new"), [(1, 0.99), (0.99, 1)])
def test_the_bound_of_the_first_order_holds_across_a_jump(old, new):
    # Under Balducci's rule, 1 − q/2 of those aged 61.5 reach 62; but none if q is 1.
    exact = {1: 1, 0.99: 1 + 0.505 * 0.8 / 0.9}
    change = {"vary": "qg", "new_basis": table(new), "within_year": "balducci"}
    found = zf.saxer("a_g", table(old), 61.5, rate=0, **change)
    assert found.value[:2] == pytest.approx([exact[old], exact[new]])
    assert abs(found.value[-1] - exact[new]) <= found.bound[-1] + 1e-15


def test_a_gradient_is_refused_at_a_jump():
    with pytest.raises(FormulaError, match="jumps"):
        zf.gradient("a_g", table(1), 61.5, 0, vary="qg", within_year="balducci")


def test_a_continuous_value_has_a_slope_in_an_entry_on_a_curve():
    curve = zf.load_curve({1: 0.01, 3: 0.08})
    # Under uniform deaths, the value is a straight line in the entry.
    low, high = (zf.value(abar_g(x), table(q), 60.5, curve).value for q in (0.25, 0.75))
    found = zf.value(Derivative(abar_g(x), qg(61)), table(0.5), 60.5, curve).value
    assert found == pytest.approx(2 * (high - low), rel=1e-12)


@pytest.mark.parametrize(
    ("integrand", "variables"),
    [
        (Piecewise((1, x + u < 62), (0, True)) * v**u, [x]),
        (Piecewise((1, u < g), (0, True)) * npx(x, u), [g]),
        (floor(u + g), [g]),
        (Abs(u - g), [g, g]),
        (Piecewise((1, u < 1), (2, True)) * npx(x, u) * mu_g(x + u), [x]),
    ],
)
def test_a_step_that_moves_is_not_differentiated_away(integrand, variables):
    slope = Derivative(Integral(integrand, (u, 0, 2)), *variables)
    with pytest.raises(FormulaError, match="split the integral"):
        zf.value(g + slope, table(0.5), 60.5, 0.03, g=0.5)


def test_a_step_that_stays_does_no_harm():
    area = Integral(Piecewise((g**2, u < 1), (g, True)), (u, 0, 3))
    assert zf.value(Derivative(area, g), g=0.25).value == pytest.approx([2.5])
