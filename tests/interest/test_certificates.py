"""A bound holds on the whole range, for the expression as it is printed and as it is evaluated."""

import re
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from doubles import in_a_spreadsheet, in_every_way, in_python
from support import basis_of, random_bases
from zinsfuss.api.core.quantities import valuation_of
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain
from zinsfuss.numeric.interest.bounds.outward import outward
from zinsfuss.numeric.interest.fits.families import METHODS
from zinsfuss.verify.reference import Reference

mp = mpmath.MPContext()
mp.dps = 50
# One for all checks, so that each defining sum is worked out once.
REFERENCE = Reference(25)


def as_printed(text):
    """The Python expression with every decimal exact."""
    exact = re.sub(r"(?<![\w.])\d+\.?\d*(e[+-]?\d+)?", r"mpf('\g<0>')", text)
    return lambda rate: eval(exact, {"mpf": mp.mpf, "exp": mp.exp, "log": mp.log, "i": rate})


def true_errors(text, is_relative, valuation, age, rates, count, further=()):
    """Against the defining sums, at equally spaced rates and any further ones."""
    (low, high), function = map(Fraction, map(str, rates)), as_printed(text)
    for rate in (*(low + (high - low) * step / (count - 1) for step in range(count)), *further):
        value = mp.mpf(REFERENCE.value(valuation, age, rate, scale=1e-3))
        yield (function(mp.mpf(rate.numerator) / rate.denominator) - value) / (
            abs(value) if is_relative else 1
        )


def assert_tight(found, valuation, age, count, further=()):
    text, rates = found.export(), found.rates
    errors = true_errors(text, found.is_relative, valuation, age, rates, count, further)
    worst = max(map(abs, errors))
    # An exact form has no error to be near to: its bound is the enclosure's own width.
    assert worst - 1e-25 <= found.exact_error_bound <= max(4 * worst, 1e-17)


def spread_over(ends, count=24):
    """Rates with no short binary form, half of them near the ends, where rounding is worst."""
    low, high = map(Fraction, map(str, ends))
    shares = [Fraction(n, count + 1) ** 3 for n in range(1, count + 1)]
    steps = [(high - low) * share for share in shares]
    return [low, high, *(low + step for step in steps[::2]), *(high - s for s in steps[1::2])]


def true_values(valuation, age, rates):
    return [Fraction(REFERENCE.rounded(REFERENCE.value(valuation, age, r))) for r in rates]


def assert_holds_in_doubles(found, valuation, age):
    """Gives the largest error that it saw."""
    rates = spread_over(found.rates)
    values = true_values(valuation, age, rates)
    worst = {
        way: max(
            abs(Fraction(own) - value) / (abs(value) if found.is_relative else 1)
            for own, value in zip(computed, values, strict=False)
        )
        for way, computed in in_every_way(found, rates).items()
    }
    assert {way: float(e) for way, e in worst.items() if e > found.error_bound + 1e-24} == {}
    return max(worst.values())


@settings(max_examples=40)
@given(
    random_bases(longest=14).filter(lambda basis: len(basis.ages) > 5),
    st.sampled_from(["a_g", "a_ai", "a_aw", "a_aiA/a_a", "a_aA - a_a/5", "A_moment", "var_a_g"]),
    st.sampled_from([(0.01, 0.07), (-0.02, 0.15), (-0.3, 0), (0, 0.5)]),
    st.sampled_from([None, None, None, *METHODS]),
    st.sampled_from([1, 12]),
    st.sampled_from([1e-3, 1e-7, 1e-15]),
    st.sampled_from([4, 4, 9]),
)
def test_a_bound_holds_and_is_tight(basis, name, rates, method, payments, tolerance, terms):
    chosen = {"retirement_age": basis.ages[-2], "payments": payments}
    try:
        found = zf.approximate(
            name, basis, 60, rates, tolerance, method=method, terms=terms, **chosen
        )
    except OutsideDomain:
        assert method is not None
        return
    assert found.meets_tolerance == (found.error_bound <= tolerance)
    valuation = valuation_of(name, basis, **chosen)
    assert_tight(found, valuation, 60, 21, spread_over(rates))
    assert_holds_in_doubles(found, valuation, 60)


@pytest.mark.parametrize(
    ("name", "age", "rates", "tolerance", "method"),
    [
        ("a_aiA - 0.3*a_a", 30, (-0.1, 0.1), 1e-12, "exponential"),
        ("a_g", 65, (0.01, 0.07), 1e-14, None),
        ("a_g", 100, (-0.1, 0.1), 1e-16, "chebyshev"),
        ("A/a_g", 110, (-0.02, 0.15), 1e-14, "rational"),
        ("a_g", 90, (0.039, 0.041), 1e-16, "taylor-log-delta"),
        ("a_g", 90, (0.03, 0.05), 1e-16, "pade"),
        ("(1+i)^40", 90, (0, "100%"), 1e-13, None),
        ("1e-200*v^7.5", 90, (-0.9, -0.8), 1e-12, None),
    ],
)
def test_a_bound_that_is_mostly_rounding(name, age, rates, tolerance, method):
    found = zf.approximate(name, "default-male", age, rates, tolerance, method=method)
    worst = assert_holds_in_doubles(found, valuation_of(name, "default-male"), age)
    assert found.exact_error_bound < found.error_bound / 2 < 20 * worst


