"""The value of a force at an age, and bounds on it over a span of ages, in mpmath."""

import threading
from collections.abc import Callable
from typing import Any

from mpmath import MPContext, MPIntervalContext
from sympy import Add, E, Expr, Max, Min, Mul, exp, log

from zinsfuss.tables.laws.expressions import AGE

UNDEFINED, NOT_REAL, TOO_LARGE = "undefined", "not real", "too large"

# Beyond e to this power, decimals overflow and mpmath takes ever longer.
_LARGEST_EXPONENT = 500_000
_BOUND_DIGITS = 30
_own = threading.local()


class NoBounds(ArithmeticError):
    """Somewhere in a span the force may be `UNDEFINED`, `NOT_REAL` or `TOO_LARGE`."""


def numbers(digits: int) -> Any:
    """This thread's own mpmath context, set to some digits."""
    if not hasattr(_own, "numbers"):
        _own.numbers = MPContext()
    _own.numbers.dps = digits
    return _own.numbers


def function_of(expression: Expr, mp: Any) -> Callable[[Any], Any]:
    """A function of the age, for ages at which the expression is real."""
    if expression == AGE:
        return lambda age: age
    if not expression.has(AGE):
        value = mp.mpf(expression.evalf(mp.dps + 10))
        return lambda _: value

    def power(base: Any, exponent: Any) -> Any:
        # Rounding can take the base of a root just below 0.
        return (base if mp.isint(exponent) else max(base, mp.zero)) ** exponent

    operation = {
        Add: lambda *terms: mp.fsum(terms),
        Mul: lambda *factors: mp.fprod(factors),
        exp: mp.exp,
        log: mp.log,
        Max: max,
        Min: min,
    }.get(expression.func, power)
    parts = [function_of(part, mp) for part in expression.args]
    return lambda age: operation(*[part(age) for part in parts])


def bounds(expression: Expr, start: float, end: float) -> Any:
    """An interval from `a` to `b` that holds all values between two ages, or else `NoBounds`."""
    if not hasattr(_own, "intervals"):
        _own.intervals = MPIntervalContext()
        _own.intervals.dps = _BOUND_DIGITS
    return _bounds(expression, _own.intervals.mpf([start, end]), _own.intervals)


def _bounds(expression: Expr, ages: Any, iv: Any) -> Any:
    if expression == AGE:
        return ages
    if expression.is_Rational:
        return iv.mpf(expression.p) / expression.q
    if expression == E:
        return iv.exp(1)
    first, *others = parts = [_bounds(part, ages, iv) for part in expression.args]
    if expression.is_Add:
        return sum(others, first)
    if expression.is_Mul:
        return iv.fprod(parts)
    if isinstance(expression, Max | Min):
        pick = max if isinstance(expression, Max) else min
        return iv.mpf([pick(part.a for part in parts), pick(part.b for part in parts)])
    if isinstance(expression, exp):
        return _exp(first, iv)
    if isinstance(expression, log):
        return _log(first, iv)
    exponent = others[0]
    if 0 in first and not exponent.a > 0:
        raise NoBounds(UNDEFINED)
    if expression.exp.is_Integer:
        return first ** int(expression.exp)
    if first.a == 0:
        highest = _exp(exponent * _log(first.b, iv), iv).b if first.b > 0 else 0
        return iv.mpf([0, highest])
    if first.a < 0:
        raise NoBounds(NOT_REAL)
    return _exp(exponent * iv.log(first), iv)


def _exp(exponent: Any, iv: Any) -> Any:
    if exponent.b > _LARGEST_EXPONENT:
        raise NoBounds(TOO_LARGE)
    if exponent.a < -_LARGEST_EXPONENT:
        return iv.mpf([0, iv.exp(max(exponent.b, iv.mpf(-_LARGEST_EXPONENT))).b])
    return iv.exp(exponent)


def _log(argument: Any, iv: Any) -> Any:
    if not argument.a > 0:
        raise NoBounds(NOT_REAL if argument.b < 0 else UNDEFINED)
    return iv.log(argument)
