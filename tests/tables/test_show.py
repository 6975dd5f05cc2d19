"""`basis show`."""

import subprocess
import sys

import zinsfuss as zf

TABLE = "Title\nAlter;Männer q in ‰;Frauen q in ‰\n60;10,5;5\n61;20;8\n"


def test_it_says_what_was_read_and_assumed(cli, write):
    shown = cli("basis show --column frauen", write(TABLE)).out
    facts = ["table.csv, column C (Frauen q in ‰), rows 3 to 4", "read as per mille"]
    facts += ["serves as qg, qr, qy", "closed with 1 at age 62", "0.008"]
    assert [fact for fact in facts if fact not in shown] == []


def test_the_plain_form_and_a_plot(cli, write, tmp_path):
    plain, plot = tmp_path / "plain.csv", tmp_path / "rates.png"
    assert cli("basis show --column 2 --output", plain, "--plot", plot, write(TABLE)).status == 0
    assert plain.read_text().splitlines()[:2] == ["age,qg,qr,qy", "60,0.0105,0.0105,0.0105"]
    assert zf.load_basis(plain).ages == range(60, 63)
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_source_is_not_overwritten(cli, write):
    path = write(TABLE)
    assert "replace the input" in cli("basis show --column 2 --output", path, path).error
    assert path.read_text(encoding="utf-8") == TABLE


def test_a_built_in_basis_needs_no_heavy_import():
    program = "import sys, zinsfuss; zinsfuss.load_basis(); print(*sys.modules)"
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert {"sympy", "numpy", "pandas", "python_calamine"} & set(run.stdout.split()) == set()
