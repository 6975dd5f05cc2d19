"""The integral of a discounted stream of payments over a part of a year, for any rate at once.

Let g(u) be the stream, and h the length of the part. With w = u − h/2,

    ∫ exp(−δ·u)·g(u) du = exp(−δ·h/2)·Σ (−δ)ᵏ·Mₖ,   where Mₖ = ∫ wᵏ·g(u) du / k!.

The *moments* Mₖ know no rate. They are found once, with a rigorous error, from Taylor models of g
on pieces that are halved until they are tight. So it does no harm if g has a jump or a pole close
by. What is left for each rate is a short polynomial.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache, reduce
from itertools import chain
from math import factorial
from typing import Any, NamedTuple

from flint import arb, arb_poly
from sympy import Expr, Integral, Max, Min, Symbol, ceiling, floor, frac

from zinsfuss.derivations.arguments import Names, Scope, Term
from zinsfuss.derivations.evaluation import Lookup
from zinsfuss.derivations.exact_ages.equations import Horizon, Provided, is_a_solution
from zinsfuss.derivations.exact_ages.integrals import discounted_terms, discounting_written_out
from zinsfuss.derivations.exact_ages.kinks import piecemeal
from zinsfuss.derivations.exact_ages.parts import Moment, PartIntegral
from zinsfuss.derivations.exact_ages.solving import (
    SolvingEvaluator,
    by_solution,
    component_of,
    provided,
)
from zinsfuss.derivations.exact_ages.spans import SmoothSpan
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import BirthYear
from zinsfuss.formulas.core.nodes import Node, columns_in
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import MINUS_ONE_TO_ONE, ONE, ZERO, ball, ball_arithmetic, midpoint
from zinsfuss.numeric.exact_ages.kolmogorov import solved
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide
from zinsfuss.numeric.walking import Walker

SIZE = 32
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-26, 1e-40
_NARROWEST, _MOST_TRIES = 1e-45, 20_000
_MOVES = (
    "an integral over time moves with the rate, or with the variable of another integral; write "
    "it as a single integral"
)


class TimePiece(NamedTuple):
    """A function of the time centre + width·u, for u from −1 to 1."""

    centre: arb
    width: arb
    model: TaylorModel


class Moments:
    """Those of one stream. `size` bounds the integral of its absolute value."""

    def __init__(self, pieces: list[TimePiece], length: arb) -> None:
        self.pieces, self.half = pieces, length / 2
        self.size = sum((2 * e.width * (e.model.norm + e.model.radius) for e in pieces), ZERO)
        self.is_never_negative = all(each.model.range >= 0 for each in pieces)
        self._error = sum((2 * each.width * each.model.radius for each in pieces), ZERO)
        self._offsets = [arb_poly([each.centre - self.half, each.width]) for each in pieces]
        self._weighted = [each.model.midpoints * each.width for each in pieces]
        self._found: list[arb] = []

    def __getitem__(self, order: int) -> arb:
        while (k := len(self._found)) <= order:
            areas = (each.integral() for each in self._weighted)
            total = sum((each(ONE) - each(-ONE) for each in areas), ZERO)
            self._found.append(
                (total + self._error * self._power(k) * MINUS_ONE_TO_ONE) / factorial(k)
            )
            self._weighted = [a * b for a, b in zip(self._weighted, self._offsets, strict=True)]
        return self._found[order]

    def _power(self, order: int) -> arb:
        return self.half.abs_upper() ** order if order else ONE

    def discounted(self, force: TaylorModel, accuracy: float = 1e-40) -> TaylorModel:
        """The integral at a force of interest. Lagrange's bound covers the series' tail."""
        reach = (force.range.abs_upper() * self.half).abs_upper()
        if not reach < 100:
            raise TooWide
        count, left_out = 1, reach * reach.exp()
        while not left_out < accuracy:
            count += 1
            left_out *= reach / count
        series, falling = TaylorModel.of(0), -force
        for order in reversed(range(count)):
            series = series.times(falling) + self[order]
        series += left_out * self.size * MINUS_ONE_TO_ONE
        return series.times(falling.times(self.half).exp())


def tight_pieces(
    function: Callable[[TaylorModel], Any], first: arb, last: arb
) -> Iterator[TimePiece]:
    """From first to last, pieces on which the function's model is tight, or its area tiny."""
    waiting = [((first + last) / 2, (last - first) / 2)]
    for _ in range(_MOST_TRIES):
        if not waiting:
            return
        centre, width = waiting.pop()
        if (model := _tight_model(function, centre, width)) is not None:
            yield TimePiece(centre, width, model)
        elif abs(width) < _NARROWEST:
            break
        else:
            waiting += [(centre + width / 2, width / 2), (centre - width / 2, width / 2)]
    raise FormulaError(
        "an integral cannot be computed: its integrand is undefined or unbounded within a year, "
        "or changes too fast"
    )


