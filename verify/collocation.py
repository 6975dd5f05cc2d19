"""Kolmogorov's forward equations at any precision, by collocation at the points of Gauss's rule.

This judges the solver of the fast path, which uses Taylor series in ball arithmetic. Here the
intensities are only evaluated at single times, in mpmath. In each step, the chances at Gauss's
points are iterated until each is the integral of the equations up to its point.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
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

# The moves that are expected within one step, and the bits that the iteration may lose on them.
_MOVES_IN_A_STEP, _SPARE_BITS = 9.7, 64
_MOST_TRIES = 3000


class GaussPoint(NamedTuple):
    """A time, its weight in an integral, and what each stream has paid by then."""

    time: Any
    weight: Any
    paid: list[Any]


class GaussRule:
    """For a step from 0 to 1, with enough points for some digits."""

    def __init__(self, context: Any, digits: int) -> None:
        self.context, self.tolerance = context, context.mpf(10) ** -digits
        self.bits, count = context.prec + _SPARE_BITS, 8 + 3 * digits // 5
        roots = [self._root(count, k) for k in range(count)]
        at = [_legendre(count, root) for root in roots]
        self.places = [(1 + root) / 2 for root in roots]
        self.weights = [(1 - r**2) / (count * p[-2]) ** 2 for r, p in zip(roots, at, strict=True)]
        areas = [[1 + p[1], *(p[k + 1] - p[k - 1] for k in range(1, count))] for p in at]
        columns = [[w * each / 2 for each in p[:-1]] for w, p in zip(self.weights, at, strict=True)]
        self.up_to = [[context.fdot(area, column) for column in columns] for area in areas]
        """For each point, the weights of an integral from 0 to there."""
        self.at_the_ends = [
            [sum((4 * k + 2) * end**k * each for k, each in enumerate(own)) for own in columns]
            for end in (-1, 1)
        ]
        """The weights that give a polynomial at 0, and at 1, from its values at the points."""
        self.fixed_up_to = self.fixed(self.up_to)

    def _root(self, degree: int, number: int) -> Any:
        root = -self.context.cospi(self.context.mpf(4 * number + 3) / (4 * degree + 2))
        for _ in range(self.context.prec.bit_length()):
            *_, before, value = _legendre(degree, root)
            root -= value * (root**2 - 1) / (degree * (root * value - before))
        return root

    def fixed(self, numbers: Any) -> Any:
        """An array of whole numbers of units of 2^−bits, in which the iteration is much faster."""
        whole = np.frompyfunc(lambda each: int(self.context.ldexp(each, self.bits)), 1, 1)
        return whole(np.array(numbers, dtype=object))


def _legendre(degree: int, place: Any) -> list[Any]:
    """Legendre's polynomials up to a degree."""
    found = [1, place]
    for k in range(1, degree):
        found.append(((2 * k + 1) * place * found[k] - k * found[k - 1]) / (k + 1))
    return found


class _EquationsAt(NamedTuple):
    time: Any
    speed: Any
    """How fast time passes with the variable of the steps."""
    rows: dict[str, Row]


