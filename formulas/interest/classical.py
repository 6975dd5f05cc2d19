"""The classical formulas for a value at the rate i, from what is known at i0 and at i1.

a0 and a1 are the values there, D0 is the modified duration at i0, and k1 is Poukka's function.
"""

from sympy import Expr, Symbol, exp

from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Explicit
from zinsfuss.formulas.core.sources import LAH, STANDARD
from zinsfuss.formulas.core.symbols import i

a, a0, a1 = (Symbol(name, positive=True) for name in ("a", "a0", "a1"))
i0, i1, k0, k1, D0, g, px = (
    Symbol(name, real=True) for name in ("i0", "i1", "k0", "k1", "D0", "g", "px")
)
h = i - i0
share = h / (i1 - i0)

_EXAMPLE = {a: 17.5, a0: 20, a1: 16, i0: 0.03, i1: 0.055, k0: 0.7, k1: 0.8, D0: 9, g: 5, px: 0.99}


def _entry(id: str, label: str, meaning: str, equals: Expr, equation: str = "") -> Explicit:
    latex, source = rf"\mathrm{{{label}}}", LAH.equation(equation) if equation else STANDARD
    return formula(id, latex, meaning, equals=equals, source=source, example=_EXAMPLE)


pade = _entry(
    "pade_11", "Pade", "Padé's approximant of order [1/1].", a0 * (1 - h * D0 / (1 + k1 * h * D0))
)

one_rate = _entry(
    "lah_one_rate",
    "Lah18",
    "Lah's form for a value known at one rate, with k1 and g from another basis.",
    a0 * (1 + g * h) ** (-1 / (2 * k1 - 1)),
    "18",
)

one_rate_factor = _entry(
    "lah_g",
    "Lah19",
    "The g with which lah_one_rate passes through a1.",
    ((a0 / a1) ** (2 * k1 - 1) - 1) / (i1 - i0),
    "19",
)

guettinger = _entry(
    "guettinger",
    "Guettinger",
    "Güttinger's formula: the function whose k1 is constant.",
    a0 * (1 + (2 * k1 - 1) * h * D0) ** (-1 / (2 * k1 - 1)),
    "16",
)

guettinger_limit = _entry(
    "guettinger_limit", "GuettingerHalf", "Güttinger's formula at k1 = ½.", a0 * exp(-h * D0)
)

without_s = _entry(
    "guettinger_without_S",
    "Lah17",
    "Güttinger's formula for an annuity in arrears, from k0 = S·D/N² at x + 1 and the survival px.",
    guettinger(D0=k0 * a0 / px),
    "17",
)

arithmetic = _entry(
    "lah_arithmetic", "Arithmetic", "The arithmetic mean A.", (1 - share) * a0 + share * a1, "8"
)

harmonic = _entry(
    "lah_harmonic",
    "Harmonic",
    "The harmonic mean H.",
    a0 * a1 / (share * a0 + (1 - share) * a1),
    "9",
)

geometric = _entry(
    "lah_geometric", "Geometric", "The geometric mean G.", a0 ** (1 - share) * a1**share
)

antiharmonic = _entry(
    "lah_antiharmonic",
    "Antiharmonic",
    "The antiharmonic mean C.",
    ((1 - share) * a0**2 + share * a1**2) / arithmetic(),
)

poukka = _entry(
    "lah_k1",
    "Lah10",
    "Poukka's function k1, estimated from a third value a at the rate i.",
    (arithmetic() - a) / (arithmetic() - harmonic()),
    "10",
)

poukka_equidistant = _entry(
    "lah_k1_equidistant",
    "Lah11",
    "lah_k1 when i lies midway.",
    ((a0 - a + a1) ** 2 - a**2) / (a0 - a1) ** 2,
    "11",
)

interpolations = {
    mean: _entry(
        f"lah_interpolation_{mean}",
        f"Lah12{mean}",
        f"Lah's interpolation with the {mean} mean.",
        arithmetic() - k1 * gap,
        "12",
    )
    for mean, gap in {
        "harmonic": arithmetic() - harmonic(),
        "geometric": 2 * (arithmetic() - geometric()),
        "antiharmonic": antiharmonic() - arithmetic(),
    }.items()
}
