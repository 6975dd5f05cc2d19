"""The valuation methods: their balance equations, and the order of their weights."""

from sympy import Ge, Gt, Symbol

from zinsfuss.derivations.claims import theorem
from zinsfuss.derivations.theorems.funding.promises import ANY, HAS_ENTERED
from zinsfuss.derivations.theorems.funding.reserves import balance_theorem
from zinsfuss.formulas import a_certain, a_service, i, ix, qaa, x_e, z
from zinsfuss.formulas.funding.methods import (
    METHODS,
    SOURCE,
    engbroks,
    engbroks_adjustment,
    engbroks_premium,
    teilwert,
)
from zinsfuss.formulas.funding.premiums import level_premium
from zinsfuss.formulas.funding.promises import annuity_at, at, benefits

teilwert_balance = balance_theorem(
    "teilwert",
    "The Teilwert meets the balance equation in every year.",
    teilwert(ANY),
    at(level_premium(ANY)),
)

engbroks_balance = balance_theorem(
    "engbroks",
    "Engbroks's reserve meets it with the value of the change of premium added on the right.",
    engbroks(ANY),
    at(engbroks_premium(ANY)),
    engbroks_adjustment(ANY),
)

premium_form = theorem(
    "engbroks_premium_form",
    "Engbroks's reserve is the benefits to come, less this year's premium for all years to come.",
    at(engbroks(ANY)),
    at(benefits(ANY)) - at(engbroks_premium(ANY)) * annuity_at(ANY),
    assuming=HAS_ENTERED,
    source=SOURCE,
)

fully_funded = [
    theorem(
        f"{method(ANY).id.removesuffix(ANY.label)}_at_retirement",
        "At retirement the benefits are fully funded.",
        at(method(ANY), z),
        at(benefits(ANY), z),
        assuming=[Gt(z, x_e)],
    )
    for method in METHODS.values()
]

_m, _k = (Symbol(name, integer=True) for name in ("past", "more"))
_YEARS = (Ge(_m, 1), Ge(_k, 1))

weights = [
    theorem(
        "schmauck_above_schroeder",
        "With exits in every year, Schmauck's weight exceeds Schröder's, at any rate.",
        a_service(_m) / a_service(_m + _k),
        a_certain(_m) / a_certain(_m + _k),
        relation=Gt,
        assuming=[*_YEARS, Gt(ix + qaa, 0, evaluate=False)],
        source=SOURCE,
    ),
    theorem(
        "schroeder_above_puc",
        "At a positive rate, Schröder's weight exceeds the share of the years.",
        a_certain(_m) / a_certain(_m + _k),
        _m / (_m + _k),
        relation=Gt,
        assuming=[*_YEARS, Gt(i, 0)],
        source=SOURCE,
    ),
]
