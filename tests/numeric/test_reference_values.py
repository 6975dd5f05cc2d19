"""Values from a separate direct summation, and from the textbooks."""

import csv
from decimal import Decimal

import pytest

import zinsfuss as zf
from support import DATA

with (DATA / "values.csv").open() as file:
    ROWS = list(csv.DictReader(file))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(list(row.values())[:-1]))
def test_doubles_and_thirty_digits(cli, row):
    options = " ".join(
        f"--{name.replace('_', '-')} {text}"
        for name, text in row.items()
        if text and name not in ("name", "value")
    )
    command, expected = f"value {row['name']} {options} --format json", Decimal(row["value"])
    (double,), (precise,) = cli(command).rows, cli(f"{command} --digits 30").rows
    assert double["value"] == pytest.approx(float(expected), rel=1e-12, abs=0)
    last_digit = Decimal(10) ** (expected.adjusted() - 29) if expected else 0
    assert abs(Decimal(precise["value"]) - expected) <= last_digit


def as_printed(printed):
    return pytest.approx(float(printed), abs=0.5 * 10 ** Decimal(printed).as_tuple().exponent)


@pytest.mark.parametrize(
    ("quantity", "age", "printed"),
    [
        ("a_g", 45, "17.8162"),
        ("A", 45, "0.15161"),
        ("a_g", 65, "13.5498"),
        ("A", 65, "0.35477"),
        ("E(x, 20)", 45, "0.35994"),
        ("E(x, 10)", 65, "0.55305"),
    ],
)
def test_standard_ultimate_life_table(quantity, age, printed):
    assert zf.lambdify(quantity, "sult")(age, 0.05) == as_printed(printed)


@pytest.mark.parametrize(
    ("quantity", "ages", "printed"),
    [
        ("a_g", (65,), "9.89693"),
        ("A", (55,), "0.3051431"),
        ("var_A + A^2", (55,), "0.1306687"),
        ("IA", (50,), "4.99676"),
        ("a_xy", (40, 50), "12.47840"),
        ("a_last_xy", (50, 60), "14.2178"),
    ],
)
def test_illustrative_life_table(write, quantity, ages, printed):
    growth = Decimal(10) ** Decimal("0.04")
    rows = [
        (
            age,
            1
            - (
                -Decimal("0.0007") - Decimal("0.00005") * growth**age * (growth - 1) / growth.ln()
            ).exp(),
        )
        for age in range(13, 140)
    ]
    path = write("age,q\n" + "".join(f"{age},{rate}\n" for age, rate in rows))
    assert zf.lambdify(quantity, path)(ages[0], 0.06, *ages[1:]) == as_printed(printed)


@pytest.mark.parametrize(
    ("convention", "printed"), [("compound", "13.085951"), ("woolhouse2", "13.091457")]
)
def test_a_convention_is_used_and_named(cli, convention, printed):
    run = cli(
        "value a_g --basis sult --age 65 --rate 5% --payments 12 --format json --convention",
        convention,
    )
    assert run.rows[0]["value"] == as_printed(printed)
    assert convention in run.err


def test_monthly_deduction():
    deduction = zf.lambdify("k", payments=12)
    assert deduction(0, 0.06) == as_printed("0.467976240335")
    assert deduction(0, 0) == pytest.approx(11 / 24, rel=1e-15)
