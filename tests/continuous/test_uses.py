"""Continuous values and exact ages in curves, cash flows, bounds, slopes and distributions."""

from fractions import Fraction
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from continuous import survivors
from continuous.survivors import RULES, Life, mp, number
from continuous.test_exact_ages import FUND, TABLE

import zinsfuss as zf
from zinsfuss.formulas import A, a_certain, a_g, mu_g, n, qg, v, x

POINTS = {1: 0.01, 2: 0.08, 4: 0.03}
CURVE, FLAT = zf.load_curve(POINTS), zf.load_curve({1: 0.04})


def discounting(points=POINTS):
    """The discount at any time: its logarithm is linear between whole years."""

    @cache
    def at_year(year):
        return (1 + number(round(np.interp(year, [*points], [*points.values()]), 14))) ** -year

    def discount(time):
        year = int(mp.floor(time))
        return at_year(year) * (at_year(year + 1) / at_year(year)) ** (time - year)

    return discount


D = discounting()


def integral(function, life, first=0, last=None, also=()):
    """In pieces, between birthdays and whole years."""
    last = life.birthdays[-1] if last is None else number(last)
    inside = (e for e in (*life.birthdays, *range(8), *also) if first < e < last)
    pieces = pairwise(sorted({number(first), last, *inside}))
    return mp.fsum(mp.quad(function, ends, method="gauss-legendre") for ends in pieces)


def annuity(life, discount=D, date=0, term=None):
    shifted = [year - number(date) for year in range(8)]
    worth = integral(lambda s: discount(s + date) * life.survives(s), life, 0, term, shifted)
    return worth / discount(number(date))


def at_death(life, amount, last=None, also=()):
    """The mean of an amount that depends on the time of death, under uniform deaths."""
    alive = [life.survives(each) for each in (0, *life.birthdays)]
    spans = zip(pairwise([0, *life.birthdays]), pairwise(alive), strict=True)
    dying = [(end, (before - after) / (end - start)) for (start, end), (before, after) in spans]
    return integral(
        lambda s: amount(s) * next(rate for end, rate in dying if s <= end), life, 0, last, also
    )


def value(quantity, age, rate=CURVE, **options):
    return float(zf.value(quantity, TABLE, age, rate, **options))


# Curves


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("age", [60, 60.7])
def test_a_continuous_annuity_on_a_curve(rule, age):
    expected = annuity(Life(TABLE, rule, age))
    assert value("abar_g", age, within_year=rule) == pytest.approx(float(expected), rel=1e-13)


def test_a_death_benefit_is_discounted_from_the_moment_of_death():
    expected = at_death(Life(TABLE, "uniform", 60.7), D, 2.75)
    assert value("Abar_g_term", 60.7, term=2.75) == pytest.approx(float(expected), rel=1e-13)
    precise = zf.precise_value("Abar_g_term", TABLE, 60.7, CURVE, term=2.75, digits=20)
    assert abs(precise - expected) < 1e-19


def test_a_reserve_has_the_forward_rates_from_its_exact_date():
    entrant, later = Life(TABLE, "uniform", 60), Life(TABLE, "uniform", 61.25)
    premium = at_death(entrant, D) / annuity(entrant)
    benefit = at_death(later, lambda s: D(s + 1.25) / D(1.25), also=[0.75, 1.75, 2.75])
    expected = float(benefit - premium * annuity(later, date=1.25))
    assert value("Vbar_g", 61.25, entry_age=60) == pytest.approx(expected, rel=1e-12)
    assert value("Vbar_g", 61.25, entry_age=60, digits=15) == pytest.approx(expected, rel=1e-14)


def test_a_delay_of_half_a_year_counts_from_today():
    life = Life(TABLE, "uniform", 60)
    due = [sum(D(mp.mpf(k + s)) * life.survives(k + s) for k in range(5)) for s in (0.5, 0)]
    found = value("v^(1/2)*npx(x, 1/2)*a_g(x + 1/2)/a_g(x)", 60)
    assert found == pytest.approx(float(due[0] / due[1]), rel=1e-13)


