"""The distribution of a sum of values, and fixed terms, against paths that are followed here."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from models.chains import FIRST_AGE, chains
from zinsfuss.formulas import n, qg, x, y

DEATHS = {60: 0.25, 61: 0.5, 62: 0.125, 63: 1}
CHANCES = [0.25, 0.375, 0.375 * 0.125, 0.375 * 0.875]


def paid_in_advance(years):
    return sum(0.5**year for year in range(years))


# At 100%, for a death in the year k = 1, 2, 3 or 4.
BY_YEAR_OF_DEATH = {
    "A(x) - 0.1*a_g(x)": lambda k: 0.5**k - 0.1 * paid_in_advance(k),
    "1 - d*a_g(x)": lambda k: 0.5**k,
    "-3*A(x) + 7": lambda k: 7 - 3 * 0.5**k,
    "10*A(x) - a_g_temp(x, 2)": lambda k: 10 * 0.5**k - paid_in_advance(min(k, 2)),
    "A_endowment(x, 3) - a_g_temp(x, 3)/5": lambda k: (
        0.5 ** min(k, 3) - paid_in_advance(min(k, 3)) / 5
    ),
    "A_term(x, 1) + 5*E(x, 2) + a_g(x) + 9*E(x, 0)": lambda k: (
        0.5 * (k == 1) + 5 * 0.25 * (k > 2) + paid_in_advance(k) + 9
    ),
}


def assert_same_distribution(found, chances):
    amounts, weights = np.array([*chances], float), np.array([*chances.values()], float)
    limits = np.concatenate([amounts - 1e-9, amounts + 1e-9])[:, None]
    below = (found.amounts < limits) @ found.probabilities
    assert below == pytest.approx((amounts < limits) @ weights, abs=1e-12)
    assert found.mean == pytest.approx(amounts @ weights, abs=1e-11)
    assert found.variance == pytest.approx((amounts - found.mean) ** 2 @ weights, abs=1e-9)


@pytest.mark.parametrize("quantity", BY_YEAR_OF_DEATH)
def test_a_sum_on_one_life(quantity):
    chances = Counter()
    for year, chance in enumerate(CHANCES, 1):
        chances[BY_YEAR_OF_DEATH[quantity](year)] += chance
    assert_same_distribution(zf.distribution(quantity, DEATHS, 60, 1), chances)


@settings(max_examples=15)
@given(chains(most_states=3, most_years=4), st.integers(1, 4))
def test_benefits_less_premiums_for_a_shorter_term(chain, years):
    years, start, rate = min(years, chain.years), chain.states[0], Fraction(1, 10)
    premiums = chain.model().present_value("premiums", pays={start: 1}, until=x + years)
    loss = chain.cover()[start](x, chain.years) - 2 * premiums[start](x)
    paths = [(start, Fraction(0), Fraction(1))]
    for year in range(chain.years):
        one_year = replace(chain, years=1, final={})
        one_year.moves = {move: each[year:] for move, each in chain.moves.items()}
        paths = [
            (to, cost + due / (1 + rate) ** year, chance * share)
            for state, cost, chance in paths
            for to, share in one_year.chances(state, 1).items()
            for now in [chain.pays.get(state, 0) - 2 * (state == start and year < years)]
            for due in [now + chain.pays.get((state, to), 0) / (1 + rate)]
        ]
    chances = Counter()
    for state, cost, chance in paths:
        chances[cost + chain.final.get(state, 0) / (1 + rate) ** chain.years] += chance
    assert_same_distribution(zf.distribution(loss, chain.basis(), FIRST_AGE, rate), chances)


def test_sums_in_the_pension_model():
    parts, whole = (
        zf.distribution(each, age=63, rate=0.04) for each in ("a_ai(x) + a_aA(x)", "a_aiA")
    )
    assert_same_distribution(parts, dict(zip(whole.amounts, whole.probabilities, strict=True)))
    curve = zf.load_curve({1: 0.01, 9: 0.05})
    for age in (63, 65):
        loss = "a_aiA(x) + 0.6*a_aw(x) - 5*a_a(x)"
        found = zf.distribution(loss, age=age, rate=curve)
        assert found.mean == pytest.approx(zf.lambdify(loss)(age, curve), rel=1e-12)


@pytest.mark.parametrize(
    ("quantity", "cause"),
    [
        ("A(x) + a_r(x)", "same states"),
        ("A(x) - A(x + 1)", "same person"),
        ("a_g(x) - a_g(x, i=0)", "same rate"),
        ("a_ai(x) + a_i(x)", "same states"),
        ("A(x)/a_g(x)", "as a number"),
        ("qg(x)*A(x)", "as a number"),
        ("A(x) + qg(x)", "no value of payments"),
        ("A(x + 1) - 0.1*abar_g(x)", "the same death"),
        ("a_certain(3) + x", "no present value"),
    ],
)
def test_a_sum_without_one_distribution(quantity, cause):
    with pytest.raises(zf.FormulaError, match=cause):
        zf.distribution(quantity, age=60, rate=0.04)


def test_a_fixed_term():
    two, three = (zf.present_value("f", stays=1 - qg(x), pays=1, until=x + m) for m in (2, 3))
    assert [zf.lambdify(each, DEATHS)(60, 0.0) for each in (two, three)] == [1.75, 2.125]
    assert zf.lambdify(two(x + 1) + two(x, 1), DEATHS)(60, 0.0) == 2.5
    assert zf.prove(FIXED + "f(x) = a_g_temp(x, 2)").verdict == "proved"
    assert zf.prove(FIXED + "f(x) = 1 + v*(1 - qg(x))*f(x + 1)").verdict == "refuted"
    with pytest.raises(zf.FormulaError, match=r"write until=x \+ n, and give n=2"):
        zf.present_value("g", stays=1 - qg(x), pays=n, until=x + 2)
    with pytest.raises(zf.FormulaError, match=r"a term such as x \+ 20"):
        zf.present_value("g", stays=1 - qg(y), pays=qg(x), until=y + 2)


FIXED = "define f(x) = present_value(stays=1 - qg(x), pays=1, until=x + 2)\n"


def test_a_cover_with_a_fixed_term():
    single = zf.model("single", {("alive", "dead"): qg(x)})
    cover = single.present_value("cover", pays={"alive": 1}, until=x + 2)
    assert zf.lambdify(cover.variance["alive"], DEATHS)(60, 0.0) == 0.25 * 0.75
    people = {"model": cover, "start": {("alive", 60): 4}, "closed": True, "rate": 0, "years": 2}
    assert zf.project(DEATHS, **people).reserves.tolist() == [7, 3, 0]
    with pytest.raises(zf.FormulaError, match="fixed term"):
        zf.project(DEATHS, term=3, **people)
    people["model"] = single.present_value("cover", pays={"alive": 1}, until=x + 1.5)
    assert zf.lambdify(people["model"]["alive"], DEATHS)(60, 0.0) == 1.75
    with pytest.raises(zf.FormulaError, match="whole years"):
        zf.project(DEATHS, **people)
