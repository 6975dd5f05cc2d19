"""Any basis, written in any form, reads back the same."""

import csv
import io
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import zinsfuss as zf
from support import random_bases
from zinsfuss.tables.column_rules import MORTALITY

SPELLINGS = {
    "age": ["age", "Alter", "x", "AGE", "Alter in Jahren"],
    "qaa": ["qaa", "q_x^{aa}", "Aktivensterblichkeit"],
    "ix": ["ix", "i_x", "I(X)"],
    "qr": ["qr", "qpx", "QR"],
    "qw": ["qw", "qwy"],
    "yx": ["yx", "y(x)"],
}
UNITS = [("", "", 0), ("", "%", 2), (" in %", "", 2), (" (‰)", "", 3)]


@st.composite
def tables(draw):
    """Some columns of a basis, each from an age of its own."""
    basis = draw(random_bases())
    names = draw(st.lists(st.sampled_from(sorted(basis.columns)), min_size=2, unique=True))
    table = {}
    for name in names:
        ages = basis.ages[draw(st.integers(0, len(basis.ages) - 1)) * (name != names[0]) :]
        if name not in MORTALITY and name != names[0]:
            ages = ages[: draw(st.integers(1, len(ages)))]
        table[name] = {age: basis.rate(name, age) for age in ages}
    return table


def laid_out(draw, table, number):
    """The header and the rows. `number` writes a value with a sign after it."""
    heading, sign, places = draw(st.sampled_from(UNITS))
    age_form = draw(st.sampled_from(["{}", "{} Jahre"]))
    ages = sorted({age for column in table.values() for age in column})
    columns = [[draw(st.sampled_from(SPELLINGS["age"])), *map(age_form.format, ages)]]
    for name, values in table.items():
        unit = ("", "", 0) if name == "yx" else (heading, sign, places)
        cells = [number(values[a].scaleb(unit[2]), unit[1]) if a in values else "" for a in ages]
        columns.append([draw(st.sampled_from(SPELLINGS.get(name, [name]))) + unit[0], *cells])
    return [list(row) for row in zip(*columns, strict=True)]


def dressed(draw, rows):
    """With a spacer and a flag column, blank rows, titles and footnotes."""
    if draw(st.booleans()):
        rows = [[*row[:2], "", "e" * bool(at), *row[2:]] for at, row in enumerate(rows)]
    rows.insert(draw(st.integers(0, len(rows))), [])
    titles = draw(st.sampled_from([[], [["Richttafeln für 2018"], []], [["Stand:", "2020"]]]))
    return [*titles, *rows, *draw(st.sampled_from([[], [[], ["1) vorläufig, 2 Jahre"]]]))]


def as_read(basis, table):
    assert set(basis.columns) == set(table)
    # A family column is not carried on here, since every life ends with a rate of 1.
    return {name: {a: basis.rate(name, a) for a in basis.column(name).ages} for name in table}


@settings(max_examples=120)
@given(tables(), st.data())
def test_text(write, table, data):
    delimiter, mark = data.draw(st.sampled_from([",.", ",,", ";,", ";.", "\t.", "\t,", " .", " ,"]))
    rows = laid_out(data.draw, table, lambda value, sign: f"{value:f}".replace(".", mark) + sign)
    text, end = io.StringIO(), data.draw(st.sampled_from(["\n", "\r\n", "\r"]))
    if delimiter == " ":
        align = data.draw(st.sampled_from([str.ljust, str.rjust]))
        text.writelines("  ".join(align(cell, 26) for cell in row).rstrip() + end for row in rows)
    else:
        csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(
            dressed(data.draw, rows)
        )
    encoding = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    assert as_read(zf.load_basis(write(text.getvalue().encode(encoding))), table) == table


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
@settings(max_examples=6)
@given(table=tables(), data=st.data())
def test_workbooks(write, workbook, kind, table, data):
    def number(value, sign):
        return (float(value / 100), "0.00%") if sign else float(value)

    rows = laid_out(data.draw, table, number)
    path = write(workbook(kind, Table=dressed(data.draw, rows)), f"table.{kind}")
    assert as_read(zf.load_basis(path), table) == table


@settings(max_examples=25)
@given(tables())
def test_a_basis_file_and_a_dict(write, table):
    text = "".join(
        f"[columns.{name}]\nfirst_age = {min(values)}\n"
        f"values = [{', '.join(map(str, values.values()))}]\n"
        for name, values in table.items()
    )
    assert as_read(zf.load_basis(write(text, "basis.toml")), table) == table
    assert as_read(zf.load_basis(table), table) == table


@settings(max_examples=40)
@given(st.lists(st.integers(1, 2_000_000), min_size=2, unique=True), st.sampled_from(",.' "))
def test_survivors_with_thousands_separators(write, counts, separator):
    alive = sorted(counts, reverse=True)
    lines = [f"{age};{count:,}".replace(",", separator) for age, count in enumerate(alive)]
    try:
        basis = zf.load_basis(write("\n".join(["Alter;l(x)", *lines])))
    except zf.BasisError as error:
        # 2.000 before 1 could be two, as well as two thousand.
        assert "could be" in str(error) and max(n for n in alive if n < 1000) < alive[0] / 1000 + 1
        return
    expected = [Decimal(a - b) / a for a, b in pairwise(alive)]
    assert [basis.rate("qr", age) for age in range(len(expected))] == expected
