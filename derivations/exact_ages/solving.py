"""What every evaluator does with forward equations, whatever its arithmetic and its solver."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from sympy import Expr, S, Symbol

from zinsfuss.derivations.arguments import Names, Scope, Term, canonical
from zinsfuss.derivations.evaluation import Evaluator
from zinsfuss.derivations.exact_ages.equations import (
    COMPONENT,
    ELAPSED,
    END_AGE,
    ForwardEquations,
    Horizon,
    NotProvided,
    Provided,
    is_a_solution,
)
from zinsfuss.derivations.exact_ages.horizons import CutOff, OneYear, cut_off
from zinsfuss.derivations.exact_ages.integrals import discounting_written_out
from zinsfuss.derivations.exact_ages.spans import SmoothSpan, Unsolvable, spans_of
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import birth_years
from zinsfuss.formulas.core.nodes import Node, Partial, columns_in, formulas_in
from zinsfuss.formulas.core.symbols import is_life
from zinsfuss.formulas.errors import FormulaError

_FEW_STEPS = 4
_LONGEST_TABLE = 200


class SolvedStretch(NamedTuple):
    ends: list[Any]
    """Each component at the end. A state in which nobody can be has a plain 0."""
    steps: list[Any]
    """The solver's record of each step, from which it integrates."""


Weighted = list[tuple[Any, SolvedStretch]]


class SolvingEvaluator(Evaluator):
    """A subclass supplies the solver."""

    _cut_digits = 18
    """What the cut of a lifelong value leaves out is smaller than the value by so many digits."""

    @abstractmethod
    def _solve(self, states: Sequence[str], streams: int, spans: tuple[SmoothSpan, ...]) -> Any:
        """The `SolvedStretch` for someone who starts in the first state."""

    @abstractmethod
    def _as_fraction(self, value: Any) -> Fraction: ...

    @abstractmethod
    def _nudge(self, value: Fraction) -> Fraction:
        """The step of a difference quotient at this value of a parameter."""

    @abstractmethod
    def _combined(self, terms: list[tuple[Any, Any]]) -> Any:
        """A sum of the solver's numbers, each after its weight, as a number of this evaluator."""

    def _build_term(self, expression: Expr, names: Names) -> Term:
        if is_a_solution(expression):
            solved = self._solutions(expression, names)
            at = self._argument(expression.arguments[COMPONENT], names)
            return lambda scope: self._combined([(w, e.ends[at(scope)]) for w, e in solved(scope)])
        if isinstance(expression, Horizon):
            return self._horizon(expression, names)
        if isinstance(expression, Provided):
            return provided(self._term(expression.args[0], names), expression)
        return super()._build_term(expression, names)

    def _solutions(self, node: Node, names: Names) -> Callable[[Scope], Weighted]:
        """The solution with the weight 1, or for a derivative, the two of a difference quotient."""
        formula, arguments = node.formula, self._scope_of(node, names)
        if not isinstance(formula, Partial):
            return lambda scope: [(1, self._solved(formula, arguments(scope)))]
        ((parameter, order), *others), equations = formula.orders, formula.base
        if others or order > 1:
            raise FormulaError(
                f"{equations.id} has only first derivatives in what its intensities and amounts "
                "depend on"
            )
        at = equations.parameters.index(parameter)

        def quotient(scope: Scope) -> Weighted:
            own = arguments(scope)
            step = self._nudge(Fraction(own[at]))
            # At the value itself an intensity may be 0, which would change the solver's steps.
            near = ((*own[:at], own[at] + count * step, *own[at + 1 :]) for count in (1, 2))
            before, after = (self._solved(equations, each) for each in near)
            return [(-1 / step, before), (1 / step, after)]

        return quotient

    def _scope_of(self, node: Node, names: Names) -> Term:
        """The exact values that a node hands to its equations. All components share them."""
        born = birth_years(node).values() if self._by_birth_year else ()
        given = [self._argument(e, names) for e in (*node.at({COMPONENT: S.Zero}).args[1:], *born)]

        def exactly(value: Any) -> Any:
            return value if isinstance(value, int | Fraction) else self._as_fraction(value)

        return lambda scope: tuple([canonical(exactly(each(scope))) for each in given])

    @cached_property
    def _solved(self) -> Callable[[ForwardEquations, Scope], SolvedStretch]:
        exact = cache(self._argument)

        @cache
        def solved_or_error(equations: ForwardEquations, scope: Scope) -> SolvedStretch | str:
            names = self._names(equations)
            spans = tuple(spans_of(equations, names, scope, exact))
            try:
                return self._solve(equations.states, len(equations.streams), spans)
            except Unsolvable as fault:
                ages = [exact(each, names)(scope) for each in equations.exact_ages]
                return f"in {equations.model}, {_in_words(ages, *fault.args)}"

        def solved(equations: ForwardEquations, scope: Scope) -> SolvedStretch:
            if isinstance(found := solved_or_error(equations, scope), str):
                raise FormulaError(found)
            return found

        return solved

    def _horizon(self, horizon: Horizon, names: Names) -> Term:
        stream, age, *years = horizon.args
        now, equations = self._argument(age, names), tuple(each.formula for each in years)
        scopes = [self._scope_of(each, names) for each in years]

        def found(scope: Scope) -> Any:
            cut = self._cut_off(equations, tuple(each(scope) for each in scopes), now(scope))
            if stream == END_AGE:
                return now(scope) + cut.years
            return self.number(Fraction(cut.lowest_forces[stream]))

        return found

    @cached_property
    def _cut_off(self) -> Callable[[tuple[ForwardEquations, ...], tuple[Scope, ...], int], CutOff]:
        return cache(self._new_cut_off)

    def _new_cut_off(
        self, family: tuple[ForwardEquations, ...], scopes: tuple[Scope, ...], age: int
    ) -> CutOff:
        starts = {e.states[0]: (e, scope) for e, scope in zip(family, scopes, strict=True)}

        def year(later: int, state: str) -> OneYear:
            equations, scope = starts[state]
            named = zip(self._names(equations), scope, strict=True)
            then = tuple(now + later if is_life(name) else now for name, now in named)
            ends, steps = self._solved(equations, then)
            chances = {to: abs(float(e)) for to, e in zip(equations.states, ends, strict=False)}
            return OneYear(chances, [*map(float, ends[len(chances) :])], len(steps) <= _FEW_STEPS)

        # If a table ends the value soon, nothing need be cut off.
        has_a_table = any(each.is_mortality for each in columns_in(*family))
        least = min(self._last_age + 1 - age, _LONGEST_TABLE) if has_a_table else 0
        return cut_off(year, [*starts], age, self._cut_digits, least)


