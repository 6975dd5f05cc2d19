"""Reserves on a curve, against sums by hand and against flat rates."""

import numpy as np
import pytest
from curves.by_hand import CURVE, POINTS, ByHand, key_rates, rate

import zinsfuss as zf
from support import ROOT
from zinsfuss.formulas.funding.implicit_benefits import RULES
from zinsfuss.formulas.funding.methods import METHODS

FLAT = zf.load_curve({2: 0.03, 20: 0.03})
MEMBERS, PLAN = ROOT / "examples" / "members.csv", ROOT / "examples" / "final_salary.toml"
FUND = {
    "sex": ["m"] * 5,
    "status": ["active", "active", "active", "retired", "invalid"],
    "age": [52, 60, 52, 70, 58],
    "entry_age": [45, 50, 45, None, None],
    "pension": [100, 300, 50, 200, 70],
}


def assert_same_rows(found, right):
    assert len(found) == len(right)
    for row, other in zip(found, right, strict=True):
        for name, cell in row.items():
            assert cell == other[name] or cell == pytest.approx(other[name], rel=1e-11, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_one_member_by_hand(method):
    terms = {"entry_age": 50, "method": method, "payments": 4}
    found, h = zf.reserve(rate=CURVE, **terms), ByHand(payments=4)
    right = [h.reserve(method, 50, age, age - 50) for age in range(50, 66)]
    assert found.reserve == pytest.approx(right, rel=1e-12, abs=1e-14)
    parts = found.savings + found.risk_invalidity + found.risk_death
    adjustment = found["adjustment"] if method == "engbroks" else 0
    assert (parts + adjustment)[:-1] == pytest.approx(found.premium[:-1], rel=1e-12)
    assert "forward rates" in found.notes[-1]
    keys = zf.reserve(rate=CURVE, key_rates=True, age=[50, 57], **terms)
    quotients = key_rates(lambda points: ByHand(points, 4).reserve(method, 50, 57, 7))
    assert np.isnan(keys.key_rate_duration[:4]).all()
    assert keys.key_rate_duration[4:] == pytest.approx(quotients, rel=1e-6, abs=1e-7)
    assert keys.modified_duration[-1] == pytest.approx(sum(quotients), rel=1e-6)


def test_all_methods_side_by_side(tmp_path):
    (row,) = zf.reserve(entry_age=60, age=63, rate=CURVE, compare=True, plot=tmp_path / "a.svg")
    right = {method: ByHand().reserve(method, 60, 63, 3) for method in METHODS}
    assert row == pytest.approx({"age": 63, **right}, rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_a_member_file_by_hand(method):
    def reserves(points):
        h = ByHand(points)
        actives = [h.reserve(method, *ages, 0) for ages in ((45, 52), (50, 60), (45, 52))]
        units = [*actives, h.annuity(70, column="qr"), h.annuity(58, column="qi")]
        return np.array(units) * FUND["pension"]

    found = zf.reserve(members=FUND, method=method, rate=CURVE)
    assert found.reserve == pytest.approx(reserves(POINTS), rel=1e-12)
    assert any("past entry" in note for note in found.notes) == ("puc" not in method)
    keys = zf.reserve(members=FUND, method=method, spot_curve=POINTS, key_rates=True)
    for status, rows in (("active", slice(3)), ("total", slice(5))):
        quotients = key_rates(lambda points, rows=rows: reserves(points)[rows].sum())
        assert keys.key_rate_duration[keys.status == status] == pytest.approx(quotients, rel=1e-6)
    assert found.totals.modified_duration[-1] == pytest.approx(sum(quotients), rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_a_flat_curve_is_its_rate_under_a_plan(method):
    for who in ({"entry_age": 58, "salary": 1000}, {"members": MEMBERS}):
        on_curve, flat = (zf.reserve(plan=PLAN, method=method, rate=r, **who) for r in (FLAT, 0.03))
        assert_same_rows(on_curve.rows(), flat.rows())
    assert_same_rows(on_curve.totals.rows(), flat.totals.rows())
    assert_same_rows(on_curve.collective_premiums.rows(), flat.collective_premiums.rows())


def test_a_flat_curve_is_its_rate_by_birth_year_and_before_funding_starts(write):
    plan = write("[benefits]\nold_age = 1\nwidow = 0.6\n[valuation]\nminimum_entry_age = 55\n")
    scale = {"age": range(131), "improvement": [0.02] * 131}
    terms = {"plan": plan, "improvement": scale, "base_year": 2020}
    for who in ({"entry_age": 52, "birth_year": 1970}, {"members": FUND, "year": 2024}):
        assert_same_rows(*(zf.reserve(rate=each, **terms, **who).rows() for each in (FLAT, 0.03)))


@pytest.mark.parametrize("rule", RULES)
def test_a_benefit_rule(rule):
    terms = {"entry_age": 55, "on_invalidity": rule}
    terms |= {"minimum": 0.3} if rule == "reserve-or-minimum" else {}
    found, h = zf.reserve(rate=CURVE, **terms), ByHand()
    for year, age in enumerate(range(55, 65)):
        (now, later), v = found.reserve[year : year + 2], h.discount(1, year)
        premium, at_mid_year = found.premium[0], v**0.5 * rate("ix", age)
        cost = {
            "closing-reserve": v * rate("ix", age) * later,
            "opening-reserve": at_mid_year * now,
            "mean-reserve": at_mid_year * (now + later) / 2,
            "refund": at_mid_year * (year + 1) * premium,
            "reserve-or-minimum": max(
                at_mid_year * (now + later) / 2, h.triggered(age, year) * 0.3
            ),
        }[rule]
        stays = 1 - rate("ix", age) - rate("qaa", age)
        assert now + premium == pytest.approx(cost + v * stays * later, rel=1e-12)
    assert found.reserve[-1] == pytest.approx(h.annuity(65, 10, column="qr"), rel=1e-12)
    keys = zf.reserve(rate=CURVE, age=60, key_rates=True, **terms).key_rate_duration
    twist = np.array([3, -2, 1, 0.5])
    down, up = (zf.reserve(rate=CURVE.shifted(by * twist), age=60, **terms) for by in (-1e-6, 1e-6))
    quotient = (down.reserve[0] - up.reserve[0]) / 2e-6 / found.reserve[5]
    assert keys @ twist == pytest.approx(quotient, rel=1e-6)


def test_the_command(cli, write):
    curve = "--spot-curve", write("maturity,rate\n1,1%\n10,3%\n")
    rows = cli("reserve --key-rates --format json --members", MEMBERS, *curve).rows
    totals = cli("reserve --totals --format json --members", MEMBERS, *curve).rows["totals"]
    keys = [row["key_rate_duration"] for row in rows if row["status"] == "total"]
    assert sum(keys) == pytest.approx(totals[-1]["modified_duration"], rel=1e-12)
    assert "needs --spot-curve" in cli("reserve --entry-age 60 --rate 3% --key-rates").error
    assert "either" in cli("reserve --entry-age 60 --rate 3%", *curve).error
    assert "cannot go" in cli("reserve --entry-age 60 --key-rates --compare", *curve).error
