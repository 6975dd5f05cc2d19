"""The least and the greatest value that payments can have, as a linear program with a certificate.

Each fact gives two conditions of the form Σ amount·g(time) ≥ target. Take a price y ≥ 0 for each
condition. If the wanted discount factor is at least Σ y·g(t) at every time t, then the wanted value
is at least Σ y·target. HiGHS and the simplex method propose the prices, and `positivity` checks
that one inequality. Where it fails, a payment at that time improves the solution, and so on.

Falling payments are a sum of level ones that end at different times. So the same program serves,
with each function g replaced by its sum over the dates, or without dates by its integral.
"""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise

from flint import arb

from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ONE, ZERO, ball, ball_arithmetic
from zinsfuss.numeric.interest.profiles import delta_of
from zinsfuss.numeric.interest.sharp.exchange import Simplex, Unknown
from zinsfuss.numeric.interest.sharp.exponentials import ExponentialSum
from zinsfuss.numeric.interest.sharp.knowledge import Knowledge, KnownFigure
from zinsfuss.numeric.interest.sharp.positivity import PositivityCheck
from zinsfuss.numeric.interest.sharp.proposing import proposed_times

LOWER, UPPER = -1, 1

_FIRST_TIMES = [Fraction(each) for each in (0, 10, 40, 2**8, 2**12, 2**24, 2**80)]
_MOST_ROUNDS = 200
_REMEMBERED = 6
_NEGLIGIBLE, _PROHIBITIVE = arb(1e-60), arb(1e20)


class Impossible(Exception):
    """It is certain that no payments fit some knowledge. `facts` are those that the proof uses."""

    def __init__(self, facts: Iterable[KnownFigure]) -> None:
        self.facts = tuple(facts)


@dataclass(frozen=True)
class Extreme:
    """A certified bound, and payments that fit the knowledge and are worth `reached`."""

    schedule: Knowledge
    """The one of `Knowledge.schedules` for which the bound holds."""
    bound: arb
    reached: arb
    payments: dict[Fraction, arb]
    """The amount by time. Falling ones are level payments up to that time: so much at each date, or
    without dates so much a year, where time 0 stands for a single sum."""

    @ball_arithmetic()
    def worth(self, time: Fraction, rate: Fraction) -> arb:
        """The present value of an amount of 1 among the `payments`."""
        discount = ExponentialSum.discounted(rate, [ONE])
        return _at(discount, _for_a_payment(discount, self.schedule), time)


@dataclass(frozen=True)
class _Inequality:
    """The sum of amount·function(time) is at least the target."""

    fact: KnownFigure
    function: ExponentialSum
    target: arb


