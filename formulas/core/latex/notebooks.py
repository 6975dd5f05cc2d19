"""In a notebook, an expression with a formula in it is shown by our printer and not by SymPy's."""

import sys

from sympy import Basic

from zinsfuss.formulas.core.latex.printer import latex


def typeset_in_notebooks(ours: type[Basic]) -> None:
    """Tell a running IPython to use `latex` for every expression that has a part of this type.

    SymPy asks a node only for its own symbol, and would set the rest as −q + 1. Other expressions
    are shown as before, and a later `sympy.init_printing` replaces this.
    """
    ipython = sys.modules.get("IPython")
    if not (shell := ipython and ipython.get_ipython()):
        return
    formatter = shell.display_formatter.formatters["text/latex"]
    before = formatter.for_type(Basic)

    def shown(expression: Basic) -> str | None:
        if isinstance(expression, ours):
            return expression._repr_latex_()
        if expression.has(ours):
            return rf"$\displaystyle {latex(expression)}$"
        return before(expression) if before else expression._repr_latex_()

    formatter.for_type(Basic, shown)
