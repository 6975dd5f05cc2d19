"""Continuous models with states, against published rows, closed forms and other solvers."""

import csv
import pickle
from fractions import Fraction
from math import exp as e_to
from math import log

import numpy as np
import pytest
import sympy
from flint import arb
from hypothesis import given, settings
from hypothesis import strategies as st
from mpmath import MPContext
from sympy import Min, Piecewise, Rational, exp

import zinsfuss as zf
from support import DATA
from zinsfuss.derivations.exact_ages.horizons import OneYear, cut_off
from zinsfuss.formulas import (
    Abar_g,
    Abar_xy,
    Abar_y,
    abar_g,
    abar_xy,
    abar_y,
    i,
    mu_g,
    mu_y,
    n,
    qg,
    x,
    y,
    z,
)
from zinsfuss.numeric.balls import ball_arithmetic
from zinsfuss.numeric.interest.taylor_walker import TaylorWalker
from zinsfuss.numeric.valuation import prepare
from zinsfuss.numeric.walking import exact_table
from zinsfuss.verify.reference import Reference

pytestmark = pytest.mark.filterwarnings("ignore:basis has no effect")

mp = MPContext()
mp.dps = 30

with (DATA / "models.csv").open(encoding="utf-8") as file:
    ROWS = {row["id"]: row["value"] for row in csv.DictReader(file)}

TABLE = zf.load_basis({"age": [60, 61, 62], "qg": [0.1, 0.4, 1], "qy": [0, 0.6, 1]})
RULES = ("uniform", "constant-force", "balducci")
DELTA = log(1.05)
theta = sympy.Symbol("theta")


def sickness(falls_ill, recovers, dies, dies_sick):
    moves = {("h", "s"): falls_ill, ("s", "h"): recovers, ("h", "d"): dies, ("s", "d"): dies_sick}
    return zf.model("care", moves, continuous=True)


def single(intensity, pays=None, **end):
    """A value in one state. It pays 1 a year unless told otherwise."""
    model = zf.model("one", {("in", "out"): intensity}, continuous=True)
    return model.present_value("cover", pays={"in": 1} if pays is None else pays, **end)["in"]


def on_leaving(intensity, **end):
    return single(intensity, {("in", "out"): 1}, **end)


def makeham(constant, factor, growth, age=x):
    return Rational(constant) + Rational(factor) * exp(Rational(growth) * age)


def close(expected, tolerance=1e-13):
    return pytest.approx(np.array(expected, float), rel=tolerance, abs=0)


ILL, DIES = makeham("4e-4", "3.4674e-6", "0.138155"), makeham("5e-4", "7.5858e-5", "0.087498")
DHW = sickness(ILL, ILL / 10, DIES, DIES)
SSD = sickness(
    makeham("4e-4", "3.47e-6", "0.138"),
    makeham(0, "3.47e-6", "0.138", 110 - x),
    makeham("5e-4", "7.58e-5", "0.087"),
    1.4 * makeham("5e-4", "7.58e-5", "0.087"),
)
G82 = sickness(0.0006 + 10 ** (0.06 * x - 5.28391), 0, *[0.0005 + 10 ** (0.038 * x - 4.272)] * 2)
# The same deaths as in abar_g, by two causes. One of them pays 10.
CAUSES = zf.model(
    "causes", {("in", "a"): 0.3 * mu_g(x), ("in", "b"): 0.7 * mu_g(x)}, continuous=True
)
BY_CAUSE = CAUSES.present_value("cover", pays={"in": 1, ("in", "a"): 10})["in"](x)
IN_THE_CATALOGUE = abar_g(x) + 3 * Abar_g(x)


def cover(model, healthy=0, sick=0, death=0, state="h", **end):
    pays = {"h": healthy, "s": sick, ("h", "d"): death, ("s", "d"): death}
    return model.present_value("cover", pays=pays, **end)[state](x)


def premium(model, sick, death, **end):
    return cover(model, 0, sick, death, **end) / cover(model, 1, **end)


