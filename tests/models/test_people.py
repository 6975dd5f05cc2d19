"""Distributions, variances and projections of users' models, against sums over all paths."""

from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings

import zinsfuss as zf
from models.chains import FIRST_AGE, Chain, chains
from support import basis_of
from zinsfuss.formulas import a_r, hx, j, n, qg, qr, qw, v, x, y, yx, z
from zinsfuss.formulas.pensions.obligations import COVERS
from zinsfuss.formulas.pensions.states import MEMBER
from zinsfuss.verify.histories.models import Paths

RATE = Fraction(1, 20)
TENTH = Fraction(1, 10)


def care(years):
    chances = {("a", "b"): 3 * TENTH, ("b", "a"): 4 * TENTH, ("b", "c"): TENTH / 5}
    moves = {move: [chance] * years for move, chance in chances.items()}
    return Chain(moves, {"b": 1, ("b", "c"): 10}, {"a": 2}, years)


def moments(costs):
    mean = sum(chance * cost for cost, chance in costs.items())
    return float(mean), float(sum(chance * (cost - mean) ** 2 for cost, chance in costs.items()))


def close(expected):
    return pytest.approx(np.array(expected, dtype=float), rel=1e-12, abs=1e-13)


@settings(max_examples=12, deadline=None)
@given(chains(most_years=4))
def test_the_distribution_and_the_variance_are_those_of_all_paths(chain):
    start, cover, basis = chain.states[0], chain.cover(), chain.basis()
    costs = chain.costs(start, RATE)
    mean, variance = moments(costs)
    found = zf.distribution(cover[start], basis, FIRST_AGE, RATE, term=chain.years)
    assert found.is_exact
    assert [found.mean, found.variance] == close([mean, variance])
    for cost in costs:
        expected = sum(chance for other, chance in costs.items() if other <= cost)
        assert found.probabilities[found.amounts <= cost + 1e-11].sum() == close(expected)
    formula = zf.lambdify(cover.variance[start], basis, n=chain.years)
    assert formula(FIRST_AGE, 0.05) == close(variance)


@settings(max_examples=12, deadline=None)
@given(chains(most_years=4))
def test_a_projection_has_the_models_chances_payments_and_values(chain):
    start, basis = chain.states[0], chain.basis()
    people = {"start": {(start, FIRST_AGE): 1}, "closed": True, "years": chain.years}
    found = zf.project(basis, model=chain.model(), **people)
    for year in range(chain.years + 1):
        for state, chance in chain.chances(start, year).items():
            assert found[state][year] == close(chance)
    found = zf.project(basis, model=chain.cover(), term=chain.years, rate=RATE, **people)
    assert found.payments == close(chain.payments(start))
    assert found.reserves[0] == close(chain.value(start, RATE))
    if not any(isinstance(key, tuple) for key in chain.pays):
        assert found.reserves[:-1] == close(found.payments[:-1] + found.reserves[1:] / 1.05)


def test_too_many_amounts_are_simulated_but_the_moments_stay_exact():
    chain = care(25)
    asked = chain.cover()["a"](x, 25), chain.basis(), FIRST_AGE, RATE
    found = zf.distribution(*asked, runs=20_000)
    assert not found.is_exact
    assert "20,000 simulated lives" in found.notes[-1]
    assert found.mean == close(chain.value("a", RATE))
    variance = zf.precise_value(chain.cover().variance["a"](x, 25), *asked[1:])
    assert found.variance == close(float(variance))
    assert abs(found.probabilities @ found.amounts - found.mean) < 4 * found.deviation / 20_000**0.5
    spread = found.probabilities @ (found.amounts - found.mean) ** 2
    assert spread == pytest.approx(found.variance, rel=0.05)
    assert (zf.distribution(*asked, runs=20_000).amounts == found.amounts).all()
    assert zf.distribution(*asked, runs=20_000, seed=1).quantile(0.5) != found.quantile(0.5)


