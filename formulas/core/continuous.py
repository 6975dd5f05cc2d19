"""Values in continuous time: a move can come at any moment, and a state pays all the while.

A move has an *intensity*: the share of those in its state who make it in a short time, for each
year of that time. The value V in a state then follows Thiele's equation as time passes,

    V′ = δ·V − (what the state pays) − Σ intensity·(what the move pays + V after the move − V),

and is `final` at the end. That is all that a formula here says. To get a number, it is first
turned into a yearly recursion, in `derivations/exact_ages/`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from sympy import Add, Dummy, Expr, Integral, Mul, S, oo

from zinsfuss.formulas.basics.discounting import force_of_interest
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.constructors import Operand, operand
from zinsfuss.formulas.core.forces import Force, entry_of_the_year, survival_of
from zinsfuss.formulas.core.nodes import Explicit, Node
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.sources import COMPOUND_INTEREST
from zinsfuss.formulas.core.states import Cover, MarkovChain, Pair, ValueOfACover
from zinsfuss.formulas.core.substitution import BINDERS, rebuilt, substitute
from zinsfuss.formulas.core.symbols import i, in_argument_order, is_life, n
from zinsfuss.formulas.errors import FormulaError

time = Dummy("u", real=True)
"""The years from now."""


@dataclass(frozen=True, eq=False, repr=False)
class ContinuousChain(MarkovChain):
    """States, with an intensity for each move where a `MarkovChain` has a chance."""

    def cover(self, name: str, *fields: Any) -> Cover:
        return ContinuousCover(name, self, *fields)

    def forces_out_of(self, state: str) -> list[Node] | None:
        """If a state is left only by the death of some lives, their forces of mortality."""
        terms = Add.make_args(Add(*self.exits(state).values()))
        is_force = (isinstance(each, Node) and isinstance(each.formula, Force) for each in terms)
        return [*terms] if all(is_force) and all(is_life(e.args[1]) for e in terms) else None


@dataclass(frozen=True, eq=False, repr=False)
class ContinuousCover(Cover):
    """In `pays`, a state has its amount for each year spent in it, and a move's is due at once."""

    @cached_property
    def _values(self) -> dict[str, Any]:
        return {state: ContinuousValue(**self.fields_of(state)) for state in self}

    def _pays_in(self, state: str) -> Expr:
        moves = self.chain.exits(state).items()
        on_moves = (intensity * self.pays.get((state, to), 0) for to, intensity in moves)
        return Add(self.pays.get(state, S.Zero), *on_moves)

    @property
    def has_a_variance(self) -> bool:
        """Whether it pays one sum at most, whose amount knows no rate."""
        paid = [key for key, amount in self.pays.items() if amount != 0]
        is_last = all(not isinstance(key, str) and key[1] not in self.paying for key in paid)
        return is_last and not any(
            e.has_free(i) for e in (*self.pays.values(), *self.final.values())
        )

    @cached_property
    def variance(self) -> Any:
        """By state. The mean square is the value of the squared sums at twice the force."""
        if not self.has_a_variance:
            raise FormulaError(
                f"{self.name} is in continuous time, where only a cover has a variance that pays "
                "one sum at most, on a move or at its end"
            )
        pays = {move: amount**2 for move, amount in self.pays.items()}
        final = {state: amount**2 for state, amount in self.final.items()}
        squares = replace(self, name=f"squared_{self.name}", pays=pays, final=final, entries={})
        meaning = f"The variance of what {self.name} pays."
        named = replace(squares, name=f"var_{self.name}", meaning=meaning)
        return {
            state: Explicit(
                id=named[state].id,
                latex=named[state].latex,
                meaning=named[state].meaning,
                parameters=self.parameters,
                fixed_term=self.fixed_term,
                expression=squares[state].general.at({i: i * (2 + i)}) - self[state].general ** 2,
            )
            for state in self
        }


