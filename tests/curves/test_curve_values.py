"""Quantities on a curve, against sums by hand and against flat rates."""

import csv
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from curves.by_hand import BASIS, CURVE, POINTS, ByHand, key_rates
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Max, Symbol

import zinsfuss as zf
from models.chains import FIRST_AGE, chains
from support import DATA
from zinsfuss.formulas import A, a_certain, a_g, a_r, n, qg, v, x, z
from zinsfuss.formulas.catalogue import topics
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.verify.compiled import example_valuation

FLAT = zf.load_curve({1: 0.03, 10: 0.03})
RATES = st.integers(-20, 150).map(lambda thousandths: thousandths / 1000)


def test_the_reference_premium():
    with (DATA / "models.csv").open(encoding="utf-8") as file:
        (right,) = (row["value"] for row in csv.DictReader(file) if row["id"] == "spot_premium")
    premium = zf.lambdify("A_endowment(x,n)/a_g_temp(x,n)", "sult", n=10)
    assert premium(50, zf.load_curve({1: 0.02, 10: 0.038})) == pytest.approx(float(right), 1e-12)


def deferred_premium(h):
    return h.endowment(40, 10) * h.annuity(50, 10) / h.annuity(40, years=10)


def premium(h):
    return h.insurance(40) / h.annuity(40)


def later_reserve(h, date):
    return h.insurance(40 + date, date) - premium(h) * h.annuity(40 + date, date)


def teilwert(h, age):
    return h.reserve("teilwert", 30, age, age - 30)


ENTRY = "x_e=30, widow_share=0"
BY_HAND = {
    "1 - d*a_g(x)": lambda h: h.insurance(40),
    "a_g(x + 5) - a_g(x)": lambda h: h.annuity(45) - h.annuity(40),
    "N(x + 10)/D(x)": lambda h: h.endowment(40, 10) * h.annuity(50, 10),
    "A(x)/a_g(x)": premium,
    "(1 - d*a_g(x))/a_g(x)": premium,
    "a_g(x)^2": lambda h: h.annuity(40) ** 2,
    "log(a_g(x))*exp(A(x))": lambda h: np.log(h.annuity(40)) * np.exp(h.insurance(40)),
    "E(x,10)*a_g(x + 10)/a_g_temp(x,10)": deferred_premium,
    "E(x,4)*E(x + 4,6)*a_g(x + 10)/a_g_temp(x,10)": deferred_premium,
    "v^10*npx(x,10)*a_g(x + 10)/a_g_temp(x,10)": deferred_premium,
    "E(x,9)*v*(1 - qg(x + 9))*a_g(x + 10)/a_g_temp(x,10)": deferred_premium,
    "a_g_deferred(x,10)/a_g_temp(x,10)": deferred_premium,
    "a_g_deferred(x,10)/E(x,10)": lambda h: h.annuity(50, 10),
    "E(x,10)^2": lambda h: h.endowment(40, 10) ** 2,
    "E(x,10)*A(x)/a_g(x)": lambda h: h.endowment(40, 10) * premium(h),
    "A(x + 5) - A(x)/a_g(x)*a_g(x + 5)": lambda h: later_reserve(h, 5),
    "v^5*(A(x + 9) - A(x)/a_g(x)*a_g(x + 9))": lambda h: h.discount(5, 4) * later_reserve(h, 9),
    "A(x + 5)/a_g(x + 5)": lambda h: h.insurance(45, 5) / h.annuity(45, 5),
    "A(45)/a_g(45) + 0*x": lambda h: h.insurance(45) / h.annuity(45),
    "A(x)/a_certain(10)": lambda h: h.insurance(40) / h.certain(10),
    "A(x)*a_certain(10)/a_g(x)": lambda h: (
        h.insurance(40, pays=lambda date: h.certain(10, date)) / h.annuity(40)
    ),
    "a_g(x, t=12)/a_g(x)": lambda h: ByHand(h.points, 12).annuity(40) / h.annuity(40),
    "a_g(x)/a_g(x, i=0)": lambda h: h.annuity(40) / sum(h.alive(40, 200)),
    "a_g(x, i=(1 + i)/1.02 - 1)/a_g(x)": lambda h: (
        sum(p * 1.02**k * h.discount(k) for k, p in enumerate(h.alive(40, 200))) / h.annuity(40)
    ),
    f"V_teilwert(x, {ENTRY})": lambda h: teilwert(h, 40),
    f"V_engbroks(x, {ENTRY})": lambda h: h.reserve("engbroks", 30, 40, 10),
    f"V_schroeder(x, {ENTRY})": lambda h: h.reserve("schroeder", 30, 40, 10),
    f"V_retrospective(x, {ENTRY}, initial_reserve=0, yearly_premium=0.2)": lambda h: (
        h.in_service(30, 0, lambda *at: 0.2 - h.triggered(*at), until=40)
        / h.in_service(30, 0, lambda *_: 0, final=1, until=40)
    ),
    f"P_savings(x, {ENTRY})": lambda h: h.discount(1, 10) * teilwert(h, 41) - teilwert(h, 40),
}


