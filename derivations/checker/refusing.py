"""How the checker says no, and how it keeps a short certificate from asking for endless work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_meter: ContextVar[Callable[[int], None]] = ContextVar("meter", default=lambda _: None)


class Rejected(Exception):
    """A certificate, or one step of it, does not hold."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def spend(work: int = 1) -> None:
    """Announce work before doing it. A unit is about one product of two terms."""
    _meter.get()(work)


@contextmanager
def metered(meter: Callable[[int], None]) -> Iterator[None]:
    """Report all work in this block to `meter`, which stops it by raising an exception."""
    token = _meter.set(meter)
    try:
        yield
    finally:
        _meter.reset(token)
