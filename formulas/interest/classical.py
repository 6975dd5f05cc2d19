"""The classical formulas for a value at the rate i, from what is known at i0 and at i1.

a0 and a1 are the values there, D0 is the modified duration at i0, and k1 is Poukka's function.
Dm and Cm are Macaulay's duration and convexity at i0: the means of the time and of its square.
"""

from sympy import Expr, Symbol, exp, log, sqrt

from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Explicit
from zinsfuss.formulas.core.sources import ALPS, LAH, ORFANOS, STANDARD
from zinsfuss.formulas.core.symbols import i

a, a0, a1 = (Symbol(name, positive=True) for name in ("a", "a0", "a1"))
i0, i1, k0, k1, D0, g, px = (
    Symbol(name, real=True) for name in ("i0", "i1", "k0", "k1", "D0", "g", "px")
)
Dm, Cm = Symbol("Dm", real=True), Symbol("Cm", positive=True)
h = i - i0
# The same change in δ = ln(1 + i).
u = log((1 + i) / (1 + i0))
share = h / (i1 - i0)

_EXAMPLE = {a: 17.5, a0: 20, a1: 16, i0: 0.03, i1: 0.055, k0: 0.7, k1: 0.8, D0: 9, g: 5, px: 0.99}
_LATER_EXAMPLE = {a0: 20, i0: 0.03, Dm: 9, Cm: 130}


def _entry(id: str, label: str, meaning: str, equals: Expr, equation: str = "") -> Explicit:
    """A `label` such as "Lah (18)" has its second part raised."""
    name, _, raised = label.partition(" ")
    latex = rf"\mathrm{{{name}}}" + f"^{{{raised}}}" * bool(raised)
    source = LAH.equation(equation) if equation else STANDARD
    return formula(id, latex, meaning, equals=equals, source=source, example=_EXAMPLE)


pade = _entry(
    "pade_11", "Pade", "Padé's approximant of order [1/1].", a0 * (1 - h * D0 / (1 + k1 * h * D0))
)

one_rate = _entry(
    "lah_one_rate",
    "Lah (18)",
    "Lah's form for a value known at one rate, with k1 and g from another basis.",
    a0 * (1 + g * h) ** (-1 / (2 * k1 - 1)),
    "18",
)

one_rate_factor = _entry(
    "lah_g",
    "Lah (19)",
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
    "guettinger_limit", "Guettinger half", "Güttinger's formula at k1 = ½.", a0 * exp(-h * D0)
)

without_s = _entry(
    "guettinger_without_S",
    "Lah (17)",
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
    "Lah (10)",
    "Poukka's function k1, estimated from a third value a at the rate i.",
    (arithmetic() - a) / (arithmetic() - harmonic()),
    "10",
)

poukka_equidistant = _entry(
    "lah_k1_equidistant",
    "Lah (11)",
    "lah_k1 when i lies midway.",
    ((a0 - a + a1) ** 2 - a**2) / (a0 - a1) ** 2,
    "11",
)

interpolations = {
    mean: _entry(
        f"lah_interpolation_{mean}",
        f"Lah (12),{mean[:4]}",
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

macaulay = formula(
    "macaulay",
    r"\mathrm{Macaulay}",
    "Macaulay's approximation of the first order: all is paid at the mean time.",
    equals=a0 * exp(-Dm * u),
    source=str(ALPS),
    example=_LATER_EXAMPLE,
)

macaulay_second_order = formula(
    "macaulay_second_order",
    r"\mathrm{Macaulay}^{(2)}",
    "Macaulay's approximation of the second order, which allows for the variance of the time.",
    equals=macaulay() * (1 + (h / (1 + i0)) ** 2 * (Cm - Dm**2) / 2),
    source=str(ALPS),
    example=_LATER_EXAMPLE,
)

# cosh(√Cm·u) − Dm/√Cm·sinh(√Cm·u), written as the two exponentials that it consists of.
_tilt = Dm / sqrt(Cm)
hyperbolic = formula(
    "hyperbolic",
    r"\mathrm{Hyperbolic}",
    "The hyperbolic approximation: the function whose mean square of the time is constant.",
    equals=a0 * ((1 + _tilt) * exp(-sqrt(Cm) * u) + (1 - _tilt) * exp(sqrt(Cm) * u)) / 2,
    source=f"after {ORFANOS}",
    example=_LATER_EXAMPLE,
)
