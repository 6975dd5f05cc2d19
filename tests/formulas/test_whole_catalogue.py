"""Every way to write a formula out keeps its value, for the whole catalogue and a user's own.

The expected values are those of the defining sums, in fractions or in mpmath.
"""

from fractions import Fraction
from functools import cache

import mpmath
import pytest
import sympy
from sympy import Rational, Sum

import zinsfuss as zf
from support import basis_of
from zinsfuss.derivations.differentiation import carried_out
from zinsfuss.derivations.exact_ages.checking import is_in_whole_years
from zinsfuss.derivations.refuter.exact import ExactEvaluator, as_sympy
from zinsfuss.formulas import R, a_g, e, i, j, k, n, qg, qr, s, t, v, x, x0, x_e, y, z
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.formulas.core.nodes import Explicit, Node
from zinsfuss.formulas.core.present_value import PresentValue

FIRST, LAST = 60, 64
RATES = {"qaa": 2, "ix": 3, "sx": 4, "hx": 15, "kx": 9, "zx": 80, "has_children": 7}
RATES |= {"credit_rate": 5, "ix_new": 4, "qg_new": 6, "rx": 8}
DEATHS = {"qi": 7, "qr": 5, "qg": 3, "qw": 4, "qy": 2}
BASIS = basis_of(
    FIRST,
    yx=[60, 60, 61, 62, 63],
    **{name: [rate * step / 100 for step in (1, 2, 3, 4, 5)] for name, rate in RATES.items()},
    **{name: [*(rate * step / 100 for step in (1, 2, 3, 4)), 1] for name, rate in DEATHS.items()},
)
BENEFITS = [1, 3, 2, ...]
RATE = Rational(1, 25)
WHOLE = {x: 61, y: 60, n: 2, t: 2, z: 63, x_e: 60, e: 60, x0: 60}
WHOLE_BY_NAME = {"career_end": 62, "new_age": 62, "widow_age": 62, "child_age": 1, "orphan_end": 3}
WHOLE_BY_NAME |= {"index_cap": 63, "widow_cap": 63, "premium_payments": 2}

share = sympy.Symbol("share")
OWN = [
    zf.present_value("own_life", stays=(1 + j) * (1 - qr(x)), pays=share * x + v * a_g(x, t)),
    zf.present_value("own_certain", stays=1 / (1 + n), pays=k(t) * n, until=x + n, final=x),
    zf.formula("own_quotient", equals=sympy.sqrt(a_g(x).diff(i, 2)) / sympy.log(2 + qg(x))),
]
FORMULAS = [each for each in (*catalogue().values(), *OWN) if is_in_whole_years(each)]
BETWEEN_BIRTHDAYS = [each for each in catalogue().values() if not is_in_whole_years(each)]


def example(formula):
    """The formula with a number for each parameter but the rate."""
    chosen = {s: v for each in (*formula.uses, formula) for s, v in (each.example or {}).items()}
    values = {}
    for place, symbol in enumerate(formula.parameters):
        if symbol.is_integer:
            values[symbol.name] = WHOLE.get(symbol) or WHOLE_BY_NAME[symbol.name]
        elif symbol != i:
            usual = Rational(place + 1, 50 if symbol in (j, s) else 20)
            values[symbol.name] = chosen.get(symbol, usual)
    return formula(**values)


def lookup(column, age, born):
    if column == R:
        return Fraction([1, 3, 2][min(age, 2)])
    return Fraction(BASIS.rate(column.id, age))


@cache
def evaluator():
    return ExactEvaluator(lookup, LAST)


def value(expression):
    return as_sympy(evaluator().value(carried_out(expression), {i: Fraction(1, 25)}))


def is_same(found, expected):
    if expected.is_Rational:
        return found == expected
    return abs((found - expected).evalf(5, maxn=50)) < 1e-40


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_the_value_is_kept(formula):
    node = example(formula)
    expected = value(node)
    done, summed, unfolded = node.doit(), node.rewrite(Sum), zf.unfold(node, 2)
    for written in (done, summed, unfolded):
        assert is_same(value(written), expected)
    for left in done.atoms(Node):
        base = getattr(left.formula, "base", left.formula)
        assert not isinstance(base, Explicit)
        assert not isinstance(base, PresentValue) or base.until is None
    if isinstance(formula, PresentValue):
        assert not summed.has(node)
        assert not unfolded.has(node)

    benefits = BENEFITS if R in formula.uses else None
    on_basis = zf.substitute(node, BASIS, benefits=benefits)
    assert not on_basis.has(Node, Sum, sympy.Float)
    assert is_same(on_basis.subs(i, RATE), expected)
    if expected.is_Rational and all(power.exp.is_integer for power in done.atoms(sympy.Pow)):
        assert on_basis.is_rational_function(i)


@pytest.mark.parametrize("formula", BETWEEN_BIRTHDAYS, ids=str)
def test_the_value_is_kept_between_birthdays(formula):
    node = example(formula)
    expected = zf.precise_value(node, BASIS, FIRST, 0.04)
    for written in {node.doit(), node.rewrite(Sum), zf.unfold(node, 2)} - {node}:
        assert abs(zf.precise_value(written, BASIS, FIRST, 0.04) / expected - 1) < 1e-28
    on_basis = zf.substitute(node, BASIS)
    assert not on_basis.has(Node, Sum, sympy.Integral, sympy.Float)
    assert abs(on_basis.subs(i, RATE).evalf(40) / expected - 1) < 1e-28


@pytest.mark.parametrize("formula", [each for each in FORMULAS if not each.reads_a_table], ids=str)
def test_without_a_table_sympy_has_the_number(formula):
    node = example(formula)
    with mpmath.workdps(60):
        precise = sympy.Float(zf.precise_value(node, BASIS, FIRST, 0.04, digits=55), 60)
    for found in (node.subs(i, RATE).evalf(50), node.evalf(50, subs={i: RATE})):
        assert abs(found - precise) <= abs(precise) * 1e-49
    assert float(node.subs(i, 0.04)) == pytest.approx(float(precise), rel=1e-13)
    arguments = node.subs(i, RATE).args[1:]
    for module in ("math", "numpy", "mpmath"):
        function = sympy.lambdify(formula.parameters, formula.general, module)
        given = (int(each) if each.is_Integer else float(each) for each in arguments)
        assert float(function(*given)) == pytest.approx(float(precise), rel=1e-12)
    assert sympy.ccode(node)
