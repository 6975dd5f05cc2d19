"""A promise of arbitrary benefits. What is proved of it holds for every plan."""

from sympy import Expr, Ge, Gt, Ne

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import B_active, a_aiA, a_aiA_growing, a_aw, ix, j, pa, qaa, t, x, x_e, z
from zinsfuss.formulas.core.nodes import Column, Node
from zinsfuss.formulas.funding.plans import indexed
from zinsfuss.formulas.funding.promises import Exit, Promise, widow_share


def any_sequence(name: str, latex: str, is_probability: bool = False) -> Node:
    symbol, meaning = f"{latex}_{{x}}", "Any sequence."
    return Column(
        id=name, latex=symbol, meaning=meaning, parameters=(x,), is_probability=is_probability
    )(x)


_EXITS = (
    Exit("invalidity", ix(x), any_sequence("L1", "L^{(1)}")),
    Exit("death", qaa(x), any_sequence("L2", "L^{(2)}")),
)
ANY = Promise(
    "_any",
    stays=pa(x),
    exits=_EXITS,
    final=any_sequence("F", "F"),
    while_staying=any_sequence("L0", "L^{(0)}"),
)
HAS_ENTERED = (Ge(x, x_e), Gt(z, x_e))


def nonzero(value: Expr) -> Ne:
    return Ne(value, 0, evaluate=False)


standard = theorem(
    "B_active_parts",
    "The standard promise is a pension of 1 on invalidity or retirement, and a widow's share.",
    B_active(x, t),
    a_aiA(x, t) + widow_share * a_aw(x, t),
)

pension_trend = theorem(
    "plan_pension_trend",
    "A plan's pension trend is that of the growing entitlement.",
    indexed(a_aiA(x, t)),
    a_aiA_growing(x, t, j, s=0),
)