def test_simulated_futures_have_the_mean_and_variance_of_all_paths():
    chain, size, runs = care(4), 50, 1500
    people = {"size": size, "entry_age": FIRST_AGE, "closed": True, "years": 4, "term": 4}
    found = zf.project(chain.basis(), model=chain.cover(), runs=runs, **people).runs
    costs = found["payments"] @ 1.05 ** -np.arange(5)
    mean, variance = (size * each for each in moments(chain.costs("a", RATE)))
    assert abs(costs.mean() - mean) < 4 * (variance / runs) ** 0.5
    assert costs.var() == pytest.approx(variance, rel=0.15)
    assert (sum(found[state] for state in (*chain.states, "ended")) == size).all()


def test_an_open_simulation_keeps_its_size_whatever_the_jobs():
    chain = care(6)
    people = {"size": 30, "entry_ages": "40..42=100%", "term": 3, "years": 8, "runs": 12}
    one, two = (zf.project(chain.basis(), model=chain.cover(), jobs=k, **people) for k in (1, 2))
    assert (one.runs["a"] + one.runs["b"] == 30).all()
    assert one.rows() == two.rows()


def test_the_steady_state_is_a_fixed_point_and_the_sum_of_one_cohort():
    chain = care(5)
    people = {"model": chain.cover(), "entry_age": FIRST_AGE, "term": 5, "rate": RATE}
    steady = zf.steady_state(chain.basis(), size=100, **people)
    years = {state: sum(chain.chances("a", k)[state] for k in range(5)) for state in "ab"}
    entrants = 100 / sum(years.values())
    assert [steady.entrants, steady.a, steady.b] == close(
        [entrants * e for e in (1, *years.values())]
    )
    assert steady.payments == close(entrants * sum(chain.payments("a")))
    assert "c" not in steady.measures
    course = zf.project(chain.basis(), size=100, mature=True, years=7, **people)
    for name in ("entrants", "a", "b", "payments", "reserves"):
        assert course[name][1:] == close([steady.measures[name]] * 7)
    fixed = zf.steady_state(chain.basis(), entrants=10, **people)
    assert (fixed.b, fixed.years_to_reach) == (close(10 * years["b"]), 6)


def test_constant_chances_have_a_steady_state_only_if_people_go():
    moves = {("a", "b"): 0.5, ("b", "a"): 0.25}
    with pytest.raises(zf.FormulaError, match="no steady state: a share of 1 "):
        zf.steady_state(model=zf.model("m", moves), size=1, entry_age=30)
    found = zf.steady_state(
        model=zf.model("m", moves | {("b", "c"): 0.25}), entrants=1, entry_age=30
    )
    assert [found.a, found.b] == close([4, 4])


TABLE = basis_of(60, qg=[0.5] * 3 + [1], qr=[0.1, 0.2, 0.5, 1], qw=[0.5, 0.5, 0.5, 1], yx=[60] * 4)
FAMILY = zf.model(
    "family",
    {("working", "dead"): qg(x), ("retired", "widow"): qr(x), ("widow", "dead"): qw(x)},
    ages={("retired", "widow"): yx(x) + 1},
    changes={("working", "retired"): z},
)


def test_a_change_at_an_age_and_a_move_to_another_age_by_hand():
    """At 100%. Half retire at 62 and draw 1; a widow is 61, and draws 4 for up to three years."""
    cover = FAMILY.present_value("c", pays={"retired": 1, "widow": 4})
    costs = Counter({0: Fraction(1, 2)})
    for own, start in ((Fraction(1, 2), 2), (Fraction(3, 4), 3)):
        for drawn, chance in ((4, 2), (6, 4), (7, 4)):
            costs[own + Fraction(drawn, 2**start)] += Fraction(1, 4 * chance)
    settings = {"retirement_age": 62}
    found = zf.distribution(cover["working"], TABLE, 61, 1, **settings)
    assert dict(zip(found.amounts, found.probabilities, strict=True)) == costs
    for value, expected in zip((cover, cover.variance), moments(costs), strict=True):
        assert zf.lambdify(value["working"], TABLE, **settings)(61, 1) == close(expected)
        assert float(zf.precise_value(value["working"], TABLE, 61, 1, **settings)) == close(
            expected
        )
    widowed = zf.lambdify(FAMILY.probability("working", "widow"), TABLE, n=3, **settings)(61, 0)
    course = zf.project(TABLE, model=FAMILY, size=1, entry_age=61, closed=True, years=3, **settings)
    assert course.widow.tolist() == [0, 0, 0.25, widowed] == [0, 0, 0.25, 0.375]
    assert course.retired.tolist() == [0, 0.5, 0.25, 0]