class PaymentProgram:
    """All payments of one schedule that fit some knowledge. Raises `Impossible` if there are none.

    >>> facts = KnownFigure(Fraction(0), Fraction(4)), KnownFigure(Fraction(3), Fraction(1))
    >>> program = PaymentProgram(Knowledge(facts))
    >>> [round(float(program.extreme(Fraction(1), side).bound), 9) for side in (LOWER, UPPER)]
    [1.0, 2.0]
    """

    @ball_arithmetic()
    def __init__(self, knowledge: Knowledge, accuracy: float = 1e-16) -> None:
        """`accuracy` is the share of a bound by which it may miss the value that is reached."""
        self.knowledge, self._accuracy = knowledge, accuracy
        self._size = ball(knowledge.values[0].figure)
        self._conditions = [c for fact in knowledge.facts for c in _conditions(fact, self._size)]
        self._unit = _unit(knowledge)
        self._functions = [_for_a_payment(each.function, knowledge) for each in self._conditions]
        self._margin = _for_a_payment(self._unit, knowledge)
        self._check = PositivityCheck(knowledge)
        self._unknown_at = cache(self._new_unknown)
        self._solutions = [self._first_solution()]

    @ball_arithmetic()
    def extreme(self, rate: Fraction, side: int) -> Extreme:
        """The least (LOWER) or the greatest (UPPER) value at a rate. It must be finite."""
        wanted = ExponentialSum.discounted(rate, [arb(-side)])
        function = _for_a_payment(wanted, self.knowledge)

        @cache
        def cost(unknown: Unknown) -> arb:
            if unknown.time is None:
                return ZERO
            # A cost far beyond all others would wipe out their digits.
            worth = self._in_units(wanted, function, unknown.time)
            return min(worth, (_PROHIBITIVE * self._size).mid())

        def tolerance(total: arb) -> arb:
            return self._accuracy * abs(total).max(self._size / 10**6)

        # The same payments are often extreme at many rates, so start from the best known ones.
        solution = copy(min(self._solutions, key=lambda each: each.total(cost)))
        bound = self._certified(solution, function, cost, tolerance)
        assert bound is not None
        if all(solution.basis != each.basis for each in self._solutions):
            self._solutions = [*self._solutions[-_REMEMBERED:], solution]
        payments = {
            each.time: amount / _at(self._unit, self._margin, each.time)
            for each, amount in solution.amounts.items()
            if each.time is not None and amount > 0
        }
        reached = -side * solution.total(cost)
        return Extreme(self.knowledge, -side * bound, reached, dict(sorted(payments.items())))

    def _first_solution(self) -> Simplex:
        """The least shortfall is 0, or else it has a positive lower bound."""
        solution = Simplex([each.target for each in self._conditions])

        def cost(unknown: Unknown) -> arb:
            return ONE if unknown is solution.shortfall else ZERO

        bound = self._certified(solution, ExponentialSum(), cost, lambda total: total.min(ONE) / 2)
        if bound is None:
            return solution
        if not bound > 0:
            raise _undecided()
        priced = zip(self._conditions, solution.prices(cost), strict=True)
        raise Impossible(dict.fromkeys(each.fact for each, price in priced if price > _NEGLIGIBLE))

    def _certified(
        self,
        solution: Simplex,
        function: ExponentialSum,
        cost: Callable[[Unknown], arb],
        tolerance: Callable[[arb], arb],
    ) -> arb | None:
        """Improves a solution, and gives a lower bound on Σ amount·function(time).

        Without a function, it ends with None as soon as the solution has no shortfall.
        """
        offered = [*self._unknowns(_FIRST_TIMES)]
        dips: list[Fraction] = []
        easing = ONE
        for number in range(_MOST_ROUNDS):
            if number == 1:
                # The solution at hand has not passed the check, so HiGHS is worth asking.
                offered += self._unknowns(self._proposed(function))
            # A price that is left slightly negative counts with a target of up to 1e13 leeways.
            least_gain = tolerance(solution.total(cost)) * 1e-20
            has_improved = solution.improve([*offered, *self._unknowns(dips)], cost, least_gain)
            if not function and solution.shortfall not in solution.basis:
                return None
            if number > _MOST_ROUNDS / 2 or (dips and not has_improved):
                # The search is stuck, so it settles for a bound that is a little wider.
                easing *= 10
            margin = (easing * tolerance(solution.total(cost))).abs_upper()
            prices = [max(each, ZERO) for each in solution.prices(cost)]
            priced = zip((-each for each in prices), self._functions, strict=True)
            dips = self._check.dips(
                ExponentialSum.combined([(ONE, function), *priced]),
                ExponentialSum.combined([(margin, self._margin)]),
            )
            if not dips:
                # All payments together are at most one unit, so the margin is lost at most once.
                targets = (each.target for each in self._conditions)
                return sum((y * b for y, b in zip(prices, targets, strict=True)), -margin)
            dips += _near_the_centres(solution)
        raise _undecided()

    def _proposed(self, function: ExponentialSum) -> list[Fraction]:
        targets = (float(each.target) for each in self._conditions)
        conditions = list(zip(self._functions, targets, strict=True))
        return proposed_times(conditions, function, self._margin, self.knowledge.last_payment)

    def _unknowns(self, times: Iterable[Fraction]) -> list[Unknown]:
        return [*map(self._unknown_at, dict.fromkeys(map(self.knowledge.date_up_to, times)))]

    def _new_unknown(self, time: Fraction) -> Unknown:
        """A payment of one unit."""
        unit = _at(self._unit, self._margin, time)
        pairs = zip(self._conditions, self._functions, strict=True)
        entries = (_at(each.function, function, time) / unit for each, function in pairs)
        return Unknown([each.mid() if abs(each) > _NEGLIGIBLE else ZERO for each in entries], time)

    def _in_units(self, plain: ExponentialSum, function: ExponentialSum, time: Fraction) -> arb:
        return (_at(plain, function, time) / _at(self._unit, self._margin, time)).mid()


