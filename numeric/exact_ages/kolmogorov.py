"""Kolmogorov's forward equations, solved by Taylor series with a rigorous error.

In each step the intensities are Taylor models in the time, and a series proposes a polynomial for
each chance. Put into the equations, the polynomials leave a residual. Chances are only passed on
and never multiply, so the errors of all states together grow by at most the integral of that.

The series needs a step in which few moves are expected. That is what limits the intensities of the
states that people enter. A state that nobody enters may be left at any speed, since it is soon
empty. Use all of this inside `ball_arithmetic`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

from flint import arb, arb_poly
from sympy import Expr

from zinsfuss.derivations.arguments import Names, Term
from zinsfuss.derivations.exact_ages.solving import SolvedStretch
from zinsfuss.derivations.exact_ages.spans import (
    MOST_MOVES,
    NEGATIVE,
    STIFF,
    Row,
    SmoothMove,
    SmoothSpan,
    Unsolvable,
    passed_through,
)
from zinsfuss.numeric.balls import MINUS_ONE_TO_ONE, ONE, ZERO, ball
from zinsfuss.numeric.interest.taylor import TaylorModel, TooWide

_SIZE, _MOST_TERMS = 40, 90
# As shares of the chance that is left: the error of a step, and what its series may leave out.
_ERROR, _NEGLIGIBLE = 1e-24, 1e-34
_TINY, _NARROWEST, _MOST_TRIES = 1e-40, 1e-45, 1500
# The moves that are expected within one step. No round intensity is on the edge of this.
_MOVES_IN_A_STEP = 12.3
# A step's time runs from 0 to 1 for its series, and from −1 to 1 in a Taylor model.
_FROM_THE_START, _FROM_THE_MIDDLE = arb_poly([-1, 2]), arb_poly([0.5, 0.5])

Compile = Callable[[Expr, Names], Term]


class PaidInAStep(NamedTuple):
    """What each stream has paid by the time centre + width·u, for u from −1 to 1."""

    centre: arb
    width: arb
    paid: list[TaylorModel]


def solved(
    states: Sequence[str], streams: int, spans: tuple[SmoothSpan, ...], compile: Compile
) -> SolvedStretch:
    """For someone who starts in the first state. All tables and rates share the latest results."""
    kept = _kept(tuple(states), streams, spans)
    if not kept:
        solver = _SeriesSolver(states[0], streams, compile)
        for span in spans:
            solver.cross(span)
        kept.append(SolvedStretch([*map(solver.chance, states), *solver.paid], solver.steps))
    return kept[0]


@lru_cache(maxsize=4000)
def _kept(*problem: object) -> list[SolvedStretch]:
    return []


class _Instant:
    """The expressions of a span at one time, which is a Taylor model."""

    def __init__(self, span: SmoothSpan, time: TaylorModel, compile: Compile) -> None:
        self._span, self._time, self._compile = span, time, compile
        self._values: dict[Expr, TaylorModel] = {}
        self._failed: Expr | None = None
        self.gap = -time + span.last

    def __call__(self, part: Expr) -> TaylorModel:
        if part not in self._values:
            self._failed, term = part, self._compile(part, self._span.names)
            value = TaylorModel.of(term((self._time, *self._span.scope)))
            self._values[part], self._failed = _trimmed(value, _TINY * value.norm), None
        return self._values[part]

    def intensity(self, move: SmoothMove) -> TaylorModel:
        return self(move.calm) + (self(move.pole) * self.gap**-1 if move.pole != 0 else 0)

    @property
    def culprit(self) -> Expr:
        """The expression that has no model, or else the loosest."""
        if self._failed is not None:
            return self._failed
        return max(self._values, key=lambda e: (self(e).radius / (self(e).norm + _TINY)).mid())

    def dead_end(self, states: Iterable[str], time: Fraction) -> Unsolvable:
        """The error where those who must leave their state have nowhere to come to rest."""
        if self._failed is not None:
            return self._span.fault_in(self._failed, time)
        moves = (move for state in states for move in self._span.out_of(state))
        infinite = next(move for move in moves if move.at_once != 0 or move.at_the_end != 0)
        return Unsolvable(infinite.name, False, time, STIFF)


class _SeriesSolver:
    """Carries the chances, and what has been paid, from span to span."""

    def __init__(self, start: str, streams: int, compile: Compile) -> None:
        self._compile = compile
        self._chances = {start: ONE}
        """Exact numbers, for the states in which someone can be."""
        self._error = ZERO
        """A bound on the sum of their distances from the true chances."""
        self._at_most: dict[str, arb] = {}
        """For each state that nobody enters, a bound on its true chance."""
        self.paid = [ZERO] * streams
        self.steps: list[PaidInAStep] = []

    def chance(self, state: str) -> arb | int:
        if state not in self._chances:
            return 0
        return self._chances[state] + self._error_in(state, self._error) * MINUS_ONE_TO_ONE

    def _error_in(self, state: str, error: arb) -> arb:
        return self._at_most[state] if self._is_empty(state) else error

    def _is_empty(self, state: str) -> bool:
        return state in self._at_most and self._chances[state].is_zero()

    @property
    def _left(self) -> arb:
        return (sum(map(abs, self._chances.values()), ZERO) + 1e-260).mid()

    def cross(self, span: SmoothSpan) -> None:
        self._span, self._states = span, span.reached_from(self._chances)
        self._has_a_pole = any(span.has(state, "pole") for state in self._states)
        self._chances = {state: self._chances.get(state, ZERO) for state in self._states}
        entered = {move.target for state in self._states for move in span.out_of(state)}
        self._at_most = {
            state: self._at_most.get(state, (abs(chance) + self._error).upper())
            for state, chance in self._chances.items()
            if state not in entered
        }
        self._jump(span.first, "at_once")
        waiting = [(span.first, span.last)]
        for _ in range(_MOST_TRIES):
            if not waiting:
                break
            first, last = waiting.pop()
            waiting += reversed([*pairwise(self._tried(first, last))])
        if waiting:
            raise span.fault_in(self._now.culprit, waiting[-1][0])
        if self._chances:
            self._jump(span.last, "at_the_end")

    def _tried(self, first: Fraction, last: Fraction) -> list[Fraction]:
        """Take this step, or else give the ends of the shorter ones that must replace it."""
        length = last - first
        if self._has_a_pole and last == self._span.last:
            # A third of the way, the pole is still far enough off for a series.
            return [] if self._reached_the_pole(first) else [first, first + length / 3, last]
        centre, width = ball(first + length / 2), ball(length / 2)
        count = 2
        # A plain ball gets past a kink or a root at 0, in a step that is short enough.
        for time in (TaylorModel.line(centre, width, _SIZE), TaylorModel.of(arb(centre, width))):
            self._now = _Instant(self._span, time, self._compile)
            try:
                rows = self._rows(self._now)
                leaving = {state: _total(row).range for state, row in rows.items()}
            except (TooWide, ZeroDivisionError):
                continue
            if (count := self._steps_needed(leaving, first, 2 * width)) > 1:
                return [first + length * k / count for k in range(count + 1)]
            if self._is_tight(rows, 2 * width):
                self._refuse_negative(self._now, first, length)
                if self._advanced(rows, leaving, centre, width):
                    return []
            break
        if length < _NARROWEST:
            raise self._span.fault_in(self._now.culprit, first)
        return [first, first + length / 2, last]

    def _rows(self, now: _Instant) -> dict[str, Row]:
        """The intensities out of each state in which someone can stay, and what it pays a year."""
        rows = {state: self._span.row(state, now.intensity, now) for state in self._chances}
        return passed_through(rows, self._span.sudden_rows(self._states, now))

    def _steps_needed(self, leaving: Mapping[str, arb], first: Fraction, length: arb) -> int:
        for state, intensity in leaving.items():
            if state not in self._at_most and intensity * length > MOST_MOVES:
                moves = self._span.out_of(state)
                fastest = max(moves, key=lambda move: self._now.intensity(move).norm)
                raise Unsolvable(fastest.name, False, first, STIFF)
        highest = (each.abs_upper() for state, each in leaving.items() if not self._is_empty(state))
        count = max(highest, default=ZERO) * length / _MOVES_IN_A_STEP
        return ceil(float(count)) if count < 8 else 2

    def _allowed(self) -> arb:
        """Those who near a pole are about to leave, so their share no longer sets the scale."""
        return _ERROR * (ONE if self._has_a_pole else self._left)

    def _is_tight(self, rows: Mapping[str, Row], length: arb) -> bool:
        allowed, left = self._allowed() / 100, self._left
        for state, row in rows.items():
            exposed = length * self._at_most.get(state, left)
            for key, model in row.items():
                scale = ONE if isinstance(key, str) else model.norm + _TINY / _ERROR
                if not model.radius * exposed <= allowed * scale:
                    return False
        return True

    def _refuse_negative(self, now: _Instant, first: Fraction, length: Fraction) -> None:
        for move in (move for state in self._states for move in self._span.out_of(state)):
            weight = now(move.at_once) if move.at_once != 0 else now.intensity(move)
            if (
                place := _first_negative(weight, 3 * weight.radius + _ERROR * weight.norm)
            ) is not None:
                raise Unsolvable(move.name, False, first + length * place, NEGATIVE)

    def _advanced(
        self, rows: Mapping[str, Row], leaving: Mapping[str, arb], centre: arb, width: arb
    ) -> bool:
        """Take a step, unless the residual is too large."""
        left = self._left
        matrix = {
            state: {to: e.polynomial * width for to, e in row.items() if to in rows}
            | {state: _total(row).polynomial * -width}
            for state, row in rows.items()
        }
        chances = _series(self._chances, matrix, _NEGLIGIBLE * left)
        residuals = {state: -chance.derivative() for state, chance in chances.items()}
        for state, row in matrix.items():
            for to, entry in row.items():
                residuals[to] += chances[state] * entry
        added = 2 * sum(map(_size, residuals.values()), ZERO)
        added += sum((abs(chances[e](-ONE) - self._chances[e]) for e in chances), ZERO)
        if not added <= self._allowed():
            return False
        # The factor covers an intensity that is negative by too little to tell.
        error = ((self._error + added) * (1 + 1e-9)).upper()
        rates = [arb_poly() for _ in self.paid]
        for state, row in rows.items():
            chance = chances[state] + self._error_in(state, error) * MINUS_ONE_TO_ONE
            for stream in (key for key in row if isinstance(key, int)):
                rates[stream] += chance * row[stream].polynomial
        paid = [_accrued(start, rate, width) for start, rate in zip(self.paid, rates, strict=True)]
        self.steps.append(PaidInAStep(centre, width, paid))
        self.paid = [each.polynomial(ONE) for each in paid]
        # The errors so far leave the states as fast as people do.
        slowest = min((_total(row, rows).range.lower() for row in rows.values()), default=ZERO)
        self._error = (error - self._error * (1 - _staying(slowest, 2 * width))).upper()
        self._take({state: chance(ONE) for state, chance in chances.items()})
        for state, bound in self._at_most.items():
            self._at_most[state] = (bound * _staying(leaving[state], 2 * width)).upper()
            if self._at_most[state] < _TINY * left:
                self._error += abs(self._chances[state])
                self._chances[state] = ZERO
        return True

    def _take(self, chances: Mapping[str, arb]) -> None:
        self._chances = {state: chance.mid() for state, chance in chances.items()}
        self._error = sum((each.rad() for each in chances.values()), self._error).upper()
        self._at_most = {state: e for state, e in self._at_most.items() if state in chances}

    def _jump(self, time: Fraction, kind: str) -> None:
        """The moves that are made "at_once", or also "at_the_end", at one moment."""
        now = _Instant(self._span, TaylorModel.of(time), self._compile)
        starts: dict[Any, Row] = {(e,): {e: TaylorModel.of(1)} for e in self._chances}
        try:
            if not (sudden := self._span.sudden_rows(self._states, now, kind)):
                return
            for state, row in sudden.items():
                for to in (to for to in row if isinstance(to, str) and row[to].range < 0):
                    raise Unsolvable((state, to), False, time, NEGATIVE)
            outcomes = passed_through(starts, sudden)
        except (TooWide, ZeroDivisionError):
            raise now.dead_end(self._states, time) from None
        self.paid = self._paid_after(outcomes)
        self._arrive(outcomes, {e: e for e in self._chances if e not in sudden})

    def _paid_after(self, outcomes: Mapping[Any, Row]) -> list[arb]:
        paid = [*self.paid]
        for (state,), row in outcomes.items():
            for stream in (key for key in row if isinstance(key, int)):
                paid[stream] += self.chance(state) * row[stream].range
        return paid

    def _arrive(self, outcomes: Mapping[Any, Row], staying: Mapping[str, str]) -> None:
        """`staying` has the states that remain, each with its name in the rows."""

        def chance(name: str) -> arb:
            shares = ((state, row[name]) for (state,), row in outcomes.items() if name in row)
            return sum((self._chances[state] * share.range for state, share in shares), ZERO)

        self._take({state: chance(name) for state, name in staying.items()})

    def _reached_the_pole(self, first: Fraction) -> bool:
        """Cross what is left of the span with plain balls, if that is short enough.

        All must leave a state with a pole, and where they go has bounds. Those in another state
        move with a chance of at most its intensity times the time that is left.
        """
        span, length = self._span, ball(self._span.last - first)
        calm = {e: f"{e}, until the end\n" for e in self._chances if not span.has(e, "pole")}
        doubt = (abs(p) * length ** (2 if e in calm else 1) for e, p in self._chances.items())
        if not sum(doubt, ZERO) <= _ERROR:
            return False
        centre, width = ball(span.last) - length / 2, length / 2
        now = self._now = _Instant(span, TaylorModel.of(arb(centre, width)), self._compile)
        some_of_it = TaylorModel.of(arb(width, width))

        def outcomes(amount: Callable[[Expr], Any]) -> dict[Any, Row]:
            def row(state: str, years: TaylorModel) -> Row:
                found = span.row(state, lambda e: now(e.calm) * years + now(e.pole), amount, years)
                return found | {calm[state]: -_total(found) + 1} if state in calm else found

            passing = {state: row(state, some_of_it) for state in self._chances}
            starts: dict[Any, Row] = {(e,): {e: TaylorModel.of(1)} for e in self._chances}
            for state in calm:
                # Who is there from the start spends nearly all of the time there.
                may_leave = (1 - passing[state][calm[state]].range).abs_upper()
                starts[state,] = row(state, TaylorModel.of(length * arb(1, may_leave)))
            return passed_through(starts, passing | span.sudden_rows(self._states, now))

        try:
            whole, partly = outcomes(now), outcomes(lambda part: now(part) * MINUS_ONE_TO_ONE)
        except (TooWide, ZeroDivisionError):
            if length < _NARROWEST:
                raise now.dead_end(self._states, first) from None
            return False
        self.steps.append(
            PaidInAStep(centre, width, [*map(TaylorModel.of, self._paid_after(partly))])
        )
        self.paid = self._paid_after(whole)
        self._arrive(whole, calm)
        return True


def _series(
    start: Mapping[str, arb], matrix: Mapping[str, Mapping[str, arb_poly]], negligible: arb
) -> dict[str, arb_poly]:
    """Polynomials that nearly solve p′ = p·matrix from −1 to 1. Nothing rests on how nearly."""
    entries = [
        (state, to, 2 * TaylorModel(entry).midpoints(_FROM_THE_START))
        for state, row in matrix.items()
        for to, entry in row.items()
    ]
    terms = {state: [chance] for state, chance in start.items()}
    # What the terms so far add to the later terms of each derivative.
    pending = {state: arb_poly() for state in start}
    for order in range(1, _MOST_TERMS):
        for state, to, entry in entries:
            pending[to] += entry * terms[state][-1]
        if order % 4 == 0 and sum(map(_size, pending.values()), ZERO) < negligible:
            break
        for state, slope in pending.items():
            terms[state].append((slope[0] / order).mid())
            pending[state] = slope.right_shift(1)
    centred = {state: TaylorModel(arb_poly(own)(_FROM_THE_MIDDLE)) for state, own in terms.items()}
    return {state: _trimmed(e, negligible / 1000).midpoints for state, e in centred.items()}


def _accrued(start: arb, rate: arb_poly, width: arb) -> TaylorModel:
    """What has been paid at each time of a step, from that at its start and the rate a year."""
    model = TaylorModel(rate)
    area = model.midpoints.integral() * width
    slack = 2 * width * model.radius * MINUS_ONE_TO_ONE
    found = TaylorModel(area + (start + slack - area(-ONE)), _MOST_TERMS)
    return _trimmed(found, _TINY * found.norm)


def _trimmed(model: TaylorModel, negligible: arb) -> TaylorModel:
    """With its last coefficients in the radius, as far as they are negligible."""
    polynomial, count = model.polynomial, model.polynomial.length()
    while count > 1 and abs(polynomial[count - 1]) < negligible:
        count -= 1
    if not (rest := _size(polynomial.right_shift(count))).is_finite() or not model.norm.is_finite():
        raise TooWide
    return TaylorModel(polynomial.truncate(count) + rest * MINUS_ONE_TO_ONE, model.size)


def _size(polynomial: arb_poly) -> arb:
    return polynomial(MINUS_ONE_TO_ONE).abs_upper()


def _total(row: Row, but: Iterable[str] = ()) -> TaylorModel:
    """The sum of the weights of its moves."""
    weights = (row[to] for to in row if isinstance(to, str) and to not in but)
    return sum(weights, TaylorModel.of(0))


def _staying(intensity: arb, length: arb) -> arb:
    """The highest chance of not making a move."""
    return (-intensity.lower().max(ZERO) * length).exp().upper()


def _first_negative(model: TaylorModel, slack: arb, depth: int = 100) -> Fraction | None:
    """The share of its range after which it is first below −slack, if it ever is."""
    if model.range >= -slack or not depth:
        return None
    if model.polynomial(-ONE) < -slack / 2:
        return Fraction(0)
    for side in (0, 1):
        if (place := _first_negative(model.half(2 * side - 1), slack, depth - 1)) is not None:
            return (side + place) / 2
    return None
