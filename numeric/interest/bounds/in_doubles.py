"""How far a closed form, evaluated in doubles, can be from its value in exact arithmetic.

This is a running error analysis: on a stretch of rates, each part of the form gets a Taylor model
of its exact value and a bound on its error. With u = 2⁻⁵³, it assumes of the computer:

- A coefficient is read to within u of its size, or 2u if a spreadsheet needs it in two parts.
  The rate is within 2u, which allows for 3.3/100.
- +, −, × and / round to nearest. A sum or a product may be taken in any order, and any operation
  may be fused with another or be more precise. Brackets are not multiplied out.
- exp and log are within 4u, which is at least two units in the last place. So is a power xʸ, or
  else it is a repeated product if y is whole, and exp(y·log x) if not.
- A difference below 2⁻⁴⁸ of its operands may be set to 0, as spreadsheets do.
"""

import heapq
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import reduce
from itertools import count
from math import frexp, inf, prod

from flint import arb
from sympy import Expr, Rational, S, Symbol, exp, log

from zinsfuss.derivations.interest.export import as_written, fits_a_spreadsheet, in_sympy
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.balls import INFINITY, MINUS_ONE_TO_ONE, ONE, ZERO, ball_arithmetic
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain
from zinsfuss.numeric.interest.fits.values import is_workable
from zinsfuss.numeric.interest.profiles import Piece, RateProfile, SampledValue, rate_model
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide

# u and a thousandth more, so that n roundings in a row stay within n times this.
_UNIT = arb(1.1114e-16)
_FUNCTION_UNITS = 4
_SNAP_UNITS = 32
_OVERFLOW, _UNDERFLOW = arb(1e307), arb(1e-307)

_MODEL_SIZE = 8
_MOST_STRETCHES = 400
_WORTH_HALVING = 1.05


@ball_arithmetic()
def rounding_bound(
    form: Form, profile: RateProfile, enough: arb = ZERO, also: Iterable[Expr] = ()
) -> arb:
    """At least the error from rounding at any rate of the range, relative if the profile is.

    It covers the form as it is exported, as SymPy rearranges it, and in the shapes `also`. The
    stretch of the largest bound is halved until that is below `enough`, or hardly falls any more.
    """
    shapes = [as_written(form), *((shape, {}) for shape in in_sympy(form))]
    shapes += [(shape, form.coefficients) for shape in also]
    numbers = count()

    def bounded(piece: Piece, before: arb) -> Iterator[tuple[arb, int, arb, Piece]]:
        """Entries of the heap that cover a piece. `before` is the bound before it was halved."""
        number = next(numbers)
        try:
            rate = rate_model(piece.centre, piece.width, _MODEL_SIZE)
            error = max(_Analysis(rate, known).of(shape).error for shape, known in shapes)
            scale = piece.value.range.abs_lower() if profile.is_relative else ONE
        except TooWide:
            scale = ZERO
        if scale > 0:
            yield -(error / scale).upper(), number, before, piece
        elif profile.is_too_narrow(piece.width) or number > 10 * _MOST_STRETCHES:
            raise OutsideDomain(f"cannot be evaluated in doubles near {piece}")
        else:
            yield from (each for half in piece.halves() for each in bounded(half, before))

    waiting = [each for piece in profile.pieces for each in bounded(piece, INFINITY)]
    heapq.heapify(waiting)
    while True:
        negated, _, before, worst = heapq.heappop(waiting)
        bound = -negated
        if bound <= enough or before < bound * _WORTH_HALVING or len(waiting) > _MOST_STRETCHES:
            return bound
        for half in worst.halves():
            for each in bounded(half, bound):
                heapq.heappush(waiting, each)


def rounding_at(form: Form, points: list[SampledValue]) -> float:
    """The largest error from rounding at some rates: an estimate for the range, and no bound."""
    shape, known = as_written(form)
    try:
        return max(
            float(_Analysis(TaylorModel.of(each.rate), known).of(shape).error / each.scale)
            for each in points
        )
    except TooWide:
        return inf


class _Computed:
    """An exact value on a stretch, and how far the double that stands for it can be from it."""

    def __init__(self, exact: TaylorModel, error: arb = ZERO) -> None:
        self.exact, self.error = exact, error.upper()
        self.least, self.most = exact.range.abs_lower(), exact.range.abs_upper()
        if not self.most + self.error < _OVERFLOW:
            raise TooWide

    @property
    def double(self) -> arb:
        """A ball that holds all that the computer may get."""
        return self.exact.range + self.error * MINUS_ONE_TO_ONE

    @property
    def error_of_logarithm(self) -> arb:
        """How far the logarithm of the double's size can be from that of the exact value."""
        if not self.least > 2 * self.error:
            raise TooWide
        return self.error / (self.least - self.error)


