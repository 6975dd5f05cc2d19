"""Many formulas on one basis, with one set of parameters."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Self

from sympy import Expr

from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import VARIABLES, x_e
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.parameters import Number, fraction
from zinsfuss.numeric.valuation import prepare
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.decimals import with_own_decimals
from zinsfuss.tables.rates import Rates, Tabulated


@dataclass(frozen=True)
class Calculator:
    """Values formulas at one rate. Each takes from `parameters` what it needs, z and t included.

    >>> from zinsfuss.formulas import a_certain
    >>> from zinsfuss.tables.loading import load_basis
    >>> Calculator(load_basis("sult"), rate=1).given(n=2, unused=7)(a_certain)
    1.5
    """

    basis: Basis
    rate: Number
    parameters: Mapping[str, Number] = field(default_factory=dict)
    birth_year: int | None = None

    def given(self, **parameters: Number) -> Self:
        return replace(self, parameters={**self.parameters, **parameters})

    def by_age(self, quantity: Formula | Expr, ages: Iterable[int]) -> Doubles:
        symbols = quantity.parameters if isinstance(quantity, Formula) else quantity.free_symbols
        names = {VARIABLES[x_e].name if symbol == x_e else symbol.name for symbol in symbols}
        taken = {name: value for name, value in self.parameters.items() if name in names}
        valuation = prepare(
            quantity,
            self.basis,
            retirement_age=int(taken.pop("z", 65)),
            payments=int(taken.pop("t", 1)),
            birth_year=self.birth_year,
            parameters=taken,
        )
        return CompiledFunction(valuation)(list(ages), float(self.rate))

    def __call__(self, quantity: Formula | Expr, age: int = 0) -> float:
        return float(self.by_age(quantity, [age])[0])


@with_own_decimals
def column_of(first_age: int, values: Iterable[Number]) -> Tabulated:
    exact = (fraction(value, "a rate") for value in values)
    return Tabulated.starting_at(first_age, [Decimal(v.numerator) / v.denominator for v in exact])


def with_columns(basis: Basis, **columns: Rates) -> Basis:
    return replace(basis, columns={**basis.columns, **columns})
