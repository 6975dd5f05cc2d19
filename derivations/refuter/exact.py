"""Exact arithmetic: fractions, and SymPy numbers where a root or a logarithm needs them."""

from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from sympy import Expr
from sympy.core.evalf import PrecisionExhausted

from zinsfuss.derivations.evaluation import Evaluator

ExactNumber: TypeAlias = Fraction | Expr


class ExactEvaluator(Evaluator):
    """Evaluates without any rounding."""

    def number(self, value: Any) -> ExactNumber:
        return Fraction(value) if isinstance(value, int | Fraction) else value

    def power(self, base: Any, exponent: Any) -> ExactNumber:
        return self.constant(as_sympy(base) ** as_sympy(exponent))

    def elementary(self, name: str, value: Any) -> ExactNumber:
        return self.constant(getattr(sympy, name)(as_sympy(value)))

    def constant(self, closed_form: Expr) -> ExactNumber:
        if closed_form.is_Rational:
            return Fraction(closed_form.p, closed_form.q)
        if not closed_form.is_real:
            raise ZeroDivisionError
        return closed_form


def as_sympy(value: ExactNumber | int) -> Expr:
    return value if isinstance(value, Expr) else sympy.Rational(*value.as_integer_ratio())


def sign(value: ExactNumber) -> int:
    """The sign; 0 also for an irrational number that 300 digits cannot tell from 0."""
    if isinstance(value, Expr):
        try:
            value = value.evalf(15, maxn=300, strict=True)
        except PrecisionExhausted:
            return 0
        if not value.is_real:
            raise ZeroDivisionError
    return bool(value > 0) - bool(value < 0)