TEN, POLICY, FORCE = {"until": x + 10}, (DHW, -5500, 100_000, 500_000), e_to(0.04) - 1
PUBLISHED = {
    "dhw_p00": lambda: (DHW.probability("h", "h")(x, 10), 60, 0),
    "dhw_p01": lambda: (DHW.probability("h", "s")(x, 10), 60, 0),
    "dhw_a00": lambda: (cover(DHW, healthy=1, **TEN), 60, 0.05),
    "dhw_a01": lambda: (cover(DHW, sick=1, **TEN), 60, 0.05),
    "dhw_A02": lambda: (cover(DHW, death=1, **TEN), 60, 0.05),
    "dhw_premium": lambda: (premium(DHW, 20_000, 50_000, **TEN), 60, 0.05),
    "dhw_thiele_50_0": lambda: (cover(*POLICY, until=60), 50, FORCE),
    "dhw_thiele_50_1": lambda: (cover(*POLICY, state="s", until=60), 50, FORCE),
    "dhw_thiele_40_0": lambda: (cover(*POLICY, until=60), 40, FORCE),
    "dhw_thiele_premium": lambda: (premium(DHW, 100_000, 500_000, until=60), 40, FORCE),
    "ssd_p00": lambda: (SSD.probability("h", "h")(x, 20), 50, 0),
    "ssd_a00_50": lambda: (cover(SSD, healthy=1), 50, 0.05),
    "ssd_a11_65": lambda: (cover(SSD, sick=1, state="s"), 65, 0.05),
    "ssd_A12_65": lambda: (cover(SSD, death=1, state="s"), 65, 0.05),
    "ssd_premium_55": lambda: (premium(SSD, 12_000, 100_000), 55, 0.05),
    "g82_disability": lambda: (cover(G82, sick=1, until=z), 30, e_to(0.05) - 1),
}


@pytest.mark.parametrize("row", [row for row in ROWS if row.startswith(("dhw", "ssd", "g82"))])
def test_the_published_models(row):
    quantity, age, rate = PUBLISHED[row]()
    assert zf.lambdify(quantity)(age, rate) == close(ROWS[row], 1e-12)


def test_the_second_solver_gives_all_published_digits():
    found = zf.precise_value(cover(DHW, sick=1, **TEN), "sult", 60, 0.05, digits=26)
    assert abs(mp.mpf(found) - mp.mpf(ROWS["dhw_a01"])) < 1e-25
    with pytest.raises(zf.FormulaError, match="at most 60 digits"):
        zf.precise_value(cover(DHW, sick=1, **TEN), "sult", 60, 0.05, digits=61)


MOVES = [(a, b) for a in range(3) for b in range(4) if a != b]
OPEN = {(str(a), str(b)): sympy.Symbol(f"mu{a}{b}") for a, b in MOVES}
ANY = zf.model("any", OPEN, continuous=True).present_value(
    "any",
    pays={"0": 1, "2": 3, ("0", "1"): 5, ("1", "3"): 7},
    until=x + n,
    final={"1": 2, "0": 1},
)["0"]


@settings(max_examples=8, deadline=None)
@given(
    st.lists(st.sampled_from([0, 1e-9, 0.01, 0.3, 2, 40]), min_size=9, max_size=9),
    st.sampled_from([0.25, 2.5]),
    st.sampled_from([0, 1e-12, 0.05, -0.4, 3]),
)
def test_constant_intensities_give_the_matrix_exponential(intensities, term, rate):
    """The last row and column add up the discounted payments."""
    mu, matrix = dict(zip(MOVES, intensities, strict=True)), mp.zeros(5)
    for (source, target), intensity in mu.items():
        matrix[source, target] += intensity
        matrix[source, source] -= intensity
    for state, amount in enumerate([1 + 5 * mu[0, 1], 7 * mu[1, 3], 3]):
        matrix[state, state] -= mp.log1p(rate)
        matrix[state, 4] = amount
    then = mp.expm(matrix * term)
    settings = {f"mu{a}{b}": intensity for (a, b), intensity in mu.items()}
    found = zf.lambdify(ANY, n=term, **settings)(40.6, rate)
    assert found == close(then[0, 4] + then[0, 0] + 2 * then[0, 1])


