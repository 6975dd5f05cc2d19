"""Antidifferences of k^p·r^k, and antiderivatives of f^p/(a + b·f)^m. The checker verifies each."""

from fractions import Fraction
from math import comb

from zinsfuss.derivations.checker.calculus import ratio_of
from zinsfuss.derivations.checker.context import Context, by_powers
from zinsfuss.derivations.checker.polynomials import ONE, ZERO, Atom, Poly, fresh, total


class NeedsDivisor(Exception):
    """A closed form divides by `divisor`, which is not known to differ from 0.

    It may be exp(`exponent`) − 1. `zero` is a simpler value that is 0 where the divisor is.
    """

    def __init__(self, divisor: Poly, zero: Poly | None, exponent: Poly | None = None) -> None:
        self.divisor, self.zero, self.exponent = divisor, zero, exponent


def anti_of(kind: str, term: Poly, index: Atom, context: Context) -> Poly | None:
    """For a sum, F with F(k + 1) − F(k) = term. For an integral, F with F′ = term."""
    find = {"sum": _antidifference, "series": _antidifference, "integral": _antiderivative}.get(
        kind
    )
    parts = term.coefficients(lambda atom: index in atom.inside)
    antis = []
    for special in sorted(parts, key=lambda each: each.key):
        anti = find(by_powers(parts[special], index**1), special, index, context) if find else None
        if anti is None:
            return None
        antis.append(anti)
    return total(antis)


def _antidifference(
    plain: dict[int, Poly], growing: Poly, index: Atom, context: Context
) -> Poly | None:
    """Solve r·P(k + 1) − P(k) = Σ plain[p]·k^p for the coefficients of P, from the top down."""
    if (ratio := ratio_of(growing, index)) is None:
        return None
    is_exponential = all(atom.kind == "exp" for atom in growing.atoms)
    rate = (
        total(atom.args[0] * n for atom, n in next(iter(ratio.terms))) if is_exponential else None
    )
    ratio = context.normal(ratio)
    found: dict[int, Poly] = {}
    if ratio == ONE:
        for p in range(max(plain), -1, -1):
            later = total(c * comb(m, p) for m, c in found.items())
            found[p + 1] = (plain.get(p, ZERO) - later) * Fraction(1, p + 1)
    else:
        _require_gap(ratio - 1, rate, context)
        for p in range(max(plain), -1, -1):
            later = ratio * total(c * comb(m, p) for m, c in found.items())
            found[p] = (plain.get(p, ZERO) - later) * context.inverse(ratio - 1)
    return total(c * index**p for p, c in found.items()) * growing


def _require_gap(gap: Poly, rate: Poly | None, context: Context) -> None:
    doubtful = [factor for factor in context.factorised(gap)[1] if not context.knows(factor, "!=")]
    if not doubtful:
        return
    if rate is None or not any(atom.kind == "exp" for atom in gap.atoms):
        raise NeedsDivisor(gap, doubtful[0])
    bases = [atom.args[0] for atom in rate.atoms if atom.kind == "log"]
    raise NeedsDivisor(gap, bases[0] - 1 if len(bases) == 1 else None, rate)


def _antiderivative(
    plain: dict[int, Poly], fraction: Poly, variable: Atom, context: Context
) -> Poly | None:
    """Put w = a + b·f, which leaves powers of w."""
    if fraction == ONE:
        return total(c * variable ** (p + 1) * Fraction(1, p + 1) for p, c in plain.items())
    if [atom.kind for atom in fraction.atoms] != ["inverse"]:
        return None
    ((inverse, count),) = next(iter(fraction.terms))
    (line,) = inverse.args
    start, slope = (by_powers(line, variable**1).get(p, ZERO) for p in (0, 1))
    if line != start + slope * variable**1 or variable in (start + slope).everything:
        return None
    if not all(context.knows(factor, "!=") for factor in context.factorised(slope)[1]):
        raise NeedsDivisor(slope, slope)
    w, over = (
        fresh("real", line.everything.union(*(c.everything for c in plain.values()))),
        context.inverse(slope),
    )
    in_w = total(c * ((w**1 - start) * over) ** p for p, c in plain.items())

    def integrated(power: int) -> Poly:
        if power == 0:
            return Atom("log", line) ** 1
        return (line**power if power > 0 else inverse**-power) * Fraction(1, power)

    return over * total(
        c * integrated(p - int(count) + 1) for p, c in by_powers(in_w, w**1).items()
    )