@pytest.mark.filterwarnings("ignore::zinsfuss.NoEffectWarning")
@pytest.mark.parametrize("quantity", BY_HAND)
def test_a_value_and_its_key_rates_by_hand(quantity):
    found = zf.duration(quantity, BASIS, 40, CURVE)
    assert found.value[0] == pytest.approx(BY_HAND[quantity](ByHand()), rel=1e-12)
    quotients = key_rates(lambda points: BY_HAND[quantity](ByHand(points)))
    assert found.key_rate_duration == pytest.approx(quotients, rel=1e-6, abs=1e-7)
    assert found.modified_duration[0] == pytest.approx(sum(quotients), rel=1e-6, abs=1e-7)
    precise = zf.precise_value(quantity, BASIS, 40, CURVE, digits=15)
    assert float(precise) == pytest.approx(BY_HAND[quantity](ByHand()), rel=1e-12)


def test_values_within_a_recursion_have_the_date_of_their_year():
    h, stays = ByHand(), 1 - qg(x)
    option = zf.present_value("option", stays=stays, until=z, final=Max(a_r(z), 13))
    for shift in (-0.02, 0.02):
        moved = ByHand({maturity: rate + shift for maturity, rate in POINTS.items()})
        right = moved.endowment(40, 25) * max(moved.annuity(65, 25, column="qr"), 13)
        assert zf.lambdify(option)(40, CURVE.shifted(shift)) == pytest.approx(right, rel=1e-12)
    tariffs = zf.present_value("tariffs", stays=stays, pays=A(x) / a_g(x), until=43)
    each = (h.insurance(40 + k, k) / h.annuity(40 + k, k) * h.endowment(40, k) for k in range(3))
    assert zf.lambdify(tariffs)(40, CURVE) == pytest.approx(sum(each), rel=1e-12)
    income = zf.present_value("income", stays=stays, pays=v * qg(x) * a_certain(10))
    right = h.insurance(40, pays=lambda date: h.certain(10, date))
    assert zf.lambdify(income)(40, CURVE) == pytest.approx(right, rel=1e-12)


def test_a_spouse_and_a_further_life_keep_their_own_time():
    h = ByHand()
    share = zf.lambdify("a_g(y + 5)/a_g(x)")
    right = [h.annuity(age + 5, 5) / h.annuity(40) for age in (30, 50)]
    assert share(40, CURVE, [30, 50]) == pytest.approx(right, rel=1e-12)
    w = zf.life("w")
    assert zf.lambdify(a_g(w + 5) / a_g(x))(40, CURVE, w=[30, 50]) == pytest.approx(right, 1e-12)


def test_a_generation_has_its_own_table():
    scale = {"age": range(131), "improvement": [0.02] * 131}
    basis = zf.load_basis("sult", improvement=scale, base_year=2020)
    f = zf.lambdify("a_g(x + 5)/a_xy(x, y)", basis, birth_year=1960)
    assert f([60, 70], FLAT, 50) == pytest.approx(f([60, 70], 0.03, 50), rel=1e-12)


def test_arrays_tables_frames_and_threads():
    f, h = zf.lambdify("A(x)/a_g(x)"), ByHand()
    right = {age: h.insurance(age) / h.annuity(age) for age in (40, 70)}
    found = f([[70, 40], [40, 40]], CURVE)
    assert found == pytest.approx(np.array([[right[70], right[40]], [right[40]] * 2]), rel=1e-12)
    assert isinstance(f(40, CURVE), float)
    assert f.table(CURVE).shape == f.ages.shape
    assert f.to_frame(CURVE).loc[70, "curve"] == pytest.approx(right[70], rel=1e-12)
    fresh, curve = pickle.loads(pickle.dumps((f, CURVE)))
    with ThreadPoolExecutor(4) as threads:
        tables = [*threads.map(fresh.table, [curve, FLAT] * 2)]
    assert tables[0].tolist() == tables[2].tolist() == f.table(CURVE).tolist()
    assert tables[3] == pytest.approx(f.table(0.03), rel=1e-12)


