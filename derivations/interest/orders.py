"""Lah's theorems that hold for every order n, or that exchange two sums.

Induction on age does not find them, so each comes with the idea of its proof.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from sympy import Expr, RisingFactorial, S, Sum, binomial, diff, factorial, oo

from zinsfuss.derivations.claims import Theorem, Verdict, theorem
from zinsfuss.derivations.differentiation import derivative
from zinsfuss.derivations.interest.sums import Change, equal_by_terms, is_zero
from zinsfuss.derivations.library import prove_theorem
from zinsfuss.derivations.prover.domain import domain_of
from zinsfuss.derivations.prover.rewriting.algebra import ratio
from zinsfuss.derivations.theorems.interest import lah
from zinsfuss.formulas import D, M_g, M_i, N, S_higher, a_ai, a_g, i, n, qg, v, x
from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.sources import LAH
from zinsfuss.formulas.discovery import entries_in
from zinsfuss.formulas.interest.lah import (
    M,
    invalidity_derivative,
    lives_as_invalid,
    over_new_invalids,
    taken,
)
from zinsfuss.formulas.interest.measures import modified_duration, poukka_function
from zinsfuss.formulas.life import commutation


@dataclass(frozen=True)
class Guided:
    """A theorem, and the argument that proves it."""

    theorem: Theorem
    argument: Callable[[Theorem], bool]

    @property
    def is_proved(self) -> bool:
        return self.argument(self.theorem)


def _by_terms(stated: Theorem, change: Change | None = None) -> bool:
    domain = domain_of(stated.claim)
    return equal_by_terms(domain.relation.lhs, domain.relation.rhs, domain.context, change)


def _holds(stated: Theorem) -> bool:
    return prove_theorem(stated).verdict == Verdict.PROVED


next_order = {
    b: Guided(
        theorem(
            f"M_{b}_derivative",
            "The derivative of Mₙ·vⁿ is the next one. So Mₙ·vⁿ is the annuity's n-th derivative.",
            diff(M[b](x, n) * v**n, i),
            M[b](x, n + 1) * v ** (n + 1),
            source=LAH.equation("3"),
        ),
        _by_terms,
    )
    for b in M
}

by_commutation = Guided(
    theorem(
        "M_g_commutation",
        "From n = 1 on, Mₙ is ±n! times a higher commutation sum over D.",
        M_g(x, n + 1) * D(x),
        (-1) ** (n + 1) * factorial(n + 1) * S_higher(x + 1, n + 1),
        source=LAH.equation("2"),
    ),
    partial(_by_terms, change=lambda age: [age - x]),
)


def _by_leibniz(stated: Theorem) -> bool:
    """Order n of the left side is Leibniz's rule for the terms v^k·ä_i(x + k) of order 0."""
    context = domain_of(stated.claim).context

    def of_discount(order: Expr) -> Expr:
        return (-1) ** order * RisingFactorial(year, order) * v ** (year + order)

    of_annuity = M_i(x + year, n - taken) * v ** (n - taken)
    rule = Sum(binomial(n, taken) * of_discount(taken) * of_annuity / v**year, (taken, 0, n))
    return (
        stated.claim.relation.args
        == (invalidity_derivative(x, n + 1), diff(invalidity_derivative(x, n), i))
        and is_zero(derivative(of_discount(n), i, 1) - of_discount(n + 1), context)
        and next_order["i"].is_proved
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
        and equal_by_terms(left, invalidity_derivative(x, order), domain_of(stated.claim).context)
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
    )
    for order, bracket in _BRACKETS.items()
]


def _by_exchanging_the_sums(order: int, stated: Theorem) -> bool:
    """A payment at time k to one who was a new invalid at time r is that invalid's year k − r."""
    left, right = stated.claim.relation.args
    by_new_invalids = derivative(invalidity_derivative(x, 0), i, order)
    context = domain_of(stated.claim).context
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
)


def _by_substitution(stated: Theorem) -> bool:
    """Each known equation is solved for its node other than D(x), and put in."""
    values = {}
    for known in (*lah.in_commutation_columns, lah.next_discounted):
        product, value = known.claim.relation.args
        node = product.xreplace({D(x): S.One})
        if _holds(known):
            values[node] = value * node / product
    left, right = stated.claim.relation.args
    return not ratio((left - right).xreplace(values)).numerator


poukka_by_commutation = Guided(
    theorem(
        "poukka_commutation",
        "Poukka's function of an annuity in arrears, from commutation columns.",
        poukka_function(a_g(x) - 1),
        S_higher(x + 1, 2) * N(x + 1) / commutation.S(x + 1) ** 2,
        source=LAH.equation("7"),
    ),
    _by_substitution,
)

duration_without_s = Guided(
    theorem(
        "duration_without_S",
        "Its modified duration is k0·a/p, with k0 = S·D/N² at x + 1.",
        modified_duration(a_g(x) - 1),
        commutation.S(x + 1) * D(x + 1) / N(x + 1) ** 2 * (a_g(x) - 1) / (1 - qg(x)),
        source=LAH.equation("17"),
    ),
    _by_substitution,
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
