"""Exact rational algebra on normal forms, in which every atom is an unknown of its own."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from math import lcm

from sympy import QQ, Dummy, Expr, Mul, S, default_sort_key, nan, zoo
from sympy.polys.rings import PolyElement, PolyRing

from zinsfuss.derivations.prover.budget import OutOfTime, spend
from zinsfuss.derivations.prover.induction.ages import horizons
from zinsfuss.derivations.prover.rewriting.normal import is_positive_base

_MOST_TERMS = 2_000_000
_Pair = tuple[PolyElement, Counter[PolyElement]]


@dataclass(frozen=True)
class Ratio:
    """A polynomial in atoms over a product of others. No common factor is sought."""

    numerator: PolyElement
    denominators: dict[Expr, int]

    @property
    def denominator(self) -> Expr:
        return Mul(*(factor**count for factor, count in self.denominators.items()))


def atoms(expression: Expr) -> Iterator[Expr]:
    """What the algebra cannot look into."""
    if expression.is_Add or expression.is_Mul:
        for part in expression.args:
            yield from atoms(part)
    elif expression.is_Pow and (expression.exp.is_Rational or is_positive_base(expression.base)):
        yield from atoms(expression.base)
        if not expression.exp.is_Integer:
            yield expression
    elif not expression.is_Rational:
        yield expression


def unknowns(polynomial: PolyElement) -> list[Expr]:
    """The atoms that a polynomial really holds."""
    degrees = polynomial.degrees()
    return [
        atom for atom, degree in zip(polynomial.ring.symbols, degrees, strict=True) if degree > 0
    ]


def coefficients(
    polynomial: PolyElement, chosen: Callable[[Expr], bool]
) -> dict[Expr, PolyElement]:
    """The coefficient of each product of the chosen atoms."""
    ring = polynomial.ring
    picked = [chosen(atom) for atom in ring.symbols]
    groups: dict[tuple[int, ...], dict[tuple[int, ...], object]] = defaultdict(dict)
    for powers, factor in polynomial.items():
        own = tuple(power * pick for power, pick in zip(powers, picked, strict=True))
        groups[own][ring.monomial_ldiv(powers, own)] = factor
    return {ring({own: 1}).as_expr(): ring(terms) for own, terms in groups.items()}


@lru_cache(maxsize=20_000)
def ratio(expression: Expr) -> Ratio:
    if expression.has(zoo, nan):
        raise ZeroDivisionError
    found = set(atoms(expression))
    powers = {atom for atom in found if _is_split_power(atom)}
    # v^½ and v^⅓ are both powers of one unknown, v^⅙.
    shares: dict[tuple[Expr, Expr], int] = defaultdict(lambda: 1)
    for power in powers:
        factor, rest = power.exp.as_coeff_Mul()
        shares[power.base, rest] = lcm(shares[power.base, rest], factor.q)
    roots = {(base, rest): base ** (rest / share) for (base, rest), share in shares.items()}
    names = sorted((found - powers) | set(roots.values()), key=default_sort_key)
    ring = PolyRing(names or [Dummy()], QQ)
    unknown = dict(zip(ring.symbols, ring.gens, strict=True))

    @cache
    def convert(part: Expr) -> _Pair:
        spend()
        if part.is_Rational:
            return ring(part), Counter()
        if part.is_Add:
            return _sum([convert(term) for term in part.args])
        if part.is_Mul:
            return _product([convert(factor) for factor in part.args])
        if part in powers:
            factor, rest = part.exp.as_coeff_Mul()
            root = unknown[roots[part.base, rest]], Counter[PolyElement]()
            return _raised(root, int(factor * shares[part.base, rest]))
        if part.is_Pow and part.exp.is_Integer:
            return _raised(convert(part.base), int(part.exp))
        return unknown[part], Counter()

    numerator, denominators = convert(expression)
    radicals = [key for key in roots if key[1] == 1]
    for base, _ in sorted(radicals, key=lambda key: -key[0].count_ops()):
        root = unknown[roots[base, S.One]]
        numerator, extra = _reduced(numerator, root, shares[base, S.One], convert(base))
        denominators = denominators + extra
    return Ratio(numerator, {factor.as_expr(): count for factor, count in denominators.items()})


def without_common_factors(quotient: Ratio) -> Ratio:
    """Cancel the values that divide the numerator; an induction would pile them up."""
    numerator, denominators = quotient.numerator, dict(quotient.denominators)
    for factor in filter(horizons, quotient.denominators):
        while numerator and denominators[factor]:
            whole, rest = numerator.div(numerator.ring(factor))
            if rest:
                break
            numerator, denominators[factor] = whole, denominators[factor] - 1
    return Ratio(numerator, denominators)


def _is_split_power(atom: Expr) -> bool:
    return bool(atom.is_Pow and (atom.exp.is_Rational or is_positive_base(atom.base)))


def _times(left: PolyElement, right: PolyElement) -> PolyElement:
    spend()
    if len(left) * len(right) > _MOST_TERMS:
        raise OutOfTime
    return left * right


def _expanded(start: PolyElement, factors: Counter[PolyElement]) -> PolyElement:
    for factor in factors.elements():
        start = _times(start, factor)
    return start


def _sum(terms: list[_Pair]) -> _Pair:
    common = Counter[PolyElement]()
    for _, denominators in terms:
        common |= denominators
    first, *others = (_expanded(top, common - bottom) for top, bottom in terms)
    return sum(others, first), common


def _product(factors: list[_Pair]) -> _Pair:
    one = factors[0][0].ring.one
    top = _expanded(one, Counter(top for top, _ in factors))
    return top, sum((bottom for _, bottom in factors), Counter())


def _raised(value: _Pair, exponent: int) -> _Pair:
    top, bottom = value
    if exponent < 0:
        if not top:
            raise ZeroDivisionError
        content, factors = top.factor_list() if len(top) <= 20 else (QQ.one, [(top, 1)])
        top, bottom = _expanded(top.ring(1 / content), bottom), Counter(dict(factors))
    return _product([(top, bottom)] * abs(exponent))


def _reduced(polynomial: PolyElement, root: PolyElement, degree: int, base: _Pair) -> _Pair:
    """Use root^degree = base until only lower powers of the root are left."""
    if polynomial.degree(root) < degree:
        return polynomial, Counter()
    terms = []
    for power in range(polynomial.degree(root) + 1):
        whole, rest = divmod(power, degree)
        kept = polynomial.coeff_wrt(root, power) * root**rest, Counter[PolyElement]()
        terms.append(_product([kept] + [base] * whole))
    return _sum(terms)