def test_the_first_derivative_is_that_of_a_parallel_shift():
    up, down = (ByHand({m: r + by for m, r in POINTS.items()}) for by in (1e-6, -1e-6))
    found = zf.value("A(x)/a_g(x)", age=40, rate=CURVE, derivative=1)
    assert float(found) == pytest.approx((premium(up) - premium(down)) / 2e-6, rel=1e-7)
    assert "parallel shift" in found.notes[-1]


# The variances are refused, and the other topics here hold approximations in one rate.
OF_ONE_RATE = {"obligations", "classical", "lah", "saxer", "thalmann", "deprez"}


@pytest.mark.filterwarnings("ignore:some payments lie before today")
@pytest.mark.parametrize(
    "topic", sorted({*topics().values()} - OF_ONE_RATE - {"probabilities", "turnover"})
)
def test_a_flat_curve_is_its_rate_throughout_the_catalogue(topic):
    basis = BASIS.with_columns(rx=dict.fromkeys(range(18, 66), 0.05))
    setting = SimpleNamespace(basis=basis, retirement_age=65, payments=2, birth_year=None)
    for formula in (each for each, own in topics().items() if own == topic):
        valuation = example_valuation(formula, setting)
        spouse_age = 57 if valuation.has_spouse else None
        f, slope = (CompiledFunction(replace(valuation, order=order)) for order in (0, 1))
        assert f(60, FLAT, spouse_age) == pytest.approx(f(60, 0.03, spouse_age), 1e-12), formula
        if formula.id in ("a_aw_xy", "V_zillmer", "S_higher", "P_gross"):
            assert slope(60, FLAT, spouse_age) == pytest.approx(slope(60, 0.03, spouse_age), 1e-11)


@pytest.mark.parametrize("convention", ["mixed", "compound", "woolhouse2", "woolhouse3"])
def test_a_flat_curve_is_its_rate_under_each_convention(convention):
    quantity = "(a_aiA(x, t=t) + a_aw(x, t=t) + A_moment(x) + A_midyear(x))/a_a(x, t=t)"
    f = zf.lambdify(quantity, payments=4, convention=convention)

    @settings(max_examples=10)
    @given(RATES, st.integers(20, 64))
    def holds(rate, age):
        assert f(age, zf.load_curve({3: rate})) == pytest.approx(f(age, rate), rel=1e-12)

    holds()


@settings(max_examples=10)
@given(chains(), RATES)
def test_a_random_model(chain, rate):
    cover, h, start = chain.cover(), ByHand(), chain.states[0]
    value = sum(float(due) * h.discount(time) for time, due in enumerate(chain.payments(start)))
    f = zf.lambdify(cover[start](x, n) / a_g(x), chain.basis(), n=chain.years)
    annuity = zf.lambdify("a_g", "sult")(FIRST_AGE, CURVE)
    assert f(FIRST_AGE, CURVE) * annuity == pytest.approx(value, rel=1e-12)
    assert f(FIRST_AGE, zf.load_curve({1: rate})) == pytest.approx(f(FIRST_AGE, rate), rel=1e-12)


def test_a_model_may_pay_quotients_and_must_have_valid_chances():
    single, h = zf.model("single", {("alive", "dead"): qg(x)}), ByHand()
    cover = single.present_value("cover", pays={"alive": 1 / a_g(x)}, until=43)
    right = sum(h.endowment(40, k) / h.annuity(40 + k, k) for k in range(3))
    assert zf.lambdify(cover["alive"])(40, CURVE) == pytest.approx(right, rel=1e-12)
    hasty = zf.model("hasty", {("a", "b"): 0.9, ("a", "c"): qg(x)})
    with pytest.raises(zf.FormulaError, match="more than 1"):
        zf.lambdify(hasty.present_value("c", pays={"a": 1}, until=99)["a"])(90, CURVE)


