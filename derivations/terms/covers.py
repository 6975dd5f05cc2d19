"""A cover in a model of states, as the checker's present values that are defined together."""

from collections.abc import Callable, Mapping
from typing import Any

from sympy import Add, Expr, S

from zinsfuss.derivations.terms.trees import Term
from zinsfuss.formulas.core.columns import qaa, sx
from zinsfuss.formulas.core.constructors import when_tables_end
from zinsfuss.formulas.core.nodes import Column, Formula, Node, nodes_in
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.states import Cover, StateValue, part_name
from zinsfuss.formulas.core.symbols import i, n


class NoValidTable(Exception):
    """A claim reads a model to the end of the table, where its chances cannot be valid."""


class CoverTerms:
    """`parts` has a term for each of the cover's parts, and `term` makes further ones."""

    def __init__(
        self, cover: Cover, parts: Mapping[str, Term], term: Callable[[Expr], Term]
    ) -> None:
        self._cover, self._parts, self._term = cover, parts, term
        self._rows = {state: self._row(state) for state in cover}

    @property
    def chances(self) -> dict[str, list[Term]]:
        """For each state that can be left, what must be at least 0 on a valid table."""
        return {state: [*row.values()] for state, row in self._rows.items() if len(row) > 1}

    def state(self, state: str, names: Mapping[str, str]) -> dict[str, Any]:
        """One state of the definition. `names` has the states in which something is still paid."""
        row = self._rows[state]
        amounts = ((row[to], self._parts.get(part_name("pays", (state, to)))) for to in row)
        at_the_end = _sum([_times(chance, amount) for chance, amount in amounts if amount])
        pays = [self._parts.get(part_name("pays", state), 0)]
        pays += [("*", self._term(v), at_the_end)] if at_the_end else []
        carried = {to: _times(self._parts["further discount"], row[to]) for to in row}
        return {
            "name": names[state],
            "stays": carried.pop(state),
            "moves": {names[to]: chance for to, chance in carried.items() if to in names},
            "pays": _sum(pays),
            "final": self._parts.get(part_name("final", state), 0),
        }

    def _row(self, state: str) -> dict[str, Term]:
        """The chance of each state that can follow. Staying takes what is left."""
        _, *targets = self._cover.chain.chances[state]
        exits = {to: self._parts[part_name("chance", (state, to))] for to in targets}
        stays: Term = 1
        for chance in exits.values():
            stays = "-", stays, chance
        return {state: stays, **exits}


def _sum(terms: list[Term]) -> Term:
    terms = [each for each in terms if each != 0]
    return ("+", *terms) if len(terms) > 1 else terms[0] if terms else 0


def _times(left: Term, right: Term) -> Term:
    return right if left == 1 else left if right == 1 else ("*", left, right)


def pays_nothing(formula: Formula) -> bool:
    """Whether it is the value in a state from which no payment can be reached."""
    return isinstance(formula, StateValue) and formula.state not in formula.cover.paying


def columns_that_end(cover: Cover, known: Mapping[Formula, int]) -> dict[Formula, int]:
    """The last values of the columns that compete with certain death, with those already `known`.

    Past the table's end every death rate is 1. Where that uses up the whole chance of leaving a
    state, a valid table has none left for the other moves: their columns are 0 there, or 1 if the
    chance is written as 1 - column.
    """
    found = dict(known)
    for state in (each for each in cover if each in cover.paying):
        exits = [when_tables_end(chance).expand() for chance in cover[state].exits.values()]
        certain = Add(*(chance for chance in exits if chance.is_number))
        if certain > 1:
            raise NoValidTable(
                f"in {cover.chain.name}, the chances of leaving {state} add up to more than 1 at "
                "the end of every table, where death is certain"
            )
        for chance in exits if certain == 1 else ():
            found = _making_zero(chance, found)
    return found


def _making_zero(chance: Expr, known: dict[Formula, int]) -> dict[Formula, int]:
    """With the last values that make this chance 0, if there are such."""
    entries = [each for each in nodes_in(chance) if isinstance(each.formula, Column)]
    columns = [e.formula for e in entries if isinstance(e.formula, Column)]
    free = [each for each in columns if not (each.is_mortality or each.is_age)]
    can_be_one = [each for each in free if each.is_probability and each not in (qaa, sx)]
    for more in ({}, dict.fromkeys(free, 0), dict.fromkeys(can_be_one, 1)):
        last: dict[Formula, int] = {**more, **known}
        if chance.xreplace({e: S(last[e.formula]) for e in entries if e.formula in last}) == 0:
            return last
    return known


def as_probability(node: Node) -> Node:
    """For printing: the value at no interest of 1 in one state is the chance of being there."""
    value = node.formula
    if not isinstance(value, StateValue) or value.cover.pays or node.arguments[i] != 0:
        return node
    for target in value.cover.final:
        chance = value.cover.chain.probability(value.state, target)
        if value.years_left == n and chance.expression.formula == value:
            return Node(chance, *(node.arguments[each] for each in chance.parameters))
    return node
