"""Saxer: what other invalidity rates do to a temporary invalidity pension and its premium."""

from dataclasses import dataclass

from sympy import Expr, Sum, sqrt

from zinsfuss.formulas.basics.discounting import year
from zinsfuss.formulas.basics.instalments import instalments
from zinsfuss.formulas.basics.probabilities import active_dies, disabled_and_survives, stays_active
from zinsfuss.formulas.core.columns import ix, ix_new, qaa, qg, qg_new
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.nodes import Column, Formula, index
from zinsfuss.formulas.core.present_value import PresentValue, v
from zinsfuss.formulas.core.sources import SAXER
from zinsfuss.formulas.core.symbols import n, p, q, t, x
from zinsfuss.formulas.life.annuities import temporary_annuity
from zinsfuss.formulas.life.insurances import term_insurance
from zinsfuss.formulas.pensions.actives import active_annuity

SOURCE = str(SAXER)
HALF_AGES = "Events fall at mid-year, and a value at a half age is the mean of its neighbours."
EACH_EXIT_UNIFORM = "Each cause of exit, acting alone, is uniform within a year."
earlier = index("m")

claim_cost = formula(
    "saxer_c",
    r"c^{i}_{x:\overline{n}|}",
    "The value at age x of an invalidity pension from the middle of that year to age x + n.",
    equals=sqrt(v)
    * (temporary_annuity["i"](x, n, t) + temporary_annuity["i"](x + 1, n - 1, t))
    / 2,
    assumes=(HALF_AGES,),
    source=SOURCE,
)


def _entitlement(id: str, label: str, meaning: str, stays: Expr, claims: Column) -> PresentValue:
    latex = rf"\ddot{{a}}^{{{label}}}_{{x:\overline{{n}}|}}"
    pays = claims(x) * claim_cost(x, n, t)
    return present_value(id, latex, meaning, stays=stays, pays=pays, until=x + n, source=SOURCE)


entitlement = _entitlement(
    "saxer_a_ai",
    "ai",
    "An active member's entitlement to an invalidity pension of 1 a year that ends at age x + n.",
    stays_active(x),
    ix,
)

new_entitlement = _entitlement(
    "saxer_a_ai_new", "ai,new", "saxer_a_ai under ix_new.", 1 - ix_new(x) - qaa(x), ix_new
)

jakob = _entitlement(
    "saxer_jakob",
    "ai,g",
    "Jakob's shortcut for saxer_a_ai: overall survival in place of active survival.",
    1 - qg(x),
    ix,
)

exact_ratio = formula(
    "saxer_Q",
    "Q_{x,n}",
    "The entitlement under ix_new over that under ix, which formulas I and II approximate.",
    equals=new_entitlement(x, n, t) / entitlement(x, n, t),
    source=SOURCE,
)


@dataclass(frozen=True)
class SaxerEstimates:
    """Saxer's two estimates of new over old, for a value that pays on one cause of exit."""

    value: PresentValue
    old: Column
    new: Column
    rho: Formula
    kappa: Formula
    first: Formula
    second: Formula


def _approximations(id: str, value: PresentValue, old: Column, new: Column) -> SaxerEstimates:
    def entry(name: str, symbol: str, meaning: str, equals: Expr) -> Formula:
        latex = symbol.replace("#", old.id)
        return formula(f"{id}_{name}", latex, meaning, equals=equals, source=SOURCE)

    rho = entry("rho", "r^{#}_{x}", f"{new.id} over {old.id}.", new(x) / old(x))
    kappa = entry(
        "kappa",
        "k^{#}_{x,n}",
        f"Roughly, the chance of staying n years under {new.id} over that under {old.id}.",
        1 + Sum(old(x + earlier) - new(x + earlier), (earlier, 0, n - 1)),
    )
    first = entry(
        "I",
        "Q^{#,1}_{x,n}",
        f"Formula I: about {value.id} under {new.id} over that under {old.id}.",
        Sum(kappa(x, year) * rho(x + year), (year, 0, n - 1)) / n,
    )
    second = entry(
        "II",
        "Q^{#,2}_{x,n}",
        f"Formula II: as {first.id}, but as if the chance of staying did not change.",
        Sum(rho(x + year), (year, 0, n - 1)) / n,
    )
    return SaxerEstimates(value, old, new, rho, kappa, first, second)


INVALIDITY = _approximations("saxer", entitlement, ix, ix_new)
MORTALITY = _approximations("saxer_term", term_insurance, qg, qg_new)
estimates = [f for a in (INVALIDITY, MORTALITY) for f in (a.rho, a.kappa, a.first, a.second)]

premiums_paid = active_annuity(x, t, z=x + n)

premium = formula(
    "saxer_P",
    r"P^{ai}_{x:\overline{n}|}",
    "The level premium for saxer_a_ai, paid while active.",
    equals=entitlement(x, n, t) / premiums_paid,
    source=SOURCE,
)

jakob_premium = formula(
    "saxer_P_jakob",
    r"P^{ai,g}_{x:\overline{n}|}",
    "Jakob's shortcut for saxer_P: overall survival in the benefit and in the premiums.",
    equals=jakob(x, n, t) / temporary_annuity["g"](x, n, t),
    source=SOURCE,
)

new_premium = {
    name: formula(
        f"saxer_{name}",
        rf"P^{{ai,{label}}}_{{x:\overline{{n}}|}}",
        f"{origin}: about saxer_P under ix_new.",
        equals=ratio * premium(x, n, t),
        source=SOURCE,
    )
    for name, label, origin, ratio in [
        ("III_1", "1", "Formula III.1", INVALIDITY.first(x, n)),
        ("III_2", "2", "Formula III.2", INVALIDITY.second(x, n)),
        ("heubeck_fischer", "hf", "Heubeck and Fischer's rule", INVALIDITY.rho(x)),
    ]
}

while_alive = present_value(
    "saxer_a_alive",
    r"\ddot{a}^{a+i}_{x:\overline{n}|}",
    "1 a year in advance for n years at most, while a member who is active now lives.",
    stays=stays_active(x),
    pays=instalments(1 - active_dies(x), t)
    + v * disabled_and_survives(x) * temporary_annuity["i"](x + 1, n - 1, t),
    until=x + n,
    source=SOURCE,
)

premium_slope = formula(
    "saxer_P_slope",
    r"P^{ai,slope}_{x:\overline{n}|}",
    "About the change of saxer_P for each unit by which other rates change saxer_a_ai.",
    equals=while_alive(x, n, t) / premiums_paid**2,
    source=SOURCE,
)

from_partial = formula(
    "rate_from_partial",
    "q^{dep}(p,q)",
    "The rate of an exit whose partial rate is q, beside another that alone is escaped with p.",
    equals=q * (1 + p) / 2,
    assumes=(EACH_EXIT_UNIFORM,),
    source=SOURCE,
)

# The smaller root of the quadratic that rate_from_partial gives, in a form that does not cancel.
_root = sqrt((2 - ix(x) - qaa(x)) ** 2 - 4 * ix(x) * qaa(x))
partial_rate = {
    own: formula(
        f"{own.id}_partial",
        latex,
        f"The partial rate of {own.id}: what it would be without {other.id}.",
        equals=4 * own(x) / (2 + own(x) - other(x) + _root),
        assumes=(EACH_EXIT_UNIFORM,),
        source=SOURCE,
    )
    for own, other, latex in [(ix, qaa, "i^{part}_{x}"), (qaa, ix, "q^{aa,part}_{x}")]
}