def _tight_model(
    function: Callable[[TaylorModel], Any], centre: arb, width: arb
) -> TaylorModel | None:
    # A plain ball gets past a kink or a root at 0, on a piece that is narrow enough.
    for time in (TaylorModel.line(centre, width, SIZE), TaylorModel.of(arb(centre, abs(width)))):
        try:
            model = TaylorModel.of(function(time))
            error = model.radius if model.range.is_finite() else arb.pos_inf()
        except TooWide:
            continue
        is_tight = error <= _RELATIVE_ERROR * model.norm or error * abs(width) <= _ABSOLUTE_ERROR
        return model if is_tight else None
    return None


class TimeWalker(Walker, SolvingEvaluator):
    """Evaluates what knows no rate, with a Taylor model for the time within a year.

    Use it inside `ball_arithmetic`.

    >>> from sympy import exp
    >>> from zinsfuss.derivations.exact_ages.parts import new_time
    >>> u = new_time()
    >>> with ball_arithmetic():
    ...     area = TimeWalker(None, 0).value(PartIntegral(exp(u), (u, 0, 1)), {})
    ...     print(area.range.str(20, radius=False))
    1.7182818284590452354
    """

    def __init__(
        self, lookup: Lookup, last_age: int, by_birth_year: bool = False, must_enclose: bool = False
    ) -> None:
        """With `must_enclose`, a derivative is refused that would be a difference quotient."""
        super().__init__(lookup, last_age, by_birth_year)
        self._must_enclose = must_enclose
        self._moments = cache(self._new_moments)

    def varying(self, value: Any) -> TaylorModel:
        return TaylorModel.of(value)

    @ball_arithmetic()
    def in_decimals(self, expression: Expr, values: Mapping[Symbol, Any]) -> Decimal:
        """The middle of its ball, or exactly 0 if the ball holds that."""
        found = self.varying(self.value(expression, {e: Fraction(values[e]) for e in values})).range
        return Decimal(0 if found.contains(0) else found.mid().str(40, radius=False))

    def moments(
        self, stream: Expr, time: Symbol, length: Any, names: Names, scope: Scope
    ) -> Moments:
        """Those from 0 to `length` of a stream, whose other symbols have values in `scope`."""
        used, reads = _inputs_of(stream)
        known = {
            name: value
            for name, value in zip(names[::-1], scope[::-1], strict=True)
            if name in used or (reads and isinstance(name, BirthYear))
        }
        if not all(isinstance(each, int | Fraction) for each in (length, *known.values())):
            raise FormulaError(_MOVES)
        return self._moments(stream, time, length, tuple(known), tuple(known.values()))

    def _new_moments(
        self, stream: Expr, time: Symbol, length: Fraction, names: Names, scope: Scope
    ) -> Moments:
        if terms := by_solution(stream, time):
            at_the_end = (time, *names), (length, *scope)
            paid = (self._paid(node, factor, *at_the_end) for node, factor in terms)
            return Moments([*chain.from_iterable(paid)], ball(length))
        smooth, pieces = piecemeal(stream, time), list[TimePiece]()
        term = self._term(smooth.integrand, smooth.names(names))
        if any(each.has_free(time) for each in smooth.integrand.atoms(floor, ceiling, frac)):
            raise FormulaError("an integrand may only step at even intervals, as floor(2*u) does")
        for first, last, inner in smooth.pieces(length, names, scope, self._argument):
            at = _at_a_time(term, inner)
            pieces += tight_pieces(at, ball(first), ball(last))
        return Moments(pieces, ball(length))

    def _paid(self, node: Node, factor: Expr, names: Names, scope: Scope) -> Iterator[TimePiece]:
        """What a stream of Kolmogorov's equations has paid, times a factor that has no kink."""
        at = _at_a_time(self._term(factor, names), scope[1:])
        solutions = self._solutions(node, names)(scope)
        for weight, (ends, steps) in solutions:
            for centre, width, paid in steps:
                model = paid[component_of(node) - len(ends)]
                if len(solutions) > 1:
                    model = TaylorModel(model.midpoints * ball(weight), model.size)
                piece = TimePiece(centre, width, model)
                yield from [piece] if factor == 1 else _times(piece, at)

    def _solve(self, states: Sequence[str], streams: int, spans: tuple[SmoothSpan, ...]) -> Any:
        return solved(states, streams, spans, self._term)

    def _as_fraction(self, value: Any) -> Fraction:
        return midpoint(value.range)

    def _nudge(self, value: Fraction) -> Fraction:
        """So small that the solver takes the same steps, whose errors then cancel."""
        if self._must_enclose:
            raise FormulaError(
                "a derivative in what the intensities or amounts of a continuous model depend on "
                "has no rigorous bound"
            )
        return abs(value) / 2**60 or Fraction(1, 2**70)

    def _combined(self, terms: list[tuple[Any, Any]]) -> Any:
        total = sum((ball(weight) * value for weight, value in terms), ZERO)
        return 0 if total.is_zero() else TaylorModel.of(total if len(terms) == 1 else total.mid())

    def power(self, base: Any, exponent: Any) -> Any:
        is_ball = isinstance(base, TaylorModel) and base.size == 1
        if is_ball and base.range.contains(0) and isinstance(exponent, Fraction) and exponent > 0:
            return TaylorModel.of(ZERO.union(base.range.abs_upper() ** ball(exponent)))
        return super().power(base, exponent)

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if isinstance(expression, Moment):
            stream, time, _, upper = binder_parts(expression.args[0])
            length, order = self._argument(upper, names), int(expression.args[1])
            return lambda scope: self.varying(
                self.moments(stream, time, length(scope), names, scope)[order]
            )
        if not isinstance(expression, Max | Min):
            return super()._build_term(expression, names)
        choice, parts = super()._build_term(expression, names), expression.args
        in_balls, terms = (
            getattr(arb, expression.func.__name__.lower()),
            [self._term(e, names) for e in parts],
        )

        def past_a_kink(scope: Scope) -> Any:
            try:
                return choice(scope)
            except TooWide:
                return TaylorModel.of(
                    reduce(in_balls, (self.varying(e(scope)).range for e in terms))
                )

        return past_a_kink

    def _integral(self, integral: Integral, names: Names, scope: Scope) -> Any:
        body, time, *limits = binder_parts(integral)
        if isinstance(integral, PartIntegral):
            length = self._argument(limits[1], names)(scope)
            return self.varying(self.moments(body, time, length, names, scope)[0])
        # A Taylor model has one variable, so this time would be mistaken for an outer one.
        read = (scope[names.index(name)] for name in body.free_symbols - {time})
        if any(isinstance(each, TaylorModel) and each.size > 1 for each in read):
            raise FormulaError(_MOVES)
        at = _at_a_time(self._term(body, (time, *names)), scope)
        first, last = (self.varying(self._term(each, names)(scope)) for each in limits)
        # Such as a law's force up to a moving age: up to the middle of that, and then onward.
        middles = [each.midpoints[0] for each in (first, last)]
        between = Moments([*tight_pieces(at, middles[0], middles[1])], ZERO)[0]
        return _onward(at, last, middles[1]) - _onward(at, first, middles[0]) + between


