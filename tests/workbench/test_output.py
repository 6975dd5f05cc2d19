"""What reaches a file, a pipe or a spreadsheet."""

import csv
import io
import json
import os
import re
import shutil
import subprocess
import sys

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zinsfuss.api.core.results import Table

HOSTILE = ["a;=1+1;", "a\t=1+1\t", "a,=1+1,", 'a;"=1+1";', "a\n=1+1;", "a\r=1+1;", "a; =1+1;"]


def as_csv(rows):
    Table(rows).write(file := io.StringIO(), "csv")
    return file.getvalue()


def members_file(write, ids):
    rows = [["id", "sex", "age", "status", "pension"], *([id, "m", 70, "retired", 1] for id in ids)]
    csv.writer(file := io.StringIO(), quoting=csv.QUOTE_ALL).writerows(rows)
    return write(file.getvalue())


@given(st.lists(st.text("a1 =+-@,;\t\r\n\"'", min_size=1), min_size=3, max_size=3))
def test_no_way_of_splitting_finds_a_formula(texts):
    heading, first, last = texts
    printed = as_csv([{heading: first, "number": 1.5, "last": last}])
    readers = (csv.reader(io.StringIO(printed, newline=""), delimiter=each) for each in ",;\t")
    cells = [cell.strip() for reader in readers for row in reader for cell in row]
    cells += [cell.lstrip('"') for cell in re.split(r"[,;\t\r\n]", printed)]
    assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []
    # Nothing but apostrophes is added, and each text stays in its cell.
    (read, *_), (read_first, _, read_last) = csv.reader(io.StringIO(printed, newline=""))
    assert [each.replace("'", "") for each in (read, read_first, read_last)] == [
        each.replace("'", "") for each in texts
    ]


@pytest.mark.parametrize("text", ["Meier-Roth", "a;b", "a@b.example", "Max(0, -n) >= 0", 'a "b"'])
def test_harmless_text_is_left_alone(text):
    assert list(csv.reader(io.StringIO(as_csv([{"id": text}])))) == [["id"], [text]]


@pytest.mark.skipif(not shutil.which("soffice"), reason="needs LibreOffice")
def test_libreoffice_runs_no_members_id(cli, write, tmp_path):
    printed = cli("reserve --rate 4% --format csv --members", members_file(write, HOSTILE[:4])).out
    # The last line shows that this way of opening the file does run formulas.
    file = write(printed + as_csv([{"age": 1, "id": id} for id in HOSTILE]) + "a;=2+2;\n", "r.csv")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    at_semicolons_and_tabs = "--infilter=CSV:59/9,34,76"
    convert = [profile, "--headless", at_semicolons_and_tabs, "--convert-to", "xlsx", file]
    subprocess.run(["soffice", *convert], cwd=tmp_path, check=True, capture_output=True)
    cells = (cell for row in openpyxl.load_workbook(tmp_path / "r.xlsx").active for cell in row)
    assert [cell.value for cell in cells if cell.data_type == "f"] == ["=2+2"]


def test_a_members_id_and_a_basis_name_are_guarded(cli, write):
    run = cli("reserve --rate 4% --format csv --members", members_file(write, ["a;=1+1;"]))
    assert run.out.splitlines()[1].startswith("a;'=1+1;,retired,")
    basis = write('name = "b;=1+1"\nsource = "sult"', "basis.toml")
    run = cli("study a_g --age 120 --show constants --format csv --basis", basis)
    assert run.out.splitlines()[1].startswith("b;'=1+1,a_g,")


@pytest.mark.parametrize(
    "words", ["approximate 0-a_g --age 95 --tolerance 1e-2", "bounds 0-a_g --age 95"]
)
def test_our_own_expression_stays_valid_code(cli, words):
    exact = json.loads(cli(f"{words} --format json").out)
    rows = list(csv.DictReader(io.StringIO(cli(f"{words} --format csv").out)))
    for row, same in zip(rows, exact if isinstance(exact, list) else [exact], strict=True):
        assert not row["expression"].startswith(("'", "-"))
        assert eval(row["expression"], {"i": 0.04}) == eval(same["expression"], {"i": 0.04}) < 0


@pytest.mark.parametrize(
    "words",
    [
        "methods",
        "value 0-a_g --age 95 --rate -1% --digits 20",
        *(
            f"approximate 0-a_g --age 95 --tolerance 1e-2 --export {language}"
            for language in ("sympy", "latex", "c", "excel", "excel-de")
        ),
    ],
)
def test_our_own_output_gets_no_apostrophe(cli, words):
    printed = cli(f"{words} --format csv").out
    assert ("-" in printed, "'" in printed) == (True, False)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_redirected_output_loses_nothing(write, encoding):
    file = members_file(write, ["Şahin", "Müller"])
    words = ["reserve", "--rate", "4%", "--format", "csv", "--members", file]
    run = subprocess.run(
        [sys.executable, "-m", "zinsfuss", *words],
        env=os.environ | {"PYTHONIOENCODING": encoding},
        capture_output=True,
    )
    rows = csv.DictReader(io.StringIO(run.stdout.decode("utf-8")))
    assert [row["id"] for row in rows] == ["Şahin", "Müller"]
