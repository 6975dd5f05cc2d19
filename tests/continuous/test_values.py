"""Continuous values on one and two lives, against published rows and against plain integrals."""

import csv
import pickle
from functools import cache

import numpy as np
import pytest
import sympy
from continuous import survivors
from continuous.survivors import RULES, Life, mp
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from support import DATA
from zinsfuss.formulas import Abar_g, E, abar_g, abar_g_temp, i, mu_g, n, npx, qg, v, x

with (DATA / "models.csv").open(encoding="utf-8") as file:
    ROWS = {row["id"]: row["value"] for row in csv.DictReader(file)}

TABLE = {60: 0.1, 61: 0, 62: 0.35, 63: 0.999999, 64: 1}
FRENCH = {50: 0.0037637152, 51: 0.0040554097, 52: 0.0044148218}
STRAIGHT = {"age": range(60, 70), "lx": [99999 - 11111 * k for k in range(10)]}
LAW = {"within_year": "law"}


def agrees(found, expected, tolerance=1e-13):
    return abs(found - expected) <= tolerance * abs(expected) + 1e-22


@cache
def compiled(quantity, rule, **options):
    return zf.lambdify(quantity, TABLE, within_year=rule, **options)


@pytest.mark.parametrize(
    ("row", "quantity", "basis", "age", "options"),
    [
        ("sult_abar_60", "abar_g", "sult", 60, LAW),
        ("sult_Abar_60", "Abar_g", "sult", 60, LAW),
        ("sult_ecomplete_65", "ebar_g", "sult", 65, LAW),
        ("gompertz_density", "npx(x, 10)*mu_g(x + 10)", "gompertz:0.00027,1.1", 50, LAW),
        ("sult_a12_65", "a_g", "sult", 65, LAW | {"payments": 12}),
        ("sult_a4_80", "a_g_mthly", "sult", 80, LAW | {"payments": 4}),
        ("frac_udd", "1 - npx(x, 2.5)", FRENCH, 50.5, {}),
        ("frac_cfm", "1 - npx", FRENCH, 50.5, {"term": 2.5, "within_year": "constant-force"}),
        ("frac_balducci", "1 - npx", FRENCH, 50.5, {"term": 2.5, "within_year": "balducci"}),
        ("frac_law", "npx", "sult", 65.25, LAW | {"term": 10.5}),
    ],
)
def test_the_reference_rows(row, quantity, basis, age, options):
    expected = mp.mpf(ROWS[row])
    assert agrees(zf.lambdify(quantity, basis, **options)(age, 0.05), expected)
    assert agrees(
        zf.precise_value(quantity, basis, age, 0.05, digits=22, **options), expected, 1e-21
    )


def test_the_gap_between_two_rules():
    uniform, constant = (
        zf.precise_value("npx(x, 3.4) - npx(x, 5.9)", STRAIGHT, 60, 0, within_year=rule)
        for rule in ("uniform", "constant-force")
    )
    assert agrees(100_000 * (uniform - constant), mp.mpf(ROWS["frac_gap"]), 1e-22)


def test_a_reserve_with_expenses():
    premium = "(1000*A(35) + 270 + 30*a_g(35))/(0.96*a_g(35) - 0.26)"
    reserve = zf.lambdify(f"1000*A(x) + (30 - 0.96*{premium})*a_g(x)", "sult")(36, 0.05)
    assert agrees(reserve, mp.mpf(ROWS["expense_policy_value"]), 1e-12)


# At −10%, δ + μ is 0 in the first year under a constant force.
@pytest.mark.parametrize("rate", [0, 1e-12, -0.1, 0.05, -0.94, 18])
@pytest.mark.parametrize("rule", RULES)
def test_hard_rates_and_death_rates(rule, rate):
    for age in (60, 61, 63, 64):
        life = [Life(TABLE, rule, age)]
        assert agrees(compiled("abar_g", rule)(age, rate), survivors.annuity(life, rate))
        assert agrees(compiled("Abar_g", rule)(age, rate), survivors.insurance(life, rate))


@pytest.mark.parametrize("rule", RULES)
def test_where_nobody_dies_nothing_is_paid(rule):
    assert compiled("Abar_g_term", rule, term=1)(61, [0, 0.05]).tolist() == [0, 0]


def test_a_tiny_death_rate_keeps_its_digits():
    found = zf.lambdify("Abar_g_term", {60: 1e-20, 61: 1}, term=1, within_year="balducci")(60, 0.05)
    assert agrees(found, 1e-20 * (1 - 1 / mp.mpf("1.05")) / mp.log("1.05"))


