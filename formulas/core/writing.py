"""Writing nodes out: in full, as their defining sums, or some years of their recursions."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import starmap
from operator import attrgetter

import sympy
from sympy import (
    Add,
    Basic,
    Dummy,
    Expr,
    Integral,
    Max,
    Mul,
    Piecewise,
    Product,
    S,
    Sum,
    Symbol,
    oo,
)

from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.differentiation import derivatives, written_out
from zinsfuss.formulas.core.integration import closed_integral
from zinsfuss.formulas.core.nodes import Explicit, Formula, Node, Partial
from zinsfuss.formulas.core.present_value import RecursiveValue, RunningValue, v
from zinsfuss.formulas.core.sizes import (
    check_size,
    leibniz_terms,
    size_in_full,
    size_of,
    size_of_years,
    years_left,
)
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, rebuilt, substitute
from zinsfuss.formulas.core.symbols import VARIABLES, is_whole, t
from zinsfuss.formulas.errors import FormulaError

Writer = Callable[[Expr], Expr]
# The indices of the sums around an expression that are never negative.
Indices = frozenset[Symbol]


def in_full(expression: Expr) -> Expr:
    """With definitions written out, and each sum and recursion whose length is known.

    >>> from zinsfuss.formulas import a_g_temp, x
    >>> in_full(a_g_temp(x, 2))
    (1 - qg(x))/(i + 1) + 1
    """
    check_size(size_in_full(expression), "zf.substitute and zf.lambdify give its value")
    return without_limit(expression)


def without_limit(
    expression: Expr, integrating: bool = True, natural: Indices = frozenset()
) -> Expr:
    """`in_full` without its limit on size, for a caller who knows that the result stays small.

    Without `integrating`, integrals stay as they are. That is for differentiating them, since their
    closed forms may be 0/0 at a rate of 0.
    """

    @cache
    def write(part: Expr) -> Expr:
        if isinstance(part, BINDERS):
            return _loop(part, write, integrating, natural)
        part = rebuilt(part, write)
        if not isinstance(part, Node) or stays_folded(part):
            return part
        if isinstance(part.formula, Partial):
            if isinstance(part.formula.base, Explicit):
                return write(differentiated(part, written_out))
            return write(differentiated(part, lambda base: without_limit(base, integrating=False)))
        if isinstance(part.formula, Explicit):
            return write(part.fill(part.formula.expression))
        if not years_left(part).is_Integer:
            return write(defining_sum(part))
        return first_years(part, max(int(years_left(part)), 0), write, ends=True)

    return write(expression)


def stays_folded(node: Node) -> bool:
    """Whether a node cannot be written out.

    That is so for an entry, for a value on a table for unknown years, and for all that needs a
    rule within the year.
    """
    base = base_of(node)
    if _counts_parts_of_years(base):
        return True
    if isinstance(base.formula, RecursiveValue):
        return base.formula.reads_a_table and not years_left(base).is_Integer
    return not isinstance(base.formula, Explicit)


def _counts_parts_of_years(node: Node) -> bool:
    """Whether it goes from year to year, but from an age or for a time that is not whole."""
    formula = node.formula
    if isinstance(formula, RecursiveValue):
        return node.has_a_fraction or not (formula.until is None or is_whole(years_left(node)))
    has_a_loop = isinstance(formula, Explicit) and formula.expression.has(Sum, Product)
    return has_a_loop and node.has_a_fraction


def base_of(node: Node) -> Node:
    """The node of which this is a derivative, or else itself."""
    formula = node.formula
    return Node(formula.base, *node.args[1:]) if isinstance(formula, Partial) else node


def differentiated(node: Node, write: Writer) -> Expr:
    """Write out a derivative: apply `write` to what it is the derivative of, and differentiate."""
    assert isinstance(node.formula, Partial)
    moving = {name: Dummy(name.name, real=True) for name, _ in node.formula.orders}
    orders = [(moving[name], order) for name, order in node.formula.orders]
    result = derivatives(write(base_of(node).at(moving)), orders)
    return substitute(result, {moving[name]: node.arguments[name] for name in moving})


def first_years(node: Node, years: int, write: Writer, ends: bool) -> Expr:
    """One term for each of these years, and one for what comes then: the end, or the value.

    The terms stand side by side, since Python cannot print a hundred nested brackets.
    """
    value = node.formula
    assert isinstance(value, RecursiveValue)

    def after(part: Expr, year: int) -> Expr:
        return node.fill(substitute(part, value.after(S(year))))

    terms: list[Expr] = []
    # For each state, the factors of the discounted chance of being in it.
    reached: dict[RecursiveValue, list[Expr]] = {value: []}
    for year in range(years):
        ways: dict[RecursiveValue, list[list[Expr]]] = defaultdict(list)
        for now, factors in reached.items():
            if (amount := write(after(now.pays, year))) != 0:
                factors = [Mul(*factors)]
                terms.append(factors[0] * amount)
            for chance, later in now.successors:
                if (written := write(after(chance, year))) != 0:
                    ways[later].append([*factors, written])
        reached = {later: [*_joined(ways[later]), write(node.fill(v))] for later in ways}
    for now, factors in reached.items():
        rest = write(after(now.final, years)) if ends else after(now.general, years)
        terms.append(Mul(*factors, rest))
    return Add(*terms)


def _joined(products: list[list[Expr]]) -> list[Expr]:
    """The factors of a sum of products."""
    return products[0] if len(products) == 1 else [Add(*starmap(Mul, products))]


def _loop(loop: Expr, write: Writer, integrating: bool, natural: Indices) -> Expr:
    body, counter, lower, upper = binder_parts(loop)
    lower, upper = write(lower), write(upper)
    if isinstance(loop, Integral):
        integral = loop.func(write(body), (counter, lower, upper))
        return _integrated(integral) if integrating else integral
    if (count := upper - lower + 1).is_Integer:
        join = Add if isinstance(loop, Sum) else Mul
        return join(*(write(substitute(body, {counter: lower + step})) for step in range(count)))
    body = without_limit(body, integrating, with_index(natural, counter, lower))
    upper = never_reversed(lower, upper, natural)
    is_polynomial = body.is_polynomial(counter) if isinstance(loop, Sum) else not body.has(counter)
    if upper == oo or not is_polynomial:
        return loop.func(body, (counter, lower, upper))
    if isinstance(loop, Product):
        return body ** (upper - lower + 1)
    powers = sympy.collect(body.expand(deep=False), counter).as_poly(counter).terms()
    return Add(*(c * Sum(counter**k, (counter, lower, upper)).doit() for (k,), c in powers))


@lru_cache(maxsize=1000)
def _integrated(integral: Integral) -> Expr:
    """Left as it is where there is no closed form, or only one by cases."""
    if (
        ours := None if integral.has(Node) else closed_integral(*binder_parts(integral))
    ) is not None:
        return ours
    # SymPy may search for minutes over an integral within a year, which is of a class of its own.
    plain = Integral(*integral.args)
    closed_form = plain if integral.has(Node) or type(integral) is not Integral else plain.doit()
    return plain if closed_form.has(Integral, Piecewise, sympy.I) else closed_form


def never_reversed(lower: Expr, upper: Expr, natural: Indices = frozenset()) -> Expr:
    """The upper limit, raised to lower − 1 if it could be less.

    To us, a sum from 5 to 2 is empty. To SymPy it is minus the sum from 3 to 4.
    """
    return (
        upper if upper == oo or _is_natural(upper - lower + 1, natural) else Max(upper, lower - 1)
    )


def with_index(natural: Indices, counter: Symbol, lower: Expr) -> Indices:
    """The indices that are never negative, inside one more loop that starts at `lower`."""
    return natural | {counter} if _is_natural(lower, natural) else natural - {counter}


def _is_natural(number: Expr, natural: Indices) -> bool:
    least = {s: VARIABLES[s].least for s in number.free_symbols & VARIABLES.keys() if s.is_integer}
    least |= dict.fromkeys(natural, 0)
    in_range = {s: least[s] + Dummy(integer=True, nonnegative=True) for s in least}
    return bool(number.xreplace(in_range).is_nonnegative)


def defining_sum(node: Node) -> Expr:
    """A present value as its sum over the years, and an abbreviation as the sums beneath it."""
    formula = node.formula
    if not _rests_on(formula, lambda each: isinstance(each, RunningValue) or _has_a_sum(each)):
        return node
    if _counts_parts_of_years(base := base_of(node)) or _is_opaque(base):
        return node
    if isinstance(formula, Partial) and any(name.is_integer for name, _ in formula.orders):
        return node
    if isinstance(formula, Partial):
        return differentiated(node, defining_sum)
    if isinstance(formula, ContinuousValue):
        return node.definition
    if isinstance(formula, RecursiveValue):
        total = node.fill(formula.definition)
        is_term = years_left(node) in VARIABLES
        return total.xreplace({Max(years_left(node), 0): years_left(node)}) if is_term else total
    assert isinstance(formula, Explicit)
    return _sums_beneath(node.fill(formula.expression))


def _is_opaque(node: Node) -> bool:
    return not isinstance(node.formula, Explicit | RunningValue)


def _sums_beneath(part: Expr) -> Expr:
    if isinstance(part, Sum | Product):
        body, counter, lower, upper = binder_parts(part)
        return part.func(body, (counter, lower, never_reversed(lower, upper)))
    return defining_sum(part) if isinstance(part, Node) else rebuilt(part, _sums_beneath)


def _has_a_sum(formula: Formula) -> bool:
    return any(part.has(Sum) for part in formula.parts.values())


def _rests_on(formula: Formula, test: Callable[[Formula], bool]) -> bool:
    return any(map(test, (formula, *formula.uses)))


def unfold(expression: Expr, years: int) -> Expr:
    """With so many years of each recursion written out. What those years pay stays folded."""
    opened = _opened(expression)
    check_size(_size_unfolded(opened, years), "unfold fewer years")

    def write(part: Expr) -> Expr:
        if not isinstance(part, Node) or not isinstance(base_of(part).formula, RunningValue):
            return rebuilt(part, write)
        if _counts_parts_of_years(base_of(part)):
            raise FormulaError(f"{part} has a part of a year, so it cannot be unfolded by years")
        if isinstance(part.formula, Partial):
            return differentiated(part, write)
        left = years_left(part)
        if isinstance(value := part.formula, ContinuousValue):
            going_on = value.paid_within(S(years)) + value.expected(attrgetter("general"), S(years))
            if left == oo:
                return part.fill(going_on)
            return Piecewise((part.definition, left <= years), (part.fill(going_on), True))
        if left == oo or left.is_Integer:
            return first_years(part, int(max(min(left, years), 0)), tidied, bool(left <= years))
        # Nobody knows whether so many years are left.
        age = part.arguments[part.formula.ages[0]]
        ended = (age + k >= age + left if left.has(age) else left <= k for k in range(years))
        cases = [(first_years(part, k, tidied, True), test) for k, test in enumerate(ended)]
        return Piecewise(*cases, (first_years(part, years, tidied, False), True))

    return write(opened) if years else expression


def _opened(part: Expr) -> Expr:
    """With each abbreviation written out that has a recursion beneath it."""
    part = rebuilt(part, _opened)
    if isinstance(part, Node) and isinstance(formula := base_of(part).formula, Explicit):
        if not _rests_on(formula, lambda each: isinstance(each, RunningValue)):
            return part
        if isinstance(part.formula, Partial):
            return differentiated(part, _opened)
        return _opened(tidied(part.fill(formula.expression)))
    return part


def _size_unfolded(part: Basic, years: int) -> int:
    if not isinstance(part, Node):
        return sum(_size_unfolded(each, years) for each in part.args) or 1
    if isinstance(part.formula, Partial):
        return leibniz_terms(part.formula) * _size_unfolded(base_of(part), years)
    if not isinstance(value := part.formula, RecursiveValue):
        return 1
    left = years_left(part)
    cases = 1 if left == oo or left.is_Integer else years // 3 + 1
    years = int(max(min(left, years), 0)) if left.is_Integer else years
    return cases * size_of_years(value, years, size_of) + 1


def tidied(part: Expr) -> Expr:
    """Put in the numbers that yearly payments give, such as 0 for k(1)."""
    if isinstance(part, Node) and part.arguments.get(t) == 1:
        formula = base_of(part).formula
        is_plain = isinstance(formula, Explicit) and not formula.reads_a_table
        if is_plain and (value := without_limit(formula(t=1))).is_Rational:
            return S.Zero if isinstance(part.formula, Partial) else value
    return rebuilt(part, tidied)
