"""How the checker says no, and how it keeps a short certificate from asking for endless work."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from time import monotonic, thread_time
from typing import Any, TypeVar

Given = TypeVar("Given")
Made = TypeVar("Made")

MOST_WORK = 5_000_000

_meter: ContextVar[Callable[[int], None]] = ContextVar("meter", default=lambda _: None)
_memory: ContextVar[dict[Any, Any]] = ContextVar("memory")


class Rejected(Exception):
    """A certificate, or one step of it, does not hold."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def spend(work: int = 1) -> None:
    """Announce work before doing it. A unit is about one product of two terms.

    No loop may run for long without this. With 0, it only lets the meter look at the clock.
    """
    _meter.get()(work)


@contextmanager
def metered(meter: Callable[[int], None], is_new_job: bool = True) -> Iterator[None]:
    """Report all work in this block to `meter`, which stops it by raising an exception.

    A job is the work on one claim. A new one starts without any `remembered` results.
    """
    token, memory = _meter.set(meter), _memory.set({} if is_new_job else _memory.get())
    try:
        yield
    finally:
        _meter.reset(token)
        _memory.reset(memory)


def remembered(function: Callable[[Given], Made]) -> Callable[[Given], Made]:
    """Keep a function's results until the job ends.

    A longer memory would make a claim cheaper after another, and so could change its verdict.
    """

    @wraps(function)
    def remembering(given: Given) -> Made:
        memory = _memory.get({})
        if (function, given) not in memory:
            memory[function, given] = function(given)
        return memory[function, given]

    return remembering


def limit(seconds: float) -> Callable[[int], None]:
    """A meter that allows `MOST_WORK`, and this much processor time."""
    left, earliest, deadline = MOST_WORK, monotonic() + seconds, thread_time() + seconds

    def meter(work: int) -> None:
        nonlocal left
        left -= work
        if left < 0:
            raise Rejected("it asks for more work than the limit")
        # The first clock is quicker to read, and never behind.
        if monotonic() >= earliest and thread_time() >= deadline:
            raise Rejected("it takes longer than the time limit")

    return meter
