"""Decimal arithmetic that neither depends on the caller's context nor leaves a trace in it."""

from collections.abc import Callable
from decimal import (
    ROUND_HALF_EVEN,
    Context,
    DivisionByZero,
    InvalidOperation,
    Overflow,
    localcontext,
)
from functools import wraps
from typing import ParamSpec, TypeVar

USUAL_DIGITS = 28

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


def decimal_context(
    digits: int = USUAL_DIGITS, rounding: str = ROUND_HALF_EVEN, *, raises: bool = True
) -> Context:
    """Use this for `Context(...)`, which takes what it is not told from the caller's defaults.

    Without `raises`, a division by 0 or an overflow gives an infinity or NaN.
    """
    traps = [InvalidOperation, DivisionByZero, Overflow] * raises
    return Context(digits, rounding, -999_999, 999_999, 1, 0, [], [*traps])


# Nothing changes it, since `localcontext` takes a copy.
_USUAL = decimal_context()


def with_own_decimals(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """Run a function in Python's usual decimal context, whatever its caller has set."""

    @wraps(function)
    def isolated(*arguments: _Arguments.args, **settings: _Arguments.kwargs) -> _Result:
        with localcontext(_USUAL):
            return function(*arguments, **settings)

    return isolated
