"""Lah's theorems that hold for every order n, or that exchange two sums.

Induction on age does not find them, so each comes with an argument of its own. The checker cannot
follow these yet, and they are marked so.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from sympy import Expr, RisingFactorial, S, Sum, binomial, diff, factorial, oo

from zinsfuss.derivations.claims import Theorem, Verdict, theorem
from zinsfuss.derivations.deciding import Outcome
from zinsfuss.derivations.interest.sums import Change, IndexFacts, equal_by_terms, is_zero
from zinsfuss.derivations.library import prove_theorem
from zinsfuss.derivations.problems import problem_of
from zinsfuss.derivations.refuter.counterexamples import Refuter
from zinsfuss.derivations.theorems.interest import lah
from zinsfuss.formulas import D, M_g, M_i, S_higher, a_ai, i, n, v, x
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.sources import LAH
from zinsfuss.formulas.discovery import entries_in
from zinsfuss.formulas.interest.lah import (
    invalidity_derivative,
    lives_as_invalid,
    over_new_invalids,
    taken,
)


@dataclass(frozen=True)
class Guided:
    """A theorem, and the argument that proves it."""

    theorem: Theorem
    argument: Callable[[Theorem], bool]
    idea: str

    @property
    def is_proved(self) -> bool:
        return self.argument(self.theorem)

    @property
    def outcome(self) -> Outcome:
        """Proved only if the argument goes through, and random tables give no counterexample."""
        claim, problem = self.theorem.claim, problem_of(self.theorem.claim)
        refuter = Refuter(problem)
        if counterexample := refuter.briefly():
            return Outcome(claim, Verdict.REFUTED, counterexample=counterexample)
        if not (refuter.cases and self.is_proved):
            reason = "its argument does not go through"
            return Outcome(claim, Verdict.UNDECIDED, cases=refuter.cases, reason=reason)
        return Outcome(claim, Verdict.PROVED, problem, cases=refuter.cases, own_argument=self.idea)


def _by_terms(stated: Theorem, change: Change | None = None) -> bool:
    left, right = stated.claim.relation.args
    return equal_by_terms(left, right, IndexFacts.of(stated.claim), change)


def _holds(stated: Theorem) -> bool:
    return prove_theorem(stated).verdict == Verdict.PROVED


by_commutation = Guided(
    theorem(
        "M_g_commutation",
        "From n = 1 on, Mₙ is ±n! times a higher commutation sum over D.",
        M_g(x, n + 1) * D(x),
        (-1) ** (n + 1) * factorial(n + 1) * S_higher(x + 1, n + 1),
        source=LAH.equation("2"),
    ),
    partial(_by_terms, change=lambda age: [age - x]),
    "the two sums agree term by term, with factorials as gamma functions",
)


def _by_leibniz(stated: Theorem) -> bool:
    """The entitlement sums terms v^k·ä_i(x + k). Lah's order n is Leibniz's rule for each."""
    context = IndexFacts.of(stated.claim)

    def of_discount(order: Expr) -> Expr:
        return (-1) ** order * RisingFactorial(year, order) * v ** (year + order)

    of_annuity = M_i(x + year, n - taken) * v ** (n - taken)
    rule = Sum(binomial(n, taken) * of_discount(taken) * of_annuity / v**year, (taken, 0, n))
    return (
        stated.claim.relation.args
        == (invalidity_derivative(x, n + 1), diff(invalidity_derivative(x, n), i))
        and is_zero(derivative(of_discount(n), i, 1) - of_discount(n + 1), context)
        and _holds(lah.next_order["i"])
        and equal_by_terms(invalidity_derivative(x, n), over_new_invalids(rule), context)
        and _holds(lah.start_of_the_induction)
    )


every_order = Guided(
    theorem(
        "a_ai_derivative_n",
        "Each order of a_ai_derivative is the derivative of the one before, and so of a_ai.",
        invalidity_derivative(x, n + 1),
        diff(invalidity_derivative(x, n), i),
        source=LAH.equation("4"),
    ),
    _by_leibniz,
    "it is Leibniz's rule for the derivatives of a product",
)

_M = [M_i(x + year, order) for order in range(4)]
_k = year
_BRACKETS = {
    1: _M[1] - _k * _M[0],
    2: _M[2] - 2 * _k * _M[1] + _k * (_k + 1) * _M[0],
    3: _M[3] - 3 * _k * _M[2] + 3 * _k * (_k + 1) * _M[1] - _k * (_k + 1) * (_k + 2) * _M[0],
}


def _as_an_order_of_the_rule(order: int, stated: Theorem) -> bool:
    left, right = stated.claim.relation.args
    return (
        right == diff(a_ai(x), i, order)
        and equal_by_terms(left, invalidity_derivative(x, order), IndexFacts.of(stated.claim))
        and every_order.is_proved
    )


as_lah_writes_them = [
    Guided(
        theorem(
            f"a_ai_derivative_{order}",
            f"The entitlement's derivative of order {order}.",
            v**order * over_new_invalids(bracket),
            diff(a_ai(x), i, order),
            source=LAH.equation("4"),
        ),
        partial(_as_an_order_of_the_rule, order),
        "it is one order of a_ai_derivative_n",
    )
    for order, bracket in _BRACKETS.items()
]


def _by_exchanging_the_sums(order: int, stated: Theorem) -> bool:
    """A payment at time k to one who was a new invalid at time r is that invalid's year k − r."""
    left, right = stated.claim.relation.args
    by_new_invalids = derivative(invalidity_derivative(x, 0), i, order)
    context = IndexFacts.of(stated.claim)
    return (
        right == derivative(a_ai(x), i, order)
        and equal_by_terms(left, by_new_invalids, context, lambda new, since: [new + since, new])
        and _holds(lah.start_of_the_induction)
    )


def over_living_invalids(amount: Expr) -> Expr:
    return Sum(amount * lives_as_invalid(x, year) * v**year, (year, 1, oo))


by_living_invalids = Guided(
    theorem(
        "a_ai_by_living_invalids",
        "The entitlement is also 1 to each living invalid, discounted.",
        over_living_invalids(S.One),
        a_ai(x),
        source=LAH.equation("5"),
    ),
    partial(_by_exchanging_the_sums, 0),
    "two sums are exchanged",
)

derivative_by_living_invalids = Guided(
    theorem(
        "a_ai_derivative_by_living_invalids",
        "So its derivative weights each payment by its time.",
        -v * over_living_invalids(year),
        diff(a_ai(x), i),
        source=LAH.equation("6"),
    ),
    partial(_by_exchanging_the_sums, 1),
    "two sums are exchanged",
)


mistaken_for_a_growing_pension = theorem(
    "a_ai_derivative_is_no_growing_pension",
    "Σ k·c_k·v^k is not the value of a pension that grows with service and then stays level.",
    over_living_invalids(year),
    over_new_invalids(year * _M[0]),
    source=LAH.equation("6"),
)


def guided_theorems() -> list[Guided]:
    return list(entries_in(sys.modules[__name__], Guided))
