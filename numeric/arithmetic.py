"""Formulas that read no table, on numbers and arrays.

Code that has summed something over members or years calls `calculate` for the relation between
the sums, so that the relation itself stands only in `formulas`.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Expr, Symbol, lambdify


def calculate(expression: Expr, values: Mapping[Expr, ArrayLike]) -> NDArray[np.float64]:
    """The value of an expression, given a number or an array for each of its parts.

    A part is a symbol, or any larger piece whose value is known already. Arrays broadcast.
    A division by 0 or an overflow gives NaN or infinity, for the caller to explain.

    >>> from zinsfuss.formulas import i, n, v
    >>> calculate(v**n, {i: 1, n: [0, 1, 2]}).tolist()
    [1.0, 0.5, 0.25]
    >>> float(calculate(v**n, {v: 0.5, n: 3}))
    0.125
    """
    given = (np.asarray(each, int if part.is_integer else float) for part, each in values.items())
    with np.errstate(all="ignore"):
        return np.asarray(_compiled(expression, tuple(values))(*given), dtype=float)


@lru_cache(maxsize=256)
def _compiled(expression: Expr, parts: tuple[Expr, ...]) -> Callable[..., ArrayLike]:
    # SymPy adds terms in the order of their names, and that decides the last digit.
    names = {
        part: Symbol(f"part{place}", **(part.assumptions0 if part.is_Symbol else {"real": True}))
        for place, part in enumerate(parts)
    }
    plain = expression.xreplace(names)
    if missing := plain.free_symbols - set(names.values()):
        raise TypeError(f"{expression} needs a value for {', '.join(sorted(map(str, missing)))}")
    return lambdify([*names.values()], plain, [np], use_imps=False, docstring_limit=0)
