"""Deprez's running pensions against the ordinary annuities, and the growth of his savings."""

from sympy import Rational

from zinsfuss.derivations.claims import theorem
from zinsfuss.formulas import a_certain, a_i, a_w, credit_rate, i, n, v, x
from zinsfuss.formulas.basics.conventions import CONVENTIONS
from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.sources import DEPREZ
from zinsfuss.formulas.core.symbols import x_e
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.papers import deprez
from zinsfuss.formulas.papers.deprez import child_age, orphan_end

without_indexation = [
    theorem(
        f"{indexed.id}_level",
        "Without indexation it is the monthly annuity by Woolhouse's formula with two terms.",
        indexed(x, j=0),
        CONVENTIONS["woolhouse2"].apply(level(x, 12)),
        source=DEPREZ.section("2"),
    )
    for indexed, level in [
        (deprez.rising_invalid, a_i),
        (deprez.invalid, a_i),
        (deprez.rising_widow, a_w),
        (deprez.widow, a_w),
    ]
]

_years = orphan_end - child_age
orphan_without_indexation = theorem(
    "bvg_a_orphan_level",
    "Without indexation it is the monthly annuity certain by Woolhouse's formula with two terms.",
    deprez.orphan(n, j=0),
    a_certain(_years) - Rational(11, 24) * (1 - v**_years),
    source=DEPREZ.section("3.1"),
)

# The benefit vector stands for any salaries.
_savings = replace_formulas(
    deprez.savings(x, savings_rate=i), {deprez.salary: lambda node: R(node.arguments[x])}
)
savings_grow = theorem(
    "bvg_savings_recursion",
    "Savings earn a year's interest, and then the year's credit.",
    _savings.at({x: x + 1}),
    _savings * (1 + i) + credit_rate(x) * R(x),
    assuming=[x_e <= x],
    source=DEPREZ.section("4"),
)
