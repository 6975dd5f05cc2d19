"""A profile: a value as a function of the rate, enclosed in Taylor models.

The range of δ = ln(1 + i) is cut into pieces, and the value's own recursions run on each piece with
a Taylor model in the place of the rate.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction

from flint import arb
from sympy import Expr, Rational

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import MOST_TERMS
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ONE, ZERO, as_float, ball, ball_arithmetic
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.factors import NoCashFlows
from zinsfuss.numeric.interest.flows import Flows, flows_of
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide
from zinsfuss.numeric.interest.taylor_walker import TaylorWalker
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.numeric.walking import exact_table

_SIZE = 32
_MOST_PIECES = 64
_NARROWEST = 1e-7
# The range of δ is widened by this, so that the narrowest range is still wider than its rounding.
_HAIR = 1e-35
# A Taylor series does not depend on the width of its model; on a narrow one nothing is too wide.
_TINY = arb(2.0**-32)


@dataclass(frozen=True)
class Piece:
    """The value for δ = centre + width·u, with u from −1 to 1."""

    centre: arb
    width: arb
    value: TaylorModel

    @cached_property
    def rate(self) -> TaylorModel:
        return rate_model(self.centre, self.width)

    def halves(self) -> list["Piece"]:
        half = self.width / 2
        return [Piece(self.centre + side * half, half, self.value.half(side)) for side in (-1, 1)]

    def __str__(self) -> str:
        return _as_a_rate(self.centre)


def rate_model(centre: arb, width: arb, size: int = _SIZE) -> TaylorModel:
    """The rate i for δ = centre + width·u."""
    return TaylorModel.line(centre, width, size).exp() - 1


def delta_of(rate: Fraction | Expr) -> arb:
    return ball(1 + rate).log()


@dataclass(frozen=True)
class SampledValue:
    """The value at one rate, and what an error there is divided by: the value's size, or 1."""

    delta: arb
    rate: arb
    value: arb
    scale: arb


