import nbformat
import pytest
from nbclient import NotebookClient

import zinsfuss as zf
from support import ROOT
from zinsfuss.formulas import qr, x

# The sum of λ and of λ² by hand; Lah's equation 16; the term that `zinsfuss methods` lists.
CHECKS = """
assert simplify(deduction.removeO().coeff(i, 0) - (t - 1) / (2 * t)) == 0
assert simplify(deduction.coeff(i, 1) - (t**2 - 1) / (6 * t**2)) == 0
assert gap == 0
point = {a0: 20, D0: 10, k1: 0.75, i0: 0.03, i: 0.05}
assert abs(solution.subs(point) - 20 / 1.1**2) < 1e-12
level, first, second, third = (entitlement.diff(i, n).subs(i, r) for n in range(4))
listed = -h * (s - h) * (h + s) * (3 * first * second / level - third) / 6
assert sympy.cancel(error - epsilon**3 * listed) == 0
assert abs(float(predicted) / float(actual) - 1) < 0.05
print("checked")
"""
OURS = 'zf.parse("1 - qaa(x) - ix(x)")'
NOT_OURS = 'sympy.sympify("1 - a - b")'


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


def test_the_notebook_that_goes_on_by_hand(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "by_hand.ipynb", 4)
    notebook.cells += map(nbformat.v4.new_code_cell, [OURS, NOT_OURS, CHECKS])
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert notebook.cells[-1].outputs[-1].text == "checked\n"
    ours, not_ours = (cell.outputs[-1].data["text/latex"] for cell in notebook.cells[-3:-1])
    assert ours == r"$\displaystyle 1 - i_{x} - q^{aa}_{x}$"
    assert not_ours == r"$\displaystyle - a - b + 1$"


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
