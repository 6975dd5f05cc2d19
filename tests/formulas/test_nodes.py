import ast
import pickle

import pytest
import sympy

import zinsfuss as zf
from support import ROOT
from zinsfuss.formulas import A, a_ai, a_g_temp, a_r, i, k, n, qi, qr, t, v, x, y, z
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.formulas.core.display import text
from zinsfuss.formulas.core.latex.printer import latex


@pytest.mark.parametrize(
    ("node", "typed", "terminal", "tex"),
    [
        (a_ai(x), "a_ai(x)", "aᵃⁱ(x)", "a^{ai}_{x}"),
        (a_r(x + 1, t=12), "a_r(x + 1, t=12)", "⁽¹²⁾äʳ(x + 1)", r"{}^{(12)}\ddot{a}^{r}_{x + 1}"),
        (a_g_temp(40, 5), "a_g_temp(40, 5)", "äᵍ(40:5⌉)", r"\ddot{a}^{g}_{40:\overline{5}|}"),
        (k(t), "k(t)", "k(t)", "k(t)"),
        (qi(x), "qi(x)", "qⁱ(x)", "q^{i}_{x}"),
        (
            A(x).diff(i, 2),
            "diff(A(x), i, 2)",
            "∂²/∂i² A(x)",
            r"\frac{\partial^{2} A_{x}}{\partial i^{2}}",
        ),
    ],
)
def test_printing(node, typed, terminal, tex):
    assert (str(node), text(node), sympy.pretty(node, use_unicode=True)) == (
        typed,
        terminal,
        terminal,
    )
    assert sympy.latex(node).removeprefix(r"\,") == latex(node) == tex


def test_terms_stand_in_reading_order():
    assert text(v * (1 - qr(x)) * a_r(z - x - 1) / (1 + i)) == "v·(1 - qʳ(x))·äʳ(z - x - 1)/(1 + i)"


def test_every_entry_is_documented_and_survives_pickling():
    for formula in catalogue().values():
        assert formula.meaning.endswith((".", "…")), formula.id
        assert formula.source, formula.id
        assert pickle.loads(pickle.dumps(formula)) == formula


def test_an_entry_is_short():
    calls = [
        (path.name, node.lineno, node.end_lineno - node.lineno + 1)
        for path in (ROOT / "formulas").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") in ("formula", "present_value")
    ]
    assert len(calls) > 50
    assert [call for call in calls if call[2] > 12] == []


def test_the_chain_rule_goes_through_the_rate():
    doubled = A(x, i=2 * i)
    assert doubled.diff(i) == 2 * A(x).diff(i).subs(i, 2 * i)
    assert qi(x).diff(i) == 0


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: a_r(x, t=sympy.S.Half), "whole number"),
        (lambda: a_r(x + i), "number of years"),
        (lambda: a_r(x, t=0), "at least 1"),
        (lambda: a_r(x, i=-1), "above -1"),
        (lambda: a_r(x, n=3), "takes x, t, i"),
        (lambda: zf.present_value("own", stays=1, pays=1), "never ends"),
        (lambda: zf.present_value("own", stays=1 - qr(x), final=1), "no end"),
        (lambda: zf.present_value("own", stays=qr, until=z), "needs its arguments"),
        (lambda: zf.present_value("own", stays=qr(x), until=y + n), "cannot end"),
    ],
)
def test_misuse_is_named(attempt, cause):
    with pytest.raises(zf.FormulaError, match=cause):
        attempt()
