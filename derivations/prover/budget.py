"""What a search may take: seconds of processor time, and units of work.

Only the user's limit is in seconds. Every limit of our own is in work, which is counted the same
on each machine, so short of the user's limit a slow machine gives what a fast one gives.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import Context, ContextVar
from dataclasses import dataclass
from math import inf
from time import monotonic, thread_time
from typing import TypeVar

from zinsfuss.derivations.checker.refusing import metered

Made = TypeVar("Made")

_WORK_BETWEEN_LOOKS = 200
_LARGEST_STEP = 2_000_000


@dataclass
class Limit:
    deadline: float
    earliest: float
    """The wall clock is far quicker to read. Before it shows this, the deadline has not come."""
    most_work: float
    work_done: int = 0


_limits: ContextVar[tuple[Limit, ...]] = ContextVar("limits", default=())


class OutOfTime(BaseException):
    """Not an Exception, so that no library on the way swallows it."""


def check_time() -> None:
    now = monotonic()
    for limit in _limits.get():
        is_late = now >= limit.earliest and thread_time() > limit.deadline
        if is_late or limit.work_done > limit.most_work:
            raise OutOfTime


@contextmanager
def time_limit(seconds: float = inf, work: float = inf) -> Iterator[Limit]:
    """All arithmetic announces its work, and that is when the clock is read. No signal is used."""
    deadline = inf if seconds == inf else thread_time() + seconds
    limits, unbooked = (*_limits.get(), Limit(deadline, monotonic() + seconds, work)), 0

    def book() -> None:
        nonlocal unbooked
        for limit in limits:
            limit.work_done += unbooked
        unbooked = 0

    def meter(amount: int) -> None:
        nonlocal unbooked
        if amount > _LARGEST_STEP:
            raise OutOfTime
        unbooked += amount
        if unbooked > _WORK_BETWEEN_LOOKS:
            book()
            check_time()

    token = _limits.set(limits)
    try:
        with metered(meter, is_new_job=len(limits) == 1):
            yield limits[-1]
    finally:
        book()
        _limits.reset(token)


def within(work: float, attempt: Callable[[], Made]) -> Made | None:
    """What a side search finds with so much work, which is the same on every machine."""
    try:
        with time_limit(work=work):
            return attempt()
    except OutOfTime:
        check_time()
        return None


def free_of_charge(job: Callable[[], Made]) -> Made:
    """Run a job whose time and work count against none of the limits that are running.

    A lemma is proved for the first claim that needs it, and later claims find it ready. If the
    first had to pay for it, its verdict could depend on what was proved before.
    """
    start = thread_time()
    try:
        return Context().run(job)
    finally:
        for limit in _limits.get():
            limit.deadline += thread_time() - start
