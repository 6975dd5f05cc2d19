"""The time that a search may take. It is processor time, so a busy machine changes no verdict."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import thread_time

_deadline: ContextVar[float] = ContextVar("deadline", default=float("inf"))


class OutOfTime(BaseException):
    """Not an Exception, so that no library on the way swallows it."""


def spend() -> None:
    """Called in every loop of a search."""
    if thread_time() > _deadline.get():
        raise OutOfTime


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise OutOfTime from `spend`; where an alarm is free, also from inside a long SymPy call."""
    token = _deadline.set(min(_deadline.get(), thread_time() + seconds))
    has_alarm = (
        hasattr(signal, "setitimer")
        and threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
    )
    if has_alarm:
        signal.signal(signal.SIGALRM, lambda *_: spend())
        signal.setitimer(signal.ITIMER_REAL, 0.25, 0.25)
    try:
        yield
    finally:
        _deadline.reset(token)
        if has_alarm:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
