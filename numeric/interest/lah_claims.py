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
    """One figure that bears on a claim, with its value for each member or pair of members."""

    claim: str
    measure: str
    values: list[float]


def lah_claims(
    bases: Sequence[Basis], ages: Sequence[int], anchor: Fraction, retirement_age: int
) -> Iterator[Measured]:
    """Errors are those of Lah's one-rate form, two percentage points from the `anchor`."""
    low, high = rates = anchor - _SHIFT * STEP, anchor + _SHIFT * STEP

    def profile(basis: Basis, age: int, payments: int = 1) -> MemberProfile:
        quantity = active_invalidity if payments == 1 else lah_monthly
        valuation = prepare(quantity, basis, retirement_age=retirement_age, payments=payments)
        return MemberProfile(low, anchor, high, valuation, age, None)

    profiles = {(basis, age): profile(basis, age) for basis in bases for age in ages}
    constants = {member: lah_constants(each) for member, each in profiles.items()}

    def errors(member: tuple[Basis, int], k1_and_g: tuple[float, float]) -> list[float]:
        """Their sizes, after a fall and after a rise."""
        return [abs(each) for each in one_rate_errors(profiles[member], *k1_and_g, rates)]

    own = [errors(member, constants[member]) for member in profiles]

    claim = "k1 and g carry over"
    pairs = [((one, age), (other, age)) for one, other in permutations(bases, 2) for age in ages]
    for place, name in enumerate(("k1", "g")):
        gaps = [abs(constants[one][place] / constants[other][place] - 1) for one, other in pairs]
        yield Measured(claim, f"relative gap in {name} between bases", gaps)
    borrowed = [errors(one, constants[other]) for one, other in pairs]
    yield Measured(claim, "error at ±2 points, own k1 and g", [*map(max, own)])
    yield Measured(claim, "the same, from another basis", [*map(max, borrowed)])

    claim = "better for a rise"
    yield Measured(claim, "error at +2 points, g from +1", [rise for _, rise in own])
    yield Measured(claim, "error at -2 points, g from +1", [fall for fall, _ in own])
    # g from one point down favours a fall just as Lah's own favours a rise.
    mirrored = [errors(member, lah_constants(each, -1)) for member, each in profiles.items()]
    yield Measured(claim, "error at -2 points, g from -1", [fall for fall, _ in mirrored])

    monthly_k1 = {member: lah_constants(profile(*member, payments=12))[0] for member in profiles}
    shifts = {member: abs(k1 - constants[member][0]) for member, k1 in monthly_k1.items()}
    for label, is_young in ((f"below age {_YOUNG}", True), (f"from age {_YOUNG}", False)):
        chosen = [shift for (_, age), shift in shifts.items() if (age < _YOUNG) == is_young]
        yield Measured("monthly payment hardly moves k1", f"shift in k1 {label}", chosen)
