"""Users' own forms. Expected values come from NumPy and the papers' formulas."""

import pickle
from fractions import Fraction
from itertools import groupby

import numpy as np
import pytest
import sympy
from sympy import exp, log

import zinsfuss as zf
from doubles import in_every_way
from zinsfuss.formulas import a_g, guettinger, i
from zinsfuss.numeric.interest.fits import general

c0, c1, c2 = sympy.symbols("c0:3")
MINE = c0 * (1 + c1 * i) ** c2
RANGE = (0.01, 0.07)
RATES = np.linspace(*RANGE, 601)
slope, bend, third, h, s, r = (*sympy.symbols("a′ a″ a‴"), *sympy.symbols("h s r", real=True))

NOT_MINIMAX = "could not be shown to be minimax"
FORMS = [
    "(a + b*i + c*i^2)/(d + e*i + f*i^2)",
    "c0 + c1*i/(1 + c2*i/(1 + c3*i))",
    "1/sqrt(c0 + c1*i + c2*i^2)",
    "c0*v^c1 + c2*v^c3 + c4*v^c5 + c6*v^c7",
    "c0*exp(c1*i) + c2*exp(c3*i) + c4*exp(c5*i)",
    "c0 + c1*log(i + c2)",
    "c0*exp(c1*sqrt(i + c2))",
    "c0*c1*exp(c2*delta + c3)",
    "c0*exp(1000*c1*i) + c2*i^(1/3)",
    "c0*(1 - v^c1)/i",
]


@pytest.fixture(scope="module")
def values():
    return zf.lambdify("a_r", "sult")(65, RATES)


def fitted(form, **options):
    return zf.approximate("a_r", "sult", 65, RANGE, method=form, **options)


@pytest.mark.parametrize(("name", "age"), [("a_r", 65), ("a_ai", 30), ("a_g", 20), ("A", 60)])
def test_from_derivatives_it_is_guettingers_formula(name, age):
    a, first, second = (float(zf.lambdify(name, derivative=n)(age, 0.03)) for n in range(3))
    twice_k1_less_1 = a * second / first**2 - 1
    expected = a * (1 - twice_k1_less_1 * (RATES - 0.03) * first / a) ** (-1 / twice_k1_less_1)
    own, built_in = (
        zf.approximate(name, age=age, method=each, at=0.03)
        for each in (zf.method("mine", MINE), "guettinger")
    )
    assert own(RATES) == pytest.approx(expected, rel=1e-8)
    assert (own.method, own.error_bound) == ("mine", built_in.error_bound)


def test_it_has_guettingers_error_term():
    expected = -(h**3) * (slope**2 * bend + slope * third - 2 * bend**2) / (6 * slope)
    for form in (MINE, "c0*(c1 + c2*i)^c3", guettinger):
        mine = zf.method("mine", form)
        assert (mine.order, sympy.cancel(mine.leading_error - expected)) == (3, 0)


def test_from_values_it_has_the_error_term_of_the_harmonic_mean():
    term = zf.method("mine", 1 / (c0 + c1 * i), "values").leading_error
    assert sympy.expand(term - (2 * slope**2 - bend) * (h**2 - s**2) / 2) == 0


@pytest.mark.parametrize("fit", ["derivatives", "values", "minimax"])
@pytest.mark.parametrize(
    "form", [c0 + c1 * sympy.sqrt(i + c2), c0 * exp(c1 * exp(c2 * i)), c0 * log(c1 + c2 / i)]
)
def test_the_leading_term_is_the_error_on_a_narrow_range(form, fit):
    mine, spacing = zf.method("mine", form, fit), 2e-3
    found = zf.approximate("a_r", "sult", 65, (0.04 - spacing, 0.04 + spacing), method=mine)
    true = [float(zf.lambdify("a_r", "sult", derivative=n)(65, 0.04)) for n in range(4)]
    known = {each: true[n] / true[0] for n, each in enumerate((slope, bend, third), 1)}
    known |= {r: 0.04, s: spacing, h: spacing / 2}
    term = mine.leading_error.subs(known)
    # A form that cannot be scaled keeps the value a in its term.
    if term.free_symbols:
        sized = {each: known[each] * true[0] for each in (slope, bend, third)}
        term = mine.leading_error.subs(known | sized | {sympy.Symbol("a"): true[0]}) / true[0]
    rate = 0.04 + spacing / 2
    error = (found(rate) - zf.lambdify("a_r", "sult")(65, rate)) / true[0]
    assert error == pytest.approx(float(term), rel=0.1)


def test_coefficients_that_cannot_be_eliminated_stay_in_the_error_term():
    listing = zf.methods(zf.method("mine", c0 * log(1 + c1 * i)))
    assert listing.rows()[-1]["leading_error"] == "h^2·(-a″ - c0·c1^2/(1 + c1·r)^2)/2"
    assert "fitted coefficients" in listing.notes[-1]


@pytest.mark.parametrize("form", FORMS)
def test_a_minimax_error_alternates_and_every_export_keeps_its_bound(form, values):
    found = fitted(form)
    errors = found(RATES) / values - 1
    worst = abs(errors).max()
    assert worst <= found.error_bound <= 1.03 * worst
    assert not any(NOT_MINIMAX in each for each in found.notes)
    assert len([*groupby(errors[abs(errors) > 0.9 * worst] > 0)]) > found.terms
    for computed in in_every_way(found, [Fraction(1, 100), Fraction(7, 100)]).values():
        assert computed == pytest.approx(values[[0, -1]][: len(computed)], rel=found.error_bound)


