"""The reserve that suffices for a group of pensioners with a chosen confidence.

It covers their own pensions, paid yearly, and their lifetimes are independent.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist

import numpy as np

from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.pensions import obligations
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.curves.curve import Curve
from zinsfuss.numeric.distribution import Outcomes, outcomes_of
from zinsfuss.numeric.function import CompiledFunction, Doubles
from zinsfuss.numeric.funding.portfolio import classes_of
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.projection.sampling import SEEDS, Sampler
from zinsfuss.numeric.projection.simulation import MOST_RUNS
from zinsfuss.numeric.valuation import prepare
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.members import UNKNOWN, Faults, Members, Status

ANNUITIES = {Status.INVALID: "a_i", Status.RETIRED: "a_r", Status.WIDOW: "a_w"}
MOST_DRAWS = 10**10
_DRAWS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Cohort:
    """Pensioners of one kind and age. The moments are those of a pension of 1."""

    pensions: Doubles
    mean: float
    variance: float
    cost: Outcomes

    @staticmethod
    def of(
        pensions: Doubles,
        status: Status,
        basis: Basis,
        age: int,
        rate: Fraction | Curve,
        born: int | None,
    ) -> "Cohort":
        obligation = obligations.OBLIGATIONS[ANNUITIES[status]]
        value, variance = (
            prepare(each, basis, birth_year=born)
            for each in (obligation.value, obligation.variance)
        )
        if isinstance(rate, Curve):
            # A variance has no formula on a curve, but the outcomes have their own.
            cost = outcomes_of(value, age, rate)
            return Cohort(pensions, cost.mean, cost.variance, cost)
        moments = (float(CompiledFunction(each)(age, float(rate))) for each in (value, variance))
        return Cohort(pensions, next(moments), next(moments), outcomes_of(value, age, rate))

    @property
    def total_variance(self) -> float:
        size, variance = obligations.pension_size, obligations.unit_variance
        each = calculate(obligations.added_variance, {size: self.pensions, variance: self.variance})
        return float(each.sum())

    def simulated(self, runs: int, random: np.random.Generator) -> Doubles:
        """The cost of all these pensions in each run."""
        pensions, amounts, chances = self.pensions, self.cost.amounts, self.cost.probabilities
        if np.ptp(pensions) == 0 and len(pensions) > len(amounts):
            deaths = random.multinomial(len(pensions), chances / chances.sum(), runs)
            return pensions[0] * (deaths * amounts).sum(axis=1)
        sampler = Sampler([(np.arange(len(chances)), chances)])
        at_once = max(1, _DRAWS_AT_ONCE // len(pensions))
        totals = []
        for done in range(0, runs, at_once):
            lives = min(at_once, runs - done) * len(pensions)
            costs = amounts.take(sampler.draw(0, lives, random)).reshape(-1, len(pensions))
            totals.append((costs * pensions).sum(axis=1))
        return np.concatenate(totals)


def cohorts_of(members: Members, bases: Bases, rate: Fraction | Curve) -> list[Cohort]:
    """The members of a file, grouped by kind and age. All must draw a pension."""
    members = members.whole_people()
    by_birth_year = bases.male.by_birth_year or bases.female.by_birth_year
    if by_birth_year and (members.birth_year == UNKNOWN).any():
        raise BasisError("the basis has an improvement scale, so give the year of the valuation")
    classes, class_of = classes_of(members, by_birth_year)
    faults, cohorts = Faults(members.name, members.rows), []
    for place, (status, sex, age, _, born) in enumerate(classes):
        basis, chosen = (bases.male, bases.female)[sex], class_of == place
        life = age, rate, born if basis.by_birth_year else None
        try:
            pensions = members.pension[chosen].repeat(members.count[chosen].astype(np.intp))
            cohorts.append(Cohort.of(pensions, Status(status), basis, *life))
        except (BasisError, FormulaError) as error:
            faults.add(chosen, str(error))
    faults.refuse()
    return cohorts


def prudent_reserves(
    cohorts: Sequence[Cohort],
    levels: Sequence[float],
    runs: int,
    seed: int = 0,
    watch: Callable[[Sequence[Cohort]], Iterable[Cohort]] = iter,
) -> list[dict[str, int | float]]:
    """For each confidence level: the reserve by the normal approximation, and by simulation."""
    whole(runs, "the number of runs", range(2, MOST_RUNS + 1))
    if not all(0 < level < 1 for level in levels):
        raise FormulaError("a confidence lies strictly between 0 and 100%")
    if runs * sum(len(each.pensions) for each in cohorts if np.ptp(each.pensions)) > MOST_DRAWS:
        raise FormulaError(f"pensioners × runs is past the limit of {MOST_DRAWS:,}")
    mean = sum(each.mean * float(each.pensions.sum()) for each in cohorts)
    group = {
        obligations.group_mean: mean,
        obligations.group_variance: sum(each.total_variance for each in cohorts),
        obligations.deviations: [*map(NormalDist().inv_cdf, levels)],
    }
    deviation = float(calculate(obligations.group_deviation, group))
    random = np.random.default_rng(whole(seed, "the seed", SEEDS))
    totals = sum((each.simulated(runs, random) for each in watch(cohorts)), np.zeros(runs))
    normal = calculate(obligations.normal_reserve, group).tolist()
    return [
        {
            "pensioners": sum(len(each.pensions) for each in cohorts),
            "confidence": level,
            "mean": mean,
            "deviation": deviation,
            "normal": reserve,
            "simulated": float(np.quantile(totals, level, method="inverted_cdf")),
            # A cost that is certain equals its reserve, but for rounding.
            "normal_suffices": float((totals <= reserve * (1 + 1e-13)).mean()),
        }
        for level, reserve in zip(levels, normal, strict=True)
    ]
