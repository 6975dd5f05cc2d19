"""The deterministic projection: probabilities serve as shares."""

from collections.abc import Iterator
from itertools import count, islice

import numpy as np

from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.projection.chain import COUNT
from zinsfuss.numeric.projection.funds import Fund
from zinsfuss.numeric.projection.transitions import Kind
from zinsfuss.numeric.valuation import whole

MOST_YEARS = 500

# By year from 0 on. A ratio to no salaries is NaN.
Series = dict[str, Doubles]


def rolled(fund: Fund) -> Iterator[tuple[float, Doubles]]:
    """For each year from 0 on, the entrants and the stock, over the growth of entrants' amounts."""
    chain, stock, entrants = fund.chain, fund.stock, 0.0
    is_employed = chain.kinds == Kind.EMPLOYEE
    exits = chain.chance * (is_employed[chain.source] & ~chain.stays)
    newcomer = None if fund.entrants is None else fund.entrants.stock(chain)
    for _ in count():
        yield entrants, stock
        leaving = float((exits * stock[COUNT, chain.source]).sum())
        stock = chain.next_year(stock) / chain.growth[:, None]
        if newcomer is not None:
            entrants, stock = leaving, stock + leaving * newcomer


def measured(fund: Fund, stock: Doubles) -> dict[str, float]:
    return {name: float((weight * stock).sum()) for name, weight in fund.weights.items()}


def project(fund: Fund, years: int, period: int = 10) -> Series:
    """`period` is the number of years that one level contribution rate must balance."""
    whole(years, "the number of years", range(1, MOST_YEARS + 1))
    whole(period, "the length of a period", range(1, MOST_YEARS + 1))
    whole_periods = (years // period + 1) * period
    with np.errstate(all="ignore"):
        rows = [
            {"entrants": entrants, **measured(fund, stock * fund.chain.growth[:, None] ** year)}
            for year, (entrants, stock) in enumerate(islice(rolled(fund), whole_periods))
        ]
        series = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        check_finite(*series.values())
        series = fund.reported(series)
        series |= ratios(series)
        if fund.chain.plan.rate is not None:
            discount = fund.chain.value(v, fund.chain.classes[0]) ** np.arange(period)
            due, base = (
                series[name].reshape(-1, period) @ discount for name in ("payments", "salaries")
            )
            series["level_rate"] = ratio(due, base).repeat(period)
    return {name: values[: years + 1] for name, values in series.items()}


def ratios(series: Series) -> Series:
    """The burden index, and the contribution rates that one year settles."""
    costs = {"burden": "pensions", "payg_rate": "payments", "terminal_rate": "new_pensions"}
    return {name: ratio(series[c], series["salaries"]) for name, c in costs.items() if c in series}


def ratio(amounts: Doubles, salaries: Doubles) -> Doubles:
    return np.divide(amounts, salaries, out=np.full(np.shape(amounts), np.nan), where=salaries > 0)


def check_finite(*amounts: Doubles) -> None:
    if not all(np.isfinite(each).all() for each in amounts):
        raise FormulaError("with these trends the amounts grow too large for a double")
