"""The slope of an integral over time in what it reads, which no chain rule can reach."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from zinsfuss.numeric.balls import ball

# An integral has about 25 digits. With this step, its slope keeps 14 of them.
STEP = Fraction(1, 2**36)


class Quotient(NamedTuple):
    slope: arb
    is_smooth: bool
    """False if the slope changes visibly within the step, as that of a root does at 0."""


def quotient(moved_by: Callable[[Fraction], arb], value: arb, step: Fraction) -> Quotient:
    """A difference quotient of second order, to one side. Use it inside `ball_arithmetic`.

    >>> from zinsfuss.numeric.balls import ball_arithmetic
    >>> with ball_arithmetic():
    ...     float(quotient(lambda by: ball(3 + by) ** 2, arb(9), STEP).slope)
    6.0
    """
    near, far = ((moved_by(by) - value) / ball(by) for by in (step, 2 * step))
    return Quotient((2 * near - far).mid(), not abs(far - near) > 1e-6 * abs(near) + 1e-10)