@dataclass(eq=False, repr=False, kw_only=True)
class ContinuousValue(ValueOfACover):
    """The value of a continuous cover for someone in one state, at the exact age x.

    `pays` is what is expected to be paid for each year of a short time, the moves included.

    >>> from zinsfuss.formulas import abar_g
    >>> abar_g.thiele
    (delta + mu_g(x))*abar_g(x) - 1
    >>> abar_g.recursion
    v*(1 - qg(x))*abar_g(x + 1) + Integral(npx(x, _u)*v**_u, (_u, 0, 1))
    """

    is_continuous = True

    cover: ContinuousCover

    @cached_property
    def family(self) -> tuple[ContinuousValue, ...]:
        """The values in the states that can follow, itself first, while anything is left to pay."""
        ahead = self.cover.chain.reached_from([self.state]) & self.cover.paying
        in_order = dict.fromkeys(each for each in (self.state, *self.cover) if each in ahead)
        return tuple(map(self.in_state, in_order))

    @cached_property
    def forces(self) -> list[Node] | None:
        """If it ends with the first death among some lives, their forces of mortality."""
        assert isinstance(self.cover.chain, ContinuousChain)
        return self.cover.chain.forces_out_of(self.state) if len(self.family) == 1 else None

    def between_birthdays(self, part: Expr) -> Expr:
        """An intensity or an amount at exact ages, where a column holds for its year of age.

        >>> from zinsfuss.formulas import abar_g, hx, x
        >>> abar_g.between_birthdays(x * hx(x) + hx(60))
        x*hx_of_the_year(x) + hx(60)
        """
        if not part.has_free(*self.after(S.One)):
            return part
        formula = part.formula if isinstance(part, Node) else None
        if isinstance(formula, Explicit) and formula.reads_a_table:
            is_short = not formula.expression.has(*BINDERS)
            return self.between_birthdays(part.expression) if is_short else part
        part = rebuilt(part, self.between_birthdays)
        is_entry = formula is not None and part.is_entry
        return Node(entry_of_the_year(formula), part.args[1]) if is_entry else part

    @cached_property
    def thiele(self) -> Expr:
        """How fast it changes while time passes: the right side of Thiele's equation."""
        if not self.family:
            return S.Zero
        later = (mu * self.in_state(to).general for to, mu in self.exits.items() if self._pays(to))
        kept = (force_of_interest() + Add(*self.exits.values())) * self.general
        return self.between_birthdays(kept - self.pays - Add(*later))

    def _pays(self, state: str) -> bool:
        return state in self.cover.paying

    def chance_of(self, other: ContinuousValue, years: Expr) -> Expr:
        """The chance of being in the other value's state after some years."""
        if self.forces is None:
            return self.cover.chain.probability(self.state, other.state).general.at({n: years})
        lives = [(force.formula.column, force.args[1]) for force in self.forces]
        if years == 1:
            return Mul(*(1 - column(age) for column, age in lives))
        return Mul(*(Node(survival_of(column), age, years) for column, age in lives))

    def expected(self, amount: Callable[[ContinuousValue], Expr], years: Expr) -> Expr:
        """What an amount that depends on the state is worth now, if it is due in some years."""
        then = self.after(years)
        each = (self.chance_of(to, years) * substitute(amount(to), then) for to in self.family)
        return v**years * Add(*each)

    def paid_within(self, years: Expr) -> Expr:
        """The value of the payments in the next years."""
        paid = self.expected(lambda each: each.between_birthdays(each.pays), time)
        return Integral(paid, (time, 0, years)) if paid != 0 else S.Zero

    @cached_property
    def definition(self) -> Expr:
        """The value as the integral over all time to come."""
        running = self.paid_within(self.years_left)
        if self.years_left == oo:
            return running
        return running + self.expected(lambda each: each.final, self.years_left)

    @cached_property
    def recursion(self) -> Expr:
        """The value in terms of next year's, while a year is left."""
        return self.paid_within(S.One) + self.expected(lambda each: each.general, S.One)

    @property
    def stands_for(self) -> Expr:
        return self.definition


def continuous_value(
    id: str,
    latex: str,
    meaning: str,
    *,
    force: Expr,
    pays: Operand = 0,
    on_death: Operand = 0,
    until: Expr | None = None,
    source: str = "",
    assumes: tuple[str, ...] = (),
) -> ContinuousValue:
    """The case of one state, which is left with this `force`. It is for the catalogue."""
    chain = ContinuousChain(id, {("alive", "dead"): force})
    amounts: dict[str | Pair, Expr] = {"alive": operand(pays), ("alive", "dead"): operand(on_death)}
    parameters = in_argument_order({i, *force.free_symbols, *(until or S.Zero).free_symbols})
    own = {"id": id, "latex": latex, "meaning": meaning, "assumes": (*assumes, COMPOUND_INTEREST)}
    cover = ContinuousCover(
        id, chain, parameters, amounts, until, source=source, entries={"alive": own}
    )
    return cover._values["alive"]