def programs_of(knowledge: Knowledge) -> list[PaymentProgram]:
    """One for each schedule that some payments fit. Raises `Impossible` if there is none."""
    programs = []
    used: list[KnownFigure] = []
    for schedule in knowledge.schedules:
        try:
            programs.append(PaymentProgram(schedule))
        except Impossible as proof:
            used += proof.facts
    if not programs:
        raise Impossible(used)
    return programs


def _for_a_payment(function: ExponentialSum, schedule: Knowledge) -> ExponentialSum:
    """If payments fall, "a payment" at the time t is a level one from 0 to t."""
    return function.accumulated(schedule.payments_a_year) if schedule.falling else function


def _at(plain: ExponentialSum, for_a_payment: ExponentialSum, time: Fraction) -> arb:
    """A function for the payment with this time. A stream that ends at once is a single sum."""
    return for_a_payment.at(ball(time)) if time else plain.at(ZERO)


def _conditions(fact: KnownFigure, size: arb) -> Iterable[_Inequality]:
    """The figure is at least its low end, and at most its high end. They count in leeways."""
    for sign in (1, -1):
        end = fact.figure - sign * fact.leeway
        if fact.is_value:
            polynomial, target, scale = [Fraction(1)], end, sign / ball(fact.leeway)
        else:
            # A mean of q(t) is at least m if the present value of q(t) − m is at least 0.
            polynomial = [fact.mean_of[0] - end, *fact.mean_of[1:]]
            target, scale = Fraction(0), sign / ball(fact.leeway) / size
        function = ExponentialSum.discounted(fact.rate, [scale * ball(each) for each in polynomial])
        yield _Inequality(fact, function, scale * ball(target))


def _unit(knowledge: Knowledge) -> ExponentialSum:
    """A positive function that falls no faster than any condition, and sums to at most 1."""
    rate, value = knowledge.lowest_rate, knowledge.values[0]
    most = ball(value.figure + value.leeway)
    slowest = max((f for f in knowledge.facts if f.rate == rate), key=lambda f: len(f.mean_of))
    if slowest.is_value:
        return ExponentialSum.discounted(rate, [1 / most])
    power = len(slowest.mean_of) - 1
    mean_power = ball((slowest.figure + slowest.leeway) / slowest.mean_of[-1])
    # By Jensen's inequality, a duration limits how much a value can fall from its rate on.
    most *= ((delta_of(value.rate) - delta_of(rate)) * mean_power.root(power)).exp()
    polynomial = [ONE, *[ZERO] * (power - 1), 1 / mean_power]
    return ExponentialSum.discounted(rate, [each / (2 * most) for each in polynomial])


def _near_the_centres(solution: Simplex) -> list[Fraction]:
    """Two neighbouring payments often stand for one at their centre. Times close by save rounds."""
    paid = sorted((u.time, a) for u, a in solution.amounts.items() if u.time is not None and a > 0)
    times = []
    for (early, first), (late, second) in pairwise(paid):
        if late - early < early / 4:
            share = float(second / (first + second))
            times += [early + (late - early) * Fraction(share + off) for off in (-0.02, 0.02)]
    return [Fraction(float(each)) for each in times]


def _undecided() -> FormulaError:
    return FormulaError(
        "these figures lie too close to the edge of what payments can produce; "
        "give them with fewer digits"
    )
