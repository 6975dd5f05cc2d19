"""The value on a table, exactly, while the rate and other real parameters stay symbols."""

from fractions import Fraction
from itertools import product
from typing import Any

import sympy
from sympy import Add, Dummy, Expr, Integral, Mul, Sum

from zinsfuss.derivations.arguments import Names, Scope, Term
from zinsfuss.derivations.evaluation import Evaluator
from zinsfuss.formulas.core.differentiation import derivatives
from zinsfuss.formulas.core.nodes import Node, Partial
from zinsfuss.formulas.core.substitution import rebuilt, substitute
from zinsfuss.formulas.core.symbols import i, t
from zinsfuss.formulas.core.writing import in_full, without_limit


class SymbolicEvaluator(Evaluator):
    """Its numbers are SymPy expressions: sums of terms such as 3/4·v²·k(12).

    v and k(12) stay folded to the end, so that like terms add up and a sum stays short.
    """

    def exact_value(self, expression: Expr, values: dict[sympy.Symbol, Any]) -> Expr:
        symbols = {symbol: symbol for symbol in expression.free_symbols}
        value = without_limit(self.number(self.value(expression, symbols | values)))
        if value.has(sympy.zoo, sympy.nan, sympy.I):
            raise ZeroDivisionError
        return value

    def number(self, value: Any) -> Expr:
        return (
            sympy.Rational(*value.as_integer_ratio())
            if isinstance(value, int | Fraction)
            else value
        )

    def power(self, base: Any, exponent: Any) -> Expr:
        return self.number(base) ** self.number(exponent)

    def elementary(self, name: str, value: Any) -> Expr:
        return getattr(sympy, name)(value)

    def constant(self, closed_form: Expr) -> Expr:
        return closed_form

    def dot(self, weights: list[Any], amounts: list[Any]) -> Expr:
        return Add(*(_multiplied_out(w * a) for w, a in zip(weights, amounts, strict=True)))

    def derivative(self, formula: Partial) -> Term:
        function = self.function(formula.base)
        moving = {formula.parameters.index(name): Dummy(real=True) for name, _ in formula.orders}
        orders = [(moving[formula.parameters.index(name)], n) for name, n in formula.orders]

        def slope(scope: Scope) -> Expr:
            value = function(tuple(moving.get(place, given) for place, given in enumerate(scope)))
            found = derivatives(without_limit(value, integrating=False), orders)
            return substitute(found, {moving[at]: self.number(scope[at]) for at in moving})

        return slope

    def _build_term(self, expression: Expr, names: Names) -> Term:
        is_general = expression.is_Function or isinstance(expression, sympy.Max | sympy.Min)
        if expression.is_NumberSymbol:
            return lambda scope: expression
        if isinstance(expression, Node) and {*expression.formula.parameters} <= {i, t}:
            if not expression.formula.reads_a_table:
                parts = [self._term(part, names) for part in expression.args[1:]]
                return lambda scope: _folded(Node(expression.formula, *(p(scope) for p in parts)))
        elif is_general and not isinstance(expression, Node):
            parts = [self._term(part, names) for part in expression.args]
            return lambda scope: expression.func(*(part(scope) for part in parts))
        term = super()._build_term(expression, names)
        return (lambda scope: _multiplied_out(term(scope))) if isinstance(expression, Sum) else term

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> Expr:
        values = {name: self.number(scope[names.index(name)]) for name in integral.free_symbols}
        return substitute(integral, values)


@sympy.cacheit
def _folded(node: Node) -> Expr:
    """Unless it is a plain number, as k(1) is."""
    return written if (written := in_full(node)).is_Rational else node


def _multiplied_out(part: Expr) -> Expr:
    """Unlike `expand`, this leaves powers and denominators alone."""
    if part.is_Add:
        return rebuilt(part, _multiplied_out)
    sums = [each for each in part.args if each.is_Add and each.has(Node)] if part.is_Mul else []
    if not sums:
        return part
    rest = Mul(*(each for each in part.args if each not in sums))
    choices = product(*(Add.make_args(_multiplied_out(each)) for each in sums))
    return Add(*(Mul(rest, *choice) for choice in choices))