@pytest.mark.parametrize(
    ("quantity", "column"),
    [
        ("a_r(x + 5) + 1/a_g(x)", "qr"),
        ("A(x + 5) - A(x)/a_g(x)*a_g(x + 5)", "qg"),
        (zf.present_value("tariffs", stays=1 - qg(x), pays=A(x) / a_g(x), until=z), "qg"),
    ],
)
def test_a_gradient_against_changed_tables(quantity, column):
    table = {age: 0.02 * (age - 59) for age in range(60, 70)} | {70: 1}

    def value(age, by):
        basis = short.with_columns(**{column: table | {age: table[age] + by}})
        return zf.lambdify(quantity, basis)(60, CURVE)

    short = zf.load_basis(table)
    found = zf.gradient(quantity, short, 60, CURVE, vary=column)
    assert found.age.tolist() == [*range(65 if column == "qr" else 60, 70)]
    quotients = [(value(age, 1e-6) - value(age, -1e-6)) / 2e-6 for age in found.age.tolist()]
    assert found.derivative == pytest.approx(quotients, rel=1e-6)


def test_a_prudent_reserve():
    h, found = ByHand(), zf.prudent_reserve(rate=CURVE, age=70, size=100, confidence=0.5, runs=10)
    mean, deaths = h.annuity(70, column="qr"), -np.diff(h.alive(70, 200, "qr"))
    variance = sum(q * (h.certain(years) - mean) ** 2 for years, q in enumerate(deaths, 1))
    assert (found.mean[0], found.deviation[0]) == pytest.approx((100 * mean, 10 * variance**0.5))


def test_a_distribution():
    h, found = ByHand(), zf.distribution("a_g", age=70, rate=CURVE)
    deaths = -np.diff(h.alive(70, 200))
    amounts = np.array([h.certain(years + 1) for years in range(len(deaths))])
    assert found.amounts == pytest.approx(amounts, rel=1e-12)
    assert found.probabilities == pytest.approx(deaths, rel=1e-12)
    assert found.variance == pytest.approx(deaths @ (amounts - h.annuity(70)) ** 2, rel=1e-12)
    # A widow reaches the same age in different years.
    widow = zf.distribution("a_rw", age=100, rate=CURVE)
    assert widow.mean == pytest.approx(zf.lambdify("a_rw")(100, CURVE), rel=1e-12)
    assert widow.mean == pytest.approx(widow.amounts @ widow.probabilities, rel=1e-12)
    single = zf.model("single", {("alive", "dead"): qg(x)})
    bought = single.present_value("bought", until=z, final={"alive": a_r(z)})
    with pytest.raises(zf.FormulaError, match="do not depend on the rate"):
        zf.distribution(bought["alive"], age=60, rate=CURVE)


def test_a_simulated_distribution():
    sickness = zf.model("sickness", {("well", "ill"): 0.4, ("ill", "well"): 0.5})
    cover = sickness.present_value("cover", pays={"ill": 1}, until=z)["well"]
    found = zf.distribution(cover, age=40, rate=CURVE, runs=20_000)
    assert not found.is_exact
    assert found.mean == pytest.approx(zf.lambdify(cover)(40, CURVE), rel=1e-12)
    error = found.amounts @ found.probabilities - found.mean
    assert abs(error) < 4 * found.deviation / 20_000**0.5


def test_derivatives_in_an_entry_and_in_a_parameter():
    h = ByHand()
    in_entry = zf.lambdify(a_g(x).diff(qg(45)))(40, CURVE)
    assert in_entry == pytest.approx(-h.alive(40, 5)[-1] * h.discount(6) * h.annuity(46, 6), 1e-12)
    growth = Symbol("growth_rate", real=True)
    rising = zf.present_value("rising", stays=(1 + growth) * (1 - qg(x)), pays=1)
    right = sum(k * p * h.discount(k) for k, p in enumerate(h.alive(40, 200)))
    assert zf.lambdify(rising(x).diff(growth), growth_rate=0)(40, CURVE) == pytest.approx(right)


