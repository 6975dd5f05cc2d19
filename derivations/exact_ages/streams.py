"""A stream of payments as a sum of terms c·exp(g·t)·tᵐ in the time t, which have closed forms."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import product

from sympy import Add, Expr, S, Symbol, expand_log, log

from zinsfuss.formulas.core.substitution import substitute

Terms = dict[tuple[Expr, int], Expr]
"""The c for each g and m. Each stays as it is written, so that no digits are lost."""


def as_terms(stream: Expr, time: Symbol) -> Terms | None:
    """None if it is no such sum.

    >>> t = Symbol("t")
    >>> as_terms((3 + t) * 2**t, t) == {(log(2), 0): 3, (log(2), 1): 1}
    True
    """
    if not stream.has_free(time):
        return {(S.Zero, 0): stream}
    if stream == time:
        return {(S.Zero, 1): S.One}
    base, exponent = stream.as_base_exp()
    if not base.has_free(time):
        if not exponent.is_polynomial(time) or (slope := exponent.diff(time)).has_free(time):
            return None
        growth = slope * expand_log(log(base), force=True)
        return {(growth, 0): substitute(stream, {time: S.Zero})}
    is_power = stream.is_Pow and exponent.is_Integer and exponent > 0
    if not (stream.is_Add or stream.is_Mul or is_power):
        return None
    found: Terms = {} if stream.is_Add else {(S.Zero, 0): S.One}
    for each in [base] * int(exponent) if is_power else stream.args:
        if (terms := as_terms(each, time)) is None:
            return None
        pairs = [*found.items(), *terms.items()]
        if not stream.is_Add:
            both = product(found.items(), terms.items())
            pairs = [((g + h, m + k), a * b) for ((g, m), a), ((h, k), b) in both]
        found = {kind: Add(*(c for own, c in pairs if own == kind)) for kind, _ in pairs}
    return found


@lru_cache(maxsize=10_000)
def as_polynomial(stream: Expr, time: Symbol) -> Mapping[int, Expr] | None:
    """The c for each m, if every g is 0."""
    terms = as_terms(stream, time)
    if terms is None or any(growth != 0 for growth, _ in terms):
        return None
    return {power: coefficient for (_, power), coefficient in terms.items()}
