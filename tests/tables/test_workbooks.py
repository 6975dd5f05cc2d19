"""Any valid spelling of a workbook reads alike, and no defective cell passes for an empty one."""

import datetime
import io
import re
from decimal import Decimal

import pytest

from zinsfuss.tables.curves import read_spot_rates
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import read_members
from zinsfuss.tables.records import read_records

KINDS = ["xlsx", "xls", "ods"]
SHEET = "xl/worksheets/sheet1.xml"
ERROR, FORMULA = "#REF!", "=2*1"
CAUSES = {ERROR: "holds the error #REF!", FORMULA: "has a formula but no stored value"}
TABLE = [["age", "q"], [60, 0.1], [61, 0.2], [62, 0.3]]
MEMBERS = [
    ["id", "age", "status", "pension", "count"],
    ["a", 70, "retired", 1000, 2],
    ["b", 71, "retired", 2000, 3],
]
PERCENT = [["age", "q in %"], [60, (0.005, "0.0%")], [61, (0.007, "0.0%")]]


def reversed_attributes(xml):
    def turned(tag):
        return b"<c " + b" ".join(re.findall(rb'\w+="[^"]*"', tag[0])[::-1]) + b">"

    return re.sub(rb"<c [^>]*>", turned, xml)


SPELLINGS = {
    "prefix": lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x="),
    "no references": lambda xml: re.sub(rb' r="\w+"', b"", xml),
    "no references in cells": lambda xml: re.sub(rb' r="[A-Z]\d+"', b"", xml),
    "no references in rows": lambda xml: re.sub(rb' r="\d+"', b"", xml),
    "order": reversed_attributes,
    "single quotes": lambda xml: xml.replace(b'"', b"'"),
    "white space": lambda xml: xml.replace(b' s="', b'\n\ts = "').replace(b"><", b">\n <"),
    "character references": lambda xml: xml.replace(b's="1"', b's="&#49;"'),
    "comments": lambda xml: xml.replace(b"<v>", b'<!-- <c r="B2" t="e"> --><v>'),
    "utf-16": lambda xml: xml.decode().encode("utf-16"),
    "strict": lambda xml: xml.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_of_the_xml(load, refusal, rates, workbook, repacked, spelling):
    def spelled(rows):
        return repacked(workbook("xlsx", Table=rows), SHEET, SPELLINGS[spelling])

    assert rates(load(spelled(PERCENT))) == {60: 0.005, 61: 0.007, 62: 1}
    assert "cell B4 holds the error" in refusal(spelled([*PERCENT, [62, ERROR]]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("defect", CAUSES)
@pytest.mark.parametrize(
    ("rows", "address"),
    [
        (lambda bad: [*TABLE, [63, bad]], "B5"),
        (lambda bad: [*TABLE, [bad, bad], [bad, bad]], "A5"),
        (lambda bad: [*TABLE, [], [None, bad]], "B6"),
        (lambda bad: [TABLE[0], [bad, bad], *TABLE[1:]], "A2"),
    ],
    ids=["last value", "last rows", "after a gap", "first row"],
)
def test_a_defect_does_not_shorten_a_table(refusal, workbook, kind, defect, rows, address):
    assert f"cell {address} {CAUSES[defect]}" in refusal(workbook(kind, Table=rows(defect)))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("defect", CAUSES)
def test_a_defect_in_records(write, workbook, kind, defect):
    for last, address in (([defect] * 5, "C4"), (["c", 72, "retired", 10, defect], "E4")):
        with pytest.raises(BasisError, match=f"row 4: cell {address} {CAUSES[defect]}"):
            read_members(write(workbook(kind, Members=[*MEMBERS, last])))
    curve = [["term", "rate"], [1, 0.01], [defect, defect]]
    with pytest.raises(BasisError, match=f"cell A3 {CAUSES[defect]}"):
        read_spot_rates(write(workbook(kind, Curve=curve)))


@pytest.mark.parametrize("error", ["#REF!", "#NV", "#BEZUG!", "#DIV/0!", "Err:502", "#####"])
def test_errors_that_were_exported_as_text(refusal, error):
    assert "row 4" in refusal(f"age;q\n60;0,1\n61;0,2\n{error};{error}\n")


def test_the_last_year_of_a_scale_is_not_lost(load, write, workbook):
    scale = [["age", 2020, 2021], [60, 0.01, ERROR], [61, 0.01, ERROR]]
    path = write(workbook("xlsx", Scale=scale), "scale.xlsx")
    with pytest.raises(BasisError, match="cell C2"):
        load("age,q\n60,0.1\n61,1\n", improvement=path, base_year=2019)


@pytest.mark.parametrize("kind", KINDS)
def test_defects_that_are_not_read_do_no_harm(load, rates, write, workbook, kind):
    rows = [[*MEMBERS[0], "remark"], [*MEMBERS[1], ERROR], ["Total", None, None, FORMULA]]
    assert read_members(write(workbook(kind, Members=rows))).count.tolist() == [2]
    rows = [["age", "q", "check"], [60, 0.1, ERROR], [61, 1, ERROR], ["Sum", FORMULA]]
    assert rates(load(workbook(kind, Table=rows, Other=[[ERROR]]))) == {60: 0.1, 61: 1}


@pytest.mark.parametrize("kind", KINDS)
def test_merged_data_cells(refusal, write, workbook, kind):
    content = workbook(kind, "B4:B5", Table=[*TABLE, [63]])
    assert "cells B4:B5 are merged" in refusal(content)
    for area in ("E2:E3", "D3:E3"):
        rows = [*MEMBERS[:2], MEMBERS[2][:-1]]
        with pytest.raises(BasisError, match=f"row 3: cells {area} are merged"):
            read_members(write(workbook(kind, area, Members=rows)))


@pytest.mark.parametrize("kind", KINDS)
def test_merged_titles_footnotes_and_rows(load, write, workbook, kind):
    for area in ("A1:E1", "A5:E6"):
        content = workbook(kind, area, Members=[["Our fund"], *MEMBERS, ["As of last year"]])
        assert read_members(write(content)).count.tolist() == [2, 3]
    notes = load(workbook(kind, "B4:B5", Table=TABLE)).notes
    assert any("merged rows count as one, as in B4:B5" in note for note in notes)


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("><f>1+1</f><v>2</v>", 2),
        ('t="str"><f>""</f><v></v>', 1),
        ('t="inlineStr"><is><r><t>1</t></r><r><t>2</t></r><rPh><t>3</t></rPh></is>', 12),
        ("><v><![CDATA[4]]></v>", 4),
        ('t="str"><f>1+1</f>', "no stored value"),
        ('><f t="shared" si="0"/>', "no stored value"),
        ("><f>1+1</f><v>0</v>", "no stored value"),
        ('t="e"><v>#SPILL!</v>', "the error #SPILL!"),
    ],
)
def test_kinds_of_cells(write, workbook, repacked, cell, expected):
    def changed(xml):
        return re.sub(rb'(?<=<c r="E3" ).*?(?=</c>)', cell.encode(), xml)

    path = write(repacked(workbook("xlsx", Members=MEMBERS), SHEET, changed))
    if isinstance(expected, int):
        assert read_members(path).count[1] == expected
    else:
        with pytest.raises(BasisError, match=f"cell E3 .*{expected}"):
            read_members(path)


def test_an_array_formula_reaches_cells_that_the_file_does_not_list(write, workbook, repacked):
    rows = [["note", *MEMBERS[0][::-1]], [FORMULA, None, *MEMBERS[1][-2::-1]]]
    content = repacked(
        workbook("xlsx", Members=rows),
        SHEET,
        lambda xml: xml.replace(b"<f>", b'<f t="array" ref="A2:B2">'),
    )
    with pytest.raises(BasisError, match="cell B2 has a formula"):
        read_members(write(content))


@pytest.mark.parametrize("where", ["column", "row"])
def test_a_percent_format_that_a_cell_may_inherit(refusal, where):
    import openpyxl

    book = openpyxl.Workbook()
    for row in (["age", "q in %"], [60, 0.005]):
        book.active.append(row)
    line = (
        book.active.column_dimensions["B"] if where == "column" else book.active.row_dimensions[2]
    )
    line.number_format = "0.0%"
    book.save(content := io.BytesIO())
    assert "may be formatted as such already" in refusal(content.getvalue())


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_text_in_a_cell_that_is_formatted_as_percent(refusal, workbook, kind):
    content = workbook(kind, Table=[["age", "q in %"], [60, ("0.005", "0.0%")]])
    assert "may be formatted as such already" in refusal(content)


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_units_and_dates_in_a_number_format(write, workbook, kind):
    cells = {
        '0.0"%"': "0.5%",
        r"0.0\‰": "0.5‰",
        "0.0_%": "0.5",
        "[Red]0%;-0%": "50%",
        '0.0 "TEUR"': "0.5 TEUR",
        '#,##0, "TEUR"': "0.5",
        "#,##0.00 [$€-407]": "0.5",
        "0.00E+00": "0.5",
    }
    rows = [["n", "v"], *([1, (0.5, code)] for code in cells)]
    rows += [[1, (datetime.date(1980, 2, 1), "dd.mm.yyyy")]]
    found = read_records(write(workbook(kind, Cells=rows))).by_heading()["v"]
    assert found == [*cells.values(), "1980-02-01"]


def test_repeated_rows_and_cells_of_ods(load, workbook, repacked):
    def repeated(xml):
        gap = b'<table:table-row table:number-rows-repeated="1000000"><table:table-cell '
        gap += b'table:number-columns-repeated="16384"/></table:table-row></table:table>'
        twice = b'table:number-columns-repeated="2" office:value="0.25"'
        return xml.replace(b"</table:table>", gap).replace(b'office:value="0.25"', twice)

    content = workbook("ods", Table=[["age", "qaa", "ix", "qi"], [60, 0.25, 0.5]])
    basis = load(repacked(content, "content.xml", repeated))
    assert [basis.rate(name, 60) for name in ("ix", "qi")] == [Decimal("0.25"), Decimal("0.5")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_in_a_sheet(refusal, workbook, repacked, encoding):
    def declared(xml):
        return ('<!DOCTYPE worksheet [<!ENTITY a "0.1">]>' + xml.decode()).encode(encoding)

    assert "entities" in refusal(repacked(workbook("xlsx", Table=TABLE), SHEET, declared))


def test_the_limit_on_cells_holds_however_they_are_written(refusal, workbook, repacked):
    def repeated(xml):
        return xml.replace(
            b"<table:table-cell ", b'<table:table-cell table:number-columns-repeated="99999" '
        )

    assert "500,000 cells" in refusal(
        repacked(workbook("ods", Table=TABLE), "content.xml", repeated)
    )
