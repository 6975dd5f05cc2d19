"""Valuing a quantity when the rate is no number, but a Taylor model or a power of v."""

from decimal import localcontext
from fractions import Fraction
from typing import Any

from sympy import Expr, oo

from zinsfuss.derivations.arguments import Scope, Term
from zinsfuss.derivations.evaluation import Evaluator
from zinsfuss.formulas.core.differentiation import Recursion, unfolded
from zinsfuss.formulas.core.nodes import Column, Formula, Partial
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.decimals import decimal_context

# The rates of a law, or those that a file implies, are taken to this many digits.
_ENTRIES = decimal_context(90)


class RecursiveEvaluator(Evaluator):
    """Runs recursions instead of defining sums, since each operation is dear. Tables stay exact."""

    def __init__(self, valuation: Valuation) -> None:
        def lookup(column: Column, age: int, born: int) -> Fraction:
            with localcontext(_ENTRIES):
                return Fraction(valuation.entry(column, age, born))

        super().__init__(lookup, valuation.last_entry, valuation.birth_year is not None)

    def number(self, value: Any) -> Any:
        return Fraction(value) if isinstance(value, int) else value

    def constant(self, closed_form: Expr) -> Any:
        raise FormulaError(f"{closed_form} cannot be followed as a function of the rate")

    def _build_function(self, formula: Formula) -> Term:
        value, own = formula.base if isinstance(formula, Partial) else formula, unfolded(formula)
        if not isinstance(value, PresentValue) or not isinstance(own, Recursion):
            return super()._build_function(formula)
        names, after = self._names(value), self._moving_on(value)
        step, final, stays = (
            self._term(part, names) for part in (own.step, own.final, value.stays)
        )
        years_left = None if own.years_left == oo else self._argument(own.years_left, names)
        known: dict[Scope, Any] = {}
        self._forgetters.append(known.clear)

        def backward(wanted: Scope) -> Any:
            # From the far end, since a table may be longer than Python's limit on recursion.
            scope, pending = wanted, []
            while scope not in known and (years_left is None or years_left(scope) > 0):
                pending.append(scope)
                if not stays(scope):
                    break
                scope = after(scope, 1)
            for scope in reversed(pending):
                known[scope] = step(scope)
            return known[wanted] if wanted in known else final(wanted)

        return backward