def test_intensities_and_amounts_that_move_solve_thieles_equation():
    model = sickness(x / 100, 3 / (x - 58), exp(x / 10 - 8), sympy.sqrt(x) / 20)
    pays = {"s": 1.02**x, ("h", "s"): n}
    value = model.present_value("cover", pays=pays, until=x + n, final={"h": x})["h"]

    def backward(left, values):
        (healthy, sick), age, delta = values, 62.75 - left, mp.log(mp.mpf("1.05"))
        return [
            age / 100 * (left + sick - healthy) - (delta + mp.exp(age / 10 - 8)) * healthy,
            mp.mpf("1.02") ** age
            + 3 / (age - 58) * (healthy - sick)
            - (delta + mp.sqrt(age) / 20) * sick,
        ]

    expected = mp.odefun(backward, 0, [62.75, 0], tol=1e-22, degree=18)(2.5)[0]
    assert zf.lambdify(value, n=2.5)(60.25, 0.05) == close(expected)
    assert abs(zf.precise_value(value, "sult", 60.25, 0.05, n=2.5, digits=20) - expected) < 1e-18


def test_rates_at_which_terms_could_cancel():
    rates = [0, 1e-12, e_to(-0.03) - 1]
    expected = [mp.quad(lambda t, r=r: mp.exp(-(0.03 + mp.log1p(r)) * t), [0, 2.5]) for r in rates]
    assert zf.lambdify(single(0.03, until=x + 2.5))(60.7, rates) == close(expected)
    assert expected[-1] == close(2.5)


def test_a_value_is_continuous_across_a_birthday():
    for value in (cover(DHW, sick=1, until=z), cover(DHW, sick=1, **TEN)):
        before, at, after = zf.lambdify(value)([60 - 1e-8, 60, 60 + 1e-8], 0.05)
        assert [before, after] == close([at, at], 1e-8)
        assert (before + after) / 2 == close(at)


@pytest.mark.parametrize("rule", [*RULES, "law"])
def test_one_state_is_the_catalogues_life_also_in_the_last_year(rule):
    basis = zf.load_basis("gompertz:B=0.0003,c=1.1,ages=60..62") if rule == "law" else TABLE
    ages, options = [60, 61.5, 62, 62.4], {"within_year": rule}
    expected = zf.lambdify(IN_THE_CATALOGUE, basis, **options)(ages, 0.05)
    assert zf.lambdify(BY_CAUSE, basis, **options)(ages, 0.05) == close(expected)
    assert float(zf.precise_value(BY_CAUSE, basis, 62, 0.05, digits=13, **options)) == close(
        expected[2]
    )


@pytest.mark.parametrize("rule", RULES)
def test_two_lives_with_other_amounts_on_each_death(rule):
    moves = {("both", "he"): mu_y(y), ("both", "she"): mu_g(x)}
    moves |= {("he", "none"): mu_g(x), ("she", "none"): mu_y(y)}
    pays = {"both": 1, "he": 2, "she": 3, ("both", "he"): 5, ("both", "she"): 6}
    pays |= {("he", "none"): 8, ("she", "none"): 7}
    value = zf.model("couple", moves, continuous=True).present_value("cover", pays=pays)["both"]
    expected = 2 * abar_g(x) + 3 * abar_y(y) - 4 * abar_xy(x, y)
    expected += 8 * Abar_g(x) + 7 * Abar_y(y) - 2 * Abar_xy(x, y)
    case = [61, 61.25], 0.05, [61, 60.5]
    found, wanted = (zf.lambdify(e, TABLE, within_year=rule)(*case) for e in (value, expected))
    assert found == close(wanted)


def test_who_enters_a_state_in_its_last_year_passes_through():
    model = sickness(0.5, 0, 0, mu_g(x))
    value = model.present_value("cover", pays={"s": 100, ("s", "d"): 1}, until=x + 1)["h"]
    expected = 0.5 * (1 - e_to(-0.5 - DELTA)) / (0.5 + DELTA)
    assert zf.lambdify(value, TABLE, within_year="constant-force")(62, 0.05) == close(expected)


