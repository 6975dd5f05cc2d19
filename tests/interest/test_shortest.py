"""The search is never beaten by one of its own families."""

from contextlib import suppress

import pytest

import zinsfuss as zf
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain
from zinsfuss.numeric.interest.fits.families import METHODS


def test_a_family_that_is_poor_at_ten_terms_may_win_at_nineteen():
    found = zf.approximate("a_aA/a_a", "default-male", 20, (0, 0.5), 1e-8)
    assert found.meets_tolerance
    assert found(0.3) == pytest.approx(zf.lambdify("a_aA/a_a")(20, 0.3), rel=1e-8)


def test_a_fit_with_a_weight_far_beyond_the_doubles_is_left_out():
    found = zf.approximate("a_g^0.5", "default-male", 100, (0.04, 0.040000001), 1e-20, terms=6)
    assert found(0.04) == pytest.approx(zf.lambdify("a_g")(100, 0.04) ** 0.5, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "rates", "tolerance", "terms"),
    [
        ("A/a_g", (0, 0.5), 1e-7, None),
        ("exp(-30*i)", (0.01, 0.07), 1e-8, None),
        ("1/a_g", (-0.1, 0.3), 1e-12, 5),
        ("a_g - 2", (0, "100%"), None, 3),
        ("a_g", (0.039, 0.041), 1e-17, 6),
    ],
)
def test_no_method_does_better(name, rates, tolerance, terms):
    asked = (name, "sult", 95, rates, tolerance)
    found, rivals = zf.approximate(*asked, terms=terms), []
    for method in METHODS:
        with suppress(OutsideDomain):
            rivals.append(zf.approximate(*asked, method=method, terms=terms))
    if within := [each for each in rivals if tolerance and each.meets_tolerance]:
        assert found.meets_tolerance
        assert found.terms == min(each.terms for each in within)
    else:
        assert found.error_bound == min(each.error_bound for each in rivals)
