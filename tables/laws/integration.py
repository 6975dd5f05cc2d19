"""The integral of a typed force: term by term if each has a closed form, else by quadrature.

SymPy's `integrate` is not used, since it can run without end on what a user types.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal, getcontext
from itertools import combinations, pairwise
from typing import Any

from sympy import Add, Dummy, Expr, Integral, Max, Min, Mul, S, exp, powsimp

from zinsfuss.tables.errors import BasisError
from zinsfuss.tables.laws.evaluation import NoBounds, bounds, function_of, numbers
from zinsfuss.tables.laws.expressions import AGE
from zinsfuss.tables.laws.terms import ExponentialTerm, ForceTerm, PowerTerm, rounded

_MOST_HALVINGS = 14
_SPARE_DIGITS = 5
# Gauss's rule needs far fewer values, but its nodes take long to find for many digits.
_GAUSS_DIGITS, _GAUSS_DEGREE = 100, 5


@dataclass(frozen=True)
class QuadratureTerm(ForceTerm):
    """Any expression in `AGE` that is not negative."""

    expression: Expr

    def force(self, age: Expr) -> Expr:
        return self.expression.xreplace({AGE: age})

    def survival(self, start: Expr, end: Expr) -> Expr:
        age = Dummy("age", real=True)
        return exp(-Integral(self.force(age), (age, start, end)))

    def hazard(self, start: int, end: int) -> Decimal:
        mp = numbers(getcontext().prec)
        force = function_of(self.expression, mp)
        ages = sorted({mp.mpf(start), mp.mpf(end), *_kinks(self.expression, start, end, mp)})
        return Decimal(str(mp.fsum(_integral(force, *span, mp) for span in pairwise(ages))))


@dataclass(frozen=True)
class LogarithmicTerm(ForceTerm):
    """factor·f'(x)/f(x), where f is `inner`: the logistic laws of Perks and Kannisto."""

    factor: Expr
    inner: Expr

    def force(self, age: Expr) -> Expr:
        return (self.factor * self.inner.diff(AGE) / self.inner).xreplace({AGE: age})

    def survival(self, start: Expr, end: Expr) -> Expr:
        first, last = (self.inner.xreplace({AGE: age}) for age in (start, end))
        return (first / last) ** self.factor

    def hazard(self, start: int, end: int) -> Decimal:
        # The ratio may lie very near 1, where its logarithm loses digits.
        mp = numbers(2 * getcontext().prec)
        inner = function_of(self.inner, mp)
        growth = mp.log(inner(mp.mpf(end)) / inner(mp.mpf(start)))
        return rounded(self.factor) * Decimal(str(growth))


def terms_of(force: Expr) -> tuple[ForceTerm, ...]:
    """Terms with closed forms, or else one for the whole force.

    >>> terms_of(3 + AGE**2)[1]
    PowerTerm(factor=1, power=2, slope=1, offset=0)
    """
    terms = [*_elementary(force, S.One)]
    return tuple(filter(None, terms)) if all(terms) else (QuadratureTerm(force),)


def _elementary(expression: Expr, outer: Expr) -> Iterator[ForceTerm | None]:
    """The terms of `outer` times the expression. None stands for one that no rule fits."""
    for term in Add.make_args(expression):
        factor, rest = term.as_independent(AGE, as_Add=False)
        base, power = (rest.base, rest.exp) if rest.is_Pow or rest.func == exp else (rest, S.One)
        if not term.has(AGE):
            yield PowerTerm(outer * term)
        elif rest.is_Add:
            yield from _elementary(rest, outer * factor)
        elif not power.has(AGE) and (line := _line(base)):
            yield PowerTerm(outer * factor, power, *line)
        elif not base.has(AGE) and base.is_positive and (line := _line(power)):
            yield ExponentialTerm(outer * factor, base, *line)
        elif logarithmic := _logarithmic(outer * term):
            yield logarithmic
        elif len(sums := [each for each in Mul.make_args(rest) if each.is_Add]) == 1:
            for part in sums[0].args:
                yield from _elementary(rest / sums[0] * part, outer * factor)
        else:
            yield None


def _logarithmic(term: Expr) -> LogarithmicTerm | None:
    for part in Mul.make_args(term):
        if part.is_Pow and part.exp == -1 and part.has(AGE) and not part.has(Max, Min):
            factor = powsimp(term * part.base / part.base.diff(AGE), combine="exp")
            if factor.is_number and factor.is_finite:
                return LogarithmicTerm(factor, part.base)
    return None


def _line(expression: Expr) -> tuple[Expr, Expr] | None:
    """The slope and the value at 0, if it is a straight line that rises or falls."""
    if not expression.is_polynomial(AGE):
        return None
    slope = expression.diff(AGE)
    return (slope, expression.subs(AGE, 0)) if slope.is_number and slope.is_nonzero else None


def _kinks(force: Expr, start: int, end: int, mp: Any) -> Iterator[Any]:
    """The ages at which a max or min may change over, across which quadrature is poor."""
    for choice in force.atoms(Max, Min):
        for one, other in combinations(choice.args, 2):
            gap = function_of(one - other, mp)
            for span in _spans_near_zero(one - other, start, end, _MOST_HALVINGS):
                low, high = map(mp.mpf, span)
                if gap(low) * gap(high) <= 0:
                    yield _root(gap, low, high, mp)


def _spans_near_zero(
    expression: Expr, low: float, high: float, halvings: int
) -> Iterator[tuple[float, float]]:
    try:
        found = bounds(expression, low, high)
        if found.a > 0 or found.b < 0 or found.a == found.b:
            return
    except NoBounds:
        pass
    if not halvings:
        yield low, high
        return
    for half in pairwise((low, (low + high) / 2, high)):
        yield from _spans_near_zero(expression, *half, halvings - 1)


def _root(function: Callable[[Any], Any], low: Any, high: Any, mp: Any) -> Any:
    at_low = function(low)
    for _ in range(mp.prec):
        middle = (low + high) / 2
        low, high = (middle, high) if function(middle) * at_low > 0 else (low, middle)
    return low


def _integral(
    force: Callable[[Any], Any], low: Any, high: Any, mp: Any, halvings: int = _MOST_HALVINGS
) -> Any:
    width = high - low
    if width <= high * mp.eps * 10**_SPARE_DIGITS:
        return width * force(low)
    # mpmath aims at an absolute error, and keeps the nodes of each span that it has seen.
    size = max(abs(force(low + width * eighths / 8)) for eighths in (1, 4, 7)) or mp.one
    rules: list[dict[str, Any]] = [{"method": "tanh-sinh"}]
    if mp.dps <= _GAUSS_DIGITS:
        rules.insert(0, {"method": "gauss-legendre", "maxdegree": _GAUSS_DEGREE})
    for rule in rules:
        mean, error = mp.quad(lambda u: force(low + width * u) / size, [0, 1], error=True, **rule)
        if error <= mp.eps * 10**_SPARE_DIGITS:
            return mean * size * width
    if not halvings:
        raise BasisError(f"the force changes too sharply near age {float(low):g} to be integrated")
    halves = pairwise((low, low + width / 2, high))
    return mp.fsum(_integral(force, *half, mp, halvings - 1) for half in halves)
