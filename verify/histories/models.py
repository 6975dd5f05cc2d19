"""Values, variances and distributions in models of states, against every path through them."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from sympy import Expr, S

from zinsfuss.derivations.refuter.exact import ExactEvaluator
from zinsfuss.formulas.core.columns import hx, ix, qaa, qi, qr, qw, rx, yx
from zinsfuss.formulas.core.models import model
from zinsfuss.formulas.core.states import Cover
from zinsfuss.formulas.core.symbols import i, n, x, z
from zinsfuss.numeric.distribution import outcomes_of
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.projection.populations import Enrolment, Population
from zinsfuss.numeric.valuation import prepare
from zinsfuss.verify.histories.cases import FIRST_AGE, LAST_AGE
from zinsfuss.verify.histories.funding import CASE, ZERO
from zinsfuss.verify.histories.payments import compared, history_check, small_basis
from zinsfuss.verify.results import Finding

RETIREMENT_AGE, TERM = 63, 3

Payments = tuple[Fraction, ...]
"""The amount at each whole time from now on."""


@dataclass(frozen=True)
class Paths:
    """Every course through a cover on one life. It reads only what the cover was declared with.

    `number` gives the value of a chance, an amount or an age, at an age and with a term left.
    """

    cover: Cover
    number: Callable[[Expr, int, int], Fraction]

    def start(self, state: str, age: int, term: int) -> Iterator[tuple[Fraction, Payments]]:
        """The chance of each path, and what it pays."""
        cover, chain = self.cover, self.cover.chain

        def now(expression: Expr) -> Fraction:
            return self.number(S(expression), age, term)

        for (old, new), due in chain.changes.items():
            if old == state and age >= now(due):
                yield from self.start(new, age, term)
                return
        if cover.until is not None and age >= now(cover.until):
            yield Fraction(1), (now(cover.final.get(state, 0)),)
            return
        exits = {new: now(chance) for (old, new), chance in chain.moves.items() if old == state}
        if not exits and cover.until is None:
            yield Fraction(1), (ZERO,)
            return
        for new, chance in {state: 1 - sum(exits.values()), **exits}.items():
            if chance:
                at_once, on_the_move = (now(cover.pays.get(k, 0)) for k in (state, (state, new)))
                next_age = int(now(chain.ages.get((state, new), x + 1)))
                for later, (first, *others) in self.start(new, next_age, term - 1):
                    yield chance * later, (at_once, on_the_move + first, *others)


@cache
def _covers() -> list[Cover]:
    """People move back and forth in both. The second also has a retirement age, and widows."""
    moves = {
        ("well", "ill"): ix(x),
        ("well", "dead"): qaa(x),
        ("ill", "well"): rx(x),
        ("ill", "dead"): qi(x),
    }
    retired = {("retired", "widow"): qr(x) * hx(x), ("retired", "dead"): qr(x) * (1 - hx(x))}
    family = model(
        "family",
        {**moves, **retired, ("widow", "dead"): qw(x)},
        ages={("retired", "widow"): yx(x) + 1},
        changes={("well", "retired"): z, ("ill", "retired"): z},
    )
    pays = {"well": -1, "ill": x - 58, ("ill", "well"): 5, ("well", "dead"): 7}
    return [
        model("care", moves).present_value("care", pays=pays, until=x + n, final={"ill": 3}),
        family.present_value("family", pays={**pays, "retired": 4, "widow": 3}),
    ]


def against_paths(cover: Cover, state: str) -> Iterator[Finding]:
    """All that is computed from a cover, on the small table, for someone of its first age."""
    evaluator = ExactEvaluator(lambda column, age, born: CASE.table[column.id, age], LAST_AGE)

    def number(expression: Expr, age: int, term: int) -> Fraction:
        return evaluator.value(expression, {x: age, n: term, z: RETIREMENT_AGE, i: CASE.i})

    costs: dict[Fraction, Fraction] = Counter()  # type: ignore[assignment]
    due: dict[int, Fraction] = Counter()  # type: ignore[assignment]
    for chance, payments in Paths(cover, number).start(state, FIRST_AGE, TERM):
        costs[sum((a * CASE.discount(time) for time, a in enumerate(payments)), ZERO)] += chance
        for time, amount in enumerate(payments):
            due[time] += chance * amount
    mean = sum((chance * cost for cost, chance in costs.items()), ZERO)
    variance = sum((chance * (cost - mean) ** 2 for cost, chance in costs.items()), ZERO)

    term = {"n": TERM} if n in cover.parameters else {}
    value, spread = (
        prepare(each[state], small_basis(), retirement_age=RETIREMENT_AGE, parameters=term)
        for each in (cover, cover.variance)
    )
    for valuation, expected in ((value, mean), (spread, variance)):
        found = float(CompiledFunction(valuation)(FIRST_AGE, float(CASE.i)))
        yield compared(valuation.name, found, expected)

    outcomes = outcomes_of(value, FIRST_AGE, CASE.i)
    yield compared(f"the mean of {value.name}", outcomes.mean, mean)
    yield compared(f"the variance of {value.name}", outcomes.variance, variance)
    for limit in (mean - 1, mean, mean + 1):
        below = float(outcomes.probabilities[outcomes.amounts < float(limit)].sum())
        expected = sum((chance for cost, chance in costs.items() if cost < limit), ZERO)
        yield compared(f"the chance that {value.name} is below {float(limit):.3g}", below, expected)

    closed = Enrolment(cover, value, CASE.i, joining={})
    course = Population(closed, closed.starts({(state, FIRST_AGE): 1}), [1], max(due)).expected()
    yield compared(f"the first reserve of {value.name}", course["reserves"][0], mean)
    for time, expected in due.items():
        yield compared(f"what {value.name} pays at {time}", course["payments"][time], expected)


def _findings() -> Iterator[Finding]:
    for cover in _covers():
        for state in ("well", "ill"):
            yield from against_paths(cover, state)


model_check = history_check("model_paths", "recovery", "two models of states", _findings)
