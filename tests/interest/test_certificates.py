"""A bound holds on the whole range, for the expression as it is printed."""

import re
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from support import basis_of, random_bases
from zinsfuss.api.valuing import valuation_of
from zinsfuss.numeric.fits.families import METHODS
from zinsfuss.verify.interest.certificates import OutsideDomain
from zinsfuss.verify.reference import Reference

mp = mpmath.MPContext()
mp.dps = 50


def as_printed(text):
    """The Python expression with every decimal exact."""
    exact = re.sub(r"(?<![\w.])\d+\.?\d*(e[+-]?\d+)?", r"mpf('\g<0>')", text)
    return lambda rate: eval(exact, {"mpf": mp.mpf, "exp": mp.exp, "log": mp.log, "i": rate})


def true_errors(text, is_relative, valuation, age, rates, count):
    """Against the defining sums, at equally spaced rates."""
    (low, high), function, reference = (
        map(Fraction, map(str, rates)),
        as_printed(text),
        Reference(25),
    )
    for step in range(count):
        rate = low + (high - low) * step / (count - 1)
        value = mp.mpf(reference.value(valuation, age, rate, scale=1e-3))
        yield (function(mp.mpf(rate.numerator) / rate.denominator) - value) / (
            abs(value) if is_relative else 1
        )


def assert_tight(found, valuation, age, count=61):
    errors = true_errors(found.export(), found.is_relative, valuation, age, found.rates, count)
    worst = max(map(abs, errors))
    # An exact form has no error to be near to: its bound is the enclosure's own width.
    assert worst - 1e-25 <= found.error_bound <= max(4 * worst, 1e-17)


@settings(max_examples=40)
@given(
    random_bases(longest=14).filter(lambda basis: len(basis.ages) > 5),
    st.sampled_from(["a_g", "a_ai", "a_aw", "a_aiA/a_a", "a_aA - a_a/5", "A_moment", "var_a_g"]),
    st.sampled_from([(0.01, 0.07), (-0.02, 0.15), (-0.3, 0), (0, 0.5)]),
    st.sampled_from([None, None, None, *METHODS]),
    st.sampled_from([1, 12]),
    st.sampled_from([1e-3, 1e-7]),
)
def test_a_bound_holds_and_is_tight(basis, name, rates, method, payments, tolerance):
    chosen = {"retirement_age": basis.ages[-2], "payments": payments}
    try:
        found = zf.approximate(name, basis, 60, rates, tolerance, method=method, terms=4, **chosen)
    except OutsideDomain:
        assert method is not None
        return
    assert found.meets_tolerance == (found.error_bound <= tolerance)
    assert_tight(found, valuation_of(name, basis, **chosen), 60)


@pytest.mark.parametrize(("name", "age"), [("a_g", 20), ("a_ai", 64), ("a_aw", 45)])
@pytest.mark.parametrize(("tolerance", "terms"), [(1e-5, 3), (1e-8, 5)])
def test_few_terms_suffice(cli, name, age, tolerance, terms):
    found = cli(
        f"approximate {name} --age {age} --from 1% --to 7% --tolerance {tolerance} --format json"
    ).rows
    assert found["error_bound"] <= tolerance
    assert found["expression"].count("**") <= terms
    assert set(found["expression"]) <= set("0123456789.e+-*/() i")
    errors = true_errors(
        found["expression"], True, valuation_of(name, "default-male"), age, (0.01, 0.07), 5
    )
    assert max(map(abs, errors)) <= found["error_bound"]


def test_a_narrow_peak_between_sample_points_is_seen():
    peaked = "1 + 1e-12/((i - 0.0412345)^2 + 1e-10)"
    found = zf.approximate(peaked, "sult", 20, (0.04, 0.0425), method="chebyshev", terms=1)
    assert found.error_bound == pytest.approx(1 - found(0.0412345) / 1.01, rel=0.02)


def test_a_value_that_passes_through_zero_gets_an_absolute_bound(cli):
    run = cli("approximate a_aA-0.3*a_a --age 30 --tolerance 1e-4 --format json")
    assert (run.status, run.rows["error_kind"]) == (0, "absolute")
    assert "absolute" in run.err