@pytest.mark.parametrize("method", METHODS)
def test_every_method_on_a_range_so_narrow_that_rounding_is_all(method):
    rates = (0.04, 0.040000001)
    found = zf.approximate("20*a_g", "sult", 100, rates, 1e-15, method=method, terms=3)
    assert_holds_in_doubles(found, valuation_of("20*a_g", "sult"), 100)


def test_a_tolerance_below_what_doubles_can_reach(cli):
    command = "approximate a_g --age 100 --tolerance 1e-20 --method exponential --format json"
    run = cli(command)
    assert run.status == 1
    assert run.rows["exact_error_bound"] < 2**-53 < run.rows["error_bound"] < 1e-14
    assert "--exact-arithmetic" in run.err
    run = cli(f"{command} --exact-arithmetic")
    assert run.status == 0
    assert 2**-53 < run.rows["error_bound"] < 1e-14
    valuation = valuation_of("a_g", "default-male")
    errors = true_errors(run.rows["expression"], True, valuation, 100, (0.01, 0.07), 5)
    assert max(map(abs, errors)) <= run.rows["exact_error_bound"] <= 1e-20


def test_a_quotient_is_expanded_where_its_terms_cancel_least():
    asked = ("v^30/(2 + i)", "sult", 60, (0, 0.5), 1e-10)
    free = zf.approximate(*asked, method="rational")
    held = zf.approximate(*asked, method="rational", at=0.5)
    assert (free.meets_tolerance, held.meets_tolerance) == (True, False)
    assert held.coefficients["i0"] == 0.5
    assert_holds_in_doubles(free, valuation_of(*asked[:2]), 60)


def test_a_form_that_leaves_the_doubles_gets_no_bound():
    """The value is 1e100 at −90%, but its form would divide by 0.1**350, which is 0 in doubles."""
    with pytest.raises(OutsideDomain, match="in doubles"):
        zf.approximate("1e-250*v^350", "sult", 60, (-0.9, -0.8), method="gauss", terms=1)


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


def test_a_form_of_more_than_ten_terms():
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
        ("1e90*(A+d*a_g-1)+1 --age 118 --from 3% --to 3.0001%", "loses too many digits"),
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


@pytest.mark.parametrize(
    ("name", "payments"),
    [
        *[("a_ai", 1), ("a_g", 4), ("a_aA-0.3*a_a", 1)],
        # These are no sums of payments at fixed dates.
        *[("a_aiA/a_a", 12), ("0-A/a_g", 1), ("a_aA/a_a-0.3", 1), ("A_moment", 1)],
    ],
)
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


@pytest.mark.parametrize("export", ["python", "excel"])
def test_bounding_forms_hold_in_doubles(cli, export):
    """With so few payments the forms are the value itself, so only the margin keeps them apart."""
    rows = cli(f"bounds a_g --age 118 --from -50% --at 3% --export {export} --format json").rows
    for row in rows:
        rates = spread_over((row["from"], row["to"]))
        evaluate = in_python if export == "python" else in_a_spreadsheet
        computed = evaluate(row["expression"], [*map(float, rates)])
        values = true_values(valuation_of("a_g", "default-male"), 118, rates)
        side = 1 if row["side"] == "upper" else -1
        gaps = [side * (Fraction(own) - value) for own, value in zip(computed, values, strict=True)]
        assert 0 <= min(gaps) < 1e-12


@pytest.mark.parametrize("text", ["0.3", "0.1", "0.25", "1e-400", "1e400"])
def test_a_printed_bound_is_one_as_a_decimal_and_as_a_double(text):
    for value in (Fraction(text), -Fraction(text)):
        lower, upper = (outward(value, 12, way) for way in (ROUND_FLOOR, ROUND_CEILING))
        assert lower <= value <= upper
        assert float(lower) <= value <= float(upper)


def test_the_gauss_rule_is_a_lower_bound_far_from_its_rate():
    rule = zf.approximate("a_g", "sult", 30, (0.03, 0.05), method="gauss", terms=2)
    rates = [-0.2, -0.02, 0.01, 0.1, 1]
    assert (rule(rates) < zf.lambdify("a_g", "sult")(30, rates)).all()


@pytest.mark.parametrize("at", [0.01, 0.07])
def test_three_values_when_the_rate_to_expand_at_is_an_end(at):
    asked = ("a_g", "sult", 90, (0.01, 0.07))
    usual = zf.approximate(*asked, method="lah-harmonic")
    assert zf.approximate(*asked, method="lah-harmonic", at=at).export() == usual.export()
    found, ends = zf.approximate(*asked, method="lah-one-rate", at=at), [0.01, 0.07]
    assert found(ends) == pytest.approx(zf.lambdify("a_g", "sult")(90, ends), rel=1e-8)
    assert found.error_bound < 1e-3


@pytest.mark.parametrize(
    ("order", "rates"), [(1, (0.01, 0.07)), (2, (-0.4, 0.5)), (5, (-0.01, 0.3))]
)
def test_a_derivative_of_a_benefit_at_the_moment_of_death(order, rates):
    found = zf.approximate("A_moment", "sult", 115, rates, 1e-9, derivative=order)
    assert found.meets_tolerance
    assert_tight(found, valuation_of("A_moment", "sult", order), 115, 7)
