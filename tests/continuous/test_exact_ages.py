"""Yearly values at ages and for terms that are not whole."""

from fractions import Fraction

import numpy as np
import pytest
import sympy
from continuous import survivors
from continuous.survivors import RULES, Life, mp

import zinsfuss as zf
from support import basis_of
from zinsfuss.formulas import mu_g, n, npx, qg, v, x

TABLE = {60: 0.1, 61: 0, 62: 0.35, 63: 0.9, 64: 1}
FUND = basis_of(
    60,
    qaa=[0.02, 0.04, 0.06],
    ix=[0.1, 0.2, 0.15],
    sx=[0.1, 0.05, 0.02],
    rx=[0.2, 0.1, 0.05],
    hx=[0.8, 0.7, 0.65, 0.6, 0.5],
    yx=[60, 60, 61, 62, 63],
    **{
        name: [rate, 2 * rate, 3 * rate, 0.8, 1]
        for name, rate in {"qi": 0.2, "qr": 0.1, "qg": 0.12, "qw": 0.05, "qy": 0.07}.items()
    },
)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(("payments", "term"), [(1, 2.5), (4, 2), (12, Fraction(11, 6)), (12, 0.3)])
def test_an_annuity_pays_on_its_own_dates(rule, payments, term):
    life, options = [Life(TABLE, rule, 60.7)], {"payments": payments, "within_year": rule}
    for convention in ("mixed", "compound")[: 1 + (payments > 1)]:
        found = zf.lambdify("a_g_temp", TABLE, term=float(term), convention=convention, **options)
        expected = survivors.instalments(life, 0.04, payments, term, convention == "mixed")
        assert found(60.7, 0.04) == pytest.approx(float(expected), rel=1e-12)
    lifelong = zf.lambdify("a_g_mthly", TABLE, **options)(60.7, 0.04)
    assert lifelong == pytest.approx(float(survivors.instalments(life, 0.04, payments)), rel=1e-13)


@pytest.mark.parametrize("rule", RULES)
def test_an_insurance_pays_at_the_end_of_its_period_or_of_its_term(rule):
    life, discount = Life(TABLE, rule, 60.7), 1 / mp.mpf("1.04")

    def paid_at(*times):
        starts = (0, *times)
        return float(
            sum(discount**b * (life.survives(a) - life.survives(b)) for a, b in zip(starts, times))  # noqa: B905
        )

    def value(name, **options):
        return zf.lambdify(name, TABLE, within_year=rule, **options)(60.7, 0.04)

    assert value("A") == pytest.approx(paid_at(1, 2, 3, 4, 5), rel=1e-14)
    assert value("A_term", term=2.5) == pytest.approx(paid_at(1, 2, 2.5), rel=1e-14)
    quarters = [k / 4 for k in range(1, 8)]
    assert value("A_term_mthly", term=1.75, payments=4) == pytest.approx(paid_at(*quarters), 1e-14)
    assert value("E", term=2.5) == pytest.approx(float(discount**2.5 * life.survives(2.5)), 1e-14)


@pytest.mark.parametrize("rule", ["constant-force", "balducci"])
def test_another_rule_goes_with_compound_interest(rule):
    expected = float(survivors.instalments([Life(TABLE, rule, 60)], 0.04, 4))
    assert zf.lambdify("a_g", TABLE, payments=4, within_year=rule)(60, 0.04) == pytest.approx(
        expected
    )
    exact = zf.substitute("a_g(60, t=4)", TABLE, within_year=rule)
    assert float(exact.subs("i", 0.04)) == pytest.approx(expected)


def test_an_active_member_retires_on_the_birthday():
    """Invalidity and death share one uniform course through each year of age."""
    active = (1 - 0.24) / (1 - 0.24 / 4) * (1 - 0.21)
    pension = 1 + 0.2 / 1.04
    found = zf.lambdify("a_aA", FUND, retirement_age=63)(61.25, 0.04)
    assert found == pytest.approx(active * pension / 1.04**1.75, rel=1e-14)


def test_before_an_end_age_the_last_payment_is_pro_rata():
    own = zf.present_value("own", stays=1 - qg(x), pays=10, until=63)
    alive = float(Life(TABLE, "uniform", 61.75).survives(1))
    assert zf.lambdify(own, TABLE)(61.75, 0.04) == pytest.approx(10 + 2.5 * alive / 1.04)
    nobody_leaves = basis_of(60, qaa=[0, 0], ix=[0, 0])
    quarterly = zf.lambdify("a_a", nobody_leaves, retirement_age=62, payments=4)
    assert quarterly(61.4, 0) == pytest.approx(0.6)


