"""Integrals over a part of a year, with the discounting told apart from what is discounted."""

from collections import defaultdict
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

from sympy import Add, Expr, Pow, S, Symbol, exp, expand_log, log

from zinsfuss.derivations.exact_ages.equations import is_a_solution
from zinsfuss.derivations.exact_ages.parts import Part, PartIntegral, new_time
from zinsfuss.derivations.exact_ages.streams import as_polynomial
from zinsfuss.formulas.core.differentiation import unfolded
from zinsfuss.formulas.core.nodes import Explicit, Node
from zinsfuss.formulas.core.substitution import rebuilt
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.core.writing import in_full
from zinsfuss.formulas.errors import FormulaError

_LENGTH = Symbol("length", nonnegative=True)
_DELTA = log(1 + i)


class Discounted(NamedTuple):
    """A term factor·exp(−force·u)·stream of an integrand in the time u.

    The factor and the force do not change with the time, and the stream not with the rate.
    """

    factor: Expr
    force: Expr
    stream: Expr


@lru_cache(maxsize=10_000)
def discounted_terms(integrand: Expr, time: Symbol) -> tuple[Discounted, ...] | None:
    """An integrand as a sum of such terms. None if the rate and the time mix in another way.

    >>> u = Symbol("u")
    >>> discounted_terms(i * u / (1 + i) ** (u + 1), u)
    (Discounted(factor=i/(i + 1), force=log(i + 1), stream=u),)
    """
    if not integrand.has_free(time):
        return (Discounted(integrand, S.Zero, S.One),)
    if not integrand.has_free(i):
        factor, stream = integrand.as_independent(time, as_Add=False)
        return (Discounted(factor, S.Zero, stream),)
    if not (integrand.is_Add or integrand.is_Mul):
        base, exponent = integrand.as_base_exp()
        if base.has_free(time) or (slope := exponent.diff(time)).has_free(time):
            return None
        force = -slope * expand_log(log(base), force=True)
        return (Discounted(base ** (exponent - slope * time).expand(), force, S.One),)
    parts = [discounted_terms(each, time) for each in integrand.args]
    known = [each for each in parts if each is not None]
    if len(known) < len(parts):
        return None
    terms = [term for each in known for term in each]
    if integrand.is_Mul:
        terms = [_multiplied(*each) for each in product(*known)]
    factors: dict[tuple[Expr, Expr], Expr] = defaultdict(lambda: S.Zero)
    for factor, force, stream in terms:
        factors[force, stream] += factor
    return tuple(Discounted(factor, *alike) for alike, factor in factors.items())


def _multiplied(first: Discounted, *others: Discounted) -> Discounted:
    for each in others:
        first = Discounted(
            first.factor * each.factor, first.force + each.force, first.stream * each.stream
        )
    return first


def over_a_part(integrand: Expr, time: Part, years: Expr) -> Expr:
    """The integral of a lowered expression over the first `years` of a year.

    A stream that is a polynomial, as under uniform deaths, gives the closed form. That needs only
    the integrals of v^u, u·v^u and so on, which are the same at all ages.

    >>> from zinsfuss.formulas import qg, v, x
    >>> u = new_time()
    >>> over_a_part(v**u * (1 - u * qg(x)), u, S.One)
    -qg(x)*discounted_power_1(length=1) + discounted_power_0(length=1)
    """
    terms = discounted_terms(discounting_written_out(integrand, time), time)
    if terms is None:
        raise FormulaError(
            "in an integral over ages or time, the rate may only discount, as in v^s; "
            "a present value cannot move with that time"
        )
    return Add(*(factor * _integrated(force, g, time, years) for factor, force, g in terms))


@lru_cache(maxsize=10_000)
def discounting_written_out(part: Expr, time: Part) -> Expr:
    """With each abbreviation that moves with the time written out, and v where it is a base."""
    if not part.has_free(time) or is_a_solution(part):
        return part
    if isinstance(part, Node) and not part.is_entry:
        if not isinstance(body := unfolded(part.formula), Expr):
            raise FormulaError(
                f"{part.formula.id} cannot be integrated over ages or time, nor be an amount of a "
                "continuous model; give the model a state for what it pays"
            )
        return discounting_written_out(part.fill(body), time)
    if isinstance(part, Pow | exp) and not part.base.has_free(time):
        part = part.replace(_is_of_the_rate, in_full)
    return rebuilt(part, lambda each: discounting_written_out(each, time))


def _is_of_the_rate(part: object) -> bool:
    return isinstance(part, Node) and part.formula.parameters == (i,)


def _integrated(force: Expr, stream: Expr, time: Part, years: Expr) -> Expr:
    if force in (0, _DELTA) and (powers := as_polynomial(stream, time)) is not None:
        if force == 0:
            return Add(*(c * years ** (k + 1) / (k + 1) for k, c in powers.items()))
        return Add(*(c * Node(discounted_power(k), years, i) for k, c in powers.items()))
    discount = (1 + i) ** -time if force == _DELTA else S.Exp1 ** (-force * time)
    return PartIntegral(discount * stream, (time, 0, years))


@cache
def discounted_power(power: int) -> Explicit:
    """The value of uᵏ a year at the time u, paid continuously for a part of a year."""
    time = new_time()
    return Explicit(
        id=f"discounted_power_{power}",
        latex=rf"\varphi_{{{power}}}",
        meaning=f"The integral of u^{power}·v^u.",
        parameters=(_LENGTH, i),
        expression=PartIntegral(time**power * (1 + i) ** -time, (time, 0, _LENGTH)),
    )