def test_simple_interest_is_a_share_of_that_for_the_year_of_the_instalments():
    """The pension starts in half a year, so each of its years lies in two of the curve's."""
    life, expected = Life(TABLE, "uniform", 60), 0
    for start in (mp.mpf(year) + 0.5 for year in range(5)):
        interest = D(start) / D(start + 1) - 1
        due = (life.survives(start + f) / (1 + f * interest) for f in (0, 0.25, 0.5, 0.75))
        expected += D(start) * sum(due) / 4
    for digits in (None, 15):
        found = value("E(x, 1/2)*a_g(x + 1/2, t=4)", 60, digits=digits)
        assert found == pytest.approx(float(expected), rel=1e-13)


def test_a_death_may_start_a_continuous_annuity_certain():
    life, quantity = Life(TABLE, "uniform", 63.5), "Abar_g(x)*abar_certain(3/2)"

    def until(time):
        years = pairwise(sorted({0, time, *range(int(time) + 1)}))
        return sum((D(a) - D(b)) * (b - a) / mp.log(D(a) / D(b)) for a, b in years)

    expected = at_death(life, lambda s: until(s + 1.5) - until(s))
    assert value(quantity, 63.5) == pytest.approx(float(expected), rel=1e-13)
    assert zf.cashflows(quantity, TABLE, 63.5).amount.sum() == pytest.approx(1.5, rel=1e-13)
    with pytest.raises(zf.FormulaError, match="only in doubles"):
        value(quantity, 63.5, digits=15)


def test_an_annuity_certain_keeps_its_whole_years_after_a_short_one():
    pays = v * qg(x) * a_certain(3)
    income = zf.present_value("income", stays=1 - qg(x), pays=pays, until=x + n)
    for rate, discount in ((0.04, discounting({1: 0.04})), (CURVE, D)):
        expected = 0.05 * sum(discount(mp.mpf(year) + 0.5) for year in range(3))
        assert value(income, 60, rate, term=0.5) == pytest.approx(float(expected), rel=1e-13)


def test_key_rate_durations_are_the_slopes_of_the_integral():
    life, step = Life(TABLE, "constant-force", 60.7), 1e-6
    found = zf.duration("abar_g", TABLE, 60.7, CURVE, within_year="constant-force")
    for maturity, key in zip(POINTS, found.key_rate_duration, strict=True):
        moved = ({**POINTS, maturity: POINTS[maturity] + by} for by in (-step, step))
        low, high = (annuity(life, discounting(each)) for each in moved)
        assert key == pytest.approx(float((low - high) / (low + high) / step), rel=1e-8)


@pytest.mark.parametrize(
    ("quantity", "options"),
    [
        ("Abar_xy", {"spouse_age": 61.2, "within_year": "balducci"}),
        ("Abar_g(x, i=(1 + i)/1.02 - 1)", {}),
        ("sbar_g_temp(x, 3/4) + ebar_g(x)", {}),
        ("A_mthly", {"payments": 4}),
        ("a_aw", {"payments": 2, "retirement_age": 63}),
        (zf.present_value("own", stays=1 - qg(x), pays=A(x) / a_g(x), until=x + n), {"term": 2}),
    ],
)
def test_a_flat_curve_is_its_rate(quantity, options):
    flat, on_curve = (float(zf.value(quantity, FUND, 60.5, e, **options)) for e in (0.04, FLAT))
    assert on_curve == pytest.approx(flat, rel=1e-13)


def test_a_law_on_a_curve():
    def alive(s):
        return mp.exp(-0.00022 * s - 2.7e-6 * 1.124**60.5 * (1.124**s - 1) / mp.log(1.124))

    expected = mp.quad(lambda s: D(s) * alive(s), [0, 1, 2, 3], method="gauss-legendre")
    found = zf.value("abar_g_temp", "sult", 60.5, CURVE, term=3, within_year="law")
    assert float(found) == pytest.approx(float(expected), rel=1e-13)


# Cash flows


