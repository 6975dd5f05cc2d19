"""Laws, transformations, basis files and data from Python."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest

import zinsfuss as zf

AGES, RATES = [60, 61, 62], [0.1, 0.25, 1]
ILLUSTRATIVE = "makeham:A=0.0007,B=0.00005,c=10^0.04,ages=13..140"


@pytest.fixture
def recipe(load, write):
    write("age,men,women\n60,0.2,0.1\n61,0.4,0.2\n62,1,0.5\n", "sexes.csv")
    write("age,improvement\n60,0.1\n61,0.1\n62,0.1\n", "scale.csv")
    return lambda text, **settings: load(text, "basis.toml", **settings)


def test_the_illustrative_life_table(cli):
    run = cli("value a_r --age 65 --rate 6% --format json --basis", ILLUSTRATIVE)
    assert round(run.rows[0]["value"], 5) == 9.89693


def test_a_law_in_order_is_the_built_in_one():
    law, sult = zf.load_basis("makeham:0.00022,2.7e-6,1.124"), zf.load_basis("sult")
    assert round(float(zf.lambdify("a_r", law)(65, 0.05)), 4) == 13.5498
    assert law.ages[-1] == sult.ages[-1]


def test_gompertz():
    expected = -math.expm1(-0.0003 * 1.07**50 * 0.07 / math.log(1.07))
    rate = zf.load_basis("Gompertz:B=0.0003,c=1.07").rate("qg", 50)
    assert float(rate) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "law",
    ["makeham", "makeham:1,2", "gompertz:B=x,c=1.1", "gompertz:0.1,1", "gompertz:0.1,9^9e99",
     "makeham:-1,0.001,1.1", "gompertz:0.1,1.1,ages=0..2000", "gompertz:A=1,B=0.1,c=1.1"],
)  # fmt: skip
def test_bad_laws(cli, law):
    assert cli("basis show", law).error


def test_transformations(rates):
    basis = zf.load_basis({"age": AGES, "q": RATES})
    assert rates(basis.scaled(0.9)) == {60: 0.09, 61: 0.225, 62: 1}
    assert rates(basis.scaled("500%", "qr")) == {60: 0.5, 61: 1, 62: 1}
    assert rates(basis.scaled(5, "qr"), "qg") == rates(basis)
    assert rates(basis.shifted(-2)) == {62: 0.1, 63: 0.25, 64: 1}
    assert rates(basis.blended(basis.shifted(-1), 0.25)) == {61: 0.2125, 62: 0.8125, 63: 1}
    assert rates(basis.with_columns(qi=basis.scaled(2)), "qi") == {60: 0.2, 61: 0.5, 62: 1}


def test_a_scaled_table_keeps_its_scaling_under_growth():
    basis = zf.load_basis("sult").scaled(0.75)
    alive, expected = 1, 0
    for age in range(65, 131):
        expected += alive / 1.05 ** (age - 65)
        alive *= 1 + 0.75 * math.expm1(-0.00022 - 2.7e-6 * 1.124**age * 0.124 / math.log(1.124))
    function = pickle.loads(pickle.dumps(zf.lambdify("a_r", basis)))
    assert function(65, 0.05) == pytest.approx(expected, rel=1e-13)


def test_widows_can_be_valued_after_any_transformation():
    men, women = zf.load_basis("default-male"), zf.load_basis("default-female")
    for basis in (
        men.shifted(-3),
        men.blended(women, 0.5),
        men.with_columns(qr=zf.load_basis("sult")),
    ):
        assert 0 < zf.lambdify("a_rw", basis)(65, 0.04) < 5


def test_a_transformation_cannot_break_the_rules():
    with pytest.raises(zf.BasisError, match=r"ix \+ qaa"):
        zf.load_basis("default-male").scaled(1000, "ix")


def test_columns_from_several_sources(recipe, rates):
    basis = recipe("""
        format = 1
        name = "Our fund"
        source = "default-male"
        [columns]
        qi = { source = "soa:3538", scale = 0.9 }
        qr = { source = "sexes.csv", column = "women" }
        qw = "sult"
        ix = { scale = 1.5 }
        sx = { first_age = 60, values = [100, 50], unit = "per mille" }
    """)
    default = zf.load_basis("default-male")
    assert basis.rate("qi", 65) == Decimal("0.9") * Decimal("0.02865")
    assert rates(basis) == {60: 0.1, 61: 0.2, 62: 0.5, 63: 1}
    assert basis.rate("qw", 70) == zf.load_basis("sult").rate("qg", 70)
    assert basis.rate("ix", 40) == Decimal("1.5") * default.rate("ix", 40)
    assert (rates(basis, "sx"), rates(basis, "hx")) == ({60: 0.1, 61: 0.05}, rates(default, "hx"))
    assert basis.name == "Our fund" and "times 0.9" in basis.origins["qi"]


MEN, WOMEN = 'source = "sexes.csv", column = "men"', 'source = "sexes.csv", column = 3'
SCALE = 'source = "scale.csv", base_year = 2020, year = 2022'


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        (f"blend = [{{{MEN}, weight = 0.6}}, {{{WOMEN}, weight = 0.4}}]", [0.16, 0.32, 0.8, 1]),
        (f"join = [{{{MEN}, ages = [0, 60]}}, {{{WOMEN}}}]", [0.2, 0.2, 0.5, 1]),
        (f"{MEN}, shift = 1, ages = [60, 99], scale = 0.5", [0.2, 1]),
        (f"{MEN}, improvement = {{{SCALE}}}", [0.162, 0.324, 1]),
        (f'{MEN}, improvement = {{{SCALE}, holds = "changes"}}', [0.242, 0.484, 1]),
        (
            f'{MEN}, improvement = {{{SCALE}, holds = "trend"}}',
            [0.2 / math.e**0.2, 0.4 / math.e**0.2, 1],
        ),
        ('first_age = 60, values = [100, 80, 20], holds = "survivors"', [0.2, 0.75, 1]),
    ],
)
def test_the_meaning_of_format_1(recipe, rates, entry, expected):
    basis = recipe(f"columns.qr = {{{entry}}}")
    assert rates(basis) == pytest.approx(dict(enumerate(expected, 60)), rel=1e-15)


def test_a_basis_file_by_birth_year_builds_on_another(recipe, write):
    write('source = "sexes.csv"\ncolumn = "men"\nscale = 0.5', "first.toml")
    basis = recipe('source = "first.toml"\n[improvement]\nsource = "scale.csv"\nbase_year = 2020')
    assert basis.by_birth_year and basis.rate("qy", 61, 1960) == Decimal("0.18")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('format = 2\nsource = "sult"', "format 2"),
        ('source = "sult"\nscael = 0.9', "use scale"),
        ('source = "sult"\nscale = nan', "must be a number"),
        ('source = "sult"\nshift = 1.5', "whole number"),
        ('source = "sult"\nages = [200, 210]', "no age"),
        ('source = "sult"\nblend = []', "only one of"),
        ("source = 3538", "text in quotes"),
        ('source = "basis.toml"', "its own source"),
        ('columns.qq = "sult"', "'qq' has no meaning"),
        ('columns.qr = "sexes.csv"', "columns.qr: "),
        ('columns.qr = "soa:3610"', "improvement scale"),
        ('columns.qr = "soa:3140"', "factors"),
        ("columns.qr.scale = 2", "needs one of source"),
        ('columns.qr = { source = "sult", improvement = "soa:3610" }', "base_year"),
        ('blend = [{ source = "sult", weight = 0.6 }]', "sum to 1"),
        ('columns.qr.join = [{ source = "sult", ages = [20, 30] }, "soa:3534"]', "age 31"),
        ("source = ", "not valid TOML"),
        ("", "needs one of source"),
    ],
)
def test_bad_basis_files(refusal, write, text, cause):
    write("age,men,women\n60,0.2,0.1\n", "sexes.csv")
    message = refusal(text, "basis.toml")
    assert cause in message and "basis.toml" in message


@pytest.mark.parametrize(
    ("data", "first_age"),
    [
        ({"age": AGES, "q": RATES}, None),
        ({"qr": dict(zip(AGES, RATES, strict=True))}, None),
        (dict(zip(AGES, [Fraction(1, 10), Decimal("0.25"), 1], strict=True)), None),
        ({"Alter": np.array(AGES), "lx": np.array([1000, 900, 675])}, None),
        ({"qr": np.array(RATES, np.float32)}, 60),
        (np.array(RATES), 60),
        (np.column_stack([AGES, RATES]), None),
        (np.rec.fromarrays([AGES, RATES], names="age,qr"), None),
        ([{"age": age, "q": q} for age, q in zip(AGES, RATES, strict=True)], None),
        (pd.DataFrame({"age": [59, *AGES], "qr": [None, *RATES]}), None),
        (pd.DataFrame({"qr": RATES}, index=AGES).rename_axis("age"), None),
        (pd.DataFrame({"qr": [0, *RATES]}).query("qr > 0"), 60),
        (pd.DataFrame({"age": AGES, "qr": RATES}, index=[7, 8, 9]), None),
        (pd.Series(RATES, pd.Index(AGES, name="age")), None),
        ({"qr": pd.Series(RATES, AGES).rename_axis("age")}, None),
        ({"age": pd.Series(AGES, [7, 8, 9]), "qr": pd.Series(RATES, [7, 8, 9])}, None),
        (pl.DataFrame({"age": [59, *AGES], "qr": [None, *RATES]}, strict=False), None),
        (pl.Series(RATES, strict=False), 60),
    ],
)
def test_data_from_python(data, first_age):
    column = zf.load_basis(data, first_age=first_age).column("qr")
    assert {age: column.at(age) for age in column.ages} == {60: Decimal("0.1"), 61: 0.25, 62: 1}


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({"q": RATES}, "first_age"),
        (pd.DataFrame({"q": RATES}), "first_age"),
        (pd.DataFrame({"q": RATES}).query("q > 0.1"), "index named 'age'"),
        (pd.Series(RATES)[1:], "index named 'age'"),
        ({"q": pd.Series(RATES)[1:]}, "index named 'age'"),
        ({"age": AGES, "q": RATES[:2]}, "one length"),
        ({"age": AGES, "q": [0.1, np.nan, 1]}, "age 61 is empty"),
        ({"age": AGES, "q": [0.1, np.inf, 1]}, "'inf'"),
        (np.ones((3, 3)), "two columns"),
        (3538, "this int"),
    ],
)
def test_bad_data(data, cause):
    with pytest.raises(zf.BasisError, match=cause):
        zf.load_basis(data)