def provided(margin: Term, proviso: Provided) -> Term:
    def checked(scope: Scope) -> int:
        if not margin(scope) > 0:
            raise NotProvided(proviso.args[1].name)
        return 1

    return checked


def component_of(node: Node) -> int:
    return int(node.arguments[COMPONENT])


@lru_cache(maxsize=1000)
def by_solution(integrand: Expr, time: Symbol) -> tuple[tuple[Node, Expr], ...]:
    """Each solution at the `time` in an integrand, with its factor. The integrand is their sum."""
    if not has_equations(integrand):
        return ()
    integrand = discounting_written_out(integrand, time)
    nodes = [e for e in integrand.atoms(Node) if is_a_solution(e) and e.arguments[ELAPSED] == time]
    none = dict.fromkeys(nodes, S.Zero)
    return tuple((each, integrand.xreplace(none | {each: S.One})) for each in nodes)


@lru_cache(maxsize=1000)
def has_equations(expression: Expr) -> bool:
    return any(isinstance(each, ForwardEquations) for each in formulas_in(expression))


def _in_words(ages: list[Any], key: Any, is_amount: bool, time: Fraction, problem: str) -> str:
    place = f"in {key}" if isinstance(key, str) else f"of going from {key[0]} to {key[1]}"
    then = " and ".join(f"{float(age + time):.8g}" for age in ages)
    when = f"at age {then}" if ages else "at every age"
    return f"{when}, the {'amount' if is_amount else 'intensity'} {place} {problem}"