class IntegratingWalker(Walker):
    """A walker in the rate, which has a `TimeWalker` on its table for the integrals over time."""

    _must_enclose = True

    @cached_property
    def _over_time(self) -> TimeWalker:
        return TimeWalker(self._lookup, self._last_age, self._by_birth_year, self._must_enclose)

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if isinstance(expression, Provided):
            return provided(self._term(expression.args[0], names), expression)
        if not is_a_solution(expression) and not isinstance(expression, Horizon):
            return super()._build_term(expression, names)
        used = _inputs_of(expression)[0]
        places = {e: names.index(e) for e in names if e in used or isinstance(e, BirthYear)}

        @cache
        def found(values: Scope) -> Any:
            if not all(isinstance(each, int | Fraction) for each in values):
                raise FormulaError("an intensity of a continuous model cannot move with the rate")
            value = self._over_time.value(expression, dict(zip(places, values, strict=True)))
            return self.varying(value.range) if isinstance(value, TaylorModel) else value

        return lambda scope: found(tuple([scope[at] for at in places.values()]))

    def _discounted_terms(
        self, integral: Integral, names: Names, scope: Scope
    ) -> list[tuple[Any, Any, Moments]] | None:
        """The factor, force and moments of each term. None unless the rate only discounts."""
        body, time, lower, upper = binder_parts(integral)
        terms = discounted_terms(discounting_written_out(body, time), time)
        if terms is None or lower != 0 or upper.has_free(i):
            return None
        if (length := self._argument(upper, names)(scope)) < 0:
            return None
        return [
            (
                self._term(factor, names)(scope),
                self._term(force, names)(scope),
                self._over_time.moments(stream, time, length, names, scope),
            )
            for factor, force, stream in terms
        ]


