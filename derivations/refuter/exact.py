"""Exact arithmetic: fractions, and SymPy numbers where a root or a logarithm needs them."""

from fractions import Fraction
from typing import Any, TypeAlias

import sympy
from sympy import Expr

from zinsfuss.derivations.evaluation import Evaluator

ExactNumber: TypeAlias = Fraction | Expr


class ExactEvaluator(Evaluator):
    """Evaluates without any rounding."""

    def number(self, value: Any) -> ExactNumber:
        return Fraction(value) if isinstance(value, int | Fraction) else value

    def power(self, base: Any, exponent: Any) -> ExactNumber:
        return self.constant(as_sympy(base) ** as_sympy(exponent))

    def elementary(self, name: str, value: Any) -> ExactNumber:
        # A logarithm of a logarithm stays as it is, for the reason that `constant` gives.
        is_nested = name == "log" and as_sympy(value).has(sympy.log)
        return self.constant(getattr(sympy, name)(as_sympy(value), evaluate=not is_nested))

    def constant(self, closed_form: Expr) -> ExactNumber:
        if closed_form.is_Rational:
            return Fraction(closed_form.p, closed_form.q)
        # Asked for a sign, SymPy would change mpmath's shared precision for a moment; not in evalf.
        if not closed_form.evalf().is_real:
            raise ZeroDivisionError
        return closed_form


def as_sympy(value: ExactNumber | int) -> Expr:
    return value if isinstance(value, Expr) else sympy.Rational(*value.as_integer_ratio())
