"""The families of closed forms."""

from collections.abc import Sequence

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note
from zinsfuss.api.core.options import listed
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.results import Column, Table
from zinsfuss.api.interest.options import FitTo
from zinsfuss.api.interest.own_methods import AnyMethod, methods_of
from zinsfuss.derivations.interest.forms import Source
from zinsfuss.derivations.interest.leading_terms import derivative_named
from zinsfuss.derivations.interest.methods import Method
from zinsfuss.formulas.core.display import text
from zinsfuss.numeric.interest.fits.families import FITTED, METHODS, SUMS_OF_POWERS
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
def methods(
    method: AnyMethod | Sequence[AnyMethod] | None = None, *, fit: FitTo | str | None = None
) -> Methods:
    """The families of closed forms that `approximate` and `study` know.

    For the classical ones and for your own, the order and the leading error term are derived.

    Args:
        method: One or a list of your own, to list after the others: from `method`, or as a form.
        fit: What yours are fitted to: "derivatives", "values" or "minimax".

    >>> methods("mine = c0*exp(c1*i)").rows()[-1]["leading_error"]
    'h^2·(a′^2 - a″)/2'
    """
    added = [each for each in methods_of(listed(method), fit) if each not in METHODS.values()]
    note(
        "the value is 1 at the rate r, and is wanted at r + h; values are known from r − s to r + s"
    )
    for each in added:
        symbols = each.leading_error.free_symbols
        if derivative_named("f", each.order) in symbols:
            note(f"for {each.name}, f is the fitted form; its coefficients could not be eliminated")
        elif not symbols.isdisjoint(each.unknowns):
            note(f"for {each.name}, the error has the fitted coefficients, which stay in it")
    return Methods(map(_row, [*METHODS.values(), *added]))


def _row(method: Method) -> Row:
    is_derived = method not in (*FITTED, *SUMS_OF_POWERS)
    return {
        "method": method.name,
        "inputs": span(method.inputs) if len(method.inputs) > 1 else str(method.inputs[0]),
        "from": str(method.source or Source.DERIVATIVES),
        "order": method.order if is_derived else None,
        "leading_error": text(method.leading_error) if is_derived else None,
    }
