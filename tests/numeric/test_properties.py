"""What holds on every basis."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from support import random_bases
from zinsfuss.formulas import y
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.verify.histories.meanings import PENSIONS

NAMES = sorted([*PENSIONS, "A", "IA", "A_moment", "a_xy", "a_last_xy", "Ia_r", "a_g_arrears"])
RATES = st.sampled_from([-0.5, -0.02, 0, 1e-12, 0.035, 0.15, 2])


@st.composite
def members(draw):
    basis, name = draw(random_bases()), draw(st.sampled_from(NAMES))
    age = draw(st.sampled_from(basis.ages))
    spouse = draw(st.integers(60, 70)) if y in catalogue()[name].parameters else None
    retirement_age = draw(st.integers(age, basis.ages[-1]))
    chosen = {"retirement_age": retirement_age, "payments": draw(st.sampled_from([1, 12]))}
    return name, basis, age, spouse, chosen


@settings(max_examples=150)
@given(members(), RATES, st.integers(0, 3))
def test_compiled_equals_mpmath(member, rate, order):
    name, basis, age, spouse, chosen = member
    fast = zf.lambdify(name, basis, derivative=order, **chosen)(age, rate, spouse)
    precise = zf.precise_value(
        name, basis, age, rate, spouse_age=spouse, digits=16, derivative=order, **chosen
    )
    # A value that is 0 by cancellation, as in arrears at the last age, keeps a rounding error.
    assert fast == pytest.approx(float(precise), rel=1e-12, abs=1e-15)


@settings(max_examples=150)
@given(members())
def test_values_do_not_rise_with_the_rate(member):
    name, basis, age, spouse, chosen = member
    values = zf.lambdify(name, basis, **chosen)(age, np.linspace(-0.3, 0.5, 17), spouse)
    assert (np.diff(values) <= 1e-15 * max(values[0], 1)).all()


@settings(max_examples=50)
@given(random_bases())
@pytest.mark.parametrize(
    "outcomes",
    [
        "pa pai qai qaa",
        "pa_half ix_half qaa_half",
        "phat phat_as phat_ai phat_asi qhat_aa qhat_as qhat_ai qhat_asi",
    ],
)
def test_the_outcomes_of_a_year_sum_to_one(outcomes, basis):
    chances = np.array([zf.lambdify(name, basis)(basis.ages, 0) for name in outcomes.split()])
    assert (chances >= -1e-30).all()
    assert chances.sum(axis=0) == pytest.approx(1, abs=1e-15)
