"""A column of the user's, from each kind of source, and in derivation files."""

import openpyxl
import pandas as pd
import pytest

import zinsfuss as zf
from zinsfuss.formulas import qg, x

lapse = zf.column("lapse")
PREMIUMS = zf.present_value("premiums", stays=(1 - qg(x)) * (1 - lapse(x)), pays=1)
DEATHS = {"age": [60, 61, 62], "q": [0.2, 0.5, 1]}
RIGHT = 1 + 0.8 * 0.9 + 0.8 * 0.9 * 0.5 * 0.75


def value(basis, **options):
    return zf.lambdify(PREMIUMS, basis, **options)(60, 0.0)


@pytest.mark.parametrize(
    "text",
    [
        "age,q,lapse\n60,0.2,0.1\n61,0.5,0.25\n62,1,0\n",
        "Alter;qx;Lapse (%)\n60;0,2;10\n61;0,5;25\n62;1;0\n",
        "age\tlapse\tqg\n60\t10%\t0.2\n61\t25%\t0.5\n62\t\t1\n",
        "age,lx,lapse\n60,1000,0.1\n61,800,0.25\n62,400,0\n63,0,0\n",
        "age  q    lapse\n60   0.2  0.1\n61   0.5  0.25\n",
    ],
)
def test_a_table_file_carries_it(write, text):
    basis = zf.load_basis(write(text))
    assert value(basis) == pytest.approx(RIGHT)
    assert "columns of your own: lapse" in basis.notes
    zf.basis_show(basis, output=(again := write("", "again.csv")))
    assert value(again) == pytest.approx(RIGHT)


def test_a_workbook_has_one_for_each_sex(tmp_path):
    book = openpyxl.Workbook()
    rows = [[None, "men", "men", "women", "women"], ["age", "q", "lapse", "q", "lapse"]]
    for row in [*rows, [60, 0.3, 0, 0.2, 0.1], [61, 0.6, 0, 0.5, 0.25], [62, 1, 0, 1, 0]]:
        book.active.append(row)
    book.save(path := tmp_path / "both.xlsx")
    assert value(zf.load_basis(path, column="women")) == pytest.approx(RIGHT)


def test_a_quantity_asks_a_file_for_its_columns(write):
    path = write("age,male,female,lapse\n60,0.3,0.2,0.1\n61,0.6,0.5,0.25\n62,1,1,0\n")
    assert value(path, column="female") == pytest.approx(RIGHT)
    assert value(zf.load_basis(path, column="female", own_columns="lapse")) == pytest.approx(RIGHT)
    with pytest.raises(zf.BasisError, match="which is meant"):
        value(path)
    with pytest.raises(zf.BasisError, match="has no column lapse"):
        value(DEATHS)


@pytest.mark.parametrize(
    "source",
    [
        {60: 0.1, 61: 0.25},
        [0.1, 0.25, 0],
        pd.Series([0.1, 0.25], pd.Index([60, 61], name="age")),
        pd.DataFrame({"age": [60, 61], "other": [0.5, 0.5], "lapse": [0.1, 0.25]}),
        {"age": [60, 61], "rate": [0.1, 0.25]},
        lambda age: 0.1 if age == 60 else 0.25,
        0.1 + 0.15 * (x - 60),
    ],
)
def test_with_columns_takes_it(source):
    assert value(zf.load_basis(DEATHS).with_columns(lapse=source)) == pytest.approx(RIGHT)


def test_from_a_file_a_basis_file_a_law_and_a_blend(write):
    lapses = write("age,lapse\n60,0.1\n61,0.25\n", "lapses.csv")
    write("age,q\n60,0.2\n61,0.5\n62,1\n", "deaths.csv")
    recipe = write('source = "deaths.csv"\n[columns]\nlapse = "lapses.csv"\n', "basis.toml")
    basis = zf.load_basis(DEATHS).with_columns(lapse=lapses)
    assert [value(basis), value(recipe)] == pytest.approx([RIGHT] * 2, rel=1e-14)
    assert value(basis.blended(basis.scaled(1, "lapse"), 0.5)) == pytest.approx(RIGHT)
    law = basis.with_columns(lapse="gompertz:B=0.001,c=1.05")
    assert law.rate("lapse", 60) == zf.load_basis("gompertz:B=0.001,c=1.05").rate("qg", 60)


