"""The time that a search may take. It is processor time, so a busy machine changes no verdict."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf
from time import thread_time
from typing import TypeVar

from zinsfuss.derivations.checker.refusing import metered

Made = TypeVar("Made")

_WORK_BETWEEN_LOOKS = 200
_LARGEST_STEP = 2_000_000
_deadline: ContextVar[float] = ContextVar("deadline", default=inf)


class OutOfTime(BaseException):
    """Not an Exception, so that no library on the way swallows it."""


def check_time() -> None:
    if thread_time() > _deadline.get():
        raise OutOfTime


@contextmanager
def time_limit(seconds: float = inf, work: float = inf) -> Iterator[None]:
    """All arithmetic announces its work, and that is when the clock is read. No signal is used."""
    done = next_look = 0

    def meter(amount: int) -> None:
        nonlocal done, next_look
        done += amount
        if amount > _LARGEST_STEP or done > work:
            raise OutOfTime
        if done > next_look:
            next_look = done + _WORK_BETWEEN_LOOKS
            check_time()

    token = _deadline.set(min(_deadline.get(), thread_time() + seconds))
    try:
        with metered(meter):
            yield
    finally:
        _deadline.reset(token)


def within(work: int, attempt: Callable[[], Made]) -> Made | None:
    """What a side search finds with so much work, which is the same on every machine."""
    try:
        with time_limit(work=work):
            return attempt()
    except OutOfTime:
        check_time()
        return None
