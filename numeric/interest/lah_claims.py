"""Lah's three claims on the invalidity entitlement, measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations

from zinsfuss.formulas.interest.lah import lah_monthly
from zinsfuss.formulas.pensions.actives import active_invalidity
from zinsfuss.numeric.interest.profiles import MemberProfile
from zinsfuss.numeric.interest.study import STEP, lah_constants, one_rate_errors
from zinsfuss.numeric.valuation import prepare
from zinsfuss.tables.basis import Basis

_SHIFT = 2
_YOUNG = 62


@dataclass(frozen=True)
class Measured:
    """One figure, over so many members."""

    claim: str
    measure: str
    values: list[float]


def lah_claims(
    bases: Sequence[Basis], ages: Sequence[int], anchor: Fraction, retirement_age: int
) -> Iterator[Measured]:
    def profile(basis: Basis, age: int, payments: int = 1) -> MemberProfile:
        quantity = active_invalidity if payments == 1 else lah_monthly
        valuation = prepare(quantity, basis, retirement_age=retirement_age, payments=payments)
        return MemberProfile(
            valuation, age, None, anchor - _SHIFT * STEP, anchor, anchor + _SHIFT * STEP
        )

    profiles = {(basis, age): profile(basis, age) for basis in bases for age in ages}
    constants = {member: lah_constants(each) for member, each in profiles.items()}
    rates = [anchor - _SHIFT * STEP, anchor + _SHIFT * STEP]
    own = [one_rate_errors(profiles[member], *constants[member], rates) for member in profiles]

    pairs = [((one, age), (other, age)) for one, other in permutations(bases, 2) for age in ages]
    claim = "k1 and g carry over"
    for place, name in enumerate(("k1", "g")):
        gaps = [abs(constants[a][place] / constants[b][place] - 1) for a, b in pairs]
        yield Measured(claim, f"relative gap in {name} between bases", gaps)
    borrowed = [one_rate_errors(profiles[a], *constants[b], rates) for a, b in pairs]
    yield Measured(claim, "error at ±2 points, own k1 and g", [max(map(abs, each)) for each in own])
    yield Measured(
        claim, "the same, from another basis", [max(map(abs, each)) for each in borrowed]
    )

    claim = "better for a rise"
    yield Measured(claim, "error at +2 points, g from +1", [abs(rise) for _, rise in own])
    yield Measured(claim, "error at -2 points, g from +1", [abs(fall) for fall, _ in own])
    # g from one point down favours a fall just as Lah's own favours a rise.
    mirrored = [
        one_rate_errors(each, *lah_constants(each, -1), rates)[0] for each in profiles.values()
    ]
    yield Measured(claim, "error at -2 points, g from -1", [*map(abs, mirrored)])

    shifts = {m: abs(lah_constants(profile(*m, 12))[0] - constants[m][0]) for m in profiles}
    for label, is_young in ((f"below age {_YOUNG}", True), (f"from age {_YOUNG}", False)):
        chosen = [shift for (_, age), shift in shifts.items() if (age < _YOUNG) == is_young]
        yield Measured("monthly payment hardly moves k1", f"shift in k1 {label}", chosen)
