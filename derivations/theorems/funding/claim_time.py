"""t1, t2 and t3 from K, the years from entry to the end of the year of the claim.

Had K been known, the premium would be π = v^K·E/ä[K] for the benefit E at that time. t1 averages
the reserves that such premiums build; t2 and t3 average the two parts of π first.
"""

from collections.abc import Callable

from sympy import Expr, Ge, Symbol

from zinsfuss.derivations.claims import Theorem, theorem
from zinsfuss.derivations.theorems.funding.promises import ANY, HAS_ENTERED, any_sequence
from zinsfuss.formulas import a_certain, i, n, v, x, x_e, z
from zinsfuss.formulas.core.constructors import present_value
from zinsfuss.formulas.core.nodes import Formula, Node
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.funding.methods import SOURCE, engbroks, schroeder, teilwert
from zinsfuss.formulas.funding.promises import Exit, Promise, annuity_at, at, benefits

_exits, _due = any_sequence("any_q", "q", is_probability=True), any_sequence("any_E", "E")
_PROMISE = Promise("_K", 1 - _exits, (Exit("claim", _exits, v * _exits * _due),), ANY.final)
_m = x - x_e


def _mean(name: str, amount: Callable[[Expr, Expr], Expr]) -> Node:
    """E[amount(K, E) | K > m], by the law of total expectation. Its 1 + i undoes the discount."""
    return present_value(
        f"mean_{name}",
        stays=(1 + i) * _PROMISE.stays,
        pays=_exits * amount(_m + 1, _due),
        until=z,
        final=amount(_m, _PROMISE.final),
    ).general


_benefit = _mean("benefit", lambda K, E: v**K * E)
_years = _mean("annuity", lambda K, _: a_certain(K))
_premium = _mean("premium", lambda K, E: v**K * E / a_certain(K))

# Valued after m years: E[v^(K−m)·E] and E[ä[K−m]], as ä[K] = ä[m] + v^m·ä[K−m].
_benefit_to_come = _benefit / v**_m
_years_to_come = (_years - a_certain(_m)) / v**_m
_past = Symbol("elapsed", integer=True, nonnegative=True)

pathwise = theorem(
    "claim_time_pathwise",
    "For each K, the premium π builds the same reserve in retrospect as in prospect.",
    a_certain(_past) / v**_past,
    a_certain(_past + n) / v**_past - a_certain(n),
    source=NEUBURGER_MEINDL.section("4.2.3"),
)

mean_benefit = theorem(
    "claim_time_benefit",
    "The expected benefit, discounted to entry, is v^m·B.",
    _benefit,
    v**_m * at(benefits(_PROMISE)),
    source=SOURCE,
)

mean_annuity = theorem(
    "claim_time_annuity",
    "The expected annuity certain over K years is ä[m] + v^m·ä_a.",
    _years,
    a_certain(_m) + v**_m * annuity_at(_PROMISE),
    assuming=[Ge(x, x_e)],
    source=SOURCE,
)


def _derived(name: str, meaning: str, reserve: Formula, mean: Expr) -> Theorem:
    id = f"claim_time_{name}"
    return theorem(id, meaning, at(reserve), mean, assuming=HAS_ENTERED, source=SOURCE)


t1 = _derived(
    "t1",
    "Schröder's reserve is the mean of the premiums π, accumulated with interest.",
    schroeder(_PROMISE),
    a_certain(_m) / v**_m * _premium,
)

t2 = _derived(
    "t2",
    "Engbroks's takes as premium the ratio of the two means, given K > m.",
    engbroks(_PROMISE),
    _benefit_to_come - _benefit / _years * _years_to_come,
)

t3 = _derived(
    "t3",
    "The Teilwert takes the ratio of the two means as they stood at entry.",
    teilwert(_PROMISE),
    _benefit_to_come - _benefit.at({x: x_e}) / _years.at({x: x_e}) * _years_to_come,
)
