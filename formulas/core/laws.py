"""Columns replaced by expressions in the age, such as de Moivre's qg = 1/(w − x)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import sympy
from sympy import Add, Dummy, Expr, Max, Min, Mul, Product, S, Sum, Symbol, factor, oo, sift

from zinsfuss.formulas.core.nodes import Column, Explicit, Node, Partial
from zinsfuss.formulas.core.present_value import PresentValue, v
from zinsfuss.formulas.core.sizes import check_size, size_in_full, years_left
from zinsfuss.formulas.core.states import StateValue
from zinsfuss.formulas.core.substitution import binder_parts, rebuilt, substitute
from zinsfuss.formulas.core.symbols import AGES, FIXED_AGES, VARIABLES, in_argument_order, n
from zinsfuss.formulas.core.writing import (
    Indices,
    Writer,
    defining_sum,
    differentiated,
    in_full,
    never_reversed,
    tidied,
    with_index,
)
from zinsfuss.formulas.errors import FormulaError

_LONGEST_LIFE = 300


def with_laws(expression: Expr, laws: Mapping[Column, Expr]) -> Expr:
    """Each formula that reads one of these columns is written out, with the law in its place.

    A life ends at the age at which its death rate is 1. If there is none, its sum is endless.

    >>> from zinsfuss.formulas import a_g, q, qg, x
    >>> with_laws(a_g(x), {qg: q})
    (i + 1)/(i + q)
    """
    for column, law in laws.items():
        _check_law(column, law)

    @cache
    def write(part: Expr) -> Expr:
        part = rebuilt(part, write)
        if isinstance(part, Sum):
            return _up_to_its_last_term(part)
        if not isinstance(part, Node):
            return part
        formula = part.formula
        if isinstance(formula, Column) and formula in laws:
            return substitute(laws[formula], part.arguments)
        if laws.keys().isdisjoint(formula.uses):
            return tidied(part)
        if isinstance(formula, Partial):
            return differentiated(part, write)
        if isinstance(formula, Explicit):
            return write(part.fill(formula.expression))
        if isinstance(formula, StateValue):
            return _with_laws_inside(part, write)
        assert isinstance(formula, PresentValue)
        if not years_left(part).is_Integer:
            now, later = (
                [write(part.fill(substitute(e, at))) for e in (formula.pays, v * formula.stays)]
                for at in ({}, formula.after(Dummy(integer=True)))
            )
            if now == later:
                return _geometric_series(part, now[0], now[1], write)
        return write(defining_sum(part))

    written = write(expression)
    check_size(size_in_full(written), "leave the ages or the term as symbols")
    return _finished(written, frozenset(), is_outermost=True)


def _with_laws_inside(node: Node, write: Writer) -> Expr:
    """Several states have no sum of products, so the result is the value in a model on the laws."""
    value = node.formula
    assert isinstance(value, StateValue)
    cover = value.cover.with_parts(write)
    symbols = {*value.parameters}.union(*(part.free_symbols for part in cover.parts.values()))
    changed = replace(cover, parameters=in_argument_order(symbols))[value.state]
    return changed.general.at(node.arguments)


def _check_law(column: Column, law: Expr) -> None:
    (age,) = column.parameters
    if law.has(*AGES) and not law.has(age):
        raise FormulaError(f"write {column.id} as an expression in {age}, whoever's age that is")
    if column.is_probability and law.is_number and not 0 <= law <= 1:
        raise FormulaError(f"{column.id} is a probability, and cannot be {law}")
    if column.is_age and not law.is_integer:
        raise FormulaError(f"{column.id} is an age, and must be a whole number, not {law}")


def _geometric_series(node: Node, pays: Expr, ratio: Expr, write: Writer) -> Expr:
    """The closed form of a value that pays the same each year, discounted by a fixed `ratio`."""
    value, ratio, left = node.formula, in_full(ratio), years_left(node)
    assert isinstance(value, PresentValue)
    if left == oo:
        if ratio.is_number and abs(ratio) >= 1:
            raise FormulaError(f"{node} is infinite: a year is worth {ratio} times the one before")
        return pays * factor(1 / (1 - ratio))
    years = never_reversed(S.One, left)
    final = write(node.fill(substitute(value.final, value.after(years))))
    annuity = years if ratio == 1 else (1 - ratio**years) * factor(1 / (1 - ratio))
    return pays * annuity + ratio**years * final


def _up_to_its_last_term(total: Sum) -> Expr:
    """Cut a sum off where nobody is left alive.

    Past that age a law means nothing: de Moivre's 1/(w − x) turns negative after w.
    """
    body, counter, lower, upper = binder_parts(total)
    factors, ends = [], []
    for part in Mul.make_args(body):
        if isinstance(part, Product) and (zero := _first_zero(part)) is not None:
            # The product is 0 once its upper limit has reached the factor that is.
            if not (ahead := binder_parts(part)[3] - counter).has(counter):
                ends.append(zero - 1 - ahead)
                part = _telescoped(part)
        elif isinstance(part, Sum) and upper == oo:
            _, _, first, last = binder_parts(part)
            if not (first - counter).has(counter) and not last.has(counter, oo):
                ends.append(last - first + counter)
        factors.append(part)
    if not ends:
        return total
    plain, others = sift(
        factors, lambda each: bool(each.is_rational_function(counter)), binary=True
    )
    return Sum(factor(Mul(*plain)) * Mul(*others), (counter, lower, Min(upper, *ends)))


def _first_zero(product: Product) -> Expr | None:
    """The index at which a factor falls to 0. A user's symbol in it, such as w, counts as whole."""
    body, counter, lower, _ = binder_parts(product)
    body = _without_abbreviations(body)
    bases = (
        each.base if each.is_Pow and not each.exp.is_Integer else each
        for each in Mul.make_args(body)
    )
    zeros = _falling_zeros(Mul(*(e for e in bases if e.is_rational_function(counter))), counter)
    whole = {s: Dummy(integer=True) for s in body.free_symbols - VARIABLES.keys()}
    found = [zero for zero in zeros if zero.xreplace(whole).is_integer]
    if found:
        return Min(*found)
    if any(zero.free_symbols <= {*AGES} for zero in zeros):
        raise FormulaError("a death rate passes 1 between two ages; cap it with Min(1, …)")
    if lower.is_Integer and body.has(Min, Max) and not body.has(Node, *AGES):
        places = map(S, range(lower, lower + _LONGEST_LIFE))
        return next((at for at in places if body.xreplace({counter: at}) == 0), None)
    return None