def test_a_tolerance_that_cannot_be_met(cli):
    run = cli("approximate a_g --age 30 --tolerance 1e-9 --terms 2 --format json")
    assert run.status == 1
    assert 1e-5 < run.rows["error_bound"] < 1e-3
    assert "best bound reached" in run.err


def test_the_closest_family_goes_on_past_ten_terms():
    found = zf.approximate("a_g", "sult", 80, (0.01, 0.07), 1e-13, method="taylor")
    assert found.terms > 10
    assert found.error_bound <= 1e-13
    assert_tight(found, valuation_of("a_g", "sult"), 80, count=5)


def test_exact_forms():
    basis = basis_of(60, qg=[0.1, 0.5, 1], qaa=[0.1] * 3, ix=[0] * 3, qi=[0.5, 0.5, 1])
    zero = zf.approximate("a_ai", basis, 60, (0, 0.1), 1e-8, retirement_age=62)
    assert (zero.export(), zero.error_bound) == ("0", 0)
    assert (
        zf.approximate("a_g", basis, 60, (0, 0.1), 0.1).export()
        == "1 + 0.9/(1 + i)**1 + 0.45/(1 + i)**2"
    )
    halves = zf.approximate("a_g", basis, 61, (0, 0.1), 0.1, terms=5, payments=2)
    assert (halves.method, halves(1)) == (
        "exact",
        pytest.approx(0.5 + 0.375 / 1.5 + 0.125 + 0.0625 / 1.5),
    )


@pytest.mark.parametrize("method", ["guettinger", "lah-one-rate", "pade"])
def test_a_constant_is_exact_by_any_method(method):
    assert zf.approximate("a_a", "default-male", 64, (0.01, 0.07), method=method).export() == "1"


def test_outside_a_formulas_domain(cli):
    run = cli("approximate a_g --age 20 --from -20% --to 7% --at 6% --method guettinger")
    assert (run.status, run.out) == (1, "")
    assert "negative base" in run.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("a_g --age 40 --from 7% --to 1%", "must rise"),
        ("a_g --age 40 --at 9%", "outside the range"),
        ("a_g --age 40 --tolerance 0", "above 0"),
        ("a_g --age 40 --terms 0", "number of terms"),
        ("a_g --age 40 --method newton", "guettinger"),
        ("a_g --age 400", "outside basis"),
        ("a_g", "needs an age"),
        ("1/(i-0.031)", "pole"),
    ],
)
def test_refusals(cli, arguments, cause):
    assert cause in cli(f"approximate {arguments}").error


def test_a_table_of_coefficients(cli):
    rows = cli("approximate a_r --age 70..71 --terms 2 --method gauss --format json").rows
    for row in rows:
        terms = (float(row[f"w{n}"]) * 1.04 ** -float(row[f"tau{n}"]) for n in (1, 2))
        assert sum(terms) == pytest.approx(zf.lambdify("a_r")(row["age"], 0.04), rel=1e-8)


@pytest.mark.parametrize(("name", "payments"), [("a_ai", 1), ("a_g", 4), ("a_aA-0.3*a_a", 1)])
def test_bounds_from_derivatives_enclose_the_value(cli, name, payments):
    command = (
        f"bounds {name} --age 50 --payments {payments} --from -2% --to 12% --at 3% --format json"
    )
    valuation = valuation_of(name, "default-male", payments=payments)
    rows = cli(command).rows
    assert len(rows) == 4
    for row in rows:
        errors = true_errors(row["expression"], False, valuation, 50, (row["from"], row["to"]), 6)
        above = [error if row["side"] == "upper" else -error for error in errors]
        # They touch at the rate of the derivatives, so no large shift has made them hold.
        assert -1e-20 <= min(above) < 1e-8
    (near,) = cli(f"{command} --rate 3.5%").rows
    assert (
        near["lower"]
        <= zf.lambdify(name, payments=payments)(50, 0.035)
        <= near["upper"]
        < near["lower"] + 1e-5
    )


def test_the_gauss_rule_is_a_lower_bound_far_from_its_rate():
    rule = zf.approximate("a_g", "sult", 30, (0.03, 0.05), method="gauss", terms=2)
    rates = [-0.2, -0.02, 0.01, 0.1, 1]
    assert (rule(rates) < zf.lambdify("a_g", "sult")(30, rates)).all()
