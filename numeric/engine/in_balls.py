"""Coefficients for which the engine has no code, such as integrals. They need ball arithmetic."""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any, Self

from sympy import AtomicExpr, Expr, Function

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import birth_years_in
from zinsfuss.formulas.core.nodes import columns_in
from zinsfuss.formulas.core.symbols import in_argument_order
from zinsfuss.numeric.valuation import Valuation

_MOST_KEPT = 500


class Sealed(AtomicExpr):
    """An expression without a rate that SymPy does not look into, since that would be slow."""

    def __new__(cls, expression: Expr) -> Self:
        sealed = super().__new__(cls)
        sealed.expression, sealed.columns = expression, columns_in(expression)
        birth_years = birth_years_in(expression) if sealed.columns else ()
        sealed.symbols = (*in_argument_order(expression.free_symbols), *birth_years)
        return sealed

    def _hashable_content(self) -> tuple[Expr]:
        return (self.expression,)

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.expression))


class InBalls(Function):
    """A `Sealed` expression, and then the values of its symbols."""

    is_real = True


@lru_cache(maxsize=10_000)
def in_balls(expression: Expr) -> InBalls:
    sealed = Sealed(expression)
    return InBalls(sealed, *sealed.symbols)


class BallCalculator:
    """Gives these coefficients on one table. All plans share the latest results."""

    def __init__(self, valuation: Valuation) -> None:
        self._valuation = valuation
        self._table = valuation.basis, valuation.birth_year is None, valuation.benefits

    def __call__(self, sealed: Sealed, values: tuple[Any, ...]) -> Decimal:
        kept = _kept(sealed, self._table if sealed.columns else None)
        if (found := kept.get(values)) is None:
            found = self._compute(sealed.expression, dict(zip(sealed.symbols, values, strict=True)))
            if len(kept) < _MOST_KEPT:
                kept[values] = found
        return found

    @cached_property
    def _compute(self) -> Callable[..., Decimal]:
        # Most quantities need no ball arithmetic, and should not wait for it to load.
        from zinsfuss.numeric.exact_ages.moments import TimeWalker
        from zinsfuss.numeric.walking import exact_table

        return TimeWalker(*exact_table(self._valuation)).in_decimals


@lru_cache(maxsize=400)
def _kept(sealed: Sealed, table: object) -> dict[tuple[Any, ...], Decimal]:
    return {}
