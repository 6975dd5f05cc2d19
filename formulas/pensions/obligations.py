"""The amount B that meets an obligation, as a random variable. Pensions are paid yearly."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from sympy import Add, Expr, S, Symbol, sqrt, symbols

from zinsfuss.formulas.basics.discounting import d
from zinsfuss.formulas.basics.probabilities import (
    disabled_and_survives,
    leaves_widow,
    survives_second_half,
)
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import qg, qw, qy, yx
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.present_value import PresentValue, v
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL
from zinsfuss.formulas.core.symbols import x, y
from zinsfuss.formulas.life.annuities import GROUPS, annuity
from zinsfuss.formulas.life.insurances import death_benefit
from zinsfuss.formulas.pensions.actives import active_invalidity
from zinsfuss.formulas.pensions.spouses import spouse_entitlement
from zinsfuss.formulas.pensions.widows import widow_entitlement


def amount(paid: Expr, later: Expr) -> Expr:
    """B, from what is paid at once and the B of a year later."""
    return paid + v * later


def lapsing(others: Iterable[Expr]) -> Expr:
    """The chance that a year ends an obligation unpaid, from those of staying and of each claim."""
    return 1 - sum(others)


@dataclass(frozen=True)
class TriggeredBenefit:
    """What a year can trigger with some probability, due at the year's end.

    It is a pension that starts at `age` or, if `pension` is None, a single sum of 1.
    """

    probability: Expr
    pension: Obligation | None = None
    age: Expr = S.Zero

    def moment(self, order: int) -> Expr:
        return S.One if self.pension is None else self.pension.moments[order](self.age)


@dataclass(frozen=True)
class Obligation:
    """Each year `paid` falls due; then the obligation stays, turns into a claim, or lapses."""

    value: PresentValue
    section: str
    paid: Expr = S.Zero
    claims: tuple[TriggeredBenefit, ...] = ()

    @cached_property
    def moments(self) -> dict[int, PresentValue]:
        """E B and E B², from B = paid + v·(next year's B) alone."""
        first = self._valued("EB", self.value.stays, amount(self.paid, self._claimed(1)))
        cross = self.paid * (2 * first(*self.value.ages) - self.paid)
        second = self._valued("EB2", v * self.value.stays, cross + v**2 * self._claimed(2))
        return {1: first, 2: second}

    @cached_property
    def variance(self) -> PresentValue:
        """The variance within each of the year's outcomes, plus that between their means.

        No term is negative, so no digits are lost, as they would be in E B² − (E B)².
        """
        stays = self.value.stays
        outcomes = [(stays, self.value(*(age + 1 for age in self.value.ages)))]
        within = S.Zero
        for claim in self.claims:
            mean = S.One if claim.pension is None else claim.pension.value(claim.age)
            outcomes.append((claim.probability, mean))
            if claim.pension is not None:
                within += claim.probability * claim.pension.variance(claim.age)
        outcomes.append((lapsing(chance for chance, _ in outcomes), S.Zero))
        pairs = combinations(outcomes, 2)
        between = Add(*(p1 * p2 * (m1 - m2) ** 2 for (p1, m1), (p2, m2) in pairs))
        return self._valued("var", v * stays, v**2 * (within + between))

    def _claimed(self, order: int) -> Expr:
        return Add(*(claim.probability * claim.moment(order) for claim in self.claims))

    def _valued(self, name: str, stays: Expr, pays: Expr) -> PresentValue:
        words = {"EB": "mean", "EB2": "second moment", "var": "variance"}
        return present_value(
            f"{name}_{self.value.id}",
            meaning=f"The {words[name]} of the amount that meets {self.value.id}, paid yearly.",
            stays=stays,
            pays=pays,
            until=self.value.until,
            source=NEUBURGER_MEINDL.section(self.section),
        )


def _with_claim(value: PresentValue, section: str, claim: TriggeredBenefit) -> Obligation:
    return Obligation(value, section, claims=(claim,))


def _widowed(dies: Formula, spouse_age: Symbol) -> Expr:
    return dies(x) * (1 - qy(spouse_age) / 2) * survives_second_half(qw(spouse_age))


_pension = {b: Obligation(annuity[b], "1.3.1.2", paid=S.One) for b in GROUPS}
_invalidity = TriggeredBenefit(disabled_and_survives(x), _pension["i"], x + 1)
_collective = {
    b: TriggeredBenefit(leaves_widow[b](x), _pension["w"], yx(x) + 1) for b in widow_entitlement
}
_individual = {
    b: TriggeredBenefit(_widowed(GROUPS[b].dies, y), _pension["w"], y + 1) for b in _collective
}

OBLIGATIONS = {
    obligation.value.id: obligation
    for obligation in [
        *_pension.values(),
        _with_claim(death_benefit, "1.3.1.1", TriggeredBenefit(qg(x))),
        _with_claim(active_invalidity, "1.3.1.3", _invalidity),
        *(_with_claim(widow_entitlement[b], "1.3.1.5", _collective[b]) for b in _collective),
        *(_with_claim(spouse_entitlement[b], "1.3.1.4", _individual[b]) for b in _individual),
    ]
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
    meaning="The variance of the amount that meets A.",
    equals=d**2 * variances["a_g"](x),
    source=NEUBURGER_MEINDL.section("1.3.1.1"),
)
