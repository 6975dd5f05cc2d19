"""The sign of an expression from the ranges of its atoms, which are removed one by one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import sympy
from sympy import Add, Expr, Ge, Integral, Le, Product, S, Sum

from zinsfuss.derivations.prover.budget import spend
from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import is_entry
from zinsfuss.derivations.prover.ordering.bounds import (
    End,
    Range,
    Reasons,
    at_these_ages,
    elimination_order,
    first_found,
    over_range,
    ranges,
    together,
)
from zinsfuss.derivations.prover.rewriting.algebra import coefficients, ratio, unknowns
from zinsfuss.derivations.prover.rewriting.normal import (
    LOOPS,
    inside,
    is_positive_base,
    length,
    normal,
)
from zinsfuss.derivations.prover.search import Search
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.substitution import binder_parts, substitute

_DEEPEST = 60


class Signs:
    """Shows that a normal form is at least 0 or, if `strict`, above it."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._tried: dict[tuple[Expr, Context, bool], Reasons] = {}
        self._depth = 0
        self._cut_short = 0

    def is_nonzero(self, expression: Expr, context: Context) -> bool:
        return bool(self.sign_of([(expression, 1)], context, strict=True)[0])

    def holds(self, expression: Expr, context: Context, strict: bool) -> Reasons:
        spend()
        if expression.is_Rational:
            return [] if expression > 0 or (expression == 0 and not strict) else None
        key = expression, context, strict
        if key in self._tried:
            return self._tried[key]
        if self._depth == _DEEPEST:
            self._cut_short += 1
            return None
        self._tried[key], cuts = None, self._cut_short
        self._depth += 1
        try:
            reasons = self._tried[key] = self._quotient(expression, context, strict)
        except ZeroDivisionError:
            return None
        finally:
            self._depth -= 1
        # A search that hit a limit may succeed from a shallower start.
        if reasons is None and self._cut_short > cuts:
            del self._tried[key]
        return reasons

    def sign_of(
        self, powers: Iterable[tuple[Expr, int]], context: Context, strict: bool
    ) -> tuple[int, Reasons]:
        """The sign of a product, or 0 if it is not known."""
        total, reasons = 1, together()
        for factor, count in powers:
            if count % 2 == 0 and not strict:
                continue
            for sign in (1, -1):
                if (
                    found := self.holds((sign * factor).expand(deep=False), context, strict)
                ) is not None:
                    total, reasons = total * sign**count, together(reasons, found)
                    break
            else:
                return 0, None
        return total, reasons

    def _quotient(self, expression: Expr, context: Context, strict: bool) -> Reasons:
        quotient = self.search.ratio(expression, context)
        sign, reasons = self.sign_of(quotient.denominators.items(), context, strict=False)
        if not sign:
            return None
        numerator = sign * quotient.numerator
        if numerator.is_ground:
            return together(reasons, self.holds(numerator.as_expr(), context, strict))
        content, factors = numerator.factor_list() if len(numerator) <= 60 else (1, [])
        if sum(count for _, count in factors) > 1:
            powers = [(factor.as_expr(), count) for factor, count in factors]
            sign, of_factors = self.sign_of(powers, context, strict)
            if sign * content > 0:
                return together(reasons, of_factors)
        return together(reasons, self._polynomial(numerator.as_expr(), context, strict))

    def _polynomial(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        ways = (self._by_ranges, self._by_summands)
        return first_found(way(polynomial, context, strict) for way in ways)

    def _by_ranges(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        present = unknowns(ratio(polynomial).numerator)
        atom = min(present, key=elimination_order)
        if atom.is_Symbol or is_entry(atom):
            extents = ranges(atom, at_these_ages(context, present))
            return first_found(over_range(polynomial, atom, e, strict, self.holds) for e in extents)
        if isinstance(atom, Node) and polynomial in (atom, -atom):
            return None
        return first_found(
            together(reasons, over_range(polynomial, atom, extent, strict, self.holds))
            for extent, reasons in self._compound_range(atom, context, strict)
        )

    def _compound_range(
        self, atom: Expr, context: Context, strict: bool
    ) -> Iterator[tuple[Range, Reasons]]:
        one = End(S.One)
        if atom.is_Pow and is_positive_base(atom.base):
            growth, _ = self.sign_of([(atom.base - 1, 1), (atom.exp, 1)], context, strict=False)
            lower = one if growth > 0 else End(S.Zero, is_open=True)
            yield Range(lower, one if growth < 0 else None, context), []
            return
        if isinstance(atom, sympy.Max | sympy.Min):
            for end in map(End, atom.args):
                is_max = isinstance(atom, sympy.Max)
                yield Range(end if is_max else None, None if is_max else end, context), []
            return
        if isinstance(atom, sympy.log) and is_positive_base(inside_log := atom.args[0]):
            yield Range(End(1 - 1 / inside_log), End(inside_log - 1), context), []
        inner, within = _signed_like(atom, context)
        if inner is None:
            return
        is_strict = strict and isinstance(atom, Node | sympy.log) and self.is_nonzero(inner, within)
        sign, reasons = self.sign_of([(inner, 1)], within, is_strict)
        zero = End(S.Zero, is_strict)
        if isinstance(atom, Product):
            at_most_one = self.holds(1 - inner, within, False)
            if sign > 0:
                yield Range(zero, None if at_most_one is None else one, context), reasons
        elif sign:
            yield Range(zero, None, context) if sign > 0 else Range(None, zero, context), reasons

    def _by_summands(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        """Join sums of one length, and what stands beside them, into one sum."""
        parts = coefficients(ratio(polynomial).numerator, lambda atom: isinstance(atom, Sum))
        sums = [atom for atom in parts if atom != 1]
        if not sums or not all(isinstance(atom, Sum) for atom in sums):
            return None
        count = length(sums[0])
        needs_terms = strict or S.One in parts
        if any(length(atom) != count for atom in sums) or (
            needs_terms and not (count.is_integer and context.knows(count - 1))
        ):
            return None
        _, counter, within = inside(sums[0], context)
        summands = {
            atom: substitute(atom.function, {binder_parts(atom)[1]: counter}) for atom in sums
        }
        joined = Add(
            *(part.as_expr() * summands.get(atom, 1 / count) for atom, part in parts.items())
        )
        return self.holds(normal(joined, within), within, strict)


def _signed_like(atom: Expr, context: Context) -> tuple[Expr | None, Context]:
    """An expression whose sign, where it has one throughout, is that of the atom."""
    if isinstance(atom, Node):
        return atom, context
    if isinstance(atom, LOOPS):
        body, _, within = inside(atom, context)
        return normal(body, within), within
    if isinstance(atom, Integral):
        body, variable, lower, upper = binder_parts(atom)
        between = {Ge(variable, lower), Le(variable, upper)}
        is_forward = (upper - lower).is_nonnegative
        return body if is_forward else None, replace(context, orders=context.orders | between)
    if isinstance(atom, sympy.log):
        return atom.args[0] - 1, context
    is_root = atom.is_Pow and atom.exp.is_Rational
    return S.One if is_root or isinstance(atom, sympy.Abs | sympy.exp) else None, context
