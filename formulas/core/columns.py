"""The columns of a basis, and whose birth year each age refers to."""

from functools import lru_cache
from typing import Any

from sympy import Add, Expr, S, Symbol

from zinsfuss.formulas.core.nodes import Column, Formula, Node
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import in_argument_order, lives_in, n, x, y


def _column(id: str, latex: str, meaning: str, **kind: Any) -> Column:
    return Column(id=id, latex=latex, meaning=meaning, parameters=(x,), **kind)


def _mortality(id: str, label: str, meaning: str, **kind: Any) -> Column:
    return _column(id, f"q^{{{label}}}_{{x}}", meaning, is_mortality=True, **kind)


qaa = _column("qaa", "q^{aa}_{x}", "An active member dies as such.")
ix = _column("ix", "i_{x}", "An active member becomes invalid.")
sx = _column("sx", "s_{x}", "An active member leaves the employer.")
rx = _column("rx", "r_{x}", "An invalid recovers, and is active again.")
qi = _mortality("qi", "i", "An invalid dies.")
qr = _mortality("qr", "r", "A retiree dies.")
qg = _mortality("qg", "g", "Anyone in the whole population dies.")
qw = _mortality("qw", "w", "A widow or widower dies.", is_spouse=True)
qy = _mortality("qy", "y", "A spouse dies while the member lives.", is_spouse=True)
hx = _column("hx", "h_{x}", "The member is married at death.")
yx = _column(
    "yx", "y(x)", "The spouse's age in the year of that death.", is_probability=False, is_age=True
)
kx = _column("kx", "k^{ch}_{x}", "The mean number of the member's children.", is_probability=False)
zx = _column("zx", "z(x)", "The mean age of those children.", is_probability=False)
has_children = _column("has_children", "p^{ch}_{x}", "A married member has children.")
credit_rate = _column("credit_rate", "c^{sav}_{x}", "The share of salary credited to savings.")
ix_new = _column("ix_new", "i^{new}_{x}", "ix in a second set of rates.")
qg_new = _column("qg_new", "q^{new}_{x}", "qg in a second set of rates.")
R = Column(
    id="R",
    latex="R_{n}",
    meaning="The benefit vector: the amount for a claim in year n.",
    parameters=(n,),
    is_probability=False,
)

OPTIONAL = (kx, zx, has_children, credit_rate, ix_new, qg_new)
COLUMNS = {each.id: each for each in (qaa, ix, sx, qi, qr, qg, qw, qy, hx, yx, rx, *OPTIONAL, R)}


class BirthYear(Symbol):
    """The year in which a life was born."""


@lru_cache(maxsize=1000)
def born(life: Symbol) -> BirthYear:
    return BirthYear(f"g_{life.name}", integer=True)


def birth_years_in(expression: Expr) -> tuple[BirthYear, ...]:
    """Those of the member, of the spouse, and of each further life in an expression."""
    return tuple(map(born, in_argument_order({x, y, *lives_in(expression)})))


@lru_cache(maxsize=10_000)
def birth_year(age: Expr) -> Expr:
    """The birth year of the life that has this age.

    An age tells whose it is, so no formula has to pass birth years along.

    >>> birth_year(x + 1), birth_year(y + 1), birth_year(yx(x) + 1)
    (g_x, g_y, g_x + x - yx(x))
    """
    for term in Add.make_args(age):
        if isinstance(term, Node) and term.formula == yx:
            (age_at_death,) = term.arguments.values()
            return birth_year(age_at_death) + age_at_death - term
    return born((x, *lives_in(age))[-1])


def relative_to_its_life(binder: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    """The body, index and limits of a sum or product, such that its ages tell whose they are.

    In a sum of qw(k) for k from y on, nothing in qw(k) shows that k is the spouse's age. So this
    gives the sum of qw(y + k) for k from 0 on, in which `birth_year` can see it.
    """
    body, index, lower, upper = binder_parts(binder)
    if birth_year(lower) == born(x):
        return body, index, lower, upper
    return substitute(body, {index: lower + index}), index, S.Zero, upper - lower


def lives(formula: Formula) -> tuple[Symbol, ...]:
    """Whose birth years a formula depends on. Without an age of its own, the member's."""
    return formula.ages or ((x,) if formula.reads_a_table else ())


def birth_years(node: Node) -> dict[Symbol, Expr]:
    """The birth years that a node hands to its formula."""
    ages = node.arguments
    return {born(life): birth_year(ages.get(life, life)) for life in lives(node.formula)}
