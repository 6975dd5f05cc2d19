"""Values that stay open while a tape is planned, so that one plan serves many tables or parameters.

An open value stands for an *input*, or for something that is computed from inputs. An input is a
real parameter, an entry of a table, or 1 less such an entry. The planner computes with open values
as it does with decimals, and they note each operation in place of doing it.

>>> inputs = OpenValues()
>>> q, theta = inputs.entry("qg", 0), inputs.parameter("theta")
>>> survives = 1 - theta * q
>>> survives
subtract(1, multiply(parameter(theta), entry(qg, 0)))

The same computation gives the same object, so cells with open arguments are shared like others.
A product with 0 is known, which lets recursions end:

>>> survives is 1 - theta * q, survives * 0
(True, Decimal('0'))
"""

from decimal import Decimal
from typing import Any, NoReturn

INPUTS = ENTRY, COMPLEMENT, PARAMETER = "entry", "complement", "parameter"


class NeedsANumber(Exception):
    """The plan itself depends on an open value, as when that is an age or a number of years."""


class OpenValues:
    """All open values of one plan. Each comes after its operands."""

    def __init__(self) -> None:
        self.made: dict[tuple[Any, ...], OpenValue] = {}

    def entry(self, column: str, place: int) -> "OpenValue":
        return self.of(ENTRY, column, place)

    def parameter(self, name: object) -> "OpenValue":
        return self.of(PARAMETER, name)

    def of(self, operation: str, *operands: Any) -> "OpenValue":
        key = operation, *operands
        if (value := self.made.get(key)) is None:
            value = self.made[key] = OpenValue(self, len(self.made), operation, operands)
        return value


class OpenValue:
    """One operation on decimals and earlier open values, or an input."""

    __slots__ = ("_family", "number", "operands", "operation")

    def __init__(
        self, family: OpenValues, number: int, operation: str, operands: tuple[Any, ...]
    ) -> None:
        self._family, self.number = family, number
        self.operation, self.operands = operation, operands

    def __repr__(self) -> str:
        return f"{self.operation}({', '.join(map(str, self.operands))})"

    def applied(self, operation: str, *operands: Any) -> Any:
        """An operation on this value and others, or on decimals and whole numbers."""
        if not all(type(each) in (OpenValue, Decimal, int) for each in operands):
            return NotImplemented
        return self._family.of(operation, *(Decimal(e) if type(e) is int else e for e in operands))

    def __add__(self, other: Any) -> Any:
        if self.operation == "negative":
            return other - self.operands[0]
        return self if other == 0 else self.applied("add", self, other)

    def __sub__(self, other: Any) -> Any:
        return self if other == 0 else self.applied("subtract", self, other)

    def __rsub__(self, other: Any) -> Any:
        if other == 1 and self.operation == ENTRY:
            return self._family.of(COMPLEMENT, *self.operands)
        return self.applied("subtract", other, self)

    def __mul__(self, other: Any) -> Any:
        if other == 0:
            return Decimal(0)
        return self if other == 1 else self.applied("multiply", self, other)

    def __truediv__(self, other: Any) -> Any:
        return self if other == 1 else self.applied("divide", self, other)

    def __rtruediv__(self, other: Any) -> Any:
        # The quotient is noted even so, since the divisor must not be 0.
        quotient = self.applied("divide", other, self)
        return Decimal(0) if other == 0 else quotient

    def __neg__(self) -> Any:
        return self.applied("negative", self)

    __radd__, __rmul__ = __add__, __mul__

    def _is_not_known(self, *_: object) -> NoReturn:
        raise NeedsANumber

    __int__ = __lt__ = __gt__ = _is_not_known