@pytest.mark.parametrize("rule", RULES)
def test_continuous_payments_are_added_up_by_the_years_from_now(rule):
    life, options = Life(TABLE, rule, 60.7), {"term": 2.5, "within_year": rule}
    spans = [*pairwise([0, 1, 2, 2.5])]
    found = zf.cashflows("abar_g_temp", TABLE, 60.7, **options)
    assert found.time.tolist() == [0.5, 1.5, 2.25]
    lived = [float(integral(life.survives, life, *each)) for each in spans]
    assert found.amount == pytest.approx(lived, rel=1e-13)
    found = zf.cashflows("Abar_g_endowment", TABLE, 60.7, **options)
    # Nobody dies at 61, which is from 0.3 to 1.3 years from now.
    assert found.time.tolist() == [0.15, 1.65, 2.25, 2.5]
    dying = [life.survives(first) - life.survives(last) for first, last in spans]
    assert found.amount == pytest.approx([*map(float, dying), life.survives(2.5)], rel=1e-13)


def test_deaths_on_a_birthday_have_their_own_row_and_a_note_explains_the_rest(cli):
    found = zf.cashflows("Abar_g", TABLE, 63.5, within_year="constant-force")
    assert found.time.tolist() == [0.25, 0.5]
    assert found.amount == pytest.approx([1 - 0.1**0.5, 0.1**0.5], rel=1e-13)
    assert "added up for each year from now" in cli("cashflows", "abar_g", "--age", "100.5").err
    assert "added up" not in cli("cashflows", "a_g", "--age", "100.5").err


def test_dated_payments_count_from_the_valuation():
    life = Life(TABLE, "uniform", 62.7)
    found = zf.cashflows("E(x, 3/4)*a_g_mthly(x + 3/4, t=2)", TABLE, 62.7)
    assert found.time.tolist() == [0.75, 1.25, 1.75, 2.25]
    assert found.amount == pytest.approx([life.survives(s) / 2 for s in found.time], rel=1e-13)


# Bounds and studies


@pytest.mark.parametrize(("quantity", "payments"), [("abar_g_temp", None), ("a_g_temp", 4)])
def test_bounds_hold(quantity, payments):
    life, rates = [Life(TABLE, "balducci", 60.7)], [0.01, 0.07]
    options = {"term": 2.4, "within_year": "balducci", "payments": payments or 1}
    found = zf.bounds(quantity, TABLE, 60.7, rates, at=0.04, derivatives=2, **options)
    for rate, lower, upper in zip(rates, found.lower, found.upper, strict=True):
        exact = survivors.annuity(life, rate, 2.4)
        exact = survivors.instalments(life, rate, payments, 2.4) if payments else exact
        assert lower <= exact <= upper < lower + 1e-4


def test_a_study_takes_exact_ages_on_a_stack():
    tables = [TABLE, {**TABLE, 61: 0.2}]
    stack = zf.load_basis({"age": [*TABLE], "q": [[*each.values()] for each in tables]})
    found = zf.study("abar_g", stack, 60.5, [0.07], at=0.04, method="taylor", inputs=2).errors
    for table, error in zip(tables, found.error, strict=True):
        life = Life(table, "uniform", 60.5)
        slope = integral(lambda s, life=life: -s * 1.04 ** (-s - 1) * life.survives(s), life)
        estimate = survivors.annuity([life], 0.04) + 0.03 * slope
        assert error == pytest.approx(
            float(estimate / survivors.annuity([life], 0.07) - 1), rel=1e-2
        )


# Other rates in a column


@pytest.mark.parametrize("rule", RULES)
def test_the_gradient_and_the_first_order(rule):
    def insurance(table):
        return survivors.insurance([Life(table, rule, 61.7)], 0.04)

    table, step = {61: 0.1, 62: 0.35, 63: 1}, Fraction(1, 10**7)
    moved = (
        ({**table, at: Fraction(str(table[at])) + e} for e in (step, -step)) for at in (61, 62)
    )
    slopes = [float((insurance(up) - insurance(down)) / number(2 * step)) for up, down in moved]
    options = {"vary": "qg", "within_year": rule}
    for rate in (0.04, FLAT):
        found = zf.gradient("Abar_g", table, 61.7, rate, **options)
        assert found.derivative == pytest.approx(slopes, rel=1e-10)
    linear = zf.saxer("Abar_g", table, 61.7, rate=0.04, scale=1.2, **options).rows()[-1]
    expected = insurance(table) + 0.02 * slopes[0] + 0.07 * slopes[1]
    assert linear["value"] == pytest.approx(float(expected), rel=1e-11)
    error = abs(expected - insurance({61: 0.12, 62: 0.42, 63: 1}))
    assert error <= linear["bound"] < 1e-3


