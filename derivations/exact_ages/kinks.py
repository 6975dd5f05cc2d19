"""The pieces of a year on which an integrand is smooth.

A birthday within the year shows as floor, min or max of a straight line in the time. Whoever
integrates first finds the exact times at which these jump or bend. Between two such times, each of
them is a fixed number or one of its arguments.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import pairwise
from math import ceil, floor

import sympy
from sympy import Abs, Basic, Dummy, Expr, Max, Min, Symbol

from zinsfuss.derivations.arguments import Names, Scope, Term, canonical, is_exact
from zinsfuss.derivations.exact_ages.parts import IsZero, PositivePart
from zinsfuss.formulas.core.substitution import rebuilt

KINKS = (sympy.floor, sympy.ceiling, sympy.frac, IsZero, PositivePart, Abs, Max, Min)
_CASES: dict[str, Callable[[Fraction], int]] = {
    "floor": floor,
    "positive": lambda value: int(value > 0),
    "zero": lambda value: int(value == 0),
}


@dataclass(frozen=True)
class Piecemeal:
    """An integrand in which a whole-numbered symbol stands for each case that it tells apart.

    Each of `cases` is such a symbol, its kind, and the line in the time that decides it.

    >>> u = Symbol("u")
    >>> found = piecemeal(Max(0, u - sympy.Rational(1, 4)), u)
    >>> from zinsfuss.derivations.arguments import exact_term
    >>> for piece in found.pieces(1, (), (), lambda line, names: exact_term(line, names, None)):
    ...     print(*piece)
    0 1/4 (1,)
    1/4 1 (0,)
    """

    integrand: Expr
    time: Symbol
    cases: tuple[tuple[Symbol, str, Expr], ...]

    def names(self, outer: Names) -> Names:
        """Those of the integrand: the time, the cases, and the names around it."""
        return self.time, *(symbol for symbol, _, _ in self.cases[::-1]), *outer

    def pieces(
        self,
        length: Fraction | int,
        names: Names,
        scope: Scope,
        exact: Callable[[Expr, Names], Term],
    ) -> list[tuple[Fraction, Fraction, Scope]]:
        """From 0 to `length`: the ends of each piece, and the values of all names but the time."""
        found = [(Fraction(0), Fraction(length), scope)] * (length > 0)
        for symbol, kind, line in self.cases:
            at = exact(line, (self.time, *names))
            found = [part for piece in found for part in _parted(*piece, kind, at)]
            names = symbol, *names
        return found


def _parted(
    first: Fraction, last: Fraction, scope: Scope, kind: str, line: Term
) -> Iterator[tuple[Fraction, Fraction, Scope]]:
    at_first, at_last = (Fraction(line((canonical(end), *scope))) for end in (first, last))
    slope, (low, high) = (at_last - at_first) / (last - first), sorted((at_first, at_last))
    levels = range(floor(low) + 1, ceil(high)) if kind == "floor" else [0] * (low < 0 < high)
    ends = sorted([first, last, *(first + (level - at_first) / slope for level in levels)])
    for start, end in pairwise(ends):
        yield start, end, (_CASES[kind](at_first + slope * ((start + end) / 2 - first)), *scope)


def is_a_line(part: Expr, time: Symbol) -> bool:
    """Whether it is straight in the time, and can be computed in fractions."""
    return is_exact(part) and bool(part.is_polynomial(time)) and part.diff(time, 2) == 0


@lru_cache(maxsize=1000)
def piecemeal(integrand: Expr, time: Symbol) -> Piecemeal:
    cases: dict[tuple[str, Expr], Symbol] = {}

    def case(kind: str, line: Expr) -> Symbol:
        return cases.setdefault((kind, line), Dummy(kind, integer=True))

    def larger(left: Expr, right: Expr) -> Expr:
        wins = case("positive", left - right)
        return wins * left + (1 - wins) * right

    def resolved(kind: type, line: Expr, *others: Expr) -> Expr:
        if kind in (Max, Min, Abs):
            way, lines = -1 if kind is Min else 1, (line, *(others or [-line]))
            return way * reduce(larger, (way * each for each in lines))
        if kind is PositivePart:
            return case("positive", line) * line
        if kind is IsZero:
            return case("zero", line)
        if kind is sympy.ceiling:
            return -case("floor", -line)
        return case("floor", line) if kind is sympy.floor else line - case("floor", line)

    def walk(part: Basic) -> Basic:
        if not part.has_free(time):
            return part
        inner = [*map(walk, part.args)]
        is_a_kink = part.func in KINKS and any(each.has_free(time) for each in inner)
        # A kink that moves with the index of an inner sum has no one place.
        is_in_one_place = is_a_kink and part.free_symbols <= integrand.free_symbols
        if is_in_one_place and all(is_a_line(each, time) for each in inner):
            return resolved(part.func, *inner)
        return rebuilt(part, dict(zip(part.args, inner, strict=True)).__getitem__)

    smooth = walk(integrand)
    return Piecemeal(smooth, time, tuple((symbol, *key) for key, symbol in cases.items()))
