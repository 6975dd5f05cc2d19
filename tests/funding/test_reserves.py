import csv
from fractions import Fraction

import numpy as np
import pytest

import zinsfuss as zf
from support import DATA, ROOT
from zinsfuss.formulas.funding.methods import METHODS
from zinsfuss.numeric.funding.solver import solve

REFERENCE = list(csv.DictReader((DATA / "reserves.csv").read_text().splitlines()))
STANDARD = "reserve --entry-age 30 --rate 6% --widow 60% --payments 12 --format json"
TABLE = {
    int(row["age"]): row
    for row in csv.DictReader((ROOT / "tables/data/default-male.csv").read_text().splitlines())
}
AGES = np.arange(30, 65)
IX, QAA = (np.array([float(TABLE[age][name]) for age in AGES]) for name in ("ix", "qaa"))
STAYS, V = 1 - IX - QAA, 1 / 1.06


def column(rows, name):
    return np.array([row[name] for row in rows if row[name] is not None])


def triggered(name):
    """The yearly benefits of an entitlement, from its values in the catalogue."""
    values = zf.lambdify(name, payments=12)(np.arange(30, 66), 0.06)
    return values[:-1] - V * STAYS * values[1:]


@pytest.mark.parametrize("method", ["teilwert", "engbroks", "puc"])
def test_the_reference_values(cli, method):
    printed = {row["age"]: row["reserve"] for row in cli(f"{STANDARD} --method {method}").rows}
    settings = {"payments": 12, "entry_age": 30, "widow_share": 0.6}
    compiled = zf.lambdify(f"V_{method}", **settings)
    rows = [row for row in REFERENCE if row["method"] == method]
    assert len(rows) == 4
    for row in rows:
        age, expected = int(row["age"]), pytest.approx(float(row["reserve"]), rel=1e-12, abs=0)
        assert printed[age] == expected
        assert compiled(age, 0.06) == expected
        precise = zf.precise_value(f"V_{method}", "default-male", age, 0.06, **settings)
        assert abs(Fraction(str(precise)) / Fraction(row["reserve"]) - 1) < 1e-28


@pytest.mark.parametrize("method", METHODS)
def test_the_balance_equation_holds_in_every_year(cli, method):
    rows = cli(f"{STANDARD} --method {method}").rows
    reserve, premium, annuity = (column(rows, name) for name in ("reserve", "premium", "annuity"))
    right = triggered("a_aiA + 0.6*a_aw") + V * STAYS * reserve[1:]
    change = V * STAYS * np.diff(premium, append=0) * annuity[1:] * (method == "engbroks")
    assert reserve[:-1] + premium == pytest.approx(right + change, abs=1e-13)
    parts = sum(column(rows, name) for name in ("savings", "risk_invalidity", "risk_death"))
    assert parts + change == pytest.approx(premium, abs=1e-13)
    assert reserve[0] == 0
    if method == "teilwert":
        assert np.ptp(premium) == 0
    if method == "engbroks":
        assert column(rows, "adjustment") == pytest.approx(change, abs=1e-14)
        assert abs(change).max() > 0.01


def test_the_methods_side_by_side(cli, tmp_path):
    (row,) = cli(f"{STANDARD} --compare --age 45 --plot", tmp_path / "methods.svg").rows
    assert row["schmauck"] > row["schroeder"] > row["puc"] > row["puc-mid"]
    assert "schroeder" in (tmp_path / "methods.svg").read_text()


def test_a_reserve_has_a_derivative(cli):
    settings = "--age 45 --set entry_age=30 --set widow_share=60% --format json"
    low, high = column(cli(f"value V_puc --rate 5.9999%,6.0001% {settings}").rows, "value")
    (row,) = cli(f"value V_puc --rate 6% --derivative 1 {settings}").rows
    assert row["value"] == pytest.approx((high - low) / 2e-6, rel=1e-8)


