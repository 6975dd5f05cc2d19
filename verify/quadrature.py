"""Integrals for the reference values, in mpmath. They owe nothing to the fast path's series."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, pairwise
from typing import Any

from mpmath import MPContext
from mpmath.libmp import to_rational
from sympy import Dummy, Expr, Integral, Max, Min, S, Symbol, ceiling, floor, frac

from zinsfuss.derivations.arguments import Names, Scope, Term, canonical
from zinsfuss.derivations.exact_ages.integrals import discounted_terms
from zinsfuss.derivations.exact_ages.kinks import KINKS, Piecemeal, piecemeal
from zinsfuss.derivations.exact_ages.parts import Part, PartIntegral
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.errors import FormulaError

_ROUNDINGS, _MOST_HALVINGS, _PLACES_TRIED, _MOST_YEARS = 10**6, 300, 32, 128


class DoesNotSettle(FormulaError):
    """Ever finer pieces do not bring an integral's error down."""


@lru_cache(maxsize=1000)
def has_a_closed_form(integral: Integral) -> bool:
    """Whether to leave it to SymPy: it runs to infinity, or is rational and may have a pole."""
    body, time, *limits = binder_parts(integral)
    is_endless = any(each.is_infinite for each in limits)
    return not integral.has(Node, Part) and (is_endless or bool(body.is_rational_function(time)))


def as_fraction(value: Any) -> Fraction:
    """An exact number or an mpf, exactly."""
    is_exact = isinstance(value, int | Fraction)
    return Fraction(value) if is_exact else Fraction(*map(int, to_rational(value._mpf_)))


@dataclass(frozen=True)
class Quadrature:
    """Integrates for an evaluator, which lends its numbers, its terms and its exact terms."""

    context: MPContext
    number: Callable[[Any], Any]
    term: Callable[[Expr, Names], Term]
    exact: Callable[[Expr, Names], Term]

    def __call__(self, integral: Integral, names: Names, scope: Scope) -> Any:
        """By `mpmath.quad`, from one birthday or other kink to the next."""
        body, time, *limits = binder_parts(integral)
        is_a_part = isinstance(integral, PartIntegral)
        ends = ((self.exact if is_a_part else self.term)(each, names)(scope) for each in limits)
        first, last = map(as_fraction, ends)
        if is_a_part and (shape := _power_and_force(body, time)) is not None:
            power, length = shape[0] + 1, self.number(last)
            falls = -self.term(shape[1], names)(scope) * length
            return length**power / power * self.context.hyp1f1(power, power + 1, falls)
        start, smooth = _from_the_start(body, time)
        names, scope = (start, *names), (canonical(min(first, last)), *scope)
        term = self.term(smooth.integrand, smooth.names(names))
        pieces = smooth.pieces(abs(last - first), names, scope, self.exact)
        curves = _curves(smooth.integrand, smooth.names(names))
        curves_at = [self.term(each, smooth.names(names)) for each in curves]
        areas = [
            self._area(term, *ends, inner)
            for a, b, inner in pieces
            for ends in pairwise(self._cuts(curves_at, self.number(a), self.number(b), inner))
        ]
        return self.context.fsum(areas) * (1 if first <= last else -1)

    def _cuts(self, curves: list[Term], first: Any, last: Any, scope: Scope) -> list[Any]:
        """The two ends, and the times at which a curve changes its sign, found by bisection.

        Halving alone can leave such a kink beyond the last point of a rule, which then misses it.
        """
        width, cuts = last - first, {first, last}
        # An end itself may be a pole.
        margin = width * _ROUNDINGS * self.context.eps
        places = self.context.linspace(first + margin, last - margin, _PLACES_TRIED)
        for curve in curves:
            signs = [(place, curve((place, *scope)) > 0) for place in places]
            for (low, sign), (high, later) in pairwise(signs):
                for _ in range(self.context.prec if sign != later else 0):
                    middle = (low + high) / 2
                    is_before = (curve((middle, *scope)) > 0) == sign
                    low, high = (middle, high) if is_before else (low, middle)
                cuts |= {low} if sign != later else set()
        return sorted(cuts)

    def _area(self, term: Term, first: Any, last: Any, scope: Scope) -> Any:
        """Gauss–Legendre is quickest. Tanh-sinh gets by a pole near an end, halving by a kink."""
        # One rule over many years could pass over a peak.
        context, years = self.context, min(max(int(last - first), 1), _MOST_YEARS)
        pieces = [*pairwise([*(first + (last - first) * k / years for k in range(years)), last])]
        # The error that `quad` aims at is an absolute one.
        places = (a + (b - a) * k / 8 for a, b in pieces for k in (1, 4, 7))
        size = max(abs(term((place, *scope))) for place in places) or 1
        total, waiting = 0, [*pieces]

        def at(time: Any) -> Any:
            return term((time, *scope)) / size

        for _ in range(years + _MOST_HALVINGS):
            ends, allowed = waiting.pop(), _ROUNDINGS * context.eps
            area, error = context.quad(at, ends, method="gauss-legendre", maxdegree=5, error=True)
            if error > allowed and ends in pieces:
                area, error = context.quad(at, ends, error=True)
            if error <= allowed:
                total += area
            else:
                waiting += pairwise((ends[0], sum(ends) / 2, ends[1]))
            if not waiting:
                return total * size
        raise DoesNotSettle("an integral in it does not settle; its integrand may have a pole")


@lru_cache(maxsize=1000)
def _power_and_force(body: Expr, time: Symbol) -> tuple[int, Expr] | None:
    """The k and δ of uᵏ·exp(−δ·u), which is all that uniform deaths need."""
    match discounted_terms(body, time):
        case [(factor, force, stream)] if factor == 1:
            coefficient, power = stream.as_coeff_exponent(time)
            if coefficient == 1 and power.is_Integer and power >= 0:
                return int(power), force
    return None


@lru_cache(maxsize=1000)
def _curves(integrand: Expr, names: Names) -> tuple[Expr, ...]:
    """What changes its sign at a kink that no straight line places. The time is the first name."""
    found: list[Expr] = []
    for kink in integrand.atoms(*KINKS):
        if isinstance(kink, Max | Min):
            found += [left - right for left, right in combinations(kink.args, 2)]
        elif isinstance(kink, floor | ceiling | frac):
            found.append(S.Half - frac(kink.args[0] / 2))
        else:
            found.append(kink.args[0])
    return tuple(e for e in found if e.has_free(names[0]) and e.free_symbols <= {*names})


@lru_cache(maxsize=1000)
def _from_the_start(body: Expr, time: Symbol) -> tuple[Symbol, Piecemeal]:
    """With a symbol of its own for the start, since the body may hold that of an outer integral."""
    start = Dummy("start", real=True)
    return start, piecemeal(substitute(body, {time: start + time}), time)