@pytest.mark.parametrize("rule", ["uniform", "constant-force"])
@pytest.mark.parametrize(
    "quantity",
    [
        "a_g_growing(x, j=0.02) + Ia_g + a_g_arrears + A_moment + N(x)/D(x) + e_g",
        "a_a + a_aiA + a_aw + a_rw + a_aiA_growing(x, j=0.01, s=0.03)",
        "ahat_aiA + a_aA_rec + a_aw_rec + a_i_rec",
        "a_last_xy + A_first_xy + a_aw_xy + Abar_last_xy",
    ],
)
def test_a_value_is_continuous_across_a_birthday(quantity, rule):
    options = {"payments": 4, "within_year": rule}
    options |= {"retirement_age": 63} if "a_a" in quantity else {}
    function = zf.lambdify(quantity, FUND, **options)
    # Under a constant force, a rate of 1 ends life on the birthday, and a payment then is lost.
    steps = np.array([-1e-7, 0, 1e-7 if rule == "uniform" else -1e-8])
    hers = [61 + steps] if "xy" in quantity else []
    at_the_birthday = function(61, 0.04, *[61] * len(hers))
    assert function(61 + steps, 0.04, *hers) == pytest.approx([at_the_birthday] * 3, rel=1e-6)
    assert function(61 + steps, 0.04, *hers)[1] == pytest.approx(at_the_birthday, rel=1e-14)


def test_the_fast_path_agrees_with_mpmath():
    quantity, options = "a_aiA + a_aw + a_aA_rec", {"payments": 12, "retirement_age": 63}
    for order in (0, 2):
        precise = zf.precise_value(quantity, FUND, 60.4, 0.04, derivative=order, **options)
        fast = zf.lambdify(quantity, FUND, derivative=order, **options)(60.4, 0.04)
        assert fast == pytest.approx(float(precise), rel=1e-13)


def test_ones_own_value_columns_and_lives():
    w, lapse, fee = zf.life("w"), zf.column("lapse"), zf.column("fee", probability=False)
    basis = zf.load_basis(TABLE).with_columns(lapse=0.2, fee=lambda age: age - 50)
    stays = (1 - qg(x)) * (1 - qg(w)) * (1 - lapse(x))
    fees = zf.present_value("fees", stays=stays, pays=fee(x), until=x + n)
    lives = [Life(TABLE, "uniform", age) for age in (60.5, 61.25)]
    expected = 10.5 + 11.5 * 0.8 * survivors.all_survive(lives, 1) / 1.04
    assert zf.lambdify(fees, basis, term=2)(60.5, 0.04, w=61.25) == pytest.approx(float(expected))
    assert zf.lambdify(fees, basis, term=1.1, w=61.25)(60.5, 0.04) == pytest.approx(float(expected))


def test_a_choice_of_cases_is_made_at_the_exact_age():
    function = zf.lambdify(sympy.Piecewise((1, x >= 62), (0, True)), TABLE)
    assert function([61, 61.99, 62, 62.5], 0).tolist() == [0, 0, 1, 1]


def test_a_model_has_a_short_last_year():
    weather = zf.model("weather", {("sun", "rain"): 0.5, ("rain", "sun"): 0.25})
    found = zf.lambdify(weather.probability("sun", "rain"), term=1.5)(60, 0)
    assert found == pytest.approx(0.5 * 0.5 / 2 + 0.5 * (1 - 0.25 / 2))


def test_twelfths_add_up_to_a_year():
    """Rounding in an age must not begin a further year, nor pay a further instalment."""
    for months in range(1, 12):
        certain = zf.lambdify(
            "a_g_temp", {60: 0, 61: 0, 62: 1}, term=1 / 3 + months / 18 + (12 - months) / 18
        )
        assert certain(60 + months / 12, 0) == 1
        certain = zf.lambdify("a_g_temp", {60: 0, 61: 0, 62: 1}, term=months / 12, payments=12)
        assert certain(60 + 1 / 3, 0) == pytest.approx(months / 12)


def test_an_improvement_scale_keeps_the_birth_year():
    basis = zf.load_basis(TABLE, improvement=dict.fromkeys(TABLE, 0.1), base_year=2020)
    rates = {age: basis.rate("qg", age, birth_year=1961) for age in TABLE}
    for rule in ("uniform", "balducci"):
        found = zf.lambdify("abar_g", basis, birth_year=1961, within_year=rule)(60.5, 0.04)
        assert found == pytest.approx(float(survivors.annuity([Life(rates, rule, 60.5)], 0.04)))


