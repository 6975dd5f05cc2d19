"""Finding entries where they are written, so that adding one touches one file."""

import sys
from collections.abc import Iterable, Iterator
from importlib import import_module
from pkgutil import walk_packages
from types import ModuleType
from typing import TypeVar

Entry = TypeVar("Entry")


def entries_by_topic(
    package: str, kind: type[Entry], first: Iterable[str] = ()
) -> Iterator[tuple[str, Entry]]:
    """Each public module-level entry beneath a package, with the name of its module.

    Entries may also stand in a dict, list or tuple. One that several modules hold belongs to the
    module that finished loading first, which is the one that the others import it from.
    """
    for name in first:
        import_module(f"{package}.{name}")
    found = walk_packages(import_module(package).__path__, f"{package}.")
    modules = [import_module(module.name) for module in found if ".core" not in module.name]
    loaded = list(sys.modules)
    seen: set[int] = set()
    for module in sorted(modules, key=lambda module: loaded.index(module.__name__)):
        for entry in entries_in(module, kind):
            if id(entry) not in seen:
                seen.add(id(entry))
                yield module.__name__.rpartition(".")[2], entry


def entries_in(module: ModuleType, kind: type[Entry]) -> Iterator[Entry]:
    for name, value in list(vars(module).items()):
        if not name.startswith("_"):
            yield from (entry for entry in _members(value) if isinstance(entry, kind))


def _members(value: object) -> list[object]:
    if isinstance(value, dict):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple) else [value]
