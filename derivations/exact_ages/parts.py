"""Parts of a year, and what is left of an expression in exact ages once it is lowered."""

from collections.abc import Iterable
from typing import Any

from sympy import Add, Basic, Expr, Function, Integral, Rational, S, Symbol, floor, frac, sift

from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.symbols import in_argument_order, is_whole

# A time that is shorter than this is taken for the rounding of an age, and begins no further year.
HAIR = Rational(1, 10**9)


class Part(Symbol):
    """A part of a year: at least 0, and less than 1."""


class Time(Part):
    """The time within a year, as the variable of an integral."""


def part_of(years: Symbol) -> Part:
    """What an age or a term has beyond its whole years."""
    return Part(f"the part of a year in {years.name}", nonnegative=True)


def with_parts(symbols: Iterable[Symbol]) -> dict[Symbol, Expr]:
    """For each age or term, its exact value: itself, now whole, and its part."""
    return {each: each + part_of(each) for each in in_argument_order({*symbols})}


def new_time(*beside: Basic) -> Time:
    """A variable for the time within a year, which none of these expressions has."""
    taken = {each.name for expression in beside for each in expression.atoms(Time)}
    names = ("u" + "'" * count for count in range(len(taken) + 1))
    return Time(next(name for name in names if name not in taken), nonnegative=True)


def split(years: Expr) -> tuple[Expr, Expr]:
    """The whole years, and the part of a year that is left.

    >>> from zinsfuss.formulas import x
    >>> split(x + Rational(5, 2))
    (x + 2, 1/2)
    """
    whole, others = sift(Add.make_args(years), is_whole, binary=True)
    rest = Add(*others)
    if rest == 0 or isinstance(rest, Part):
        return Add(*whole), rest
    return Add(*whole) + floor(rest), frac(rest)


class IsZero(Function):
    """1 if its argument is 0, and else 0. It picks a case, and so has the derivative 0."""

    is_real = True

    @classmethod
    def eval(cls, value: Expr) -> Expr | None:
        return None if value.is_zero is None else S(int(value.is_zero))

    def fdiff(self, argindex: int = 1) -> Expr:
        return S.Zero


class PositivePart(Function):
    """max(0, years). SymPy's `Max` compares its arguments anew at each substitution, and slowly."""

    is_real = is_nonnegative = True

    @classmethod
    def eval(cls, years: Expr) -> Expr | None:
        return years if years.is_nonnegative else S.Zero if years.is_nonpositive else None

    def _eval_is_integer(self) -> bool | None:
        return self.args[0].is_integer or None


def shorter(first: Expr, second: Expr) -> Expr:
    """The lesser of two times. Where that is the first, it is so exactly."""
    return first - PositivePart(first - second)


def has_begun(years: Expr) -> Expr:
    """1 if so many years are more than a hair, and else 0."""
    return 1 - IsZero(PositivePart(years - HAIR))


class PartIntegral(Integral):
    """An integral from 0 to at most 1, whose variable is a `Part`.

    The rate enters its integrand only as a discount factor; see `integrals.discounted_terms`.
    """

    @property
    def free_symbols(self) -> set[Symbol]:
        return set(self._symbols)

    @cached_property
    def _symbols(self) -> frozenset[Symbol]:
        time, *ends = self.limits[0]
        return frozenset(self.function.free_symbols - {time}).union(*(e.free_symbols for e in ends))

    def _eval_is_zero(self) -> Any:
        """SymPy would search the whole integrand, each time that it multiplies by this."""
        return None


class Moment(Function):
    """Moment(integral, k) is ∫ (u − h/2)ᵏ·g(u) du / k!, for a `PartIntegral` of g from 0 to h."""

    is_real = True
