"""The search for the first exact age at which a typed force is no force of mortality."""

from typing import NamedTuple

from sympy import Expr

from zinsfuss.tables.laws.evaluation import (
    NOT_REAL,
    UNDEFINED,
    NoBounds,
    bounds,
    function_of,
    numbers,
)

NEGATIVE = "negative"

_NARROWEST = 2.0**-36
# Where a force touches 0, bounds cannot tell its sign however narrow the span. So the search
# settles for values at ages that lie further apart as its steps add up.
_SPACINGS = ((1000, 2.0**-24), (5000, 2.0**-6))
_MOST_STEPS = 20_000


class ForceFault(NamedTuple):
    age: float
    problem: str


def first_fault(force: Expr, start: float, end: int) -> ForceFault | None:
    """Halve the ages, the earlier first, until interval arithmetic clears each span.

    >>> from zinsfuss.tables.laws.expressions import parsed
    >>> first_fault(parsed("1/(x - 50.3)^2", "the force"), 0, 130)
    ForceFault(age=50.3, problem='undefined')
    """
    spans: list[tuple[float, float]] = [(start, end)]
    steps = 0
    while spans:
        low, high = spans.pop()
        steps += 1
        if (doubt := _doubt(force, low, high)) is None:
            continue
        if problem := _problem_at(force, low):
            return ForceFault(round(low, 6), problem)
        if doubt in (NEGATIVE, NOT_REAL):
            if high - low <= next((width for most, width in _SPACINGS if steps < most), 1):
                continue
        elif high - low <= _NARROWEST or steps > _MOST_STEPS:
            return ForceFault(round(high, 9), doubt)
        middle = (low + high) // 2 if high - low >= 2 else (low + high) / 2
        spans += [(middle, high), (low, middle)]
    problem = _problem_at(force, end)
    return ForceFault(end, problem) if problem else None


def is_pole(force: Expr, fault: ForceFault) -> bool:
    """Whether the force grows towards a whole age w as 1/(w − x) does, or faster."""
    if fault.problem != UNDEFINED or fault.age % 1:
        return False
    mp = numbers(300)
    at = function_of(force, mp)
    try:
        near, nearer = (gap * at(fault.age - gap) for gap in (mp.mpf(1e-20), mp.mpf(1e-40)))
    except ZeroDivisionError:
        return False
    return nearer > near * (1 - 1e-12) > 0


def _doubt(force: Expr, low: float, high: float) -> str | None:
    """What may be wrong between two ages."""
    try:
        return None if bounds(force, low, high).a >= 0 else NEGATIVE
    except NoBounds as error:
        return str(error)


def _problem_at(force: Expr, age: float) -> str | None:
    try:
        return NEGATIVE if bounds(force, age, age).b < 0 else None
    except NoBounds as error:
        # Rounding alone can leave it open whether the base of a root is 0 or below.
        is_open = str(error) == NOT_REAL and _doubt(force, *[age - _NARROWEST] * 2) is None
        return None if is_open else str(error)
