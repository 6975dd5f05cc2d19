"""Monte Carlo: many futures of a fund, and their statistics."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Protocol

import numpy as np

from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.parameters import whole
from zinsfuss.numeric.projection.funds import Fund
from zinsfuss.numeric.projection.future import Future
from zinsfuss.numeric.projection.rolling import MOST_YEARS, Series, check_finite, ratios
from zinsfuss.numeric.projection.sampling import SEEDS
from zinsfuss.numeric.workers import working

MOST_RUNS = 100_000
MOST_MEMBER_YEARS = 20_000_000
MOST_RUN_YEARS = 3_000_000
MOST_JOBS = 64
_RUNS_A_TASK = 10

Run = tuple[int, Doubles]
Watch = Callable[[Iterable[Run]], Iterable[Run]]


class Simulator(Protocol):
    """A fund's `Future`, or a `Population`."""

    @property
    def measures(self) -> Sequence[str]: ...

    def run(self, seed: int, number: int) -> Doubles: ...


def simulate(
    fund: Fund, years: int, runs: int, seed: int = 0, jobs: int = 1, watch: Watch = iter
) -> Series:
    """Runs × years for each measure. `watch` sees the runs go by, as a progress bar does."""
    check_runs(years, runs, seed, jobs)
    _check_size("members", int(fund.sizes.sum()) * years, MOST_MEMBER_YEARS)
    with np.errstate(all="ignore"):
        future = Future(fund, years)
    series = fund.reported(all_runs(future, years, runs, seed, jobs, watch))
    return series | ratios(series)


def check_runs(years: int, runs: int, seed: int, jobs: int) -> None:
    whole(years, "the number of years", range(1, MOST_YEARS + 1))
    whole(runs, "the number of runs", range(2, MOST_RUNS + 1))
    whole(seed, "the seed", SEEDS)
    whole(jobs, "the number of jobs", range(1, MOST_JOBS + 1))
    _check_size("runs", runs * years, MOST_RUN_YEARS)


def _check_size(what: str, count: int, most: int) -> None:
    if count > most:
        raise FormulaError(f"{what} × years is past the limit of {most:,} for a simulation")


def all_runs(
    future: Simulator, years: int, runs: int, seed: int, jobs: int, watch: Watch
) -> Series:
    _check_size("measures × runs", len(future.measures) * runs * years, 20 * MOST_RUN_YEARS)
    found = np.empty((len(future.measures), runs, years + 1))
    with _runs(future, seed, runs, jobs) as done:
        for number, run in watch(done):
            found[:, number] = run
    check_finite(found)
    return dict(zip(future.measures, found, strict=True))


@contextmanager
def _runs(future: Simulator, seed: int, runs: int, jobs: int) -> Iterator[Iterator[Run]]:
    if jobs == 1:
        yield ((number, future.run(seed, number)) for number in range(runs))
        return
    tasks = (range(runs)[first : first + _RUNS_A_TASK] for first in range(0, runs, _RUNS_A_TASK))
    with working(min(jobs, runs), partial(_batch, future, seed), tasks) as done:
        yield (run for batch in done for run in batch)


def _batch(future: Simulator, seed: int, numbers: range) -> list[Run]:
    return [(number, future.run(seed, number)) for number in numbers]


def check_levels(levels: Sequence[float]) -> None:
    if not all(0 <= level <= 1 for level in levels):
        raise FormulaError("a quantile's level lies between 0 and 100%")


def statistics(runs: Doubles, levels: Sequence[float]) -> Series:
    """The mean, spread and quantiles over the runs, by year. A NaN in any run makes them NaN."""
    # Measured from the first run, a figure that never varies has a variance of exactly 0.
    deviations = runs - runs[0]
    variance = deviations.var(axis=0, ddof=1)
    quantiles = zip(levels, np.quantile(runs, levels, axis=0), strict=True)
    return {
        "mean": runs[0] + deviations.mean(axis=0),
        "standard_error": np.sqrt(variance / len(runs)),
        "variance": variance,
        **{f"q{level * 100:.10g}": values for level, values in quantiles},
    }
