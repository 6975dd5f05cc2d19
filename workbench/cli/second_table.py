"""A further table or file beside --basis, whose options have a prefix of their own."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from zinsfuss.cli.options import BasisOptions

if TYPE_CHECKING:
    from zinsfuss.tables.basis import Basis


@contextmanager
def options_prefixed(prefix: str) -> Iterator[None]:
    """The readers' messages ask for --column and --sheet, which belong to --basis."""
    from zinsfuss.tables.errors import BasisError

    try:
        yield
    except BasisError as error:
        message = re.sub(r"(?<= --)(?=(column|sheet)\b)", f"{prefix}-", str(error))
        raise BasisError(message) from None


def read_second(
    first: BasisOptions, prefix: str, basis: str | None, column: str | None, sheet: str | None
) -> "Basis":
    """The first table's column is never handed on, and its sheet only to a column named alone."""
    if basis is None and sheet is None:
        sheet = first.sheet
    with options_prefixed(prefix):
        return replace(first, basis=basis or first.basis, column=column, sheet=sheet).read()
