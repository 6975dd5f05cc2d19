"""Valuation methods: how much of the benefits' value has been earned after m = x − x_e years."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from sympy import Expr, Max, S

from zinsfuss.formulas.basics.discounting import annuity_certain
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import n, x, x_e, z
from zinsfuss.formulas.funding.premiums import level_premium
from zinsfuss.formulas.funding.promises import (
    ENTRY,
    STANDARD,
    Promise,
    annuity_at,
    at,
    benefits,
    from_age,
    served,
    yearly_benefits,
)
from zinsfuss.formulas.funding.reserves import since_entry

SOURCE = NEUBURGER_MEINDL.section("4.2.4")


@cache
def teilwert(promise: Promise) -> Formula:
    to_come = at(level_premium(promise)) * annuity_at(promise)
    return formula(
        f"V_teilwert{promise.label}",
        "V^{T}_{x}",
        "The Teilwert t3: the benefits to come, less the level premiums to come.",
        equals=from_age(x_e + 1) * (at(benefits(promise)) - to_come),
        source=NEUBURGER_MEINDL.section("4.2.1"),
    )


def _whole_service(promise: Promise) -> Expr:
    """The value at entry of 1 a year, for one who is known to have stayed so far."""
    return annuity_certain(served) + v**served * annuity_at(promise)


@cache
def engbroks(promise: Promise) -> Formula:
    return formula(
        f"V_engbroks{promise.label}",
        "V^{E}_{x}",
        "Engbroks's modified Teilwert t2, in which the past earns interest alone.",
        equals=at(benefits(promise)) * annuity_certain(served) / _whole_service(promise),
        source=SOURCE,
        example=ENTRY,
    )


@cache
def engbroks_premium(promise: Promise) -> Formula:
    return formula(
        f"P_engbroks{promise.label}",
        "P^{E}_{x}",
        "Engbroks's premium, which is set anew each year.",
        equals=v**served * at(benefits(promise)) / _whole_service(promise),
        source=SOURCE,
        example=ENTRY,
    )


def engbroks_adjustment(promise: Promise) -> Expr:
    """What the change of premium adds to the right of his balance equation."""
    change = at(engbroks_premium(promise), x + 1) - at(engbroks_premium(promise))
    return v * promise.stays * change * annuity_at(promise, x + 1)


@cache
def service_annuity(promise: Promise) -> Formula:
    return formula(
        f"a_service{promise.label}",
        r"\ddot{a}^{a,service}_{\overline{n}|}",
        "The value at entry of 1 a year in advance while active, for n years at most.",
        equals=since_entry(promise, S.One, n),
        source=SOURCE,
        example=ENTRY,
    )


@dataclass(frozen=True)
class Accrual:
    """A method that weights each benefit by the service so far over the service at the claim."""

    id: str
    name: str
    measure: Callable[[Promise, Expr], Expr]
    """What so many years of service count for."""
    at_claim: Expr
    """The years of service of a claim in the year of age x."""
    section: str

    def _symbol(self, letter: str, promise: Promise) -> str:
        return f"{letter}^{{{(self.id + promise.label).replace('_', ',')}}}_{{x}}"

    def unit(self, promise: Promise) -> Formula:
        return present_value(
            f"U_{self.id}{promise.label}",
            self._symbol("U", promise),
            meaning=f"The value of the benefits that one unit of service earns under {self.name}.",
            stays=promise.stays,
            pays=at(yearly_benefits(promise)) / self.measure(promise, self.at_claim),
            until=z,
            final=promise.final / self.measure(promise, served),
            source=NEUBURGER_MEINDL.section(self.section),
            example=ENTRY,
        )

    def __call__(self, promise: Promise) -> Formula:
        return formula(
            f"V_{self.id}{promise.label}",
            self._symbol("V", promise),
            meaning=f"The reserve under {self.name}.",
            equals=self.measure(promise, served) * at(self.unit(promise)),
            source=NEUBURGER_MEINDL.section(self.section),
        )


schroeder = Accrual(
    "schroeder", "Schröder's method t1", lambda _, m: annuity_certain(m), served + 1, "4.2.3"
)
schmauck = Accrual(
    "schmauck", "Schmauck's method", lambda own, m: service_annuity(own)(m), served + 1, "4.2.4"
)
# Nothing is earned at entry, so the Max changes no reserve; it only keeps 0/0 away.
puc = Accrual("puc", "the projected unit credit method", lambda _, m: m, Max(x - x_e, 1), "6")
puc_mid = Accrual(
    "puc_mid", "projected unit credit with claims at mid-year", lambda _, m: m, served + S.Half, "6"
)

METHODS: dict[str, Callable[[Promise], Formula]] = {
    "teilwert": teilwert,
    "engbroks": engbroks,
    "schroeder": schroeder,
    "schmauck": schmauck,
    "puc": puc,
    "puc-mid": puc_mid,
}

reserves = [method(STANDARD) for method in METHODS.values()]
entries = [engbroks_premium(STANDARD), service_annuity(STANDARD)]
units = [method.unit(STANDARD) for method in (schroeder, schmauck, puc, puc_mid)]
