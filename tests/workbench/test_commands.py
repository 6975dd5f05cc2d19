import csv
import io
import subprocess
import sys

import pytest

import zinsfuss as zf
from zinsfuss.api.core.reading import ages_of, parse_amounts, parse_rates
from zinsfuss.api.core.results import Table


@pytest.mark.parametrize(
    ("typed", "percents"),
    [
        ("4%", [4]),
        ("4 %", [4]),
        ("4,5%", [4.5]),
        ("0.04", [4]),
        ("0,04", [4]),
        ("-0,5%", [-0.5]),
        ("0", [0]),
        ("1e-3", [0.1]),
        ("1%,2%", [1, 2]),
        ("1e-3,4%", [0.1, 4]),
        ("1,5%;2,5%", [1.5, 2.5]),
        ("1.5%,2,5%", [1.5, 2.5]),
        ("0,0.04", [0, 4]),
        ("0.01,0.02", [1, 2]),
        ("-1%..1%", [-1, 0, 1]),
        ("1%-3%", [1, 2, 3]),
        ("1%..2%:0,5%", [1, 1.5, 2]),
        ("0.01:0.03:0.02", [1, 3]),
    ],
)
def test_rates(typed, percents):
    assert [float(100 * rate) for rate in parse_rates([typed])] == percents


@pytest.mark.parametrize(
    ("typed", "amounts"),
    [
        ("1,1.5,2,...", [1, 1.5, 2, ...]),
        ("1;1,5;2;...", [1, 1.5, 2, ...]),
        ("100,200,0,0.125", [100, 200, 0, 0.125]),
    ],
)
def test_amounts(typed, amounts):
    assert parse_amounts(typed) == amounts


def test_ages():
    assert ages_of(["40,50", "20-22", "60..70:5"]) == [40, 50, 20, 21, 22, 60, 65, 70]


def test_rows_by_age_and_rate(cli, write):
    path = write("age,q\n60,0.5\n61,1\n")
    rows = cli("value a_r --rate 0,0.25 --format json --basis", path).rows
    assert [tuple(row.items()) for row in rows[:2]] == [
        (("age", 60), ("rate", 0), ("value", 1.5)),
        (("age", 60), ("rate", 0.25), ("value", 1.4)),
    ]
    assert (
        cli("value a_r --age 60 --rate 25% --format csv --basis", path).out
        == "age,rate,value\n60,0.25,1.4\n"
    )
    assert (
        cli("value a_r --age 60 --rate 25% --basis", path).out
        == "age  rate  value\n 60   25%    1.4\n"
    )


def test_own_definitions_can_be_valued(cli, write):
    own = write(
        "define grant(x, share) = present_value(stays=1 - qr(x), pays=share*v*qr(x))", "own.txt"
    )
    (row,) = cli(
        "value grant --age 70 --rate 0 --set share=60% --format json --definitions", own
    ).rows
    assert row["value"] == pytest.approx(0.6)


