"""A closed form and bounds for a whole member file, against what `reserve` adds up."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import zinsfuss as zf
from doubles import in_python
from support import ROOT
from zinsfuss.formulas.funding.methods import METHODS
from zinsfuss.numeric.interest.taylor_walker import TaylorWalker

FUND = {"members": ROOT / "examples/members.csv", "plan": ROOT / "examples/final_salary.toml"}
RATES = [0.01, 0.0237, 0.04, 0.07]


def totals(name="reserve", rates=RATES, **options):
    return np.array([zf.reserve(rate=rate, **options).totals[name][-1] for rate in rates])


def assert_follows(form, true):
    assert form.error_bound / 2 < np.abs(form(RATES) / true - 1).max() <= form.error_bound


@pytest.mark.parametrize("method", METHODS)
def test_a_funds_reserve_under_each_method(method):
    form = zf.approximate(**FUND, funding_method=method, tolerance=1e-8)
    assert form.meets_tolerance
    assert_follows(form, totals(**FUND, method=method))


@pytest.mark.parametrize(
    "terms",
    [
        {"payments": 1, "retirement_age": 62, "turnover": False},
        {"widow": 0, "salary_trend": "3%", "pension_trend": 0, "female_basis": "default-male"},
    ],
)
def test_options_override_the_plan(terms):
    """One payment a year is also the default for a quantity, and must count all the same."""
    assert_follows(zf.approximate(**FUND, **terms), totals(**FUND, **terms))


@pytest.mark.parametrize("name", ["benefits", "premium"])
def test_the_other_totals(name):
    assert_follows(zf.approximate(name, **FUND), totals(name, **FUND))


def test_the_derivative_gives_the_duration():
    slope, at_4 = zf.approximate(**FUND, derivative=1), zf.reserve(**FUND, rate=0.04).totals
    assert -slope(0.04) == pytest.approx(at_4.modified_duration[-1] * at_4.reserve[-1], rel=1e-6)


def test_generations_and_select_rates(write):
    ages = range(60, 70)
    rates = {"qaa": 2, "ix": 3, "qi": 6, "qr": 5, "qw": 4, "qr[0]": 1, "sx": 4, "sx[0]": 20}
    rows = ([age, *(rate * (age - 55) / 1000 for rate in rates.values())] for age in ages)
    table = write("\n".join(",".join(map(str, row)) for row in [["age", *rates], *rows]))
    members = {"status": ["active"] * 2, "sex": ["m", "f"], "age": [61, 62], "entry_age": [61, 60]}
    options = {"members": members, "basis": table, "turnover": True, "year": 2030}
    options |= {"improvement": dict.fromkeys(range(130), 0.02), "base_year": 2020}
    assert_follows(zf.approximate(**options), totals(**options))


def test_amounts_are_added_exactly():
    """In doubles, 1e17 + 1 is 1e17."""
    members = {"status": ["retired"] * 3, "sex": ["m"] * 3, "age": [120] * 3}
    members["pension"] = [1e17, 1, 1]
    form = zf.approximate(basis="sult", members=members, tolerance=1e-22, exact_arithmetic=True)
    true = Fraction(str(zf.precise_value("a_r", "sult", 120, 0.04))) * (10**17 + 2)
    at_4 = form.expression.subs(zf.formulas.i, Fraction(1, 25)).evalf(40)
    assert abs(Fraction(str(at_4)) / true - 1) <= form.exact_error_bound <= 1e-22


def test_the_work_does_not_grow_with_the_members(monkeypatch):
    calls, value = [], TaylorWalker.value
    monkeypatch.setattr(TaylorWalker, "value", lambda *given: calls.append(1) or value(*given))
    few = pd.read_csv(FUND["members"]).drop(columns="id")
    work, at_4 = [], []
    for copies in (1, 1000):
        calls.clear()
        members = pd.concat([few] * copies)
        at_4.append(zf.approximate(members=members, plan=FUND["plan"], method="guettinger")(0.04))
        work.append(len(calls))
    assert (work[1], at_4[1]) == (work[0], pytest.approx(1000 * at_4[0]))


def test_bounds_enclose_a_funds_reserve():
    found = zf.bounds(**FUND, funding_method="teilwert", at=0.035, rate=RATES)
    true = totals(**FUND, method="teilwert")
    assert (found.lower < true).all() and (true < found.upper).all()
    assert (found.upper / found.lower).max() < 1 + 1e-4


def test_the_commands(cli):
    fund = "--members", FUND["members"], "--plan", FUND["plan"]
    true = cli("reserve --rate 5% --totals --format json", *fund).rows["totals"][-1]["reserve"]
    form = cli("approximate --format json", *fund).rows
    assert in_python(form["expression"], [0.05]) == [pytest.approx(true, rel=form["error_bound"])]
    *_, lower, upper = (row["expression"] for row in cli("bounds --format json", *fund).rows)
    assert in_python(lower, [0.05])[0] < true < in_python(upper, [0.05])[0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("approximate a_r", "one of reserve, benefits, premium"),
        ("approximate --age 40", "--age is for a quantity"),
        ("bounds --age 40", "--age is for a quantity"),
        ("approximate --across-ages shared", "--across-ages is for a quantity"),
        ("approximate --convention compound", "--convention is for a quantity"),
        ("approximate --method puc", "--funding-method"),
        ("approximate --funding-method pade", "teilwert"),
        ("approximate --retirement-age 35", "entry age 41"),
    ],
)
def test_refusals(cli, arguments, cause):
    assert cause in cli(arguments, "--members", FUND["members"]).error


def test_a_note_names_the_right_method():
    retired = {"status": ["retired"], "sex": ["m"], "age": [110], "pension": [1]}
    with pytest.warns(zf.NoEffectWarning, match="^funding_method has no effect: no member is"):
        zf.approximate(members=retired, method="pade", funding_method="puc")


def test_a_plan_needs_members(cli):
    assert "--plan needs --members" in cli("approximate a_r --age 65 --plan", FUND["plan"]).error
    assert "--widow needs --members" in cli("bounds a_r --age 65 --widow 0").error
    assert "name a quantity" in cli("approximate").error
