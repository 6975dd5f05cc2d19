"""What an expression needs in order to be defined, beyond the ranges of its own variables."""

from collections.abc import Iterator

from sympy import Basic, Expr, Ge, Gt, log
from sympy.core.relational import Relational

from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.symbols import VARIABLES, t


def needs(expression: Expr) -> list[Relational]:
    """The conditions on computed rates and numbers of payments, and under roots and logarithms.

    >>> from zinsfuss.formulas import a_g, i, j, x
    >>> needs(a_g(x, i=i - j))
    [i - j > -1]
    """
    free = expression.free_symbols
    found = (each for each in _needs(expression) if each.free_symbols and each.free_symbols <= free)
    return list(dict.fromkeys(found))


def _needs(part: Basic) -> Iterator[Relational]:
    for inner in part.args:
        yield from _needs(inner)
    if isinstance(part, Node):
        for name, value in part.arguments.items():
            if name in VARIABLES and VARIABLES[name].is_rate and value not in VARIABLES:
                yield Gt(value, -1, evaluate=False)
            elif name == t and value != t:
                yield Ge(value, 1, evaluate=False)
    elif isinstance(part, log):
        yield Gt(part.args[0], 0, evaluate=False)
    elif part.is_Pow and not part.exp.is_integer:
        yield Ge(part.base, 0, evaluate=False)
