"""Proofs that an expression is at least 0, or above it, for all tables.

In an induction step, each Bernstein coefficient in this year's table entries must be a multiple of
the hypothesis that is not negative, plus a rest whose sign can be shown.
"""

from contextlib import suppress
from dataclasses import dataclass, field

import sympy
from sympy import Add, Eq, Expr, Ge, Gt, S

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import horizons, is_entry
from zinsfuss.derivations.prover.induction.equalities import Equalities
from zinsfuss.derivations.prover.induction.generalising import for_any_age, for_any_term
from zinsfuss.derivations.prover.induction.stepping import Direction, Stuck, directions
from zinsfuss.derivations.prover.induction.table_end import at_table_end
from zinsfuss.derivations.prover.ordering.bounds import (
    Reasons,
    at_these_ages,
    elimination_order,
    first_found,
    over_range,
    ranges,
    together,
)
from zinsfuss.derivations.prover.ordering.signs import Signs
from zinsfuss.derivations.prover.proof import Step, equation, listed, say, tidy
from zinsfuss.derivations.prover.rewriting.algebra import coefficients, ratio, unknowns
from zinsfuss.derivations.prover.rewriting.aligning import split_loops
from zinsfuss.derivations.prover.rewriting.closed_forms import closed
from zinsfuss.derivations.prover.rewriting.normal import LOOPS, normal
from zinsfuss.derivations.prover.search import cite, year_and_cases
from zinsfuss.formulas.core.nodes import Node

_MOST_NESTED = 12
_MOST_DIRECTIONS = 2


def _is_recursive(atom: Expr) -> bool:
    return isinstance(atom, (Node, *LOOPS)) and not is_entry(atom)


def _recursive_atoms(expression: Expr) -> int:
    present = unknowns(ratio(expression).numerator)
    return sum(isinstance(atom, Node) and not is_entry(atom) for atom in present)


def _signed(expression: Expr, strict: bool) -> sympy.Basic:
    return (Gt if strict else Ge)(expression, 0, evaluate=False)


