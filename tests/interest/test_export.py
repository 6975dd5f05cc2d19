"""Each exported form is run in its own language."""

from fractions import Fraction

import pytest

import zinsfuss as zf
from doubles import in_a_spreadsheet, in_every_way
from zinsfuss.formulas import i

RATES = [*map(Fraction, ("-0.01", "0", "0.033"))]


@pytest.fixture(scope="module")
def forms():
    methods = [
        "exponential",
        "rational",
        "taylor-log-delta",
        "guettinger",
        "lah-geometric",
        "gauss",
    ]
    found = [zf.approximate("a_r", "sult", 80, (-0.01, 0.05), method=m, terms=3) for m in methods]
    return [*found, zf.approximate("1 - a_r", "sult", 129, (-0.01, 0.05), payments=2, terms=5)]


def test_every_export_gives_the_same_values(forms):
    for form in forms:
        values = [float(form.expression.subs(i, float(rate))) for rate in RATES]
        for computed in in_every_way(form, RATES).values():
            assert computed == pytest.approx(values[: len(computed)], rel=1e-13)


def test_the_spreadsheet_of_the_tests_has_a_spreadsheets_rules():
    formulas = ["=-A1^2", "=1-A1^2", "=2^A1^2", "=1.234567890123456789"]
    values = [in_a_spreadsheet(formula, [3.0])[0] for formula in formulas]
    assert values == [9, -8, 64, 1.23456789012345]


def test_a_spreadsheet_gets_a_long_number_in_two_parts():
    third = zf.approximate("1/3", "sult", 60, (0, 0.1), 1e-18, exact_arithmetic=True)
    assert third.export("excel") == "=(0.333333333333333+3.333E-16)"


def test_latex(forms):
    assert forms[0].export("latex").count(r"(1 + i)^{-") == 3
