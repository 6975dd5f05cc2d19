"""Ends a call that ignores its own time limit, so that a run goes on and reports it."""

import signal
from contextlib import contextmanager


class Hang(BaseException):
    """Not an Exception, so that no library on the way swallows it."""


@contextmanager
def watchdog(seconds):
    """It counts processor time, on a timer that the prover does not use. Windows has none."""
    if not hasattr(signal, "SIGPROF"):
        yield
        return

    def bark(*_):
        raise Hang(f"no answer after {seconds:g} seconds")

    before = signal.signal(signal.SIGPROF, bark)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, before)