class Inequalities(Signs):
    """Signs, with induction for those of present values."""

    def __init__(self, equalities: Equalities) -> None:
        super().__init__(equalities.search)
        self._equalities = equalities
        self._nested = 0

    def prove(self, expression: Expr, context: Context, strict: bool) -> Step | None:
        reasons = self.holds(normal(expression, context), context, strict)
        if reasons is None:
            return None if strict else self._equalities.prove(expression, context)
        evident = (
            "Then ",
            lambda: _signed(tidy(expression), strict),
            " by the signs of its terms.",
        )
        return say(*evident, because=reasons)

    def _polynomial(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        present = unknowns(ratio(polynomial).numerator)
        if not any(_is_recursive(atom) or atom.is_Pow for atom in present):
            return super()._polynomial(polynomial, context, strict)
        if self.search.fails_on_a_sample(_signed(polynomial, strict), context):
            return None
        ways = (
            self._by_lemmas,
            self._factor_by_factor,
            super()._polynomial,
            self._split,
            self._in_general,
            self._by_induction,
            self._summed,
        )
        return first_found(way(polynomial, context, strict) for way in ways)

    def _by_induction(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        if self._nested == _MOST_NESTED:
            self._cut_short += 1
            return None
        self._nested += 1
        try:
            for direction in directions(polynomial)[:_MOST_DIRECTIONS]:
                with suppress(Stuck):
                    return [_Induction(self, direction, polynomial, context, strict).prove()]
            return None
        finally:
            self._nested -= 1

    def _by_lemmas(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        rewritten, used = self.search.with_lemmas(polynomial, context)
        if not used or _recursive_atoms(rewritten) >= _recursive_atoms(polynomial):
            return None
        return together(cite(used), self.holds(rewritten, context, strict))

    def _split(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        rewritten, used = split_loops(polynomial, context)
        return together(used, self.holds(rewritten, context, strict)) if used else None

    def _factor_by_factor(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        """a·b − c·d is (a − c)·b + c·(b − d), where a and c run over the same years."""
        terms = sorted(Add.make_args(polynomial), key=lambda term: term.could_extract_minus_sign())
        ends = sorted((end for end in horizons(polynomial) if not end.is_number), key=str)
        if len(terms) != 2 or len(ends) != 2 or not all(end.is_Symbol for end in ends):
            return None
        for end in ends:
            (a, b), (c, d) = (p.as_independent(end, as_Add=False) for p in (terms[0], -terms[1]))
            signs = ((c, False), (b, strict), (b - d, False), (a - c, strict))
            reasons = together()
            for part, is_strict in signs:
                if reasons is not None:
                    reasons = together(reasons, self.holds(part, context, is_strict))
            if reasons is not None:
                shown = (
                    _signed(tidy(a) - tidy(c), strict),
                    " and ",
                    _signed(tidy(b) - tidy(d), False),
                )
                return [say("Factor by factor, ", *shown, ":", because=reasons)]
        return None

    def _in_general(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        cases = (way(polynomial, context) for way in (for_any_age, for_any_term))
        return first_found(
            self.holds(normal(case.expression, case.context), case.context, strict)
            for case in cases
            if case is not None
        )

    def _summed(self, polynomial: Expr, context: Context, strict: bool) -> Reasons:
        summed = closed(polynomial, context)
        return self.holds(summed, context, strict) if ratio(summed - polynomial).numerator else None


@dataclass
class _Induction:
    """One induction on the sign of one polynomial."""

    signs: Inequalities
    direction: Direction
    goal: Expr
    context: Context
    strict: bool
    _pieces: list[Step] = field(default_factory=list)
    _is_hypothesis: bool = False

    def prove(self) -> Step:
        symbols = [symbol for symbol, _ in self.direction.steps]
        self._name = self.signs.search.goal_name()(*symbols)
        year, cases, context = year_and_cases(self.goal, self.direction, self.context, self._base)
        quotient = self.signs.search.ratio(year.expression, context, year)
        sign, reasons = self.signs.sign_of(quotient.denominators.items(), year.context, False)
        self._year = year
        numerator = (sign * quotient.numerator).as_expr()
        if not sign or self._this_year(numerator, year.context, self.strict) is None:
            raise Stuck
        if self._is_hypothesis and not self.direction.runs_out(context):
            cases.append(self._table_end())
        recursions = [say(Eq(*pair, evaluate=False)) for pair in year.unfolded.items()]
        weighted = say(
            "So ", self._name, " is a weighted sum, with weights that are not negative, of:",
            because=[*self._pieces, *(reasons or ())],
        )  # fmt: skip
        return say(
            "Let ", Eq(self._name, self.goal, evaluate=False), ". We show ",
            _signed(self._name, self.strict), " by backward induction on ", *listed(symbols), ".",
            because=[*cases, say("Step: write out one year.", because=[*recursions, weighted])],
        )  # fmt: skip

    def _base(self, expression: Expr, context: Context) -> Step | None:
        return self.signs.prove(normal(expression, context), context, self.strict)

    def _table_end(self) -> Step:
        expression, values = at_table_end(self.goal, self.direction, self.context)
        proof = self._base(expression, self.context)
        if proof is None:
            raise Stuck
        there = listed(equation(atom, value) for atom, value in values.items())
        return say("Base case, at the end of the table: ", *there, ".", because=[proof])

    def _this_year(self, expression: Expr, context: Context, strict: bool) -> Reasons:
        """Remove this year's table entries; what is left speaks of next year."""
        quotient = ratio(expression)
        entries = [atom for atom in unknowns(quotient.numerator) if self._year.is_past(atom)]
        if not entries or quotient.denominators:
            return self._next_year(expression, strict)
        entry, polynomial = min(entries, key=elimination_order), quotient.numerator.as_expr()
        kept = len(self._pieces)
        for extent in ranges(entry, at_these_ages(context, entries)):
            if over_range(polynomial, entry, extent, strict, self._this_year) is not None:
                return []
            del self._pieces[kept:]
        return None

    def _next_year(self, expression: Expr, strict: bool) -> Reasons:
        piece = ratio(expression)
        if not piece.numerator:
            return None if strict else []
        context = self._year.context_for(expression + self.goal)
        for multiple in [*self._multiples(expression, context), S.Zero]:
            rest = expression - multiple * self.goal
            is_positive = strict and self.strict and self.signs.is_nonzero(multiple, context)
            reasons = self.signs.holds(rest, context, strict and not is_positive)
            if reasons is not None:
                self._is_hypothesis |= multiple != 0
                self._pieces.append(self._written_up(multiple, rest, reasons))
                return []
        return None

    def _multiples(self, expression: Expr, context: Context) -> list[Expr]:
        """Multiples of the hypothesis that are not negative and cancel one of the piece's terms."""
        piece = ratio(expression)
        if piece.denominators or not context.covers(self.context):
            return []
        own = coefficients(ratio(self.goal).numerator, _is_recursive)
        new = coefficients(piece.numerator, _is_recursive)
        shared = sorted(own.keys() & new.keys() - {S.One}, key=str) or own.keys() & new.keys()
        found = dict.fromkeys(sympy.cancel(new[m].as_expr() / own[m].as_expr()) for m in shared)
        return [each for each in found if self.signs.holds(each, context, False) is not None]

    def _written_up(self, multiple: Expr, rest: Expr, reasons: list[Step]) -> Step:
        as_written = self._year.as_written

        def piece() -> Expr:
            return tidy(as_written(multiple)) * as_written(self._name) + tidy(as_written(rest))

        by = ", by the induction hypothesis and the signs of its terms" if multiple else ""
        return say(lambda: _signed(piece(), False), by, because=reasons)