class _Analysis:
    """Of the parts of one form, on one stretch of rates."""

    def __init__(self, rate: TaylorModel, coefficients: dict[Symbol, Expr]) -> None:
        self._coefficients = coefficients
        self._known = {i: _Computed(rate, 2 * _UNIT * rate.range.abs_upper())}

    def of(self, part: Expr) -> _Computed:
        if part not in self._known:
            self._known[part] = self._computed(part)
        return self._known[part]

    def _computed(self, part: Expr) -> _Computed:
        number = part.xreplace(self._coefficients) if (-part).is_Symbol or part.is_Atom else part
        if number.is_Rational or number.is_Float:
            return _read(number)
        if part.is_Add:
            return _sum([*map(self.of, part.args)])
        if part.is_Mul:
            return _product([*map(self.of, part.args)], len({*part.args} - {S.NegativeOne}) - 1)
        if part.is_Pow:
            exponent = part.exp.xreplace(self._coefficients)
            if exponent.is_Integer and (part.exp.is_Atom or (-part.exp).is_Atom):
                return _whole_power(self.of(part.base), int(exponent))
            return _power(self.of(part.base), self.of(part.exp))
        if isinstance(part, exp) or part == S.Exp1:
            argument = self.of(part.as_base_exp()[1])
            return _moved_by(argument.exact.exp(), argument.error + _FUNCTION_UNITS * _UNIT)
        if isinstance(part, log):
            return _logarithm(self.of(part.args[0]))
        raise OutsideDomain("is not a real number in the whole range")


def _read(number: Expr) -> _Computed:
    """A coefficient, as the computer reads it."""
    if not is_workable(number):
        raise TooWide
    value = Fraction(*Rational(number).as_numer_denom())
    read = _Computed(TaylorModel.of(value))
    if number.is_Rational and not fits_a_spreadsheet(number):
        return _Computed(read.exact, 2 * _UNIT * read.most + _UNDERFLOW)
    return read if float(value) == value else _Computed(read.exact, _UNIT * read.most + _UNDERFLOW)


def _half_a_last_place(size: arb) -> arb:
    """The most by which a number up to this size is rounded."""
    if not size < _OVERFLOW:
        raise TooWide
    _, exponent = frexp(float(max((size * 1.000001).upper(), _UNDERFLOW)))
    return _UNIT * arb(2) ** (exponent - 1) + _UNDERFLOW


def _sum(terms: list[_Computed]) -> _Computed:
    """In any order, no partial sum exceeds the total of the terms of one sign."""

    def total_of(sign: int) -> arb:
        return sum((max((sign * term.double).upper(), ZERO) for term in terms), ZERO).upper()

    total = _Computed(sum((term.exact for term in terms[1:]), terms[0].exact))
    smaller, larger = sorted([total_of(-1), total_of(1)])
    error = sum(term.error for term in terms) + (len(terms) - 2) * _half_a_last_place(larger)
    # A spreadsheet may set terms that nearly cancel to 0. They are then gone, so however often it
    # does that, it loses at most a share of the smaller total.
    snap = _SNAP_UNITS * _UNIT * smaller
    if len(terms) > 2 or not total.least > error + snap:
        error += snap
    return _Computed(total.exact, error + _half_a_last_place(total.most + error))


def _product(factors: list[_Computed], roundings: int) -> _Computed:
    sizes = [factor.most + factor.error for factor in factors]
    # In some order, the large factors come first and overflow, or the small ones and underflow.
    largest = prod(size.max(ONE) for size in sizes)
    if not largest < _OVERFLOW:
        raise TooWide
    error = prod(sizes) * (1 + roundings * _UNIT) - prod(factor.most for factor in factors)
    exact = reduce(TaylorModel.times, (factor.exact for factor in factors))
    return _Computed(exact, error + roundings * _UNDERFLOW * largest)


def _whole_power(base: _Computed, exponent: int) -> _Computed:
    own = max(_FUNCTION_UNITS + 1, abs(exponent)) * _UNIT
    if exponent < 0:
        return _moved_by(base.exact**exponent, -exponent * base.error_of_logarithm + own)
    error = (base.most + base.error) ** exponent * (1 + own) - base.most**exponent
    return _Computed(base.exact**exponent, error + _UNDERFLOW)


def _power(base: _Computed, exponent: _Computed) -> _Computed:
    """As exp(y·log x), and one more rounding for a reciprocal. A good `pow` errs less."""
    logarithm = _product([exponent, _logarithm(base)], 1)
    units = arb(_FUNCTION_UNITS + 1)
    if exponent.double.contains_integer():
        # The exponent may come out whole, and the power then be a repeated product.
        units += exponent.most
    return _moved_by(logarithm.exact.exp(), logarithm.error + units * _UNIT)


def _logarithm(argument: _Computed) -> _Computed:
    moved, exact = argument.error_of_logarithm, argument.exact.log()
    return _Computed(exact, moved + _FUNCTION_UNITS * _UNIT * (exact.range.abs_upper() + moved))


def _moved_by(exact: TaylorModel, error_of_logarithm: arb) -> _Computed:
    """A value whose double is off by a factor of up to exp(error_of_logarithm).

    It must not underflow either, since it may be a divisor.
    """
    value = _Computed(exact)
    if not (error_of_logarithm < 0.5 and value.least > _UNDERFLOW):
        raise TooWide
    return _Computed(exact, value.most * error_of_logarithm.expm1())
