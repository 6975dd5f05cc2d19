"""Invented curves in the layouts of supervisors, central banks and data vendors."""

# A file is easier to read with its lines whole.
# ruff: noqa: E501

import math
import re

import pytest

import zinsfuss as zf
from zinsfuss.tables.curves import read_spot_rates
from zinsfuss.tables.errors import BasisError

CURVE = [0.5, 1, 10], [0.01, 0.02, 0.03]


def points(path, **settings):
    curve = read_spot_rates(path, **settings)
    return [*map(float, curve.maturities)], [*map(float, curve.rates)]


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        ("Tenor,Zero rate\n6M,1%\n1Y,2%\n10Y,3%\n", {}),
        ("Restlaufzeit;Zinssatz in % p.a.\n6 Monate;1,00\n1 Jahr;2,00\n10 Jahre;3,00\n", {}),
        ("Laufzeit (Monate);Rendite (%)\n6;1\n12;2\n120;3\n", {}),
        ("Maturity (years),Spot rate (bp),Discount factor\n0.5,100,0.99\n1,200,0.98\n10,300,0.7\n", {}),
        ("Curve,Date,Tenor,Yield\nAA,2025-12-31,6 mo,1%\nAA,2025-12-31,12 mo,2%\nAA,2025-12-31,10 yr,3%\n", {}),
        ("Pension discount curve\nRates in percent\n\nYears,AA,A\n0.5,1,2\n1,2,3\n10,3,4\n", {"column": "AA"}),
        ("Maturity,2024,2025\n0.5,2%,1%\n1,3%,2%\n10,4%,3%\n", {"column": "2025"}),
        ("Maturity,31.12.2024,31.12.2025\n0.5,2%,1%\n1,3%,2%\n10,4%,3%\n", {"column": "31.12.2025"}),
        ("Term,EUR,CHF\n3M,,1%\n6M,1%,1%\n1Y,2%,1%\n10Y,3%,1%\n30Y,,1%\n", {"column": "EUR"}),
        (",CHF\n6M,1%\n1J,2%\n10J,3%\n", {}),
        ("0.5,1%\n1,2%\n10,3%\n", {}),
        ("Date,6 Mo,1 Yr,10 Yr\n12/30/2025,4,5,6\n12/31/2025,1,2,3\n", {"column": "12/31/2025", "units": ["percent"]}),
        ("Laufzeit;0,5;1;10\nZins in %;1;2;3\n", {}),
        ("Scadenza;Tasso\n6;1\n12;2\n120;3\n", {"units": ["months", "percent"]}),
        ("Stand:;31.12.2025\nLaufzeit;Abzinsungszinssatz\nJahre;%\n0,5;1\n1;2\n10;3\nQuelle: Bank\n", {}),
    ],
    ids=lambda value: str(value)[:24],
)  # fmt: skip
def test_layouts_of_one_curve(write, content, settings):
    assert points(write(content), **settings) == CURVE


def test_a_workbook_with_parameters_above_the_rates(write, workbook):
    def sheet(first):
        rates = [["", year, (first * year, "0.000%"), (0.05, "0.000%")] for year in (1, 2, 3)]
        return [
            ["", "Main menu", "Euro", "Sweden"],
            ["", "", "EUR_31_12_LLP_20", "SE_31_12_LLP_10"],
            ["", "Coupon_freq", 1, 1],
            ["", "UFR", 3.6, 3.6],
            ["", "VA"],
            *rates,
        ]

    path = write(workbook("xlsx", Menu=[["Curves"]], no_VA=sheet(-0.25), with_VA=sheet(0.125)))
    assert points(path, sheet="no_VA", column="euro") == ([1, 2, 3], [-0.25, -0.5, -0.75])
    with pytest.raises(BasisError, match="`curve_sheet` which is meant: no_VA, with_VA"):
        zf.duration("a_g", age=65, spot_curve=path)
    with pytest.raises(BasisError, match=r"`curve_column`.* 3: Euro.* 4: Sweden"):
        zf.duration("a_g", age=65, spot_curve=path, curve_sheet="with_VA")


def test_other_compounding_is_converted_on_request(write):
    path = write("Continuously compounded\nterm,rate\n1,2%\n")
    assert points(path, units=["continuous"])[1] == pytest.approx([math.expm1(0.02)], rel=1e-15)
    assert points(path, units=["half-yearly"])[1] == [0.0201]


@pytest.mark.parametrize(
    ("content", "option"),
    [
        ("Tenor,Forward rate\n1Y,1%\n2Y,2%\n", "--column"),
        ("Tenor,Discount factor\n1Y,0.99\n2Y,0.97\n", "--column"),
        ("Tenor,Swap\n1Y,1%\n2Y,2%\n", "--column"),
        ("Tenor,Spot EUR,Spot USD\n1Y,1%,2%\n2Y,2%,3%\n", "--column"),
        ("Tenor,Spot rate (continuous)\n1Y,1%\n2Y,2%\n", "--unit continuous"),
        ("Tenor,rate\n6M,1%\n2,2%\n", "--unit years"),
        ("Laufzeit in Monaten\nterm,rate\n6,1%\n9,2%\n", "--unit months"),
        ("Scadenza,Tasso\n3,1%\n6,2%\n12,2%\n60,3%\n", "--unit months"),
        ("Date,1 Yr,2 Yr\n12/31/2025,4.1,4.2\n", "--unit percent"),
    ],
)
def test_a_curve_in_doubt_shows_the_option(write, content, option):
    with pytest.raises(BasisError, match=re.escape(option)):
        read_spot_rates(write(content))


@pytest.mark.parametrize("tenor", ["1Y6M", "1y 6m", "P1Y6M", "1 Jahr und 6 Monate", "P18M"])
def test_a_tenor_of_years_and_months(write, tenor):
    assert points(write(f"Tenor,Rate\n1Y,1%\n{tenor},2%\n"))[0] == [1, 1.5]