@pytest.mark.parametrize(
    ("arguments", "causes"),
    [
        ("value a_ia --age 40 --rate 4%", ["unknown name 'a_ia'", "a_ai"]),
        ("show a_ia", ["unknown name", "a_ai"]),
        ("list widow", ["unknown topic", "widows"]),
        ("verify widow", ["unknown topic or id", "widows"]),
        ("verify a_ai --basis sult", ["a_ai", "no column"]),
        ("verify --payments 0", ["payments"]),
        ("value a_ai --age 40 --rate -100%", ["above -100%"]),
        ("value a_ai --age 40 --rate -1", ["above -100%"]),
        ("value a_ai --age 40 --rate -150% --digits 20", ["above -100%"]),
        ("value a_ai --age 40 --rate 4", ["ambiguous", "4%"]),
        ("value a_ai --age 40 --rate 4,5", ["ambiguous"]),
        ("value a_ai --age 40 --rate nan", ["not a number"]),
        ("value a_ai --age 40 --rate 7%..1%", ["no range"]),
        ("value a_ai --age 40 --rate 0..0.5:1e-9", ["limit"]),
        ("value a_ai --age 40 --rate 0,1%,2%", ["ambiguous"]),
        ("value a_ai --age 40 --rate 0,4,5%", ["ambiguous"]),
        ("value a_ai --age 40 --rate 0,1,2,3%", ["ambiguous"]),
        ("value a_r --age 65 --rate 4% --benefits 12,000,...", ["12,000", "ambiguous"]),
        ("value a_r --age 65 --rate 4% --benefits 12,500;...", ["12,500", "ambiguous"]),
        (
            "value V_prospective --age 45 --rate 4% --set entry_age=30 --set yearly_premium=1,200",
            ["1,200", "ambiguous"],
        ),
        ("value a_g(x+1) --age 130 --rate 4% --basis sult", ["no age 131"]),
        ("value a_g(x,i=i-2%) --age 65 --rate -99%", ["> -1"]),
        ("value a_g(x,t=x-70) --age 65 --rate 4% --digits 9", [">= 1"]),
        ("value a_ai --age 40", ["needs a rate"]),
        ("reserve --entry-age 30 --age 40.5 --rate 4%", ["whole number"]),
        ("value a_ai --age -1 --rate 4%", ["number of years"]),
        ("value a_ai --age 17 --rate 4%", ["age 17", "a_ai"]),
        ("value a_g --age 200 --rate 4% --digits 20", ["age 200", "18 to 120"]),
        ("value a_r --age 30 --rate 4%", ["a_r", "qr", "age 30"]),
        ("value a_aA --age 40 --rate 4% --retirement-age 45", ["a_aA", "qr", "age 45"]),
        ("value a_ai --age 40 --rate 4% --basis sult", ["a_ai", "no column"]),
        ("value a_r --age 70 --rate 4% --basis missing.csv", ["no file missing.csv"]),
        ("value a_rw_xy --age 70 --rate 4%", ["spouse's age"]),
        ("value a_rw --age 70 --spouse-age 65 --rate 4% --digits 9", ["spouse's age"]),
        ("value a_r --age 70 --rate 4% --digits 10001", ["10000"]),
        ("value a_r --age 70 --rate 4% --birth-year 1950", ["improvement scale"]),
        ("value a_r --age 70 --rate 4% --format xml", ["--format"]),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, causes):
    message = cli(arguments).error
    assert [cause for cause in causes if cause not in message] == []


def test_cancellation_in_an_own_expression_is_pointed_out(cli):
    command = "value (1-A(x))/d --basis sult --age 65 --rate"
    assert "terms cancel" in cli(command, "1e-12,4%").err
    assert "terms cancel" not in cli(command, "4%").err


def test_list_and_show(cli):
    assert {"id": "a_ai", "topic": "actives"}.items() <= cli("list actives --format json").rows[
        2
    ].items()
    shown = cli("show a_ai").out
    for part in ("invalidity pension", "v·pᵃ(x)·⁽ᵗ⁾aᵃⁱ(x + 1)", "uniform", "Neuburger and Meindl"):
        assert part in shown
    assert "p^{a}_{x} = 1 - i_{x} - q^{aa}_{x}" in cli("show a_ai --latex").out


@pytest.mark.parametrize("kind", ["", "--theorems"])
def test_everything_listed_can_be_shown(cli, kind):
    for row in cli(f"list {kind} --format json").rows:
        heading, statement, *_ = zf.show(row["id"]).text().splitlines()
        assert (heading, bool(statement.strip())) == (f"{row['id']}: {row['meaning']}", True)


def test_a_shown_basis_reads_back(cli, write):
    again = zf.load_basis(write(cli("basis show default-female --format csv").out))
    assert again.columns == zf.load_basis("default-female").columns


def test_text_stays_text_in_a_spreadsheet(capsys):
    Table([{"claim": "-d = v - 1", "value": -1.5}]).write(sys.stdout, "csv")
    assert list(csv.reader(io.StringIO(capsys.readouterr().out)))[1] == ["'-d = v - 1", "-1.5"]


def test_help_loads_no_mathematics():
    command = [sys.executable, "-X", "importtime", "-m", "zinsfuss", "value", "--help"]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--rate" in run.stdout
    assert "sympy" not in run.stderr
    assert "numpy" not in run.stderr


def test_every_public_name_loads():
    assert all(getattr(zf, name).__name__ == name for name in zf.__all__)