@pytest.mark.parametrize("until", [None, 64, x + n])
@pytest.mark.parametrize(
    ("moves", "changes"),
    [
        ({}, {("a", "c"): 62, ("b", "c"): 62}),
        ({}, {("a", "c"): 62}),
        ({}, {("a", "b"): 61, ("b", "c"): 63}),
        ({("c", "a"): qr(x) * (1 - qr(x))}, {("a", "c"): 62, ("b", "c"): 62}),
        ({}, {("a", "free"): 62, ("b", "c"): 62}),
    ],
)
def test_every_way_of_rewriting_keeps_the_values_of_the_paths(moves, changes, until):
    back = {("a", "b"): (1 - qg(x)) / 2, ("b", "a"): (1 - qr(x)) / 3}
    deaths = {("a", "w"): qg(x), ("b", "d"): qr(x), ("c", "w"): qr(x), ("w", "d"): qw(x)}
    ages = {("a", "w"): x, ("c", "w"): yx(x) + 1}
    model = zf.model("m", back | deaths | moves, ages=ages, changes=changes)
    pays = {"a": 1, "b": 2, "c": 3, "w": 4, ("b", "a"): 5, ("c", "w"): 6}
    final = {} if until is None else {"a": 7, "c": 8, "w": 9}
    cover = model.present_value("c", pays=pays, until=until, final=final)

    def number(expression, age, term):
        entries = {
            c(x): sympy.Rational(str(TABLE.rate(c.id, min(age, 63)))) for c in (qg, qr, qw, yx)
        }
        return Fraction(str(expression.xreplace(entries).xreplace({x: age, n: term})))

    term = {"n": 3} if until == x + n else {}
    for state, age in [("a", 60), ("b", 62), ("c", 60)]:
        costs = Counter()
        for chance, payments in Paths(cover, number).start(state, age, 3):
            costs[sum(amount / 2**time for time, amount in enumerate(payments))] += chance
        found = zf.distribution(cover[state], TABLE, age, 1, **term)
        assert [found.mean, found.variance] == close(moments(costs))
        assert zf.lambdify(cover[state], TABLE, **term)(age, 1) == close(found.mean)
    assert zf.lambdify(cover.variance["c"], TABLE, **term)(60, 1) == close(found.variance)


def test_a_spouse_can_outlive_the_table_of_the_first_life():
    moves = {("both", "one"): qg(x) * (1 - qw(y)), ("both", "none"): qw(y), ("one", "none"): qw(y)}
    cover = zf.model("two", moves).present_value("c", pays={"one": 1})
    people = {"size": 1, "entry_age": 63, "spouse_age": 60, "closed": True}
    found = zf.project(TABLE, model=cover, rate=0, years=3, **people)
    assert found.reserves == close([0.875, 0.875, 0.375, 0.125])


def test_a_change_to_a_state_that_nobody_leaves_ends_a_lifelong_value():
    work = zf.model("work", {("working", "dead"): 0.5}, changes={("working", "free"): 62})
    value = zf.lambdify(work.present_value("wage", pays={"working": 1})["working"], TABLE)
    assert value([60, 61, 62], 0).tolist() == [1.5, 1, 0]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"ages": {("a", "b"): 3}}, "no moves may lead back to a"),
        ({"ages": {("a", "c"): 3}}, "no move from a to c"),
        ({"changes": {("a", "c"): x + 1}}, "fixed age"),
        ({"changes": {("a", "c"): 0.5}}, "whole ages"),
        ({"changes": {("a", "c"): 3, ("a", "b"): 4}}, "two changes out of a"),
        ({"changes": {("a", "b"): 3, ("b", "a"): 4}}, "circle"),
    ],
)
def test_bad_ages_and_changes(more, cause):
    with pytest.raises(zf.FormulaError, match=cause):
        zf.model("m", {("a", "b"): 0.5, ("b", "a"): 0.5}, **more)


