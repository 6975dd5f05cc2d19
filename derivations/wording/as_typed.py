"""A claim for printing. SymPy makes 1 = 1 of i/i = 1, and a reader must see what was decided."""

import sympy
from sympy import Add, Expr, Mul, Pow
from sympy.core.relational import Relational

from zinsfuss.derivations.claims import Claim, Typed
from zinsfuss.formulas.core.nodes import Node

_OPERATIONS = {"+": Add, "*": Mul, "^": Pow, "exp": sympy.exp, "log": sympy.log}
_OPERATIONS |= {"max": sympy.Max, "min": sympy.Min}
_LOOPS = {"sum": sympy.Sum, "product": sympy.Product}


def printable(claim: Claim) -> Relational:
    """As SymPy has it, unless a denominator, root or logarithm has cancelled there."""
    relation = claim.relation
    if claim.typed is None:
        return relation
    typed = relation.func(*map(_unevaluated, claim.sides), evaluate=False)
    kept = set().union(*(each.free_symbols | each.atoms(Node) for each in _restricted(relation)))
    own = (each.atoms(Node) or each.free_symbols for each in _restricted(typed))
    return relation if all(parts <= kept for parts in own) else typed


def _restricted(relation: Relational) -> set[Expr]:
    """What is divided by, or stands under a root or a logarithm."""
    powers = (p for p in relation.atoms(Pow) if not (p.exp.is_integer and not p.exp.is_negative))
    found = {each.args[0] for each in (*powers, *relation.atoms(sympy.log))}
    return {each for each in found if each.free_symbols}


def _unevaluated(typed: Typed) -> Expr:
    if not isinstance(typed, tuple):
        return typed
    head, *parts = (each if isinstance(each, str) else _unevaluated(each) for each in typed)
    match head, parts:
        case "call", _:
            return Node(*parts)
        case "-", [value]:
            return -value if value.is_Atom else Mul(-1, value, evaluate=False)
        case "/", [top, bottom]:
            return Mul(top, Pow(bottom, -1, evaluate=False), evaluate=False)
        case "diff", [body, symbol, order]:
            return sympy.Derivative(body, (symbol, order), evaluate=False)
        case _, [*limits, body] if head in _LOOPS:
            return _LOOPS[head](body, tuple(limits))
    return _OPERATIONS[head](*parts, evaluate=False)
