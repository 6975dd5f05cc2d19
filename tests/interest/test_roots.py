"""`implied_rate` finds every root, or says where it cannot tell."""

from fractions import Fraction
from math import prod

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Abs, Max, Min, Rational

import zinsfuss as zf
from models.chains import FIRST_AGE, chains
from support import basis_of
from zinsfuss.formulas import a_g, i, x


@settings(max_examples=25)
@given(
    st.sets(st.integers(-890, 3000), min_size=1, max_size=4),
    st.sampled_from([3, 6, 9, 12]),
)
def test_all_roots_of_a_polynomial_however_close(thousandths, digits):
    roots = sorted(Fraction(each, 1000) for each in thousandths)
    roots.insert(1, roots[0] + Fraction(1, 2 * 10**digits))
    found = zf.implied_rate(prod(i - Rational(each) for each in roots).expand(), value=0)
    assert found.rate == pytest.approx([*map(float, roots)], abs=1e-15)
    assert len(found.undecided) == 0


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a_r", {"payments": 12}),
        ("A_moment", {}),
        ("A/a_g", {}),
        ("a_r_xy", {"spouse_age": 97}),
        ("diff(A_moment(x), i)", {}),
    ],
)
@pytest.mark.parametrize("rate", [-0.5, 0, 0.0437])
def test_the_rate_of_a_precise_value_comes_back(name, options, rate):
    value = str(zf.precise_value(name, "default-male", 100, rate, **options))
    found = zf.implied_rate(name, age=100, value=value, **options)
    assert (found.rate.tolist(), len(found.undecided)) == ([pytest.approx(rate, abs=1e-15)], 0)


@settings(max_examples=10)
@given(chains(), st.integers(-50, 200))
def test_a_users_own_model(chain, percent):
    start, rate = chain.states[0], Fraction(percent, 100)
    if any(chain.payments(start)[1:]):
        cover, value = chain.cover()[start](x, chain.years), chain.value(start, rate)
        found = zf.implied_rate(cover, chain.basis(), FIRST_AGE, value=value)
        assert found.rate.tolist() == [pytest.approx(float(rate), abs=1e-15)]


def test_several_ages():
    found = zf.implied_rate("a_g", "sult", [80, 60, 70], value=9)
    assert found.age.tolist() == [80, 60, 70]
    assert zf.lambdify("a_g", "sult")(found.age, found.rate) == pytest.approx(9, rel=1e-14)


def test_the_ends_of_the_range_and_a_triple_root():
    assert zf.implied_rate((i + 0.9) * (i - 100), value=0).rate.tolist() == [-0.9, 100]
    assert zf.implied_rate("(i - 0.04)^3", value=0).rate.tolist() == [0.04]


def test_a_double_root_is_not_passed_over(cli):
    assert "could not be separated" in cli("implied-rate (a_g-3)^2 --age 95 --value 0").error
    found = zf.implied_rate("(i - 0.04)^2*(i - 0.07)", value=0)
    assert found.rate.tolist() == [0.07]
    assert found.undecided.rows() == [{"age": 0, "from": 0.04, "to": 0.04}]
    assert "near 4%" in found.notes[-1]


def test_a_near_miss_is_no_root():
    with pytest.raises(zf.FormulaError, match="always above"):
        zf.implied_rate("(i - 0.04)^2", value=-1e-30)


def test_a_pole_is_no_root(cli):
    """The sign changes there, as it does at a root."""
    run = cli("implied-rate 1/(i-0.031) --value 100 --format json")
    assert [row["rate"] for row in run.rows] == [0.041]
    assert "warning: there may be further rates: near 3.1%" in run.err
    assert "has a pole" in cli("implied-rate 1/(i-0.031) --value 0").error


def test_kinks():
    def rates(quantity, value):
        found = zf.implied_rate(quantity, basis_of(60, qg=[0.1, 0.2, 1]), 60, value=value)
        assert len(found.undecided) == 0
        return found.rate.tolist()

    low, middle, high = (rates(a_g(x), value)[0] for value in (4, 3, 2))
    assert rates(Abs(a_g(x) - 3), 1) == [low, high]
    assert rates(Max(a_g(x), 3), 4) == rates(Min(a_g(x), 5), 4) == [low]
    assert rates(Max(a_g(x), 2 * a_g(x) - 3), 3) == [middle]
    with pytest.raises(zf.FormulaError, match=f"from {100 * middle:.8g}% to 10000%"):
        rates(Max(a_g(x), 3), 3)


def test_a_value_that_does_not_move(cli):
    assert "from -90% to 10000%" in cli("implied-rate a_a --age 64 --value 1").error
    assert "same at every rate" in cli("implied-rate qg --age 64 --value 1").error
