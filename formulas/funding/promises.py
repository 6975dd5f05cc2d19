"""A promise to an active member: what each year can trigger, and what is due at retirement.

Premiums and reserves are functions of a promise. The catalogue holds them for the standard one,
the theorems speak of any, and a plan brings its own.
"""

from dataclasses import dataclass, replace
from functools import cache

from sympy import Add, Expr, Max, Min, S, Symbol

from zinsfuss.formulas.basics.probabilities import stays_active
from zinsfuss.formulas.core.columns import ix, qaa
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.nodes import Formula, Node
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import x, x_e, z
from zinsfuss.formulas.pensions.actives import active_annuity, active_invalidity, active_old_age
from zinsfuss.formulas.pensions.widows import (
    widow_after_invalidity,
    widow_after_retirement,
    widow_before_retirement,
)

ENTRY = {x_e: 30}

widow_share = Symbol("widow_share", nonnegative=True)
# Unevaluated, because SymPy takes long to find that it cannot order these.
served = Max(x - x_e, 0, evaluate=False)


def from_age(age: Expr, now: Expr = x) -> Expr:
    """1 from an age on, and 0 before."""
    return Min(Max(now - age + 1, 0, evaluate=False), 1, evaluate=False)


def at(quantity: Formula, age: Expr = x) -> Node:
    """A formula at an age, with all its other parameters left open."""
    return quantity.general.at({x: age})


@dataclass(frozen=True)
class Exit:
    """A cause of exit: its chance in the year, and the expected benefit at the year's start."""

    cause: str
    chance: Expr
    benefit: Expr


@dataclass(frozen=True)
class Promise:
    """`stays` is 1 less the chances of the exits. `label` ends the ids of its formulas."""

    label: str
    stays: Expr
    exits: tuple[Exit, ...]
    final: Expr
    while_staying: Expr = S.Zero
    mark: str = ""
    """A superscript that tells its symbols from those of a related promise."""

    @property
    def triggers(self) -> Expr:
        return self.while_staying + Add(*(exit.benefit for exit in self.exits))

    def exit(self, cause: str) -> Exit:
        return next(exit for exit in self.exits if exit.cause == cause)

    def without(self, cause: str) -> "Promise":
        """As if nobody left by this cause."""
        return replace(
            self,
            label=f"{self.label}_no_{cause}",
            mark="^{*}",
            stays=self.stays + self.exit(cause).chance,
            exits=tuple(exit for exit in self.exits if exit.cause != cause),
        )


STANDARD = Promise(
    "",
    stays_active(x),
    (
        Exit(
            "invalidity", ix(x), active_invalidity.pays + widow_share * widow_after_invalidity.pays
        ),
        Exit("death", qaa(x), widow_share * widow_before_retirement.pays),
    ),
    final=active_old_age.final + widow_share * widow_after_retirement.final,
)


@cache
def yearly_benefits(promise: Promise) -> Formula:
    return formula(
        f"L_active{promise.label}",
        "L" + (promise.mark or "^{a}") + "_{x}",
        "The value of the benefits that the year of age x triggers: the natural premium.",
        equals=promise.triggers,
        source=NEUBURGER_MEINDL.section("1.3.5"),
    )


@cache
def benefits(promise: Promise) -> Formula:
    return present_value(
        f"B_active{promise.label}",
        f"B{promise.mark}_{{x}}",
        "The value of all benefits to come. At the entry age it is the single premium.",
        stays=promise.stays,
        pays=at(yearly_benefits(promise)),
        until=z,
        final=promise.final,
        source=NEUBURGER_MEINDL.section("1.3.4"),
    )


@cache
def premium_annuity(promise: Promise) -> Node:
    """The value at age x of a premium of 1, paid yearly in advance up to retirement."""
    if promise.stays == active_annuity.stays:
        return active_annuity(x)
    symbol = rf"\ddot{{a}}{promise.mark}_{{x}}"
    return present_value(f"a{promise.label}", symbol, stays=promise.stays, pays=1, until=z)(x)


def annuity_at(promise: Promise, age: Expr = x) -> Node:
    return premium_annuity(promise).at({x: age})


entries = [yearly_benefits(STANDARD), benefits(STANDARD)]
