"""Nodes for SymPy's code printers, and so for `sympy.lambdify` and `sympy.plot`."""

from typing import Any

from sympy import Expr, Product
from sympy.printing.pycode import AbstractPythonCodePrinter

from zinsfuss.formulas.core.asked import needs_table
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.core.writing import in_full


def as_code(node: Node, printer: Any) -> str:
    if node.formula.reads_a_table:
        raise needs_table(node)
    written = in_full(node)
    if isinstance(printer, AbstractPythonCodePrinter):
        written = written.replace(
            lambda part: isinstance(part, Product), lambda part: _Loop(*binder_parts(part))
        )
    return f"({printer._print(written)})"


class _Loop(Expr):
    """A product, for which SymPy's printers of Python have no code of their own."""

    is_commutative = True

    def _pythoncode(self, printer: Any) -> str:
        body, counter, lower, upper = map(printer._print, self.args)
        factors = f"({body} for {counter} in range({lower}, {upper} + 1))"
        return f"{printer._module_format('functools.reduce')}(lambda a, b: a*b, {factors}, 1)"

    _lambdacode = _mpmathcode = _numpycode = _pythoncode
