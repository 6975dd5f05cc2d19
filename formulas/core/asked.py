"""What `doit`, `evalf`, `simplify` and `solve` do with a node, which depends on who is asking.

A user who calls `doit` wants the node written out. But `simplify` calls `doit` too, on its way, and
would then drown in a hundred years of a table. `callers.py` tells the two apart.
"""

from functools import lru_cache
from typing import Any

import sympy
from sympy import Expr, Float, Limit, Rational, count_ops
from sympy.core.evalf import EvalfMixin, prec_to_dps
from sympy.solvers.solvers import _tsolve

from zinsfuss.formulas.core.callers import callers, code_of, is_in_sympy, running
from zinsfuss.formulas.core.nodes import Node, columns_in
from zinsfuss.formulas.core.sizes import check_size, size_in_full
from zinsfuss.formulas.core.substitution import BINDERS
from zinsfuss.formulas.core.symbols import is_in_years
from zinsfuss.formulas.core.writing import in_full, stays_folded, without_limit
from zinsfuss.formulas.errors import FormulaError

_SIMPLIFYING, _LIMITING, _EXPANDING = map(code_of, (sympy.simplify, Limit.doit, Expr.series))
_EVALUATING, _SHORT_FOR_EVALF = code_of(EvalfMixin.evalf), code_of(sympy.N)
_ADDING = code_of(sympy.Sum.euler_maclaurin)
_INVERTING = code_of(_tsolve)
_CHECKING = code_of(sympy.checksol)
_PASSING_ON = ("takes_it_as_a_number", "is_number", "<genexpr>")
_CONVERTING = code_of(Expr.__float__), code_of(Expr.__complex__)

# `simplify` multiplies everything out, so each further entry of a table doubles its work.
_MOST_SIMPLIFIED, _MOST_ENTRIES = 600, 8
_MOST_EXACT = 2000
_GUARD_DIGITS = 40


class NeedsTable(FormulaError, TypeError):
    """Also a TypeError, which is what SymPy expects of a value that is no number."""


def needs_table(node: Node) -> NeedsTable:
    columns = ", ".join(column.id for column in columns_in(node))
    return NeedsTable(
        f"{node} needs a table ({columns}): use zf.lambdify(expression, basis) for a function, "
        "or zf.substitute(expression, basis) for an expression in i"
    )


def done(node: Node) -> Expr:
    """What `doit` gives: the node written out, unless `simplify`, `limit` or `series` is asking."""
    if running((_SIMPLIFYING, _LIMITING, _EXPANDING)):
        return node
    return in_full(_with_whole_numbers(node))


def _with_whole_numbers(node: Node) -> Node:
    """Make an age or term of 2.0 whole, and refuse a t of 2.5. `subs` lets both through."""
    whole = {name: _unrounded(given) for name, given in node.arguments.items() if name.is_integer}
    for name, given in whole.items():
        if given.is_Rational and not given.is_Integer and not is_in_years(name):
            raise FormulaError(f"{node.formula.id} needs a whole number for {name}, not {given}")
    return node.at(whole)


def if_small(node: Node) -> Expr:
    """The node written out, or the node itself if that would be too large to multiply out."""
    if stays_folded(node) or size_in_full(node) > _MOST_SIMPLIFIED:
        return node
    written = in_full(node)
    return node if len(written.atoms(Node)) > _MOST_ENTRIES else written


def for_solving(node: Node) -> Expr:
    """The node written out for `solve`, if it is small.

    `solve` first tries to invert the node alone, as node = t. For a polynomial of high degree that
    fails, and it wrongly concludes that there is no solution. So in that attempt the node stays
    folded, and `solve` goes on to the equation as it was given.
    """
    written, call = if_small(node), running((_INVERTING,))
    if call is None or str(call.f_locals.get("rhs")) != "_t":
        return written
    unknown = call.f_locals["sym"]
    parts = written.as_numer_denom() if written.is_rational_function(unknown) else ()
    return node if any(sympy.degree(part, unknown) > 2 for part in parts) else written