years = st.integers(0, 359).map(lambda hundredths: hundredths / 100)


@settings(max_examples=12, deadline=None)
@given(st.sampled_from([*RULES]), years, years, st.sampled_from([-0.2, 0, 0.04]))
def test_any_age_and_term(rule, older, term, rate):
    age = round(60 + older, 2)
    life = [Life(TABLE, rule, age)]
    for name, expected in (
        ("abar_g_temp", survivors.annuity),
        ("Abar_g_term", survivors.insurance),
    ):
        found = zf.lambdify(name, TABLE, within_year=rule, term=term)(age, rate)
        assert found == pytest.approx(float(expected(life, rate, term)), rel=1e-12, abs=1e-20)


@pytest.mark.parametrize("rule", RULES)
def test_two_lives_with_their_own_birthdays(rule):
    ages, hers = [60, 60.25, 61.75, 62.5], [60.5, 62, 60.2, 63.5]
    annuities = compiled("abar_xy", rule)(ages, 0.03, hers)
    insurances = compiled("Abar_xy", rule)(ages, 0.03, hers)
    for age, her, annuity, insurance in zip(ages, hers, annuities, insurances, strict=True):
        couple = [Life(TABLE, rule, each) for each in (age, her)]
        assert agrees(annuity, survivors.annuity(couple, 0.03))
        assert agrees(insurance, survivors.insurance(couple, 0.03))


@pytest.mark.parametrize(
    ("law", "age", "survives", "end"),
    [
        ("constant:mu=0.2", 30.5, lambda s: mp.exp(-s / 5), mp.inf),
        ("demoivre:w=100", 97.25, lambda s: 1 - s / 2.75, 2.75),
        ("weibull:k=0.5,n=0.5", 0, lambda s: mp.exp(-(s**1.5) / 3), mp.inf),
        ("force:0.5/(100-x)", 97, lambda s: mp.sqrt(1 - s / 3), 3),
        (
            "force:0.4+exp(-(x-2)^2),ages=0..90",
            2,
            lambda s: mp.exp(-s * 2 / 5 - mp.erf(s) * mp.sqrt(mp.pi) / 2),
            mp.inf,
        ),
        ("force:max(0.5,x/5)", 2, lambda s: mp.exp(-s / 2 - max(0, s - 0.5) ** 2 / 10), mp.inf),
    ],
)
def test_other_laws(law, age, survives, end):
    places = [0, 0.5, 2, end] if end < 5 else [0, 0.5, 5, 20, 80, end]
    expected = mp.quad(lambda s: survives(s) / mp.mpf("1.05") ** s, places)
    assert agrees(zf.lambdify("abar_g", law, **LAW)(age, 0.05), expected)


@pytest.mark.parametrize("rule", ["uniform", "balducci", "law"])
def test_derivatives_and_closed_forms(rule):
    options = {"within_year": rule, "term": 2.25}
    precise = zf.precise_value(
        "Abar_g_term", "sult", 80.5, 0.03, derivative=3, digits=14, **options
    )
    found = zf.lambdify("Abar_g_term", "sult", derivative=3, **options)
    assert agrees(found(80.5, np.full(2000, 0.03))[-1], precise)
    form = zf.approximate("abar_g_temp", "sult", 80.5, (0.01, 0.07), 1e-7, **options)
    for rate in (0.01, 0.033, 0.07):
        exact = zf.precise_value("abar_g_temp", "sult", 80.5, rate, digits=20, **options)
        assert abs(form.expression.subs(i, rate) / exact - 1) <= form.error_bound <= 1e-7


def test_in_numba():
    found = zf.lambdify("abar_g", "sult", backend="numba", **LAW)(60, 0.05)
    assert agrees(found, mp.mpf(ROWS["sult_abar_60"]))


def test_the_implied_rate():
    found = zf.implied_rate("abar_g", "sult", 60, value=ROWS["sult_abar_60"], **LAW)
    assert found.rate == pytest.approx([0.05], abs=1e-13)


@pytest.mark.parametrize("rule", ["uniform", "constant-force"])
def test_derivatives_in_age_and_term_are_the_slopes(rule):
    def value(age, term):
        return survivors.annuity([Life(TABLE, rule, age)], 0.04, term)

    step = mp.mpf(10) ** -8
    age, term = mp.mpf("61.3"), mp.mpf("1.4")
    for symbol, (older, longer) in ((x, (step, 0)), (n, (0, step))):
        slope = (value(age + older, term + longer) - value(age - older, term - longer)) / 2 / step
        found = zf.lambdify(abar_g_temp(x, n).diff(symbol), TABLE, within_year=rule, term=1.4)
        assert agrees(found(61.3, 0.04), slope, 1e-12)