class Collocation:
    """Carries the chances, and what has been paid, from span to span."""

    def __init__(self, rule: GaussRule, compile: Callable[[Expr, Names], Term]) -> None:
        self._rule, self._context, self._compile = rule, rule.context, compile

    def solved(
        self, states: Sequence[str], streams: int, spans: Iterable[SmoothSpan]
    ) -> SolvedStretch:
        self._chances = {states[0]: self._context.one}
        self._paid, self._steps = [self._context.zero] * streams, list[list[GaussPoint]]()
        for self._span in spans:
            self._states = self._span.reached_from(self._chances)
            self._chances = {state: self._chances.get(state, 0) for state in self._states}
            self._jump(self._span.first, "at_once")
            self._cross()
            self._jump(self._span.last, "at_the_end")
        return SolvedStretch([*(self._chances.get(e, 0) for e in states), *self._paid], self._steps)

    def _at(self, time: Any) -> Callable[[Expr], Any]:
        def value(part: Expr) -> Any:
            try:
                return self._compile(part, self._span.names)((time, *self._span.scope))
            except ZeroDivisionError:
                raise self._span.fault_in(part, time) from None

        return value

    def _jump(self, time: Fraction, kind: str) -> None:
        sudden = self._span.sudden_rows(self._states, self._at(self._number(time)), kind)
        self._refuse_negative(sudden, time)
        after = self._passed({None: self._chances}, sudden, time)[None]
        self._chances = {e: after.get(e, 0) for e in self._chances if e not in sudden}
        self._paid = [paid + after.get(stream, 0) for stream, paid in enumerate(self._paid)]

    def _passed(self, rows: dict[Any, Row], sudden: dict[str, Row], time: Any) -> dict[Any, Row]:
        try:
            return passed_through(rows, sudden)
        except ZeroDivisionError:
            raise Unsolvable(
                self._span.out_of(next(iter(sudden)))[0].name, False, time, STIFF
            ) from None

    def _refuse_negative(self, rows: dict[str, Row], time: Any) -> None:
        for state, row in rows.items():
            for to in (to for to in row if isinstance(to, str) and row[to] < -self._rule.tolerance):
                raise Unsolvable((state, to), False, time, NEGATIVE)

    def _number(self, time: Fraction) -> Any:
        return self._context.mpf(time.numerator) / time.denominator

    def _cross(self) -> None:
        """Before a pole, the variable of the steps is the logarithm of the time that is left."""
        self._has_a_pole = any(self._span.has(state, "pole") for state in self._states)
        end = -self._context.log(self._rule.tolerance) if self._has_a_pole else self._context.one
        waiting = [(self._context.zero, end)]
        for _ in range(_MOST_TRIES):
            if not waiting:
                return
            first, last = waiting.pop()
            if not self._advanced(first, last - first):
                waiting += [(middle := (first + last) / 2, last), (first, middle)]
        sample = self._sample(first)
        raise Unsolvable(self._fastest(sample.rows)[1], False, sample.time, STIFF)

    def _sample(self, place: Any) -> _EquationsAt:
        span = self._span
        length = self._number(span.last - span.first)
        speed = length * self._context.exp(-place) if self._has_a_pole else length
        time = self._number(span.last) - (speed if self._has_a_pole else length * (1 - place))
        value = self._at(time)

        def weight(move: SmoothMove) -> Any:
            return value(move.calm) * speed + (value(move.pole) if move.pole != 0 else 0)

        rows = {state: span.row(state, weight, value, speed) for state in self._chances}
        self._refuse_negative(rows, time)
        return _EquationsAt(
            time, speed, self._passed(rows, span.sudden_rows(self._states, value), time)
        )

    def _fastest(self, rows: dict[str, Row]) -> tuple[Any, Any]:
        """The highest intensity of leaving a state, and the most frequent move out of that."""
        moves = [{(s, to): w for to, w in rows[s].items() if isinstance(to, str)} for s in rows]
        own = max(moves, key=lambda each: sum(each.values()), default={})
        return sum(own.values()), max(own, key=own.__getitem__, default=())

    def _advanced(self, first: Any, length: Any) -> bool:
        """Take a step, unless it has too many moves, or the rule cannot follow its intensities."""
        rule, ends = self._rule, [self._sample(first), self._sample(first + length)]
        entered = {move.target for state in self._states for move in self._span.out_of(state)}
        fastest = [self._fastest(each.rows) for each in ends]
        for (intensity, move), end in zip(fastest, ends, strict=True):
            if min(fastest)[0] * length > MOST_MOVES and move[0] in entered:
                raise Unsolvable(move, False, end.time, STIFF)
            if intensity * length > _MOVES_IN_A_STEP:
                return False
        samples = [self._sample(first + length * place) for place in rule.places]
        if max(self._fastest(each.rows)[0] for each in samples) * length > 2 * _MOVES_IN_A_STEP:
            return False
        if not self._is_smooth(samples, ends, length):
            return False
        self._step(samples, length)
        # A state that nobody enters is followed only until it is empty.
        negligible = rule.tolerance**2
        self._chances = {s: p for s, p in self._chances.items() if s in entered or p > negligible}
        return True

    def _is_smooth(
        self, samples: list[_EquationsAt], ends: list[_EquationsAt], length: Any
    ) -> bool:
        """Whether the values at the points foretell those at both ends. A kink would show there."""
        keys = {
            (state, key)
            for each in (*samples, *ends)
            for state in each.rows
            for key in each.rows[state]
        }
        for state, key in keys:
            values = [each.rows[state].get(key, 0) for each in samples]
            scale = 1 if isinstance(key, str) else max(map(abs, values)) + self._rule.tolerance**0.5
            for end, weights in zip(ends, self._rule.at_the_ends, strict=True):
                miss = self._context.fdot(weights, values) - end.rows[state].get(key, 0)
                if abs(miss) * length > self._rule.tolerance * scale:
                    return False
        # The weights of an integral over time must follow the speed too.
        return not self._has_a_pole or length <= _MOVES_IN_A_STEP

    def _step(self, samples: list[_EquationsAt], length: Any) -> None:
        rule, context, states = self._rule, self._context, [*self._chances]
        chances = self._moved_on(samples, length) if states else [[]] * len(samples)
        paid = []
        for stream, so_far in enumerate(self._paid):
            amounts = ([each.rows[state].get(stream, 0) for state in states] for each in samples)
            rates = [length * context.fdot(*each) for each in zip(chances, amounts, strict=True)]
            paid.append([so_far + context.fdot(weights, rates) for weights in rule.up_to])
            self._paid[stream] += context.fdot(rule.weights, rates)
        points = zip(samples, rule.weights, *paid, strict=True)
        self._steps.append([GaussPoint(e.time, w * length * e.speed, own) for e, w, *own in points])

    def _moved_on(self, samples: list[_EquationsAt], length: Any) -> list[list[Any]]:
        """Take the chances to the end of the step. The result has them at each of its points."""
        rule, context, states = self._rule, self._context, [*self._chances]

        def entry(row: Row, state: str, to: str) -> Any:
            leaving = (weight for key, weight in row.items() if isinstance(key, str))
            return length * (-sum(leaving) if to == state else row.get(to, 0))

        matrices = rule.fixed(
            [[[entry(e.rows[s], s, to) for to in states] for s in states] for e in samples]
        )
        left = sum(self._chances.values()) or context.one
        start = rule.fixed([self._chances[state] / left for state in states])
        chances, change = np.array([start] * len(samples)), 1 << rule.bits
        while change >> _SPARE_BITS:
            slopes = (chances[:, :, None] * matrices).sum(axis=1) >> rule.bits
            chances, before = start + (rule.fixed_up_to.dot(slopes) >> rule.bits), chances
            change = abs(chances - before).max()
        unit = context.ldexp(left, -rule.bits)
        for state, own in zip(states, slopes.T, strict=True):
            self._chances[state] += unit * context.fdot(rule.weights, own)
        return [[unit * each for each in own] for own in chances]
