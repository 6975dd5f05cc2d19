"""The state that an open fund tends to."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Unpack

from zinsfuss.api.core.bases import BasisSource
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.files import check_picture
from zinsfuss.api.core.notes import note, refuse_unused
from zinsfuss.api.core.plotting import Drawn
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.reading import share_of
from zinsfuss.api.core.results import Result
from zinsfuss.api.funding.funds import fund_of
from zinsfuss.api.funding.options import SteadyOptions
from zinsfuss.api.funding.populations import population_of
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.projection import steady
from zinsfuss.numeric.projection.rolling import Series

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class SteadyMeasures(Result, Drawn):
    """What `steady_state` returns. Each of its `measures` is also a field, or None if it is empty.

    They are those of a projection, such as `pensioners` and `burden`. `years_to_reach` says when
    the fund stays near them, `overshoot` how far the burden exceeds its own on the way, and
    `peak_year` when. With a `model` they are its states, its amounts and `years_to_reach`.
    """

    measures: dict[str, float | None]
    _course: Series
    """By year, the measures that the plot draws."""
    _title: str

    _money = ("salaries", "pensions", "reserves", "benefits", "payments", "new_pensions")
    _shares = ("burden", "payg_rate", "terminal_rate", "level_rate", "overshoot")
    _label = "measure"

    def __getattr__(self, name: str) -> float | None:
        if name not in vars(self).get("measures", ()):
            raise AttributeError(f"the steady state has no measure {name!r}")
        return self.measures[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.measures]

    def rows(self) -> list[Row]:
        return [{"measure": name, "value": value} for name, value in self.measures.items()]

    def _json(self) -> object:
        return self.measures

    def _draw(self, figure: "Figure") -> None:
        from zinsfuss.api.funding.plots import draw_approach

        if any(self.measures[name] is None for name in self._course):
            raise FormulaError("the plot draws the burden index, which needs salaries")
        draw_approach(figure, self._course, self.measures, self._title)


@public()
def steady_state(
    basis: BasisSource = "default-male", **options: Unpack[SteadyOptions]
) -> SteadyMeasures:
    """The state that an open fund tends to, and how long it takes to get there.

    The fund is a list of `members`, or is generated from a `size` and an `entry_age`. With
    `model`, the people are those of your own model, or of a cover in it.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes.

    >>> round(steady_state(size=1000, entry_age=30).employees)
    1000
    """
    check_picture(options["plot"])
    near = float(share_of(options["tolerance"], "--tolerance"))
    found = (_of_fund if options["model"] is None else _of_model)(basis, options, near)
    if found.measures["years_to_reach"] is None:
        note(f"the roll-forward has not settled after {steady.LONGEST_APPROACH:,} years")
    if options["plot"] is not None:
        found.plot(options["plot"])
    return found


def _of_fund(basis: BasisSource, options: SteadyOptions, near: float) -> SteadyMeasures:
    fund = fund_of(basis, options, is_open=True, years=None)
    if not fund.has_salaries:
        refuse_unused("draws the burden index, which needs salaries", plot=options["plot"])
    state = steady.steady_state(fund)
    way = steady.approach(fund, state, near)
    measures = {name: None if math.isnan(each) else each for name, each in state.measures.items()}
    measures |= {
        "years_to_reach": way.years,
        "overshoot": way.overshoot,
        "peak_year": way.peak_year,
    }
    return SteadyMeasures(measures, {"burden": way.burden}, fund.chain.plan.name)


def _of_model(basis: BasisSource, options: SteadyOptions, near: float) -> SteadyMeasures:
    people, title = population_of(basis, options, steady.LONGEST_APPROACH, True, is_steady=True)
    measures, course, years = people.steady_state(near)
    by_state = {state: course[state] for state in people.states if state in course}
    return SteadyMeasures({**measures, "years_to_reach": years}, by_state, title)
