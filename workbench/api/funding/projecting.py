"""A fund year by year: as expected, or in simulated futures."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.files import check_picture
from zinsfuss.api.core.notes import note, progress, refuse_unused
from zinsfuss.api.core.plotting import Drawn
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.reading import shares_of
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.funding.funds import fund_of
from zinsfuss.api.funding.options import ProjectionOptions
from zinsfuss.api.funding.populations import population_of
from zinsfuss.numeric.projection import rolling, simulation
from zinsfuss.numeric.projection.classes import STATES
from zinsfuss.numeric.projection.rolling import Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Projection(Table, Drawn):
    """What `project` returns: a row for each year, with the people by state and the amounts.

    A simulation has a row for each `measure` and year instead, with the statistics of the runs.
    The runs themselves are in `runs`: for each measure, an array of runs × years.

    With a `model` the columns are its states, and for a cover `payments` and `reserves`.
    """

    year: Column
    entrants: Column
    employees: Column
    pensioners: Column
    widows: Column
    salaries: Column
    pensions: Column
    reserves: Column
    burden: Column
    """The pensions as a share of the salaries."""

    _percent = ("burden", "payg_rate", "terminal_rate", "level_rate")
    _money = ("salaries", "pensions", "reserves", "benefits", "payments", "new_pensions")
    _label = "measure"

    def __init__(
        self,
        title: str,
        states: Sequence[str],
        expected: Series,
        runs: Series | None,
        levels: list[float],
    ) -> None:
        self._title, self._states, self._expected, self.runs = title, states, expected, runs
        super().__init__(
            _by_year(expected) if runs is None else _by_measure(expected, runs, levels)
        )

    def _shown_rows(self) -> list[Row]:
        """A table this wide shows six digits."""
        if self._precision is not None:
            return self.rows()
        return [
            {name: float(f"{c:.6g}") if isinstance(c, float) else c for name, c in row.items()}
            for row in self._rows
        ]

    def _draw(self, figure: "Figure") -> None:
        from zinsfuss.api.funding.plots import draw_projection

        draw_projection(figure, self._expected, self.runs, self._title, self._states)


@public()
def project(
    basis: BasisSource = "default-male", **options: Unpack[ProjectionOptions]
) -> Projection:
    """Project a fund by year: its expected course, or with `runs` many random ones.

    The fund is a list of `members`, or is generated from a `size` and an `entry_age`.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes.

    Entrants replace those who go, so an open fund keeps its size:

    >>> project(size=1000, entry_age=30, rate=0.04, years=2).employees.round()
    array([1000., 1000., 1000.])

    With `model`, the people are those of your own model, or of a cover in it:

    >>> import zinsfuss as zf
    >>> weather = zf.model("weather", {("sun", "rain"): 0.5, ("rain", "sun"): 0.25})
    >>> project(model=weather, start={("sun", 30): 16}, closed=True, years=2).rain
    array([ 0.,  8., 10.])
    """
    check_picture(options["plot"])
    years, runs, period = options["years"], options["runs"], options["period"]
    seed, jobs, quantile = options["seed"], options["jobs"], options["quantile"]
    if runs is None:
        refuse_unused("needs --runs", seed=seed, jobs=jobs, quantile=quantile)
    else:
        refuse_unused("plays no part in a simulation", period=period)
    levels = [*map(float, shares_of(quantile, "a level"))] or [0.05, 0.5, 0.95]
    simulation.check_levels(levels)
    is_open, watch = (
        not options["closed"],
        partial(progress, total=runs or 0, description="Simulating"),
    )
    drawing = seed or 0, 1 if jobs is None else jobs
    if runs is not None:
        simulation.check_runs(years, runs, *drawing)
    horizon = rolling.years_rolled(years, period := 10 if period is None else period)
    simulated, states = None, [*STATES[:-1]]
    if options["model"] is None:
        fund = fund_of(basis, options, is_open, horizon)
        title, expected = fund.chain.plan.name, rolling.project(fund, years, period)
        if runs is not None:
            simulated = simulation.simulate(fund, years, runs, *drawing, watch)
    else:
        refuse_unused(
            "is for the pension fund, and cannot go with --model", period=options["period"]
        )
        people, title = population_of(basis, options, years, is_open)
        if runs is not None:
            if people.make_whole():
                note("for the simulation, the people of year 0 are rounded to whole numbers")
            simulated = simulation.all_runs(people, years, runs, *drawing, watch)
        states, expected = people.states, people.expected()
    found = Projection(title, states, expected, simulated, levels)
    if options["plot"] is not None:
        found.plot(options["plot"])
    return found


def _by_measure(expected: Series, runs: Series, levels: list[float]) -> Iterator[Row]:
    for name, each in runs.items():
        columns = {"deterministic": expected[name], **simulation.statistics(each, levels)}
        yield from ({"measure": name, **row} for row in _by_year(columns))


def _by_year(series: Series) -> Iterator[Row]:
    years = zip(*(values.tolist() for values in series.values()), strict=True)
    for year, values in enumerate(years):
        cells = (None if math.isnan(value) else value for value in values)
        yield {"year": year, **dict(zip(series, cells, strict=True))}
