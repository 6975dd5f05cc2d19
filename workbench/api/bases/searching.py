"""Finding a published table."""

from collections.abc import Sequence

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.notes import note
from zinsfuss.api.core.options import listed
from zinsfuss.api.core.results import Column, Table
from zinsfuss.tables.sources import soa


class FoundTables(Table):
    """What `basis_search` returns. Each `id` can be given as a basis."""

    id: Column
    name: Column
    kind: Column


@public()
def basis_search(words: str | Sequence[str]) -> FoundTables:
    """Find tables of the Society of Actuaries. This needs the extra `soa`.

    Args:
        words: All of them must stand in a table's name or description.

    >>> "soa:3533" in basis_search("pri-2012 retiree female").id
    True
    """
    found = FoundTables(
        {"id": f"{soa.PREFIX}{id}", "name": content.name, "kind": content.type}
        for id, content in soa.search(" ".join(map(str, listed(words)))).items()
    )
    if not found:
        note("no table has all these words")
    return found
