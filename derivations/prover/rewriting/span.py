"""Polynomials in atoms as vectors, with rational functions of the rates as coordinates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sympy import QQ, Add, Expr, Mul, S, Symbol, default_sort_key
from sympy.polys.rings import PolyElement

from zinsfuss.derivations.prover.budget import spend
from zinsfuss.derivations.prover.rewriting.algebra import coefficients
from zinsfuss.derivations.prover.rewriting.normal import is_positive_base
from zinsfuss.formulas.core.symbols import i, in_argument_order, t

Vector = dict[Expr, Any]


@dataclass(frozen=True)
class Scaled:
    """A polynomial as `factor` times a vector whose first coordinate is 1."""

    factor: Expr
    vector: Vector


class Space:
    """Only continuous parameters may be divided by: a result then holds at every value of them."""

    def __init__(self, expression: Expr) -> None:
        real = {symbol for symbol in expression.free_symbols if not symbol.is_integer}
        self._rates: tuple[Symbol, ...] = in_argument_order(real | {i})
        self._field = QQ.frac_field(*self._rates).field

    def scaled(self, polynomial: PolyElement) -> Scaled:
        ring = polynomial.ring
        # A common factor that cannot be 0, such as t or v^n, would keep a goal from recurring.
        common = tuple(
            power if atom == t or (atom.is_Pow and is_positive_base(atom.base)) else 0
            for atom, power in zip(ring.symbols, polynomial.tail_degrees(), strict=True)
        )
        parts = coefficients(polynomial.quo_term((common, QQ.one)), lambda a: a not in self._rates)
        vector = {atom: self._field(self._in_rates(part)) for atom, part in parts.items()}
        first = vector[min(vector, key=default_sort_key)]
        factor = first.as_expr() * ring({common: 1}).as_expr()
        return Scaled(factor, {atom: value / first for atom, value in vector.items()})

    def _in_rates(self, polynomial: PolyElement) -> PolyElement:
        return polynomial.set_ring(self._field.ring)

    def combination(self, target: Vector, spanning: Sequence[Vector]) -> dict[int, Expr] | None:
        """The weights with which the spanning vectors sum to the target, by elimination."""
        if target in spanning:
            return {spanning.index(target): S.One}
        if not target.keys() <= set().union(*spanning):
            return None
        pivots: list[tuple[Expr, Vector]] = []
        # Integer keys beside the atoms keep account of the weights.
        for place, vector in enumerate([*spanning, target]):
            row: dict[Any, Any] = {**vector, (place,): self._field.one}
            for pivot, other in pivots:
                spend()
                if pivot in row:
                    row = _minus(row, row[pivot] / other[pivot], other)
            pivot = next((key for key in row if isinstance(key, Expr)), None)
            if pivot is not None:
                pivots.append((pivot, row))
        if pivot is not None:
            return None
        return {key[0]: -weight.as_expr() for key, weight in row.items() if key[0] != len(spanning)}


def expression_of(vector: Vector) -> Expr:
    return Add(*(Mul(value.as_expr(), atom) for atom, value in vector.items()))


def _minus(row: Vector, factor: Any, other: Vector) -> Vector:
    difference = {
        key: row.get(key, 0) - factor * other.get(key, 0) for key in row.keys() | other.keys()
    }
    return {key: value for key, value in difference.items() if value}
