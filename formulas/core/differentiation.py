"""Derivatives of any order. That of a recursion is again a recursion."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import comb

from sympy import (
    Abs,
    Add,
    Derivative,
    Expr,
    Heaviside,
    Integer,
    Integral,
    Max,
    Min,
    Mul,
    Pow,
    Product,
    Rel,
    S,
    Sum,
    ceiling,
    expand_mul,
    floor,
    frac,
    im,
    re,
    sift,
    sign,
)

from zinsfuss.formulas.core.forces import EntryOfTheYear, Force
from zinsfuss.formulas.core.nodes import Explicit, Formula, Node, Partial, columns_in, index
from zinsfuss.formulas.core.present_value import RecursiveValue
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, substitute
from zinsfuss.formulas.errors import FormulaError

HIGHEST_ORDER = 50
_STEPS, _KINKS = (Rel, floor, ceiling, frac, sign, Heaviside), (Abs, Max, Min)


@lru_cache(maxsize=50_000)
def derivative(expression: Expr, symbol: Expr, order: int) -> Expr:
    """As `sympy.diff`, but a product of two factors gives order + 1 terms, however high it is.

    The variable is a symbol, or an entry of a table such as ix(62).
    """
    if order == 0:
        return expression
    if not _moves(expression, symbol):
        return S.Zero
    if expression.is_Pow and expression.base == 0:
        # It tells whether its exponent is 0. SymPy would take the logarithm of the base.
        return S.Zero
    if expression.is_Add:
        return Add(*(derivative(term, symbol, order) for term in expression.args))
    if expression.is_Mul:
        (first, *others), fixed = sift(expression.args, lambda f: _moves(f, symbol), binary=True)
        constant, rest = Mul(*fixed), Mul(*others)
        return constant * Add(
            *(
                comb(order, taken) * derivative(first, symbol, taken) * remaining
                for taken in range(order + 1)
                if (remaining := derivative(rest, symbol, order - taken)) != 0
            )
        )
    if isinstance(expression, BINDERS) and not isinstance(expression, Product):
        body, *limits = binder_parts(expression)
        if any(_moves(limit, symbol) for limit in limits[1:]) or _drift(expression, symbol) != 0:
            return derivative(_with_moving_limits(expression, symbol), symbol, order - 1)
        if isinstance(expression, Integral):
            _refuse_moving_steps(body, limits[0], symbol, order)
        return expression.func(derivative(body, symbol, order), limits)
    if isinstance(expression, Product):
        if any(_moves(limit, symbol) for limit in binder_parts(expression)[2:]):
            raise _no_derivative(expression, symbol)
        return derivative(_product_rule(expression, symbol), symbol, order - 1)
    result = expression.diff(symbol, order)
    for held in result.atoms(Derivative):
        if symbol.is_integer or isinstance(held.expr, Node):
            raise _no_derivative(held.expr, symbol)
    return with_plain_slopes(result) if isinstance(symbol, Node) else result


def _no_derivative(expression: Expr, symbol: Expr) -> FormulaError:
    return FormulaError(
        f"{expression} has no derivative in {symbol}, since it goes by whole numbers"
    )


def _with_moving_limits(loop: Expr, symbol: Expr) -> Expr:
    """Leibniz's rule for the derivative of an integral. A sum has none.

    A force may jump, so the integral's variable is first shifted to hold the force's age still.
    """
    if not isinstance(loop, Integral):
        raise _no_derivative(loop, symbol)
    body, variable, lower, upper = binder_parts(loop)
    drift = _drift(loop, symbol)
    at_the_ends = (
        way * speed * substitute(body, {variable: end})
        for way, end in ((-1, lower), (1, upper))
        if not end.is_infinite and (speed := derivative(end, symbol, 1) + drift) != 0
    )
    held = substitute(body, {variable: variable - drift * symbol})
    if symbol != variable:
        _refuse_moving_steps(held, variable, symbol, 1)
    inner = derivative(held, symbol, 1) if symbol != variable else S.Zero
    if drift != 0:
        # The squares of a force cancel only when multiplied out, and alone they have no integral.
        inner = expand_mul(substitute(inner, {variable: variable + drift * symbol}))
    return Add(*at_the_ends, loop.func(inner, (variable, lower, upper)) if inner != 0 else 0)


def _refuse_moving_steps(integrand: Expr, variable: Expr, symbol: Expr, order: int) -> None:
    """A step that moves changes the integral, though the integrand's derivative is 0 around it.

    A kink is a step of the first derivative.
    """
    steps = integrand.atoms(*_STEPS, *(_KINKS if order > 1 else ()))
    # This is how `with_plain_slopes` writes a step.
    steps |= {e for e in integrand.atoms(Pow) if isinstance(e.base, Abs) and e.exp.is_negative}
    if any(each.has_free(variable) and _moves(each, symbol) for each in steps):
        raise FormulaError(
            f"an integrand steps or bends at a place that moves with {symbol}; for this "
            "derivative, split the integral there"
        )
    for node in integrand.atoms(Node):
        base, orders = node.formula, 0
        if isinstance(base, Partial):
            base, orders = base.base, sum(taken for _, taken in base.orders)
        if isinstance(base, Explicit) and node.has_free(variable) and _moves(node, symbol):
            _refuse_moving_steps(node.fill(base.expression), variable, symbol, order + orders)


def _drift(loop: Expr, symbol: Expr) -> Expr:
    """How fast the ages of the forces under an integral move, in units of its variable."""
    body, variable, *_ = binder_parts(loop)
    if not isinstance(loop, Integral) or symbol == variable or isinstance(symbol, Node):
        return S.Zero
    ages = (age for age in _ages_of_forces(body) if age.has_free(variable))
    speeds = {age.diff(symbol) / age.diff(variable) for age in ages}
    if len(speeds) > 1 or not all(each.is_number for each in speeds):
        raise FormulaError(f"the forces' ages in {loop} must move alike for a derivative")
    return speeds.pop() if speeds else S.Zero


def _ages_of_forces(expression: Expr) -> Iterator[Expr]:
    """Those in its definitions too. A column that is read as a step function jumps as they do."""
    for node in expression.atoms(Node):
        base = node.formula.base if isinstance(node.formula, Partial) else node.formula
        if isinstance(base, Force | EntryOfTheYear):
            yield node.args[1]
        elif isinstance(base, Explicit):
            yield from map(node.fill, _ages_of_forces(base.expression))


def with_plain_slopes(expression: Expr) -> Expr:
    """Rewrite the derivatives of Max, Min and Abs with u/|u|, which the engine can compile.

    SymPy gives them with Heaviside and sign. At a kink the new form is 0/0, and so is refused.
    """

    def plain(part: Expr) -> Expr:
        value = part.args[0]
        if isinstance(part, re | im):
            return value if isinstance(part, re) else S.Zero
        return value / Abs(value) if isinstance(part, sign) else (1 + value / Abs(value)) / 2

    return expression.replace(lambda part: isinstance(part, Heaviside | sign | re | im), plain)


def _moves(expression: Expr, variable: Expr) -> bool:
    """Whether an expression may change with a symbol, or with an entry of a table."""
    if isinstance(variable, Node):
        return variable.formula in columns_in(expression)
    return expression.has_free(variable)


def _product_rule(product: Product, symbol: Expr) -> Expr:
    """The derivative of a product over an index: a sum over the factor that is differentiated."""
    body, counter, lower, upper = binder_parts(product)
    at = index("r")
    changed = substitute(derivative(body, symbol, 1), {counter: at})
    others = Product(body, (counter, lower, at - 1)) * Product(body, (counter, at + 1, upper))
    return Sum(changed * others, (at, lower, upper))


def derivatives(expression: Expr, orders: Iterable[tuple[Expr, int]]) -> Expr:
    for symbol, order in orders:
        if not isinstance(order, int | Integer) or not 0 <= order <= HIGHEST_ORDER:
            raise FormulaError(f"a derivative's order must be 0 to {HIGHEST_ORDER}, not {order}")
        expression = derivative(expression, symbol, int(order))
    return expression


@dataclass(frozen=True)
class Recursion:
    """A value is `step` while a year is left, and `final` after that."""

    years_left: Expr
    step: Expr
    final: Expr


@lru_cache(maxsize=10_000)
def unfolded(formula: Formula) -> Expr | Recursion | None:
    """What a formula stands for, in its own parameters.

    A column stands for nothing further. Nor does a continuous value, until a rule says how deaths
    fall within a year.
    """
    if isinstance(formula, Explicit):
        return formula.expression
    if isinstance(formula, RecursiveValue):
        return Recursion(formula.years_left, formula.recursion, formula.final)
    if not isinstance(formula, Partial):
        return None
    base = unfolded(formula.base)
    if isinstance(base, Recursion):
        step, final = (derivatives(part, formula.orders) for part in (base.step, base.final))
        return Recursion(base.years_left, step, final)
    return None if base is None else derivatives(base, formula.orders)


@lru_cache(maxsize=10_000)
def written_out(expression: Expr) -> Expr:
    """With every explicit formula replaced by what it stands for."""
    return expression.replace(
        lambda part: isinstance(part, Node) and isinstance(unfolded(part.formula), Expr),
        lambda node: written_out(node.fill(unfolded(node.formula))),
    )
