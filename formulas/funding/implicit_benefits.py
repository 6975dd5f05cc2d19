"""Benefits that depend on the premium or the reserve, and the system of balance equations."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from sympy import Dummy, Expr, Matrix, Max, Symbol, sqrt

from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.funding.methods import teilwert
from zinsfuss.formulas.funding.premiums import level_premium
from zinsfuss.formulas.funding.promises import STANDARD, Exit, Promise, annuity_at, at, served
from zinsfuss.formulas.funding.reserves import balance

SOURCE = NEUBURGER_MEINDL.section("1.5")

# The unknowns of one year's equation.
premium, now, later = (Dummy(name, real=True) for name in ("P", "V", "V_next"))
minimum_share = Symbol("minimum_share", nonnegative=True)


def _mid_year_reserve(exit: Exit) -> Expr:
    return sqrt(v) * exit.chance * (now + later) / 2


# What an exit costs in place of its own benefit.
RULES: dict[str, Callable[[Exit], Expr]] = {
    "closing-reserve": lambda exit: v * exit.chance * later,
    "opening-reserve": lambda exit: sqrt(v) * exit.chance * now,
    "mean-reserve": _mid_year_reserve,
    "refund": lambda exit: sqrt(v) * exit.chance * (served + 1) * premium,
    "reserve-or-minimum": lambda exit: Max(_mid_year_reserve(exit), minimum_share * exit.benefit),
}


def yearly_balance(promise: Promise, rules: Mapping[str, str]) -> Expr:
    """One year's balance equation in the unknowns, as an expression that must be 0.

    `rules` names, for some causes of exit, the rule by which they pay.
    """
    costs = (
        RULES[rules[exit.cause]](exit) if exit.cause in rules else exit.benefit
        for exit in promise.exits
    )
    return balance(now, premium, sum(costs, promise.while_staying), promise.stays, later)


def benefits_met(reserve: Expr, level: Expr, promise: Promise) -> Expr:
    """The value of the benefits that a reserve and the level premiums to come pay for."""
    return reserve + level * annuity_at(promise)


def balance_system(
    profile: Sequence[Expr], triggers: Sequence[Expr], stays: Sequence[Expr], start: Expr
) -> tuple[Matrix, Matrix]:
    """𝐏 and 𝐋 of 𝐏·(P, V_1 … V_n) = 𝐋. `stays` has n entries, the others n + 1."""
    unknowns = [premium, *(Dummy() for _ in stays)]
    reserves = [start, *unknowns[1:], 0]
    years = zip(reserves, profile, triggers, [*stays, 0], reserves[1:], strict=False)
    rows = Matrix([balance(V, f * premium, L, p, V_next) for V, f, L, p, V_next in years])
    return rows.jacobian(unknowns), -rows.xreplace(dict.fromkeys(unknowns, 0))


@cache
def cantelli_premium(promise: Promise) -> Formula:
    return formula(
        f"P_cantelli{promise.label}",
        "P^{C}",
        "The level premium if invalidity pays the reserve at the year's end, and so drops out.",
        equals=at(level_premium(promise.without("invalidity"))),
        source=SOURCE,
    )


@cache
def cantelli_reserve(promise: Promise) -> Formula:
    return formula(
        f"V_cantelli{promise.label}",
        "V^{C}_{x}",
        "The Teilwert if invalidity pays the reserve at the year's end, and so drops out.",
        equals=at(teilwert(promise.without("invalidity"))),
        source=SOURCE,
    )


@cache
def cantelli_benefits(promise: Promise) -> Formula:
    return formula(
        f"B_cantelli{promise.label}",
        "B^{C}_{x}",
        "The value of that promise's benefits from entry on. Here invalidity does not drop out.",
        equals=benefits_met(at(cantelli_reserve(promise)), at(cantelli_premium(promise)), promise),
        source=SOURCE,
    )


entries = [make(STANDARD) for make in (cantelli_premium, cantelli_reserve, cantelli_benefits)]