@pytest.mark.parametrize(
    ("rule", "benefit"),
    [
        ("closing-reserve", lambda now, later, paid, own: V * IX * later),
        ("opening-reserve", lambda now, later, paid, own: V**0.5 * IX * now),
        ("mean-reserve", lambda now, later, paid, own: V**0.5 * IX * (now + later) / 2),
        ("refund", lambda now, later, paid, own: V**0.5 * IX * paid),
        (
            "reserve-or-minimum --minimum 30%",
            lambda now, later, paid, own: np.maximum(V**0.5 * IX * (now + later) / 2, 0.3 * own),
        ),
    ],
)
def test_benefits_that_depend_on_the_reserve(cli, rule, benefit):
    rows = cli(f"{STANDARD} --on-invalidity {rule}").rows
    reserve, premium = column(rows, "reserve"), column(rows, "premium")
    paid = benefit(reserve[:-1], reserve[1:], premium.cumsum(), triggered("a_ai + 0.6*a_aiw"))
    right = paid + 0.6 * triggered("a_aaw_pre") + V * STAYS * reserve[1:]
    assert reserve[:-1] + premium == pytest.approx(right, abs=1e-13)
    assert reserve[[0, -1]] == pytest.approx([0, float(REFERENCE[3]["reserve"])], rel=1e-13)
    assert abs(column(rows, "residual")).max() < 1e-13


def test_if_every_exit_pays_the_reserve_it_is_a_savings_plan(cli):
    rows = cli(f"{STANDARD} --on-invalidity closing-reserve --on-death closing-reserve").rows
    saved = sum(1.06**year for year in range(1, 36))
    assert rows[0]["premium"] == pytest.approx(float(REFERENCE[3]["reserve"]) / saved, rel=1e-13)


def test_a_singular_system_is_an_error(cli, write):
    """At v = 4, refunding P to half of all members costs exactly P."""
    basis = write("age,qaa,ix,qi,qr\n64,0,0.5,1,1\n65,0,0,1,1\n")
    run = cli("reserve --entry-age 64 --rate=-75% --on-invalidity refund --basis", basis)
    assert "singular" in run.error


def test_a_solver_that_does_not_converge_is_an_error():
    """|u| + 1 = 0 has no solution."""
    with pytest.raises(zf.FormulaError, match="did not converge"):
        solve(lambda u: (abs(u) + 1, np.diag(np.where(u < 0, -1.0, 1.0))), 1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--rate 6%", "give --entry-age"),
        ("--entry-age 30", "a rate is needed"),
        ("--entry-age 65 --rate 6%", "below the retirement age"),
        ("--entry-age 10 --rate 6%", "has no age 10"),
        ("--entry-age 30 --rate 6% --widow 60", "ambiguous"),
        ("--entry-age 30 --rate 6% --method unit", "there are teilwert"),
        ("--entry-age 30 --rate 6% --age 66", "outside the years of service"),
        ("--entry-age 30 --rate 6% --basis sult", "has no column"),
        ("--entry-age 30 --rate 6% --salary 5", "needs a plan whose unit is salary"),
        ("--entry-age 30 --rate=-99.9999999%", "too large"),
        ("--entry-age 30 --rate 6% --method puc --on-death refund", "need the method teilwert"),
    ],
)
def test_bad_input(cli, options, cause):
    assert cause in cli(f"reserve {options}").error


def test_one_member_takes_a_list_of_rates(cli):
    rows = cli("reserve --entry-age 30 --age 45 --rate 4%,5% --format json").rows
    expected = zf.lambdify("V_teilwert", entry_age=30, widow_share=0)(45, [0.04, 0.05])
    assert [row["rate"] for row in rows] == [0.04, 0.05]
    assert [row["reserve"] for row in rows] == pytest.approx(expected, rel=1e-13)
    for command in (
        "project --size 1 --entry-age 60",
        "prudent-reserve",
        "deprez",
        "saxer --scale 2",
    ):
        assert "takes one rate" in cli(f"{command} --rate 4%,5%").error
