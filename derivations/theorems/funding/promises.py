"""A promise made of arbitrary sequences. What is proved of it holds for every plan."""

from sympy import Ge

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import B_active, a_aiA, a_aiA_growing, a_aw, j, t, x, x_e
from zinsfuss.formulas.core.nodes import Column, Node
from zinsfuss.formulas.funding.plans import indexed
from zinsfuss.formulas.funding.promises import Exit, Promise, widow_share


def any_sequence(name: str, latex: str) -> Node:
    symbol, meaning = f"{latex}_{{x}}", "Any sequence."
    return Column(id=name, latex=symbol, meaning=meaning, parameters=(x,), is_probability=False)(x)


_EXITS = tuple(
    Exit(cause, any_sequence(f"q{k}", f"q^{{({k})}}"), any_sequence(f"L{k}", f"L^{{({k})}}"))
    for k, cause in enumerate(("invalidity", "death"), 1)
)
ANY = Promise(
    "_any",
    stays=1 - sum(exit.chance for exit in _EXITS),
    exits=_EXITS,
    final=any_sequence("F", "F"),
    while_staying=any_sequence("L0", "L^{(0)}"),
)
HAS_ENTERED = (Ge(x, x_e),)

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
