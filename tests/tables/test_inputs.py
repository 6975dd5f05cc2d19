"""Small invented files, each of a kind that is easily misread or refused."""

from pathlib import Path

import pytest

import zinsfuss as zf

INPUTS = Path(__file__).parent / "inputs"
RESERVE = "reserve --rate 4% --format json --members"


@pytest.mark.parametrize(
    ("name", "options", "reserve"),
    [
        ("sex-heading.csv", [], 99_774.55),
        ("monthly-in-title.csv", [], 99_774.55),
        ("amount-heading.csv", [], 21_358.07),
        ("dates.csv", ["--date", "2025-12-31"], 21_358.07),
    ],
)
def test_the_reserve_is_that_of_a_clean_file(cli, name, options, reserve):
    assert round(cli(RESERVE, INPUTS / name, *options).rows["totals"][-1]["reserve"], 2) == reserve


def test_status_words(cli):
    members = cli(RESERVE, INPUTS / "status-words.csv").rows["members"]
    assert [row["status"] for row in members] == ["active", "retired", "widow", "vested"]


@pytest.mark.parametrize(
    ("name", "quantity", "options", "expected"),
    [
        ("central-rates.txt", "qg", {"column": "Male"}, 1 / 3),
        ("label-on-first-row.csv", "qg", {"column": "2001/03 männlich"}, 0.02),
        ("label-on-first-row.csv", "qg", {"column": "2002/04 women"}, 0.009),
        ("survivors-under-a-name.csv", "qg", {"column": "TAB20M"}, 0.03),
        ("age-column-unnamed.csv", "qg", {"column": "2020"}, 0.015),
        ("select-durations.csv", "a_g", {"age": 63, "entry_age": 63, "rate": 0}, 4.6321773525),
        ("rates-by-calendar-year.csv", "a_g", {"birth_year": 1960, "rate": 0}, 2.782),
    ],
)
def test_tables(name, quantity, options, expected):
    found = zf.value(quantity, INPUTS / name, **{"age": 65} | options)
    assert float(found) == pytest.approx(expected, abs=1e-10)


def test_a_curve_with_tenors():
    found = zf.duration("a_g", "sult", 65, spot_curve=INPUTS / "curve-tenors.csv")
    assert found.value[0] == pytest.approx(16.8750172407, abs=1e-10)


@pytest.mark.parametrize(
    ("command", "name", "cause"),
    [
        (RESERVE, "error-row.xlsx", "row 3: cell D3 holds the error #REF!"),
        (RESERVE, "formula-without-value.xlsx", "cell F3 has a formula but no stored value"),
        (RESERVE, "dates.csv", "'Geburtsdatum' has dates of birth, so give the date"),
        ("duration a_r --age 70 --spot-curve", "curve-without-unit.csv", "--curve-unit percent"),
    ],
)
def test_the_refusal_names_the_cause(cli, command, name, cause):
    assert cause in cli(command, INPUTS / name).error


def test_percent_cells_with_a_prefix():
    alive = [1, 0.9, 0.72, 0.504, 0.252, 0.1008]
    expected = sum(share / 1.03**year for year, share in enumerate(alive))
    annuity = zf.lambdify("a_g", INPUTS / "percent-with-prefix.xlsx")
    assert annuity(60, 0.03) == pytest.approx(expected)
