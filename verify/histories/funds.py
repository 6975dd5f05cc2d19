"""A fund's projection, steady state and prudent reserve, against life histories."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from math import sqrt
from statistics import NormalDist

import numpy as np

from zinsfuss.formulas.funding import financing
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.numeric.projection.funds import Entrants, Fund, generated_fund
from zinsfuss.numeric.projection.prudence import Cohort, prudent_reserves
from zinsfuss.numeric.projection.rolling import project
from zinsfuss.numeric.projection.steady import steady_state
from zinsfuss.tables.members import Status
from zinsfuss.verify.histories.funding import CASE, ZERO, V
from zinsfuss.verify.histories.payments import (
    HIRED,
    compared,
    courses,
    history_check,
    small_basis,
    small_plan,
)
from zinsfuss.verify.results import Finding

SIZE, YEARS, PERIOD = 7, 10, 5
_RISE = 1 + CASE.s
_AMOUNTS = ("salaries", "pensions", "payments", "new_pensions", "benefits")
_RATES = {"burden": "pensions", "payg_rate": "payments", "terminal_rate": "new_pensions"}


def _fund() -> Fund:
    """An open fund whose employees have all just been hired."""
    bases, entrants = Bases(small_basis(), small_basis()), Entrants.of({HIRED: Fraction(1)}, ZERO)
    return generated_fund(small_plan(vested=False), bases, SIZE, entrants, is_mature=False)


@cache
def _of_one_entrant() -> dict[str, list[Fraction]]:
    """What one entrant is expected to add to each measure, by the years since entry.

    Within `YEARS`, the entrant and any widow have died.
    """
    plan = small_plan(vested=False)
    found = {name: [ZERO] * YEARS for name in ("employees", *_AMOUNTS)}
    for course in courses(plan, "e", HIRED):
        start = course.first_pension
        for year in range(YEARS):
            is_employed, to_come = year < course.spells[0].end, course.worth(year)
            if not is_employed and not to_come:
                break
            own = {
                "employees": Fraction(is_employed),
                "salaries": is_employed * _RISE**year,
                "pensions": plan.payments * course.payments.get(Fraction(year), ZERO),
                "payments": course.worth(year, year + 1),
                "new_pensions": to_come * (start is not None and year < start <= year + 1),
                "benefits": to_come,
            }
            for name, amount in own.items():
                if amount:
                    found[name][year] += course.chance * amount
    return found


def _projection() -> Iterator[Finding]:
    one, found = _of_one_entrant(), project(_fund(), YEARS - 1, PERIOD)
    hired: list[Fraction] = []
    for year in range(YEARS):
        hired.append(
            SIZE - sum((n * one["employees"][year - k] for k, n in enumerate(hired)), ZERO)
        )
    expected = {
        name: [
            sum((hired[k] * _RISE**k * one[name][year - k] for k in range(year + 1)), ZERO)
            for year in range(YEARS)
        ]
        for name in _AMOUNTS
    }
    for rate, cost in _RATES.items():
        expected[rate] = [a / b for a, b in zip(expected[cost], expected["salaries"], strict=True)]
    for name, values in expected.items():
        for year, value in enumerate(values):
            yield compared(f"{name} in year {year}", found[name][year], value)

    # Assets that take in the level rate and pay the instalments are 0 again after each period.
    assets = 0.0
    for year in range(YEARS):
        income = found["level_rate"][year] * float(expected["salaries"][year])
        assets = (assets + income - float(expected["payments"][year])) / float(V)
        if (year + 1) % PERIOD == 0:
            yield compared(f"what the level rate leaves after year {year}", assets / SIZE, 0)


def _steady_state() -> Iterator[Finding]:
    one, found = _of_one_entrant(), steady_state(_fund()).measures
    entrants = SIZE / sum(one["employees"], ZERO)
    expected = {
        name: entrants * sum(amount / _RISE**ago for ago, amount in enumerate(one[name]))
        for name in _AMOUNTS
    }
    expected |= {rate: expected[cost] / expected["salaries"] for rate, cost in _RATES.items()}
    for name, value in {"entrants": entrants, **expected}.items():
        yield compared(f"{name} in the steady state", found[name], value)


def _prudent_reserve() -> Iterator[Finding]:
    """Two retirees with pensions of 2 and 3, from every pair of their histories."""
    plan = replace(small_plan(vested=True), payments=1, pension_trend=ZERO, widow=None)
    lives = [(each.chance, each.worth()) for each in courses(plan, "r", HIRED)]
    pairs = [(p * q, 2 * first + 3 * second) for p, first in lives for q, second in lives]
    mean = float(sum(chance * cost for chance, cost in pairs))
    deviation = sqrt(sum(chance * (cost - mean) ** 2 for chance, cost in pairs))
    cohort = Cohort.of(np.array([2.0, 3.0]), Status.RETIRED, small_basis(), HIRED, CASE.i, None)
    (row,) = prudent_reserves([cohort], [NormalDist(mean, deviation).cdf(mean + 1)], runs=2)
    for name, value in {"mean": mean, "deviation": deviation, "normal": mean + 1}.items():
        yield compared(f"the column {name} of two retirees", row[name], value)


_FINANCING = (
    financing.burden_index,
    financing.pay_as_you_go_rate,
    financing.terminal_rate,
    financing.level_rate,
)

fund_checks = [
    history_check("fund_projection", "financing", "an open fund", _projection, _FINANCING),
    history_check("fund_steady_state", "steady_state", "an open fund's limit", _steady_state),
    history_check("prudent_reserve", "obligations", "two retirees", _prudent_reserve),
]
