"""How expressions are typeset, and that typesetting keeps their value."""

import random
import re

import pytest
import sympy
from sympy import Add, Derivative, Dummy, Integral, Mul, Pow, Product, Rational, S, Sum, exp, log
from sympy.parsing.sympy_parser import implicit_multiplication, parse_expr, standard_transformations

import zinsfuss as zf
from zinsfuss.formulas import (
    A,
    a_g,
    a_g_deferred,
    a_g_growing,
    a_g_temp,
    delta,
    i,
    instalments,
    ix,
    j,
    k,
    n,
    npx,
    q_half,
    qaa,
    qg,
    rate_from_partial,
    t,
    v,
    widow_share,
    x,
    z,
)
from zinsfuss.formulas.core.latex.printer import latex

a, b, c = sympy.symbols("a b c", positive=True)
f = Dummy("f", real=True)
year, other_year, elapsed = (Dummy(name, integer=True) for name in ("k", "k", "elapsed"))
continuous = zf.formula("own_bar", r"\bar{Y}_{x}", equals=Integral(v**f * qg(x), (f, 0, 1)))

CASES = {
    "terms": [
        (1 - qaa(x) - ix(x), "1 - i_{x} - q^{aa}_{x}"),
        (n + x - 1, "x + n - 1"),
        (z - x - 1, "z - x - 1"),
        (1 - i + i**2, "1 - i + i^{2}"),
        (v * A(x + 1) + v * ix(x) * a_g(x), r"v\,i_{x}\,\ddot{a}^{g}_{x} + v\,A_{x + 1}"),
        (v.series(i, 0, 3), "1 - i + i^{2} + O(i^{3})"),
    ],
    "signs": [
        ((qg(x) - 1) * (ix(x) - 1), r"(1 - i_{x})(1 - q^{g}_{x})"),
        (A(x) - v * (qg(x) - 1), r"v(1 - q^{g}_{x}) + A_{x}"),
        (Mul(-1, a - b, 1 / c), r"\frac{b - a}{c}"),
        (Mul(-1, v, 1 - qg(x)), "-v(1 - q^{g}_{x})"),
    ],
    "dots": [
        (2 * i * t, r"2i\,t"),
        (2 * 3**n, r"2 \cdot 3^{n}"),
        (v**n * npx(x, n), r"v^{n} \cdot {}_{n}p_{x}"),
        (widow_share * A(x), r"\mathrm{widow\_share} \cdot A_{x}"),
        (sympy.Symbol("k") * (1 + i) + k(t), r"k \cdot (1 + i) + k(t)"),
        (log(c) * A(x), r"\ln c \cdot A_{x}"),
        (Mul(2, Rational(1, 3), evaluate=False), r"2 \cdot \tfrac{1}{3}"),
    ],
    "fractions": [
        ((1 + i) / t, r"\frac{1 + i}{t}"),
        ((t - 1) / 2 / t, r"\frac{t - 1}{2t}"),
        ((t - 1) / 2, r"\frac{t - 1}{2}"),
        (i * A(x) / delta, r"\frac{i}{\delta}\,A_{x}"),
        (ix(x) / (1 - qg(x) / 2), r"\frac{i_{x}}{1 - \tfrac{1}{2}\,q^{g}_{x}}"),
        (v ** (1 / (2 * t)), "v^{1/(2t)}"),
        (v * v**n * (1 + j) ** -n, r"(1 + j)^{-n}\,v^{n + 1}"),
    ],
    "brackets": [
        (v * (1 - v * (1 - qg(x))), r"v\bigl(1 - v(1 - q^{g}_{x})\bigr)"),
        (v * (1 + i / t), r"v\left(1 + \frac{i}{t}\right)"),
        (a_g(x) ** 2, r"(\ddot{a}^{g}_{x})^{2}"),
        (abs(a - b) ** c, r"\lvert {a - b}\rvert^{c}"),
    ],
    "symbols": [
        (a_g_temp(x + 1, n - 1), r"\ddot{a}^{g}_{x + 1:\overline{n - 1}|}"),
        (a_g_deferred(x, n, t=12), r"{}^{(12)}_{n|}\ddot{a}^{g,\mathrm{def}}_{x}"),
        (q_half(qg(x)), "{}_{1/2}q(q^{g}_{x})"),
        (rate_from_partial(a, b), r"q^{\mathrm{dep}}(a,b)"),
        (zf.formula("own", "A^{1}_{x}", equals=qg(x))(x), r"A^{1\prime}_{x}"),
    ],
    "bars": [
        (k(t, i=0), r"k(t)\big|_{i=0}"),
        (A(x).diff(i).subs(i, 0), r"\left.\frac{\partial A_{x}}{\partial i}\right|_{i=0}"),
        (
            a_g_growing(x).diff(i).subs(j, i),
            r"\left.\frac{\partial \ddot{a}^{g,\mathrm{gr}}_{x}}{\partial i}\right|_{j=i}",
        ),
        (instalments(v, i=0), r"L(p)\big|_{p=v,\,i=0}"),
        (
            instalments(qg(x)).diff(qg(x)),
            r"\left.\frac{\partial L(p)}{\partial p}\right|_{p=q^{g}_{x}}",
        ),
    ],
    "loops": [
        (
            Sum(v**year * Product(ix(x + other_year), (other_year, 0, year - 1)), (year, 0, n)),
            r"\sum_{k=0}^{n} v^{k} \prod_{m=0}^{k - 1} i_{x + m}",
        ),
        (k(t) * Sum(v**year, (year, 0, n)) / t, r"\frac{k(t)}{t} \sum_{m=0}^{n} v^{m}"),
        (Sum(1 + v**elapsed, (elapsed, 0, n)), r"\sum_{k=0}^{n} (1 + v^{k})"),
        (
            Sum(year, (year, 0, n)) * Product(year, (year, 1, n)),
            r"\left(\prod_{k=1}^{n} k\right) \sum_{k=0}^{n} k",
        ),
    ],
    "continuous": [
        (continuous.expression, r"\int_{0}^{1} v^{f}\,q^{g}_{x}\,\mathrm{d}f"),
        (Derivative(continuous(x), x), r"\frac{\partial \bar{Y}_{x}}{\partial x}"),
        (Derivative(v * A(x), x), r"\frac{\partial}{\partial x}(v\,A_{x})"),
        (exp(-n * delta) - S.Exp1, r"\mathrm{e}^{-n\,\delta} - \mathrm{e}"),
        (exp(b * c**x / log(c)), r"\exp\left(\frac{b\,c^{x}}{\ln c}\right)"),
        (sympy.uppergamma(a / b, c), r"\Gamma\left(\frac{a}{b}, c\right)"),
    ],
}


