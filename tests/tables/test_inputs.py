"""Small invented files, each of a kind that is easily misread."""

from pathlib import Path

import pytest

import zinsfuss as zf

INPUTS = Path(__file__).parent / "inputs"
RESERVE = "reserve --rate 4% --format json --members"


@pytest.mark.parametrize(
    ("name", "reserve"), [("sex-heading.csv", 99_774.55), ("amount-heading.csv", 21_358.07)]
)
def test_the_reserve_is_that_of_a_clean_file(cli, name, reserve):
    assert round(cli(RESERVE, INPUTS / name).rows["totals"][-1]["reserve"], 2) == reserve


@pytest.mark.parametrize(
    ("command", "name", "cause"),
    [
        (RESERVE, "monthly-in-title.csv", "'Alle Beträge monatlich in EUR'"),
        (RESERVE, "error-row.xlsx", "row 3: cell A3 holds the error #REF!"),
        (RESERVE, "formula-without-value.xlsx", "cell F3 has a formula but no stored value"),
        ("duration a_r --age 70 --spot-curve", "curve-without-unit.csv", "'rate in %'"),
        ("basis show --column Male", "central-rates.txt", "holds central death rates"),
    ],
)
def test_the_refusal_names_the_cause(cli, command, name, cause):
    assert cause in cli(command, INPUTS / name).error


def test_percent_cells_with_a_prefix():
    alive = [1, 0.9, 0.72, 0.504, 0.252, 0.1008]
    expected = sum(share / 1.03**year for year, share in enumerate(alive))
    annuity = zf.lambdify("a_g", INPUTS / "percent-with-prefix.xlsx")
    assert annuity(60, 0.03) == pytest.approx(expected)
