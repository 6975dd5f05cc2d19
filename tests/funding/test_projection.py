import csv
import multiprocessing
from fractions import Fraction

import numpy as np
import pytest

import zinsfuss as zf
from support import ROOT
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.numeric.projection.classes import STATES
from zinsfuss.numeric.projection.funds import Entrants, generated_fund
from zinsfuss.numeric.projection.rolling import project
from zinsfuss.numeric.projection.simulation import simulate
from zinsfuss.numeric.projection.steady import steady_state

MEMBERS = ROOT / "examples" / "members.csv"
FULLY_VESTED = '[benefits]\nold_age = 1\nwidow = "60%"\n[vested]\npension = 1\n'
INTRICATE = """[benefits]
unit = "salary"
old_age = { per_year = "1%" }
invalidity = { base = "10%", per_year = "0.5%" }
widow = "50%"
widow_of_active = "20%"
widow_of_invalid = [0, 0.01, 0.07]
waiting_years = 2
vesting_years = 3
payments = 12
[valuation]
rate = "3%"
salary_trend = "2%"
pension_trend = "1%"
turnover = true
"""


def columns(run):
    rows = run.rows
    return {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}


def discounted(amounts, rate):
    return (amounts / (1 + rate) ** np.arange(len(amounts))).sum()


def fund(size, ages, **settings):
    plan, basis = Plan(widow=Fraction(3, 5), turnover=True, **settings), zf.load_basis()
    return generated_fund(plan, Bases(basis, basis), size, Entrants.of(ages, 0), is_mature=False)


def test_the_first_year_follows_the_catalogue(cli):
    first = cli("project --size 1000 --entry-age 50 --years 1 --format json").rows[1]
    paths = {
        "entrants": "1 - phat",
        "pensioners": "phat_ai",
        "widows": "phat_aaw + phat_aiw",
        "vested": "phat_as",
        "vested_pensioners": "phat_asi",
        "vested_widows": "phat_asw + phat_asiw",
        "no_claim": "qa - paw",
    }
    for state, path in paths.items():
        assert first[state] == pytest.approx(1000 * zf.lambdify(path)(50, 0), rel=1e-12)


@pytest.mark.parametrize("options", ["", "--closed"])
def test_nobody_is_lost_or_counted_twice(cli, options):
    found = columns(cli(f"project --years 120 --format json {options} --members", MEMBERS))
    everyone = sum(found[state] for state in STATES)
    assert everyone == pytest.approx(10 + found["entrants"].cumsum(), rel=1e-13)
    assert found["employees"][-1] == pytest.approx(0 if options else 5, rel=1e-13)


@pytest.mark.parametrize("turnover", ["--turnover", "--no-turnover"])
def test_a_closed_fund_pays_its_present_value(cli, write, turnover):
    options = f"--size 100 --entry-age 30 --closed --years 120 {turnover} --format json --plan"
    pensions = columns(cli(f"project {options}", write(FULLY_VESTED, "plan.toml")))["pensions"]
    value = zf.precise_value("a_aiA + 0.6*a_aw", "default-male", 30, 0.04)
    assert discounted(pensions, 0.04) == pytest.approx(100 * float(value), rel=1e-12)


@pytest.mark.parametrize("text", [INTRICATE, (ROOT / "examples/final_salary.toml").read_text()])
def test_so_does_a_file_under_any_plan(cli, write, text):
    members = write(MEMBERS.read_text() + "A06,f,66,40,active,50000,\nV02,m,65,,vested,,700\n")
    files = "--members", members, "--plan", write(text, "plan.toml")
    found = columns(cli("project --closed --years 120 --rate 3% --format json", *files))
    printed = cli("reserve --rate 3% --format json", *files).rows
    total = printed["totals"][-1]
    not_running = sum(row["benefits"] for row in printed["members"][:6])
    assert found["reserves"][0] == pytest.approx(total["reserve"], rel=1e-13)
    assert discounted(found["payments"], 0.03) == pytest.approx(total["benefits"], rel=1e-12)
    assert discounted(found["new_pensions"], 0.03) == pytest.approx(not_running, rel=1e-12)


