"""The amount B that meets an obligation, as a random variable. Pensions are paid yearly."""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Add, Expr, S, sqrt, symbols

from zinsfuss.formulas.basics.discounting import d
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.events import OWED, as_cover
from zinsfuss.formulas.core.models import Model
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.present_value import PresentValue, v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.states import Cover, YearEnd, yearly_variance
from zinsfuss.formulas.core.symbols import i, in_argument_order, x
from zinsfuss.formulas.life.annuities import annuity
from zinsfuss.formulas.life.insurances import death_benefit
from zinsfuss.formulas.pensions import recovery
from zinsfuss.formulas.pensions.actives import active_invalidity, active_old_age, active_pension
from zinsfuss.formulas.pensions.spouses import spouse_entitlement
from zinsfuss.formulas.pensions.states import COUPLES, MEMBER, STATE_OF_GROUP, WIDOWS
from zinsfuss.formulas.pensions.widows import (
    active_widow,
    widow_after_invalidity,
    widow_entitlement,
    widow_without_invalidity,
)


def amount(paid: Expr, later: Expr) -> Expr:
    """B, from what is paid at once and the B of a year later."""
    return paid + v * later


@dataclass(frozen=True)
class Obligation:
    """A value of the catalogue, and the cover and state that tell what it pays in each outcome."""

    value: PresentValue
    section: str
    cover: Cover
    state: str

    @cached_property
    def moments(self) -> dict[int, PresentValue]:
        """E B and E B², from B = paid + v·(next year's B) alone."""
        paid = self.cover.pays.get(self.state, S.Zero)
        first = self._valued("EB", self.value.stays, amount(paid, self._claimed(1)))
        cross = paid * (2 * first(*self.value.ages) - paid)
        second = self._valued("EB2", v * self.value.stays, cross + v**2 * self._claimed(2))
        return {1: first, 2: second}

    @cached_property
    def variance(self) -> PresentValue:
        """As `Cover.variance`, but in the catalogue's own values. Nobody moves back here."""
        means = [(self.value.stays, self.value(*(age + 1 for age in self.value.ages)))]
        within = S.Zero
        for exit, pension in self._exits:
            means.append((exit.chance, pension.value(exit.age) if pension else exit.amount))
            within += exit.chance * pension.variance(exit.age) if pension else 0
        return self._valued("var", v * self.value.stays, v**2 * within + yearly_variance(means))

    @property
    def _exits(self) -> list[tuple[YearEnd, Obligation | None]]:
        """Each outcome but staying. It starts a pension, or else pays its amount and no more."""
        exits = (each for each in self.cover.outcomes(self.state) if each.state != self.state)
        return [(each, _pension[each.state] if each.state else None) for each in exits]

    def _claimed(self, order: int) -> Expr:
        terms = (
            exit.chance * (pension.moments[order](exit.age) if pension else exit.amount**order)
            for exit, pension in self._exits
        )
        return Add(*terms)

    def _valued(self, name: str, stays: Expr, pays: Expr) -> PresentValue:
        words = {"EB": "mean", "EB2": "second moment", "var": "variance"}
        letters = name[0].upper() + name[1:]
        label, ages = self.value.id.replace("_", ","), ",".join(map(str, self.value.ages))
        return present_value(
            f"{name}_{self.value.id}",
            rf"\mathrm{{{letters}}}^{{{label}}}_{{{ages}}}",
            meaning=f"The {words[name]} of the amount that meets {self.value.id}, paid yearly.",
            stays=stays,
            pays=pays,
            until=self.value.until,
            source=NEUBURGER_MEINDL.section(self.section),
        )


def pension_in(model: Model, *states: str) -> Cover:
    """1 a year in advance to those who are in one of these states."""
    parameters = in_argument_order({*model.symbols, i})
    return model.cover("pension", parameters, dict.fromkeys(states, S.One))


_widows = pension_in(MEMBER, *WIDOWS)
_pension = {
    state: Obligation(annuity[b], "1.3.1.2", pension_in(MEMBER, state), state)
    for b, state in STATE_OF_GROUP.items()
}
_pension |= dict.fromkeys(WIDOWS, _pension["widow"])

OBLIGATIONS = {
    obligation.value.id: obligation
    for obligation in [
        *_pension.values(),
        Obligation(death_benefit, "1.3.1.1", as_cover(death_benefit, {}), OWED),
        Obligation(active_invalidity, "1.3.1.3", pension_in(MEMBER, "invalid"), "active"),
        *(Obligation(widow_entitlement[b], "1.3.1.5", _widows, STATE_OF_GROUP[b]) for b in "rig"),
        *(
            Obligation(spouse_entitlement[b], "1.3.1.4", pension_in(couple, "widow"), "married")
            for b, couple in COUPLES.items()
        ),
    ]
}

# Each value of the catalogue whose form does not tell what it pays, with its cover and state.
COVERS: dict[Formula, tuple[Cover, str]] = {
    **{each.value: (each.cover, each.state) for each in OBLIGATIONS.values()},
    active_old_age: (pension_in(MEMBER, "retired"), "active"),
    active_pension: (pension_in(MEMBER, "invalid", "retired"), "active"),
    widow_without_invalidity: (pension_in(MEMBER, "widow"), "active"),
    widow_after_invalidity: (pension_in(MEMBER, "widow of invalid"), "active"),
    active_widow: (_widows, "active"),
    **{
        entitlements[who]: (pension_in(recovery.RECOVERY, *drawing), state)
        for entitlements, drawing in [
            (recovery.while_active, ["active"]),
            (recovery.while_invalid, ["recoverable", "invalid"]),
            (recovery.old_age, ["retired"]),
            (recovery.to_the_widow, [*WIDOWS]),
        ]
        for who, state in [("active", "active"), ("invalid", "recoverable")]
    },
}

variances: dict[str, Formula] = {id: obligation.variance for id, obligation in OBLIGATIONS.items()}

# A group of independent lives: each adds the variance of a pension of some size to the total.
pension_size, unit_variance = symbols("pension_size unit_variance", nonnegative=True)
added_variance = pension_size**2 * unit_variance

# The reserve that lies so many standard deviations above the group's mean cost.
group_mean, group_variance, deviations = symbols("group_mean group_variance deviations", real=True)
group_deviation = sqrt(group_variance)
normal_reserve = group_mean + deviations * group_deviation

# Near i = 0 the general form takes 1 − A, which cancels; this equal form does not.
variances["A"] = formula(
    "var_A",
    r"\mathrm{Var}^{A}_{x}",
    meaning="The variance of the amount that meets A.",
    equals=d**2 * variances["a_g"](x),
    source=NEUBURGER_MEINDL.section("1.3.1.1"),
)
