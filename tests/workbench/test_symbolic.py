"""parse, unfold, substitute and `show`, and formulas and data in the place of names and bases."""

import numpy as np
import pytest
import sympy
from sympy import Eq, Min, Piecewise, Rational, Symbol

import zinsfuss as zf
from zinsfuss.formulas import (
    A,
    C,
    D,
    M,
    N,
    S,
    a_aiA,
    a_g,
    a_g_deferred,
    a_g_temp,
    a_r,
    a_r_xy,
    d,
    guettinger,
    i,
    k,
    lah_harmonic,
    n,
    q,
    qg,
    qr,
    v,
    x,
    y,
)

w = Symbol("w")
SMALL = {"age": [60, 61, 62], "q": [0.1, 0.5, 1]}


def test_parse():
    own = zf.present_value("own", stays=1 - qr(x), pays=w)
    assert zf.parse("a_r(x, t=12) - k(12)") == a_r(x, t=12) - k(12)
    assert zf.parse("A = 1 - d*a_g") == Eq(A(x), 1 - d * a_g(x))
    assert zf.parse("own(60, w=2*w)", own) == own(60, w=2 * w)


def test_unfold():
    assert zf.unfold(a_g(x)) == 1 + v * (1 - qg(x)) * a_g(x + 1)
    assert zf.unfold(a_g_temp(x, 1), 5) == 1
    slope = zf.unfold(a_g(x).diff(i))
    assert slope.expand() == (1 + v * (1 - qg(x)) * a_g(x + 1)).diff(i).expand()


def test_an_unfolding_holds_at_the_end_too():
    ages = [40, 63, 64, 65, 66]
    unfolded = zf.lambdify(zf.unfold(a_aiA(x).diff(i), 2))
    assert unfolded(ages, 0.04) == pytest.approx(zf.lambdify(a_aiA, derivative=1)(ages, 0.04))
    assert zf.prove(Eq(zf.unfold("a_ai(x)"), zf.parse("a_ai(x)"))).verdict == "proved"


def test_a_value_on_a_basis():
    exact = zf.substitute(A(65) / a_g(65), "sult")
    assert exact.is_rational_function(i)
    # Dickson, Hardy and Waters give 0.35477 and 13.5498.
    assert float(exact.subs(i, 0.05)) == pytest.approx(0.35477 / 13.5498, rel=2e-5)


@pytest.mark.parametrize(
    ("quantity", "settings"),
    [
        ("a_r", {"payments": 4, "convention": "woolhouse3"}),
        ("a_r", {"benefits": [1, 3, ...]}),
        ("a_aA", {"retirement_age": 62}),
        ("a_r_growing", {"growth": 0.02}),
    ],
)
def test_the_settings_are_those_of_lambdify(quantity, settings):
    exact = zf.substitute(quantity, "default-male", age=60, **settings)
    assert float(exact.subs(i, 0.04)) == pytest.approx(zf.lambdify(quantity, **settings)(60, 0.04))


def test_each_life_has_its_birth_year():
    scale = {"age": range(131), "improvement": [0.02] * 131}
    basis = zf.load_basis("sult", improvement=scale, base_year=2000)
    exact = zf.substitute(a_r_xy(x, y), basis, x=120, y=100, birth_year=1900)
    expected = zf.lambdify(a_r_xy, basis, birth_year=1900)(120, 0.04, 100)
    assert float(exact.subs(i, 0.04)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("value", "law", "expected"),
    [
        (a_g(x), q, (1 + i) / (i + q)),
        (A(x), q, q / (i + q)),
        (a_g(x).diff(i), q, (q - 1) / (i + q) ** 2),
        (a_g_temp(x, n), q, (1 + i) / (i + q) * (1 - ((1 - q) / (1 + i)) ** n)),
        (a_g(97), 1 / (100 - x), 1 + 2 * v / 3 + v**2 / 3),
        (a_g_temp(97, 10), 1 / (100 - x), 1 + 2 * v / 3 + v**2 / 3),
        (a_g_deferred(97, 10), 1 / (100 - x), 0),
        (N(97, x0=90) / D(97, x0=90), 1 / (100 - x), 1 + 2 * v / 3 + v**2 / 3),
        (S(98, x0=90) / D(98, x0=90), 1 / (100 - x), 1 + v),
        (M(98, x0=90) / C(98, x0=90), 1 / (100 - x), 1 + v),
        (a_g(8), x / 10, 1 + v / 5 + v**2 / 50),
        (a_g(8), Min(1, 2**x / 512), 1 + v / 2),
        (a_g(98), Piecewise((q, x < 99), (1, True)), 1 + v * (1 - q)),
    ],
    ids=str,
)
def test_a_law(value, law, expected):
    assert sympy.simplify((zf.substitute(value, qg=law) - expected).doit()) == 0


