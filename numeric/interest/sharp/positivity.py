"""The check behind each sharp bound: a sum of exponentials is positive at every time of payment.

The times are cut into pieces, and on each piece a Taylor model encloses the function. Without a
last payment, the pieces go on until the slowest term outweighs all others for good. Nothing rests
on a grid. All of this module runs inside `ball_arithmetic`.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil, floor

from flint import arb, arb_poly

from zinsfuss.numeric.balls import MINUS_ONE_TO_ONE, ONE, ZERO, ball
from zinsfuss.numeric.interest.sharp.exponentials import ExponentialSum, TimeTerm
from zinsfuss.numeric.interest.sharp.knowledge import Knowledge
from zinsfuss.numeric.interest.taylor import TaylorModel

_ORDER = 32
_FIRST_PIECE = Fraction(64)
_FARTHEST = 2**100
_MOST_HALVINGS = 60
_FEW_DATES = 8
_NEWTON_STEPS = 12


class PositivityCheck:
    """For the times that some knowledge allows. It keeps the models of single terms for reuse."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._last, self._dates = knowledge.last_payment, knowledge.payments_a_year
        # Integrals from 0 to t are all 0 at t = 0, so near there they are divided by t.
        self._starts_at_zero = knowledge.falling and self._dates is None
        self._models: dict[tuple[Fraction, Fraction, Fraction], dict[TimeTerm, arb_poly]] = {}

    def dips(self, function: ExponentialSum, margin: ExponentialSum) -> list[Fraction]:
        """Times at which function + margin may be 0 or less. If there are none, that is a proof.

        The margin is small and positive. It also says how tight the enclosures need to be.
        """
        total = ExponentialSum.combined([(ONE, function), (ONE, margin)])
        slowest = min(total, key=lambda term: (term.rate, -term.power))
        start, end = Fraction(0), self._last or _FIRST_PIECE
        found: list[Fraction] = []
        while True:
            found += self._on_a_piece(total, margin, slowest, start, end, _MOST_HALVINGS)
            if self._last or _keeps_sign_from(end, total, slowest, 1):
                return found
            if end > _FARTHEST or _keeps_sign_from(end, total, slowest, -1):
                return [*found, end]
            start, end = end, 2 * end

    def _on_a_piece(
        self,
        total: ExponentialSum,
        margin: ExponentialSum,
        slowest: TimeTerm,
        start: Fraction,
        end: Fraction,
        halvings: int,
    ) -> Iterator[Fraction]:
        """Halves the piece until its model is much tighter than the margin."""
        model = self._model(total, slowest, start, end)
        if model.range > 0:
            return
        room = self._model(margin, slowest, start, end).range.abs_lower()
        if model.range < 0 or 16 * model.radius < room or not halvings:
            search = _dips_between if self._dates is None else self._dips_on_dates
            yield from search(model, start, end)
        else:
            middle = (start + end) / 2
            for half in ((start, middle), (middle, end)):
                yield from self._on_a_piece(total, margin, slowest, *half, halvings - 1)

    def _model(
        self, function: ExponentialSum, slowest: TimeTerm, start: Fraction, end: Fraction
    ) -> TaylorModel:
        """Of the function over the discount of the slowest term, which leaves its sign alone."""
        is_divided = self._starts_at_zero and start == 0
        known = self._models.setdefault((slowest.rate, start, end), {})
        total = arb_poly()
        for term, coefficient in function.items():
            if term not in known:
                decay = ZERO if term.rate == slowest.rate else term.delta - slowest.delta
                ends = ball(-end if is_divided else start), ball(end)
                known[term] = _term_model(term.power, decay, *ends, is_divided)
            total += known[term] * coefficient
        return TaylorModel(total.right_shift(1)).half(1) if is_divided else TaylorModel(total)

    def _dips_on_dates(
        self, model: TaylorModel, start: Fraction, end: Fraction
    ) -> Iterator[Fraction]:
        assert self._dates is not None
        first, last = ceil(start * self._dates), floor(end * self._dates)
        if model.range > 0:
            return
        if last - first < _FEW_DATES:
            for date in (Fraction(each, self._dates) for each in range(first, last + 1)):
                if not model.polynomial(ball((2 * date - start - end) / (end - start))) > 0:
                    yield date
        elif model.range < 0 or not model.norm > 2 * model.radius:
            yield Fraction((first + last) // 2, self._dates)
        else:
            middle = (start + end) / 2
            yield from self._dips_on_dates(model.half(-1), start, middle)
            yield from self._dips_on_dates(model.half(1), middle, end)


def _term_model(power: int, decay: arb, start: arb, end: arb, needs_series: bool) -> arb_poly:
    """tᵖ·exp(−decay·t) as a polynomial in u, which runs from −1 at the start to 1 at the end.

    Lagrange's remainder is the radius of the last coefficient of the exponential.
    """
    centre, half = (start + end) / 2, (end - start) / 2
    largest = (-decay * start).exp()
    if decay * half > _ORDER / 3 and not needs_series:
        series = [largest * MINUS_ONE_TO_ONE]
    else:
        series = [ONE]
        for order in range(1, _ORDER + 1):
            series.append(series[-1] * -decay * half / order)
        at_centre = (-decay * centre).exp()
        series = [*(each * at_centre for each in series[:-1]), series[-1] * largest * arb(0, 1)]
    model = arb_poly(series)
    for _ in range(power):
        model *= arb_poly([centre, half])
    return model


def _dips_between(
    model: TaylorModel, start: Fraction, end: Fraction, halvings: int = _MOST_HALVINGS
) -> Iterator[Fraction]:
    """Halves a model until it is positive, or so plain that its least value can be found."""
    if model.range > 0:
        return
    middle = (start + end) / 2
    if lowest := _lowest_point(model.midpoints):
        place, least = lowest
        if not least > model.radius:
            yield middle + (end - start) / 2 * Fraction(float(place))
    elif model.range < 0 or not model.norm > 2 * model.radius or not halvings:
        yield middle
    else:
        yield from _dips_between(model.half(-1), start, middle, halvings - 1)
        yield from _dips_between(model.half(1), middle, end, halvings - 1)


def _lowest_point(polynomial: arb_poly) -> tuple[arb, arb] | None:
    """If it is monotonic or convex from −1 to 1: about where it is least, and a lower bound."""
    slope = polynomial.derivative()
    slopes, bend = slope(MINUS_ONE_TO_ONE), slope.derivative()
    if slopes >= 0 or slopes <= 0:
        end = -ONE if slopes >= 0 else ONE
        return end, polynomial(end)
    if not bend(MINUS_ONE_TO_ONE) > bend[0] / 2 > 0:
        return None
    place = ZERO
    for _ in range(_NEWTON_STEPS):
        place = (place - slope(place) / bend(place)).mid().max(-ONE).min(ONE)
    # A convex function lies above each of its tangents, wherever Newton's method has ended.
    at_the_ends = (polynomial(place) + slope(place) * (end - place) for end in (-ONE, ONE))
    return place, arb.min(*at_the_ends)


def _keeps_sign_from(
    start: Fraction, function: ExponentialSum, slowest: TimeTerm, sign: int
) -> bool:
    """Whether the slowest term has this sign, and outweighs those of the other for all later t."""
    time, left = ball(start), sign * function[slowest]
    for term, coefficient in function.items():
        if term != slowest and not sign * coefficient >= 0:
            decay = ZERO if term.rate == slowest.rate else term.delta - slowest.delta
            power = term.power - slowest.power
            # Over the slowest term it is t^power·exp(−decay·t), which falls from power/decay on.
            if not decay * time >= power:
                return False
            left -= abs(coefficient) * time**power * (-decay * time).exp()
    return left > 0
