"""Wrong answers that other tools gave. Each case runs on the fast path and in mpmath."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from sympy import Rational, Sum, Symbol

import zinsfuss as zf
from support import basis_of
from zinsfuss.formulas import a_certain, a_g, i, k, qg, v, x
from zinsfuss.formulas.core.substitution import substitute


@pytest.fixture
def table_t(write):
    return zf.load_basis(write("x,l\n" + "".join(f"{x},{100 - 10 * x}\n" for x in range(11))))


def both_paths(quantity, basis, age, rate, spouse_age=None, **settings):
    fast = zf.lambdify(quantity, basis, **settings)(age, rate, spouse_age)
    precise = zf.precise_value(quantity, basis, age, rate, spouse_age=spouse_age, **settings)
    return [fast, float(precise)]


def twice(expected):
    return pytest.approx([expected] * 2, rel=1e-14, abs=0)


def test_a_common_term_is_not_lifted_out_of_a_sum():
    index = Symbol("k", integer=True)
    assert both_paths(v**index + Sum(v**index, (index, 0, 2)), "sult", 20, 1, k=3) == twice(1.875)


@pytest.mark.parametrize("age", [65, 66, 70])
@pytest.mark.parametrize("name", ["a_ai", "a_a", "a_aiw", "N_a"])
def test_no_years_left_is_zero(name, age):
    assert both_paths(name, "default-male", age, 0.04) == [0, 0]


def test_the_definition_itself_has_no_reversed_limits():
    from zinsfuss.formulas import a_ai, t, z

    assert substitute(a_ai.definition, {x: sympy.S(70), z: sympy.S(65), t: sympy.S.One}).doit() == 0


@pytest.mark.parametrize(
    ("rate", "order", "expected"), [(0, 0, 10), (0, 1, -55), (1e-12, 0, 9.999999999945)]
)
def test_an_annuity_certain_at_and_near_zero(rate, order, expected):
    assert both_paths(v * a_certain(10), "sult", 20, rate, derivative=order) == twice(expected)


def test_a_constant_keeps_the_shape_of_its_input():
    assert zf.lambdify(k(1), "sult")(40, [0.01, 0.02, 0.03]).tolist() == [0, 0, 0]
    assert zf.lambdify("qg", "sult").table(np.zeros(3)).shape == (111, 3)


def test_no_double_leaks_into_high_precision(cli):
    (row,) = cli("value 1/(1+i) --rate 5% --digits 50 --format json").rows
    assert abs(Fraction(row["value"]) - Fraction(20, 21)) < Fraction(1, 10**50)


def test_substitution_does_not_capture_an_index():
    index = Symbol("k", integer=True)
    basis = basis_of(0, qg=[0.5, 0.5, 1])
    definition = a_g.definition.subs(Symbol("t", integer=True, positive=True), 1).subs(x, index)
    assert both_paths(definition, basis, 0, 0, k=1) == twice(1.5)
    own = substitute(Sum(qg(x + index), (index, 0, 1)), {x: index})
    assert both_paths(own, basis, 0, 0, k=1) == twice(1.5)


def test_text_is_never_run(tmp_path):
    code = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    attempts = [
        lambda: zf.lambdify(code),
        lambda: zf.prove(f"{code} = 1"),
        lambda: zf.prove("1 = 1", code),
        lambda: a_g(code),
        lambda: zf.present_value("own", stays=code),
        lambda: zf.lambdify("E", term=code),
    ]
    for attempt in attempts:
        with pytest.raises(zf.FormulaError):
            attempt()
    assert not list(tmp_path.iterdir())


def test_commutation_symbols_are_ours(table_t):
    values = [zf.lambdify(text, table_t)(8, 0) for text in ("N(x)", "S(x)", "E(x, 1)")]
    assert values == pytest.approx([0.3, 0.4, 0.5])
    assert zf.prove("I(x) = p_half(qi(x))*a_i(x+1)")


def test_the_monthly_correction_is_deferred_too(table_t):
    assert both_paths("a_g_deferred", table_t, 0, 0, term=8, payments=12) == twice(5 / 24)


def test_the_last_year_counts(table_t):
    assert both_paths("a_last_xy", table_t, 7, 0, spouse_age=8) == twice(13 / 6)
    assert both_paths("A", table_t, 7, 0) == twice(1)


def test_no_growth_is_the_level_annuity_on_a_scaled_table():
    basis = basis_of(60, qg=[0.75 * 0.2, 0.75 * 0.5, 1])
    level = 1 + 0.85 / 1.05 + 0.85 * 0.625 / 1.05**2
    assert both_paths("a_g_growing", basis, 60, 0.05, growth=0) == twice(level)


def test_variance_of_the_death_benefit():
    values = both_paths("var_A", basis_of(0, qg=[0.25, 1]), 0, 0.05)
    assert values == pytest.approx([0.000385641785] * 2, abs=5e-13)


def test_a_rate_can_be_substituted():
    halved = a_g(x).subs(i, Rational(1, 1))
    assert zf.lambdify(halved, basis_of(0, qg=[0.5, 1]))(0, 0.04) == 1.25
