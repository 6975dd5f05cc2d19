"""The range of a variable or table entry, and the sign of a polynomial over a range."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from math import comb

from sympy import Add, Basic, Expr, S

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import is_entry
from zinsfuss.derivations.prover.proof import Step
from zinsfuss.derivations.prover.rewriting.algebra import coefficients, ratio
from zinsfuss.derivations.prover.rewriting.normal import normal
from zinsfuss.formulas.core.columns import ix, qaa, sx
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import VARIABLES, x

# What a sign rests on. An evident sign rests on nothing; None means that it is not known.
Reasons = list[Step] | None
Check = Callable[[Expr, Context, bool], Reasons]

_MOST = {sx: 1 - (ix(x) + qaa(x)) / 2, qaa: 1 - ix(x)}


@dataclass(frozen=True)
class End:
    """One end of a range; an open one is never reached."""

    value: Expr
    is_open: bool = False


@dataclass(frozen=True)
class Range:
    """Its ends may hold other atoms. `context` is what is left to use after it."""

    lower: End | None
    upper: End | None
    context: Context


def together(*parts: Reasons) -> Reasons:
    if any(part is None for part in parts):
        return None
    return list({id(step): step for part in parts for step in part or ()}.values())


def first_found(attempts: Iterable[Reasons]) -> Reasons:
    return next((reasons for reasons in attempts if reasons is not None), None)


def elimination_order(atom: Expr) -> tuple[int, str]:
    """An atom goes before those that its range depends on."""
    if is_entry(atom):
        return 1 + [*_MOST, atom.formula].index(atom.formula), str(atom)
    return (4 + bool(atom.is_integer) + (not atom.is_Dummy) if atom.is_Symbol else 0), str(atom)


def at_these_ages(context: Context, entries: Iterable[Expr]) -> Context:
    """Turn what holds at every age into inequalities that can each be used once."""
    ages = {entry.args[1] for entry in entries if is_entry(entry)}
    here = {substitute(order, {x: age}) for order in context.column_orders for age in ages}
    return replace(context, orders=context.orders | here, column_orders=frozenset())


def ranges(atom: Expr, context: Context) -> Iterator[Range]:
    """The ranges of a variable or a table entry, the assumed ones first."""
    lowers: list[tuple[End | None, Basic]] = []
    uppers: list[tuple[End | None, Basic]] = []
    for source, difference, is_open in _known_orders(context):
        slope = difference.coeff(atom)
        rest = (difference - slope * atom).expand()
        if slope.is_Rational and slope != 0 and not rest.has(atom):
            (lowers if slope > 0 else uppers).append((End(-rest / slope, is_open), source))
    own_lower, own_upper = _natural(atom, context)
    for lower, below in [*lowers, (own_lower, None)]:
        for upper, above in [*uppers, (own_upper, None)]:
            facts, orders = context.facts - {below, above}, context.orders - {below, above}
            if lower or upper:
                yield Range(lower, upper, replace(context, facts=facts, orders=orders))


def _known_orders(context: Context) -> Iterator[tuple[Basic, Expr, bool]]:
    for fact in sorted(context.facts, key=str):
        yield fact, fact, False
    for order in sorted((order for order in context.orders if order.is_Relational), key=str):
        yield order, normal(order.gts - order.lts, context).expand(), order.rel_op in ("<", ">")


def _natural(atom: Expr, context: Context) -> tuple[End | None, End | None]:
    if is_entry(atom) and atom.formula.is_probability:
        return End(S.Zero), End(normal(atom.fill(_MOST.get(atom.formula, S.One)), context))
    if is_entry(atom) and atom.formula.is_age:
        return End(S.Zero), None
    if atom in VARIABLES and not atom.is_integer:
        variable = VARIABLES[atom]
        most = None if variable.most is None else End(S(variable.most))
        return End(S(variable.least), variable.is_rate), most
    return None, None


def over_range(polynomial: Expr, atom: Expr, extent: Range, strict: bool, check: Check) -> Reasons:
    """Show a sign through the Bernstein coefficients, of which the polynomial is a weighted sum."""
    numerator = ratio(polynomial).numerator
    parts = coefficients(numerator, lambda each: each == atom)
    degree = numerator.degree(numerator.ring(atom))
    plain = [parts[atom**k].as_expr() if atom**k in parts else S.Zero for k in range(degree + 1)]
    near, far = (extent.lower, extent.upper) if extent.lower else (extent.upper, None)
    assert near is not None
    width = far.value - near.value if far else S.One if extent.lower else S.NegativeOne
    # First in powers of u, where the atom is near + width·u.
    pieces = [
        width**k
        * Add(*(comb(m, k) * near.value ** (m - k) * plain[m] for m in range(k, degree + 1)))
        for k in range(degree + 1)
    ]
    if far:
        pieces = [
            Add(*(comb(degree - m, k - m) * pieces[m] for m in range(k + 1)))
            for k in range(degree + 1)
        ]
    reached = {place for place, end in ((0, near), (degree, far)) if end and not end.is_open}
    reasons: Reasons = []
    for place, piece in enumerate(pieces):
        reasons = together(reasons, check(piece, extent.context, strict and place in reached))
        if reasons is None:
            return None
    if strict and not reached:
        return together(reasons, first_found(check(each, extent.context, True) for each in pieces))
    return reasons
