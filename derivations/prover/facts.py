"""Linear inequalities among whole numbers, such as z − x ≥ 0, and what follows from them."""

from fractions import Fraction
from functools import lru_cache
from itertools import product

from sympy import Expr, S

from zinsfuss.derivations.prover.budget import spend

# Each expression is at least 0.
Facts = frozenset[Expr]
_Row = dict[Expr, Fraction]


@lru_cache(maxsize=100_000)
def implies(facts: Facts, expression: Expr) -> bool:
    """Whether a whole-valued expression must be at least 0."""
    return not consistent(facts | {(-expression - 1).expand()})


def consistent(facts: Facts) -> bool:
    """Fourier–Motzkin elimination. It may miss a contradiction, but never invents one."""
    rows: list[_Row] = [
        {term: Fraction(factor.p, factor.q) for term, factor in fact.as_coefficients_dict().items()}
        for fact in facts
    ]
    for unknown in {term for row in rows for term in row} - {S.One}:
        spend()
        rising = [row for row in rows if row.get(unknown, 0) > 0]
        falling = [row for row in rows if row.get(unknown, 0) < 0]
        rows = [row for row in rows if not row.get(unknown)]
        rows += [_cancel(unknown, *pair) for pair in product(rising, falling)]
    return all(row.get(S.One, 0) >= 0 for row in rows)


def _cancel(unknown: Expr, rising: _Row, falling: _Row) -> _Row:
    return {
        term: rising.get(term, 0) / rising[unknown] - falling.get(term, 0) / falling[unknown]
        for term in rising.keys() | falling.keys()
    }
