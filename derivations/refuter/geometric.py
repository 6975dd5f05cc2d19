"""The exact value of a sum to infinity of parts c·kᵖ·rᵏ, such as a perpetuity."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import product
from math import comb
from typing import Any, NamedTuple

from zinsfuss.derivations.checker.refusing import spend
from zinsfuss.derivations.refuter import arithmetic
from zinsfuss.derivations.refuter.arithmetic import NoValue
from zinsfuss.derivations.terms.trees import Term, free_variables, substituted

Scope = Mapping[Term, Any]


class _GeometricPart(NamedTuple):
    """factor·k^degree·ratio^k."""

    factor: Any
    degree: int = 0
    ratio: Any = 1


class _Linear(NamedTuple):
    """constant + slope·k."""

    constant: Any
    slope: Any


class _NotGeometric(Exception):
    """A term has another form."""


class GeometricSum:
    """`value_of` gives the values of the terms that do not have the index."""

    def __init__(
        self, value_of: Callable[[Term, Scope], Any], definitions: Mapping[str, Any], scope: Scope
    ) -> None:
        self._value_of, self._definitions, self._scope = value_of, definitions, scope
        self._has_a_power = False

    def of(self, body: Term, index: Term, first: int) -> Any:
        """None if the term has another form. Raises NoValue if the sum has no limit."""
        try:
            parts = self._parts(body, index, first)
        except _NotGeometric:
            return None
        if not self._has_a_power:
            return None
        if any(arithmetic.sign(each.ratio * each.ratio * -1 + 1) != 1 for each in parts):
            raise NoValue
        return -_at(_antidifference(parts), first)

    def _parts(self, term: Term, index: Term, first: int) -> list[_GeometricPart]:
        """The term as such a sum, for all k from `first` on."""
        spend(20)
        if index not in free_variables(term):
            return _collected([_GeometricPart(self._value_of(term, self._scope))])

        def own(part: Term) -> list[_GeometricPart]:
            return self._parts(part, index, first)

        match term:
            case ("whole", _):
                return [_GeometricPart(1, 1)]
            case ("+", *terms):
                return _collected([part for each in terms for part in own(each)])
            case ("-", *others, last):
                return own(("+", *others, ("*", -1, last)))
            case ("*", factor, *others):
                return _times(own(factor), own(("*", *others)))
            case ("/", top, bottom):
                return _times(own(top), _raised(own(bottom), -1))
            case ("exp", exponent):
                return self._power(arithmetic.exp, own(exponent))
            case ("^", base, exponent) if index not in free_variables(base):
                number = self._value_of(base, self._scope)
                return self._power(lambda n: arithmetic.power(number, n), own(exponent))
            case ("^", base, exponent) if index not in free_variables(exponent):
                return _raised(own(base), self._value_of(exponent, self._scope))
            case ("call", name, *args) if "equals" in self._definitions.get(name, ()):
                definition = self._definitions[name]
                values = dict(zip(definition["parameters"], args, strict=True))
                return own(substituted(definition["equals"], values, frozenset()))
            case ("sum", inner, lower, upper, body) if upper is not None:
                if index not in free_variables(body) - {inner}:
                    ends = _line(own(lower)), _line(own(("+", upper, 1)))
                    return self._partial_sum(body, inner, *ends, first)
        raise _NotGeometric

    def _partial_sum(
        self, body: Term, inner: Term, start: _Linear, end: _Linear, first: int
    ) -> list[_GeometricPart]:
        """The sum from `start` up to before `end`, if that is never less for k from `first` on."""
        least = start.constant + start.slope * first
        if not 0 <= start.slope <= end.slope or end.constant + end.slope * first < least:
            raise _NotGeometric
        anti = _antidifference(self._parts(body, inner, int(least)))
        return _collected([*_along(anti, end), *_times([_GeometricPart(-1)], _along(anti, start))])

    def _power(
        self, raised: Callable[[Any], Any], exponent: list[_GeometricPart]
    ) -> list[_GeometricPart]:
        self._has_a_power = True
        constant, slope = _line(exponent)
        return [_GeometricPart(raised(constant), 0, raised(slope))]


def _collected(parts: list[_GeometricPart]) -> list[_GeometricPart]:
    factors: dict[tuple[int, Any], Any] = {}
    for factor, degree, ratio in parts:
        factors[degree, ratio] = factor + factors.get((degree, ratio), 0)
    return [_GeometricPart(factor, *key) for key, factor in factors.items() if factor]


def _times(left: list[_GeometricPart], right: list[_GeometricPart]) -> list[_GeometricPart]:
    spend(len(left) * len(right))
    return _collected(
        [
            _GeometricPart(a.factor * b.factor, a.degree + b.degree, a.ratio * b.ratio)
            for a, b in product(left, right)
        ]
    )


def _raised(parts: list[_GeometricPart], exponent: Any) -> list[_GeometricPart]:
    if len(parts) == 1 and not parts[0].degree:
        factor, _, ratio = parts[0]
        return [
            _GeometricPart(arithmetic.power(factor, exponent), 0, arithmetic.power(ratio, exponent))
        ]
    if not isinstance(exponent, int | Fraction) or exponent < 0 or exponent.denominator > 1:
        raise _NotGeometric
    result = [_GeometricPart(1)]
    for _ in range(int(exponent)):
        result = _times(result, parts)
    return result


def _line(parts: list[_GeometricPart]) -> _Linear:
    if any(part.ratio != 1 or part.degree > 1 for part in parts):
        raise _NotGeometric
    factors = {part.degree: part.factor for part in parts}
    return _Linear(factors.get(0, 0), factors.get(1, 0))


def _at(parts: list[_GeometricPart], index: int) -> Any:
    return sum(factor * index**n * arithmetic.power(ratio, index) for factor, n, ratio in parts)


def _along(parts: list[_GeometricPart], line: _Linear) -> list[_GeometricPart]:
    """With a line of whole numbers in the place of k."""
    start, step = map(int, line)
    return [
        _GeometricPart(
            factor * arithmetic.power(ratio, start) * (comb(n, m) * start ** (n - m) * step**m),
            m,
            arithmetic.power(ratio, step),
        )
        for factor, n, ratio in parts
        for m in range(n + 1)
    ]


def _antidifference(parts: list[_GeometricPart]) -> list[_GeometricPart]:
    """F with F(k + 1) − F(k) the sum of the parts. Each round leaves only lower degrees."""
    found = []
    for factor, degree, ratio in parts:
        is_level = ratio == 1
        share = arithmetic.quotient(factor, degree + 1 if is_level else ratio + -1)
        found.append(leading := _GeometricPart(share, degree + is_level, ratio))
        surplus = [part for part in _along([leading], _Linear(1, 1)) if part.degree < degree]
        found += _antidifference([part._replace(factor=-part.factor) for part in surplus])
        spend(20)
    return _collected(found)
