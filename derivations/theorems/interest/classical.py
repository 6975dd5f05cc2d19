"""What characterises each classical formula. `verify.interest` derives their errors."""

from sympy import Expr, Rational, diff, log

from zinsfuss.derivations.claims import Theorem, theorem
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.sources import LAH
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest import classical
from zinsfuss.formulas.interest.classical import D0, Cm, Dm, a, a0, a1, g, i0, i1, k0, k1, px
from zinsfuss.formulas.interest.measures import (
    macaulay_convexity,
    macaulay_duration,
    modified_duration,
    poukka_function,
)

A, H = classical.arithmetic(), classical.harmonic()
G, C = classical.geometric(), classical.antiharmonic()


def _from_one_rate(formula: Formula, own_k1: Expr, duration: Expr = D0) -> list[Theorem]:
    node = formula()
    return [
        theorem(f"{formula.id}_{name}", f"At i0 it has the {name} that it is given.", found, given)
        for name, found, given in [
            ("value", node.subs(i, i0), a0),
            ("duration", modified_duration(node).subs(i, i0), duration),
            ("k1", poukka_function(node).subs(i, i0), own_k1),
        ]
    ]


def _through_both(formula: Formula) -> list[Theorem]:
    return [
        theorem(f"{formula.id}_at_{rate}", f"It passes through {value}.", formula(i=rate), value)
        for rate, value in ((i0, a0), (i1, a1))
    ]


at_one_rate = [
    *_from_one_rate(classical.pade, k1),
    *_from_one_rate(classical.guettinger, k1),
    *_from_one_rate(classical.guettinger_limit, Rational(1, 2)),
    *_from_one_rate(classical.one_rate, k1, g / (2 * k1 - 1)),
    *_from_one_rate(classical.without_s, k1, k0 * a0 / px),
]


def _as_macaulay_measures(formula: Formula, own_convexity: Expr) -> list[Theorem]:
    node = formula()
    return [
        theorem(f"{formula.id}_{name}", f"At i0 it has this {name}.", found.subs(i, i0), given)
        for name, found, given in [
            ("value", node, a0),
            ("duration", macaulay_duration(node), Dm),
            ("convexity", macaulay_convexity(node), own_convexity),
        ]
    ]


later_methods = [
    *_as_macaulay_measures(classical.macaulay, Dm**2),
    *_as_macaulay_measures(classical.macaulay_second_order, Cm),
    *_as_macaulay_measures(classical.hyperbolic, Cm),
]

constant_convexity = theorem(
    "hyperbolic_constant_convexity",
    "Its second derivative in δ is Cm times itself, at every rate.",
    (1 + i) * diff((1 + i) * diff(classical.hyperbolic(), i), i),
    Cm * classical.hyperbolic(),
)

at_two_rates = [
    each
    for mean in (
        classical.arithmetic,
        classical.harmonic,
        classical.geometric,
        classical.antiharmonic,
    )
    for each in _through_both(mean)
]

constant_k1 = [
    theorem(
        f"{node.formula.id}_constant_k1",
        "It solves the differential equation that says: k1 is this constant at every rate.",
        node * diff(node, i, 2),
        2 * constant * diff(node, i) ** 2,
        source=LAH.equation("16"),
    )
    for node, constant in [(classical.guettinger(), k1), (A, 0), (H, 1)]
]

log_linear = theorem(
    "lah_geometric_log_linear",
    "The logarithm of the geometric mean is linear in the rate.",
    diff(G, i) * (i1 - i0),
    G * (log(a1) - log(a0)),
)

midway = theorem(
    "lah_k1_midway",
    "For equidistant rates, Lah's k1 needs no rate.",
    classical.poukka(i=(i0 + i1) / 2),
    classical.poukka_equidistant(),
    source=LAH.equation("11"),
)

through_the_third_value = theorem(
    "lah_interpolation_third_value",
    "With that k1, the interpolation gives the third value back.",
    classical.interpolations["harmonic"](k1=classical.poukka()),
    a,
    source=LAH.equation("12"),
)

exact_at_their_own_k1 = [
    theorem(
        f"lah_interpolation_{mean}_exact",
        f"At k1 = {own}, the interpolation is the {mean} mean.",
        classical.interpolations[mean](k1=own),
        node,
    )
    for mean, own, node in [
        ("harmonic", 1, H),
        ("geometric", Rational(1, 2), G),
        ("antiharmonic", -1, C),
    ]
]

through_a1 = theorem(
    "lah_g_through_a1",
    "At k1 = 1, where no root is needed, Lah's g leads through a1.",
    classical.one_rate(i=i1, k1=1, g=classical.one_rate_factor(k1=1)),
    a1,
    source=LAH.equation("19"),
)
