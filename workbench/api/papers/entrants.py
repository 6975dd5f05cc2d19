"""The basis of a paper that values one sex at a time."""

from zinsfuss.api.core.bases import BasisSource, noted, read_basis
from zinsfuss.api.core.notes import note
from zinsfuss.api.core.options import TableOptions
from zinsfuss.tables.basis import Basis


def basis_for(source: BasisSource | None, options: TableOptions, are_women: bool) -> Basis:
    """Without select rates: only turnover has them, and the papers' formulas have no turnover."""
    if source is None:
        source = "default-female" if are_women else "default-male"
        if are_women:
            note("without --basis, women are valued on default-female")
    return noted(read_basis(source, options))
