"""The recursion of a present value gives its defining sum, whatever it pays and however it stays.

Along one course through the table, with the rate and all else fixed, `pays`, `stays` and `final`
are just sequences. So these three theorems cover every present value, a user's own included.
"""

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import n, qg, x, z
from zinsfuss.formulas.core.constructors import present_value
from zinsfuss.formulas.core.nodes import Column, Node
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL


def _any_sequence(letter: str) -> Node:
    return Column(
        id=f"any_{letter}",
        latex=f"{letter}_{{x}}",
        meaning="Any sequence.",
        parameters=(x,),
        is_probability=False,
    )(x)


pays, stays, final = map(_any_sequence, "LpF")

_shapes = {
    "lifelong": present_value("V", "V_{x}", pays=pays, stays=stays * (1 - qg(x))),
    "to_an_age": present_value("V", "V_{x}", pays=pays, stays=stays, until=z, final=final),
    "for_a_term": present_value("V", "V_{x,n}", pays=pays, stays=stays, until=x + n, final=final),
}

sum_equals_recursion = [
    theorem(
        f"sum_equals_recursion_{shape}",
        f"The recursion gives the defining sum, {shape.replace('_', ' ')}.",
        value.general,
        value.definition,
        source=NEUBURGER_MEINDL.section("1.3.1.6"),
    )
    for shape, value in _shapes.items()
]
