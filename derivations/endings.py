"""Where a sum to infinity ends.

A term that is 0 says nothing about later ones: max(0, k - 200) is 0 for longer than any table.
So we look for a *witness*, an expression in the index that is never negative. Where it is 0, the
terms no longer change. If the term there is 0 as well, the sum has ended.

A sum of witnesses says that all of them hold, and a product that one does. None is no witness.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import TypeAlias

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    KroneckerDelta,
    Max,
    Min,
    Mul,
    Product,
    S,
    Sum,
    Symbol,
    factor_terms,
    oo,
)

from zinsfuss.formulas.core.differentiation import unfolded
from zinsfuss.formulas.core.nodes import Column, Node, Partial
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.states import StateValue
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, substitute
from zinsfuss.formulas.core.symbols import MOST_YEARS, i, n
from zinsfuss.formulas.errors import FormulaError

Witness: TypeAlias = Expr | None

LAST_AGE = Dummy("last_age", integer=True)
"""Past it, each column is constant or has no entry."""

_HIGHEST_DEGREE = 4


def witness_of(term: Expr, k: Symbol) -> Witness:
    """An expression in k and LAST_AGE that is 0 only where the term is the same for all later k.

    >>> k = Symbol("k", integer=True)
    >>> witness_of(Max(0, 300 - k), k), witness_of(k - 300, k)
    (Max(0, 300 - k), None)
    """
    return _is_constant(term, k)


def places_to_try(first: int) -> Iterator[int]:
    """Indices at growing distances, so that a sum that does not end is soon given up."""
    yield from (first + 2**power - 1 for power in range(MOST_YEARS.bit_length()))
    yield first + MOST_YEARS


def does_not_end() -> FormulaError:
    return FormulaError(
        "a sum to infinity does not end with the table, or cannot be shown to within "
        f"{MOST_YEARS:,} further terms; give it a last term, or a factor such as npx(x, k)"
    )


@lru_cache(maxsize=10_000)
def _is_constant(part: Expr, k: Symbol) -> Witness:
    if not part.has_free(k):
        return S.Zero
    if part.is_Mul and (vanishes := _has_run_out(part, k)) is not None:
        return _any([vanishes, _all(_is_constant(factor, k) for factor in part.args)])
    if straight := _straightened(part, k):
        return _all([straight[1], _is_constant(straight[0], k)])
    if isinstance(part, Node):
        return _node_is_constant(part, k)
    if isinstance(part, BINDERS):
        return _any([_has_run_out(part, k), _loop_is_constant(part, k)])
    if part == k:
        return None
    found = [_all(_is_constant(each, k) for each in part.args)]
    if part.is_Mul:
        found += [_has_settled_at_zero(factor, k) for factor in part.args]
    elif part.is_Pow:
        found.append(_has_run_out(part, k))
    elif isinstance(part, Max | Min):
        sign = 1 if isinstance(part, Max) else -1
        for fixed in (each for each in part.args if not each.has_free(k)):
            found.append(_all(_never_positive(sign * (each - fixed), k) for each in part.args))
    return _any(found)


def _node_is_constant(node: Node, k: Symbol) -> Witness:
    formula = node.formula
    if isinstance(formula, Column):
        (age,) = node.arguments.values()
        is_past = _all([Max(0, LAST_AGE + 1 - age), _never_falls(age, k)])
        return _any([_is_constant(age, k), is_past])
    if isinstance(formula, Partial):
        return _at_every_rate(_is_constant, node, k)
    if isinstance(formula, StateValue):
        return _any([_all(_is_constant(e, k) for e in node.args[1:]), _is_out_of_reach(node, k)])
    if isinstance(formula, PresentValue) and formula.until is None:
        # Past the table only the first year is left.
        pays, stays = node.fill(formula.pays), node.fill(formula.stays)
        one_year = _all([_is_constant(pays, k), _is_zero(stays, k)])
        return _any([_all(_is_constant(each, k) for each in node.args[1:]), one_year])
    return _is_constant(_written_out(node), k)


def _loop_is_constant(loop: Expr, k: Symbol) -> Witness:
    body, index, lower, upper = binder_parts(loop)
    if not isinstance(loop, Sum | Product) or lower.has_free(k):
        return None
    if not upper.has_free(k):
        return None if upper == oo else _for_each(_is_constant(body, k), index, lower, upper)
    if isinstance(loop, Product) or body.has_free(k):
        return None
    return _all([_never_falls(upper, k), _at(_is_zero(body, index), index, upper + 1)])


def _is_zero(part: Expr, k: Symbol) -> Witness:
    """That it is 0 from k on."""
    found = _has_run_out(part, k)
    if found is None and part.is_Mul:
        return _any(_has_settled_at_zero(factor, k) for factor in part.args)
    return _has_settled_at_zero(part, k) if found is None else found


def _has_settled_at_zero(part: Expr, k: Symbol) -> Witness:
    if part.is_Pow and part.exp.is_negative:
        return None
    return _all([_is_constant(part, k), part**2]) if part.has_free(k) else None


@lru_cache(maxsize=10_000)
def _has_run_out(part: Expr, k: Symbol) -> Witness:
    """That it is 0 from k on by its form: nobody has survived, or no year is left."""
    if not part.has_free(k):
        is_empty = isinstance(part, Sum) and (part.limits[-1][2] - part.limits[-1][1]).is_negative
        return S.Zero if part == 0 or is_empty else None
    if part.is_Mul:
        return _any(_has_run_out(factor, k) for factor in part.args)
    if straight := _straightened(part, k):
        return _all([straight[1], _has_run_out(straight[0], k)])
    if part.is_Add:
        return _all(_has_run_out(term, k) for term in part.args)
    if part.is_Pow:
        return _has_run_out(part.base, k) if part.exp.is_positive else None
    if isinstance(part, Sum | Product):
        return (_sum_has_run_out if isinstance(part, Sum) else _product_has_run_out)(part, k)
    if not isinstance(part, Node) or isinstance(part.formula, Column):
        return None
    if isinstance(part.formula, Partial):
        return _at_every_rate(_has_run_out, part, k)
    if isinstance(part.formula, StateValue):
        return _is_out_of_reach(part, k)
    return _has_run_out(_written_out(part), k)


def _is_out_of_reach(node: Node, k: Symbol) -> Witness:
    """For a value that pays only at the end of a growing term: nobody is left to get it."""
    value = node.formula
    assert isinstance(value, StateValue)
    moving = {name for name, given in node.arguments.items() if given.has_free(k)}
    if moving != {n} or value.years_left != n or any(each.pays != 0 for each in value.family):
        return None
    chain = value.cover.chain
    left = (chain.probability(value.state, each.state).general for each in value.family)
    return _all([_never_falls(node.arguments[n], k), *(node.fill(each) ** 2 for each in left)])


def _product_has_run_out(product: Product, k: Symbol) -> Witness:
    """A product that only gains factors stays 0."""
    body, index, lower, upper = binder_parts(product)
    factors = Mul.make_args(factor_terms(body))
    chances = Mul(*(each for each in factors if each.has_free(index) and not each.has_free(k, i)))
    if chances == 1 or not (upper - lower).has_free(k):
        return None
    so_far = Product(chances**2, (index, lower, upper))
    return _all([_never_falls(upper, k), _never_falls(-lower, k), so_far])


def _sum_has_run_out(total: Sum, k: Symbol) -> Witness:
    body, index, lower, upper = binder_parts(total)
    if upper == oo and not lower.has_free(k):
        # Counted from k, as in the sum of npx(x, k + m) over m.
        body, lower = substitute(body, {index: index - k}), lower + k
    steady = Mul(*(each for each in Mul.make_args(body) if not each.has_free(k)))
    tail = _is_zero(steady, index)
    found = [_at(tail, index, lower) if lower.has_free(k) else None]
    if upper != oo:
        # Each term so far is 0 for good, and so is any that joins them.
        each, joining = _is_zero(body, k), S.Zero
        if upper.has_free(k):
            each, joining = _any([each, steady**2]), _at(tail, index, upper + 1)
        found.append(_all([_for_each(each, index, lower, upper), joining]))
    rising = _all([_never_falls(lower, k), _any(found)])
    if upper == oo or not (upper - lower).has_free(k):
        return rising
    return _any([rising, _never_positive(upper - lower + 1, k)])


def _at_every_rate(rule: Callable[[Expr, Symbol], Witness], node: Node, k: Symbol) -> Witness:
    """What holds of a quantity whatever its rate is, holds of its derivatives."""
    assert isinstance(node.formula, Partial)
    moved = {name: i * Dummy(real=True) for name, _ in node.formula.orders}
    if any(node.arguments[name].has_free(k) for name in moved):
        return None
    return _without_rate(rule(Node(node.formula.base, *node.args[1:]).at(moved), k))


def _without_rate(witness: Witness) -> Witness:
    if witness is None or not witness.has_free(i):
        return witness
    if witness.is_Add or witness.is_Mul:
        parts = (_without_rate(part) for part in witness.args if not part.is_number)
        return (_all if witness.is_Add else _any)(parts)
    return None


def _written_out(node: Node) -> Expr:
    formula = node.formula
    return node.fill(formula.definition if isinstance(formula, PresentValue) else unfolded(formula))


def _straightened(part: Expr, k: Symbol) -> tuple[Expr, Expr] | None:
    """With each max or min of straight lines as the line that wins, and the witness that it has."""
    if isinstance(part, KroneckerDelta):
        part = Max(0, 1 - Abs(part.args[0] - part.args[1]))
    leads: list[Expr] = []

    def winner(choice: Expr) -> Expr:
        lines = (choice.args[0], -choice.args[0]) if isinstance(choice, Abs) else choice.args
        if not choice.has_free(k) or not choice.free_symbols <= part.free_symbols:
            return choice
        sign = -1 if isinstance(choice, Min) else 1
        slopes = {line: sign * _step(line, k) for line in lines}
        if not all(slope.is_Rational for slope in slopes.values()):
            return choice
        steepest = [line for line in lines if slopes[line] == max(slopes.values())]
        start = (Min if sign < 0 else Max)(*(substitute(line, {k: S.Zero}) for line in steepest))
        best = start + sign * slopes[steepest[0]] * k
        leads.extend(Max(0, sign * (line - best)) for line in lines if line not in steepest)
        return best

    straight = part.replace(lambda each: isinstance(each, Max | Min | Abs), winner)
    return (straight, Add(*leads)) if leads else None


def _never_positive(part: Expr, k: Symbol, degree: int = _HIGHEST_DEGREE) -> Witness:
    """It is so if it is not positive now, and does not rise or keeps its sign."""
    if part.is_nonpositive:
        return S.Zero
    if part.is_positive:
        return None
    if straight := _straightened(part, k):
        return _all([straight[1], _never_positive(straight[0], k, degree)])
    late = Dummy(positive=True)
    if substitute(part, {k: late}).is_nonpositive:
        return Max(0, 1 - k)
    holds = _is_constant(part, k)
    powers = [factor for factor in Mul.make_args(part) if factor.has_free(k)]
    if holds is None and all(each.is_Pow and not each.base.has_free(k) for each in powers):
        # Such as (v - 1)·v^k, which keeps its sign.
        holds = _all(Max(0, -each.base) for each in powers)
    if holds is None and degree and not any(e.has_free(k) for e in part.atoms(Node, *BINDERS)):
        holds = _never_positive(_factored_step(part, k), k, degree - 1)
    return _all([holds, Max(0, part)])


def _never_falls(part: Expr, k: Symbol) -> Witness:
    if straight := _straightened(part, k):
        return _all([straight[1], _never_falls(straight[0], k)])
    return _never_positive(-_step(part, k), k)


def _step(part: Expr, k: Symbol) -> Expr:
    return (substitute(part, {k: k + 1}) - part).expand()


def _factored_step(part: Expr, k: Symbol) -> Expr:
    _, moving = part.as_independent(k, as_Add=True)
    ratio = (substitute(moving, {k: k + 1}) / moving).powsimp()
    return _step(part, k).factor() if ratio.has_free(k) else (ratio - 1) * moving


def _at(witness: Witness, index: Symbol, place: Expr) -> Witness:
    return None if witness is None else substitute(witness, {index: place})


def _for_each(witness: Witness, index: Symbol, lower: Expr, upper: Expr) -> Witness:
    return witness if witness in (None, 0) else Sum(witness, (index, lower, upper))


def _all(witnesses: Iterable[Witness]) -> Witness:
    found = list(witnesses)
    return None if any(each is None for each in found) else Add(*found)


def _any(witnesses: Iterable[Witness]) -> Witness:
    found = {each for each in witnesses if each is not None}
    return Mul(*found) if found else None
