"""Derivatives in exact arithmetic: a value near a point, as the first terms of its power series."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Jet:
    """Σ terms[n]·ε^n. Each derivative in a term has a level, and so an ε, of its own.

    To a jet, numbers and jets of a lower level are constants.
    """

    level: int
    terms: tuple[Any, ...]

    def __bool__(self) -> bool:
        return any(self.terms)

    def __neg__(self) -> Jet:
        return Jet(self.level, tuple(-term for term in self.terms))

    def __add__(self, other: Any) -> Jet:
        if level(other) > self.level:
            return other + self
        if level(other) < self.level:
            return Jet(self.level, (self.terms[0] + other, *self.terms[1:]))
        return Jet(self.level, tuple(a + b for a, b in zip(self.terms, other.terms, strict=True)))

    def __mul__(self, other: Any) -> Jet:
        if level(other) > self.level:
            return other * self
        if level(other) < self.level:
            return Jet(self.level, tuple(term * other for term in self.terms))
        a, b = self.terms, other.terms
        return Jet(
            self.level, tuple(sum(a[m] * b[n - m] for m in range(n + 1)) for n in range(len(a)))
        )

    def __sub__(self, other: Any) -> Jet:
        return self + -other

    __radd__, __rmul__ = __add__, __mul__

    def through(self, coefficients: Iterable[Any]) -> Jet:
        """f(self), given the Taylor coefficients of f at the jet's own point."""
        step, result = self + -self.terms[0], self * 0
        for coefficient in reversed(list(coefficients)):
            result = result * step + coefficient
        return result


def level(value: Any) -> int:
    return value.level if isinstance(value, Jet) else 0


def point(value: Any) -> Any:
    """The number that a jet is near."""
    return point(value.terms[0]) if isinstance(value, Jet) else value
