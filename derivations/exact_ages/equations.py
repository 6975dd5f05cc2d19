"""Kolmogorov's forward equations within one year of age, as a formula that knows no rate.

Someone starts in one state. Let p_j(u) be the chance of being in the state j after the time u, and
μ_jk the intensity of the move from j to k. Then p_j′ = Σ p_k·μ_kj − p_j·Σ μ_jk. If a state pays b_j
a year and a move pays c_jk, the expected amount C(u) that has been paid follows
C′ = Σ p_j·(b_j + Σ μ_jk·c_jk). Nothing is discounted here, so one solution serves all rates.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from sympy import Basic, Expr, Function, S, Symbol
from sympy.core.symbol import Str

from zinsfuss.derivations.exact_ages.parts import Time
from zinsfuss.formulas.core.entries import Implicit
from zinsfuss.formulas.core.nodes import Node, Partial
from zinsfuss.formulas.core.states import Pair, part_name
from zinsfuss.formulas.core.symbols import in_argument_order, is_life
from zinsfuss.formulas.errors import FormulaError

ELAPSED = Time("the time in a stretch", nonnegative=True)
COMPONENT = Symbol("the component of a solution", integer=True)
FATAL = Symbol("fatal at the end", real=True)
"""A term FATAL/(b − u) in an intensity counts for nothing before the time b, and then is sure."""

Amounts = Mapping[str | Pair, Expr]


@dataclass(eq=False, repr=False, kw_only=True)
class ForwardEquations(Implicit):
    """One component of the solution: the chance of one of the `states`, or what a stream has paid.

    The last two parameters are the number of that component, and the time. Intensities and amounts
    are lowered expressions in the time `ELAPSED`.
    """

    model: str
    states: tuple[str, ...]
    """Those that are followed. The first is that at the start."""
    intensities: Mapping[Pair, Expr]
    streams: tuple[Amounts, ...]
    exact_ages: tuple[Expr, ...]
    """At the start, of the lives that matter. They are for messages."""

    @staticmethod
    def of(
        model: str,
        states: tuple[str, ...],
        intensities: Mapping[Pair, Expr],
        streams: tuple[Amounts, ...],
        exact: Mapping[Symbol, Expr],
    ) -> ForwardEquations:
        """From the intensities and amounts in all states. It keeps those of its own."""

        def own(parts: Mapping[Any, Expr]) -> dict[Any, Expr]:
            return {k: e for k, e in parts.items() if (k if isinstance(k, str) else k[0]) in states}

        intensities, streams = own(intensities), tuple(map(own, streams))
        parts = [part for group in (intensities, *streams) for part in group.values()]
        used = set().union(*(part.free_symbols for part in parts)) - {ELAPSED, FATAL}
        ages = tuple(exact.get(each, each) for each in in_argument_order(used) if is_life(each))
        symbols = in_argument_order(used.union(*(age.free_symbols for age in ages)))
        return ForwardEquations(
            id=f"the model {model}",
            latex="p",
            meaning=f"The solution of Kolmogorov's equations in the states {states}.",
            parameters=(*symbols, COMPONENT, ELAPSED),
            model=model,
            states=states,
            intensities=intensities,
            streams=streams,
            exact_ages=ages,
        )

    def chance(self, state: str, years: Expr) -> Node:
        return self.general.at({COMPONENT: S(self.states.index(state)), ELAPSED: years})

    def paid(self, stream: int, years: Expr) -> Expr:
        if not self.streams[stream]:
            return S.Zero
        return self.general.at({COMPONENT: S(len(self.states) + stream), ELAPSED: years})

    @property
    def parts(self) -> dict[str, Expr]:
        groups: list[Mapping[Any, Expr]] = [self.intensities, *self.streams]
        return {part_name(str(at), k): own[k] for at, own in enumerate(groups) for k in own}

    def with_parts(self, change: Callable[[Expr], Expr]) -> Self:
        return replace(
            self,
            intensities={move: change(part) for move, part in self.intensities.items()},
            streams=tuple({k: change(own[k]) for k in own} for own in self.streams),
        )


def is_a_solution(part: Basic) -> bool:
    """Whether it is a node of `ForwardEquations`, or of a derivative of them."""
    if not isinstance(part, Node):
        return False
    formula = part.formula
    return isinstance(formula.base if isinstance(formula, Partial) else formula, ForwardEquations)


class Horizon(Function):
    """Where a lifelong value is cut off; `horizons.py` has the rule.

    The arguments are the number of a stream, the age now, and a year's equations from each state.
    It is the lowest force of interest at which the cut does that stream no harm. With `END_AGE` for
    the stream, it is the age at which the value ends.
    """

    is_real = True

    def _eval_derivative(self, variable: Expr) -> Expr:
        return S.Zero


END_AGE = -1


class Provided(Function):
    """Provided(margin, reason) is 1 if the margin is above 0. Else the reason is the error."""

    is_real = True

    @staticmethod
    def positive(margin: Expr, reason: str) -> Expr:
        return Provided(margin, Str(reason))

    @classmethod
    def eval(cls, margin: Expr, reason: Str) -> Expr | None:
        return S.One if margin.is_positive else None

    def _sympystr(self, printer: Any) -> str:
        return f"Provided({printer._print(self.args[0])} > 0)"

    def _eval_derivative(self, variable: Expr) -> Expr:
        return S.Zero


class NotProvided(FormulaError):
    """The margin of a `Provided` is not above 0."""
