"""Notation and the catalogue. Every symbol, column and catalogue id can be imported from here.

>>> from zinsfuss.formulas import a_r, d, x
>>> 1 - d * a_r(x + 1, t=12)
-d*a_r(x + 1, t=12) + 1
"""

from typing import Any

_SUBMODULES = ("catalogue", "core", "discovery", "errors", "notes")


def __getattr__(name: str) -> Any:
    if not name.startswith("_") and name not in _SUBMODULES:
        from zinsfuss.formulas.catalogue import own_parameters, usual_vocabulary, vocabulary

        for names in (usual_vocabulary, vocabulary, own_parameters):
            if name in names():
                return names()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    from zinsfuss.formulas.catalogue import own_parameters, vocabulary

    return [*vocabulary(), *own_parameters()]
