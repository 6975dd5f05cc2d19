import pytest

import zinsfuss as zf
from zinsfuss.verify.histories.meanings import PENSIONS

TABLE = "age,q\n60,0.2\n61,0.5\n62,1\n"


def flows(cli, arguments, *whole):
    return {
        row["time"]: row["amount"]
        for row in cli(f"cashflows --format json {arguments}", *whole).rows
    }


def test_cash_flows_by_hand(cli, write):
    path = write(TABLE)
    assert flows(cli, "a_g --age 60 --basis", path) == pytest.approx({0: 1, 1: 0.8, 2: 0.4})
    assert flows(cli, "A --age 60 --basis", path) == pytest.approx({1: 0.2, 2: 0.4, 3: 0.4})
    assert flows(cli, "A_moment --age 61 --basis", path) == pytest.approx({0.5: 0.5, 1.5: 0.5})
    halves = pytest.approx({0: 0.5, 0.5: 0.375, 1: 0.25, 1.5: 0.125})
    for convention in ("mixed", "compound"):
        assert (
            flows(cli, f"a_g --age 61 --payments 2 --convention {convention} --basis", path)
            == halves
        )


@pytest.mark.parametrize("name", list(PENSIONS)[::3])
def test_discounted_cash_flows_are_the_value(cli, name):
    spouse = 58 if name.endswith("_xy") else None
    found = flows(cli, f"{name} --age 59 --payments 2" + " --spouse-age 58" * bool(spouse))
    worth = sum(
        amount / 1.05 ** int(time) / (1 + time % 1 * 0.05) for time, amount in found.items()
    )
    assert min(found.values()) > 0
    assert worth == pytest.approx(zf.lambdify(name, payments=2)(59, 0.05, spouse), rel=1e-13)


def test_a_quotient_has_no_cash_flows(cli):
    assert "not a sum of discounted payments" in cli("cashflows a_ai/a_a --age 40").error


def test_durations_are_not_swapped(cli):
    (row,) = cli("duration v^10 --rate 5% --format json").rows
    assert [
        row[key] for key in ("macaulay_duration", "modified_duration", "convexity")
    ] == pytest.approx([10, 10 / 1.05, 110 / 1.05**2])
    (row,) = cli("duration 300*v^2-100*v --rate 5% --format json").rows
    assert row["macaulay_duration"] == pytest.approx(33 / 13)


def test_key_rate_durations_by_hand(cli, write):
    curve = write("Laufzeit;Zins (%)\n1;2,0\n3;4,0\n", "curve.csv")
    rows = cli(
        "duration A --age 60 --format json --basis", write(TABLE), "--spot-curve", curve
    ).rows
    value = 0.2 / 1.02 + 0.4 / 1.03**2 + 0.4 / 1.04**3
    middle = 0.4 / 1.03**3
    assert rows[0]["value"] == pytest.approx(value)
    assert [row["key_rate_duration"] * value for row in rows] == pytest.approx(
        [0.2 / 1.02**2 + middle, middle + 1.2 / 1.04**4]
    )


@pytest.mark.parametrize("name", ["a_aiA --payments 12", "A_moment", "A_midyear"])
def test_a_flat_curve_is_its_rate(cli, write, name):
    curve = write("maturity,rate\n1,0.03\n10,0.03\n")
    on_curve = cli(f"duration {name} --age 60 --format json --spot-curve", curve).rows[0]
    (flat,) = cli(f"duration {name} --age 60 --rate 3% --format json").rows
    for key in ("value", "modified_duration"):
        assert on_curve[key] == pytest.approx(flat[key], rel=1e-12)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("maturity,rate\n1,3\n", "ambiguous"),
        ("maturity,rate\n2,0.01\n1,0.01\n", "rise"),
        ("a,b\n1,2\n", "maturity"),
    ],
)
def test_a_bad_curve(cli, write, content, cause):
    assert cause in cli("duration a_r --age 70 --spot-curve", write(content)).error


def test_implied_rates(cli):
    (row,) = cli("implied-rate a_g --basis sult --age 65 --value 13.5498 --format json").rows
    assert row["rate"] == pytest.approx(0.05, abs=1e-6)
    both = cli("implied-rate 230*v-132*v^2 --value 100 --format json").rows
    assert [row["rate"] for row in both] == pytest.approx([0.1, 0.2])
    assert "no rate" in cli("implied-rate a_g --age 65 --value 0.5").error
