"""HiGHS finds about when the extreme payments are made, on a grid of times and in doubles."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zinsfuss.numeric.interest.sharp.exponentials import ExponentialSum

_POINTS = 400
_USUAL_HORIZON = 2000.0
# Conditions are eased by this share of their size, since HiGHS cannot tell finer ones apart.
_EASING = 1e-7
# What missing a condition costs. So there is a proposal even where no payments meet them all.
_PENALTY = 1e4
_MOST_ITERATIONS = 2000


def proposed_times(
    conditions: Sequence[tuple[ExponentialSum, float]],
    cost: ExponentialSum,
    unit: ExponentialSum,
    last_payment: Fraction | None,
) -> list[Fraction]:
    """The times of the cheapest payments for which each function sums to at least its target.

    Each payment is measured in the `unit` of its time, which keeps the numbers of one size.
    """
    import highspy

    horizon = float(last_payment or _USUAL_HORIZON)
    times = np.geomspace(1, 1 + horizon / 10, _POINTS + 1)[1:] * 10 - 10
    with np.errstate(all="ignore"):
        functions = [cost, *(function for function, _ in conditions)]
        table = np.array([_values(each, times) for each in functions]) / _values(unit, times)
        is_usable = np.isfinite(table).all(axis=0)
        table, times = table[:, is_usable], times[is_usable]
        sizes = np.abs(table).max(axis=1, initial=1e-300)
        costs, *rows = table / sizes[:, None]
        targets = np.array([target for _, target in conditions]) / sizes[1:] - _EASING

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("simplex_iteration_limit", _MOST_ITERATIONS)
    height, width = len(rows), len(times) + 1
    solver.addRows(height, targets, np.full(height, np.inf), 0, [], [], [])
    solver.addCols(
        width,
        np.append(costs, _PENALTY),
        np.zeros(width),
        np.full(width, np.inf),
        height * width,
        height * np.arange(width),
        np.tile(np.arange(height), width),
        np.append(np.transpose(rows), np.ones(height)),
    )
    solver.run()
    amounts = solver.getSolution().col_value
    return [Fraction(time) for time, amount in zip(times, amounts, strict=False) if amount > 0]


def _values(function: ExponentialSum, times: NDArray[np.float64]) -> NDArray[np.float64]:
    terms = (
        float(coefficient) * times**term.power * np.exp(-float(term.delta) * times)
        for term, coefficient in function.items()
    )
    return sum(terms, np.zeros_like(times))
