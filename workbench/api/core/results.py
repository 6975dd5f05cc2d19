"""What the function of a command returns."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from decimal import Decimal
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, TextIO, TypeAlias

from zinsfuss.api.core.files import XLSX, format_of, replacing
from zinsfuss.api.core.options import File, choice_of
from zinsfuss.api.core.printing import Cell, Format, Row, as_csv, as_html, as_json, as_table
from zinsfuss.api.core.readable import KindOf, as_readable_table, kinds_in
from zinsfuss.api.core.record import Record
from zinsfuss.tables.framing import frame

if TYPE_CHECKING:
    from numpy.typing import NDArray

Column: TypeAlias = "NDArray[Any]"

# A notebook shows the first and the last of more rows than twice this.
_ROWS_AT_EACH_END = 30


class Result(ABC):
    """What a command prints, as data. Each kind of result adds named fields of its own.

    `notes` says what was assumed or left out. `rows()` and `to_frame()` have the command's
    columns, `text()` is what it prints, and `save(path)` writes that to a file.

    >>> import zinsfuss as zf
    >>> result = zf.value("k", payments=2, rate=0)
    >>> result.rows()
    [{'age': None, 'rate': 0.0, 'value': 0.25}]
    >>> result.notes[-1][:52]
    'payments within the year follow the convention mixed'
    """

    notes: tuple[str, ...] = ()

    _percent: ClassVar[tuple[str, ...]] = ("rate",)
    """The columns that a printed table shows in percent."""
    _money: ClassVar[tuple[str, ...]] = ()
    """The columns that people read as money, where the amounts are large enough for that."""
    _shares: ClassVar[tuple[str, ...]] = ()
    """Further columns that people read in percent, but a redirected table has as decimals."""
    _label: ClassVar[str | None] = None
    """A column that names what each row holds. The three above then list such names too."""
    _expressions: ClassVar[tuple[str, ...]] = ()
    """The columns of formulas that we wrote, which must stay formulas in CSV."""
    _record: Record = Record()
    _precision: int | None = None
    """The digits of a table for people. Only the copy that `write` prints has them."""

    @abstractmethod
    def rows(self) -> Sequence[Row]:
        """A dict for each row. An empty cell is None."""

    def to_frame(self) -> Any:
        """The rows as a pandas frame."""
        return frame(self.rows())

    def text(self) -> str:
        """What the command prints."""
        return self._as_table(self._shown_rows())

    def save(self, path: File, format: str | None = None) -> None:
        """Write a file, whole or not at all: as its name ends, or in the `format`.

        That is "xlsx", "csv", "json" or "table". A workbook has a last sheet with the version, the
        arguments, the basis, the plan and the notes.
        """
        chosen = format_of(Path(path), format)
        with replacing(Path(path)) as draft:
            if chosen == XLSX:
                self._write_workbook(draft)
                return
            with draft.open("w", encoding="utf-8", newline="") as file:
                self.write(file, chosen)

    def write(self, file: TextIO, format: str = "table", precision: int | None = None) -> None:
        """Print it to an open file, as "csv", "json" or "table".

        With a `precision`, a table is for people: factors have so many digits, and money has cents.
        """
        chosen = choice_of(Format, format, "format")
        if chosen == Format.CSV:
            file.writelines(as_csv(self._csv_rows(), self._expressions))
        elif chosen == Format.JSON:
            print(as_json(self._json()), file=file)
        else:
            object.__setattr__(shown := copy(self), "_precision", precision)
            print(shown._printed(), file=file)

    def _write_workbook(self, path: Path) -> None:
        from zinsfuss.api.core.workbooks import SheetContent, write_workbook

        tables = {**self._sheets(), "about": [*self._record.rows(self.notes)]}
        write_workbook(
            path, {t: SheetContent(rows, self._kinds(rows)) for t, rows in tables.items()}
        )

    def _sheets(self) -> Mapping[str, Sequence[Row]]:
        """The tables of a workbook, by the names of their sheets."""
        return {"result": self.rows()}

    def _kinds(self, rows: Sequence[Row]) -> KindOf:
        return kinds_in(rows, self._money, (*self._percent, *self._shares), self._label)

    def _as_table(self, rows: Sequence[Row]) -> str:
        if self._precision is None:
            return as_table(rows, self._percent)
        return as_readable_table(rows, self._kinds(rows), self._precision)

    def _is_rounded(self) -> bool:
        """Whether a precision changes what is printed."""
        object.__setattr__(shown := copy(self), "_precision", 1)
        return shown._printed() != self._printed()

    def _printed(self) -> str:
        return self.text()

    def _json(self) -> object:
        return self.rows()

    def _shown_rows(self) -> Sequence[Row]:
        """For people, who may want fewer digits or columns than a program."""
        return self.rows()

    def _csv_rows(self) -> Sequence[Row]:
        return self.rows()

    def __repr__(self) -> str:
        lines = self._printed().splitlines()
        if (hidden := len(lines) - 1 - 2 * _ROWS_AT_EACH_END) > 0:
            lines[1 + _ROWS_AT_EACH_END : -_ROWS_AT_EACH_END] = [f"… {hidden:,} more lines …"]
        return "\n".join(lines)

    def _repr_html_(self) -> str | None:
        rows = list(self._shown_rows())
        remarks = list(self.notes)
        if len(rows) > 2 * _ROWS_AT_EACH_END:
            remarks.insert(0, f"{len(rows):,} rows; to_frame() has them all")
            rows[_ROWS_AT_EACH_END:-_ROWS_AT_EACH_END] = [dict.fromkeys(rows[0], "…")]
        below = (f'<p class="tex2jax_ignore mathjax_ignore">{escape(r)}</p>' for r in remarks)
        return as_html(rows, self._percent) + "".join(below)


class Table(Result):
    """A result whose named fields are its columns, each a NumPy array with an entry for each row.

    An empty cell among numbers is NaN. A column can also be taken by its name in brackets.

    >>> import zinsfuss as zf
    >>> table = zf.value("a_g", "sult", age=[45, 65], rate=0.05)
    >>> len(table), table.age, table["value"].round(4)
    (2, array([45, 65]), array([17.8162, 13.5498]))
    """

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = list(rows)

    @property
    def columns(self) -> list[str]:
        """The names of the columns. Without rows, those that the class declares."""
        declared = vars(type(self)).get("__annotations__", {})
        return [*self._rows[0]] if self._rows else [n for n in declared if declared[n] == Column]

    def rows(self) -> list[Row]:
        return [dict(row) for row in self._rows]

    def to_frame(self) -> Any:
        return frame(self._rows, columns=self.columns)

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Any:
        return iter(self.rows())

    def __getitem__(self, name: str) -> Column:
        if name not in self.columns:
            raise KeyError(f"there is no column {name!r}; there are {', '.join(self.columns)}")
        return _as_array([row[name] for row in self._rows])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(str.isidentifier, self.columns)]

    # A type checker should know only the columns that a class declares.
    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Column:
            if name.startswith("_"):
                raise AttributeError(name)
            try:
                return self[name]
            except KeyError as error:
                raise AttributeError(*error.args) from None


def _as_array(cells: list[Cell]) -> Column:
    import numpy as np

    if any(isinstance(cell, str | Decimal) for cell in cells):
        return np.array(cells, dtype=object)
    return np.array(cells, dtype=float if None in cells else None)
