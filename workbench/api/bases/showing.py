"""What a basis holds: its rates, where they came from, and what was assumed."""

from dataclasses import replace
from decimal import Decimal
from typing import TYPE_CHECKING, Unpack

from zinsfuss.api.core.bases import BasisSource, read_basis
from zinsfuss.api.core.calling import public
from zinsfuss.api.core.files import check_picture
from zinsfuss.api.core.notes import note_unused
from zinsfuss.api.core.options import BasisOptions, File
from zinsfuss.api.core.plotting import Drawn
from zinsfuss.api.core.printing import TABLE_DIGITS, Cell, Row, as_table
from zinsfuss.api.core.results import Column, Table
from zinsfuss.tables.basis import Basis, span
from zinsfuss.tables.column_rules import NO_PROBABILITIES
from zinsfuss.tables.errors import OutsideTheYear
from zinsfuss.tables.rates import Rates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_A_SCALE = ("improvement", "spouse_improvement", "base_year")


class RatesByAge(Table):
    """The plain form of a `basis`: a row for each age, and a column for each of its rates.

    The select years of a column come last, as "qg[0]". `rows()` has the exact decimals.
    """

    age: Column

    def __init__(self, basis: Basis, birth_year: int | None = None) -> None:
        self.basis, self._exact = basis, _rates(basis, birth_year)
        super().__init__({name: _as_double(row[name]) for name in row} for row in self._exact)

    def rows(self) -> list[Row]:
        return [dict(row) for row in self._exact]

    def _sheets(self) -> dict[str, list[Row]]:
        return {"rates": self._rows}


class ShownBasis(RatesByAge, Drawn):
    """What `basis_show` returns. Its table `origins` says which column was read from where."""

    @property
    def origins(self) -> Table:
        groups: dict[tuple[str, str], list[str]] = {}
        for name, rates in self.basis.columns.items():
            origin = self.basis.origins.get(name, self.basis.name)
            groups.setdefault((span(rates.ages), origin), []).append(name)
        return Table(
            {
                "column": ", ".join(names) if len(names) < 9 else f"{names[0]} to {names[-1]}",
                "ages": ages,
                "read from": origin,
            }
            for (ages, origin), names in groups.items()
        )

    def text(self) -> str:
        assumed = as_table([{"assumed": remark} for remark in self.notes or ["nothing"]])
        return "\n\n".join([self.origins.text(), assumed, super().text()])

    def _shown_rows(self) -> list[Row]:
        if self._precision is not None:
            return self._rows
        return [{name: _rounded(row[name]) for name in row} for row in self._exact]

    def _draw(self, figure: "Figure") -> None:
        # Columns with the same values share a line.
        lines: dict[tuple[tuple[Cell, Cell], ...], list[str]] = {}
        names = self.columns[1:]
        for name in [name for name in names if name not in NO_PROBABILITIES] or names:
            points = ((row["age"], row[name]) for row in self._rows if row[name] is not None)
            lines.setdefault(tuple(points), []).append(name)
        axes = figure.subplots()
        for line, labels in lines.items():
            axes.plot(*zip(*line, strict=True), label=", ".join(labels))
        lowest, highest = axes.dataLim.intervaly
        if lowest >= 0 < highest:
            axes.set_yscale("log", nonpositive="mask")
        axes.set(xlabel="age", ylabel="rate")
        axes.set_title(self.basis.name[-70:], parse_math=False)
        axes.grid(alpha=0.3)
        if len(lines) <= 15:
            axes.legend()


@public()
def basis_show(
    basis: BasisSource = "default-male",
    *,
    birth_year: int | None = None,
    plot: File | None = None,
    **options: Unpack[BasisOptions],
) -> ShownBasis:
    """The rates of a basis by age, with what was read from where and what was assumed.

    Saved as CSV or xlsx, they are a basis again.

    Args:
        basis: A `Basis`, or anything that `load_basis` takes.
        birth_year: With an improvement scale, show the rates of these lives.
        plot: Also draw the rates to this file.

    The last row closes a table that was open, and a note says so:

    >>> shown = basis_show({"age": [60, 61], "q": [0.1, 0.5]})
    >>> shown.age, shown.qg
    (array([60, 61, 62]), array([0.1, 0.5, 1. ]))
    """
    check_picture(plot)
    found = ShownBasis(read_basis(basis, options, options["entry_age"]), birth_year)
    found.notes = found.basis.notes
    if found.basis.by_birth_year:
        lives = f"lives born in {birth_year}" if birth_year else "the base year, or the latest"
        found.notes += (f"the rates shown are those of {lives}",)
    if birth_year is None:
        note_unused("the rates improve only for a --birth-year", *_OF_A_SCALE)
    if plot is not None:
        found.plot(plot)
    return found


def _rates(basis: Basis, birth_year: int | None) -> list[Row]:
    if birth_year is not None:
        # That loads SymPy, which a look at a table can do without.
        from zinsfuss.numeric.valuation import checked_birth_year

        checked_birth_year(basis, birth_year)
    columns = dict(basis.columns)
    for name, years in basis.select.items():
        columns |= {f"{name}[{year}]": rates for year, rates in enumerate(years)}
    return [
        {"age": age} | {name: _rate(rates, age, birth_year) for name, rates in columns.items()}
        for age in replace(basis, columns=columns).ages
    ]


def _rate(rates: Rates, age: int, birth_year: int | None) -> Decimal | None:
    """A table by birth year may begin late for the early ones."""
    try:
        return rates.at(age, birth_year) if age in rates.ages else None
    except OutsideTheYear:
        return None


def _as_double(cell: Cell) -> Cell:
    return float(str(cell)) if isinstance(cell, Decimal) else cell


def _rounded(cell: Cell) -> Cell:
    is_long = isinstance(cell, Decimal) and len(cell.as_tuple().digits) > TABLE_DIGITS
    return _as_double(cell) if is_long else cell
