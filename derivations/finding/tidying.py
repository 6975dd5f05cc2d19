"""A quotient of polynomials as an actuary would write it: short, and with v, d and i."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx
from sympy import Add, Expr, Mul, Pow, Rational, default_sort_key

from zinsfuss.derivations.finding.brevity import shortest, with_v_and_d
from zinsfuss.derivations.prover.budget import check_time
from zinsfuss.formulas.basics.discounting import d
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i

# Once so many polynomials are written, each further one is bracketed in one way only.
_MOST_EXPLORED = 200
_FEW_YEARS = 6


def tidied(expression: Expr) -> Expr:
    """The shortest form that factoring and bracketing find.

    >>> from sympy.abc import A, B, E
    >>> from zinsfuss.formulas.core.display import typed
    >>> typed(tidied((1 + i) * (1 - A - E + E * B) / i))
    '(1 - A - E*(1 - B))/d'
    """
    algebra = _Algebra(expression)
    return algebra.written_quotient(*algebra.quotient(expression))


def is_plain_in_the_rate(expression: Expr) -> bool:
    """Whether the rate stands only in low powers of v, d and i."""
    return not any(leaf.has(i) for leaf in _Algebra(expression).leaves[1:])


def discount_factor_from(zero: Expr) -> Expr | None:
    """v, from an expression that is 0 and, but for factors, linear in v.

    >>> from sympy.abc import A, a
    >>> discount_factor_from(1 - d * a - A)
    1 + (A - 1)/a
    """
    if not is_plain_in_the_rate(zero):
        return None
    algebra = _Algebra(zero)
    factors = (factor for factor, _ in algebra.quotient(zero)[0].factor()[1])
    telling = [each for each in factors if each.degrees()[0] and any(each.degrees()[1:])]
    if len(telling) != 1 or telling[0].degrees()[0] != 1:
        return None
    return algebra.written_quotient(-telling[0].subs({0: 0}), telling[0].derivative(0))


def _is_arithmetic(part: Expr) -> bool:
    return bool(part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer))


def _leaves(part: Expr) -> set[Expr]:
    if _is_arithmetic(part):
        return set().union(*map(_leaves, part.args))
    return set() if part.is_Rational else {part}


class _Algebra:
    """Polynomials in v and in the other leaves of one expression."""

    def __init__(self, expression: Expr) -> None:
        # v³⁰ is a leaf too, so that it is not torn into v·v²⁹. v³¹ is v times that leaf.
        powers = (each.exp for each in expression.atoms(Pow) if each.base == v)
        years = {abs(int(n)) for n in powers if n.is_Integer and abs(n) > _FEW_YEARS}
        self._terms = {n: min(m for m in years if m >= n - 2) for n in years}
        others = _leaves(expression) - {v, d, i} | {v**n for n in self._terms.values()}
        self.leaves = [v, *sorted(others, key=default_sort_key)]
        self._ring = fmpq_mpoly_ctx.get(("x", len(self.leaves)), "deglex")
        self._written: dict[str, Expr] = {}

    def quotient(self, part: Expr) -> tuple[Any, Any]:
        """Numerator and denominator, without a common factor."""
        one, discount = self._ring.constant(1), self._ring.gen(0)
        if part.is_Rational:
            return one * fmpq(part.p, part.q), one
        if part in (d, i):
            return one - discount, one if part == d else discount
        if not _is_arithmetic(part):
            return self._ring.gen(self.leaves.index(part)), one
        if part.is_Pow and part.base == v and (years := abs(int(part.exp))) in self._terms:
            term = self._terms[years]
            power = self._ring.gen(self.leaves.index(v**term)) * discount ** (years - term)
            return (power, one) if part.exp > 0 else (one, power)
        if part.is_Pow:
            top, bottom = self.quotient(part.base)[:: 1 if part.exp > 0 else -1]
            return top ** abs(int(part.exp)), bottom ** abs(int(part.exp))

        def joined(a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
            top, bottom = a[0] * b[1] + b[0] * a[1] if part.is_Add else a[0] * b[0], a[1] * b[1]
            common = top.gcd(bottom)
            return top / common, bottom / common

        return reduce(joined, map(self.quotient, part.args))

    def written_quotient(self, top: Any, bottom: Any) -> Expr:
        """As one fraction, or as a polynomial and a smaller fraction."""

        def fraction(above: Any) -> Expr:
            ways = (self._over(above * way, bottom * way) for way in (1, -1))
            return shortest(map(with_v_and_d, ways))

        wholes = (top // bottom, self._ring.constant(1))
        mixed = (with_v_and_d(self._write(w)) + fraction(top - w * bottom) for w in wholes)
        return shortest([fraction(top), *mixed])

    def _over(self, top: Any, bottom: Any) -> Expr:
        return Mul(self._write(top), 1 / self._write(bottom))

    def _write(self, polynomial: Any) -> Expr:
        check_time()
        if (key := str(polynomial)) not in self._written:
            self._written[key] = shortest(self._forms(polynomial))
        return self._written[key]

    def _forms(self, polynomial: Any) -> Iterator[Expr]:
        if polynomial == 1 - self._ring.gen(0):
            yield d
        number, factors = polynomial.factor()
        if len(polynomial) > 1:
            # 1 − q reads better than q − 1.
            turned = [(-f if f.coeffs()[-1] < 0 else f, f, int(count)) for f, count in factors]
            if [(new, count) for new, _, count in turned] != [(polynomial, 1)]:
                number *= (-1) ** sum(count for new, old, count in turned if new != old)
                powers = [self._write(new) ** count for new, _, count in turned]
                yield Mul(_rational(number), *powers)
                for at, (new, _, count) in enumerate(turned):
                    if number < 0 and count == 1 and len(new) > 1 and -new != polynomial:
                        others = powers[:at] + powers[at + 1 :]
                        yield Mul(_rational(-number), self._write(-new), *others)
        yield Add(*(self._term(*term) for term in polynomial.terms()))
        if len(polynomial) > 2 and sum(count for _, count in factors) == 1:
            yield from self._bracketed(polynomial)

    def _bracketed(self, polynomial: Any) -> Iterator[Expr]:
        """For each leaf y: as a + y·b and as a + (1 − y)·b, where a is free of y."""
        for place in (at for at, degree in enumerate(polynomial.degrees()) if degree > 0):
            rests = [polynomial.subs({place: value}) for value in (0, 1)]
            for rest in sorted(rests, key=len):
                if len(rest) < len(polynomial):
                    yield self._write(rest) - self._write(rest - polynomial)
                    yield self._write(rest) + self._write(polynomial - rest)
                    if len(self._written) > _MOST_EXPLORED:
                        return

    def _term(self, powers: tuple[int, ...], number: Any) -> Expr:
        factors = (leaf ** int(power) for leaf, power in zip(self.leaves, powers, strict=True))
        return Mul(_rational(number), *factors)


def _rational(number: Any) -> Rational:
    return Rational(int(number.p), int(number.q))
