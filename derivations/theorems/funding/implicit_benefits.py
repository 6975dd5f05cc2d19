"""Cantelli's theorem, and its limit."""

from dataclasses import replace

from zinsfuss.derivations.claims import theorem
from zinsfuss.derivations.theorems.funding.promises import ANY, HAS_ENTERED
from zinsfuss.formulas import x
from zinsfuss.formulas.funding.implicit_benefits import (
    RULES,
    SOURCE,
    cantelli_benefits,
    cantelli_premium,
    cantelli_reserve,
    later,
)
from zinsfuss.formulas.funding.promises import annuity_at, at, benefits

_invalidity, _others = ANY.exit("invalidity"), ANY.without("invalidity")
_reserve_paid = RULES["closing-reserve"](_invalidity).xreplace(
    {later: at(cantelli_reserve(ANY), x + 1)}
)
# The promise as it is: invalidity still ends it, and pays that reserve.
_exits = (replace(_invalidity, benefit=_reserve_paid), *_others.exits)
_paying = replace(ANY, label="_paying", mark="^{C}", exits=_exits)

cantelli = theorem(
    "cantelli",
    "If a cause pays the reserve at the year's end, premium and reserve are those without it.",
    at(benefits(_paying)) - at(cantelli_premium(ANY)) * annuity_at(ANY),
    at(benefits(_others)) - at(cantelli_premium(ANY)) * annuity_at(_others),
    assuming=HAS_ENTERED,
    source=SOURCE,
)

limit = theorem(
    "cantelli_limit",
    "The benefits' value is not that without the cause: it is less by P times the annuities' gap.",
    at(cantelli_benefits(ANY)),
    at(benefits(_others)) - at(cantelli_premium(ANY)) * (annuity_at(_others) - annuity_at(ANY)),
    assuming=HAS_ENTERED,
    source=SOURCE,
)
