"""A `cached_property` that several threads can use at once.

In Python 3.11, that of `functools` has one lock for all instances of a class. Two threads that
need two such properties in opposite order, as formulas do of each other, wait for ever.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached_property
else:

    class _StoredProperty:
        """If two threads compute the value, both get the one that was stored first."""

        def __init__(self, compute: Any) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __set_name__(self, owner: type, name: str) -> None:
            self._name = name

        def __get__(self, instance: Any, owner: type) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._name, self._compute(instance))

    cached_property = _StoredProperty
