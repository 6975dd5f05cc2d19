"""What each other convention gives, and how it differs from k(t)."""

from sympy import Expr, Sum, diff

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import (
    a_g,
    alpha,
    beta,
    d,
    delta,
    i,
    k,
    k_woolhouse2,
    k_woolhouse3,
    qg,
    t,
    v,
    x,
)
from zinsfuss.formulas.basics.conventions import CONVENTIONS
from zinsfuss.formulas.basics.instalments import due, each_instalment

nominal_interest = t * ((1 + i) ** (1 / t) - 1)
nominal_discount = t * (1 - v ** (1 / t))
force_of_mortality = (3 * qg(x) - (1 - qg(x)) * qg(x + 1)) / 2


def _annuity_under(convention: str) -> Expr:
    return CONVENTIONS[convention].apply(a_g(x, t))


def _taylor(expression: Expr) -> Expr:
    """Up to the square of i."""
    terms = [expression, diff(expression, i), diff(expression, i, 2) / 2]
    return sum(term.subs(i, 0) * i**order for order, term in enumerate(terms))


alpha_closed = theorem(
    "alpha_closed", "α in its textbook form.", alpha(t) * nominal_interest * nominal_discount, i * d
)

beta_closed = theorem(
    "beta_closed",
    "β in its textbook form.",
    beta(t) * nominal_interest * nominal_discount,
    i - nominal_interest,
)

compound_annuity = theorem(
    "compound_annuity",
    "Under compound interest, t payments give α·ä − β.",
    _annuity_under("compound"),
    alpha(t) * a_g(x) - beta(t),
)

woolhouse_two_annuity = theorem(
    "woolhouse2_annuity",
    "Woolhouse's formula with two terms.",
    _annuity_under("woolhouse2"),
    a_g(x) - (t - 1) / (2 * t),
)

woolhouse_three_annuity = theorem(
    "woolhouse3_annuity",
    "Woolhouse's formula with three terms.",
    _annuity_under("woolhouse3"),
    a_g(x) - (t - 1) / (2 * t) - (t**2 - 1) / (12 * t**2) * (delta + force_of_mortality),
)

compound_difference = theorem(
    "compound_difference",
    "β differs from k(t) only from the square of i on.",
    _taylor(beta(t) - k(t)),
    (t**2 - 1) / (24 * t**2) * i**2,
)

woolhouse_two_difference = theorem(
    "woolhouse2_difference",
    "k(t) exceeds Woolhouse's two terms by i times a positive sum.",
    k(t) - k_woolhouse2(t),
    i / t * Sum(due * (1 - due) / (1 + due * i), each_instalment),
)

woolhouse_three_difference = theorem(
    "woolhouse3_difference",
    "Woolhouse's third term makes up half of that difference, to first order.",
    diff(k(t) - k_woolhouse3(t), i).subs(i, 0),
    (t**2 - 1) / (12 * t**2),
)
