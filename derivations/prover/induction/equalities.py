"""Proofs that an expression is 0 for all tables.

Write out one year. This year's table entries are free, so the expression is 0 if each of its
coefficients in them is. Each coefficient is a goal about next year. It is either a combination of
the goals so far, which the induction hypothesis covers, or it joins them. The goals have bounded
degree in finitely many atoms, so this ends; the quantities of the induction find themselves.
"""

from dataclasses import dataclass, field

from sympy import Add, Eq, Expr, S, UnevaluatedExpr
from sympy.polys.rings import PolyElement

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import all_ages, horizons
from zinsfuss.derivations.prover.induction.generalising import General, for_any_age, for_any_term
from zinsfuss.derivations.prover.induction.stepping import Direction, Stuck, Year, directions
from zinsfuss.derivations.prover.induction.table_end import at_table_end
from zinsfuss.derivations.prover.proof import Step, equation, listed, say, tidy
from zinsfuss.derivations.prover.rewriting.algebra import (
    coefficients,
    ratio,
    without_common_factors,
)
from zinsfuss.derivations.prover.rewriting.aligning import aligned
from zinsfuss.derivations.prover.rewriting.closed_forms import closed
from zinsfuss.derivations.prover.rewriting.normal import normal
from zinsfuss.derivations.prover.rewriting.span import Space, Vector, expression_of
from zinsfuss.derivations.prover.search import Search, by_cases, cite, year_and_cases
from zinsfuss.formulas.core.nodes import nodes_in
from zinsfuss.formulas.core.symbols import i, t

_DEEPEST = 12
_MOST_GOALS = 400
_MOST_DIRECTIONS = 3
# A shorter term is written out year by year.
_LONG_TERM = 4


def _has_quotient_of_values(expression: Expr) -> bool:
    return any(horizons(factor) for factor in ratio(expression).denominators)