def test_the_contribution_rates(cli):
    options = "--size 50 --entry-age 55 --rate 4% --years 29 --period 15 --salary-trend 2%"
    found = columns(cli(f"project {options} --salary 10 --format json"))
    assert found["salaries"] == pytest.approx(500 * 1.02 ** np.arange(30))
    assert found["payg_rate"] == pytest.approx(found["pensions"] / found["salaries"])
    for years in (slice(0, 15), slice(15, 30)):
        (level,) = set(found["level_rate"][years])
        paid, due = level * found["salaries"][years], found["pensions"][years]
        assert discounted(paid, 0.04) == pytest.approx(discounted(due, 0.04))


def test_the_steady_state_of_one_entry_age(cli):
    table = csv.DictReader((ROOT / "tables/data/default-male.csv").read_text().splitlines())
    rates = [[float(row[name]) for name in ("ix", "qaa", "sx")] for row in [*table][12:46]]
    stays = [(1 - ix - qaa) * (1 - sx / (1 - (ix + qaa) / 2)) for ix, qaa, sx in rates]
    found = cli("steady-state --entry-age 30 --size 1000 --format json").rows
    assert found["entrants"] == pytest.approx(1000 / np.cumprod([1, *stays]).sum(), rel=1e-13)
    path = columns(cli("project --entry-age 30 --size 1000 --years 400 --format json"))
    assert path["burden"].argmax() == found["peak_year"]
    assert path["burden"].max() / found["burden"] - 1 == pytest.approx(found["overshoot"])
    gaps = np.array([abs(path[n] / found[n] - 1) for n in ("entrants", "burden", *STATES[:-1])])
    reached = found["years_to_reach"]
    assert gaps[:, reached:].max() <= 0.01 < gaps[:, reached - 1].max()


def test_turnover_by_years_of_service(cli, write):
    """Half leave in the first year, whatever their age, and nobody later."""
    rows = "".join(f"{age},0,0,0.5,0,1,{int(age == 63)}\n" for age in range(60, 64))
    basis = write("age,qaa,ix,sx[0],sx,qi,qr\n" + rows)
    common = "--retirement-age 63 --format json --basis"
    steady = cli(f"steady-state --entry-ages 60=50%,61=50% --size 7 {common}", basis).rows
    assert steady["entrants"] == pytest.approx(7 / (2 / 2 + 1.5 / 2))
    rows = cli(f"reserve --entry-age 61 --rate 0% --turnover {common}", basis).rows
    assert [row["annuity"] for row in rows] == [1.5, 1, 0]


def test_the_roll_forward_converges_to_the_direct_solution():
    trends = {"salary_trend": Fraction(2, 100), "pension_trend": Fraction(1, 100)}
    ages = {25: Fraction(1, 3), 40: Fraction(2, 3)}
    open_fund = fund(1000, ages, unit="salary", rate=Fraction(4, 100), **trends)
    path = project(open_fund, 500)
    for name, value in steady_state(open_fund).measures.items():
        is_money = name in (
            "salaries",
            "pensions",
            "reserves",
            "benefits",
            "payments",
            "new_pensions",
        )
        assert path[name][-1] / 1.02 ** (500 * is_money) == pytest.approx(value, rel=1e-8)


def test_waves_that_never_die_down_are_reported(cli, write):
    """Nobody leaves before 62, so all retire together every other year."""
    basis = write("age,qaa,ix,qi,qr\n60,0,0,1,0\n61,0,0,1,0\n62,0,0,1,1\n")
    run = cli(
        "steady-state --entry-age 60 --retirement-age 62 --size 10 --format json --basis", basis
    )
    assert (run.rows["entrants"], run.rows["years_to_reach"]) == (5, None)
    assert run.rows["overshoot"] == pytest.approx(1)


