"""The families of closed forms."""

from typing import Any

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.results import Column, Table
from zinsfuss.derivations.interest.leading_terms import leading_error
from zinsfuss.derivations.interest.methods import CLASSICAL, Method
from zinsfuss.formulas.core.display import text
from zinsfuss.numeric.interest.fits.families import METHODS
from zinsfuss.tables.basis import span


class Methods(Table):
    """What `methods` returns. The column "from" says what a method's inputs are."""

    method: Column
    inputs: Column
    """How many numbers it takes."""
    order: Column
    leading_error: Column

    _expressions = ("leading_error",)


@public()
def methods() -> Methods:
    """The families of closed forms that `approximate` and `study` know.

    For the classical ones, the order and the leading term of the error are derived.

    >>> "guettinger" in methods().method
    True
    """
    note("the value is 1 at the rate r, and is wanted at r + h; values are known at r and r ± s")
    return Methods(map(_row, METHODS.values()))


def _row(method: Method[Any]) -> Row:
    shown = max(count for count in method.inputs if count <= 3)
    order, term = leading_error(method, shown) if method in CLASSICAL else (None, None)
    return {
        "method": method.name,
        "inputs": span(method.inputs) if len(method.inputs) > 1 else str(shown),
        "from": method.source,
        "order": order,
        "leading_error": term and text(term),
    }