def test_de_moivre_in_symbols():
    insurance = zf.substitute(A(x), qg=1 / (w - x)).doit()
    assert insurance.subs({w: 100, x: 97, i: 1}) == Rational(7, 24)


def test_a_rising_chance_of_survival_does_not_end():
    assert zf.substitute(a_g(x), qg=1 / (x + 1)).limits[0][2] == sympy.oo


def test_a_law_beside_a_basis():
    found = zf.substitute(a_r_xy(61, 20), SMALL, qy=q)
    assert sympy.cancel(found - 1 - (1 - q) / (2 + 2 * i)) == 0


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: zf.parse("__import__('os')"), "not allowed"),
        (lambda: zf.parse(v), "takes text"),
        (lambda: zf.unfold(a_g(x), -1), "whole number"),
        (lambda: zf.substitute(a_g(x)), "give a basis"),
        (lambda: zf.substitute(a_g(x), "sult"), "whole number for x"),
        (lambda: zf.substitute(a_g(x), "sult", t=1.5, x=65), "unknown column or symbol"),
        (lambda: zf.substitute(a_g(x), "sult", x=65, age=66), "twice"),
        (lambda: zf.substitute(a_g(5), "sult"), "no age 5"),
        (lambda: zf.substitute(1 / (1 - qg(62)), SMALL), "undefined"),
        (lambda: zf.substitute(a_g(x), qq=q), "nearest: q"),
        (lambda: zf.substitute(a_g(x), qg=2), "probability"),
        (lambda: zf.substitute(a_g(x), qg="q"), "SymPy expression"),
        (lambda: zf.substitute(a_g(x), qg=1 / (100 - y)), "expression in x"),
        (lambda: zf.substitute(a_g(x), qg=1 / (100.5 - x)), "between two ages"),
        (lambda: zf.substitute(a_g(x, i=0), qg=0), "infinite"),
        (lambda: zf.approximate(a_g, "sult", 65, (0, 0.1), method=a_g), "no method"),
        (lambda: zf.load_basis(SMALL).with_columns(qg=[0.1, 1]), "needs 3 values"),
    ],
)
def test_misuse_is_named(attempt, cause):
    with pytest.raises(ValueError, match=cause):
        attempt()


def test_a_column_that_is_not_read_gets_a_warning():
    with pytest.warns(zf.NoEffectWarning, match="qr has no effect"):
        zf.substitute(a_g(x), qr=q)


def test_formulas_stand_for_their_ids():
    case = a_g, "sult", 100, (0.02, 0.04)
    assert zf.approximate(*case, method=guettinger, at=0.03).method == "guettinger"
    assert zf.approximate(*case, method=lah_harmonic).method == "harmonic"
    assert float(zf.load_basis(SMALL).scaled(2, qg).shifted(-1, qg).rate(qg, 61)) == 0.2


@pytest.mark.parametrize(
    "data",
    [
        [0.2, 0.25, 1],
        np.array([0.2, 0.25, 1]),
        {61: 0.25, 60: 0.2},
        {"age": [60, 61], "q": [0.2, 0.25]},
        [(60, 0.2), (61, 0.25)],
    ],
    ids=str,
)
def test_a_column_from_data(data):
    rates = zf.load_basis(SMALL).with_columns(qr=data).to_frame()
    assert (rates.qr.tolist(), rates.qg.tolist()) == ([0.2, 0.25, 1], [0.1, 0.5, 1])


@pytest.mark.parametrize(
    ("typed", "options", "last"),
    [
        ("v", "--series 3", "1 - i + i^2 + O(i^3)"),
        ("v", "--series 2 --at 100%", "3/4 - i/4 + O((i - 1)^2, (i, 1))"),
        ("Sum(v^l, (l, 0, 2))", "--series 2", "3 - 3·i + O(i^2)"),
        ("a_g_temp(x, 2)", "--derivative 1 --write-out", "-(1 - qᵍ(x))/(1 + i)^2"),
        ("a_g_temp(x, 2)", "--derivative 1 --variable qg(x) --write-out", "-1/(1 + i)"),
        ("a_aA(x)", "--unfold 1", "{äʳ(x) if x ≥ z; v·pᵃ(x)·aᵃᴬ(x + 1) otherwise}"),
        ("2*d", "", "d = i·v"),
    ],
)
def test_show(cli, typed, options, last):
    assert cli(f"show {options}", typed).out.splitlines()[-1][13:] == last


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a_g --unfold 5000", "symbols and numbers"),
        ("a_g --series 2 --at 3", "percentage"),
        ("a_g --derivative 1 --variable x", "real symbol"),
        ("a_g --series 99", "number of terms"),
        ("a_g(x", "expected"),
    ],
)
def test_show_refuses(cli, words, cause):
    assert cause in cli(f"show {words}").error
