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
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.projection import steady

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class SteadyMeasures(Result, Drawn):
    """What `steady_state` returns. Each of its `measures` is also a field, or None if it is empty.

    They are those of a projection, such as `pensioners` and `burden`. `years_to_reach` says when
    the fund stays near them, `overshoot` how far the burden exceeds its own on the way, and
    `peak_year` when.
    """

    measures: dict[str, float | None]
    _approach: steady.Approach
    _plan: Plan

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

        if (burden := self.measures["burden"]) is None:
            raise FormulaError("the plot draws the burden index, which needs salaries")
        draw_approach(figure, self._approach, burden, self._plan)


@public()
def steady_state(
    basis: BasisSource = "default-male", **options: Unpack[SteadyOptions]
) -> SteadyMeasures:
    """The state that an open fund tends to, and how long it takes to get there.

    The fund is a list of `members`, or is generated from a `size` and an `entry_age`.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes.

    >>> round(steady_state(size=1000, entry_age=30).employees)
    1000
    """
    check_picture(options["plot"])
    near = float(share_of(options["tolerance"], "--tolerance"))
    fund = fund_of(basis, options, is_open=True)
    if not fund.has_salaries:
        refuse_unused("draws the burden index, which needs salaries", plot=options["plot"])
    state = steady.steady_state(fund)
    way = steady.approach(fund, state, near)
    if way.years is None:
        note(f"the roll-forward has not settled after {steady.LONGEST_APPROACH:,} years")
    measures = {name: None if math.isnan(each) else each for name, each in state.measures.items()}
    measures |= {
        "years_to_reach": way.years,
        "overshoot": way.overshoot,
        "peak_year": way.peak_year,
    }
    found = SteadyMeasures(measures, way, fund.chain.plan)
    if options["plot"] is not None:
        found.plot(options["plot"])
    return found
