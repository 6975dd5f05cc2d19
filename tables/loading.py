"""Where a basis comes from: a built-in name or a file."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from difflib import get_close_matches
from functools import partial
from os import PathLike
from pathlib import Path

from zinsfuss.tables.basis import SINGLE_LIFE, Basis
from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.improvement import improved
from zinsfuss.tables.plain import read_basis
from zinsfuss.tables.rates import Extended, Makeham

DATA = Path(__file__).parent / "data"


def _default(name: str) -> Basis:
    note = f"{name} is a composite for research and examples, not a statutory basis"
    return replace(read_basis(DATA / f"{name}.csv"), name=name, notes=(note,))


def _standard_ultimate() -> Basis:
    law = Makeham(range(20, 130), Decimal("0.00022"), Decimal("2.7e-6"), Decimal("1.124"))
    return Basis("sult", dict.fromkeys(SINGLE_LIFE, Extended.by(law, Decimal(1))))


BUILT_IN: dict[str, Callable[[], Basis]] = {
    "default-male": partial(_default, "default-male"),
    "default-female": partial(_default, "default-female"),
    "sult": _standard_ultimate,
}


def load_basis(
    source: str | PathLike[str] = "default-male",
    *,
    column: str | None = None,
    improvement: str | PathLike[str] | None = None,
    base_year: int | None = None,
    entry_age: int | None = None,
) -> Basis:
    """Load a built-in basis by name, or a file by path.

    `column` picks one column of death rates from a file. An `improvement` scale and the table's
    `base_year` make it a table by birth year. `entry_age` picks the rates by years of service.

    >>> load_basis("sult")
    <Basis sult: qg, qr, qy; ages 20 to 130>
    """
    basis = _load(source, column)
    if entry_age is not None:
        basis = basis.entered_at(entry_age)
    elif basis.select:
        note = f"without an entry age, {', '.join(basis.select)} takes its ultimate rates"
        basis = replace(basis, notes=(*basis.notes, note))
    if improvement is not None and base_year is not None:
        return improved(basis, Path(improvement), base_year)
    if improvement is not None or base_year is not None:
        raise BasisError("an improvement scale and the table's base year must be given together")
    return basis


def _load(source: str | PathLike[str], column: str | None) -> Basis:
    if isinstance(source, str) and source in BUILT_IN:
        if column is not None:
            raise BasisError(f"a column is picked from a file, not from the built-in {source}")
        return BUILT_IN[source]()
    try:
        exists = Path(source).exists()
    except (OSError, ValueError):
        exists = False
    if not exists:
        nearest = get_close_matches(str(source), BUILT_IN) or BUILT_IN
        raise BasisError(
            f"there is no file {source}, and no built-in basis of that name ({', '.join(nearest)})"
        )
    return read_basis(Path(source), column)