class Equalities:
    """Proves expressions to be 0, and remembers what it has tried."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self._tried: dict[tuple[Expr, Context], Step | None] = {}
        self._depth = 0

    def prove(self, expression: Expr, context: Context) -> Step | None:
        key = expression, context
        if key not in self._tried and self._depth < _DEEPEST:
            # A goal that meets itself here has made no progress.
            self._tried[key] = None
            self._depth += 1
            try:
                self._tried[key] = self._prove(expression, context)
            except ZeroDivisionError:
                pass
            finally:
                self._depth -= 1
        return self._tried.get(key)

    def _prove(self, stated: Expr, context: Context) -> Step | None:
        expression = normal(stated, context)
        if not self.search.ratio(expression, context).numerator:
            return say("With the definitions written out, all terms cancel.")
        rewritten, used = aligned(expression, context)
        if used and not ratio(rewritten).numerator:
            return say("All terms cancel, once these are written out:", because=used)
        summed = expression if all_ages(expression) else closed(expression, context)
        if not (closed_form := ratio(summed)).numerator:
            gaps = (
                closed_form.denominators.keys() - ratio(expression).denominators.keys() - {t, 1 + i}
            )
            return say(
                "With the sums in partial fractions or in closed form, all terms cancel.",
                " Where those divide by 0, it follows by continuity." * bool(gaps),
            )
        # A claim itself gets a proof of its own if it can. Lemmas come first further in, and
        # for quotients, whose induction needs many goals.
        ways = [self._by_induction, self._by_lemmas, self._for_any_age]
        if self._depth > 1 or _has_quotient_of_values(expression):
            ways.insert(0, ways.pop(1))
        ways[:0] = self._by_cases, self._for_any_term
        return next(filter(None, (way(stated, expression, context) for way in ways)), None)

    def _by_cases(self, _: Expr, expression: Expr, context: Context) -> Step | None:
        return by_cases(expression, context, self.prove)

    def _by_lemmas(self, _: Expr, expression: Expr, context: Context) -> Step | None:
        rewritten, used = self.search.with_lemmas(expression, context)
        proof = self.prove(rewritten, context) if used else None
        return proof and say("Known results apply.", because=[*cite(used), proof])

    def _for_any_age(self, _: Expr, expression: Expr, context: Context) -> Step | None:
        return self._in_general(for_any_age(expression, context))

    def _for_any_term(self, _: Expr, expression: Expr, context: Context) -> Step | None:
        case = for_any_term(expression, context, _LONG_TERM)
        if case and self.search.fails_on_a_sample(
            Eq(case.expression, 0, evaluate=False), case.context
        ):
            return None
        return self._in_general(case)

    def _in_general(self, case: General | None) -> Step | None:
        proof = None if case is None else self.prove(case.expression, case.context)
        if case is None or proof is None:
            return None
        opening = "It holds with any ", case.symbol, " in place of ", case.special, ":"
        return say(*opening, because=[proof])

    def _by_induction(self, stated: Expr, expression: Expr, context: Context) -> Step | None:
        polynomial = self.search.ratio(expression, context).numerator
        for direction in directions(polynomial.as_expr())[:_MOST_DIRECTIONS]:
            try:
                return _Induction(self, direction, Space(expression)).prove(stated, context)
            except Stuck:
                continue
        return None


@dataclass(eq=False)
class _Goal:
    name: Expr
    vector: Vector
    context: Context
    shown: Expr
    scale: Expr
    """`shown` is `scale` times the vector."""
    cases: list[Step] = field(default_factory=list)
    step: list[Step] = field(default_factory=list)
    runs_out: bool = False
    rests_on: set["_Goal"] = field(default_factory=set)

    def definition(self) -> Eq:
        terms = (tidy(term) if term.has(1 + i) else term for term in Add.make_args(self.shown))
        return Eq(self.name, Add(*terms), evaluate=False)

    @property
    def is_hypothesis(self) -> bool:
        """Whether its proof comes back to it in a later year."""
        reached: set[_Goal] = set()
        newest = self.rests_on
        while newest and self not in newest:
            reached |= newest
            newest = {goal for each in newest for goal in each.rests_on} - reached
        return bool(newest)


class _Induction:
    """One induction, on all the goals that turn up, at once."""

    def __init__(self, equalities: Equalities, direction: Direction, space: Space) -> None:
        self._equalities, self._search = equalities, equalities.search
        self._direction, self._space = direction, space
        self._goals: list[_Goal] = []

    def prove(self, stated: Expr, context: Context) -> Step:
        quotient = self._search.ratio(normal(stated, context), context)
        scaled = self._space.scaled(quotient.numerator)
        scale = scaled.factor / quotient.denominator
        if all_ages(scale):
            stated, scale = stated * quotient.denominator, scaled.factor
        self._add(scaled.vector, context, stated, scale)
        for goal in self._goals:
            self._step(goal)
        # Every chain of steps ends: its years run out, or it passes the end of the table.
        for goal in self._goals:
            if goal.is_hypothesis and not goal.runs_out:
                goal.cases.append(self._table_end(goal))
        return self._written_up()

    def _add(self, vector: Vector, context: Context, shown: Expr, scale: Expr) -> _Goal:
        if len(self._goals) == _MOST_GOALS:
            raise Stuck
        name = self._search.goal_name()(*(symbol for symbol, _ in self._direction.steps))
        self._goals.append(_Goal(name, vector, context, shown, scale))
        return self._goals[-1]

    def _step(self, goal: _Goal) -> None:
        year, goal.cases, context = year_and_cases(
            expression_of(goal.vector), self._direction, goal.context, self._equalities.prove
        )
        goal.runs_out = self._direction.runs_out(context)
        own = {node.formula for each in self._goals for node in nodes_in(each.shown)}
        own |= {node.formula for node in nodes_in(expression_of(goal.vector))}
        rewritten, lemmas = self._search.with_lemmas(year.expression, year.context, keeping=own)
        quotient = without_common_factors(self._search.ratio(rewritten, context, year))
        terms, asides = [], dict[Expr, Step]()
        for entries, coefficient in coefficients(quotient.numerator, year.is_past).items():
            for weight, value in self._next_year(goal, coefficient, year, asides):
                terms.append((entries * weight, value))

        def in_next_years_goals() -> Expr:
            factor = goal.scale / year.as_written(quotient.denominator)
            weights: dict[Expr, Expr] = {}
            for weight, value in terms:
                weights[value] = weights.get(value, S.Zero) + year.as_written(weight)
            total = Add(*(tidy(factor * weight) * value for value, weight in weights.items()))
            return Eq(goal.name, total, evaluate=False)

        recursions = [say(Eq(*pair, evaluate=False)) for pair in year.unfolded.items()]
        result = say("So ", in_next_years_goals, ".", because=asides.values())
        goal.step = [*recursions, *cite(lemmas), result]

    def _next_year(
        self, goal: _Goal, coefficient: PolyElement, year: Year, asides: dict[Expr, Step]
    ) -> list[tuple[Expr, Expr]]:
        """A coefficient as a weighted sum of things that are, or will be, shown to be 0."""
        scaled = self._space.scaled(coefficient)
        expression = expression_of(scaled.vector)
        context = year.context_for(expression)
        if not self._moves_on(expression):
            return [(scaled.factor, self._aside(expression, context, year, asides))]
        usable = [each for each in self._goals if context.covers(each.context)]
        weights = self._space.combination(scaled.vector, [each.vector for each in usable])
        if weights is None:
            usable, weights = [self._add(scaled.vector, context, expression, S.One)], {0: S.One}
        goal.rests_on |= {usable[place] for place in weights}
        return [
            (scaled.factor * weight / usable[place].scale, year.as_written(usable[place].name))
            for place, weight in weights.items()
        ]

    def _moves_on(self, expression: Expr) -> bool:
        moving = all_ages(expression) | horizons(expression)
        return any(self._direction.change(value) != 0 for value in moving)

    def _aside(
        self, expression: Expr, context: Context, year: Year, asides: dict[Expr, Step]
    ) -> Expr:
        """Prove a goal that this induction does not move."""
        if expression not in asides:
            proof = self._equalities.prove(expression, context)
            if proof is None:
                raise Stuck
            is_zero = Eq(year.as_written(expression), 0, evaluate=False)
            asides[expression] = say("Here ", is_zero, ":", because=[proof])
        return UnevaluatedExpr(year.as_written(expression))

    def _table_end(self, goal: _Goal) -> Step:
        expression, values = at_table_end(expression_of(goal.vector), self._direction, goal.context)
        proof = self._equalities.prove(expression, goal.context)
        if proof is None:
            raise Stuck
        there = listed(equation(atom, value) for atom, value in values.items())
        return say("Base case, at the end of the table: ", *there, ".", because=[proof])

    def _written_up(self) -> Step:
        symbols = listed(symbol for symbol, _ in self._direction.steps)
        parts = [
            say(
                "Let ",
                goal.definition,
                ".",
                because=[*goal.cases, say("Step: write out one year.", because=goal.step)],
            )
            for goal in self._goals
        ]
        names = listed(goal.name for goal in self._goals)
        if any(goal.is_hypothesis for goal in self._goals):
            opening = ("We show that ", *names, " is 0, by backward induction on ", *symbols, ".")
            closing = [say("Next year's terms are 0 by the induction hypothesis.")]
        else:
            opening, closing = ("We show that ", *names, " is 0, year by year."), []
        if len(self._goals) > 1:
            opening = tuple(
                part.replace(" is 0", " are 0") if isinstance(part, str) else part
                for part in opening
            )
        return say(*opening, because=[*parts, *closing])
