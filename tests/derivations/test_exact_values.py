"""The refuter's arithmetic, against SymPy's."""

from fractions import Fraction

import pytest
import sympy
from sympy import Rational, exp, log, sqrt

from zinsfuss.derivations.refuter.arithmetic import NoValue, sign
from zinsfuss.derivations.refuter.irrational import shown
from zinsfuss.derivations.refuter.term_values import TermValues
from zinsfuss.derivations.terms.glossary import Glossary
from zinsfuss.formulas import i, j


def value(typed, **rates):
    glossary = Glossary()
    scope = {("real", name): Fraction(rate) for name, rate in rates.items()}
    return TermValues(glossary).of(glossary.term(typed), scope)


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize(
    "expression",
    [
        i**3 / (1 + i * j),
        sqrt(1 + i) * log(2 + i),
        exp(i * j) / i,
        (1 + j) ** i,
        (1 + i) ** (i + j),
    ],
    ids=str,
)
def test_derivatives_in_two_variables(expression, order):
    typed = "diff", ("diff", expression, i, sympy.S(order)), j, sympy.S.One
    expected = expression.diff(i, order, j).subs({i: Rational(1, 3), j: Rational(2, 7)})
    assert abs(shown(value(typed, i="1/3", j="2/7")) - expected.evalf(60)) < 1e-45


def test_a_root_stays_a_fraction_where_it_is_one():
    assert value((1 + i) ** Rational(-3, 2), i="21/100") == Fraction(1000, 1331)


def test_an_irrational_tie_has_no_sign():
    assert sign(value(("-", ("*", sqrt(i), sqrt(i)), i), i=2)) is None
    assert sign(value(exp(-i), i=5000)) == 1


@pytest.mark.parametrize(
    "typed",
    [
        1 / i,
        log(i),
        sqrt(i - 1),
        ("diff", sqrt(i), i, sympy.S.One),
        ("diff", abs(i), i, sympy.S.One),
    ],
    ids=str,
)
def test_undefined_at_zero(typed):
    with pytest.raises(NoValue):
        value(typed, i=0)
