"""What a node depends on, when SymPy differentiates, expands, solves or substitutes.

To SymPy, `Symbol("j")` and our `Symbol("j", real=True)` are strangers, and `a_g(65)` has nothing
to do with `qg(x)`. Either would give a derivative of 0 in silence.
"""

from collections.abc import Iterable
from types import FrameType

from sympy import (
    Basic,
    Derivative,
    Expr,
    Product,
    Sum,
    Symbol,
    flatten,
    reduce_inequalities,
    solve,
    solveset,
)
from sympy.concrete.summations import eval_sum
from sympy.series.limits import heuristics

from zinsfuss.formulas.core.callers import callers, code_of, running
from zinsfuss.formulas.core.substitution import BINDERS
from zinsfuss.formulas.errors import FormulaError

_DIFFERENTIATING, _SUBSTITUTING = code_of(Derivative.__new__), code_of(Basic.subs)
_SOLVING, _GUESSING = code_of(solve), code_of(heuristics)
_LOOPING = code_of(Sum.doit), code_of(Product.doit)
_COMPARING = code_of(reduce_inequalities)
# Each function, and its argument that holds the variables.
ASKING = {
    _DIFFERENTIATING: "variables",
    code_of(Expr.series): "x",
    _SOLVING: "symbols",
    _COMPARING: "symbols",
    code_of(solveset): "symbol",
    code_of(eval_sum): None,
    code_of(Product._eval_product): None,
}
_SEARCHED = {_SOLVING: "f", code_of(Expr.series): "self"}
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


def also_depends_on(node: Basic, symbols: frozenset[Symbol], call: FrameType) -> set[Symbol]:
    """Symbols to add to a node's `free_symbols`, so that SymPy's `call` does not skip the node.

    `diff` answers 0 at once if its variable is not among them. That would be wrong for a user's own
    `Symbol("j")`, and for an entry such as qg(x). Where adding a symbol would not give the right
    answer either, this raises an error that says what to do.
    """
    found: set[Symbol] = set()
    for variable in _variables_of(call):
        if ours := namesake_among(symbols, variable):
            whole = call.f_locals["expr"] if call.f_code is _DIFFERENTIATING else None
            if whole is None or whole.has(*BINDERS) or _stands_outside_nodes(ours, whole):
                raise mixed_up(ours)
            found.add(variable)
        elif call.f_code is _DIFFERENTIATING and getattr(variable, "is_entry", False):
            found |= variable.args[1].atoms(Symbol)
        elif call.f_code is _COMPARING and variable in symbols:
            raise FormulaError(
                f"to solve an inequality in {node} for {variable}, call doit() first"
            )
        elif call.f_code in _SEARCHED and _is_hidden(variable, node, call):
            raise FormulaError(f"{variable} can only be folded into {node}: call doit() first")
    return found


def _variables_of(call: FrameType) -> list[Basic]:
    """The variables in which this call of SymPy differentiates, solves, expands or sums."""
    if (argument := ASKING[call.f_code]) is not None:
        return flatten([call.f_locals.get(argument)])
    # By now, a sum has put a Dummy in the place of its index.
    loops = (each.f_locals["self"] for each in callers() if each.f_code in _LOOPING)
    return [index for loop in loops for index in loop.variables]


def _is_hidden(unknown: Basic, node: Basic, call: FrameType) -> bool:
    """Whether the unknown occurs only inside a folded node, as v does in d."""
    equations = flatten([call.f_locals[_SEARCHED[call.f_code]]])
    is_beneath = getattr(unknown, "formula", None) in node.formula.uses
    return is_beneath and not any(each.has(unknown) for each in equations)


def check_limit(name: str) -> None:
    """Refuse infinity as an argument while `limit` is guessing, which is its last resort."""
    if running((_GUESSING,)):
        raise FormulaError(f"cannot find this limit of {name}; try that of what doit() gives")


def check_substitution(ours: Symbol) -> None:
    """Refuse `subs` with a look-alike of our symbol, if ours also stands outside a node.

    The nodes would take the new value and the bare symbol would not, so the result would be wrong.
    """
    call = running((_SUBSTITUTING,))
    if call is None or not _stands_outside_nodes(ours, call.f_locals["self"]):
        return
    if all(old != ours for old, _ in call.f_locals.get("sequence", ())):
        raise mixed_up(ours)


def _stands_outside_nodes(symbol: Symbol, part: Basic) -> bool:
    if hasattr(part, "formula"):
        return False
    return part == symbol or any(_stands_outside_nodes(symbol, each) for each in part.args)
