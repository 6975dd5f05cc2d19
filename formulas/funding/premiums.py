"""Premiums by the principle of equivalence, paid yearly in advance from the entry age."""

from functools import cache

from sympy import Symbol

from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import x, x_e, z
from zinsfuss.formulas.funding.promises import ENTRY, STANDARD, Promise, annuity_at, at, benefits

SOURCE = NEUBURGER_MEINDL.section("1.3.3")

initial_reserve = Symbol("initial_reserve", real=True)
acquisition_cost = Symbol("acquisition_cost", nonnegative=True)
collection_cost = Symbol("collection_cost", nonnegative=True)
administration_cost = Symbol("administration_cost", nonnegative=True)
fixed_cost = Symbol("fixed_cost", nonnegative=True)


@cache
def level_premium(promise: Promise) -> Formula:
    return formula(
        f"P_level{promise.label}",
        "P",
        "The level premium from the entry age on.",
        equals=at(benefits(promise), x_e) / annuity_at(promise, x_e),
        source=SOURCE,
        example=ENTRY,
    )


@cache
def profile_annuity(promise: Promise) -> Formula:
    return present_value(
        f"a_profile{promise.label}",
        "a^{f}_{x}",
        "The value of premiums of R(m) in year m of service, up to retirement.",
        stays=promise.stays,
        pays=R(x - x_e),
        until=z,
        source=NEUBURGER_MEINDL.section("1.4.2"),
        example=ENTRY,
    )


@cache
def profile_premium(promise: Promise) -> Formula:
    return formula(
        f"P_profile{promise.label}",
        "P^{f}",
        "The weight P of premiums R(m)·P that, with an initial reserve, pay for the benefits.",
        equals=(at(benefits(promise), x_e) - initial_reserve) / at(profile_annuity(promise), x_e),
        source=NEUBURGER_MEINDL.section("1.4.2"),
        example={initial_reserve: -0.1},
    )


@cache
def gross_premium(promise: Promise) -> Formula:
    annuity = annuity_at(promise, x_e)
    outgo = (1 + administration_cost) * at(benefits(promise), x_e) + fixed_cost * annuity
    return formula(
        f"P_gross{promise.label}",
        "P^{gross}",
        "The level premium with costs: once on the sum of the premiums, on each premium, "
        "on each pension paid, and a fixed amount in each year of service.",
        equals=outgo / ((1 - collection_cost) * annuity - acquisition_cost * (z - x_e)),
        source=NEUBURGER_MEINDL.section("6"),
        example={**ENTRY, acquisition_cost: 0.025, collection_cost: 0.03},
    )


total_premiums, total_measure = (Symbol(f"total_{n}", real=True) for n in ("premiums", "measure"))
total_benefits, total_reserves = (Symbol(f"total_{n}", real=True) for n in ("benefits", "reserves"))
future_measure = Symbol("future_measure", real=True)

average_rate = formula(
    "rate_average",
    "p^{av}",
    "A group's premiums as one rate on a measure G such as salary: ΣP/ΣG.",
    equals=total_premiums / total_measure,
    source=SOURCE,
)

technical_rate = formula(
    "rate_technical",
    "p^{tech}",
    "The rate on a measure G that meets collective equivalence: (B − V)/Σ G·ä_a.",
    equals=(total_benefits - total_reserves) / future_measure,
    source=SOURCE,
    example={total_reserves: 0.25},
)

entries = [
    make(STANDARD) for make in (level_premium, profile_annuity, profile_premium, gross_premium)
]