@pytest.mark.parametrize("value", [v for v in COVERS if COVERS[v][0].chain is MEMBER], ids=str)
def test_the_declared_pension_model_gives_the_catalogues_values(value):
    cover, state = COVERS[value]
    expected = zf.lambdify(value, "default-male")([60, 66], 0.04)
    assert zf.lambdify(cover[state], "default-male")([60, 66], 0.04) == close(expected)
    assert zf.distribution(value, "default-male", 60, 0.04).mean == close(expected[0])


lapse = zf.column("lapse")
TWO = basis_of(60, qg=[0.25, 1], qr=[0.5, 1], hx=[0.5, 0.5]).with_columns(lapse={60: 0.5, 61: 0})
BOTH = (1 - qg(x)) * (1 - lapse(x))


@pytest.mark.parametrize(
    ("parts", "costs"),
    [
        ({"stays": 1 - qg(x), "pays": 8 * v * qg(x)}, {4: 0.25, 0: 0.75}),
        ({"stays": 1 - qg(x), "pays": 8 * v * qg(x) - 1, "final": 4}, {3: 0.25, 1: 0.75}),
        ({"stays": 1 - qg(x), "pays": v * (1 - qg(x))}, {0: 0.25, 0.5: 0.75}),
        ({"stays": 1 - qg(x), "pays": v}, {0.5: 1}),
        ({"stays": BOTH, "pays": 2 * v * qg(x), "final": 4}, {1: 0.25, 0: 0.375, 2: 0.375}),
        ({"stays": BOTH, "pays": 2 * v * (1 - BOTH)}, {1: 0.625, 0: 0.375}),
        ({"stays": BOTH, "pays": 2 * v * (1 - qg(x)) * lapse(x)}, {1: 0.375, 0: 0.625}),
        (
            {"stays": 1 - qg(x) - lapse(x), "pays": v * (4 * qg(x) + 2 * lapse(x))},
            {2: 0.25, 1: 0.5, 0: 0.25},
        ),
        ({"stays": 0.5, "pays": 1, "final": 2}, {1: 0.5, 2: 0.5}),
    ],
)
def test_a_plain_present_value_is_read_where_its_form_is_clear(parts, costs):
    found = zf.distribution(zf.present_value("own", until=61, **parts), TWO, 60, 1)
    assert dict(zip(found.amounts, found.probabilities, strict=True)) == costs


def test_two_lives_are_independent():
    own = zf.present_value(
        "own", stays=(1 - qg(x)) * (1 - qr(y)), pays=v * (qg(x) + qr(y)), until=61
    )
    found = zf.distribution(own, TWO, 60, 0, spouse_age=60)
    assert found.probabilities.tolist() == [0.375, 0.5, 0.125]
    assert "read as paying at the end of a year 1 on qr(y), 1 on qg(x), 2 on" in found.notes[-1]


@pytest.mark.parametrize(
    "parts",
    [
        {"pays": v * qg(x) * hx(x)},
        {"pays": qg(x)},
        {"pays": v * qr(x)},
        {"pays": v * qg(x) ** 2},
        {"pays": v * qg(x) * (1 - qg(x))},
        {"pays": v * qg(x) * a_r(x + 1)},
        {"final": a_r(x)},
        {"final": hx(x)},
        {"stays": BOTH, "pays": v * qg(x) * (1 - lapse(x) / 2)},
        {"stays": (1 + j) * (1 - qg(x)), "pays": 1},
        {"stays": 1.02 * (1 - qg(x)), "pays": 1},
        {"stays": (1 + sympy.Symbol("g")) * (1 - qg(x)), "pays": 1},
        {"stays": 0.9, "pays": v / 10},
    ],
    ids=str,
)
def test_a_plain_present_value_with_two_readings_is_refused(parts):
    own = zf.present_value("own", **{"stays": 1 - qg(x), "until": 61} | parts)
    rises = {each.name: 0.01 for each in own.parameters if each.name in "jg"}
    with pytest.raises(zf.FormulaError, match=r"no one distribution: .*zf\.model"):
        zf.distribution(own, TWO, 60, 0.04, **rises)


