"""Other ways to value payments within the year. Each swaps k(t) and a year's instalments."""

from dataclasses import dataclass
from functools import lru_cache

from sympy import Expr, Sum, Symbol

from zinsfuss.formulas.basics.discounting import d, force_of_interest
from zinsfuss.formulas.basics.instalments import instalment, instalments, k
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.nodes import Formula, Node, nodes_in
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import COMPOUND_INTEREST, DUE_DATES, STANDARD, UNIFORM_EXITS
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, lives_in, p, t
from zinsfuss.formulas.core.variants import Replacement, replace_formulas
from zinsfuss.formulas.errors import FormulaError, unknown_name

beta = formula(
    "beta",
    r"\beta(t)",
    "The deduction in α·ä − β, which takes the place of k(t) under compound interest.",
    equals=(1 + i) / t**2 * Sum(instalment * v ** (instalment / t), (instalment, 0, t - 1)),
    assumes=(UNIFORM_EXITS, COMPOUND_INTEREST, DUE_DATES),
    source=STANDARD,
)

alpha = formula(
    "alpha",
    r"\alpha(t)",
    "The factor in α·ä − β.",
    equals=d * beta(t) + Sum(v ** (instalment / t), (instalment, 0, t - 1)) / t,
    source=STANDARD,
)

woolhouse_two = formula(
    "k_woolhouse2",
    "k^{w2}(t)",
    "Woolhouse's deduction with two terms: k(t) at a rate of 0.",
    equals=(t - 1) / (2 * t),
    source=STANDARD,
)


def _third_term(force: Expr, payments: Expr) -> Expr:
    return (payments**2 - 1) / (12 * payments**2) * force


woolhouse_three = formula(
    "k_woolhouse3",
    "k^{w3}(t)",
    "Woolhouse's deduction with three terms, without its part for the force of mortality.",
    equals=woolhouse_two(t) + _third_term(force_of_interest(), t),
    source=STANDARD,
)


def _next_year(expression: Expr) -> Expr:
    return substitute(expression, {age: age + 1 for age in lives_in(expression)})


def _compound_instalments(node: Node) -> Expr:
    return node.fill(instalments.expression + alpha(t) - 1).replace(k, beta)


def _woolhouse_three_instalments(node: Node) -> Expr:
    stays = node.arguments[p]
    # The forward estimate (3·d(x) − d(x+1))/(2·l(x)) exists at both ends of a table.
    force = (3 * (1 - stays) - stays * (1 - _next_year(stays))) / 2
    change = force - node.fill(v) * stays * _next_year(force)
    deducted = node.fill(instalments.expression).replace(k, woolhouse_three)
    return deducted - _third_term(change, node.arguments[t])


@dataclass(frozen=True)
class Convention:
    """A rule for payments within the year."""

    description: str
    replacements: dict[Formula, Replacement]

    def apply(self, expression: Expr) -> Expr:
        return replace_formulas(expression, self.replacements) if self.replacements else expression


CONVENTIONS = {
    "mixed": Convention("k(t): simple interest within the year, uniform exits", {}),
    "compound": Convention(
        "α and β: compound interest within the year, uniform exits",
        {k: beta, instalments: _compound_instalments},
    ),
    "woolhouse2": Convention(
        "Woolhouse with two terms", {k: lambda node: woolhouse_two(node.arguments[t])}
    ),
    "woolhouse3": Convention(
        "Woolhouse with three terms",
        {k: woolhouse_three, instalments: _woolhouse_three_instalments},
    ),
}


@lru_cache(maxsize=10_000)
def follows_a_convention(expression: Expr, ones: frozenset[Symbol]) -> bool:
    """Whether it rests on a k(t) whose t is not 1, if the symbols `ones` are 1."""
    for node in nodes_in(expression):
        inner = frozenset(s for s, value in node.arguments.items() if value == 1 or value in ones)
        if node.formula == k and t not in inner:
            return True
        parts = node.formula.parts.values() if k in node.formula.uses else ()
        if any(follows_a_convention(part, inner) for part in parts):
            return True
    return False


def find_convention(name: str) -> Convention:
    if name not in CONVENTIONS:
        choices = ", ".join(CONVENTIONS)
        raise FormulaError(f"{unknown_name(name, (), 'convention')}; choose from {choices}")
    return CONVENTIONS[name]