def test_each_life_reads_the_table_of_its_birth_year():
    basis = zf.load_basis(
        {60: 0.1, 61: 0.4, 62: 1}, improvement={60: 0.02, 61: 0.03, 62: 0}, base_year=2020
    )
    options = {"birth_year": 1980, "within_year": "constant-force"}
    found, expected = (zf.lambdify(e, basis, **options) for e in (BY_CAUSE, IN_THE_CATALOGUE))
    assert found(60, 0.05) == close(expected(60, 0.05))


@pytest.mark.parametrize(
    ("intensity", "age", "hazard"),
    [
        (
            Piecewise((sympy.log(x - 59), x > 60.5), (0.1, True)),
            58,
            0.25 + 2 * log(2) - 1.5 * log(1.5) - 0.5,
        ),
        (Min(0.5, 0.25 * 2 ** (x - 60.3)), 60, (0.5 - 0.25 * 2**-0.3) / log(2) + 1.7 * 0.5),
        ((x - 60.5) ** 2, 59, 2 * 1.5**3 / 3),
        (sympy.sqrt(x - 60), 60, 2 * 3**0.5),
        (1 / (720 - 6 * x), 116.5, log(7) / 6),
        (100, 60, 300),
    ],
)
def test_kinks_roots_and_steep_intensities(intensity, age, hazard):
    staying = single(intensity, {}, until=x + 3, final={"in": 1})
    assert zf.lambdify(staying)(age, 0) == close(e_to(-hazard))


@pytest.mark.parametrize(
    "model",
    [
        sickness(0.5, 2, 0.1, 0.15 * mu_g(x)),
        sickness(Min(0.5, 0.4 * 2 ** (x - 62)), 30, 0.1, 0.2),
    ],
)
def test_the_ball_holds_what_the_second_solver_finds(model):
    pays = {"h": -1, "s": x / 10, ("h", "s"): 3, ("s", "d"): 5}
    value = model.present_value("cover", pays=pays, until=63, final={"h": 1, "s": 9})["h"]
    valuation, rate = prepare(value, TABLE), Fraction(1, 20)
    precise = Reference(22).first_value(valuation, 62, rate)
    with ball_arithmetic():
        walker = TaylorWalker(*exact_table(valuation))
        ball = walker.model(valuation.expression, valuation.scope(62) | {i: rate}).range
        assert ball.rad() < 1e-21
        assert ball.overlaps(arb(str(precise), 1e-27))


def test_a_state_that_nobody_enters_may_be_left_at_any_speed():
    assert zf.lambdify(single(10**9, until=x + 2))(60, 0.05) == close(1 / (10**9 + DELTA))


def test_a_typed_pole_ends_life():
    expected = (1 - 1.05**-2.5) / DELTA / 2.5
    assert zf.lambdify(on_leaving(1 / (100.5 - x)))(98, 0.05) == close(expected)


def test_a_column_holds_for_its_year_of_age_also_in_a_derivative():
    lapse = zf.column("lapse", probability=False)
    basis = TABLE.with_columns(lapse={60: 0.1, 61: 2})
    value = single(lapse(x), {}, until=62, final={"in": 1})(x)
    expected = e_to(-0.05 - 2)
    assert zf.lambdify(value, basis)(60.5, 0) == close(expected)
    assert zf.lambdify(value.diff(x), basis)(60.5, 0) == close(0.1 * expected)


def test_amounts_with_the_rate():
    price = premium(DHW, 1, 10, until=65).subs(x, 60)
    reserve = zf.lambdify(cover(DHW, -price, 1, 10, until=65))([60, 62], 0.05)
    assert abs(reserve[0]) < 1e-15 < 0.01 < abs(reserve[1])
    indexed = single(DIES, {"in": (1 + i) ** (x - 60)}, **TEN)
    assert zf.lambdify(indexed)(60, 0.05) == close(zf.lambdify(single(DIES, **TEN))(60, 0))


