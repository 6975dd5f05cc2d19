"""The differential equation that a form obeys whatever its coefficients are.

The derivatives of c0·exp(c1·i) are a = c0·E, a′ = c0·c1·E and a″ = c0·c1²·E, with E for the
exponential. Resultants eliminate c0, c1 and E from these equations, and leave a·a″ = a′². So the
equation gives the first derivative that a fit does not match, in terms of those that it does.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import prod
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Add, Expr, Mul, Rational, S, Symbol, exp, log

from zinsfuss.derivations.interest.templates import GenericPoint
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest.classical import i0

# Limits that keep the work below a second or so.
_HIGHEST_MULTIPLE = 8
_MOST_TERMS = 3000
_MOST_PRODUCTS = 10**8
_MOST_PARTS = 60


class _TooLarge(Exception):
    pass


@dataclass(frozen=True)
class _Ratio:
    """A quotient of polynomials, in lowest terms."""

    top: fmpq_mpoly
    bottom: fmpq_mpoly

    @staticmethod
    def of(top: fmpq_mpoly, bottom: fmpq_mpoly) -> "_Ratio":
        if max(len(top), len(bottom)) > _MOST_TERMS:
            raise _TooLarge
        common = top.gcd(bottom)
        return _Ratio(top / common, bottom / common)

    def __add__(self, other: "_Ratio") -> "_Ratio":
        common = self.bottom.gcd(other.bottom)
        own, others = self.bottom / common, other.bottom / common
        return _Ratio.of(self.top * others + other.top * own, self.bottom * others)

    def __mul__(self, other: "_Ratio") -> "_Ratio":
        return _Ratio.of(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, exponent: int) -> "_Ratio":
        top, bottom = (self.top, self.bottom) if exponent >= 0 else (self.bottom, self.top)
        if max(len(top), len(bottom)) ** abs(exponent) > _MOST_PRODUCTS:
            raise _TooLarge
        return _Ratio.of(top ** abs(exponent), bottom ** abs(exponent))


def next_derivative(template: Expr, derivatives: list[Symbol]) -> Expr | None:
    """The last of the form's `derivatives` in terms of i and those before it, at i = i0.

    None if that is no quotient of polynomials, or takes too much work to find.

    >>> from sympy import symbols
    >>> c0, c1, *derivatives = symbols("c0 c1 a slope bend")
    >>> next_derivative(c0 * exp(c1 * i), derivatives)
    slope**2/a
    """
    # In a form of powers of 1 + i, the polynomials are far shorter with that as the variable.
    for shift in (0, 1):
        with suppress(_TooLarge, ZeroDivisionError):
            shifted = template.xreplace({i: i - shift, i0: i0 - shift})
            found = _Elimination(shifted, derivatives).solved()
            return None if found is None else found.xreplace({i: i + shift})
    return None


class _Elimination:
    """Each symbol, and each part such as exp(c1·i) or a root, is a variable of the polynomials."""

    def __init__(self, template: Expr, derivatives: list[Symbol]) -> None:
        self._template, self._count = template, len(derivatives)
        self._ring = fmpq_mpoly_ctx.get(("v", _MOST_PARTS), "lex")
        self._one = self._ring.constant(1)
        # The derivatives come first, and are told from the form's own symbols by their place.
        self._parts: list[Expr] = [*derivatives]
        self._point = GenericPoint(template)
        self._point.values[i0] = self._point.values[i]
        self._values: dict[int, Any] = {}

    def solved(self) -> Expr | None:
        equations = self._equations()
        while choices := [
            (equation.degrees()[place], len(equation), number, place)
            for number, equation in enumerate(equations)
            for place in self._places_of_unknowns()
            if equation.degrees()[place] > 0
        ]:
            _, _, number, place = min(choices)
            pivot = equations.pop(number)
            others = (self._without(place, each, pivot) for each in equations)
            equations = [each for each in others if not each.is_zero()]
        last = self._count - 1
        for equation in equations:
            if equation.degrees()[last] == 1:
                rest, factor = equation.subs({last: 0}), equation.derivative(last)
                return -self._in_sympy(rest) / self._in_sympy(factor)
        return None

    def _equations(self) -> list[fmpq_mpoly]:
        """One for each derivative, and one for each root, which says what its power is."""
        slopes = [self._ratio(self._template)]
        while len(slopes) < self._count:
            slopes.append(self._derivative(slopes[-1]))
        equations = []
        for place, slope in enumerate(map(self._at_i0, slopes)):
            self._values[place] = self._sum(slope.top)[0] / self._sum(slope.bottom)[0]
            equations.append(slope.bottom * self._ring.gen(place) - slope.top)
        for place, part in enumerate(self._parts):
            if part.is_Pow and part.exp.is_Rational and not part.xreplace({i0: i}).is_Rational:
                base = self._at_i0(self._ratio(part.base))
                equations.append(base.bottom * self._ring.gen(place) ** part.exp.q - base.top)
        return [*map(self._true_factor, equations)]

    def _places_of_unknowns(self) -> list[int]:
        own = list(enumerate(self._parts))[self._count :]
        return [place for place, part in own if part.free_symbols - {i, i0}]

    def _without(self, place: int, equation: fmpq_mpoly, pivot: fmpq_mpoly) -> fmpq_mpoly:
        """An equation that follows from the two, and does not have the variable at this place."""
        if equation.degrees()[place] <= 0:
            return equation
        work = len(equation) ** pivot.degrees()[place] * len(pivot) ** equation.degrees()[place]
        if (
            work > _MOST_PRODUCTS
            or len(resultant := equation.resultant(pivot, place)) > _MOST_TERMS
        ):
            raise _TooLarge
        return self._true_factor(resultant)

    def _true_factor(self, equation: fmpq_mpoly) -> fmpq_mpoly:
        """The factor that is 0 for the form. The others belong to special cases, such as c0 = 0."""
        factors = [factor for factor, _ in equation.factor()[1]]
        if len(factors) == 1:
            return factors[0]
        for factor in factors:
            total, size = self._sum(factor)
            if abs(total) <= size * self._point.negligible:
                return factor
        return self._ring.constant(0)

    def _sum(self, polynomial: fmpq_mpoly) -> tuple[Any, Any]:
        """Its value at the generic point, and the size of its largest term there."""
        for place in range(self._count, len(self._parts)):
            if place not in self._values:
                self._values[place] = self._point.value(self._parts[place])
        terms = [
            prod(self._values[place] ** int(n) for place, n in enumerate(powers) if n)
            * self._point.value(Rational(int(coefficient.p), int(coefficient.q)))
            for powers, coefficient in polynomial.terms()
        ]
        return sum(terms), max(map(abs, terms), default=0)

    def _ratio(self, part: Expr) -> _Ratio:
        if part.is_Rational:
            return _Ratio(self._ring.constant(fmpq(part.p, part.q)), self._one)
        if part.is_Add or part.is_Mul:
            first, *others = map(self._ratio, part.args)
            for other in others:
                first = first + other if part.is_Add else first * other
            return first
        if part.is_Pow and part.exp.is_Integer:
            return self._ratio(part.base) ** int(part.exp)
        if part.is_Pow and part.exp.is_Rational:
            return self._variable(part.base ** Rational(1, part.exp.q)) ** part.exp.p
        if part.is_Pow or isinstance(part, exp):
            # exp(−2·c·i) is a power of exp(c·i), and no new variable.
            base, exponent = part.as_base_exp()
            multiple, rest = exponent.as_coeff_Mul()
            if multiple.is_Integer and abs(multiple) <= _HIGHEST_MULTIPLE:
                return self._variable(base**rest) ** int(multiple)
        return self._variable(part)

    def _variable(self, part: Expr) -> _Ratio:
        if part not in self._parts[self._count :]:
            self._parts.append(part)
        if len(self._parts) > _MOST_PARTS:
            raise _TooLarge
        return _Ratio(self._ring.gen(self._parts.index(part, self._count)), self._one)

    def _derivative(self, ratio: _Ratio) -> _Ratio:
        """In i, by the chain rule through each variable."""
        total = self._ratio(S.Zero)
        for place, part in list(enumerate(self._parts))[self._count :]:
            top = ratio.top.derivative(place) * ratio.bottom
            top -= ratio.top * ratio.bottom.derivative(place)
            if part.has(i) and not top.is_zero():
                total += _Ratio.of(top, ratio.bottom**2) * self._inner_derivative(part)
        return total

    def _inner_derivative(self, part: Expr) -> _Ratio:
        if part == i or isinstance(part, log):
            return self._ratio(part.diff(i))
        base, exponent = part.as_base_exp()
        return self._variable(part) * self._ratio((exponent * log(base)).diff(i))

    def _at_i0(self, ratio: _Ratio) -> _Ratio:
        """There i0 is i, and a part such as log((1 + i)/(1 + i0)) is a number."""
        images = list(self._ring.gens())
        for place, part in list(enumerate(self._parts))[self._count :]:
            if (image := part.xreplace({i0: i})).is_Rational or image == i:
                images[place] = self._ratio(image).top
        if (bottom := ratio.bottom.compose(*images)).is_zero():
            raise ZeroDivisionError
        return _Ratio.of(ratio.top.compose(*images), bottom)

    def _in_sympy(self, polynomial: fmpq_mpoly) -> Expr:
        parts = [each.xreplace({i0: i}) for each in self._parts]
        return Add(
            *(
                Rational(int(coefficient.p), int(coefficient.q))
                * Mul(*(part ** int(n) for part, n in zip(parts, powers, strict=False)))
                for powers, coefficient in polynomial.terms()
            )
        )