@pytest.mark.parametrize("options", ["--seed 1", "--seed 2 --closed"])
def test_simulated_means_lie_within_four_standard_errors(cli, write, options):
    rows = MEMBERS.read_text().splitlines()
    many = "\n".join([rows[0], *(f"{copy}{row}" for copy in range(300) for row in rows[1:])])
    files = "--members", write(many), "--plan", write(INTRICATE, "plan.toml")
    found = cli(f"project --runs 200 --years 40 {options} --format json", *files).rows
    sums = [row for row in found if row["measure"] != "burden"]
    assert len(sums) == 11 * 41
    for row in sums:
        # What is too rare to occur in any run has no standard error.
        error = row["standard_error"] or (row["deterministic"] < 0.03) * 0.01
        assert row["mean"] == pytest.approx(row["deterministic"], rel=1e-12, abs=4 * error)
        assert row["q5"] <= row["q50"] <= row["q95"]


def test_each_run_keeps_its_people_and_its_seed():
    small = fund(100, {30: Fraction(1)})
    alone, shared = (simulate(small, 60, 25, seed=7, jobs=jobs) for jobs in (1, 2))
    assert all(np.array_equal(alone[name], shared[name]) for name in alone)
    assert np.array_equal(alone["pensions"][:5], simulate(small, 60, 5, seed=7)["pensions"])
    assert not np.array_equal(alone["pensions"], simulate(small, 60, 25, seed=8)["pensions"])
    assert (sum(alone[state] for state in STATES) == 100 + alone["entrants"].cumsum(axis=1)).all()
    assert min(alone[state].min() for state in STATES) == 0


def test_jobs_work_where_processes_are_not_forked(monkeypatch):
    monkeypatch.setattr(multiprocessing, "Pool", multiprocessing.get_context("spawn").Pool)
    small = fund(100, {30: Fraction(1)})
    alone, shared = (simulate(small, 40, 25, jobs=jobs) for jobs in (1, 2))
    assert np.array_equal(alone["pensions"], shared["pensions"])


def test_variances_are_binomial_and_fall_with_size():
    small, large = (simulate(fund(size, {30: Fraction(1)}), 40, 400) for size in (50, 800))
    leaves = 1 - zf.lambdify("phat")(30, 0)
    # The standard error of a variance from 400 runs is 7%.
    assert large["entrants"][:, 1].var() == pytest.approx(800 * leaves * (1 - leaves), rel=0.28)
    assert 8 < small["burden"][:, -1].var() / large["burden"][:, -1].var() < 32


def test_plots_and_csv(cli, tmp_path):
    command = "--size 20 --entry-age 60 --rate 4% --plot"
    cli(f"project --runs 5 --years 9 {command}", tmp_path / "a.svg", "--output", tmp_path / "a.csv")
    cli(f"steady-state {command}", tmp_path / "b.svg")
    assert "fans hold" in (tmp_path / "a.svg").read_text()
    assert "steady state" in (tmp_path / "b.svg").read_text()
    assert (tmp_path / "a.csv").read_text().startswith("measure,year,deterministic,mean,")


def test_the_prudent_reserve(cli):
    rows = cli("prudent-reserve --basis sult --rate 5% --pension 10 --format json").rows
    A, A2 = zf.lambdify("A", "sult")(65, [0.05, 0.1025])
    deviation = 10 * (A2 - A**2) ** 0.5 * 21
    assert [row["pensioners"] for row in rows[::3]] == [100, 1000, 10_000]
    for row, deviations in zip(rows, [1, 2, 3] * 3, strict=True):
        spread = deviation * row["pensioners"] ** 0.5
        assert row["mean"] == pytest.approx(135.498 * row["pensioners"], rel=1e-5)
        assert row["normal"] == pytest.approx(row["mean"] + deviations * spread, rel=1e-12)
    for row in rows[-3:]:
        level = row["confidence"]
        assert row["normal_suffices"] == pytest.approx(
            level, abs=4 * (level - level**2) ** 0.5 / 100
        )