@lru_cache(maxsize=1000)
def _inputs_of(stream: Expr) -> tuple[set[Symbol], bool]:
    """Its symbols, and whether it reads a table."""
    return stream.free_symbols, bool(columns_in(stream))


def _at_a_time(term: Term, scope: Scope) -> Callable[[TaylorModel], Any]:
    return lambda time: term((time, *scope))


def _times(piece: TimePiece, factor: Callable[[TaylorModel], Any]) -> Iterator[TimePiece]:
    """The product of a piece and a function, on as many parts of it as the function needs."""
    parts = [*tight_pieces(factor, piece.centre - piece.width, piece.centre + piece.width)]
    if len(parts) == 1:
        yield piece._replace(model=piece.model.times(parts[0].model))
        return
    for centre, width, model in parts:
        inside = arb_poly([(centre - piece.centre) / piece.width, width / piece.width])
        own = TaylorModel(piece.model.polynomial(inside), piece.model.size)
        yield TimePiece(centre, width, own.times(model))


def _onward(function: Callable[[TaylorModel], Any], end: TaylorModel, start: arb) -> TaylorModel:
    """The integral from `start` to an end that is a straight line through it, or nearly."""
    slope = end.midpoints[1]
    if end.midpoints.degree() > 1:
        raise TooWide
    reach = TaylorModel.of(function(TaylorModel.of(end.range.union(start)))).range
    slack = reach.abs_upper() * end.radius * MINUS_ONE_TO_ONE
    if slope.is_zero():
        return TaylorModel.of(slack)
    inner = TaylorModel.of(function(TaylorModel.line(start, slope, end.size)))
    error = inner.radius * abs(slope) * MINUS_ONE_TO_ONE
    return TaylorModel(inner.midpoints.integral() * slope + (slack + error), end.size).times(1)
