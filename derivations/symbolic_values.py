"""The value on a table, exactly, while the rate and other real parameters stay symbols."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from operator import mul
from typing import Any, TypeAlias

import sympy
from sympy import Add, Dummy, Expr, Integral, Rational, S, Symbol

from zinsfuss.derivations.arguments import Names, Scope, Term, canonical, is_exact
from zinsfuss.derivations.evaluation import Evaluator
from zinsfuss.derivations.exact_ages.equations import Provided
from zinsfuss.derivations.exact_ages.kinks import piecemeal
from zinsfuss.derivations.exact_ages.parts import PartIntegral
from zinsfuss.formulas.core.differentiation import derivatives
from zinsfuss.formulas.core.nodes import Node, Partial
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import i, t
from zinsfuss.formulas.core.writing import in_full, without_limit

_times = lru_cache(maxsize=10_000)(mul)


class _Combination:
    """A sum such as 3/4·v + 1/2·v²·k(12), as the fraction that goes with each product of symbols.

    Like terms add up, so a present value has a term or two for each year, however it is nested.
    """

    def __init__(self, terms: dict[Expr, Fraction], is_quotient: bool = False) -> None:
        self.terms, self.is_quotient = terms, is_quotient

    def __add__(self, other: Value) -> Value:
        return _total([self, other])

    def __mul__(self, other: Value) -> Value:
        if not isinstance(other, _Combination):
            scaled = {symbols: other * weight for symbols, weight in self.terms.items()}
            return _Combination(scaled, self.is_quotient) if other else other
        if (self.is_quotient and len(other.terms) > 1) or (
            other.is_quotient and len(self.terms) > 1
        ):
            # Multiplied out, each term would have a copy of the long denominator.
            return _whole(_as_sympy(self) * _as_sympy(other), is_quotient=True)
        products = (
            _Combination({_times(left, right): a * b for right, b in other.terms.items()})
            for left, a in self.terms.items()
        )
        return _total(products, self.is_quotient or other.is_quotient)

    def __pow__(self, exponent: int) -> Value:
        return _whole(_as_sympy(self) ** exponent, self.is_quotient or len(self.terms) > 1)

    __radd__, __rmul__ = __add__, __mul__


Value: TypeAlias = Fraction | _Combination


def _total(values: Iterable[Value], is_quotient: bool = False) -> Value:
    terms: dict[Expr, Fraction] = defaultdict(Fraction)
    for value in values:
        if isinstance(value, _Combination):
            is_quotient |= value.is_quotient
            for symbols, weight in value.terms.items():
                terms[symbols] += weight
        else:
            terms[S.One] += value
    left = {symbols: weight for symbols, weight in terms.items() if weight}
    return _Combination(left, is_quotient) if left.keys() - {S.One} else terms[S.One]


def _whole(expression: Expr, is_quotient: bool = False) -> Value:
    """An expression as one term, even if it is a sum such as 1 + j."""
    weight, symbols = expression.as_coeff_Mul(rational=True)
    number = Fraction(weight.p, weight.q)
    return number if symbols == 1 else _Combination({symbols: number}, is_quotient)


def _as_sympy(value: Any) -> Expr:
    if isinstance(value, _Combination):
        return Add(*(_as_sympy(weight) * symbols for symbols, weight in value.terms.items()))
    return value if isinstance(value, Expr) else Rational(*value.as_integer_ratio())


class SymbolicEvaluator(Evaluator):
    """Evaluates with symbols for the rate and other real parameters. v and k(t) count as such."""

    _checks_chances = True

    def exact_value(self, expression: Expr, values: dict[Symbol, Any]) -> Expr:
        symbols = {symbol: symbol for symbol in expression.free_symbols}
        value = without_limit(_as_sympy(self.value(expression, symbols | values)))
        if value.has(sympy.zoo, sympy.nan, sympy.I):
            raise ZeroDivisionError
        return value

    def number(self, value: Any) -> Value:
        if isinstance(value, Expr):
            return _whole(value)
        return value if isinstance(value, _Combination) else Fraction(value)

    def power(self, base: Any, exponent: Any) -> Value:
        return _whole(_as_sympy(base) ** _as_sympy(exponent))

    def elementary(self, name: str, value: Any) -> Value:
        return _whole(getattr(sympy, name)(_as_sympy(value)))

    def constant(self, closed_form: Expr) -> Value:
        return _whole(closed_form)

    def dot(self, weights: list[Any], amounts: list[Any]) -> Value:
        return _total(map(mul, weights, amounts))

    def derivative(self, formula: Partial) -> Term:
        function = self.function(formula.base)
        moving = {formula.parameters.index(name): Dummy(real=True) for name, _ in formula.orders}
        orders = [(moving[formula.parameters.index(name)], n) for name, n in formula.orders]

        def slope(scope: Scope) -> Value:
            value = function(tuple(moving.get(place, given) for place, given in enumerate(scope)))
            found = derivatives(without_limit(_as_sympy(value), integrating=False), orders)
            found = substitute(found, {moving[at]: _as_sympy(scope[at]) for at in moving})
            return _total(map(_whole, Add.make_args(found)))

        return slope

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if expression.is_NumberSymbol:
            return lambda scope: _whole(expression)
        if isinstance(expression, Node):
            formula = expression.formula
            if formula.reads_a_table or not {*formula.parameters} <= {i, t}:
                return super()._build_term(expression, names)
            return self._in_sympy(
                lambda *given: _folded(Node(formula, *given)), expression.args[1:], names
            )
        if isinstance(expression, Provided):
            margin, reason = expression.args
            return self._in_sympy(lambda found: Provided(found, reason), [margin], names)
        is_function = expression.is_Function or isinstance(expression, sympy.Max | sympy.Min)
        if is_function or (expression.is_Add and not expression.has(Node)):
            return self._in_sympy(expression.func, expression.args, names)
        return super()._build_term(expression, names)

    def _in_sympy(
        self, operation: Callable[..., Expr], given: Iterable[Expr], names: Names
    ) -> Term:
        parts = [self._term(part, names) for part in given]
        return lambda scope: _whole(operation(*(_as_sympy(part(scope)) for part in parts)))

    def _argument(self, expression: Expr, names: Names) -> Term:
        if expression.is_Atom or (expression.is_integer and is_exact(expression)):
            return super()._argument(expression, names)
        # Equal arguments must be equal keys, or no value would be remembered.
        term = self._term(expression, names)
        return lambda scope: _as_key(term(scope))

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> Value:
        body, time, *limits = binder_parts(integral)
        if not isinstance(integral, PartIntegral):
            first, last = (_as_sympy(self._term(each, names)(scope)) for each in limits)
            inner = _as_sympy(self._term(body, (time, *names))((time, *scope)))
            return _whole(Integral(inner, (time, first, last)))
        smooth, length = piecemeal(body, time), self._argument(limits[1], names)(scope)
        term = self._term(smooth.integrand, smooth.names(names))
        return _total(
            _whole(PartIntegral(_as_sympy(term((time, *inner))), (time, *map(_as_sympy, ends))))
            for *ends, inner in smooth.pieces(length, names, scope, self._argument)
        )


def _as_key(value: Value) -> Any:
    return _as_sympy(value) if isinstance(value, _Combination) else canonical(value)


@lru_cache(maxsize=1000)
def _folded(node: Node) -> Expr:
    """Unless it is a plain number, as k(1) is."""
    return written if (written := in_full(node)).is_Rational else node