def test_generations_meet_their_own_rates():
    halving = dict.fromkeys(range(60, 63), 0.5)
    basis = zf.load_basis({60: 0.4, 61: 0.4, 62: 1}, improvement=halving, base_year=2020)
    cover = zf.model("m", {("alive", "dead"): qr(x)}).present_value("c", pays={"alive": 1})
    people = {"model": cover, "size": 1, "entry_age": 60, "entrants": 1, "year": 2021}
    found = zf.project(basis, rate=0, years=2, **people)
    assert found.alive == close([1, 1.8, 1 + 0.9 + 0.8 * 0.9])
    assert found.reserves[1] == close(0.8 * 1.9 + 1 + 0.9 + 0.9 * 0.95)
    assert zf.project(basis, years=1, mature=True, **people).alive[0] == close(1)
    with pytest.raises(zf.FormulaError, match="each generation lives longer"):
        zf.steady_state(basis, **people)
    with pytest.raises(zf.FormulaError, match="give `year`"):
        zf.project(basis, **people | {"year": None})


FILE = """
model family = (working -> dead: qg(x), retired -> widow: qr(x), widow -> dead: qw(x)),
    ages=(retired -> widow: yx(x) + 1), changes=(working -> retired: z)
define c(x) = present_value(family, pays=(retired: 1, widow: 4))
"""


def test_the_command_line(cli, write, tmp_path):
    cover, own = (
        FAMILY.present_value("c", pays={"retired": 1, "widow": 4}),
        f"--definitions {write(FILE)}",
    )
    people = {"size": 10, "entry_age": 60, "rate": 0.04}
    flags = f"--model c {own} --size 10 --entry-age 60 --rate 4% --format json"
    assert (
        cli(f"project {flags} --years 9").rows == zf.project(model=cover, years=9, **people).rows()
    )
    steady = zf.steady_state(model=cover, **people)
    assert cli(f"steady-state {flags}").rows == steady.measures
    at = f"{own} --age 60 --rate 4% --format json"
    variance = cli(f"value var_c_working {at}").rows[0]["value"]
    assert cli(f"distribution c_working {at}").rows[1]["value"] == close(variance)
    start = "--start widow:70..71=4,retired:70=1"
    started = cli(f"project --model family {own} {start} --closed --years 1 --format json")
    assert (started.rows[0]["widow"], started.rows[0]["retired"]) == (4, 1)
    steady.plot(tmp_path / "steady.svg")
    zf.project(model=cover, years=9, runs=3, plot=tmp_path / "course.svg", **people)
    assert all("widow" in path.read_text() for path in tmp_path.glob("*.svg"))


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--model cc --size 1 --entry-age 60", "has family, c"),
        ("--model c --size 1 --entry-age 60 --state workin", "there are working"),
        ("--model c --size 1 --entry-age 60 --state dead", "all is over at once"),
        ("--model c --size 1 --entry-age 60 --widow 60%", "--widow is for the pension fund"),
        ("--model c --start widow=3 --closed", "STATE:AGE=PEOPLE"),
        ("--model c --start widow:60=3", "or give --closed"),
        ("--model c --start widow:60=-3 --closed", "0 to"),
        ("--model c --entry-age 60", "give --size"),
        ("--size 1 --entry-age 60", "--definitions needs --model"),
    ],
)
def test_refusals(cli, write, flags, cause):
    assert cause in cli(f"project {flags} --definitions {write(FILE)}").error


def test_chances_above_1_are_refused_with_their_age():
    model = zf.model("m", {("a", "b"): 0.75, ("a", "c"): qg(x)})
    with pytest.raises(zf.FormulaError, match=r"leaving a at age 60 add up to 1\.25"):
        zf.project(TABLE, model=model, size=1, entry_age=60)
