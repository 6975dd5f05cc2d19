"""Workbooks of results, and tables for people."""

import csv
import shutil
import subprocess
import sys
from decimal import Decimal

import openpyxl
import pytest

import zinsfuss as zf
from support import ROOT, commands
from zinsfuss.api.core import workbooks
from zinsfuss.api.core.readable import NumberKind, readable
from zinsfuss.api.core.results import Table

MEMBERS, PLAN = ROOT / "examples" / "members.csv", ROOT / "examples" / "final_salary.toml"
FUND = "reserve --members", MEMBERS, "--plan", PLAN
IDS = ["=1+1", "007", "@x", "1e5", "TRUE", "a_x0041_", "Şahin\x01"]


def sheets(path):
    return {each.title: [*each.values] for each in openpyxl.load_workbook(path)}


def test_every_command_with_a_format_can_write_a_file():
    for name, command in commands().items():
        names = {each.name for each in command.params}
        assert "format" not in names or {"output", "precision"} <= names, name


def test_a_workbook_has_every_digit_and_a_record(cli, tmp_path):
    printed = cli(*FUND, "--format", "json").rows
    assert "total" in cli(*FUND, "--widow", "50%", "--output", tmp_path / "other.xlsx").out
    cli(*FUND, "--output", tmp_path / "fund.xlsx")
    book = sheets(tmp_path / "fund.xlsx")
    assert [*book] == [*printed, "about"]
    for name, rows in printed.items():
        assert book[name] == [tuple(rows[0]), *(tuple(row.values()) for row in rows)]
    about = set(sheets(tmp_path / "other.xlsx")["about"])
    assert about >= {
        ("program", "function", "reserve"),
        ("option", "widow", "50%"),
        ("plan", "widow", "0.5"),
        ("plan", "old_age", "0; a year of service 0.003"),
        ("basis default-female", "ix", "the Danish G82 law"),
    }
    assert {"zinsfuss"} < {item for subject, item, _ in about if subject == "program"}
    assert any(subject == "note" and "composite" in text for subject, _, text in about)


def test_python_writes_the_same_workbook(cli, tmp_path):
    assert cli("value a_g --age 65 --rate 4% --output", tmp_path / "a.xlsx").out == ""
    zf.value("a_g", age=65, rate=0.04, output=tmp_path / "b.xlsx").save(tmp_path / "c.xlsx")
    first, second, third = (sheets(tmp_path / f"{name}.xlsx") for name in "abc")
    assert (first["result"], second) == (second["result"], third)
    assert ("option", "quantity", "a_g") in second["about"]


def test_more_digits_than_a_cell_holds_are_kept_as_text(tmp_path):
    zf.value("v", rate=0.5, digits=30, output=tmp_path / "v.xlsx")
    assert sheets(tmp_path / "v.xlsx")["result"][1][-2:] == (2 / 3, f"0.{'6' * 29}7")


def test_a_saved_basis_is_a_basis(cli, tmp_path):
    cli("basis show default-female --output", tmp_path / "basis.xlsx")
    saved = zf.load_basis(tmp_path / "basis.xlsx").to_frame()
    assert saved.equals(zf.load_basis("default-female").to_frame())


def test_a_long_table_goes_on_in_another_sheet(monkeypatch, tmp_path):
    monkeypatch.setattr(workbooks, "MOST_ROWS", 2)
    Table({"n": n} for n in range(3)).save(tmp_path / "long.xlsx")
    book = sheets(tmp_path / "long.xlsx")
    assert (book["result"], book["result 2"]) == ([("n",), (0,), (1,)], [("n",), (2,)])


def test_an_input_is_never_replaced(cli, write):
    table = write("age,q\n60,1\n")
    assert "replace the input" in cli("value qr --basis", table, "--output", table).error
    assert "end in .xlsx" in cli("methods --output", table.with_suffix(".ods")).error


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_shows_the_same_numbers_and_texts(tmp_path):
    fund = {"id": IDS, "status": ["retired"] * 7, "age": range(70, 77), "pension": [1234.5] * 7}
    found = zf.reserve(members=fund, rate=0.04, output=tmp_path / "fund.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true"
    convert = ["soffice", profile, "--headless", "--convert-to", as_shown, "fund.xlsx"]
    subprocess.run(convert, cwd=tmp_path, check=True, capture_output=True)
    rows = [*csv.DictReader((tmp_path / "fund.csv").read_text("utf-8").splitlines())]
    assert [row["id"] for row in rows] == IDS
    assert [row["reserve"] for row in rows] == [f"{each:,.2f}" for each in found.reserve]


@pytest.fixture
def terminal(cli, monkeypatch):
    def run(*words):
        with monkeypatch.context() as patch:
            patch.setattr(sys.stdout, "isatty", lambda: True)
            return cli(*words).out

    return run


def test_a_terminal_gets_a_table_for_people(cli, terminal):
    total = ["total", "10", "659,632.64", "557,059.02", "11,467.91", "15.1046", "14.5938"]
    lines = [line.split() for line in terminal(*FUND, "--totals").splitlines()]
    assert total in lines
    assert lines[-2:] == [["head", "2,293.58", "2,706.75"], ["salary", "3.38286%", "4.17784%"]]
    assert "557,059.0214" in terminal(*FUND, "--totals", "--precision", "10")
    assert "557059.021401" in cli(*FUND, "--totals").out
    for format in ("csv", "json"):
        assert terminal(*FUND, "--format", format) == cli(*FUND, "--format", format).out


def test_the_reserve_of_a_pension_of_1_is_no_money(terminal):
    shown = terminal("reserve --entry-age 30 --rate 6% --widow 60% --payments 12 --age 45")
    assert shown.split()[8:13] == ["45", "4.14176", "11.5562", "2.68332", "0.126204"]


def test_a_shown_bound_is_still_one(cli, terminal):
    words = "bounds a_g --age 40 --at 4% --rate 1%..7%"
    for line, row in zip(
        terminal(words).splitlines()[1:], cli(words, "--format", "json").rows, strict=True
    ):
        lower, upper = map(Decimal, line.split()[-2:])
        assert lower <= Decimal(repr(row["lower"])) <= Decimal(repr(row["upper"])) <= upper


@pytest.mark.parametrize(
    ("cell", "kind", "shown"),
    [
        (-0.001, NumberKind.MONEY, "0.00"),
        (1e9 / 3, NumberKind.NUMBER, "333,333,333.33"),
        (1.5e-9, NumberKind.NUMBER, "1.5e-9"),
        (-0.00585, NumberKind.PERCENT, "-0.585%"),
        (1.0, NumberKind.PERCENT, "100%"),
        (500.0, NumberKind.NUMBER, "500"),
        (2025, NumberKind.NUMBER, "2025"),
        (1_000_000, NumberKind.NUMBER, "1,000,000"),
        (float("inf"), NumberKind.MONEY, "inf"),
    ],
)
def test_one_number(cell, kind, shown):
    assert readable(cell, kind, 6) == shown
