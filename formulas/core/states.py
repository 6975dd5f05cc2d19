"""Present values in several states, which must be solved together.

Where people can move back, the value for the healthy needs next year's value for the sick, and
that needs the value for the healthy again. A formula cannot hold another that holds it in turn. So
each state's formula holds the whole `Cover`, which has only chances and amounts, and finds the
other states' formulas through it. `models.py` has the constructor, and checks what users give.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple, Self, TypeAlias

from sympy import Add, Expr, Max, S, Sum, Symbol, oo

from zinsfuss.formulas.core import display
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.nodes import Explicit, Formula, formulas_in, index
from zinsfuss.formulas.core.present_value import RecursiveValue, RunningValue, v
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, in_argument_order, is_life, n, x
from zinsfuss.formulas.errors import FormulaError, unknown_name

Pair: TypeAlias = tuple[str, str]
"""A move: the state that it leaves, and the one that it enters."""

# Chances that a user has computed in doubles may miss their limits by this much.
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """States, and the chance of each move within a year. Staying takes the chance that is left."""

    name: str
    moves: Mapping[Pair, Expr]
    ages: Mapping[Pair, Expr] = field(default_factory=dict)
    """The age x after a move, where it is not x + 1."""
    changes: Mapping[Pair, Expr] = field(default_factory=dict)
    """The age from which on everyone in one state is in another."""

    @cached_property
    def states(self) -> tuple[str, ...]:
        """In the order in which the moves name them."""
        return tuple(
            dict.fromkeys(state for pair in (*self.moves, *self.changes) for state in pair)
        )

    @cached_property
    def chances(self) -> dict[str, dict[str, Expr]]:
        """For each state, the chance of each state that can follow it. Staying comes first."""
        exits: dict[str, dict[str, Expr]] = {state: {} for state in self.states}
        for (source, target), chance in self.moves.items():
            exits[source][target] = chance
        return {state: {state: 1 - Add(*own.values()), **own} for state, own in exits.items()}

    def exits(self, state: str) -> dict[str, Expr]:
        """The chance of each move out of a state. On a valid table their sum is at most 1."""
        _, *moves = self.chances[state].items()
        return dict(moves)

    @cached_property
    def change_of(self) -> dict[str, tuple[str, Expr]]:
        """For each state that ends at an age: the state that follows it, and that age."""
        return {source: (target, age) for (source, target), age in self.changes.items()}

    @cached_property
    def symbols(self) -> frozenset[Symbol]:
        """Those of the chances. If they have no age, x is added."""
        ages = [*self.ages.values(), *self.changes.values()]
        found = frozenset().union(*(each.free_symbols for each in (*self.moves.values(), *ages)))
        return found if any(map(is_life, found)) and not ages else found | {x}

    def leading_to(self, targets: Iterable[str]) -> set[str]:
        """These states, and all from which one of them can be reached."""
        return _reached(targets, (pair[::-1] for pair in (*self.moves, *self.changes)))

    def reached_from(self, sources: Iterable[str]) -> set[str]:
        """These states, and all that can follow one of them."""
        return _reached(sources, (*self.moves, *self.changes))

    def cover(self, name: str, *fields: Any) -> Cover:
        """A cover in this chain, from its other fields as they are. Nothing is checked."""
        return Cover(name, self, *fields)

    def known(self, state: object) -> str:
        """The state, or an error that names the nearest."""
        if not isinstance(state, str) or state not in self.chances:
            unknown = unknown_name(str(state), (), "state")
            raise FormulaError(f"{self.name}: {unknown}; there are {', '.join(self.states)[:400]}")
        return state

    def check_exits(self, state: str, chances: Sequence[Any], ages: Sequence[Any] = ()) -> None:
        """Refuse numbers that cannot be the chances of leaving a state at these ages."""
        where = f" at age {' and '.join(map(str, ages))}" * bool(ages)
        numbers = [float(each) for each in chances]
        if min(numbers, default=0) < -_ROUNDING:
            raise FormulaError(
                f"in {self.name}, a chance of leaving {state}{where} is {min(numbers):.6g}, below 0"
            )
        if sum(numbers) > 1 + _ROUNDING:
            advice = "; where death is certain, give the other moves a factor such as 1 - qg(x)"
            advice *= 1 in numbers
            raise FormulaError(
                f"in {self.name}, the chances of leaving {state}{where} add up to "
                f"{sum(numbers):.13g}, which is more than 1{advice}"
            )

    def probability(self, source: str, target: str) -> Explicit:
        """The chance that someone who is in one state at age x is in another n years later.

        Args:
            source: The state now.
            target: The state then.

        >>> import zinsfuss as zf
        >>> weather = zf.model("weather", {("sun", "rain"): 0.5, ("rain", "sun"): 0.25})
        >>> weather.probability("sun", "rain")(0, 2).doit()
        5/8
        """
        value = self._ending_in(self.known(target))[self.known(source)]
        # The term follows the ages, whatever other symbols the chances have.
        parameters = tuple(dict.fromkeys((*value.ages, n, *value.parameters)))
        parameters = tuple(each for each in parameters if each != i)
        return Explicit(
            id=f"{self.name}_{as_word(source)}_{as_word(target)}",
            latex=symbol_for(f"{self.name}_{as_word(source)}_{as_word(target)}", parameters),
            meaning=f"In {self.name}, the chance of going from {source} to {target} in n years.",
            parameters=parameters,
            expression=value(i=0, **{s.name: s for s in parameters}),
        )

    def probabilities(self) -> list[Explicit]:
        """That for every pair of states."""
        return [
            self.probability(source, target) for source in self.states for target in self.states
        ]

    def _ending_in(self, target: str) -> Cover:
        """The value of 1 for those who are in this state after n years."""
        if target not in self._endowments:
            parameters = in_argument_order({*self.symbols, n, i})
            end = next(filter(is_life, parameters)) + n
            name = f"{self.name}_in_{as_word(target)}_from"
            self._endowments[target] = self.cover(name, parameters, {}, end, {target: S.One})
        return self._endowments[target]

    @cached_property
    def _endowments(self) -> dict[str, Cover]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """Without what it remembers, which leads back to itself."""
        return {each.name: getattr(self, each.name) for each in fields(self)}


def _reached(starts: Iterable[str], links: Iterable[Pair]) -> set[str]:
    following = defaultdict(list)
    for source, target in links:
        following[source].append(target)
    found = set(waiting := [*starts])
    while waiting:
        waiting += (new := [each for each in following[waiting.pop()] if each not in found])
        found.update(new)
    return found


class YearEnd(NamedTuple):
    """One way in which a year can end."""

    chance: Expr
    amount: Expr
    """What is then due."""
    state: str | None
    """None if it is not followed."""
    age: Expr = x + 1


def yearly_variance(means: Iterable[tuple[Expr, Expr]]) -> Expr:
    """What one year adds to a variance, from each outcome's chance and mean cost at its end.

    By the law of total variance, the rest is the variance that is left within the outcomes. No
    term is negative, so no digits are lost, as they would be in E B² − (E B)².
    """
    pairs = combinations(means, 2)
    return v**2 * Add(*(p1 * p2 * (m1 - m2) ** 2 for (p1, m1), (p2, m2) in pairs))


@dataclass(frozen=True, eq=False, repr=False)
class Cover(Mapping[str, "StateValue"]):
    """What a contract pays in a model. `cover[state]` is the formula of its value in a state.

    In `pays`, a state's amount is due at the start of each year, and a move's at the end of its
    year. `final` has each state's amount at the age `until`.
    """

    name: str
    chain: MarkovChain
    parameters: tuple[Symbol, ...]
    pays: Mapping[str | Pair, Expr]
    until: Expr | None = None
    final: Mapping[str, Expr] = field(default_factory=dict)
    meaning: str = ""
    source: str = ""
    further_discount: Expr = S.One
    """It joins v in every year. A variance has another v here."""
    entries: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """For a state whose formula is in the catalogue: its own fields, such as `id` and `latex`."""
    rewritten_from: Cover | None = None
    """The cover as it was declared, if `staging.py` has rewritten it to this one."""
    fixed_term: int | Fraction | None = None
    """That of its formulas."""

    __eq__, __hash__, __getstate__ = object.__eq__, object.__hash__, MarkovChain.__getstate__

    def __getitem__(self, state: str) -> StateValue:
        return self._values[self.chain.known(state)]

    def __contains__(self, state: object) -> bool:
        return state in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self.chain.states)

    def __len__(self) -> int:
        return len(self.chain.states)

    def __repr__(self) -> str:
        return f"<Cover {self.name}: {', '.join(self)}>"

    @cached_property
    def paying(self) -> set[str]:
        """The states in which something can still be paid. In the others the value is 0."""
        amounts = (*self.pays.items(), *self.final.items())
        own = (key if isinstance(key, str) else key[0] for key, amount in amounts if amount != 0)
        return self.chain.leading_to(own)

    def outcomes(self, state: str, followed: Container[str] | None = None) -> list[YearEnd]:
        """How a year in a state can end. The last stands for all ways that end it unpaid.

        Only the `followed` states are told apart: by default, those with something left to pay.
        """
        followed = self.paying if followed is None else followed
        found = [
            YearEnd(
                chance,
                self.pays.get((state, target), S.Zero),
                target if target in followed else None,
                self.chain.ages.get((state, target), x + 1),
            )
            for target, chance in self.chain.chances[state].items()
            if target in followed or (state, target) in self.pays
        ]
        return [*found, YearEnd(1 - Add(*(each.chance for each in found)), S.Zero, None)]

    @property
    def has_a_variance(self) -> bool:
        return self.further_discount == 1

    @cached_property
    def variance(self) -> Cover:
        """The variance of the present value of what one person is paid, again by state.

        >>> import zinsfuss as zf
        >>> from zinsfuss.formulas import n, x
        >>> weather = zf.model("weather", {("sun", "rain"): 0.5, ("rain", "sun"): 0.25})
        >>> wet = weather.present_value("wet", pays={"rain": 1}, until=x + n)
        >>> wet.variance["sun"](0, 2, i=0).doit()
        1/4
        """
        if not self.has_a_variance:
            raise FormulaError(f"{self.name} is no value of payments, so it has no variance")

        def mean(outcome: YearEnd) -> Expr:
            if outcome.state is None:
                return outcome.amount
            later = self[outcome.state]
            return outcome.amount + later.general.at(later.after(S.One) | {x: outcome.age})

        added = {
            state: yearly_variance((each.chance, mean(each)) for each in self.outcomes(state))
            for state in self
            if state in self.paying
        }
        name, meaning = f"var_{self.name}", f"The variance of what {self.name} pays."
        found = self.chain.cover(name, self.parameters, added, self.until, {}, meaning, "", v)
        return replace(found, fixed_term=self.fixed_term)

    @cached_property
    def parts(self) -> dict[str, Expr]:
        """Every expression that it is written in, each under a name of its own."""
        groups: dict[str, Mapping[Any, Expr]]
        groups = {"chance": self.chain.moves, "pays": self.pays, "final": self.final}
        found = {part_name(kind, key): e for kind in groups for key, e in groups[kind].items()}
        found["further discount"] = self.further_discount
        return found if self.until is None else found | {"until": self.until}

    @cached_property
    def uses(self) -> tuple[Formula, ...]:
        return formulas_in(*self.parts.values())

    def with_parts(self, change: Callable[[Expr], Expr]) -> Cover:
        def changed(parts: Mapping[Any, Expr]) -> dict[Any, Expr]:
            return {key: change(part) for key, part in parts.items()}

        return replace(
            self,
            chain=replace(
                self.chain, moves=changed(self.chain.moves), ages=changed(self.chain.ages)
            ),
            pays=changed(self.pays),
            until=None if self.until is None else change(self.until),
            final=changed(self.final),
            further_discount=change(self.further_discount),
            rewritten_from=self.rewritten_from and self.rewritten_from.with_parts(change),
        )

    @cached_property
    def _values(self) -> dict[str, StateValue]:
        return {state: StateValue(**self.fields_of(state)) for state in self}

    def fields_of(self, state: str) -> dict[str, Any]:
        """Those of the formula of one state."""
        id = f"{self.name}_{as_word(state)}"
        return {
            "id": id,
            "latex": symbol_for(id, self.parameters),
            "meaning": f"{self.meaning or f'The value of {self.name}.'} In the state {state}.",
            "parameters": self.parameters,
            "source": self.source,
            "pays": self._pays_in(state),
            "until": self.until,
            "fixed_term": self.fixed_term,
            "final": self.final.get(state, S.Zero),
            "cover": self,
            "state": state,
            **self.entries.get(state, {}),
        }

    def _pays_in(self, state: str) -> Expr:
        chances = self.chain.chances[state].items()
        at_the_end = Add(*(chance * self.pays.get((state, to), 0) for to, chance in chances))
        return self.pays.get(state, S.Zero) + v * at_the_end


@dataclass(eq=False, repr=False, kw_only=True)
class ValueOfACover(RunningValue):
    """The value of a cover for someone in one state, by years or in continuous time."""

    cover: Cover
    state: str

    def in_state(self, state: str) -> Any:
        """The value of the same cover for someone in another state."""
        return self.cover[state]

    @property
    def exits(self) -> dict[str, Expr]:
        """The chance of each move out of its state, or the intensity."""
        return self.cover.chain.exits(self.state)

    @property
    def parts(self) -> dict[str, Expr]:
        return self.cover.parts

    @property
    def _defining_parts(self) -> dict[str, Expr]:
        """A rewritten cover keeps only the means of amounts. A distribution needs the amounts."""
        if (declared := self.cover.rewritten_from) is None:
            return self.parts
        ages = {"age": declared.chain.ages, "change": declared.chain.changes}
        found = {part_name(kind, key): age for kind in ages for key, age in ages[kind].items()}
        return self.parts | {f"declared {k}": e for k, e in (declared.parts | found).items()}

    @property
    def uses(self) -> tuple[Formula, ...]:
        return self.cover.uses

    def with_parts(self, change: Callable[[Expr], Expr]) -> Any:
        return self.cover.with_parts(change)[self.state]


@dataclass(eq=False, repr=False, kw_only=True)
class StateValue(ValueOfACover, RecursiveValue):
    """The case of yearly moves. On a valid table, its `exits` add up to at most 1."""

    @cached_property
    def successors(self) -> tuple[tuple[Expr, StateValue], ...]:
        """Without the states in which nothing is left to pay."""
        return tuple(
            (self.cover.further_discount * chance, self.in_state(state))
            for state, chance in self.cover.chain.chances[self.state].items()
            if state in self.cover.paying and chance != 0
        )

    def with_amounts(self, amounts: Callable[[Self], tuple[Expr, Expr]], **fields: Any) -> Any:
        return self.cover_with(amounts, **fields)[self.state]

    def cover_with(self, amounts: Callable[[Any], tuple[Expr, Expr]], **fields: Any) -> Cover:
        """The whole cover that `with_amounts` takes one state of."""
        found = {state: amounts(self.in_state(state)) for state in self.cover}
        return replace(
            self.cover,
            name=self.cover.name + fields["id"].removeprefix(self.id),
            parameters=fields["parameters"],
            pays={state: pays for state, (pays, _) in found.items()},
            final={state: final for state, (_, final) in found.items()},
            entries={},
            rewritten_from=None,
        )

    @cached_property
    def definition(self) -> Expr:
        """The sum over the years, and over the states that can be reached by then."""
        year, chain = index("k"), self.cover.chain

        def weighted(part: str, years: Expr) -> Expr:
            amounts = (
                chain.probability(self.state, each.state).general.at({n: years})
                * substitute(getattr(each, part), self.after(years))
                for each in map(self.in_state, self.cover)
                if each in self.family
            )
            return (v * self.cover.further_discount) ** years * Add(*amounts)

        years = oo if self.until is None else Max(self.years_left, 0)
        term = weighted("pays", year)
        running = Sum(term, (year, 0, years - 1)) if term != 0 else S.Zero
        return running if self.until is None else running + weighted("final", years)


def part_name(kind: str, key: str | Pair) -> str:
    """The name in `Cover.parts` of the "chance" of a move, or of what `pays` or `final` has."""
    return f"{kind} {key!r}"


def as_word(state: str) -> str:
    """A state's name as part of a formula's id."""
    return re.sub(r"\W+", "_", state).strip("_")


def symbol_for(id: str, parameters: tuple[Symbol, ...]) -> str:
    """The LaTeX of a formula that was given none: its id, over its ages and its term."""
    ages = ",".join(str(each) for each in parameters if is_life(each) or each == n)
    return display.upright(id) + (f"_{{{ages}}}" if ages else "")