@pytest.mark.parametrize(
    ("quantity", "cause"),
    [
        ("var_A(x)", "as a variance has"),
        ("A(x, i=(1 + i)^2 - 1) - A(x)^2", "a rate that is not the curve's"),
        ("a_g(x, i=i + 0.01)", "a rate that is not the curve's"),
        ("M(x)/N(x)", "commutation numbers"),
        ("diff(a_g(x), i)", "a derivative in the rate"),
        ("i/delta*A(x)", "takes delta as one number"),
        ("(1 - A(x))/d", "takes d as one number"),
        ("a_g(x)*(1 - v^5)/(1 - v)", "as one number"),
        ("A(x)/i", "not the discount of a payment"),
        ("A_moment(x)*v_mean", "not the discount of a payment"),
        ("A(x)*a_certain(10)/a_g(x)*a_g(x + 5)", "which one it delays"),
        ("1/(a_g(x) - a_g(x + 0*z) + qg(x)*(A(40) - A(x)))", "undefined"),
    ],
)
def test_what_has_no_meaning_is_refused(quantity, cause):
    with pytest.raises(zf.FormulaError, match=cause):
        zf.lambdify(quantity)(40, CURVE)
    with pytest.raises(zf.FormulaError, match=cause):
        zf.precise_value(quantity, BASIS, 40, CURVE, digits=5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: zf.lambdify("a_g", derivative=2)(40, CURVE), "only the first derivative"),
        (lambda: zf.value("a_g", age=40, rate=0.04, spot_curve=CURVE), "either"),
        (lambda: zf.value("a_g", age=40, rate=CURVE, curve_unit="percent"), "for a file"),
        (lambda: zf.approximate("a_g", "sult", 40, CURVE), "lowest and the highest rate"),
        (lambda: zf.saxer("A", rate=CURVE, vary="qg", scale=2), "no meaning on a curve"),
        (lambda: zf.project(size=9, entry_age=30, rate=CURVE), "no meaning on a curve"),
        (lambda: zf.implied_rate("a_g", age=40, value=CURVE), "expected a number"),
        (lambda: zf.value("a_g", age=40, rate=[CURVE, FLAT]), "one curve at a time"),
        (lambda: zf.distribution("1 - d*a_g(x)", age=40, rate=CURVE), "not depend on the rate"),
        (lambda: zf.load_curve({}), "maturities that rise"),
        (lambda: zf.load_curve({-1: 0.02}), "maturities that rise"),
        (lambda: zf.load_curve({1: float("nan")}), "not a finite number"),
        (lambda: zf.load_curve({1: -1}), "above -100%"),
        (lambda: CURVE.shifted(-2), "above -100%"),
        (lambda: CURVE.shifted([0.01, 0.02]), "each of the 4 maturities"),
        (lambda: CURVE.spot(-1), "0 or more years"),
        (lambda: CURVE.forward(2, 2), "after its start"),
    ],
)
def test_a_bad_call_names_the_cause(call, cause):
    with pytest.raises(zf.FormulaError, match=cause):
        call()


def test_payments_before_today_get_a_warning():
    with pytest.warns(zf.ReadingWarning, match="before today"):
        zf.lambdify("(1 + i)^5*a_g_temp(x, 5)")(40, CURVE)


def test_each_source_gives_the_same_curve(write):
    text = "Laufzeit;Zins (%)\n" + "".join(f"{m};{100 * r:g}\n" for m, r in POINTS.items())
    in_months = pd.DataFrame({"term": [12 * m for m in POINTS], "low": 1, "high": [1, 3, 2.5, 5]})
    for curve in (
        zf.load_curve(write(text)),
        zf.load_curve(CURVE.to_frame()),
        zf.load_curve(in_months, column="high", unit=["percent", "months"]),
        zf.load_curve({30: "5%", 12: 0.025, 5: 0.03, 1: 0.01}),
        zf.load_curve(pd.Series(POINTS)),
        zf.load_curve(CURVE),
    ):
        assert dict(zip(curve.maturities, curve.rates, strict=True)) == POINTS
    assert zf.load_curve({1: 0.5}).rates.tolist() == [0.5]
    with pytest.warns(zf.ReadingWarning, match="200%"):
        assert zf.load_curve({1: 2}).rates.tolist() == [2]


def test_spot_forward_and_discount_agree():
    h = ByHand()
    assert CURVE.discount([0, 3, 50]) == pytest.approx([h.discount(k) for k in (0, 3, 50)])
    assert CURVE.forward(7) == pytest.approx(1 / h.discount(1, 7) - 1)
    assert CURVE.forward(3, 13) == pytest.approx(h.discount(10, 3) ** -0.1 - 1)
    assert CURVE.shifted([0, 0.02, 0, 0]).spot(3) == pytest.approx(0.03)


def test_the_command_notes_the_dates(cli, write):
    curve = write("maturity,rate\n" + "".join(f"{m},{r:%}\n" for m, r in POINTS.items()))
    words = "--age 40 --format json --spot-curve"
    run = cli(f"value V_teilwert --entry-age 30 --set widow_share=0 {words}", curve)
    assert run.rows == [{"age": 40, "rate": None, "value": pytest.approx(teilwert(ByHand(), 40))}]
    assert "forward rates" in run.err
    assert "forward" not in cli(f"value A(x)/a_g(x) {words}", curve).err
