"""The time that a search may take. It is processor time, so a busy machine changes no verdict."""

import signal
import threading
from contextvars import ContextVar
from time import thread_time
from types import FrameType

_TICK = 0.25
_deadline: ContextVar[float] = ContextVar("deadline", default=float("inf"))


class OutOfTime(BaseException):
    """Not an Exception, so that no library on the way swallows it."""


def spend() -> None:
    """Called in every loop of a search."""
    if thread_time() > _deadline.get():
        raise OutOfTime


class TimeLimit:
    """Raises OutOfTime from `spend`; where an alarm is free, also from inside a long SymPy call."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds

    def __enter__(self) -> None:
        self._has_alarm = (
            hasattr(signal, "setitimer")
            and threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGALRM) == signal.SIG_DFL
        )
        if self._has_alarm:
            signal.signal(signal.SIGALRM, _interrupt)
            signal.setitimer(signal.ITIMER_REAL, _TICK, _TICK)
        self._token = _deadline.set(min(_deadline.get(), thread_time() + self._seconds))

    def __exit__(self, *_: object) -> None:
        _deadline.reset(self._token)
        if self._has_alarm:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, signal.SIG_DFL)


def _interrupt(_: int, frame: FrameType | None) -> None:
    """The last resort, a tick after `spend` had its chance."""
    # Raising in this module could skip the clean-up, and leave the alarm to strike the caller.
    is_here = frame is not None and frame.f_globals is globals()
    if not is_here and thread_time() > _deadline.get() + _TICK:
        raise OutOfTime
