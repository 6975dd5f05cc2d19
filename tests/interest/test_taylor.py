"""A Taylor model holds its function, even when it has so few terms that the radius matters."""

from decimal import Decimal, localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from zinsfuss.numeric.interest.taylor import CONTEXT, TaylorModel, TooWide

OPERATIONS = [
    (lambda a: a * a * a + a, lambda a: a**3 + a),
    (lambda a: (a + Fraction(1, 3)) ** -2, lambda a: (a + Decimal(1) / 3) ** -2),
    (lambda a: (-a).exp(), lambda a: (-a).exp()),
    (lambda a: (a + 1).log, lambda a: (a + 1).ln()),
]


@given(
    st.lists(st.sampled_from(OPERATIONS), min_size=1, max_size=4),
    st.integers(2, 5),
    st.integers(1, 30),
)
def test_enclosure(operations, size, width):
    with localcontext(CONTEXT):
        points = [Decimal(n) / 4 for n in range(-4, 5)]
        model = TaylorModel.line(Decimal("0.7"), Decimal(width) / 100, size)
        values = [model.at(u) for u in points]
        try:
            for on_model, on_number in operations:
                model, values = on_model(model), [on_number(value) for value in values]
        except TooWide:
            return
        assert all(
            abs(model.at(u) - value) <= model.radius
            for u, value in zip(points, values, strict=True)
        )
        right = model.half(1)
        assert abs(right.at(Decimal(0)) - values[6]) <= right.radius


def test_no_enclosure_across_a_pole():
    with localcontext(CONTEXT), pytest.raises(TooWide):
        TaylorModel.line(Decimal("0.5"), Decimal(1), 20) ** -1