def test_derivatives_in_the_rate_the_age_and_the_term():
    options = {"within_year": "constant-force", "derivative": 4}
    found, expected = (zf.lambdify(e, TABLE, **options) for e in (BY_CAUSE, IN_THE_CATALOGUE))
    assert found(60, 0.05) == close(expected(60, 0.05))
    value, step = DHW.probability("h", "s")(x, n), Rational(1, 10**4)
    for years in (x, n):
        quotient = (value.subs(years, years + step) - value.subs(years, years - step)) / (2 * step)
        slope, nearly = (zf.lambdify(e, n=2.3)(60.5, 0) for e in (value.diff(years), quotient))
        assert slope == close(nearly, 1e-8)


def test_derivatives_in_a_symbol_and_in_an_entry():
    slope = on_leaving(theta * x, until=x + 2)(x).diff(theta)
    assert zf.lambdify(slope)(60, 0, theta=[0, 0.01]) == close([122, 122 * e_to(-1.22)])
    with pytest.raises(zf.FormulaError, match="only first derivatives"):
        zf.lambdify(slope.diff(theta), theta=0.01)(60, 0)
    with pytest.raises(zf.FormulaError, match="no rigorous bound"):
        zf.approximate(slope, "sult", 60, (0.01, 0.05), 1e-6, theta=0.01)
    found, expected = (zf.lambdify(e.diff(qg(61)), TABLE) for e in (BY_CAUSE, IN_THE_CATALOGUE))
    assert found(60, 0.05) == close(expected(60, 0.05))


def test_closed_forms_implied_rates_and_stacks():
    value, expected = cover(DHW, sick=1, **TEN), float(ROWS["dhw_a01"])
    form = zf.approximate(value, "sult", 60, (0.01, 0.07), 1e-6)
    assert abs(form(0.05) / expected - 1) <= form.error_bound <= 1e-6
    assert zf.implied_rate(value, age=60, value=expected).rate == close([0.05], 1e-11)
    stack = zf.load_basis({"age": [60, 61], "q": [[0.1, 1], [0.2, 1]]})
    found, wanted = (
        zf.lambdify(e, stack, within_year="balducci") for e in (BY_CAUSE, IN_THE_CATALOGUE)
    )
    assert pickle.loads(pickle.dumps(found))(60, 0.05) == close(wanted(60, 0.05))


def test_numba_gives_the_same_and_refuses_the_same():
    pytest.importorskip("numba")
    function = zf.lambdify(single(0.02), backend="numba")
    assert function(60, 0) == close(50)
    with pytest.raises(zf.FormulaError, match="does not converge"):
        function(60, -0.05)


def test_lifelong_with_constant_intensities():
    value = cover(sickness(theta, 0.1, 0.001, 0.003), sick=1)
    determinant = (0.051 + DELTA) * (0.103 + DELTA) - 0.005
    expected = [0.05 / determinant, 0.05 / (0.051 * 0.103 - 0.005)]
    assert zf.lambdify(value, theta=0.05)(50.5, [0.05, 0]) == close(expected)
    rising = single(0.02, {"in": (x - 60) * 1.03 ** (x - 60)})
    assert zf.lambdify(rising)(60, 0.05) == close((0.02 + log(1.05 / 1.03)) ** -2)


def test_lifelong_is_cut_off_only_where_that_does_no_harm():
    def expected(rate):
        def paid(t):
            return (1 + mp.mpf(rate)) ** -t * mp.exp(-0.3 * t + 0.2 * min(t, 5.5))

        return mp.quad(paid, [0, 5.5, 100, 1000])

    function = zf.lambdify(single(Piecewise((0.1, x < 65.5), (0.3, True))))
    assert function(60, [0.05, 0, -0.05]) == close([*map(expected, (0.05, 0, -0.05))])
    with pytest.raises(zf.FormulaError, match=r"rate -0.25: .* does not converge .* too slowly"):
        function(60, [0, -0.25])


@pytest.mark.parametrize(
    ("value", "rate"),
    [
        (single(0.02)(x), e_to(-0.02) - 1),
        (single(0.02, {"in": 1.03**x})(x, i=0), 0),
        (cover(sickness(1, 1, 0.01, 0.03), sick=1), -0.5),
        (cover(SSD, healthy=1), -0.6),
    ],
)
def test_a_lifelong_value_that_does_not_converge_is_refused(value, rate):
    with pytest.raises(zf.FormulaError, match="lifelong value cover does not converge"):
        zf.lambdify(value)(60, rate)


