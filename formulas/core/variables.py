"""What a node depends on, when SymPy differentiates, expands, solves or substitutes.

To SymPy, `Symbol("j")` and our `Symbol("j", real=True)` are strangers, and `a_g(65)` has nothing
to do with `qg(x)`. Either would give a derivative of 0 in silence.
"""

from collections.abc import Iterable
from types import FrameType

from sympy import Basic, Derivative, Expr, Symbol, flatten, solve, solveset

from zinsfuss.formulas.core.callers import code_of, running
from zinsfuss.formulas.core.substitution import BINDERS
from zinsfuss.formulas.errors import FormulaError

_DIFFERENTIATING, _SUBSTITUTING = code_of(Derivative.__new__), code_of(Basic.subs)
# Each function, and its argument that holds the variables.
ASKING = {
    _DIFFERENTIATING: "variables",
    code_of(Expr.series): "x",
    code_of(solve): "symbols",
    code_of(solveset): "symbol",
}
# Hashing a function's code is slow, and every `free_symbols` asks.
ASKING_NAMES = {code.co_name for code in ASKING}


def namesake_among(symbols: Iterable[Symbol], other: Basic) -> Symbol | None:
    """The symbol that has the name of the other one, but different assumptions."""
    if type(other) is not Symbol or other in symbols:
        return None
    return next((s for s in symbols if type(s) is Symbol and s.name == other.name), None)


def mixed_up(symbol: Symbol) -> FormulaError:
    return FormulaError(
        f"two different symbols are named {symbol}: yours has other assumptions than that of the "
        f"formula; import {symbol} from zinsfuss.formulas, or take it from the formula's parameters"
    )


def also_depends_on(symbols: frozenset[Symbol], call: FrameType) -> set[Symbol]:
    """What a node with these symbols must own up to, so that this call does not pass it over."""
    found: set[Symbol] = set()
    for variable in flatten([call.f_locals.get(ASKING[call.f_code])]):
        if ours := namesake_among(symbols, variable):
            if call.f_code is not _DIFFERENTIATING:
                raise mixed_up(ours)
            whole = call.f_locals["expr"]
            if whole.has(*BINDERS) or _stands_outside_nodes(ours, whole):
                raise mixed_up(ours)
            found.add(variable)
        elif call.f_code is _DIFFERENTIATING and getattr(variable, "is_entry", False):
            found |= variable.args[1].atoms(Symbol)
    return found


def check_substitution(ours: Symbol) -> None:
    """Nodes follow the substitution of a namesake. A bare symbol would be left behind."""
    call = running((_SUBSTITUTING,))
    if call is None or not _stands_outside_nodes(ours, call.f_locals["self"]):
        return
    if all(old != ours for old, _ in call.f_locals.get("sequence", ())):
        raise mixed_up(ours)


def _stands_outside_nodes(symbol: Symbol, part: Basic) -> bool:
    if hasattr(part, "formula"):
        return False
    return part == symbol or any(_stands_outside_nodes(symbol, each) for each in part.args)
