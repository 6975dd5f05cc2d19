"""One walker runs the recursions for cash flows, Taylor models and derivatives in a column."""

from dataclasses import replace
from fractions import Fraction

import pytest

import zinsfuss as zf
from support import basis_of
from zinsfuss.api.core.quantities import valuation_of
from zinsfuss.formulas import qg, x
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.numeric.interest.payments import payments_of
from zinsfuss.numeric.papers.changes import changed, first_order, gradient

RATE = Fraction(3, 100)
LONG = basis_of(0, qg=[0.001] * 1500 + [1])


def test_a_table_longer_than_pythons_stack_is_deep():
    amounts = [each.amount for each in payments_of(valuation_of("a_g", LONG), 0, None)]
    assert amounts == pytest.approx([0.999**year for year in range(1501)], rel=1e-12)


def test_a_derivative_on_such_a_table():
    """Its recursion calls both itself and the value's."""
    found = payments_of(valuation_of("a_g", LONG, 1), 1000, None)
    expected = {year + 1: -year * 0.999**year for year in range(1, 501)}
    assert {each.time: each.amount for each in found} == pytest.approx(expected, rel=1e-12)


def test_a_missing_rate_far_ahead_is_excused_by_a_factor_of_zero():
    basis = basis_of(0, qg=[0.5] * 60 + [1], ix=[0] * 50)
    disabled = zf.present_value("d", "d", "Reads ix.", stays=1 - qg(x), pays=COLUMNS["ix"](x))
    valuation = valuation_of("a_g", basis)
    column = COLUMNS["qg"]

    def slopes(quantity):
        return gradient(replace(valuation, quantity=quantity), column, 0, RATE)

    assert slopes(qg(x) + COLUMNS["ix"](x) * disabled(x))[0] == 1
    with pytest.raises(LookupError, match="ix"):
        slopes(qg(x) + disabled(x))


def test_a_derivative_in_the_rate_is_linearised_in_a_column():
    """With q = 0.1 and 0.5, the annuity is 1 + 0.9·v + 0.45·v², which is quadratic in a scale."""
    old = valuation_of("a_g", basis_of(60, qg=[0.1, 0.5, 1]), 1)
    v, column = 1 / 1.03, COLUMNS["qg"]
    slopes = {60: v**2 + 2 * 0.5 * v**3, 61: 2 * 0.9 * v**3}
    assert gradient(old, column, 60, RATE) == pytest.approx(slopes)
    (found,) = first_order(old, changed(old, column, 1.2), [60], RATE)
    assert found.first_order == pytest.approx(
        -0.9 * v**2 - 0.9 * v**3 + 0.02 * slopes[60] + 0.1 * slopes[61]
    )
    assert found.error_bound == pytest.approx(2 * 0.02 * 0.1 * v**3)


def test_a_rate_that_is_handed_on_survives_a_new_start():
    found = payments_of(valuation_of("a_g(x, i=(1 + i)/2 - 1)", "sult"), 60, None)
    plain = payments_of(valuation_of("a_g", "sult"), 60, None)
    assert [each.amount for each in found] == [2**each.time * each.amount for each in plain]
