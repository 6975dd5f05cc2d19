import nbformat
import pytest
from nbclient import NotebookClient

import zinsfuss as zf
from support import ROOT
from zinsfuss.formulas import qr, x


def test_the_example_notebook(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "new_quantity.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    formula, identity, mistake, _, basis, values, form = (
        cell.outputs[-1].data for cell in cells[:-1]
    )
    assert "A^{i}_{x + 1}" in formula["text/latex"]
    assert "<math" in identity["text/html"]
    assert "Counterexample" in mistake["text/html"]
    assert "<table" in basis["text/html"]
    assert "<table" in values["text/html"]
    assert "error at most" in form["text/latex"]
    assert "".join(each.text for each in cells[-1].outputs).endswith(
        "proved refuted proved\nTrue\n"
    )


def test_results_as_frames():
    assert zf.lambdify("a_g", "sult").to_frame([0.05]).loc[65, 0.05] == pytest.approx(
        13.5498, abs=5e-5
    )
    assert zf.prove("v = 1 - d = 1").to_frame().verdict.tolist() == ["proved", "refuted"]
    assert zf.distribution("A", "sult", 65, 0.05).to_frame().probability.sum() == pytest.approx(1)
    assert zf.approximate("3*v", "sult", 65, (0, 0.1)).to_frame().value.to_dict() == {
        "w1": 3,
        "tau1": 1,
    }
    assert zf.load_basis().to_frame().loc[18, "qaa"] == 0.00046


def test_a_users_symbol_stays_text():
    own = zf.present_value("own", r"\text{<script>alert(1)</script>}", stays=1 - qr(x), pays=1)
    assert "<script" not in zf.prove(own(x) >= 1)._repr_html_()
