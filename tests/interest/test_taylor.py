"""A Taylor model holds its function, even when it has so few terms that the radius matters."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st

from zinsfuss.numeric.balls import ball, ball_arithmetic, power
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide

mp = mpmath.MPContext()
mp.dps = 120

OPERATIONS = [
    (lambda a: a * a * a + a, lambda a: a**3 + a),
    (lambda a: (a + Fraction(1, 3)) ** -2, lambda a: (a + mp.mpf(1) / 3) ** -2),
    (lambda a: (-a).exp(), lambda a: mp.exp(-a)),
    (lambda a: (a + 1).log(), lambda a: mp.log(a + 1)),
    (lambda a: (a * a + 1) ** Fraction(-2, 7), lambda a: (a * a + 1) ** (mp.mpf(-2) / 7)),
    (lambda a: abs(a - 3) * a - 1, lambda a: abs(a - 3) * a - 1),
]


def holds(enclosure, value):
    return abs(mp.mpf(enclosure.mid()) - value) <= mp.mpf(enclosure.rad())


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from(OPERATIONS), min_size=1, max_size=5),
    st.sampled_from([2, 3, 4, 5, 32]),
    st.sampled_from(["1e-9", "0.01", "0.05", "0.1", "0.2", "0.3"]),
)
@ball_arithmetic()
def test_enclosure(operations, size, width):
    points = [n / 4 for n in range(-4, 5)]
    model = TaylorModel.line(ball(Fraction("0.7")), ball(Fraction(width)), size)
    values = [mp.mpf("0.7") + mp.mpf(width) * u for u in points]
    try:
        for on_model, on_number in operations:
            model, values = on_model(model), [on_number(value) for value in values]
    except TooWide:
        return
    for u, value in zip(points, values, strict=True):
        assert holds(model.polynomial(arb(u)), value)
        assert holds(model.range, value)
        side = 1 if u > 0 else -1
        assert holds(model.half(side).polynomial(arb(2 * u - side)), value)


@ball_arithmetic()
def test_a_long_model_is_as_tight_as_its_precision():
    model = TaylorModel.line(arb(2), arb(1) / 1000, 32)
    assert ((model**-1).log().exp() * model - 1).range.abs_upper() < 1e-70


@pytest.mark.parametrize("operation", [lambda a: a**-1, TaylorModel.log, abs])
@ball_arithmetic()
def test_no_enclosure_across_a_pole_or_a_kink(operation):
    with pytest.raises(TooWide):
        operation(TaylorModel.line(arb(0.5), arb(1), 20))


@pytest.mark.parametrize("exponent", [0, 1, 2, 3])
@ball_arithmetic()
def test_a_power_of_a_ball_around_zero(exponent):
    found = power(arb(0.5, 1.5), exponent)
    assert all(found.contains(base**exponent) for base in (-1, 0, 2))
    assert abs(found) < 2**exponent + 0.001
