"""Antiderivatives of uᵖ·exp(r·u) and of uᵖ/(a + b·u)ᵐ."""

from collections.abc import Callable
from math import perm

from zinsfuss.derivations.checker.context import Context, by_powers
from zinsfuss.derivations.checker.integrals import rate_of
from zinsfuss.derivations.checker.polynomials import Atom, Number, Poly, total
from zinsfuss.derivations.prover.closed_forms import NeedsDivisor, anti_of


def antiderivative(
    poly: Poly, time: Atom, context: Context, is_nonzero: Callable[[Poly], bool] | None = None
) -> Poly | None:
    """None if a term has another form. Raises `NeedsDivisor` if a rate r may be 0.

    The context is that in which the time runs.
    """
    parts, found = poly.coefficients(lambda atom: time in atom.inside), []
    for special in sorted(parts, key=lambda each: each.key):
        rate = rate_of(special, time) if special.kinds == {"exp"} else None
        if rate is None:
            anti = anti_of("integral", special * parts[special], time, context)
            if anti is None:
                return None
            found.append(_with_positive_logarithms(anti, time, context))
            continue
        rate = context.normal(rate)
        if not (is_nonzero or (lambda _: False))(rate):
            _require_nonzero(rate, context)
        over = context.inverse(rate)
        found += [
            special * factor * time ** (p - k) * over ** (k + 1) * ((-1) ** k * perm(p, k))
            for p, factor in by_powers(parts[special], time**1).items()
            for k in range(p + 1)
        ]
    return total(found)


def _require_nonzero(rate: Poly, context: Context) -> None:
    """δ is 0 where i is, and that is the better case to take."""
    for factor in context.factorised(rate)[1]:
        if not context.knows(factor, "!="):
            base = factor.under("log")
            raise NeedsDivisor(factor, factor if base is None else base - 1)


def _with_positive_logarithms(anti: Poly, time: Atom, context: Context) -> Poly:
    def turned(atom: Atom, count: Number) -> Poly | None:
        is_negative = atom.kind == "log" and time in atom.inside and context.knows(-atom.args[0])
        return Atom("log", -atom.args[0]) ** count if is_negative else None

    return anti.mapped(turned)
