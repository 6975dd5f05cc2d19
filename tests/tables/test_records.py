"""Member files, printed values and spot curves."""

import datetime
from decimal import Decimal

import pytest

from zinsfuss.tables import records
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.files.cells import number
from zinsfuss.tables.layout.lexicon import lexicon
from zinsfuss.tables.records import read_records
from zinsfuss.tables.sheet import read_text

WORDS = lexicon("members")


def members(path, **settings):
    found = read_records(path, lambda heading: WORDS.read(heading).meaning, ["age"], **settings)
    columns = {each.wording(WORDS).meaning: each for each in found.columns}
    return columns["id"].cells, found.numbers(columns["age"]), found.numbers(columns["salary"])


EXPECTED = ["007", "=1+1"], [40, 65], [50000, Decimal("1234.5")]


@pytest.mark.parametrize(
    "content",
    [
        "id,age,salary\n007,40,50000\n=1+1,65,1234.5\n",
        'ID,Age,Salary\r\n007,40,"50,000"\r\n=1+1,65,"$1,234.50"',
        "Bestand für 2024\nStand:;2024\n\nNr;Alter;;Gehalt (EUR)\n007;40 Jahre;;50.000\n\n"
        "=1+1;65 Jahre;;1.234,5\n\nQuelle: Kasse, 2024\n".encode("cp1252"),
        "Nr\tAlter\tGehalt\n\tJahre\tCHF\n007\t40\t50'000\n=1+1\t65\t1'234.50\n".encode("utf-16"),
        "id,age,salary\n007,40,50000\n=1+1,65,1234.5\nTotal,,51234.5\n",
        "id,age,salary\n,-,$\n007,40,50000\n=1+1,65,1234.5\n",
        "id,Member,\n,age,salary\n007,40,50000\n=1+1,65,1234.5\n",
        ",Person,Money\nid,age,salary\n007,40,50000\nid,age,salary\n=1+1,65,1234.5\n",
        "id    name          age   salary\n007   Name One       40   50 000\n"
        "=1+1                 65   1234.5\n",
    ],
)
def test_forms_of_one_file(write, content):
    assert members(write(content)) == EXPECTED


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks(write, workbook, kind):
    rows = [["Members"], [], ["id", "age", "salary"], ["007", 40, 50000], ["=1+1", 65, 1234.5]]
    assert members(write(workbook(kind, Cover=[["About us"]], Members=rows))) == EXPECTED
    twice = write(workbook(kind, Old=rows[:4], New=rows))
    assert members(twice, sheet="New") == EXPECTED
    with pytest.raises(BasisError, match="Old, New"):
        members(twice)


def test_cells_of_a_workbook_as_text(write, workbook):
    rows = [["born", "share", "pay"], [datetime.date(1980, 2, 1), (0.6, "0%"), 12.345]]
    found = read_records(write(workbook("xlsx", Members=rows)))
    assert (found.by_heading()["born"], found.by_heading()["share"]) == (["1980-02-01"], ["60%"])
    assert found.numbers(found.columns[2]) == [Decimal("12.345")]


def test_a_unit_in_the_heading(write):
    curve = read_records(write("term;rate (%)\n1;0,5\n2;1,250\n3;2%\n4;\n"))
    assert curve.numbers(curve.columns[1]) == [
        Decimal("0.005"),
        Decimal("0.0125"),
        Decimal("0.02"),
        None,
    ]
    assert [*curve.rows] == [2, 3, 4, 5]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "id;age;salary\n1;40;50.000\n2;41;1,5\n3;42;1.5\n",
            "row 2, column 'salary': 50.000 could be",
        ),
        ("id,age,salary\nA,forty,none\nB,40,1\n", "row 2, column 'age': 'forty'"),
        ("id,age,salary\n1,40,1\n2,41\n", "row 3: 2 cells under 3"),
        ("id,age,salary\n1,40,1\n2", "row 3: 1 cells under 3"),
        ("id,age,salary\n1,40,1,5\n", "row 2: 4 cells under 3"),
        ("\n", "empty"),
        ("id,age\nä,1\n".encode() + b"\xe4,2", "one of UTF-8"),
    ],
)
def test_refusals(write, content, cause):
    with pytest.raises(BasisError, match=cause):
        members(write(content))


def test_the_limit_on_records(write, monkeypatch):
    monkeypatch.setattr(records, "MOST_RECORDS", 5)
    assert len(read_records(write("id,age\n" + "1,40\n" * 5)).rows) == 5
    for count in (6, 1000):
        with pytest.raises(BasisError, match="the limit"):
            read_records(write("id,age\n" + "1,40\n" * count))


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("0,5", "0.5"), ("1.234", "1.234"), ("1,234", "1.234"), ("1.234,5", "1234.5"),
     ("1,234,567", "1234567"), ("−2 %", "-0.02"), ("1e-3", "0.001"), ("007", "7"),
     ("NaN", None), ("1.2.3", None), ("12,34,567", None), ("1_0", None), ("", None), ("٣", None)],
)  # fmt: skip
def test_number(cell, expected):
    assert number(cell) == (expected and Decimal(expected) if expected else None)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_plans_and_derivations(write, encoding, end):
    assert read_text(write(f"ä = 1{end}€ = 2{end}".encode(encoding))) == "ä = 1\n€ = 2\n"
