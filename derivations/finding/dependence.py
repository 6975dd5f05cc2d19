"""Linear algebra on sampled values: is one product of them a combination of other products?"""

from collections.abc import Sequence
from fractions import Fraction
from math import prod
from typing import Any

from flint import fmpq, fmpq_mat, nmod_mat

from zinsfuss.derivations.prover.budget import check_time
from zinsfuss.derivations.refuter.arithmetic import quotient, sign
from zinsfuss.derivations.refuter.irrational import Irrational

Monomial = tuple[int, ...]
"""The places in a row whose values are multiplied: (0, 2, 2) is the first times the third²."""
Row = Sequence[Any]

_PRIME = 2**61 - 1
_WIDEST_ZERO = 1e-100


class TooCoarse(ArithmeticError):
    """The intervals around irrational values have grown too wide to tell 0 from other numbers."""


def is_exact(rows: Sequence[Row]) -> bool:
    return not any(isinstance(value, Irrational) for row in rows for value in row)


def dependence(
    rows: Sequence[Row], monomials: Sequence[Monomial], start: int
) -> dict[Monomial, Any] | None:
    """A combination of monomials that is 0 in every row, as the coefficient of each.

    It ends with the first monomial from `start` on that depends on earlier ones, and that has the
    coefficient 1. None is certain. With irrational values, a combination is 0 to 100 digits.

    >>> dependence([(1, 3), (2, 5), (4, 9)], [(), (0,), (1,)], start=2)
    {(): Fraction(-1, 1), (0,): Fraction(-2, 1), (1,): Fraction(1, 1)}
    """
    check_time()
    used = sorted({place for monomial in monomials for place in monomial})
    if not is_exact([[row[place] for place in used] for row in rows]):
        return _among_intervals(rows, monomials, start)
    # Remainders tell quickly which monomials take part. Only those are worked out in fractions.
    remainders = [{place: _remainder(row[place]) for place in used} for row in rows]
    matrix = nmod_mat(_products(remainders, monomials), _PRIME)
    if (found := _in_echelon_form(matrix, monomials, start)) is None:
        return None
    fractions = [{place: fmpq(*row[place].as_integer_ratio()) for place in used} for row in rows]
    found = _in_echelon_form(fmpq_mat(_products(fractions, [*found])), [*found], len(found) - 1)
    return found and {m: Fraction(int(c.numerator), int(c.denominator)) for m, c in found.items()}


def _remainder(value: int | Fraction) -> int:
    return value.numerator * pow(value.denominator, -1, _PRIME) % _PRIME


def _products(rows: Sequence[Any], monomials: Sequence[Monomial]) -> list[list[Any]]:
    return [[prod([row[place] for place in monomial]) for monomial in monomials] for row in rows]


def _in_echelon_form(
    matrix: Any, monomials: Sequence[Monomial], start: int
) -> dict[Monomial, Any] | None:
    (reduced, rank), pivots = matrix.rref(), list[Monomial]()
    for column, monomial in enumerate(monomials):
        if len(pivots) < rank and reduced[len(pivots), column] != 0:
            pivots.append(monomial)
        elif column >= start:
            earlier = {pivot: -reduced[row, column] for row, pivot in enumerate(pivots)}
            return {m: c for m, c in earlier.items() if c != 0} | {monomial: 1}
    return None


def _among_intervals(
    rows: Sequence[Row], monomials: Sequence[Monomial], start: int
) -> dict[Monomial, Any] | None:
    """Gaussian elimination, column by column. A pivot is a number that is surely not 0."""
    pivots: list[tuple[int, list[Any], dict[Monomial, Any]]] = []
    for number, monomial in enumerate(monomials):
        check_time()
        column = [each for (each,) in _products(rows, [monomial])]
        parts: dict[Monomial, Any] = {monomial: 1}
        for row, earlier, its_parts in pivots:
            factor = quotient(column[row], earlier[row])
            column = [a - factor * b for a, b in zip(column, earlier, strict=True)]
            parts |= {m: parts.get(m, 0) - factor * c for m, c in its_parts.items()}
        pivot = next((row for row, value in enumerate(column) if sign(value)), None)
        if pivot is not None:
            pivots.append((pivot, column, parts))
        elif any(isinstance(e, Irrational) and e.interval.delta > _WIDEST_ZERO for e in column):
            raise TooCoarse
        elif number >= start:
            return {m: parts[m] for m in monomials if sign(parts.get(m, 0))}
    return None
