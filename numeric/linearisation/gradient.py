"""The derivative of a value in every entry of a column at once (reverse-mode differentiation).

The recursions run once, and each operation is recorded. The chain rule then runs through the record
from the result back to the entries.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sympy import Expr, Symbol

from zinsfuss.derivations.evaluation import Lookup
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.linearisation import KINK
from zinsfuss.numeric.walking import Varying, Walker


@dataclass(eq=False)
class _Recorded(Varying):
    """A number, with the slope in each number that it was computed from."""

    trace: list["_Recorded"]
    value: float
    slopes: tuple[tuple["_Recorded", float], ...] = ()
    weight: float = 0.0
    """The derivative of the final result in this number."""

    def __post_init__(self) -> None:
        self.trace.append(self)

    def _next(self, value: float, *slopes: tuple[Any, float]) -> "_Recorded":
        return _Recorded(self.trace, value, tuple(s for s in slopes if isinstance(s[0], _Recorded)))

    def __float__(self) -> float:
        return self.value

    def __add__(self, other: Any) -> "_Recorded":
        return self._next(self.value + float(other), (self, 1), (other, 1))

    def times(self, other: Any) -> "_Recorded":
        return self._next(self.value * float(other), (self, float(other)), (other, self.value))

    def __pow__(self, exponent: Any) -> "_Recorded":
        slope = exponent * math.pow(self.value, exponent - 1) if exponent else 0
        return self._next(math.pow(self.value, exponent), (self, slope))

    def log(self) -> "_Recorded":
        return self._next(math.log(self.value), (self, 1 / self.value))

    def exp(self) -> "_Recorded":
        return self._next(math.exp(self.value), (self, math.exp(self.value)))

    def is_negative(self) -> bool:
        if not self.value:
            raise FormulaError(KINK)
        return self.value < 0


class GradientEvaluator(Walker):
    """Differentiates in the entries for which `moves` is true."""

    def __init__(
        self,
        lookup: Lookup,
        moves: Callable[[Column, int], bool],
        last_age: int,
        by_birth_year: bool = False,
    ) -> None:
        self.trace: list[_Recorded] = []
        self._entries: list[tuple[int, _Recorded]] = []

        def traced(column: Column, age: int, born: int) -> Any:
            entry = lookup(column, age, born)
            if not moves(column, age):
                return entry
            self._entries.append((age, self.varying(entry)))
            return self._entries[-1][1]

        super().__init__(traced, last_age, by_birth_year)

    def of(self, expression: Expr, values: dict[Symbol, Any]) -> dict[int, float]:
        """The derivative by the entry's age; in a table by birth year, all generations move."""
        result = self.varying(self.value(expression, values))
        for number in self.trace:
            number.weight = float(number is result)
        for number in reversed(self.trace):
            for source, slope in number.slopes:
                source.weight += number.weight * slope
        by_age: dict[int, float] = defaultdict(float)
        for age, entry in self._entries:
            by_age[age] += entry.weight
        return dict(sorted(by_age.items()))

    def number(self, value: Any) -> Any:
        return float(value) if isinstance(value, int | Fraction) else value

    def varying(self, value: Any) -> _Recorded:
        return value if isinstance(value, _Recorded) else _Recorded(self.trace, float(value))

    def constant(self, closed_form: Expr) -> float:
        # Its terms may cancel, as in log(1 + i)/i near 0, which SymPy copes with.
        return float(closed_form)