def test_the_prudent_reserve_of_unequal_pensions(cli, write):
    """Each lives to a second payment with one chance in two: 4, 5, 7 or 8 in all."""
    files = "--basis", write("age,qr\n70,0.5\n71,1\n", "q.csv"), "--members"
    members = write("age,status,pension\n70,retired,1\n70,retired,3\n")
    levels = "--confidence 20%,40%,60%,80%"
    rows = cli(f"prudent-reserve --rate 0% {levels} --format json", *files, members).rows
    assert [row["simulated"] for row in rows] == [4, 5, 7, 8]
    assert (rows[0]["mean"], rows[0]["deviation"]) == pytest.approx((6, 2.5**0.5))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("project --size 10 --entry-ages 25=40%,30=50%", "must sum to 1, not 0.9"),
        ("project --size 10 --entry-ages 25=-1,30=2", "must each lie in 0 to 100%"),
        ("project --size 10 --entry-ages 25=1e999", "must each lie in 0 to 100%"),
        ("project --size 10 --entry-ages 25", "takes AGE=SHARE"),
        ("project --size 10000001 --entry-age 30", "1 to 10000000"),
        ("project --size 0 --entry-age 30", "1 to 10000000"),
        ("project --size 10 --entry-age 60 --years 501", "1 to 500"),
        ("project --size 10 --entry-age 60 --runs 1", "2 to 100000"),
        ("project --size 1000000 --entry-age 60 --runs 2", "past the limit"),
        ("project --size 10 --entry-age 60 --seed 1", "needs --runs"),
        ("project --size 10 --entry-age 60 --salary-trend 900% --years 500", "too large"),
        ("project --size 10", "needs --entry-age"),
        ("project --entry-age 30", "either --size"),
        ("steady-state --size 10 --entry-age 65", "below the retirement age"),
        ("steady-state --size 10 --entry-age 60 --salary-trend 2%", "no steady state"),
        ("prudent-reserve --rate 4% --confidence 100%", "strictly between"),
        ("prudent-reserve --rate 4% --size 1,000", "whole numbers"),
    ],
)
def test_bad_input(cli, command, cause):
    assert cause in cli(command).error


def test_without_salaries_there_is_no_ratio_to_them(cli, write):
    plan = write("[benefits]\nold_age = 1000\n[valuation]\nrate = 0.04", "plan.toml")
    members = write("age,entry_age,status,pension\n64,60,active,\n65,,retired,1000\n")
    empty = {"salaries", "burden", "payg_rate", "terminal_rate", "level_rate"}
    for fund in (("--members", members), ("--size", 5, "--entry-age", 60)):
        given = "--format", "json", "--plan", plan, *fund
        for row in (*cli("project --years 2", *given).rows, cli("steady-state", *given).rows):
            assert {row.get(name) for name in empty} == {None}
            assert row["reserves"] is not None
        runs = cli("project --years 2 --runs 2", *given).rows
        assert {row["measure"] for row in runs if row["mean"] is None} == {"salaries", "burden"}
    paid = cli("steady-state --salary 4000", *given).rows
    assert paid["burden"] == pytest.approx(paid["pensions"] / 20_000)
    assert "need salaries too" in cli("project --salary 4000 --members", members).error


def test_a_fund_of_pensioners_alone_runs_off(cli, write):
    file = write("id,sex,age,status,pension\nR,m,65,retired,1000.5\n")
    rows = cli("project --basis default-male --years 1 --format json --members", file).rows
    stays = 1 - float(zf.load_basis().rate("qr", 65))
    assert [row["pensions"] for row in rows] == pytest.approx([1000.5, 1000.5 * stays])
