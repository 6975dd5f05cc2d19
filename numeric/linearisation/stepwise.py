"""Evaluation by the recursions, on numbers that carry their dependence on a column along."""

from abc import ABC, abstractmethod
from typing import Any, Self

from zinsfuss.derivations.arguments import Scope, Term
from zinsfuss.derivations.evaluation import Evaluator
from zinsfuss.formulas.core.nodes import Partial
from zinsfuss.formulas.core.present_value import PresentValue, v
from zinsfuss.formulas.errors import FormulaError

KINK = "it has a kink at these rates, so it has no derivative in them"


class Varying(ABC):
    """A number that moves with the column. Times a plain 0 it is a plain 0, which ends a table."""

    @abstractmethod
    def __add__(self, other: Any) -> Self: ...

    @abstractmethod
    def __pow__(self, exponent: Any) -> Self: ...

    @abstractmethod
    def times(self, other: Any) -> Self: ...

    @abstractmethod
    def log(self) -> Self: ...

    @abstractmethod
    def exp(self) -> Self: ...

    @abstractmethod
    def is_negative(self) -> bool:
        """Raises FormulaError if a change of the column could change the answer."""

    def __mul__(self, other: Any) -> Any:
        return self.times(other) if other else other

    def __radd__(self, other: Any) -> Self:
        return self + other

    def __rmul__(self, other: Any) -> Any:
        return self * other

    def __lt__(self, other: Any) -> bool:
        return (self + -1 * other).is_negative()

    def __gt__(self, other: Any) -> bool:
        return (other + -1 * self).is_negative()

    def __abs__(self) -> Self:
        return -1 * self if self.is_negative() else self


class Stepwise(Evaluator):
    """Takes each present value from next year's, so all ages cost one pass."""

    @abstractmethod
    def varying(self, value: Any) -> Varying:
        """Any number of this arithmetic in its general form."""

    def power(self, base: Any, exponent: Any) -> Any:
        if not base:
            if exponent < 0:
                raise ZeroDivisionError
            return self.number(0 if exponent else 1)
        if isinstance(exponent, Varying):
            return (self.varying(base).log() * exponent).exp()
        return self.varying(base) ** exponent

    def elementary(self, name: str, value: Any) -> Any:
        return getattr(self.varying(value), name)()

    def derivative(self, formula: Partial) -> Term:
        raise FormulaError("a derivative in the rate cannot be linearised in a column")

    def _defining_sum(self, value: PresentValue) -> Term:
        names, after = self._names(value), self._moving_on(value)
        pays, carries, final = (
            self._term(part, names) for part in (value.pays, v * value.stays, value.final)
        )
        years_left = None if value.until is None else self._argument(value.years_left, names)
        known: dict[Scope, Any] = {}

        def recursion(scope: Scope) -> Any:
            waiting = []
            while scope not in known:
                if years_left is not None and years_left(scope) <= 0:
                    known[scope] = final(scope)
                elif carried := carries(scope):
                    waiting.append((scope, carried))
                    scope = after(scope, 1)
                else:
                    known[scope] = pays(scope)
            result = known[scope]
            for earlier, carried in reversed(waiting):
                result = known[earlier] = pays(earlier) + carried * result
            return result

        return recursion