@pytest.mark.parametrize(
    ("model", "complaint"),
    [
        (sickness((x - 61.5) ** 2 - 1e-6, 0, 0, 1), "at age 61.499, .* from h to s is negative"),
        (sickness(1, 0.1 - (x - 60) / 15, 0, 1), "at age 61.5, .* from s to h is negative"),
        (sickness(1, 0, mu_g(x) - 0.2, 1), "at age 60, .* from h to d is negative"),
        (sickness(1, 10**6 * x, 0, 1), "at age 60, .* from s to h makes the equations too stiff"),
        (sickness(1, 0, 0, sympy.log(60.5 - x) ** 2), "at age 60.5, .* from s to d is undefined"),
        (sickness(*[1 / (61 - x)] * 2, 0, 0), "at age 61, .* from h to s makes the .* too stiff"),
        (sickness(1, 0, 0, 2 + sympy.sin(x)), "has sin of the age"),
    ],
)
def test_an_intensity_that_cannot_be_followed_is_named(model, complaint):
    with pytest.raises(zf.FormulaError, match=complaint):
        zf.lambdify(cover(model, sick=1, until=x + 2), TABLE)(60, 0.05)


def test_payments_that_grow_again_are_not_cut_off():
    """On average they rise by less than 10% a year up to the cut, but by 13% at the end."""

    def year(years, _):
        return OneYear({"in": 0.98}, [e_to(years**2 / 20_000)], False)

    assert cut_off(year, ["in"], 0, 18, 0).lowest_forces[0] > 0.12


def test_only_the_ages_that_are_read_count():
    assert zf.lambdify(on_leaving(61.5 - x, until=x + 1.5))(60, 0) == close(1 - e_to(-1.125))
    with pytest.raises(zf.FormulaError, match=r"at every age, .* from in to out is negative"):
        zf.lambdify(single(theta))(60, 0.05, theta=[0.01, -0.01])


def test_the_variance_of_one_sum():
    variance = single(0.02, {("in", "out"): 3}).cover.variance["in"]
    expected = 9 * (0.02 / (0.02 + 2 * DELTA) - (0.02 / (0.02 + DELTA)) ** 2)
    assert zf.lambdify(variance)(60, 0.05) == close(expected)
    with pytest.raises(zf.FormulaError, match="one sum at most"):
        _ = single(0.02).cover.variance


def test_a_derivation_file_declares_a_continuous_model(write):
    lines = [
        "column q_care: mortality",
        "model care = (in -> out: 2*mu_q_care(x)), continuous",
        "define cover(x) = present_value(care, pays=(in: 1))",
        "define npx_q_care = 7",
    ]
    basis = TABLE.with_columns(q_care={60: 0.5, 61: 1})
    options = {"age": 60, "rate": 0, "definitions": write("\n".join(lines))}
    # Under uniform deaths, twice the force squares the chance of surviving: 7/12 + 1/12.
    assert zf.value("cover_in + npx_q_care", basis, **options).value == close([7 + 2 / 3])
    own = zf.column("q_care", mortality=True)
    assert zf.parse("mu_q_care(x) * care_h_s(x, 2)", own, DHW) == own.force(x) * DHW.probability(
        "h", "s"
    )(x, 2)


def test_a_file_takes_a_power_of_ten_with_long_decimals(write):
    dies = "0.0005 + 10^(0.038*x - 4.272)"
    moves = f"a -> b: 0.0006 + 10^(0.06*x - 5.28391), a -> d: {dies}, b -> d: {dies}"
    text = f"model g82 = ({moves}), continuous\n"
    text += "define cover(x) = present_value(g82, pays=(b: 1), until=65)"
    found = zf.value("cover_a", age=30, rate=e_to(0.05) - 1, definitions=write(text))
    assert found.value == close([ROWS["g82_disability"]], 1e-12)
