import pytest

import zinsfuss as zf

# By hand: after one year 0.7 are active and 0.2·(0.6/0.8) = 0.15 are invalid. In the next,
# 0.7·(0.2 + 0.1/3) + 0.15·0.5 of these 0.85 die.
RATES = {"qaa": [0.1, 0.2], "ix": [0.2, 0.1], "qi": [0.4, 0.5], "qg": [0.15, 143 / 510]}


def table(columns):
    rows = zip([60, 61], *columns.values(), strict=True)
    return "\n".join(",".join(map(str, row)) for row in [("age", *columns), *rows])


@pytest.mark.parametrize("missing", RATES)
def test_each_rate_follows_from_the_other_three(cli, write, missing):
    path = write(table({name: rates for name, rates in RATES.items() if name != missing}))
    rows = cli("basis check --retirement-age 62 --format json", path).rows
    assert [float(row[missing]) for row in rows[:2]] == pytest.approx(RATES[missing], rel=1e-13)
    completed = zf.complete_basis(zf.load_basis(path), retirement_age=62)
    assert zf.lambdify(missing, completed)(61, 0) == pytest.approx(RATES[missing][1], rel=1e-13)


def test_residuals_by_age(cli, write):
    path = write(table(RATES | {"qg": [0.15, 0.3], "hx": [1, 0.5], "yx": [60, 60], "qw": [0.4, 1]}))
    run = cli("basis check --tolerance 1e-6 --format json", path)
    assert [row["first"] for row in run.rows] == pytest.approx([0, 1 / 51])
    assert [row["second"] for row in run.rows] == pytest.approx([0, 1 / 51 * 0.5 * 0.75])
    assert run.status == 1
    assert "at age 61" in run.err


@pytest.mark.parametrize("name", ["default-male", "default-female"])
def test_the_default_bases_are_consistent_to_their_six_decimals(cli, name):
    assert cli(f"basis check {name} --tolerance 1e-6").status == 0


def test_an_impossible_rate_is_refused(cli, write):
    path = write(table({"qaa": [0.1, 0.2], "qi": [0.4, 0.5], "qg": [0.05, 0.3]}))
    assert "ix = -0.2 at age 60" in cli("basis check", path).error


def test_a_basis_without_actives(cli):
    assert "no column qaa" in cli("basis check sult").error
