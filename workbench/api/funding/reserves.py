"""What `reserve` returns, for one member and for a list of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from zinsfuss.api.core.plotting import Drawn
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.readable import KindOf, kinds_in
from zinsfuss.api.core.results import Column, Result, Table
from zinsfuss.api.core.spreadsheets import as_text
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.funding.on_curve import valuer_of
from zinsfuss.numeric.funding.plan import Plan
from zinsfuss.numeric.funding.portfolio import Portfolio, plain_count
from zinsfuss.numeric.funding.schedule import comparison
from zinsfuss.numeric.funding.valuer import PlanValuer
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.framing import frame
from zinsfuss.tables.members import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Entrant(NamedTuple):
    """One member under a plan. `amount` is what the plan's benefits are multiples of."""

    plan: Plan
    basis: Basis
    entry_age: int
    amount: float
    born: int

    def arguments(self) -> tuple[PlanValuer, int, float, int]:
        return valuer_of(self.plan, self.basis), self.entry_age, self.amount, self.born


class Schedule(Table, Drawn):
    """One member's reserve, with a row for each year of service.

    With `compare` the columns are the methods instead. `plot()` always shows all methods.
    """

    age: Column
    benefits: Column
    """The value of all future benefits."""
    annuity: Column
    """The value of 1 a year while in service."""
    reserve: Column
    premium: Column
    savings: Column
    """The part of the premium that builds the reserve; the others cover the year's risks."""
    risk_invalidity: Column
    risk_death: Column

    def _kinds(self, rows: Sequence[Row]) -> KindOf:
        """All are amounts but these, whatever the methods or causes of exit."""
        amounts = [
            name for name in self.columns if name not in ("annuity", "residual", "rate", "age")
        ]
        return kinds_in(rows, amounts, self._percent, None)

    def __init__(self, rows: Iterable[Row], entrant: Entrant | None) -> None:
        super().__init__(rows)
        self._entrant = entrant

    def _draw(self, figure: "Figure") -> None:
        from zinsfuss.api.funding.plots import draw_methods

        if self._entrant is None:
            raise FormulaError("a plot takes one rate, and cannot show a benefit rule")
        draw_methods(figure, comparison(*self._entrant.arguments()), self._entrant.plan)


class KeyRateDurations(Table):
    """How a reserve moves with each spot rate: a row for each age or status, and each maturity."""

    age: Column
    """For one member."""
    status: Column
    """For a list of members."""
    reserve: Column
    modified_duration: Column
    """For a parallel shift: the sum of the key-rate durations."""
    maturity: Column
    rate: Column
    key_rate_duration: Column

    _money = ("reserve",)


class Totals(Table):
    """The sums over the members of each status, and over all in the last row."""

    _money = ("benefits", "reserve", "premium")


@dataclass(frozen=True, repr=False, eq=False)
class MemberReserves(Result):
    """The reserves of a list of members. Each array has an entry for each row of the list.

    `totals` is a table by status, whose last row is the whole fund. `collective_premiums` is one
    of the premiums that all actives together pay, for each head and as a share of salary.
    """

    id: Column
    status: Column
    age: Column
    count: Column
    """How many members a row stands for. Its amounts are for all of them."""
    benefits: Column
    reserve: Column
    premium: Column
    totals: Table
    collective_premiums: Table
    _only_totals: bool

    _money = Totals._money

    @staticmethod
    def of(portfolio: Portfolio, only_totals: bool) -> "MemberReserves":
        members = portfolio.members
        words = np.array([status.name.lower() for status in Status], dtype=object)
        return MemberReserves(
            np.asarray(members.ids, dtype=object),
            words[members.status],
            members.age,
            members.count,
            portfolio.benefits,
            portfolio.reserve,
            portfolio.premium,
            Totals(portfolio.totals()),
            Table(portfolio.collective_rates()),
            only_totals,
        )

    def rows(self) -> list[Row]:
        """The members; or the totals, if only those were asked for."""
        return self.totals.rows() if self._only_totals else _as_rows(self._columns())

    def to_frame(self) -> Any:
        return self.totals.to_frame() if self._only_totals else frame(self._columns())

    def text(self) -> str:
        members = [] if self._only_totals else self.rows()
        tables = members, self.totals.rows(), self.collective_premiums.rows()
        return "\n\n".join(map(self._as_table, filter(None, tables)))

    def _sheets(self) -> dict[str, list[Row]]:
        tables = {
            "members": [] if self._only_totals else self.rows(),
            "totals": self.totals.rows(),
            "collective_premiums": self.collective_premiums.rows(),
        }
        return {name: rows for name, rows in tables.items() if rows}

    def _kinds(self, rows: Sequence[Row]) -> KindOf:
        """The collective premium is money for each head, and a share of salary."""
        if rows and "per" in rows[0]:
            return kinds_in(rows, ["head"], ["salary"], "per")
        return super()._kinds(rows)

    def _columns(self) -> dict[str, Sequence[Any]]:
        names = ["id", "status", "age", "count", "benefits", "reserve", "premium"]
        columns = {name: getattr(self, name).tolist() for name in names}
        if (self.count == 1).all():
            del columns["count"]
        else:
            columns["count"] = [*map(plain_count, columns["count"])]
        return columns

    def _csv_rows(self) -> list[Row]:
        if self._only_totals:
            return self.rows()
        return _as_rows(self._columns() | {"id": [*map(as_text, self.id)]})

    def _json(self) -> object:
        return {
            **({} if self._only_totals else {"members": self.rows()}),
            "totals": self.totals.rows(),
            "collective_premiums": self.collective_premiums.rows(),
        }

    def _repr_html_(self) -> str:
        totals = "" if self._only_totals else self.totals._repr_html_()
        return f"{totals}{super()._repr_html_()}"


def _as_rows(columns: dict[str, Sequence[Any]]) -> list[Row]:
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