def takes_it_as_a_number() -> bool:
    """Whether a node such as v(0.05) should say that it is a number.

    It does so only while `solve` checks a solution. If it always did, SymPy would evaluate it
    whenever it sorts or prints terms.
    """
    above = (each for each in callers() if each.f_code.co_name not in _PASSING_ON)
    return next(above).f_code is _CHECKING


def for_simplifying(node: Node) -> Expr:
    """The node written out, if that shortens the expression that is being simplified."""
    call = running((_SIMPLIFYING,))
    whole = call and call.f_locals.get("original_expr")
    return node if whole is None else _worth_writing_out(whole).get(node, node)


@lru_cache(maxsize=1000)
def _worth_writing_out(whole: Expr) -> dict[Node, Expr]:
    """The small nodes of an expression, written out. None of them, if it does not get shorter."""
    nodes = whole.atoms(Node)
    written = {node: found for node in nodes if (found := if_small(node)) != node}
    if whole.xreplace(written) == 0:
        return written
    # SymPy would try to sum each sum, and seldom well.
    written = {node: found for node, found in written.items() if not found.has(*BINDERS)}
    trial = whole.xreplace(written)
    if not written or len(trial.atoms(Node)) > _MOST_ENTRIES + len(nodes):
        return {}
    return written if count_ops(sympy.simplify(trial, doit=False)) < count_ops(whole) else {}


def simplified(node: Node, **options: Any) -> Expr:
    if node in (written := _worth_writing_out(node)):
        return sympy.simplify(written[node], **options)
    return Node(node.formula, *(sympy.simplify(each, **options) for each in node.args[1:]))


def evaluated(node: Node, bits: int) -> Expr:
    """What `evalf` gives: a number, or an expression in the symbols that are left."""
    if node.formula.reads_a_table:
        if _wants_a_number():
            raise needs_table(node)
        return node
    if _is_mistaken_for_the_end_of_a_sum():
        return sympy.pi.evalf()
    given = {name: _unrounded(value) for name, value in node.arguments.items()}
    exact = _with_whole_numbers(node.at(given))
    if stays_folded(exact):
        if _wants_a_number():
            raise NeedsTable(f"{node} is not written out in SymPy; zf.lambdify gives its value")
        return node
    digits, size = prec_to_dps(bits) + 3, size_in_full(exact)
    if size <= _MOST_EXACT or exact.free_symbols:
        return in_full(exact).evalf(digits, maxn=10 * digits + 100)._eval_evalf(bits)
    # Fractions would grow too long. Floats keep a long sum as small as a number.
    check_size(size // 10, "zf.lambdify gives its value")
    real = (name for name in given if not name.is_integer)
    rounded = exact.at({name: given[name].evalf(digits + _GUARD_DIGITS) for name in real})
    return without_limit(rounded).evalf(digits)


def _is_mistaken_for_the_end_of_a_sum() -> bool:
    """Whether SymPy is adding up a sum in numbers, and is at a term that is 0 but does not look it.

    SymPy takes the first tiny term for the end of the sum, unless it is a plain 0. The node k(1)
    is 0 only when written out. The estimate serves for that test alone, so the caller can answer
    with any number that is not tiny, and the sum goes on.
    """
    call = running((_ADDING,))
    return call is not None and in_full(call.f_locals.get("term", sympy.S.One)) == 0


def _unrounded(value: Expr) -> Expr:
    """With each float as the exact fraction that it holds."""
    return value.xreplace({number: Rational(number) for number in value.atoms(Float)})


def _wants_a_number() -> bool:
    """Whether a user called `float`, or `evalf` on what has no symbol left."""
    calls = [call for call in callers() if call.f_code in (_EVALUATING, *_CONVERTING)]
    if not calls or (outermost := calls[-1]).f_back is None:
        return False
    if outermost.f_code in _CONVERTING:
        return True
    if is_in_sympy(outermost.f_back) and outermost.f_back.f_code is not _SHORT_FOR_EVALF:
        return False
    return not outermost.f_locals["self"].free_symbols - set(outermost.f_locals["subs"] or ())