def test_saxers_own_formulas_need_whole_years():
    found = zf.saxer("A_term", TABLE, 62, rate=0.04, scale=1.1, term=1.5)
    assert found.method.tolist() == ["old", "exact", "first_order"]


# Distributions


def test_a_yearly_value_has_its_outcomes_at_an_exact_age():
    life = Life(TABLE, "constant-force", 60.7)
    found = zf.distribution(
        "A_endowment", TABLE, 60.7, CURVE, term=2.5, within_year="constant-force"
    )
    alive = [float(life.survives(year)) for year in range(3)]
    outcomes = {D(1): alive[0] - alive[1], D(2): alive[1] - alive[2], D(mp.mpf(2.5)): alive[2]}
    assert found.amounts == pytest.approx([*map(float, sorted(outcomes))], rel=1e-13)
    assert found.probabilities == pytest.approx([outcomes[e] for e in sorted(outcomes)], rel=1e-13)


def test_an_entitlement_ends_with_a_short_year():
    """Half a year before retirement, the chance of a pension is that of staying active so long."""
    found = zf.distribution("a_aA", FUND, 62.5, 0.04, retirement_age=63)
    retires, lives_on = (1 - 0.21) / (1 - 0.105), 0.2
    assert found.amounts == pytest.approx([0, 1.04**-0.5, 1.04**-0.5 + 1.04**-1.5])
    assert found.probabilities == pytest.approx([1 - retires, retires * 0.8, retires * lives_on])


def test_a_continuous_loss_has_its_moments_and_quantiles():
    life, delta = Life(TABLE, "uniform", 60.7), mp.log(1.04)

    def loss(s):
        return mp.exp(-delta * s) - 0.3 * -mp.expm1(-delta * s) / delta

    found = zf.distribution("Abar_g(x) - 0.3*abar_g(x)", TABLE, 60.7, 0.04)
    mean = at_death(life, loss)
    assert found.mean == pytest.approx(float(mean), rel=1e-12)
    assert found.variance == pytest.approx(float(at_death(life, lambda s: (loss(s) - mean) ** 2)))
    # The loss falls with the time of death, so it is at most loss(s) for those who live to s.
    for time in (0.2, 1.9, 3.1):
        level = float(life.survives(time))
        assert found.quantile(level) == pytest.approx(float(loss(time)), rel=1e-11)
    assert found.quantile([0, 1]) == pytest.approx([float(loss(4.3)), 1], rel=1e-12)


def test_yearly_premiums_may_pay_for_a_continuous_benefit_on_a_curve():
    life = Life(TABLE, "uniform", 60.7)

    def loss(s):
        return D(min(s, mp.mpf(2.5))) - 0.3 * sum(D(k) for k in range(2) if k < s)

    found = zf.distribution("Abar_g_endowment(x, 5/2) - 0.3*a_g_temp(x, 2)", TABLE, 60.7, CURVE)
    mean, square = (at_death(life, lambda s, k=k: loss(s) ** k, also=[2.5]) for k in (1, 2))
    assert found.variance == pytest.approx(float(square - mean**2), rel=1e-11)
    assert found.amounts == pytest.approx([float(loss(3))])
    assert found.probabilities == pytest.approx([float(life.survives(2.5))])


def test_monthly_dates_give_a_list_of_outcomes():
    life = Life(TABLE, "balducci", 63)
    found = zf.distribution("a_g_mthly", TABLE, 63, 0, payments=2, within_year="balducci")
    alive = [float(life.survives(years)) for years in (0, 0.5, 1)]
    assert found.amounts == pytest.approx([0.5, 1, 1.5])
    assert found.probabilities == pytest.approx(-np.diff([*alive, 0]))


# Models with several states

