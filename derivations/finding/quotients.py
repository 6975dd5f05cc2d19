"""Guessing a quantity as a quotient of two polynomials in others, from sampled values."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations, combinations_with_replacement
from math import comb
from typing import Any, NamedTuple

from sympy import Add, Expr, Mul

from zinsfuss.derivations.finding.dependence import Monomial, Row, TooCoarse, dependence, is_exact

TARGET = 0
"""The place in a row of the quantity that is to be expressed."""

# With more rows than unknowns, a relation that fits is no accident.
_SPARE_ROWS = 2
# Intervals are slow, and widen with each step.
_MOST_AMONG_INTERVALS, _HIGHEST_DEGREE_AMONG_INTERVALS = 32, 4


class Shape(NamedTuple):
    """The quotients whose polynomials have at most some degree in the values at some places."""

    places: tuple[int, ...]
    degree: int
    has_denominator: bool
    has_powers: bool = True
    """Without, no value is multiplied by itself, as in a recursion over several years."""

    @property
    def size(self) -> int:
        """The number of its coefficients."""
        count = len(self.places)
        above = comb(count + self.degree, count) if self.has_powers else 2**count
        return above + (above if self.has_denominator else 1)

    def monomials(self) -> tuple[list[Monomial], list[Monomial]]:
        """Those of the numerator, and those of the denominator times the target."""
        choose = combinations_with_replacement if self.has_powers else combinations
        above = [m for degree in range(self.degree + 1) for m in choose(self.places, degree)]
        return above, [(TARGET, *m) for m in (above if self.has_denominator else [()])]


def shapes(places: tuple[int, ...], highest_degree: int) -> Iterator[Shape]:
    if not places:
        yield Shape((), 0, has_denominator=False)
        return
    for has_denominator in (False, True):
        yield from (Shape(places, n, has_denominator) for n in range(1, highest_degree + 1))
        if len(places) > 1:
            yield Shape(places, len(places), has_denominator, has_powers=False)


def relations(
    rows: Callable[[int], Sequence[Row]], tried: Iterable[Shape], most_coefficients: int
) -> Iterator[tuple[Shape, dict[Monomial, Any] | None]]:
    """Each shape, the smallest first, with the relation of that shape if there is one.

    `rows` gives as many samples as it is asked for.
    """
    for shape in sorted(tried, key=lambda each: each.size):
        if shape.size > most_coefficients:
            return
        read = [[row[place] for place in (TARGET, *shape.places)] for row in rows(1)]
        is_small = (
            shape.size <= _MOST_AMONG_INTERVALS and shape.degree <= _HIGHEST_DEGREE_AMONG_INTERVALS
        )
        if is_small or is_exact(read):
            above, below = shape.monomials()
            with suppress(TooCoarse):
                found = dependence(rows(shape.size + _SPARE_ROWS), above + below, len(above))
                # Without a numerator, it only says that the denominator is 0 on these samples.
                is_empty = found and len(found) > 1 and all(TARGET in each for each in found)
                yield shape, None if is_empty else found


def solved_for_target(relation: Mapping[Monomial, Expr], names: Sequence[Expr]) -> Expr:
    """`names` are those of the places after the target's.

    >>> from sympy.abc import a
    >>> solved_for_target({(): -1, (0, 1): 2}, [a])
    1/(2*a)
    """
    terms = {
        monomial: Mul(coefficient, *(names[place - 1] for place in monomial if place != TARGET))
        for monomial, coefficient in relation.items()
    }
    above = Add(*(-term for monomial, term in terms.items() if TARGET not in monomial))
    return above / Add(*(term for monomial, term in terms.items() if TARGET in monomial))
