"""What the searches for equalities and inequalities share: cases, lemmas and bookkeeping."""

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

import sympy
from sympy import Eq, Expr, S, Symbol
from sympy.core.relational import Relational

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.stepping import (
    Direction,
    NeedsCase,
    Stuck,
    Year,
    write_out_year,
)
from zinsfuss.derivations.prover.proof import Step, listed, say
from zinsfuss.derivations.prover.rewriting.algebra import Ratio, ratio
from zinsfuss.derivations.prover.rewriting.normal import normal, recursion
from zinsfuss.formulas.core.nodes import Formula, Node, nodes_in
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import AGES, t, x, x_e

Prove = Callable[[Expr, Context], Step | None]

_MOST_CASES = 8


@dataclass(frozen=True)
class Lemma:
    """A theorem that rewrites a quantity, and a way to learn whether it is proved."""

    name: str
    left: Node
    right: Expr
    is_proved: Callable[[], bool]
    needs: tuple[Expr, ...] = ()
    """Whole numbers that must be at least 0."""

    def rewritten(self, node: Node, context: Context) -> Expr | None:
        """What the lemma makes of a node; the lemma has been proved while years are left."""
        if node.formula != self.left.formula:
            return None
        values: dict[Expr, Expr] = {}
        for pattern, value in zip(self.left.args[1:], node.args[1:], strict=True):
            if values.setdefault(pattern, value) != value or (
                not pattern.is_Symbol and pattern != value
            ):
                return None
        own = recursion(node)
        values = {symbol: value for symbol, value in values.items() if symbol.is_Symbol}
        result = substitute(self.right, values)
        needs = (substitute(each, values) for each in self.needs)
        in_range = own is not None and all(map(context.knows, (own.years_left, *needs)))
        return result if in_range and not normal(result, context).has(node) else None


@dataclass
class Search:
    """The state of one attempt at a proof."""

    lemmas: Sequence[Lemma] = ()
    fails_on_a_sample: Callable[[Relational, Context], bool] = lambda *_: False
    """Saves the search from false guesses; no proof rests on it."""
    denominators: dict[Expr, Context] = field(default_factory=dict)
    """All that has been divided by, for the list of assumptions."""
    numbers: Iterator[int] = field(default_factory=lambda: count(1))

    def ratio(self, expression: Expr, context: Context, year: Year | None = None) -> Ratio:
        result = ratio(expression)
        for factor in result.denominators:
            self.denominators.setdefault(year.as_written(factor) if year else factor, context)
        return result

    def goal_name(self) -> sympy.FunctionClass:
        number = next(self.numbers)
        return sympy.Function("G" if number == 1 else f"G{number}")

    def with_lemmas(
        self, expression: Expr, context: Context, keeping: Container[Formula] = ()
    ) -> tuple[Expr, list[Lemma]]:
        """Rewrite all quantities that a lemma speaks of. The latest lemma goes first."""
        used: list[Lemma] = []
        present = expression.atoms(Formula)
        for lemma in reversed(self.lemmas):
            if lemma.left.formula in keeping or lemma.left.formula not in present:
                continue
            changes = {node: lemma.rewritten(node, context) for node in nodes_in(expression)}
            changes = {node: value for node, value in changes.items() if value is not None}
            if changes and lemma.is_proved():
                expression = normal(expression.xreplace(changes), context)
                present = expression.atoms(Formula)
                used.append(lemma)
        return expression, used


def cite(lemmas: list[Lemma]) -> list[Step]:
    statements = ((lemma.name, Eq(lemma.left, lemma.right, evaluate=False)) for lemma in lemmas)
    return [say(f"By {name}, ", statement, ".") for name, statement in statements]


def year_and_cases(
    expression: Expr, direction: Direction, context: Context, prove: Prove
) -> tuple[Year, list[Step], Context]:
    """Write out a year. Where none may be left, that is a base case, and is proved first."""
    cases: list[Step] = []
    while True:
        try:
            return write_out_year(normal(expression, context), direction, context), cases, context
        except NeedsCase as case:
            years = case.years
        if len(cases) == _MOST_CASES or not years.is_integer:
            raise Stuck
        cases.append(_no_year_left(expression, years, context, prove))
        context = context.given(years - 1)


def by_cases(expression: Expr, context: Context, prove: Prove) -> Step | None:
    """Take each side of a Min or Max of whole numbers in turn."""
    choices = (each for each in expression.atoms(sympy.Min, sympy.Max) if len(each.args) == 2)
    gaps = [(each.args[0] - each.args[1]).expand() for each in choices]
    plain = (gap for gap in gaps if gap.is_integer and not gap.has(Node, sympy.Min, sympy.Max))
    gap = min((gap for gap in plain if not gap.has(sympy.Dummy)), key=str, default=None)
    if gap is None or context.knows(gap) or context.knows(-gap):
        return None
    # Where one side has a single value, that value becomes a case.
    gap = -gap if context.knows(1 - gap) else gap
    cases = []
    for at_most_zero in (gap + 1, -gap):
        conditions, proof = _where(at_most_zero, expression, context, prove)
        if proof is None:
            return None
        cases.append(say("Case ", *listed(conditions), ":", because=[proof]))
    return say("There are two cases.", because=cases)


def _no_year_left(expression: Expr, years: Expr, context: Context, prove: Prove) -> Step:
    conditions, proof = _where(years, expression, context, prove)
    if proof is None:
        raise Stuck
    return say("Base case ", *listed(conditions), ", where no year is left:", because=[proof])


def _where(
    at_most_zero: Expr, expression: Expr, context: Context, prove: Prove
) -> tuple[list[Relational], Step | None]:
    """A case as a reader would state it, and the proof there."""
    context = context.given(-at_most_zero)
    conditions: list[Relational] = []
    while pinned := _pinned(context, at_most_zero):
        conditions.append(_by_age(*pinned))
        values = dict([pinned])
        context, expression = context.substituted(values), substitute(expression, values)
        at_most_zero = substitute(at_most_zero, values).expand()
    proof = prove(expression, context) if context.is_possible else say("This cannot occur.")
    return conditions or [sympy.Le(at_most_zero, S.Zero, evaluate=False)], proof


def _by_age(symbol: Symbol, value: Expr) -> Relational:
    """x = z − 1 reads better than z = x + 1."""
    sides = (x, symbol + x - value) if value.coeff(x) == 1 else (symbol, value)
    return Eq(*sides, evaluate=False)


def _pinned(context: Context, first: Expr) -> tuple[Symbol, Expr] | None:
    """A symbol and the one value that the facts leave it."""
    for fact in (first, *sorted(context.facts, key=str)):
        solvable = [s for s in fact.free_symbols - {t} if abs(fact.coeff(s)) == 1]
        if solvable and not fact.has(Node) and context.knows(fact) and context.knows(-fact):
            symbol = max(solvable, key=lambda s: (s != x_e, s not in AGES, str(s)))
            value = (symbol - fact / fact.coeff(symbol)).expand()
            if not value.has(symbol):
                return symbol, value
    return None