def test_results_show_the_exact_age_and_name_the_rule():
    found = zf.value("abar_g_temp", TABLE, "60..61:0.5", 0.04, term="1.5", within_year="balducci")
    assert found.age.tolist() == [60, 60.5, 61]
    assert any("next birthday falls evenly" in note for note in found.notes)
    slope = zf.lambdify("a_g", TABLE, derivative=1)(60.5, 0.04)
    duration = zf.duration("a_g", TABLE, 60.5, 0.04)
    assert duration.modified_duration * duration.value == pytest.approx([-slope])


def test_a_rule_without_an_effect_gets_a_warning():
    with pytest.warns(zf.NoEffectWarning, match="whole ages"):
        zf.value("a_g", TABLE, 60, 0.04, within_year="balducci")


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: zf.lambdify("N_a")(40.5, 0.04), "whole number of terms"),
        (lambda: zf.lambdify("S_higher", term=1.5), "binomial needs a whole number"),
        (lambda: zf.reserve(entry_age=30.5, rate=0.04), "whole number of years"),
        (lambda: zf.approximate("a_g", "sult", [60, 60.5], across_ages="shared"), "whole number"),
        (lambda: zf.unfold("a_g(x + 1/2)"), "part of a year"),
    ],
)
def test_refusals(attempt, cause):
    with pytest.raises(zf.FormulaError, match=cause):
        attempt()


@pytest.mark.parametrize("rule", RULES)
def test_woolhouses_third_term_has_its_force_under_every_rule(rule):
    """At a constant rate q, the estimate of the force is q + q²/2."""
    q, table = 0.3, dict.fromkeys(range(60, 200), 0.3)
    found = zf.lambdify("a_g", table, payments=12, convention="woolhouse3", within_year=rule)
    expected = 1.04 / (0.04 + q) - 11 / 24 - 143 / 1728 * (np.log(1.04) + q + q**2 / 2)
    assert found([60, 60.5], 0.04) == pytest.approx(expected, rel=1e-12)


def test_the_curtate_expectation_counts_no_year_that_ends_after_the_term():
    life = Life(TABLE, "uniform", 60.25)
    for term, years in ((0.1, ()), (2.5, (1, 2))):
        expected = float(sum(map(life.survives, years)))
        assert zf.lambdify("e_g_temp", TABLE, term=term)(60.25, 0) == pytest.approx(expected)


def test_benefits_by_age_are_refused_and_not_read_by_their_keys():
    with pytest.raises(zf.FormulaError, match="as a list of the amounts"):
        zf.lambdify("A", TABLE, benefits=dict.fromkeys(TABLE, 1))


def test_a_law_with_many_decimals_in_its_exponent_is_read():
    found = zf.lambdify("10^(0.038*x - 4.272)", TABLE)(60.5, 0)
    assert found == pytest.approx(10 ** (0.038 * 60.5 - 4.272), rel=1e-13)


@pytest.mark.parametrize("term", [None, 0.2, 2.5, 4.75])
def test_the_textbooks_integral_for_an_insurance_reaches_the_tables_end(term):
    u, end = sympy.Symbol("u"), sympy.oo if term is None else term
    integral = sympy.Integral(v**u * npx(x, u) * mu_g(x + u), (u, 0, end))
    expected = survivors.insurance([Life(TABLE, "uniform", 60.25)], 0.04, term)
    assert zf.lambdify(integral, TABLE)(60.25, 0.04) == pytest.approx(float(expected), rel=1e-12)


def test_select_rates_need_a_whole_entry_age():
    select = {"age": [60, 61, 62], "q[x]": [0.05, 0.1, 0.3], "qx": [0.1, 0.2, 1]}
    with pytest.raises(zf.BasisError, match="whole age at entry"):
        zf.lambdify("abar_g", select, entry_age=60.5)


@pytest.mark.parametrize(
    ("age", "term"), [(60.5, 1), (60, 1.5), (61.5, 0.2), (61.5, 0.5), (61.5, 1)]
)
def test_nobody_changes_state_before_the_age_for_it(age, term):
    """The active leave evenly, at 0.1 a year. The retired stay."""
    model = zf.model(
        "career",
        {("active", "left"): 0.1, ("retired", "left"): 0},
        changes={("active", "retired"): 62},
    )
    years, part = divmod(min(term, 62 - age), 1)
    stays, has_retired = 0.9**years * (1 - 0.1 * part), age + term >= 62
    for state, expected in (
        ("active", stays * (not has_retired)),
        ("retired", stays * has_retired),
    ):
        found = zf.lambdify(model.probability("active", state), TABLE, term=term)(age, 0)
        assert found == pytest.approx(expected, abs=1e-14)
