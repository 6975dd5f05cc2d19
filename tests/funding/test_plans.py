import numpy as np
import pytest

import zinsfuss as zf
from support import ROOT

EXAMPLES = ROOT / "examples"
PENSION = "[benefits]\nold_age = 1\n"


@pytest.fixture
def benefits(cli, write):
    """The value of a plan's benefits at an entry age of 30."""

    def valued(text, options=""):
        command = f"reserve --entry-age 30 --rate 4% --age 30 --format json {options} --plan"
        return cli(command, write(text, "plan.toml")).rows[0]["benefits"]

    return valued


def value(name, **settings):
    return pytest.approx(zf.lambdify(name, **settings)(30, 0.04), rel=1e-13)


def test_each_vector_weights_its_own_entitlement(benefits):
    plan = """[benefits]
    old_age = 2
    invalidity = 3
    widow_of_active = 5
    widow_of_invalid = 7
    widow_of_retiree = 11
    """
    assert benefits(plan) == value("2*a_aA + 3*a_ai + 5*a_aaw_pre + 7*a_aiw + 11*a_aAw")
    plan += "[vested]\npension = 13\nwidow_of_active = 17\nwidow_of_invalid = 19"
    plan = plan.replace("= 3", "= 2").replace("= 5", "= 11")
    in_service, later = "2*ahat_aiA + 11*ahat_aaw + 7*ahat_aiw", "13*ahat_asiA + 17*ahat_asaw"
    assert benefits(plan, "--turnover") == value(f"{in_service} + {later} + 19*ahat_asiw")


def test_leavers_keep_m_over_n_once_vested(benefits):
    vested = [0, 0, 0, *(m / 35 for m in range(3, 36))]
    leavers = zf.lambdify("ahat_asiA", benefits=vested)(30, 0.04)
    assert benefits(PENSION + "vesting_years = 3", "--turnover") - leavers == value("ahat_aiA")


@pytest.mark.parametrize(("allotment", "ahead"), [("count-back", 0), ("next-birthday", 1)])
def test_a_final_salary_plan(benefits, allotment, ahead):
    plan = f"""[benefits]
    unit = "salary"
    old_age = {{ base = "1%", per_year = "0.3%", most = "10%" }}
    waiting_years = 5
    [valuation]
    salary_trend = "2%"
    allotment = "{allotment}"
    """
    counted = np.minimum(np.arange(36) + ahead, 35)
    vector = (counted >= 5) * np.minimum(0.01 + 0.003 * counted, 0.1) * 1.02 ** np.arange(36)
    assert benefits(plan, "--salary 1000") / 1000 == value("a_aiA", benefits=vector.tolist())


def test_the_pension_trend(benefits):
    expected = value("a_aiA_growing", growth=0.02, growth_before=0, payments=12)
    assert benefits(PENSION, "--pension-trend 2% --payments 12") == expected


def test_the_german_tax_preset_funds_from_the_minimum_age(cli):
    rows = cli("reserve --entry-age 20 --format json --plan", EXAMPLES / "german_tax.toml").rows
    vector = [0] * 5 + [min(1200 + 120 * m, 4800) for m in range(5, 46)]

    def all_benefits(age):
        function = zf.lambdify("a_aiA + 0.6*a_aw", payments=12, benefits=vector[age - 20 :])
        return function(age, 0.06)

    at_27, at_40 = zf.lambdify("a_a")([27, 40], 0.06)
    assert [row["reserve"] for row in rows[:8]] == [0] * 8
    expected = all_benefits(40) - all_benefits(27) / at_27 * at_40
    assert rows[20]["reserve"] == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PENSION + "widdow = 0.6", "unknown key 'benefits.widdow'; nearest: benefits.widow"),
        ("rate = 0.04\n" + PENSION, "unknown key 'rate'"),
        (PENSION + "[valuations]\nrate = 0.04", "unknown key 'valuations.rate'"),
        (PENSION + "[extra]", "unknown key 'extra'"),
        ("[benefits]\nold_age = {yearly = 1}", "unknown key 'benefits.old_age.yearly'"),
        ("[benefits]\ninvalidity = 1", "benefits.old_age is missing"),
        ("[benefits]\nold_age = -1", "cannot be negative"),
        ("[benefits]\nold_age = 12.000", "may be thousands or decimals"),
        ("[benefits]\nold_age = nan", "must be a number"),
        ("[benefits]\nold_age = true", "must be a number"),
        ('[benefits]\nold_age = "6,000"', "without quotes"),
        (PENSION + "payments = 1.5", "whole number"),
        (PENSION + 'unit = "euro"', "there are money, salary, pension"),
        (PENSION + "[valuation]\nrate = 6", "ambiguous"),
        (PENSION + '[valuation]\nturnover = "no"', "true or false"),
        ("format = 2\n" + PENSION, "format 2"),
        (f'preset = "german-tax"\n{PENSION}[valuation]\nminimum_entry_age = 25', "23, 27, 28, 30"),
        ("[benefits", "plan.toml"),
        ("a = " + "[" * 5000, "nested too deeply"),
    ],
)
def test_a_bad_plan_is_refused_by_name(cli, write, text, cause):
    assert cause in cli("reserve --entry-age 30 --rate 4% --plan", write(text, "plan.toml")).error
