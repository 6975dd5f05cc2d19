"""The derivative of a value in every entry of a column at once (reverse-mode differentiation).

The recursions run once, and each operation is recorded. The chain rule then runs through the record
from the result back to the entries. An integral over time counts as one operation.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from flint import arb
from sympy import Expr, Symbol

from zinsfuss.derivations.arguments import Names, Term
from zinsfuss.derivations.evaluation import Lookup
from zinsfuss.derivations.exact_ages.equations import Horizon, Provided
from zinsfuss.derivations.exact_ages.solving import provided
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ball_arithmetic
from zinsfuss.numeric.interest.taylor_walker import EstimatingWalker, needs_balls
from zinsfuss.numeric.linearisation import KINK
from zinsfuss.numeric.linearisation.quotients import STEP, quotient
from zinsfuss.numeric.walking import Varying, Walker, values_read

# Two values that differ by less differ by their rounding.
_SAME = 1e-10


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
        self._plain_lookup, self._may_jump = lookup, False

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
        if self._may_jump:
            plain = EstimatingWalker(self._plain_lookup, self._last_age, self._by_birth_year)
            exact = float(plain.enclosure(expression, values))
            if not math.isclose(result.value, exact, rel_tol=_SAME, abs_tol=_SAME):
                raise FormulaError("it jumps where a rate reaches 1, so it has no derivative there")
        for number in self.trace:
            number.weight = float(number is result)
        for number in reversed(self.trace):
            for source, slope in number.slopes:
                source.weight += number.weight * slope
        by_age: dict[int, float] = defaultdict(float)
        for age, entry in self._entries:
            by_age[age] += entry.weight
        return dict(sorted(by_age.items()))

    def _is_zero(self, value: Any) -> Any:
        """A rate that moves takes the usual case, though its value may be a case of its own."""
        self._may_jump |= isinstance(value, _Recorded) and not value.value
        return super()._is_zero(value)

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if isinstance(expression, Provided):
            return provided(self._term(expression.args[0], names), expression)
        if isinstance(expression, Horizon):
            plain = EstimatingWalker(self._plain_lookup, self._last_age, self._by_birth_year)
            return lambda scope: plain.value(expression, values_read(expression, names, scope))
        if not needs_balls(expression):
            return super()._build_term(expression, names)
        return lambda scope: self._as_one_step(expression, values_read(expression, names, scope))

    @ball_arithmetic()
    def _as_one_step(self, part: Expr, values: dict[Symbol, Any]) -> Any:
        """Its value, with its slope in each entry that it reads and in each recorded argument."""
        inputs: dict[Any, Any] = {n: e for n, e in values.items() if isinstance(e, _Recorded)}
        fixed = {n: Fraction(e.value) if n in inputs else e for n, e in values.items()}

        def moved_by(source: object, by: Fraction) -> arb:
            def lookup(*entry: Any) -> Fraction:
                if entry not in inputs:
                    inputs[entry] = self._lookup(*entry)
                return self._plain_lookup(*entry) + by * (entry == source)

            given = {name: each + by if name == source else each for name, each in fixed.items()}
            return EstimatingWalker(lookup, self._last_age, self._by_birth_year).enclosure(
                part, given
            )

        value, slopes = moved_by(None, Fraction(0)), []
        for source, number in [*inputs.items()]:
            if isinstance(number, _Recorded):
                # A chance must stay one, and the nearer it is to 1, the faster the slope changes.
                step = STEP * Fraction(1 - number.value if 0 < number.value < 1 else 1)
                found = quotient(
                    partial(moved_by, source), value, -step if number.value == 1 else step
                )
                if not found.is_smooth:
                    raise FormulaError(KINK)
                slopes.append((number, float(found.slope)))
        return _Recorded(self.trace, float(value), tuple(slopes)) if slopes else float(value)

    def number(self, value: Any) -> Any:
        return float(value) if isinstance(value, int | Fraction) else value

    def varying(self, value: Any) -> _Recorded:
        return value if isinstance(value, _Recorded) else _Recorded(self.trace, float(value))

    def constant(self, closed_form: Expr) -> float:
        # Its terms may cancel, as in log(1 + i)/i near 0, which SymPy copes with.
        return float(closed_form)
