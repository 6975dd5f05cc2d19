"""A template is a closed form in i with unknown coefficients, such as c0·(1 + c1·i)^c2."""

import re
from collections.abc import Sequence
from random import Random
from typing import Any

import mpmath
from sympy import (
    Add,
    Expr,
    Indexed,
    Mul,
    NumberSymbol,
    Pow,
    Rational,
    S,
    Symbol,
    exp,
    log,
    preorder_traversal,
)
from sympy.functions.elementary.hyperbolic import HyperbolicFunction, InverseHyperbolicFunction

from zinsfuss.derivations.interest.forms import evaluated
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest.classical import i0

MOST_COEFFICIENTS = 20
_DIGITS = 160


def template_of(form: Any) -> Expr:
    """A form as the fits take it: of sums, products, powers, exp and log, with exact numbers.

    >>> from sympy import cosh, symbols
    >>> template_of(0.5 * cosh(symbols("c") * i))
    exp(c*i)/4 + exp(-c*i)/4
    """
    if isinstance(form, Formula):
        form = form.general
    if not isinstance(form, Expr):
        raise FormulaError(f"a form is a SymPy expression or text, not {form!r:.60}")
    form = (
        written_out(form).rewrite(HyperbolicFunction, exp).rewrite(InverseHyperbolicFunction, log)
    )
    form = form.xreplace({each: Symbol(str(each)) for each in form.atoms(Indexed)})
    # The user's assumptions are not the fit's, and a symbol is known by its name.
    plain = {each: _symbol(each.name) for each in form.free_symbols if isinstance(each, Symbol)}
    decimals = (each for each in form.atoms() if each.is_Float or isinstance(each, NumberSymbol))
    form = form.xreplace(plain | {each: Rational(repr(float(each))) for each in decimals})
    for part in preorder_traversal(form):
        if not (
            isinstance(part, Add | Mul | Pow | exp | log | Rational | Symbol) or part == S.Exp1
        ):
            raise FormulaError(
                f"a form is made of + - * /, powers, sqrt, exp and log; "
                f"the error of one with {part!s:.60} cannot be bounded"
            )
    count = len(unknowns_of(form))
    if not 1 <= count <= MOST_COEFFICIENTS:
        raise FormulaError(f"a form needs 1 to {MOST_COEFFICIENTS} coefficients, not {count}")
    if count > 1 and not form.has(i):
        raise FormulaError(f"the form {form!s:.60} does not have the rate, which is called i")
    return form.xreplace({S.Exp1: Rational(repr(float(S.Exp1)))})


def _symbol(name: str) -> Symbol:
    return i if name == i.name else Symbol(name, real=True)


def unknowns_of(template: Expr) -> list[Symbol]:
    """All symbols but the rate i, and i0, the rate to expand at. c2 comes before c10."""

    def order(symbol: Symbol) -> list[str]:
        return [
            part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", symbol.name)
        ]

    return sorted(template.free_symbols - {i, i0}, key=order)


class GenericPoint:
    """Numbers of 160 digits without any relation between them, for the symbols of a template.

    What holds at such a point holds for all coefficients, barring a coincidence of 1 in 1e60.
    """

    def __init__(self, template: Expr) -> None:
        self.context = mpmath.MPContext()
        self.context.dps = _DIGITS
        self.negligible = self.context.mpf(10) ** -60
        self._random = Random(0)
        self.values = {each: self.another() for each in (*unknowns_of(template), i0, i)}

    def another(self) -> Any:
        return 0.1 + self.context.mpf(self._random.getrandbits(400)) / 2**400

    def value(self, expression: Expr, moved: dict[Symbol, Any] | None = None) -> Any:
        """A complex number, if it takes the root or the logarithm of a negative one."""
        return evaluated(expression, self.values | (moved or {}), self._number, self.context)

    def _number(self, number: Expr) -> Any:
        return self.context.mpf(number.p) / number.q


def independent_coefficients(template: Expr) -> int:
    """How many figures the form can be fitted to: the rank of its derivatives in the unknowns.

    >>> from sympy.abc import a, b, c, d
    >>> independent_coefficients((a + b * i) / (c + d * i))
    3
    """
    point, unknowns = GenericPoint(template), unknowns_of(template)
    rates = [point.another() for _ in unknowns]
    directions: list[Sequence[Any]] = []
    for slope in (template.diff(each) for each in unknowns):
        left = whole = [point.value(slope, {i: rate}) for rate in rates]
        for direction in directions:
            along = point.context.fdot(left, direction, conjugate=True)
            left = [each - along * other for each, other in zip(left, direction, strict=True)]
        if (size := point.context.norm(left)) > point.negligible * point.context.norm(whole):
            directions.append([each / size for each in left])
    return len(directions)