@pytest.mark.parametrize(
    "columns",
    [
        {"q": [0.1, 1], "p01": [0.2, 0], "q_sick": [0.3, 1]},
        {"qg": [0.1, 1], "Falls": [0.2, 0], "Rises": [0.3, 1]},
        {"up": [0.2, 0], "down": [0.3, 1]},
    ],
)
def test_the_names_that_a_frame_can_give_its_own_columns(columns):
    basis = zf.load_basis({"age": [60, 61], **columns})
    found = [zf.lambdify(zf.column(name)(x), basis)(60, 0.0) for name in [*columns][-2:]]
    assert found == [0.2, 0.3]


def test_an_amount_and_a_death_rate_of_ones_own():
    pay, dies = zf.column("pay", probability=False), zf.column("dies", mortality=True)
    salaries = zf.present_value("salaries", stays=1 - dies(x), pays=pay(x))
    table = {"age": [60, 61, 62], "dies": [0.5, 0.5, None], "pay": [1000, -2000, 3000]}
    found = zf.value(salaries, table, 60, 0)
    assert float(found) == 1000 - 1000 + 750
    assert "dies is taken as 1 at age 62, where the table is closed" in found.notes
    assert zf.precise_value(salaries, table, 60, 0) == 750


FILE = """
column lapse
column fee: amount
life w
model policy = (
    paying -> dead: qg(x),
    paying -> resting: (1 - qg(x))*lapse(x),
    resting -> paying: (1 - qg(x))/2,
    resting -> dead: qg(x),
)
define income(x) = present_value(policy, pays=(paying: fee(x), resting -> dead: -4))
define both(x, w) = present_value(stays=(1 - qg(x))*(1 - qg(w)), pays=1)
define life(x) = 2*x
"""


@pytest.mark.parametrize(
    ("name", "right"),
    [
        # At 61, 0.72 pay and 0.08 rest. At 62, 0.27 + 0.02 pay and 0.09 + 0.02 rest.
        ("income_paying", 1 + 0.72 * 2 - 0.08 * 0.5 * 4 + 0.29 * 3 - 0.11 * 4),
        ("policy_paying_resting --term 2", 0.11),
        ("both --set w=61", 1 + 0.8 * 0.5),
        ("life", 120),
    ],
)
def test_a_derivation_file_declares_them(cli, write, name, right):
    table = write("age,q,lapse,fee\n60,0.2,0.1,1\n61,0.5,0.25,2\n62,1,0,3\n")
    own = "--definitions", write(FILE, "own.txt")
    (row,) = cli(f"value {name} --age 60 --rate 0 --format json --basis", table, *own).rows
    assert row["value"] == pytest.approx(right)
    assert name.split()[0] in cli(f"show {name.split()[0]}", *own).out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("column a: money", "line 1, position 11: a column is one of"),
        ("column x", "is taken"),
        ("life y", "is taken"),
        ("model m = (a -> b: 1, a -> b: 0)", "a -> b is given twice"),
        ("model m = (a: 1)", "a pair of the names"),
        ("model m = (a -> b: 1 b -> a: 1)", "expected ',' or ')'"),
        ("model m = (a -> b: 1)\ndefine c(x) = present_value(m, pays=(d: 1))", "unknown state 'd'"),
        ("model m = (a -> b: 1)\ndefine c(x) = present_value(m, stays=1)", "write present_value("),
        ("model m = (a -> b: 1)\ndefine c = present_value(m, pays=(a: 1))", "depends on x"),
        ("model m = (a -> b: 1)\ndefine m_a_b = 1", "the name m_a_b is taken"),
    ],
)
def test_a_bad_declaration_names_its_place(cli, write, line, cause):
    assert cause in cli("value v --rate 0 --definitions", write(line, "own.txt")).error


@pytest.mark.parametrize(
    ("name", "nearest"),
    [("qq", "qi, qr, qg, qw, qy"), ("QG", "qg"), ("xi", "ix"), ("qaaa", "qaa"), ("fee", None)],
)
def test_a_name_that_is_nearly_built_in_gets_a_note(name, nearest):
    basis = zf.load_basis("sult").with_columns(**{name: 0.01}, rx=0.1)
    notes = zf.value("a_g", basis, 65, 0.05).notes
    assert [note.rpartition(" is " if "," not in note else " are ")[2] for note in notes] == [
        nearest
    ] * bool(nearest)
