"""Notes on a present value in which something that looks like a life does not grow older."""

from functools import lru_cache

from sympy import Basic, Expr, S

from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.core.nodes import Column, Explicit, Node, columns_in
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, substitute
from zinsfuss.formulas.core.symbols import AGES, VARIABLES, n, x
from zinsfuss.formulas.notes import note_reading


def note_lives_that_do_not_age(value: PresentValue) -> None:
    """Only x and y rise with the years, so 1 - qg(w) in `stays` is the same in every year."""
    if value.until == n:
        note_reading(f"{value.id} ends at the age n; write until=x + n for a term of n years")
    found: dict[Expr, str] = {}
    for part in ("stays", "pays", "final"):
        for node, age in _ages_in(getattr(value, part)):
            if not _rises(age, value) and _looks_like_a_life(node, age, part, value):
                found.setdefault(age, f"{typed(node)} in `{part}`")
    for age, place in found.items():
        note_reading(
            f"in {value.id}, the age {typed(age)} of {place} does not rise with the years; "
            f"{_advice(age, value)}"
        )


def _advice(age: Expr, value: PresentValue) -> str:
    taken = [life for life in AGES if any(p.has_free(life) for p in (value.stays, value.pays))]
    if age.has_free(*AGES):
        return "x is already the age reached, and a term counts the years that are left"
    if len(taken) == len(AGES):
        return "write x plus the difference in age for a third life"
    return "only x and y do, so write " + ("y for a second life" if x in taken else "x")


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


def _rises(age: Expr, value: PresentValue) -> bool:
    if age.as_coeff_Add()[1] in AGES:
        return True
    change = (substitute(age, value.after(S.One)) - age).expand()
    return not change.is_number or bool(change > 0)


def _looks_like_a_life(node: Node, age: Expr, part: str, value: PresentValue) -> bool:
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
