import pickle
from fractions import Fraction

import pytest
import sympy
from sympy import KroneckerDelta, diff

import zinsfuss as zf
from support import basis_of
from zinsfuss.api.core.quantities import valuation_of
from zinsfuss.derivations.language.parser import parse_expression
from zinsfuss.formulas import a_ai, a_g, a_g_temp, a_rw, i, ix, qg, qi, v, x, y, yx, z
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.display import text
from zinsfuss.formulas.core.latex.printer import latex
from zinsfuss.numeric.papers.changes import gradient

RATE = Fraction(1, 25)
OWN = zf.present_value("own", stays=(1 - qg(x)) ** 2, pays=sympy.log(1 + qg(x + 1)), until=z)
CAPPED = zf.present_value(
    "capped", stays=1 - qg(x), pays=sympy.Min(a_g(x), 15) + 0 ** abs(1 - qg(x))
)


@pytest.mark.parametrize(
    ("quantity", "column", "settings"),
    [
        ("a_ai", "ix", {}),
        ("a_ai", "qi", {"payments": 12}),
        ("a_aw", "qw", {}),
        ("a_aiA/a_a", "qaa", {"payments": 4}),
        ("N(x)/D(x)", "qg", {}),
        ("var_a_r", "qr", {}),
        ("a_r", "qr", {"payments": 12, "convention": "woolhouse3"}),
        ("a_r", "qr", {"benefits": [1, 3, 2, ...]}),
        (OWN(x), "qg", {}),
        (CAPPED(x), "qg", {}),
        (sympy.Max(a_g(x), 1 / i - 20) + abs(i * a_g(x) - 1), "qg", {}),
    ],
)
def test_it_agrees_with_the_gradient(quantity, column, settings):
    expression = parse_expression(quantity) if isinstance(quantity, str) else quantity
    valuation = valuation_of(expression, "default-male", **settings)
    slopes = gradient(valuation, COLUMNS[column], 60, RATE)
    assert slopes[62]
    for age in (40, 62, 64, 70):
        found = zf.lambdify(diff(expression, COLUMNS[column](age)), **settings)(60, 0.04)
        assert found == pytest.approx(slopes.get(age, 0), rel=1e-11, abs=1e-14)


def test_by_hand_on_three_ages():
    # a(60) = 1 + v·(1 - q60) + v²·(1 - q60)·(1 - q61), with v = 1/2.
    basis = basis_of(60, qg=[0.1, 0.2, 1])
    for typed, expected in {
        "diff(a_g(x), qg(60))": -1 / 2 - 0.8 / 4,
        "diff(a_g(x), qg(x + 1))": -0.9 / 4,
        "diff(diff(a_g(x), qg(60)), qg(61))": 1 / 4,
        "diff(a_g(x)^2, qg(61), 2)": 2 * (0.9 / 4) ** 2,
        "diff(diff(a_g(x), i), qg(61))": 2 * 0.9 / 8,
        "diff(Sum(qg(x + l)^2, (l, 0, 2)), qg(61))": 0.4,
        "diff(a_g(x, i=qg(61)), qg(61))": -0.9 / 1.2**2 * 2 - 2 * 0.72 / 1.2**3,
    }.items():
        assert zf.lambdify(typed, basis)(60, 1.0) == pytest.approx(expected), typed
        assert zf.precise_value(typed, basis, 60, 1) == pytest.approx(expected), typed


def test_sympy_does_not_pass_over_a_part_that_lacks_the_symbol_of_the_age():
    slope = diff(a_g(z), qg(y))
    assert slope != 0
    assert diff(3 / (1 + a_g(z)), qg(y)) == -3 * slope / (1 + a_g(z)) ** 2
    assert diff(2 * qg(60), qg(y)) == 2 * KroneckerDelta(60, y)
    assert diff(v * qi(x) * a_rw(x), ix(62)) == 0


def test_it_prints_as_it_is_typed():
    node = diff(a_ai(x), ix(62))
    assert (str(node), text(node)) == ("diff(a_ai(x), ix(62))", "∂/∂i(62) aᵃⁱ(x)")
    assert latex(node) == r"\frac{\partial a^{ai}_{x}}{\partial i_{62}}"
    assert diff(node, i) == diff(a_ai(x), i, ix(62)) == pickle.loads(pickle.dumps(diff(node, i)))
    twice = diff(a_g_temp(x, 5, t=2), qg(60), qg(x + 1), i)
    assert parse_expression(str(twice)) == twice


def test_whole_numbers_have_no_derivative():
    with pytest.raises(zf.FormulaError, match="whole number"):
        diff(a_rw(x), yx(62))
    with pytest.raises(zf.FormulaError, match="whole number"):
        zf.lambdify(diff(a_g(x), x))