def _falling_zeros(chance: Expr, counter: Symbol) -> list[Expr]:
    """The indices at which a chance of survival comes down to 0.

    (w − k − 1)/(w − k) does at w − 1. The zero of k/(k + 1) does not count, since it rises from it.
    """

    def roots(polynomial: Expr) -> list[Expr]:
        lines = (each.as_base_exp()[0] for each in Mul.make_args(polynomial) if each.has(counter))
        slopes = ((line, line.diff(counter)) for line in lines)
        return [(counter - line / s).expand() for line, s in slopes if not s.has(counter)]

    zeros, poles = map(roots, sympy.fraction(factor(chance)))

    def falls(zero: Expr) -> bool:
        gaps = [pole - zero for pole in poles if not (pole - zero).has(*AGES)]
        signs = [-gap for gap in gaps] or [chance.diff(counter).xreplace({counter: zero})]
        return all(factor(sign).could_extract_minus_sign() for sign in signs)

    return [*filter(falls, zeros)]


def _without_abbreviations(part: Expr) -> Expr:
    is_plain = isinstance(part, Node) and not part.formula.reads_a_table
    return in_full(part) if is_plain else rebuilt(part, _without_abbreviations)


def _telescoped(product: Product) -> Expr:
    """A product in closed form, if each factor's numerator is the next one's denominator."""
    body, counter, lower, upper = binder_parts(product)
    top, bottom = sympy.fraction(factor(body))
    if (substitute(bottom, {counter: counter + 1}) - top).expand() != 0:
        return product
    return substitute(top, {counter: upper}) / substitute(bottom, {counter: lower})


def _finished(part: Expr, natural: Indices, is_outermost: bool = False) -> Expr:
    """Write out each loop of known length, and keep the limits of the others from crossing."""
    if not isinstance(part, Sum | Product):
        return rebuilt(part, lambda each: _finished(each, natural, is_outermost))
    body, counter, lower, upper = binder_parts(part)
    if isinstance(part, Product) and (zero := _first_zero(part)) is not None:
        upper = Min(upper, zero)
    if (count := upper - lower + 1).is_Integer:
        terms = (substitute(body, {counter: lower + step}) for step in range(count))
        return (Add if isinstance(part, Sum) else Mul)(*(_finished(e, natural) for e in terms))
    # The one who is valued is alive. A Max would only keep SymPy from finding a closed form.
    if not is_outermost or count.has(*FIXED_AGES, n):
        upper = never_reversed(lower, upper, natural)
    body = _finished(body, with_index(natural, counter, lower))
    if isinstance(part, Product) and not body.has(counter):
        return body ** (upper - lower + 1)
    return part.func(body, (counter, lower, upper))
