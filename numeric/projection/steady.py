"""The steady state of an open fund: solved directly, and reached by rolling forward."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.funding.steady_state import entrants_needed, fund_size, mean_service
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.projection.chain import COUNT
from zinsfuss.numeric.projection.classes import STATES, Kind
from zinsfuss.numeric.projection.funds import Fund
from zinsfuss.numeric.projection.rolling import check_finite, measured, ratios, rolled

LONGEST_APPROACH = 3000
# The roll-forward goes on until every class is this much closer than the tolerance.
_MARGIN = 1e-3
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class SteadyState:
    """Amounts are in the money of year 0; they grow with salaries."""

    stock: Doubles
    measures: dict[str, float]


@dataclass(frozen=True, eq=False)
class Approach:
    """How a fund gets from where it is to its steady state."""

    burden: Doubles
    """By year, as far as it was rolled."""
    years: int | None
    """From then on, entrants, counts and burden index stay within the tolerance."""
    overshoot: float
    """By how much the highest burden index exceeds the steady one, relative to it."""
    peak_year: int | None


def steady_state(fund: Fund) -> SteadyState:
    """The fund that stays the same from year to year, with as many employees as this one."""
    chain = fund.chain
    if not fund.entrants:
        raise FormulaError("only a fund with entrants has a steady state")
    if chain.plan.salary_trend != chain.plan.benefit_trend:
        raise FormulaError("there is no steady state if salaries grow and the benefits do not")
    is_employed = chain.kinds == Kind.EMPLOYEE
    with np.errstate(all="ignore"):
        of_one = chain.accumulated(fund.entrants[0].stock(chain))
        # With one entrant a year, there are as many employees as one of them serves years.
        size, service = (each[COUNT, is_employed].sum() for each in (fund.stock, of_one))
        entrants = calculate(entrants_needed(), {fund_size: size, mean_service: service})
        stock = entrants * of_one
    check_finite(stock)
    measures = {"entrants": float(entrants), **measured(fund, stock)}
    # Those without a claim only ever grow in number.
    del measures["no_claim"]
    series = fund.reported({name: np.array(value) for name, value in measures.items()})
    return SteadyState(stock, {name: float(v) for name, v in (series | ratios(series)).items()})


def approach(fund: Fund, steady: SteadyState, tolerance: float = 0.01) -> Approach:
    """Roll the fund forward until it has settled, or for `LONGEST_APPROACH` years."""
    counted = {name: fund.weights[name] for name in (*STATES[:-1], "salaries", "pensions")}
    final, weights = measured(fund, steady.stock), np.array([*counted.values()])
    goal = np.array([steady.measures["entrants"], *(final[name] for name in counted)])
    steps = (
        (
            np.array([entrants, *np.einsum("msc,sc->m", weights, stock)]),
            is_settled(stock[:, :-1], steady.stock[:, :-1], tolerance),
        )
        for entrants, stock in rolled(fund)
    )
    path, years = years_to_settle(steps, goal, tolerance)
    *_, salaries, pensions = path.T
    burden = ratios({"salaries": salaries, "pensions": pensions})["burden"]
    limit = ratios({"salaries": goal[-2], "pensions": goal[-1]})["burden"]
    overshoot = float(burden.max() / limit - 1) if limit > 0 else 0.0
    peak = (overshoot, int(burden.argmax())) if overshoot > _ROUNDING else (0.0, None)
    return Approach(burden, years, *peak)


def is_settled(stock: Doubles, steady: Doubles, tolerance: float) -> bool:
    """Whether each row of a stock is so near the steady one that no wave is left in it."""
    return bool((abs(stock - steady).sum(axis=1) <= _MARGIN * tolerance * steady.sum(axis=1)).all())


def years_to_settle(
    steps: Iterable[tuple[Doubles, bool]], goal: Doubles, tolerance: float
) -> tuple[Doubles, int | None]:
    """Years × measures as far as they were followed, and the year from which they stay near.

    Each step has a year's measures, and whether its stock has settled.
    """
    if not 1e-9 <= tolerance < 1:
        raise FormulaError(f"the tolerance must be at least 1e-9 and below 1, not {tolerance:g}")
    path = []
    for measures, has_no_wave in islice(steps, LONGEST_APPROACH + 1):
        path.append(measures)
        if has_arrived := has_no_wave and np.allclose(measures, goal, rtol=tolerance, atol=0):
            break
    is_off = ~np.isclose(path, goal, rtol=tolerance, atol=0).all(axis=1)
    years = int(np.flatnonzero(is_off).max(initial=-1)) + 1
    # A wave that has not died down may return, unless none came in the second half of the years.
    return np.array(path), years if has_arrived or years <= LONGEST_APPROACH // 2 else None
