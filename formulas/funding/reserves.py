"""Reserves before the year's premium is paid. Before the entry age they are 0."""

from functools import cache

from sympy import Expr, Product, Sum, Symbol

from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Formula, index
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import n, x, x_e, z
from zinsfuss.formulas.funding.premiums import (
    acquisition_cost,
    gross_premium,
    initial_reserve,
    profile_annuity,
    profile_premium,
)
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

SOURCE = NEUBURGER_MEINDL.section("1.3.4")

yearly_premium = Symbol("yearly_premium", real=True)
_earlier = index("m")


def balance(now: Expr, premium: Expr, triggers: Expr, stays: Expr, later: Expr) -> Expr:
    """What the balance equation V + P = L + v·p·V′ has too much on its left."""
    return now + premium - triggers - v * stays * later


@cache
def endowment(promise: Promise) -> Formula:
    stayed = Product(substitute(promise.stays, {x: x + _earlier}), (_earlier, 0, n - 1))
    return formula(
        f"E_active{promise.label}",
        "{}_{n}E^{a}_{x}",
        "The value of 1 due after n years, if the member is still active.",
        equals=v**n * stayed,
        source=SOURCE,
    )


def since_entry(promise: Promise, amount: Expr, years: Expr) -> Expr:
    """The value at entry of an amount by age, paid in the first years of service."""
    then = endowment(promise)(x_e, year) * substitute(amount, {x: x_e + year})
    return Sum(then, (year, 0, years - 1))


@cache
def prospective(promise: Promise) -> Formula:
    return formula(
        f"V_prospective{promise.label}",
        "V^{pro}_{x}",
        "The benefits to come, less any level premium to come.",
        equals=at(benefits(promise)) - yearly_premium * annuity_at(promise),
        source=SOURCE,
        example={yearly_premium: 0.01},
    )


@cache
def retrospective(promise: Promise) -> Formula:
    surplus = since_entry(promise, yearly_premium - at(yearly_benefits(promise)), served)
    return formula(
        f"V_retrospective{promise.label}",
        "V^{retro}_{x}",
        "An initial reserve and the premiums so far, less the benefits, for each who has stayed.",
        equals=from_age(x_e) * (initial_reserve + surplus) / endowment(promise)(x_e, served),
        source=SOURCE,
        example=ENTRY,
    )


@cache
def profile_reserve(promise: Promise) -> Formula:
    to_come = at(profile_premium(promise)) * at(profile_annuity(promise))
    return formula(
        f"V_profile{promise.label}",
        "V^{f}_{x}",
        "The reserve under premiums R(m)·P: the solution of the balance equations.",
        equals=from_age(x_e) * (at(benefits(promise)) - to_come),
        source=NEUBURGER_MEINDL.section("1.4.2"),
    )


@cache
def zillmer(promise: Promise) -> Formula:
    advanced = acquisition_cost * (z - x_e) * at(gross_premium(promise))
    premium = (at(benefits(promise), x_e) + advanced) / annuity_at(promise, x_e)
    return formula(
        f"V_zillmer{promise.label}",
        "V^{Z}_{x}",
        "The reserve that starts with the acquisition costs of the gross premium as a debt.",
        equals=from_age(x_e) * (at(benefits(promise)) - premium * annuity_at(promise)),
        source=NEUBURGER_MEINDL.section("1.4.2"),
    )


entries = [
    make(STANDARD) for make in (endowment, prospective, retrospective, profile_reserve, zillmer)
]