@pytest.mark.parametrize(
    ("expression", "expected"),
    [pytest.param(*case, id=kind) for kind, cases in CASES.items() for case in cases],
)
def test_typeset(expression, expected):
    assert latex(expression) == expected


def test_sympys_own_printer_gets_symbols_that_it_can_combine():
    assert sympy.latex(v * npx(x, n)) == r"v \,{}_{n}p_{x}"
    assert sympy.latex(k(t, i=0) ** 2) == r"\bigl(k(t)\big|_{i=0}\bigr)^{2}"


def random_expression(choose, depth, evaluate):
    if depth == 0:
        return choose([a, b, c, a, b, c, S.One, S(-1), S(2), S.Half, Rational(-2, 3)])
    parts = [random_expression(choose, choose(range(depth)), evaluate) for _ in range(3)]
    kind = choose([Add, Add, Mul, Mul, Pow])
    if kind is Pow:
        return Pow(parts[0], choose([-1, -1, -2, 2, 3, S.Half, parts[1]]), evaluate=evaluate)
    return kind(*parts[: choose([2, 3])], evaluate=evaluate)


def as_read(written):
    """What a reader takes it for, to whom factors side by side bind tighter than a slash."""
    written = re.sub(r"\\left|\\right|\\bigl|\\bigr", "", written)
    written = re.sub(r"\\[lr]vert", lambda bar: " Abs(" if "l" in bar[0] else ")", written)
    written = re.sub(r"\\t?frac", r" frac", written).replace("}{", ",").replace(r"\sqrt", " sqrt")
    assert not re.search(r"\d *frac\{\d+,\d+\}", written), "a mixed number"
    assert not re.search(r"/\w+(\\,|[a-c(])", written), "a product behind a slash"
    for old, new in {"{": "(", "}": ")", "^": "**", r"\cdot": "*", r"\,": " "}.items():
        written = written.replace(old, new)
    names = {"a": a, "b": b, "c": c, "frac": lambda above, below: above / below}
    return parse_expr(written, names, (*standard_transformations, implicit_multiplication))


@pytest.mark.parametrize("evaluate", [True, False])
def test_what_is_read_has_the_value_of_what_was_written(evaluate):
    choose, point, compared = random.Random(1).choice, {a: 0.7, b: 1.3, c: 0.4}, 0
    for _ in range(150):
        expression = random_expression(choose, 4, evaluate)
        values = [part.doit().subs(point).evalf() for part in sympy.preorder_traversal(expression)]
        if all(value.is_real and 1e-6 < abs(value) < 1e6 for value in values):
            written = latex(expression)
            assert float(as_read(written).subs(point)) == pytest.approx(values[0]), written
            compared += 1
    assert compared > 75
