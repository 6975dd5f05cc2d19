"""Each exported form is run in its own language."""

import math
import re
import shutil
import subprocess

import pytest
import sympy

import zinsfuss as zf
from zinsfuss.formulas import i

RATES = [-0.01, 0.0, 0.033]


@pytest.fixture(scope="module")
def forms():
    methods = [
        "exponential",
        "rational",
        "taylor-log-delta",
        "guettinger",
        "lah-geometric",
        "gauss",
    ]
    found = [zf.approximate("a_r", "sult", 80, (-0.01, 0.05), method=m, terms=3) for m in methods]
    return [*found, zf.approximate("1 - a_r", "sult", 129, (-0.01, 0.05), payments=2, terms=5)]


def expected(form):
    return pytest.approx([float(form.expression.subs(i, rate)) for rate in RATES], rel=1e-13)


def test_python_and_sympy(forms):
    rate = sympy.Symbol("i", real=True)
    for form in forms:
        assert [eval(form.export(), {**vars(math), "i": each}) for each in RATES] == expected(form)
        assert form(RATES).tolist() == expected(form)
        again = eval(form.export("sympy"), {**vars(sympy), "i": rate})
        assert [float(again.subs(rate, each)) for each in RATES] == expected(form)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c(forms, tmp_path):
    functions = [form.export("c").replace("value", f"f{n}") for n, form in enumerate(forms)]
    calls = [f'printf("%.17g\\n", f{n}({rate}));' for n in range(len(forms)) for rate in RATES]
    source = [
        "#include <math.h>",
        "#include <stdio.h>",
        *functions,
        "int main(void) {",
        *calls,
        "}",
    ]
    (tmp_path / "forms.c").write_text("\n".join(source))
    subprocess.run(
        ["cc", "-Wall", "-Werror", "forms.c", "-o", "forms", "-lm"], cwd=tmp_path, check=True
    )
    printed = iter(subprocess.check_output([tmp_path / "forms"], text=True).split())
    for form in forms:
        assert [float(next(printed)) for _ in RATES] == expected(form)


def test_excel(forms):
    """As Python, where the two agree: no power follows a leading minus, or another power."""
    for form in forms:
        formula = form.export("excel")
        assert not re.search(r"[=(]-([\d.]+|\([^()]*\))\^|\^[\d.]+\^", formula)
        names = {"LN": math.log, "EXP": math.exp}
        assert [
            eval(formula[1:].replace("^", "**"), {**names, "A1": r}) for r in RATES
        ] == expected(form)
        assert form.export("excel-de") == formula.replace(".", ",")


def test_latex(forms):
    assert forms[0].export("latex").count(r"\left(1 + i\right)^{- ") == 3
