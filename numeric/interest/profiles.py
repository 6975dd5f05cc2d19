"""One member's value as a function of the rate, enclosed in Taylor models."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cached_property
from typing import Any

from sympy import Expr, Float, Integral, Rational, Symbol

from zinsfuss.derivations.arguments import Names, Scope
from zinsfuss.formulas.basics.discounting import mean_discount
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.interest.taylor import CONTEXT, TaylorModel, TooWide, decimal
from zinsfuss.numeric.interest.walking import RecursiveEvaluator
from zinsfuss.numeric.valuation import Valuation

DIGITS = CONTEXT.prec
_SIZE = 32
_MOST_PIECES = 64
_NARROWEST = Decimal("1e-7")
# A Taylor series does not depend on the width of its model; on a narrow one nothing is too wide.
_TINY = Decimal("1e-6")


class TaylorEvaluator(RecursiveEvaluator):
    """Evaluates with a Taylor model for the rate."""

    def power(self, base: Any, exponent: Any) -> TaylorModel:
        return (TaylorModel.of(base).log * exponent).exp()

    def elementary(self, name: str, value: Any) -> TaylorModel:
        return TaylorModel.of(value).log if name == "log" else TaylorModel.of(value).exp()

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> TaylorModel:
        """ln(1 + i)/i, by its series where i may be 0."""
        if integral != mean_discount.expression:
            raise FormulaError(f"the error of a form for {integral} cannot be bounded")
        rate = TaylorModel.of(scope[names.index(i)])
        largest = rate.norm + rate.radius
        if largest > Decimal("0.25"):
            return (rate + 1).log * rate.reciprocal
        count = 70
        series = TaylorModel.of(0)
        for power in reversed(range(count)):
            series = series * -rate + Fraction(1, power + 1)
        return replace(series, radius=series.radius + largest**count)


@dataclass(frozen=True)
class Piece:
    """The value for δ = centre + width·u."""

    centre: Decimal
    width: Decimal
    value: TaylorModel

    @cached_property
    def rate(self) -> TaylorModel:
        return rate_model(self.centre, self.width)

    def halves(self) -> list["Piece"]:
        half = self.width / 2
        return [Piece(self.centre + side * half, half, self.value.half(side)) for side in (-1, 1)]

    def __str__(self) -> str:
        return f"{self.centre.exp() - 1:.2%}"


def rate_model(centre: Decimal, width: Decimal, size: int = _SIZE) -> TaylorModel:
    return TaylorModel.line(centre, width, size).exp() - 1


@dataclass(frozen=True, eq=False)
class MemberProfile:
    """`accuracy` is how tight the enclosure must be, relative to the value.

    With `keeps_anchor`, the user chose the rate to expand at, and no form may move it.
    """

    valuation: Valuation
    age: int
    spouse_age: int | None
    low: Fraction
    anchor: Fraction
    high: Fraction
    accuracy: Decimal = Decimal("1e-19")
    wants_absolute: bool = False
    keeps_anchor: bool = False
    _series: dict[bool, list[Expr]] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if not self.low < self.high:
            raise FormulaError("the range of rates must rise from its first end to its last")
        if not self.low <= self.anchor <= self.high:
            raise FormulaError(
                f"the rate {float(self.anchor):.4%} to expand at is outside the range"
            )
        # Whatever is wrong with the age or the basis is said here, as for a value.
        CompiledFunction(self.valuation)(self.age, float(self.anchor), self.spouse_age)

    @cached_property
    def _evaluator(self) -> TaylorEvaluator:
        return TaylorEvaluator(self.valuation)

    @property
    def rates(self) -> tuple[Expr, Expr, Expr]:
        return Rational(self.low), Rational(self.anchor), Rational(self.high)

    @cached_property
    def deltas(self) -> tuple[Decimal, Decimal]:
        """The range in δ, a hair wider."""
        with localcontext(CONTEXT):
            low, high = (
                decimal(1 + rate).ln().quantize(Decimal("1e-36")) for rate in (self.low, self.high)
            )
            return low - Decimal("1e-35"), high + Decimal("1e-35")

    def is_too_narrow(self, piece: Piece) -> bool:
        """Whether a piece is so small a part of the range that halving it again is in vain."""
        low, high = self.deltas
        return piece.width * 10**8 < min(high - low, Decimal("0.1"))

    @cached_property
    def pieces(self) -> list[Piece]:
        low, high = self.deltas
        found: list[Piece] = []
        with localcontext(CONTEXT):
            for piece in self._enclosed((low + high) / 2, (high - low) / 2):
                found.append(piece)
                if len(found) > _MOST_PIECES:
                    raise FormulaError("the range of rates is too wide to bound an error on it")
        return found

    def _enclosed(self, centre: Decimal, width: Decimal) -> Iterator[Piece]:
        try:
            value = self._model(rate_model(centre, width))
            is_zero = value.norm <= value.radius <= self.accuracy
            if is_zero or value.radius <= self.accuracy * value.norm:
                yield Piece(centre, width, value)
                return
        except TooWide:
            if width < _NARROWEST:
                near = f"{centre.exp() - 1:.2%}"
                raise FormulaError(
                    f"{self.valuation.name} has a pole or a kink near {near}"
                ) from None
        for side in (-1, 1):
            yield from self._enclosed(centre + side * width / 2, width / 2)

    @property
    def is_zero(self) -> bool:
        return all(piece.value.norm <= piece.value.radius for piece in self.pieces)

    @property
    def is_constant(self) -> bool:
        return not any(piece.value.coefficients[1:].any() for piece in self.pieces)

    @cached_property
    def is_relative(self) -> bool:
        """Whether errors are measured against the value, which then must keep away from 0."""
        with localcontext(CONTEXT):
            return not self.wants_absolute and all(_keeps_its_sign(p.value) for p in self.pieces)

    def at_delta(self, delta: Decimal) -> Decimal:
        with localcontext(CONTEXT):
            piece = min(self.pieces, key=lambda piece: abs(delta - piece.centre) - piece.width)
            return piece.value.at((delta - piece.centre) / piece.width)

    def at(self, rate: Expr) -> Expr:
        with localcontext(CONTEXT):
            return as_float(self.at_delta(decimal(1 + Fraction(rate.p, rate.q)).ln()))

    def taylor(self, count: int, in_delta: bool = False) -> list[Expr]:
        if len(self._series.get(in_delta, ())) < count:
            size = max(2 * count, 8)
            with localcontext(CONTEXT):
                centre = decimal(self.anchor)
                rate = (
                    rate_model((1 + centre).ln(), _TINY, size)
                    if in_delta
                    else TaylorModel.line(centre, _TINY, size)
                )
                scaled = [*self._model(rate).coefficients, *[Decimal(0)] * size]
                self._series[in_delta] = [as_float(scaled[n] / _TINY**n) for n in range(size)]
        return self._series[in_delta][:count]

    def model_of(self, expression: Expr, values: Mapping[Symbol, Any]) -> TaylorModel:
        """Of a closed form, for a model of the rate among the `values`."""
        return TaylorModel.of(self._evaluator.value(expression, dict(values)))

    def _model(self, rate: TaylorModel) -> TaylorModel:
        self._evaluator.forget()
        scope = self.valuation.scope(self.age, self.spouse_age)
        return self.model_of(self.valuation.expression, scope | {i: rate})


def _keeps_its_sign(value: TaylorModel, splits: int = 40) -> bool:
    if value.sign:
        return True
    is_open = splits and value.at(Decimal(-1)) * value.at(Decimal(1)) > value.radius**2
    return bool(is_open) and all(_keeps_its_sign(value.half(side), splits - 1) for side in (-1, 1))


def as_float(value: object) -> Expr:
    return Float(str(value), DIGITS)
