"""SymPy's operations in the words of the checker's terms, and back."""

import sympy
from sympy import Expr

from zinsfuss.derivations.claims import Typed
from zinsfuss.derivations.terms.trees import LOOPS
from zinsfuss.formulas.core.forces import Force
from zinsfuss.formulas.core.nodes import Column, Node, formulas_in, index
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.core.symbols import x
from zinsfuss.formulas.errors import FormulaError

_HEADS = {
    sympy.Add: "+",
    sympy.Mul: "*",
    sympy.Pow: "^",
    sympy.exp: "exp",
    sympy.log: "log",
    sympy.Max: "max",
    sympy.Min: "min",
    sympy.Sum: "sum",
    sympy.Product: "product",
    sympy.Integral: "integral",
}
FUNCTIONS = {head: function for function, head in _HEADS.items()}


def taken_apart(expression: Expr) -> Typed:
    """One level of a SymPy expression, as the parser would give it."""
    args = expression.args
    if isinstance(expression, Node) and (parts := expression.entry_derivative()):
        if any(parts[1].formula in formulas_in(arg) for arg in args[1:-1]):
            raise FormulaError(
                f"give this claim as text: an argument of {parts[0]} reads {parts[1]}"
            )
        return "diff", *parts, sympy.S.One
    if isinstance(expression, sympy.KroneckerDelta):
        return "max", sympy.S.Zero, 1 - sympy.Abs(args[0] - args[1])
    if isinstance(expression, Node):
        return "call", *args
    if isinstance(expression, Column | Force):
        return "call", expression, x
    if expression == sympy.E:
        return "exp", sympy.S.One
    if isinstance(expression, sympy.Abs):
        return "max", args[0], ("-", args[0])
    if isinstance(expression, sympy.RisingFactorial | sympy.binomial | sympy.factorial):
        return _as_products(expression.func, args[0], args[-1])
    head = _HEADS.get(expression.func)
    if head in LOOPS:
        if any(len(limit) != 3 for limit in expression.limits):
            raise FormulaError(f"an integral in a claim needs both its limits, unlike {expression}")
        body, *limits = binder_parts(expression)
        return head, *limits, body
    if head in ("max", "min") and len(args) > 2:
        return head, args[0], expression.func(*args[1:])
    if head == "^" and args[1] == -1:
        return "/", sympy.S.One, args[0]
    return expression if head is None else (head, *args)


def _as_products(function: type, first: Expr, count: Expr) -> Typed:
    """With a negative count, a binomial coefficient is 0 and a factorial is undefined."""
    k, zero = index("k"), sympy.S.Zero
    is_counted = sympy.Min(1, sympy.Max(count + 1, 0))
    if function is sympy.binomial:
        return "*", is_counted, ("product", k, zero, count - 1, (first - k) / (k + 1))
    if function is sympy.factorial:
        return "/", ("product", k, zero, count - 1, k + 1), is_counted
    below = "product", k, sympy.S.One, sympy.Max(-count, 0), first - k
    return "/", ("product", k, zero, count - 1, first + k), below


def as_power(exponent: Expr) -> Expr:
    """exp(n·log(a)) reads better as a^n."""
    logarithms = [each for each in sympy.Mul.make_args(exponent) if isinstance(each, sympy.log)]
    if len(logarithms) != 1:
        return sympy.exp(exponent)
    return logarithms[0].args[0] ** (exponent / logarithms[0])
