"""The deterministic projection: probabilities serve as shares."""

from collections.abc import Iterator, Mapping
from itertools import count, islice

import numpy as np
from sympy import Expr

from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import i, n
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.funding import financing
from zinsfuss.numeric.arithmetic import calculate
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.projection.chain import COUNT
from zinsfuss.numeric.projection.classes import Kind
from zinsfuss.numeric.projection.funds import Fund

MOST_YEARS = 500

# By year from 0 on. A ratio to no salaries is NaN.
Series = dict[str, Doubles]

# Each rate's formula, and the measure that it sets against the salaries, by name and by symbol.
_RATES = {
    "burden": (financing.burden_index, "pensions", financing.total_pensions),
    "payg_rate": (financing.pay_as_you_go_rate, "payments", financing.total_payments),
    "terminal_rate": (financing.terminal_rate, "new_pensions", financing.total_new_pensions),
}


def rolled(fund: Fund) -> Iterator[tuple[float, Doubles]]:
    """For each year from 0 on, the number of entrants and what the classes hold.

    Amounts are in the money of year 0: multiply by `chain.growth(year)` for those of their year.
    """
    chain, stock, entrants = fund.chain, fund.stock, 0.0
    is_employed = chain.kinds == Kind.EMPLOYEE
    exits = chain.chance * (is_employed[chain.source] & ~chain.stays)
    newcomer = fund.entrants[0].stock(chain) if fund.entrants else None
    growth = chain.growth(1)[:, None]
    for year in count(1):
        yield entrants, stock
        leaving = float((exits * stock[COUNT, chain.source]).sum())
        stock = chain.next_year(stock) / growth
        if year < len(fund.entrants):
            newcomer = fund.entrants[year].stock(chain)
        if newcomer is not None:
            entrants, stock = leaving, stock + leaving * newcomer


def measured(fund: Fund, stock: Doubles) -> dict[str, float]:
    return {name: float((weight * stock).sum()) for name, weight in fund.weights.items()}


def years_rolled(years: int, period: int) -> int:
    """A level rate needs its whole period, also where that runs past the horizon."""
    whole(years, "the number of years", range(1, MOST_YEARS + 1))
    whole(period, "the length of a period", range(1, MOST_YEARS + 1))
    return (years // period + 1) * period


def project(fund: Fund, years: int, period: int = 10) -> Series:
    """The expected value of each measure, by year. One level rate balances `period` years."""
    whole_periods = years_rolled(years, period)
    with np.errstate(all="ignore"):
        rows = [
            {"entrants": entrants, **measured(fund, stock * fund.chain.growth(year)[:, None])}
            for year, (entrants, stock) in enumerate(islice(rolled(fund), whole_periods))
        ]
        series = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        check_finite(*series.values())
        series = fund.reported(series)
        series |= ratios(series)
    if (rate := fund.chain.plan.rate) is not None:
        series["level_rate"] = _level_rates(series, float(rate), period).repeat(period)
    return {name: values[: years + 1] for name, values in series.items()}


def _level_rates(series: Series, rate: float, period: int) -> Doubles:
    """One rate for each period. The series must cover whole periods."""

    def discounted(name: str) -> Doubles:
        by_period, years = series[name].reshape(-1, period), np.arange(period)
        each = calculate(financing.discounted, {financing.total: by_period, n: years, i: rate})
        return each.sum(axis=1)

    salaries = discounted("salaries")
    sums = {
        financing.discounted_payments: discounted("payments"),
        financing.discounted_salaries: salaries,
    }
    return _where_paid(salaries, financing.level_rate, sums)


def ratios(series: Series) -> Series:
    """The burden index, and the contribution rates that one year settles."""
    salaries = series["salaries"]
    return {
        name: _where_paid(salaries, rate, {total: series[cost], financing.total_salaries: salaries})
        for name, (rate, cost, total) in _RATES.items()
        if cost in series
    }


def _where_paid(salaries: Doubles, rate: Formula, totals: Mapping[Expr, Doubles]) -> Doubles:
    """A rate on the salaries, which is NaN where there are none."""
    return np.where(salaries > 0, calculate(rate.general, totals), np.nan)


def check_finite(*amounts: Doubles) -> None:
    if not all(np.isfinite(each).all() for each in amounts):
        raise FormulaError("with these trends the amounts grow too large for a double")
