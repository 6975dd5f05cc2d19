"""Notes on a present value in which something that looks like a life does not grow older."""

from collections.abc import Iterable, Mapping
from functools import lru_cache

from sympy import Basic, Expr, S, Symbol

from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.core.nodes import Column, Explicit, Node, columns_in
from zinsfuss.formulas.core.present_value import RunningValue
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, substitute
from zinsfuss.formulas.core.symbols import VARIABLES, is_life, lives_in, n, x, y
from zinsfuss.formulas.notes import note_reading


def note_lives_that_do_not_age(
    value: RunningValue, parts: Mapping[str, Iterable[Expr]], name: str
) -> None:
    """Only lives rise with the years, so 1 - qg(w) with a plain symbol w is the same each year.

    `parts` has the value's chances under "stays", and its amounts under "pays" and "final".
    """
    if value.until == n:
        note_reading(f"{name} ends at the age n; write until=x + n for a term of n years")
    found: dict[Expr, str] = {}
    for part, expressions in parts.items():
        for node, age in (pair for each in expressions for pair in _ages_in(each)):
            if not _rises(age, value) and _looks_like_a_life(node, age, part, value):
                found.setdefault(age, f"{typed(node)} in `{part}`")
    taken = {life for each in (*parts["stays"], *parts["pays"]) for life in lives_in(each)}
    for age, place in found.items():
        note_reading(
            f"in {name}, the age {typed(age)} of {place} does not rise with the years; "
            f"{_advice(age, taken)}"
        )


def _advice(age: Expr, taken: set[Symbol]) -> str:
    if lives_in(age):
        return "x is already the age reached, and a term counts the years that are left"
    if taken >= {x, y}:
        return "make a third life with zf.life, or with a line such as `life w` in a file"
    usual = "y for a second life" if x in taken else "x"
    return f"only x and y do, so write {usual}, or make a further life with zf.life"


@lru_cache(maxsize=10_000)
def _ages_in(part: Basic) -> tuple[tuple[Node, Expr], ...]:
    """Each age that is given to a formula, also beneath a formula of the user's."""
    if isinstance(part, BINDERS):
        # An index moves as its lower limit does.
        body, index, lower, _ = binder_parts(part)
        return _ages_in(substitute(body, {index: lower}))
    found: list[tuple[Node, Expr]] = []
    if isinstance(part, Node):
        found += [(part, part.arguments[age]) for age in part.formula.ages]
        # A formula with a source is the catalogue's, and has its fixed ages on purpose.
        if isinstance(part.formula, Explicit) and not part.formula.source:
            found += _ages_in(part.fill(part.formula.expression))
    for inner in part.args:
        found += _ages_in(inner)
    return tuple(dict.fromkeys(found))


def _rises(age: Expr, value: RunningValue) -> bool:
    if is_life(age.as_coeff_Add()[1]):
        return True
    change = (substitute(age, value.after(S.One)) - age).expand()
    return not change.is_number or bool(change > 0)


def _looks_like_a_life(node: Node, age: Expr, part: str, value: RunningValue) -> bool:
    """In an amount, a fixed age is usual: the pension a_r(z), or a_r(w) if the value ends at w."""
    if part == "stays":
        return True
    end = value.until.free_symbols if value.until is not None else set()
    if age.free_symbols - VARIABLES.keys() - end:
        return True
    if part == "final" or age == value.until:
        return False
    is_death = isinstance(node.formula, Column) and node.formula.is_mortality
    is_spouse = len(node.formula.ages) > 1 or all(each.is_spouse for each in columns_in(node))
    return age.is_number and bool(columns_in(node)) and (is_death or is_spouse)
