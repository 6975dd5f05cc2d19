"""Released results that were corrected on purpose. Their records stay as they are."""

from collections.abc import Callable
from dataclasses import dataclass

from release.comparing import differences


@dataclass(frozen=True)
class Correction:
    """`differences` takes the place of the usual comparison of the released result and today's."""

    reason: str
    differences: Callable


def within_the_released_bounds(released, now):
    """The estimate and the bounds may move, but only inward. All else is as it was."""
    moving = ("lower", "value", "upper")
    before, after = released["output"]["$near"], now["output"]["$near"]
    fixed = [{name: row[name] for name in row if name not in moving} for row in before]
    yield from differences(released | {"output": released["output"] | {"$near": fixed}}, now)
    for old, new in zip(before, after, strict=True):
        chain = [old["lower"], *(new[name] for name in moving), old["upper"]]
        if chain != sorted(chain):
            yield f"at {old['rate']}, these do not rise: {chain}"


CORRECTED = {
    "interpolate 2%=14.904 3%=13.615 5%=11.566 --rate 4% --format json": Correction(
        "The bounds were chords, and are now the sharp ones. The estimate was Lah's, which can lie "
        "outside them; --mean harmonic still gives it.",
        within_the_released_bounds,
    ),
}