def test_the_derivative_in_an_entry():
    def value(rate):
        return survivors.annuity([Life(TABLE | {62: rate}, "balducci", 61.5)], 0.04)

    found = zf.lambdify(abar_g(x).diff(qg(62)), TABLE, within_year="balducci")(61.5, 0.04)
    assert agrees(found, (value("0.35000001") - value("0.34999999")) / mp.mpf("2e-8"), 1e-12)


@pytest.mark.parametrize(("rule", "age"), [("uniform", 70.3), ("law", 70)])
def test_ever_more_payments_tend_to_the_continuous_value(rule, age):
    """The gap is 1/(2t), and then (δ + μ)/(12t²): Woolhouse's terms."""
    limit, force = (zf.lambdify(e, "sult", within_year=rule) for e in ("abar_g", "delta + mu_g"))
    gaps = [
        zf.lambdify("a_g_mthly", "sult", payments=t, within_year=rule)(age, 0.05) - limit(age, 0.05)
        for t in (10, 20, 40)
    ]
    rests = [gap - 1 / (2 * t) for gap, t in zip(gaps, (10, 20, 40), strict=True)]
    assert [rests[0] / rests[1], rests[1] / rests[2]] == pytest.approx([4, 4], rel=1e-3)
    if rule == "law":
        assert rests[2] == pytest.approx(force(age, 0.05) / (12 * 40**2), rel=1e-5)


def test_ones_own_integrals():
    s = sympy.Symbol("s")
    life = [Life(TABLE, "uniform", 60.5)]
    lifelong = sympy.Integral(v**s * npx(x, s), (s, 0, sympy.oo))
    assert agrees(zf.lambdify(lifelong, TABLE)(60.5, 0.04), survivors.annuity(life, 0.04))
    deaths = sympy.Integral(E(x, s) * mu_g(x + s), (s, n, 0))
    found = zf.lambdify(deaths, TABLE, term=2.2)(60.5, 0.04)
    assert agrees(found, -survivors.insurance(life, 0.04, 2.2))
    by_years = zf.present_value(
        "own", stays=1 - qg(x), pays=sympy.Integral(v**s * npx(x, s), (s, 0, 1)), until=x + n
    )
    found = zf.lambdify(by_years, TABLE, term=2.2)(60.5, 0.04)
    assert agrees(found, survivors.annuity(life, 0.04, 2.2))


@pytest.mark.parametrize("rule", ["uniform", "balducci"])
def test_many_ages_a_stack_and_a_pickled_function(rule):
    ages = np.linspace(60, 62.9, 30).round(2)
    expected = [float(survivors.insurance([Life(TABLE, rule, age)], 0.04)) for age in ages[::7]]
    function = pickle.loads(pickle.dumps(compiled("Abar_g", rule)))
    assert function(ages, 0.04)[::7] == pytest.approx(expected, rel=1e-13)
    stack = zf.load_basis({"age": [*TABLE], "q": [[0.5, 0.5, 0.5, 0.5, 1], [*TABLE.values()]]})
    found = zf.lambdify(Abar_g, stack, within_year=rule)(ages[::7], 0.04)
    assert found[1] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: zf.lambdify("abar_g", **LAW), "qg of basis default-male is a table"),
        (lambda: zf.lambdify("a_g", zf.load_basis("sult").scaled(0.9), **LAW), "is a table"),
        (
            lambda: zf.lambdify("abar_g", within_year="linear"),
            "choose from uniform, constant-force",
        ),
        (lambda: zf.lambdify("abar_g")(60, 25.0), "needs --digits"),
        (lambda: zf.lambdify("mu_g", TABLE, within_year="constant-force")(64, 0), "undefined"),
        (lambda: zf.lambdify("abar_g", TABLE)(65.5, 0), "outside basis"),
        (lambda: zf.lambdify("abar_g", TABLE)(59.99, 0), "outside basis"),
        (lambda: zf.lambdify("mu_g(x + 9)", "demoivre:w=100", **LAW)(95, 0), "no age 104"),
        (lambda: zf.lambdify("abar_g", benefits=[1, ...]), "yearly benefits"),
        (lambda: zf.lambdify(sympy.Integral(abar_g(x + i), (i, 0, 1))), "number of years"),
    ],
)
def test_refusals(attempt, cause):
    with pytest.raises(ValueError, match=cause):
        attempt()
