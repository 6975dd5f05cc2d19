"""Which function of SymPy is asking a node.

SymPy's hooks do not say. `simplify` calls the same `doit` as a user does, and `diff` answers 0
from `free_symbols` alone, before any hook of ours runs. Reading the call stack is the one way to
tell these apart that changes nothing in SymPy. tests/formulas/test_sympy.py covers each use.
"""

import inspect
import sys
from collections.abc import Callable, Container, Iterator
from types import CodeType, FrameType
from typing import Any

_COLLECTING = ("free_symbols", "<genexpr>", "<listcomp>", "<setcomp>")


def code_of(function: Callable[..., Any]) -> CodeType:
    return inspect.unwrap(function).__code__


def callers() -> Iterator[FrameType]:
    """The calls that are running, the innermost first."""
    frame: FrameType | None = sys._getframe(1)
    while frame is not None:
        yield frame
        frame = frame.f_back


def running(codes: Container[CodeType]) -> FrameType | None:
    """The innermost call of one of these functions, if there is one."""
    return next((frame for frame in callers() if frame.f_code in codes), None)


def asking_for_symbols() -> FrameType:
    """The call that wants the `free_symbols` of an expression, seen from those of a part."""
    frame = sys._getframe(1)
    while frame.f_code.co_name in _COLLECTING and frame.f_back is not None:
        frame = frame.f_back
    return frame


def is_in_sympy(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__", "").startswith("sympy.")
