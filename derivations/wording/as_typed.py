"""A claim for printing. SymPy makes 1 = 1 of i/i = 1, and a reader must see what was decided."""

import sympy
from sympy import Add, Dummy, Expr, Mul, Pow
from sympy.core.relational import Relational

from zinsfuss.derivations.claims import Claim, Typed
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.symbols import is_in_years

_OPERATIONS = {"+": Add, "*": Mul, "^": Pow, "exp": sympy.exp, "log": sympy.log}
_OPERATIONS |= {"max": sympy.Max, "min": sympy.Min}
_DIFF = sympy.Function("diff")
_LOOPS = {"sum": sympy.Sum, "product": sympy.Product, "integral": sympy.Integral}


def printable(claim: Claim) -> Relational:
    """As SymPy has it, unless that hides what was typed."""
    relation = claim.relation
    if claim.typed is not None:
        typed = relation.func(*map(_unevaluated, claim.typed), evaluate=False)
        relation = typed if _hides(relation, typed) else relation
    # The t of Sum(u, (t, 1, 3)) is not the t that u depends on.
    free = {symbol.name for symbol in relation.free_symbols}
    clashing = (index for index in relation.atoms(Dummy) if index.name in free)
    primed = {index: Dummy(f"{index.name}'", **index.assumptions0) for index in clashing}
    return relation.func(*(side.xreplace(primed) for side in relation.args), evaluate=False)


def _hides(relation: Relational, typed: Relational) -> bool:
    """Whether all has cancelled, or a denominator has, or a chain rule has been applied."""
    given = (each for node in typed.atoms(Node) for each in node.arguments.items())
    years = {value for name, value in given if is_in_years(name)}
    kept = set().union(*(each.free_symbols | each.atoms(Node) for each in _restricted(relation)))
    is_lost = any(
        not (each.atoms(Node) or each.free_symbols) <= kept for each in _restricted(typed)
    )
    derived = [each.args[:2] for each in typed.atoms(_DIFF)]
    # SymPy has put the right side of Thiele's equation in the place of such a derivative.
    is_lost |= any(by.is_integer or by in years for _, by in derived)
    is_chained = any(
        argument.has(by) and argument != by
        for body, by in derived
        for call in body.atoms(Node, sympy.Max, sympy.Min)
        for argument in call.args
    )
    return is_lost or is_chained or relation.lhs == relation.rhs or relation.has(sympy.Heaviside)


def _restricted(relation: Relational) -> set[Expr]:
    """What is divided by, or stands under a root or a logarithm."""
    powers = (p for p in relation.atoms(Pow) if not (p.exp.is_integer and not p.exp.is_negative))
    found = {each.args[0] for each in (*powers, *relation.atoms(sympy.log))}
    return {each for each in found if each.free_symbols}


def _unevaluated(typed: Typed) -> Expr:
    if not isinstance(typed, tuple):
        return typed
    head, parts = typed[0], [_unevaluated(each) for each in typed[1:]]
    match head, parts:
        case "call", _:
            return Node(*parts)
        case "-", [value]:
            return -value if value.is_Atom else Mul(-1, value, evaluate=False)
        case "/", [top, bottom]:
            return Mul(top, Pow(bottom, -1, evaluate=False), evaluate=False)
        case "limit", [variable, body]:
            return sympy.Limit(body, variable, sympy.oo)
        case "diff", [*others, order]:
            return _DIFF(*others, *[order] * (order != 1))
        case _, [*limits, body] if head in _LOOPS:
            return _LOOPS[head](body, tuple(limits))
    return _OPERATIONS[head](*parts, evaluate=False)
