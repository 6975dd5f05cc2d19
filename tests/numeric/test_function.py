import pickle
import subprocess
import sys

import numpy as np
import pytest
import sympy

import zinsfuss as zf
from support import basis_of
from zinsfuss.formulas import a_ai, a_aw, i, n, qr, t, x
from zinsfuss.numeric.engine.tape import _RUNS_BEFORE_WRITING

SHORT = basis_of(60, qr=[0.1, 0.5, 1], qg=[0.1, 0.5, 1])


def test_ages_and_rates_broadcast():
    f = zf.lambdify("a_r", SHORT)
    expected = np.array([[2.35, 1 + 0.45 + 0.1125], [1.5, 1.25], [1, 1]])
    assert f.ages.tolist() == [60, 61, 62]
    assert f.table([0, 1]) == pytest.approx(expected)
    assert f([[60], [61], [62]], [0, 1]) == pytest.approx(expected)
    assert f([61, 60], [1, 0]) == pytest.approx([1.25, 2.35])
    assert isinstance(f(60, 0), float)
    assert f([], 0).shape == (0,)


def test_an_entitlement_has_ages_up_to_retirement():
    assert zf.lambdify("a_ai", retirement_age=67).ages.tolist() == list(range(18, 68))


def test_any_expression_and_its_derivative():
    premium = (a_ai(x, t) + 0.6 * a_aw(x)) / sympy.sqrt(1 + i)
    f, slope = (zf.lambdify(each, payments=12) for each in (premium, sympy.diff(premium, i)))
    parts = [zf.lambdify(name)(40, 0.04) for name in ("a_ai", "a_aw")]
    assert f(40, 0.04) == pytest.approx((parts[0] + 0.6 * parts[1]) / 1.04**0.5, rel=1e-14)
    assert slope(40, 0.04) == pytest.approx((f(40, 0.040001) - f(40, 0.039999)) / 2e-6, rel=1e-8)


def test_a_high_derivative():
    # The value is 1 + 0.9·v + 0.45·v², and the n-th derivative of v^k at 0 is ±k(k+1)…(k+n−1).
    expected = 0.9 * float(sympy.factorial(30)) + 0.45 * float(sympy.factorial(31))
    assert zf.lambdify("a_r", SHORT, derivative=30)(60, 0) == pytest.approx(expected, rel=1e-13)


def test_an_own_quantity_travels_to_another_process():
    doubled = zf.present_value("doubled", stays=1 - qr(x), pays=2)
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer)(60, 0))"
    pickled = pickle.dumps(zf.lambdify(doubled, SHORT))
    printed = subprocess.run([sys.executable, "-c", program], input=pickled, capture_output=True)
    assert float(printed.stdout) == pytest.approx(4.7)


def test_namesakes_do_not_share_code():
    values = [
        zf.lambdify(zf.present_value("own", stays=1 - qr(x), pays=n), SHORT)(61, 0) for n in (1, 2)
    ]
    assert values == [1.5, 3]


def test_a_table_longer_than_the_recursion_limit():
    basis = basis_of(0, qr=[0] * 1999 + [1])
    assert zf.lambdify("a_r", basis)(0, 0) == zf.precise_value("a_r", basis, 0, 0) == 2000


def test_a_benefit_vector_counts_from_the_age_valued():
    f = zf.lambdify("a_r", SHORT, benefits=[1, 10, 100])
    assert f([60, 61], 0) == pytest.approx([1 + 9 + 45, 1 + 5])
    assert zf.lambdify("A", SHORT, benefits=[0, 2, ...])(60, 0) == pytest.approx(1.8)
    with pytest.raises(zf.BasisError, match="none for year 2"):
        zf.lambdify("a_r", SHORT, benefits=[1, 1])(60, 0)


def test_a_growing_pension_is_not_a_net_rate_when_paid_in_instalments():
    year = lambda stays: (1 + (1 + stays) / 2 / 1.5) / 2  # noqa: E731
    expected = year(0.5) + 1.1 * 0.5 / 2 * year(0)
    assert zf.lambdify("a_r_growing", SHORT, payments=2, growth=0.1)(61, 1) == pytest.approx(
        expected
    )


@pytest.mark.parametrize(
    ("age", "rate", "cause"),
    [
        (59, 0, "age 59 is outside"),
        (63, 0, "age 63 is outside"),
        (-1, 0, "from 0 to"),
        (63.5, 0, "age 63 is outside"),
        ("60", 0, "must be a number"),
        (60, -1, "above -100%"),
        (60, float("nan"), "finite"),
        ([60, 61], [0, 0, 0], "do not broadcast"),
    ],
)
def test_bad_arguments(age, rate, cause):
    with pytest.raises(ValueError, match=cause):
        zf.lambdify("a_r", SHORT)(age, rate)


@pytest.mark.parametrize(
    ("name", "chosen", "cause"),
    [
        ("a_r", {"payments": 0}, "payments"),
        ("a_r", {"derivative": 51}, "0 to 50"),
        ("a_r", {"backend": "fortran"}, "fortran"),
        ("a_r", {"convention": "woolhouse"}, "woolhouse2"),
        ("a_r", {"growth": 0.01}, "unknown parameter"),
        ("a_r_temp", {}, "term"),
        ("a_r_temp", {"term": -1}, "at least 0"),
        (a_ai(x), {"payments": 12}, "paid yearly"),
    ],
)
def test_bad_settings(name, chosen, cause):
    with pytest.raises(zf.FormulaError, match=cause):
        zf.lambdify(name, **chosen)


def test_sums_share_their_weights_only_where_the_term_runs_alike():
    """Both stay with 1/(1 + n), but only in the first does n run down."""
    running = zf.present_value("running", stays=1 / (1 + n), pays=1, until=x + n)
    fixed = zf.present_value("fixed", stays=1 / (1 + n), pays=1, until=23)
    both = running(x, 3) + fixed(x, 3)
    by_hand = (1 + 1 / 4 + 1 / 12) + (1 + 1 / 4 + 1 / 16)
    assert float(zf.precise_value(both, "sult", 20, 0)) == pytest.approx(by_hand, rel=1e-15)


@pytest.mark.parametrize("quantity", ["a_aw(x, t=12)/a_a(x) - 2.5*A_moment(x)", "max(a_g(x), 9)^2"])
def test_a_function_that_is_called_often_keeps_its_digits(quantity):
    f = zf.lambdify(quantity, derivative=int("max" not in quantity))
    assert len({f(60, 0.04) for _ in range(2 * _RUNS_BEFORE_WRITING)}) == 1
