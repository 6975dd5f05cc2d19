import numpy as np
import pytest

import zinsfuss as zf
from zinsfuss.verify.papers.deprez import implied_mortality
from zinsfuss.verify.papers.figures import printed

TABLE = "deprez --format json"


@pytest.mark.parametrize("group", "iw")
@pytest.mark.parametrize("years", [1, 2, 3])
def test_without_indexation_a_pension_is_woolhouses_monthly_annuity(group, years):
    indexed = zf.lambdify(f"bvg_a_{group}", term=years, growth=0, index_cap=65)
    level = zf.lambdify(f"a_{group}", payments=12, convention="woolhouse2")
    np.testing.assert_allclose(indexed.table([0, 0.04]), level.table([0, 0.04]), rtol=1e-13)


def test_the_command_prints_table_f(cli):
    rows, table = cli(TABLE).rows, printed("deprez-table-f-member")
    for name, column in zip(("savings", "salary", "pension"), table.values(), strict=True):
        expected = {age: float(value) for age, value in column.items()}
        assert {row["age"]: row[name] for row in rows} == pytest.approx(expected, abs=0.006)


def test_young_invalids_die_at_two_percent():
    rates = implied_mortality(printed("deprez-table-c-invalids")["men_wait_1"])
    assert rates[:20] == pytest.approx([0.02] * 20, abs=5e-5)


def test_a_womans_last_year_by_hand(cli, write):
    """No interest, no spouse, and two children who have a year and a half to go."""
    basis = write("age,qaa,ix,qi,kx,zx\n61,0.1,0,0,2,18\n62,0,0,1,2,19\n")
    words = "--preset 1985-women --entry-age 61 --savings 982 --rate 0 --savings-rate 0"
    (row,) = cli(f"{TABLE} {words} --basis", basis).rows
    pension = 0.072 * (982 + 18 + 9)
    assert row["pension"] == pytest.approx(pension)
    assert row["death_premium"] == pytest.approx(0.1 * (0.2 * pension * 2 * 1.5 - 991))
    assert row["invalidity_premium"] == 0


def test_the_legal_parameters_are_arguments(cli):
    words = f"{TABLE} --entry-age 58 --retirement-age 60 --conversion 6,8% --credits"
    first, second = cli(words, "25:7,5%, 59:10%").rows
    assert first["pension"] == pytest.approx(0.068 * 100 * (0.075 + 0.1 + 0.05))
    assert second["savings"] == pytest.approx(7.5)
    (row,) = cli(f"{TABLE} --entry-age 64 --annuities --index-cap 0 --widow-cap 0").rows
    level = zf.lambdify("a_w", payments=12, convention="woolhouse2")
    assert row["widow"] == pytest.approx(level(64, 0.04))


def test_the_female_basis_implies_the_womens_preset(cli):
    run = cli(f"{TABLE} --basis default-female --entry-age 60")
    assert [row["age"] for row in run.rows] == [60, 61]
    assert "no child's pension" in run.err
    assert cli(f"{TABLE} --preset 1985-women --entry-age 60").rows == run.rows


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--entry-age 65", "must be below the retirement age, 65"),
        ("--waiting-years 0", "waiting time"),
        ("--preset 2025", "1985-men"),
        ("--credits 7%", "25:7%"),
        ("--credits 25:7%,25:8%", "each age once"),
        ("--credits 25:7%,35", "not a number"),
        ("--credits 25:120%", "0% to 100%"),
        ("--salary -1", "negative"),
        ("--basis sult", "has no column"),
    ],
)
def test_bad_input(cli, words, cause):
    assert cause in cli(f"deprez {words}").error


def test_the_options_are_named_as_in_reserve(cli):
    words = f"{TABLE} --entry-age 63 --career-rise 0 --salary-trend 10%"
    assert cli(words).rows[1]["salary"] == pytest.approx(110)
    first, _ = cli(f"{TABLE} --entry-age 63 --annuities --widow 0 --pension-trend 0").rows
    level = zf.lambdify("a_i", payments=12, convention="woolhouse2")
    assert first == {"age": 63, "invalid": pytest.approx(level(63, 0.04))}
