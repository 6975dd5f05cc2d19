"""Nodes in the hands of SymPy's own functions. Expected values are worked out by hand."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Eq, O, Rational, Sum, Symbol, diff, limit, log, oo, series, simplify, solve

import zinsfuss as zf
from zinsfuss import formulas
from zinsfuss.formulas import (
    A,
    A_endowment,
    A_term,
    E,
    a_ai,
    a_certain,
    a_g,
    a_g_temp,
    a_r,
    a_r_growing,
    alpha,
    d,
    delta,
    i,
    j,
    k,
    n,
    pa,
    qg,
    t,
    v,
    v_mean,
    x,
)
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.formulas.core.display import text
from zinsfuss.formulas.core.sizes import size_in_full, size_of

c, h = sympy.symbols("c h")


def test_an_unevaluated_expression_counts_as_its_content():
    pays = sympy.UnevaluatedExpr(0.1 * v) * 3
    once = zf.present_value("once", stays=1, pays=pays, until=61)
    assert once.pays == Rational(3, 10) * v
    assert zf.lambdify(once)(60, 0.5) == pytest.approx(0.2)


def test_nodes_stay_folded_until_asked():
    premium = A_term(40, 20) / a_g_temp(40, 20)
    assert simplify(premium) == sympy.factor(premium) == premium
    assert solve(c * a_g_temp(40, 20) - A_term(40, 20), c) == [premium]
    assert solve(Eq(A(x), 1 - d * a_g(x)), a_g(x)) == [(1 - A(x)) / d]
    assert str(k(12, i=0) + v) == "v + k(12, i=0)"
    assert (a_g(x) / 4).evalf() == 0.25 * a_g(x)
    assert a_g(x).doit() == a_g(x)


def test_doit_keeps_an_empty_sum_empty():
    late = formulas.N_a(x, x0=60).doit().subs({x: 63, formulas.z: 61})
    assert late.doit() == 0


@pytest.mark.parametrize(
    "zero",
    [
        d - i * v,
        1 - d - v,
        sympy.exp(delta) - 1 - i,
        v_mean - delta / i,
        k(2) - (1 + i) / (4 + 2 * i),
        k(t) - k(t).rewrite(Sum),
        a_certain(5) - (1 - v**5) / d,
        A_endowment(x, 3) - 1 + d * a_g_temp(x, 3),
        pa(x) + formulas.ix(x) + formulas.qaa(x) - 1,
    ],
    ids=str,
)
def test_simplify(zero):
    assert simplify(zero) == 0


def test_solve():
    assert solve(Eq(v, Rational(9, 10)), Symbol("i")) == [Rational(1, 9)]
    assert solve(v + 2 * d - Rational(11, 10), i) == [Rational(1, 9)]
    assert solve(delta - c, i) == [sympy.exp(c) - 1]
    assert 0 in solve(k(6) - Rational(5, 12), i)
    assert solve(v**10 - Rational(1, 1024), i)[:2] == [-3, 1]
    with pytest.raises(zf.FormulaError, match="doit"):
        solve(v > Rational(9, 10), i)
    with pytest.raises(NotImplementedError):
        solve(a_g(65) - 13, i)
    with pytest.raises(zf.FormulaError, match="doit"):
        solve(a_g_temp(x, 2) - c, qg(x))


def test_series():
    assert series(k(2), i, 0, 3) == Rational(1, 4) + i / 8 - i**2 / 16 + O(i**3)
    assert (
        series(k(t), i, 0, 7).removeO().subs(t, 2)
        == series((1 + i) / (4 + 2 * i), i, 0, 7).removeO()
    )
    assert series(v_mean, i, 0, 3) == 1 - i / 2 + i**2 / 3 + O(i**3)
    assert series(alpha(t), i, 0, 3).coeff(i, 2).equals((t**2 - 1) / (12 * t**2))
    assert series(a_certain(n), i, 0, 2).coeff(i).equals(-n * (n - 1) / 2)


@pytest.mark.parametrize("value", [a_g(x), formulas.a_aiA(x, t=12), formulas.N(x)], ids=str)
def test_the_coefficients_of_a_present_value_are_its_derivatives(value):
    found = series(value, i, c, 3).removeO()
    expected = sum(value.diff(i, r).subs(i, c) * (i - c) ** r / math.factorial(r) for r in range(3))
    assert (found - expected).expand() == 0


def test_formulas_in_different_symbols_of_one_name_are_different():
    for symbol in (sympy.Dummy("w"), sympy.Dummy("w"), Symbol("w"), Symbol("w", positive=True)):
        assert zf.formula("own", equals=symbol**2)().diff(symbol).doit() == 2 * symbol


def test_a_series_with_a_pole_or_in_another_variable():
    own = zf.formula("own", equals=A(x) / d)
    assert series(own(x), i, 0, 1).coeff(i, -1) == A(x, i=0)
    slope, bend = (a_g(x).diff(i, order).subs(i, 0) for order in (1, 2))
    in_force = series(a_g(x, i=sympy.exp(h) - 1), h, 0, 3)
    assert in_force.coeff(h, 2).expand() == slope / 2 + bend / 2


@pytest.mark.parametrize(
    ("expression", "variable", "point", "expected"),
    [
        (k(t), i, 0, (t - 1) / (2 * t)),
        (k(t), t, oo, (1 + i) * (i - log(1 + i)) / i**2),
        (d / delta, i, 0, 1),
        (a_certain(n, i=0.05), n, oo, 21),
        (a_g(x), i, oo, 1),
        (a_g_temp(x, n), n, oo, a_g(x)),
        (E(x, n), n, oo, 0),
        ((a_g(x, i=i + h) - a_g(x)) / h, h, 0, a_g(x).diff(i)),
    ],
    ids=str,
)
def test_limit(expression, variable, point, expected):
    assert sympy.cancel(limit(expression, variable, point) - expected) == 0


def test_the_limit_of_ever_more_payments():
    deduction = 1.05 * (0.05 - math.log(1.05)) / 0.05**2
    found = zf.lambdify(limit(a_r(x, t), t, oo), "sult")(65, 0.05)
    assert found == pytest.approx(13.5498 - deduction, abs=5e-5)


def test_a_limit_that_is_not_found_is_refused():
    with pytest.raises(zf.FormulaError, match="cannot find this limit"):
        limit(a_g(x), x, oo)


def test_numbers():
    before = mpmath.mp.prec
    assert str(v.subs(i, 2).evalf(200)) == "0." + "3" * 200
    assert float(v_mean.diff(i, 2).subs(i, 0)) == pytest.approx(2 / 3)
    assert float(a_certain(3000, i=0.001)) == pytest.approx((1 - 1.001**-3000) * 1001)
    # SymPy would stop at the first term, which is 0.
    assert float(Sum(k(t, i=0), (t, 1, 3))) == pytest.approx(1 / 4 + 1 / 3)
    assert mpmath.mp.prec == before


def test_code():
    assert sympy.lambdify(i, 1 / k(2) ** 2)(np.array([0, 1])) == pytest.approx([16, 9])
    assert sympy.ccode(v**2) == "pow((1.0/(i + 1)), 2)"
    rates, values = sympy.plot(d, (i, 0, 1), show=False, n=3)[0].get_points()
    assert values == pytest.approx(rates / (1 + rates))


@pytest.mark.parametrize(
    "attempt",
    [
        lambda: float(1 + a_g(65, i=0.05)),
        lambda: sympy.N(2 * qg(65)),
        lambda: a_g(x).evalf(subs={x: 65, i: 0.05}),
        lambda: sympy.lambdify(i, a_g(65)),
        lambda: sympy.ccode(pa(x)),
        lambda: sympy.plot(a_g(65), (i, 0, 1), show=False)[0].get_points(),
    ],
)
def test_where_a_table_is_needed_the_error_says_what_to_use(attempt):
    with pytest.raises(zf.FormulaError, match=r"zf\.lambdify"):
        attempt()


@pytest.mark.parametrize("assumed", [{}, {"real": True}, {"positive": True}], ids=str)
def test_a_namesake_of_the_rate_is_the_rate(assumed):
    own = Symbol("i", **assumed)
    assert zf.lambdify(diff(own * a_g(x), own), "sult")(65, 0.05) == pytest.approx(
        7.44686, abs=5e-6
    )
    assert diff(2 / (1 + a_g(x)), own) == diff(2 / (1 + a_g(x)), i) != 0
    assert (own * a_g(x)).subs(own, 1) == a_g(x, i=1)


def test_other_namesakes_are_ours():
    growth, age = sympy.symbols("j x")
    assert diff(2 * a_r_growing(x), growth) == 2 * a_r_growing(x).diff(j)
    assert a_g(age).subs(age, 65) == a_g(65)
    basis = {"age": [60, 61, 62], "q": [0.125, 0.5, 1]}
    assert zf.substitute(Sum(age * qg(age), (age, 60, 61)), basis) == 60 / sympy.S(
        8
    ) + 61 / sympy.S(2)


@pytest.mark.parametrize(
    "attempt",
    [
        lambda own: diff(j * a_r_growing(x), own),
        lambda own: (j * a_r_growing(x)).subs(own, 0),
        lambda own: diff(Sum(a_r_growing(x + n), (n, 0, 2)), own),
        lambda own: series(a_r_growing(x), own),
        lambda own: solve(a_r_growing(x) - 1, own),
        lambda own: Sum(qg(Symbol("x")), (Symbol("x"), 60, 62)).doit(),
        lambda own: zf.lambdify(Sum(v**i, (i, 0, 2))),
        lambda own: zf.lambdify(Sum(own * a_r_growing(x), (own, 0, 2)), growth=0),
    ],
)
def test_half_of_each_is_refused(attempt):
    with pytest.raises(zf.FormulaError, match=r"two different symbols|both the index"):
        attempt(Symbol("j"))


@pytest.mark.parametrize("node", [a_g_temp(x, 40), a_ai(45, t=4, z=65), k(300).diff(i)], ids=str)
def test_the_estimate_of_the_size_is_about_right(node):
    assert 1 / 4 < size_in_full(node) / size_of(node.doit()) < 4


@pytest.mark.parametrize(
    "attempt", [lambda: a_g_temp(x, 5000).doit(), lambda: zf.unfold(a_g(x), 10**9)]
)
def test_a_huge_unfolding_is_refused_with_its_size(attempt):
    with pytest.raises(zf.FormulaError, match=r"about \d+(,\d{3}){2,} symbols"):
        attempt()


def test_no_sum_is_evaluated_for_a_name_or_for_printing(monkeypatch):
    monkeypatch.setattr(Sum, "euler_maclaurin", lambda *_, **__: pytest.fail("evaluated"))
    endless = zf.parse("qg(x) + Sum(max(0, 1 - (l - 67)^2), (l, 0, oo)) - 1")
    assert zf.formula("f", equals=endless) == zf.formula("f", equals=endless)
    assert zf.formula("f", equals=endless) != zf.formula("f", equals=endless + 1)
    assert "Σ" in text(endless)
    assert zf.lambdify(endless, {"age": [60], "q": [0.25]})(60, 0.0) == 0.25


def test_every_symbol_can_be_imported():
    for formula in catalogue().values():
        assert [getattr(formulas, each.name) for each in formula.parameters] == [
            *formula.parameters
        ]


def test_the_parts_of_a_formula():
    assert d.expression == d.definition == i * v
    assert A(60).recursion == v * qg(60) + v * (1 - qg(60)) * A(61)
    assert A.definition.has(Sum)
