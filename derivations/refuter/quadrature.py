"""Integrals without a closed form, and chances in models, enclosed by FLINT's balls."""

from collections.abc import Mapping
from fractions import Fraction
from math import prod

from flint import acb, acb_mat, arb, fmpq

from zinsfuss.derivations.checker.polynomials import Atom, Number, Poly
from zinsfuss.derivations.refuter.arithmetic import NoValue
from zinsfuss.derivations.refuter.irrational import Irrational, between

_KNOWN = ("real", "exp", "log", "inverse", "power", "chance")
_MOST_EVALUATIONS = 2000


class NoMethod(NoValue):
    """A term has a value here, but there is no rigorous way to it."""


def integral(
    body: Poly, time: Atom, first: Poly, last: Poly, held: Mapping[Atom, Irrational]
) -> Irrational:
    """`held` has the values of the other variables."""
    if any(atom.kind not in _KNOWN for atom in body.everything):
        raise NoMethod
    values = {atom: _ball(value) for atom, value in held.items()}
    start, end = (_value(each, values, False) for each in (first, last))

    def integrand(place: acb, must_be_analytic: bool) -> acb:
        return _value(body, values | {time: place}, must_be_analytic)

    return _enclosure(acb.integral(integrand, start, end, eval_limit=_MOST_EVALUATIONS))


def number(poly: Poly, held: Mapping[Atom, Irrational]) -> Irrational:
    if any(atom.kind not in _KNOWN for atom in poly.everything):
        raise NoMethod
    return _enclosure(_value(poly, {atom: _ball(value) for atom, value in held.items()}, False))


def _value(poly: Poly, values: Mapping[Atom, acb], is_analytic: bool) -> acb:
    def power(atom: Atom, count: Number) -> acb:
        args = [_value(each, values, is_analytic) for each in atom.args]
        match atom.kind:
            case "exp":
                return (args[0] * _exact(count)).exp()
            case "log":
                return args[0].log(analytic=is_analytic) ** int(count)
            case "inverse":
                return 1 / args[0] ** int(count)
            case "power":
                return (args[0].log(analytic=is_analytic) * args[1] * int(count)).exp()
            case "chance":
                return _chance(atom, args[-1], values) ** int(count)
        return values[atom] ** int(count)

    terms = (prod((power(*each) for each in m), start=_exact(n)) for m, n in poly.terms.items())
    return sum(terms, acb(0))


def _chance(atom: Atom, years: acb, values: Mapping[Atom, acb]) -> acb:
    """With constant intensities, the chances are the exponential of their matrix."""
    model, source, target = atom.name
    states = model.reached_from(source)
    matrix = acb_mat(len(states), len(states))
    for a, b, intensity in (move for move in model.moves if move[0] in states):
        flow, row = _value(intensity, values, False) * years, states.index(a)
        matrix[row, states.index(b)] += flow
        matrix[row, row] -= flow
    return matrix.exp()[0, states.index(target)]


def _exact(value: Number) -> acb:
    return acb(fmpq(*Fraction(value).as_integer_ratio()))


def _ball(value: Irrational) -> acb:
    lower, upper = (arb(fmpq(*each.as_integer_ratio())) for each in value.ends)
    return acb(lower.union(upper))


def _enclosure(ball: acb) -> Irrational:
    """A root or a logarithm of a negative number shows in the imaginary part."""
    if not ball.is_finite() or not ball.imag.contains(0):
        raise NoValue
    middle, radius = (_fraction(each) for each in (ball.real.mid(), ball.real.rad()))
    return between(middle - radius, middle + radius)


def _fraction(exact: arb) -> Fraction:
    digits, exponent = map(int, exact.man_exp())
    if abs(exponent) > 10_000:
        raise NoValue
    return digits * Fraction(2) ** exponent