@pytest.mark.parametrize("form", FORMS[::2])
def test_a_fit_has_the_values_or_the_derivatives_that_it_takes(form):
    through = fitted(form, fit="values")
    rates = np.linspace(*RANGE, through.terms)
    assert through(rates) == pytest.approx(zf.lambdify("a_r", "sult")(65, rates), rel=1e-8)
    touching = fitted(form, at=0.03)
    for order in range(touching.terms):
        expected = zf.lambdify("a_r", "sult", derivative=order)(65, 0.03)
        assert float(touching.expression.diff(i, order).subs(i, 0.03)) == pytest.approx(expected)


def test_a_form_whose_least_error_does_not_alternate(values):
    """It is the same at both ends, so the best it can do is to err equally at those two."""
    least = (values[0] - values[-1]) / (values[0] + values[-1])
    assert fitted("c0 + c1*(i - 0.04)^2").error_bound == pytest.approx(least, rel=0.02)


def test_a_fit_that_is_not_the_least_gets_a_warning(cli, monkeypatch):
    monkeypatch.setattr(general, "exchanged", lambda points, start, *_: start)
    monkeypatch.setattr(general, "_reweighted", lambda template, profile, fit: [fit])
    run = cli("approximate a_r --basis sult --age 65 --method c0+c1*i")
    assert f"warning: at age 65, the fit of own {NOT_MINIMAX}" in run.err


def test_indexed_coefficients():
    c = sympy.IndexedBase("c")
    assert fitted(c[0] + c[1] * i).error_bound == fitted(c0 + c1 * i).error_bound


def test_hyperbolic_functions_and_a_users_own_symbols():
    rate, k = sympy.Symbol("i", positive=True), sympy.Symbol("k", negative=True)
    u = log((1 + rate) / 1.04)
    own = fitted(zf.method("mine", c0 * sympy.cosh(k * u) + c1 * sympy.sinh(k * u)), at=0.04)
    assert own(RATES) == pytest.approx(fitted("hyperbolic", at=0.04)(RATES), rel=1e-8)


def test_the_later_methods_are_those_of_their_papers():
    flows = zf.cashflows("a_r", "sult", 65)
    worth, times = flows.amount * 1.04**-flows.time, flows.time
    a, u = worth.sum(), np.log((1 + RATES) / 1.04)
    mean, square = worth @ times / a, worth @ times**2 / a
    first, root = a * np.exp(-mean * u), np.sqrt(square)
    for name, expected in {
        "macaulay": first,
        "macaulay-2": first * (1 + ((RATES - 0.04) / 1.04) ** 2 * (square - mean**2) / 2),
        "hyperbolic": a * (np.cosh(root * u) - mean / root * np.sinh(root * u)),
        "livingston-zhou": a * np.exp(-mean / 1.04 * (RATES - 0.04)),
    }.items():
        assert fitted(name, at=0.04)(RATES) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("c0/(i-0.04)+c1", 1, "pole or a negative base near 4.00%"),
        ("c0*log(i-0.03)+c1", 1, "near 1.00%, whatever its coefficients"),
        ("log(c0+c1*i) --at 4%", 1, "pole or a negative base near"),
        ("c0+c1^2*i --at 4%", 1, "no real coefficients were found that match the value and 1 der"),
        ("c0+c1^2*i --fit values", 1, "match the value at 2 rate(s)"),
        ("c0+c1*i+c2*i^2 --terms 2", 1, "at most 2 terms"),
        ("1/(1+i)", 2, "needs 1 to 20 coefficients"),
        ("c0+c1*r", 2, "which is called i"),
        ("c0*sin(i)", 2, "position 4: unknown function"),
        ("mine=c0*(1+i", 2, "position 13"),
        ("max(c0,i)", 2, "cannot be bounded"),
        ("c0*a_g(65)", 2, "one with a_g(65) cannot"),
        ("__import__(os)*c0", 2, "'_' is not allowed"),
    ],
)
def test_a_clear_message(cli, words, status, cause):
    run = cli(f"approximate a_r --basis sult --age 65 --method {words}")
    assert (run.status, run.out) == (status, "")
    assert cause in run.err


def test_errors_in_python():
    with pytest.raises(zf.FormulaError, match="pole"):
        fitted(c0 / (i - 0.05))
    for form in (c0 * sympy.sin(i), c0 * a_g(65), [c0], c0 + sympy.I * i):
        with pytest.raises(zf.FormulaError):
            zf.method("mine", form)


def test_a_method_may_have_the_name_of_a_built_in_one():
    mine = pickle.loads(pickle.dumps(zf.method("rational", "c0*(1 + c1*(i - i0))^c2")))
    assert fitted(mine).error_bound == fitted(MINE).error_bound
    with pytest.raises(zf.FormulaError, match="two methods"):
        zf.study("a_r", "sult", 65, method=[mine, "rational"])


def test_the_study_ranks_it_with_the_others(cli):
    words = "--method all --method mine=c0*(1+c1*i)^c2 --inputs 3 --show summary --format json"
    rows = {row["method"]: row for row in cli(f"study a_r --age 65,80 {words}").rows}
    assert rows["mine"] | {"method": "guettinger"} == rows["guettinger"]
    assert [*rows].index("mine") < [*rows].index("taylor")
    five = zf.study("a_r", "sult", 65, method="(c0 + c1*i + c2*i^2)/(1 + c3*i + c4*i^2)").summary
    assert five.inputs.tolist() == [5]
