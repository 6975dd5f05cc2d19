"""Notes on input that is valid, but was probably meant otherwise."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import takewhile

from zinsfuss.formulas.core.callers import callers

# Unlike `warnings.catch_warnings`, this leaves the caller's filters and other threads alone.
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


class ReadingWarning(UserWarning):
    """Input that is valid as it is written, but was probably meant otherwise.

    The input is still taken as written. This is a `UserWarning`, so `warnings` can silence it or
    make it an error.

    Args:
        *args: The message, which says how the input was read and what to write instead.

    >>> import warnings
    >>> import zinsfuss as zf
    >>> from zinsfuss.formulas import n, qg, x
    >>> with warnings.catch_warnings(record=True, action="always") as heard:
    ...     annuity = zf.present_value("annuity", stays=1 - qg(x), pays=1, until=n)
    >>> print(heard[0].message)
    annuity ends at the age n; write until=x + n for a term of n years
    """


def note_reading(message: str) -> None:
    """Tell whoever listens. If nobody does, warn at the line of the user's own code."""
    if listener := _listener.get():
        listener(message)
    else:
        warnings.warn(message, ReadingWarning, stacklevel=level_of_the_user())


@contextmanager
def notes_to(listener: Callable[[str], None]) -> Iterator[None]:
    """Hand each note of this block to a function, once, in place of a warning."""
    heard: set[str] = set()

    def once(message: str) -> None:
        if message not in heard:
            heard.add(message)
            listener(message)

    token = _listener.set(once)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def notes_about(place: str) -> Iterator[None]:
    """Begin each note of this block with a place, such as "line 3: "."""
    held: list[str] = []
    try:
        with notes_to(held.append):
            yield
    finally:
        for message in held:
            note_reading(place + message)


def level_of_the_user() -> int:
    """The `stacklevel` at which a warning of the calling function names code that is not ours."""
    modules = (frame.f_globals.get("__name__", "") for frame in list(callers()))
    return len(list(takewhile(lambda name: name.startswith(("zinsfuss.", "contextlib")), modules)))
