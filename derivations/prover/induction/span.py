"""Linear algebra for an induction: is a new goal a combination of the goals so far?

A goal is taken as a vector. (1 + i)·A(x) + i·a_g(x) has the entry 1 + i at A(x), and i at a_g(x).
So the entries, and the weights of a combination, are functions of the rates.

Gauss's elimination would divide by any entry, but one such as i may be 0. A weight may divide only
by what is known not to be, such as 1 + i. Other entries are reduced by Euclid's algorithm instead.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

from flint import fmpq, fmpq_mpoly_ctx

from zinsfuss.derivations.checker.context import Context
from zinsfuss.derivations.checker.polynomials import Poly, in_order, variables_in
from zinsfuss.derivations.checker.theory import RATE
from zinsfuss.derivations.prover.ages import PAYMENTS
from zinsfuss.derivations.prover.budget import check_time

# The coefficient of each monomial, as a FLINT polynomial in the rates. A key that is a number
# keeps account of how much of the given vector at that place has gone into this one.
Vector = dict[Poly | int, Any]
_TARGET = -1


class Factored(NamedTuple):
    """A polynomial as `factor` times `primitive`, with the latter as a vector too.

    For i·A(x) + i·a_g(x), the factor is i and the primitive part is A(x) + a_g(x).
    """

    factor: Poly
    primitive: Poly
    vector: Vector


class Space:
    """The vectors of one induction, whose entries are polynomials in its goal's rates."""

    def __init__(self, poly: Poly, context: Context) -> None:
        self._context = context
        self._rates = in_order(
            {each for each in variables_in(poly) if each.kind == "real"} | {RATE}
        )
        self._ring = fmpq_mpoly_ctx.get(("r", len(self._rates)))

    def scaled(self, poly: Poly, context: Context) -> Factored:
        """Take out the denominators, and common factors made of rates, t and powers like v^n."""
        top, below = context.cleared(poly)
        # A common factor such as t or v^n would keep a goal from recurring.
        common = frozenset(
            (atom, least)
            for atom in top.atoms
            if atom is PAYMENTS or (atom.kind == "exp" and not self._is_root(atom))
            if (least := min(dict(monomial).get(atom, 0) for monomial in top.terms))
        )
        rest = top * Poly({frozenset((atom, -least) for atom, least in common): 1})
        parts = rest.coefficients(lambda atom: atom not in self._rates)
        vector = {key: self._in_ring(parts[key]) for key in sorted(parts, key=lambda key: key.key)}
        content = reduce(lambda a, b: a.gcd(b), vector.values())
        content *= (vector[next(reversed(vector))] / content).leading_coefficient()
        primitive = {key: value / content for key, value in vector.items()}
        factor = self._as_poly(content) * Poly({common: 1})
        factor *= context.product(1, ((divisor, -count) for divisor, count in below.items()))
        whole = sum((key * self._as_poly(value) for key, value in primitive.items()), Poly.of(0))
        return Factored(factor, whole, dict(primitive.items()))

    @staticmethod
    def _is_root(atom: Any) -> bool:
        """Whether an exp is a root such as (1 + i)^½, which the checker writes as exp(log(…)/2)."""
        return atom.args[0].atom is not None and atom.args[0].atom.kind == "log"

    def combination(self, target: Vector, spanning: Sequence[Vector]) -> dict[int, Poly] | None:
        """The weights, by place, with which the spanning vectors sum to the target, or None."""
        if target in spanning:
            return {spanning.index(target): Poly.of(1)}
        if not target.keys() <= set().union(*spanning):
            return None
        one = self._ring.constant(1)
        rows: list[tuple[Poly, Vector]] = []
        for place, vector in enumerate(spanning):
            self._insert({**vector, place: one}, rows)
        row: Vector | None = {**target, _TARGET: one}
        for pivot, other in rows:
            row = row and (self._cancelled(row, other, pivot) if pivot in row else row)
        if row is None or any(isinstance(key, Poly) for key in row):
            return None
        scale = -self._context.inverse(self._as_poly(row.pop(_TARGET)))
        return {n: scale * self._as_poly(w) for n, w in row.items() if isinstance(n, int)}

    def _insert(self, row: Vector, rows: list[tuple[Poly, Vector]]) -> None:
        """Add a row to a matrix in echelon form. Each row there has a *pivot*, its leading key.

        Where the new row's entry at a pivot cannot simply be cancelled, the two rows are divided
        with remainder and swapped. If that does not lower the degree, the new row is dropped.
        """
        for place, (pivot, other) in enumerate(rows):
            while pivot in row:
                check_time()
                if cancelled := self._cancelled(row, other, pivot):
                    row = cancelled
                    continue
                row = _combined(row, 1, other, row[pivot] // other[pivot])
                if row[pivot].total_degree() >= other[pivot].total_degree():
                    return
                row, other = other, row
                rows[place] = pivot, other
        keys = [key for key in row if isinstance(key, Poly)]
        if keys:
            rows.append((min(keys, key=lambda key: row[key].total_degree()), row))

    def _cancelled(self, row: Vector, other: Vector, pivot: Poly) -> Vector | None:
        """The row less a multiple of the other, so that its entry at the pivot is 0.

        The row may have to be multiplied first. The result is None if that factor could be 0.
        """
        common = row[pivot].gcd(other[pivot])
        scale = other[pivot] / common
        factors = (self._as_poly(factor) for factor, _ in scale.factor()[1])
        if not all(self._context.knows(factor, "!=") for factor in factors):
            return None
        return _combined(row, scale, other, row[pivot] / common)

    def _in_ring(self, poly: Poly) -> Any:
        return self._ring.from_dict(
            {
                tuple(int(dict(monomial).get(rate, 0)) for rate in self._rates): fmpq(
                    number.numerator, number.denominator
                )
                for monomial, number in poly.terms.items()
            }
        )

    def _as_poly(self, element: Any) -> Poly:
        return Poly(
            {
                frozenset(
                    (rate, int(count))
                    for rate, count in zip(self._rates, row, strict=True)
                    if count
                ): Fraction(int(number.numerator), int(number.denominator))
                for row, number in element.to_dict().items()
            }
        )


def _combined(row: Vector, scale: Any, other: Vector, times: Any) -> Vector:
    """scale·row − times·other."""
    keys = dict.fromkeys([*row, *other])
    difference = {key: scale * row.get(key, 0) - times * other.get(key, 0) for key in keys}
    return {key: value for key, value in difference.items() if value != 0}