@dataclass(frozen=True, eq=False)
class RateProfile(ABC):
    """A value at the rates from `low` to `high`. `anchor` is the rate to expand at.

    Call the methods that give balls or Taylor models inside `ball_arithmetic`.
    """

    low: Fraction
    anchor: Fraction
    high: Fraction
    _: KW_ONLY
    accuracy: float = 1e-19
    """How tight the enclosure must be, relative to the value."""
    wants_absolute: bool = False
    keeps_anchor: bool = False
    """The user chose the anchor, so no form may be expanded elsewhere."""
    _series: dict[bool, list[Expr]] = field(default_factory=dict, init=False)
    _samples: dict[int, list[SampledValue]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if not self.low < self.high:
            raise FormulaError("the range of rates must rise from its first end to its last")
        if self.low <= -1:
            raise FormulaError("the range of rates must lie above -100%")
        if not self.low <= self.anchor <= self.high:
            raise FormulaError(
                f"the rate {float(self.anchor):.4%} to expand at is outside the range"
            )

    @property
    @abstractmethod
    def name(self) -> str:
        """What messages call the value."""

    @abstractmethod
    def _value_for(self, rate: TaylorModel) -> TaylorModel: ...

    def flows(self, by_date: bool = True) -> Flows:
        """The expected payments, as `flows_of` gives them."""
        raise NoCashFlows(f"{self.name} is not a sum of discounted payments")

    @property
    def rates(self) -> tuple[Expr, Expr, Expr]:
        return Rational(self.low), Rational(self.anchor), Rational(self.high)

    @cached_property
    @ball_arithmetic()
    def deltas(self) -> tuple[arb, arb]:
        """The ends of the range in δ."""
        return (delta_of(self.low) - _HAIR).lower(), (delta_of(self.high) + _HAIR).upper()

    @cached_property
    @ball_arithmetic()
    def pieces(self) -> list[Piece]:
        low, high = self.deltas
        found: list[Piece] = []
        for piece in self._enclosed((low + high) / 2, (high - low) / 2):
            found.append(piece)
            if len(found) > _MOST_PIECES:
                raise FormulaError("the range of rates is too wide to bound an error on it")
        return found

    def _enclosed(self, centre: arb, width: arb) -> Iterator[Piece]:
        """One piece if its model is tight enough, or else the pieces of both halves."""
        name, near = self.name, _as_a_rate(centre)
        try:
            value = self._value_for(rate_model(centre, width))
            is_zero = value.norm <= value.radius <= self.accuracy
            if is_zero or value.radius <= self.accuracy * value.norm:
                yield Piece(centre, width, value)
                return
        except TooWide:
            if width < _NARROWEST:
                raise FormulaError(f"{name} has a pole or a kink near {near}") from None
        if self.is_too_narrow(width):
            raise FormulaError(f"{name} loses too many digits near {near} to bound an error")
        for side in (-1, 1):
            yield from self._enclosed(centre + side * width / 2, width / 2)

    def is_too_narrow(self, width: arb) -> bool:
        """Whether a piece is so small a part of the range that halving it again is in vain."""
        low, high = self.deltas
        return width * 10**8 < (high - low).min(arb(0.1))

    @property
    @ball_arithmetic()
    def is_zero(self) -> bool:
        """As far as the enclosure can tell, like `is_constant`."""
        return all(piece.value.norm <= piece.value.radius for piece in self.pieces)

    @property
    @ball_arithmetic()
    def is_constant(self) -> bool:
        slopes = (each for piece in self.pieces for each in piece.value.polynomial.coeffs()[1:])
        return all(each.contains(0) for each in slopes)

    @cached_property
    @ball_arithmetic()
    def keeps_its_sign(self) -> bool:
        """True only if that is certain."""
        return all(_keeps_its_sign(piece.value) for piece in self.pieces)

    @property
    def is_relative(self) -> bool:
        """Whether errors are measured against the value, which then must keep away from 0."""
        return not self.wants_absolute and self.keeps_its_sign

    def at_delta(self, delta: arb) -> arb:
        """The value to about `accuracy`. This serves the fits, and is no enclosure."""
        piece = self._piece_at(delta)
        return piece.value.midpoints((delta - piece.centre) / piece.width).mid()

    def _piece_at(self, delta: arb) -> Piece:
        return min(self.pieces, key=lambda piece: (abs(delta - piece.centre) - piece.width).mid())

    @ball_arithmetic()
    def at(self, rate: Expr) -> Expr:
        return as_float(self.at_delta(delta_of(rate)))

    def samples(self, count: int) -> list[SampledValue]:
        """At Chebyshev's points, which crowd toward the ends as the extremes of an error do."""
        if count not in self._samples:
            low, high = self.deltas
            shares = [(arb(n) / (2 * count - 2)).sin_pi() ** 2 for n in range(count)]
            self._samples[count] = [self._sample(low + (high - low) * each) for each in shares]
        return self._samples[count]

    def _sample(self, delta: arb) -> SampledValue:
        value = self.at_delta(delta)
        scale = abs(value) if self.is_relative else ONE
        return SampledValue(delta.mid(), delta.expm1().mid(), value, scale)

    @ball_arithmetic()
    def taylor(self, count: int, in_delta: bool = False) -> list[Expr]:
        """The first coefficients at the anchor, in powers of the change in i or in δ."""
        if in_delta not in self._series:
            in_i = TaylorModel.line(ball(self.anchor), _TINY, MOST_TERMS)
            rate = rate_model(delta_of(self.anchor), _TINY, MOST_TERMS) if in_delta else in_i
            scaled = self._near_the_anchor(rate).polynomial
            series = [scaled[n] / _TINY**n for n in range(MOST_TERMS)]
            self._series[in_delta] = [as_float(ZERO if c.contains(0) else c) for c in series]
        return self._series[in_delta][:count]

    def _near_the_anchor(self, rate: TaylorModel) -> TaylorModel:
        """This serves the fits, so it need be no enclosure."""
        return self._value_for(rate)

    def model_of(self, form: Form, rate: TaylorModel | Fraction) -> TaylorModel:
        values = {name: Fraction(value.p, value.q) for name, value in form.coefficients.items()}
        return self._form_walker.model(form.template, values | {i: rate})

    @cached_property
    def _form_walker(self) -> TaylorWalker:
        """A closed form reads no table."""
        return TaylorWalker(lambda *_: Fraction(0), last_age=0)


@dataclass(frozen=True, eq=False)
class MemberProfile(RateProfile):
    """One member's value."""

    valuation: Valuation
    age: float
    spouse_age: float | None

    def __post_init__(self) -> None:
        super().__post_init__()
        # Whatever is wrong with the age or the basis is said here, as for a value.
        CompiledFunction(self.valuation)(self.age, float(self.anchor), self.spouse_age)

    @property
    def name(self) -> str:
        return self.valuation.name

    def flows(self, by_date: bool = True) -> Flows:
        return flows_of(self.valuation, self.age, self.spouse_age, by_date)

    def _value_for(self, rate: TaylorModel) -> TaylorModel:
        scope = self.valuation.scope(self.age, self.spouse_age)
        return self._walker.model(self.valuation.expression, scope | {i: rate})

    @cached_property
    def _walker(self) -> TaylorWalker:
        return TaylorWalker(*exact_table(self.valuation))


def _keeps_its_sign(value: TaylorModel, splits: int = 40) -> bool:
    """True only if that is certain. The range is halved for as long as its ends share a sign."""
    if not value.range.contains(0):
        return True
    if not splits or not value.polynomial(-ONE) * value.polynomial(ONE) > 0:
        return False
    return all(_keeps_its_sign(value.half(side), splits - 1) for side in (-1, 1))


def _as_a_rate(delta: arb) -> str:
    return f"{float(delta.expm1()):.2%}"