MOVES = {("well", "sick"): 0.1, ("sick", "well"): 0.3, ("well", "dead"): 0.5, ("sick", "dead"): 0.5}
CARE = zf.model("care", MOVES, continuous=True)
PAYS = {"sick": 2, ("well", "dead"): 5}


def sick(s):
    return mp.exp(-s / 2) * -mp.expm1(-number(0.4) * s) / 4


def paid(s):
    return 2 * sick(s) + 5 * (mp.exp(-s / 2) - sick(s)) / 2


def test_a_model_on_a_curve_and_its_cash_flows():
    cover = CARE.present_value("cover", pays=PAYS, until=x + n)["well"]
    expected = float(mp.quad(lambda s: D(s) * paid(s), [0, 1, 2, 2.5], method="gauss-legendre"))
    for digits in (None, 14):
        found = zf.value(cover, age=60.7, rate=CURVE, term=2.5, digits=digits)
        assert float(found) == pytest.approx(expected, rel=1e-13)
    by_year = [float(mp.quad(paid, each)) for each in pairwise([0, 1, 2, 2.5])]
    assert zf.cashflows(cover, age=60.7, term=2.5).amount == pytest.approx(by_year, rel=1e-13)


def test_a_lifelong_model_is_cut_off_only_where_the_curve_allows():
    cover = zf.lambdify(CARE.present_value("cover", pays=PAYS)["well"], TABLE)
    expected = mp.quad(lambda s: D(s) * paid(s), [0, 1, 2, 3, 4, 20, 120], method="gauss-legendre")
    assert cover(60, CURVE) == pytest.approx(float(expected), rel=1e-13)
    with pytest.raises(zf.FormulaError, match="die away too slowly"):
        cover(60, zf.load_curve({1: 0.04, 5: -0.38}))


def test_the_gradient_of_a_model():
    """Both states die alike, so a pension in both is the life annuity."""
    moves = MOVES | {("well", "dead"): mu_g(x), ("sick", "dead"): mu_g(x)}
    cover = zf.model("m", moves, continuous=True).present_value("c", pays={"well": 1, "sick": 1})
    low, high = (survivors.annuity([Life({63: q, 64: 1}, "uniform", 63)], 0.04) for q in (0.8, 1))
    for rate in (0.04, FLAT):
        found = zf.gradient(cover["well"], TABLE, 63, rate, vary="qg")
        assert found.derivative == pytest.approx([float(high - low) / 0.2], rel=1e-10)


def test_a_projection_takes_intensities_for_what_they_are():
    cover = CARE.present_value("cover", pays=PAYS, until=x + 3)
    found = zf.project(TABLE, model=cover, size=10, entry_age=60, rate=0.04, years=2, closed=True)
    assert found.sick == pytest.approx([10 * float(sick(year)) for year in range(3)], rel=1e-12)
    by_year = [10 * float(mp.quad(paid, each)) for each in pairwise(range(3))]
    assert found.payments == pytest.approx([0, *by_year], rel=1e-12)
    left = [mp.quad(lambda s, k=k: paid(s) / number(1.04) ** (s - k), [k, 3]) for k in range(3)]
    assert found.reserves == pytest.approx([10 * float(each) for each in left], rel=1e-12)
    with pytest.raises(zf.FormulaError, match="goes by whole years"):
        zf.project(
            TABLE, model=CARE.present_value("c", pays=PAYS, until=x + 2.5), size=1, entry_age=60
        )


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("distribution abar_g --age 100 --rate 4% --outcomes", "any amount in a range"),
        ("distribution abar_last_xy --age 100 --spouse-age 99 --rate 4%", "the same death"),
        ("distribution A(x)-a_g_temp(x,5/2) --age 100 --rate 4%", "ends within a year"),
        ("gradient abar_g --basis sult --within-year law --vary qg --age 99 --rate 4%", "the law"),
        ("approximate abar_g --age 100,100.5 --across-ages shared", "a whole number for each age"),
        ("cashflows Pbar_g --age 100.5", "Pbar_g is not a sum of discounted payments"),
    ],
)
def test_a_refusal_names_its_cause(cli, command, cause):
    run = cli(*command.split())
    assert run.status == 2
    assert cause in run.err
