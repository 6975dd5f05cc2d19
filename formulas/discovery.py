"""Finding entries where they are written, so that adding one touches one file."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from pkgutil import walk_packages
from types import ModuleType
from typing import Any, TypeVar

Entry = TypeVar("Entry")


def entries_by_topic(
    package: str, kind: type[Entry], first: Iterable[str] = ()
) -> Iterator[tuple[str, Entry]]:
    """Each public module-level entry beneath a package, with the name of its module.

    Entries may also stand in a dict, list or tuple. One that several modules hold belongs to the
    module that the others import it from. The modules named `first` come first and the rest by
    name, each after those that it imports. What happens to be loaded already plays no part.
    """
    found = walk_packages(import_module(package).__path__, f"{package}.")
    waiting = {module.name: None for module in found if ".core" not in module.name}
    seen: set[int] = set()
    for module in _imports_first([*(f"{package}.{name}" for name in first), *waiting], waiting):
        for entry in entries_in(module, kind):
            if id(entry) not in seen:
                seen.add(id(entry))
                yield module.__name__.rpartition(".")[2], entry


def _imports_first(names: Iterable[str], waiting: dict[str, None]) -> Iterator[ModuleType]:
    """Take the named modules out of `waiting`, in the order in which a new process loads them."""
    for name in filter(waiting.__contains__, names):
        del waiting[name]
        module: Any = import_module(name)
        # The names in a module's compiled code include those of the modules that it imports.
        yield from _imports_first(module.__spec__.loader.get_code(name).co_names, waiting)
        yield module


def entries_in(module: ModuleType, kind: type[Entry]) -> Iterator[Entry]:
    for name, value in list(vars(module).items()):
        if not name.startswith("_"):
            yield from (entry for entry in _members(value) if isinstance(entry, kind))


def _members(value: object) -> list[object]:
    if isinstance(value, dict):
        return list(value.values())
    return list(value) if isinstance(value, list | tuple) else [value]
