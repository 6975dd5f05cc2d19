"""How users declare their own columns, lives, and models of states."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any, TypeVar

from sympy import Add, Expr, S, Symbol

from zinsfuss.formulas.core.ageing import note_lives_that_do_not_age
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.constructors import (
    Operand,
    check_end,
    end_and_term,
    operand,
    when_tables_end,
)
from zinsfuss.formulas.core.continuous import ContinuousChain, ContinuousCover
from zinsfuss.formulas.core.nodes import Column
from zinsfuss.formulas.core.staging import ELSEWHERE, StagedCover
from zinsfuss.formulas.core.states import Cover, MarkovChain, Pair, as_word, symbol_for
from zinsfuss.formulas.core.symbols import (
    AGES,
    VARIABLES,
    Life,
    i,
    in_argument_order,
    lives_in,
    n,
    x,
)
from zinsfuss.formulas.errors import FormulaError

Key = TypeVar("Key")

MOST_STATES = 1000


def column(
    name: str,
    latex: str = "",
    meaning: str = "",
    *,
    probability: bool = True,
    mortality: bool = False,
) -> Column:
    """A column of your own: a value for each age, which a basis gives under this name.

    Args:
        name: A word of letters, digits and underscores. That of a built-in column gives that one.
        latex: Its symbol, in which `_{x}` takes the age.
        meaning: A sentence on what it is.
        probability: Whether it lies between 0 and 1. A proof then uses that, and a basis is held
            to it. Give False for an amount, such as a scale of salaries.
        mortality: It is a death rate, which every table closes with 1. So it can end a value.

    >>> import zinsfuss as zf
    >>> from zinsfuss.formulas import qg, x
    >>> lapse = column("lapse")
    >>> premiums = zf.present_value("premiums", stays=(1 - qg(x)) * (1 - lapse(x)), pays=1)
    >>> basis = zf.load_basis({"age": [60, 61], "q": [0.2, 1], "lapse": [0.5, 0]})
    >>> float(zf.lambdify(premiums, basis)(60, 0.0))
    1.4
    """
    _check_name(name, "a column")
    if mortality and not probability:
        raise FormulaError(f"the death rate {name} is a probability")
    if (usual := COLUMNS.get(name)) is not None:
        if (usual.is_probability and not probability) or (mortality and not usual.is_mortality):
            raise FormulaError(f"{name} is a built-in column of another kind; choose another name")
        return usual
    return Column(
        id=name,
        latex=latex or symbol_for(name, (x,)),
        meaning=meaning,
        parameters=(x,),
        is_probability=probability,
        is_mortality=mortality,
    )


def life(name: str) -> Symbol:
    """The age of a further life. Like x and y, it rises by one each year.

    Args:
        name: A word of letters, digits and underscores, by which its age is then given.

    A plain symbol would stay the same in every year.

    >>> import zinsfuss as zf
    >>> from zinsfuss.formulas import qg, x, y
    >>> w = life("w")
    >>> joint = zf.present_value("joint", stays=(1 - qg(x)) * (1 - qg(y)) * (1 - qg(w)), pays=1)
    >>> round(float(zf.lambdify(joint, "sult")(60, 0.05, 65, w=70)), 4)
    10.1662
    """
    _check_name(name, "a life")
    return next((age for age in AGES if age.name == name), None) or Life(name, integer=True)


def model(
    name: str,
    moves: Mapping[Pair, Operand],
    *,
    ages: Mapping[Pair, Operand] | None = None,
    changes: Mapping[Pair, Operand] | None = None,
    continuous: bool = False,
) -> Model:
    """States that a person can be in, and the chance of each move between them within a year.

    Args:
        name: A word of letters, digits and underscores.
        moves: For each pair of states (from, to), the chance as an expression in the age x.
            Staying takes the chance that is left.
        ages: For a move that hands on to another life, the age x after it: yx(x) + 1 for a
            widow. No moves may lead back from there.
        changes: For a pair of states (from, to), the age from which on everyone in the first is
            in the second, as in {("active", "retired"): z}. No year passes, and nothing is paid.
        continuous: A move can come at any moment. `moves` then has intensities, as expressions in
            the exact age x. A state pays continuously, and a move at once.

    >>> import zinsfuss as zf
    >>> from zinsfuss.formulas import n, qg, x
    >>> care = model("care", {
    ...     ("healthy", "sick"): 0.02, ("healthy", "dead"): qg(x),
    ...     ("sick", "healthy"): 0.3, ("sick", "dead"): 3 * qg(x),
    ... })
    >>> cover = care.present_value("cover", pays={"sick": 1}, until=x + n)
    >>> round(float(zf.lambdify(cover["healthy"], "sult", n=20)(45, 0.05)), 6)
    0.625511

    The chances out of a state must not add up to more than 1 at any age that a value reads:

    >>> zf.lambdify(cover["healthy"], "sult", n=20)(90, 0.05)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ...
    zinsfuss.formulas.errors.FormulaError: in care, the chances of leaving sick at age ...
    """
    _check_name(name, "a model")
    if not isinstance(moves, Mapping) or not moves:
        raise FormulaError(f'{name} needs its moves, as in {{("alive", "dead"): qg(x)}}')
    if continuous and (ages or changes):
        raise FormulaError(f"{name} is continuous, and so takes neither `ages` nor `changes`")
    found = (ContinuousModel if continuous else Model)(
        name,
        {_move(name, key): _chance(name, key, moves[key], continuous) for key in moves},
        _ages(name, "ages", ages),
        _ages(name, "changes", changes),
    )
    if len(found.states) > MOST_STATES:
        raise FormulaError(f"{name} has more than the limit of {MOST_STATES:,} states")
    _check_spellings(found)
    _check_ages(found)
    _check_changes(found)
    for state in () if continuous else found.states:
        found.check_exits(state, [each for each in found.exits(state).values() if each.is_Rational])
    return found


@dataclass(frozen=True, eq=False, repr=False)
class Model(MarkovChain):
    """What `model` returns. It has its `states` and `moves`, and makes formulas."""

    def present_value(
        self,
        name: str,
        meaning: str = "",
        *,
        pays: Mapping[Any, Operand] | None = None,
        until: Operand | None = None,
        final: Mapping[str, Operand] | None = None,
        source: str = "",
    ) -> Cover:
        """The value of what a contract pays. `result[state]` is the formula for that state.

        Args:
            name: The formulas' ids are this and their state, as in cover_healthy.
            meaning: A sentence on what it is.
            pays: The amounts. A state's is due at the start of each year in it. That of a move,
                a pair of states, is due at the end of its year.
            until: An end age such as z, or a term: x + 20, or x + n. Without it the value is
                lifelong.
            final: The amount in each state at that end.
            source: Where it is from.

        >>> import zinsfuss as zf
        >>> from zinsfuss.formulas import qg, x
        >>> single = zf.model("single", {("alive", "dead"): qg(x)})
        >>> single.present_value("A", pays={("alive", "dead"): 1})["alive"].recursion
        v*qg(x) + v*(1 - qg(x))*A_alive(x + 1)
        """
        _check_name(name, "a value")
        amounts = _by_key(pays, f"`pays` of {name}", self._state_or_move)
        finals = _by_key(final, f"`final` of {name}", self.known)
        if not amounts and not finals:
            raise FormulaError(f"{name} pays nothing; give `pays` or `final`")
        end, fixed_term = end_and_term(name, until, (*amounts.values(), *finals.values()))
        parts = (*amounts.values(), *finals.values(), end or S.Zero)
        symbols = {i, *self.symbols}.union(*(part.free_symbols for part in parts))
        cover = self.cover(name, in_argument_order(symbols), amounts, end, finals, meaning, source)
        cover = replace(cover, fixed_term=fixed_term)
        _check_that_it_ends(cover)
        note_lives_that_do_not_age(
            cover[self.states[0]],
            {"stays": self.moves.values(), "pays": amounts.values(), "final": finals.values()},
            name,
        )
        return cover

    def cover(self, name: str, *fields: Any) -> Cover:
        return (StagedCover if self.ages or self.changes else Cover)(name, self, *fields)

    def __repr__(self) -> str:
        lines = [f"model {self.name}"]
        for move, chance in self.moves.items():
            age = f", then aged {self.ages[move]}" if move in self.ages else ""
            lines.append(f"  {' → '.join(move)}: {chance}{age}")
        lines += (f"  {' → '.join(move)} at the age {age}" for move, age in self.changes.items())
        return "\n".join(lines)

    def _state_or_move(self, key: object) -> str | Pair:
        if not isinstance(key, tuple) or len(key) != 2:
            return self.known(key)
        source, target = map(self.known, key)
        if target not in self.chances[source]:
            raise FormulaError(f"{self.name} has no move from {source} to {target}")
        return source, target


@dataclass(frozen=True, eq=False, repr=False)
class ContinuousModel(ContinuousChain, Model):
    """What `model` returns with `continuous=True`."""

    def __repr__(self) -> str:
        return f"continuous {Model.__repr__(self)}"


def _check_name(name: object, what: str) -> None:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,59}", name):
        raise FormulaError(
            f"the name of {what} is a word of letters, digits and underscores, not {name!r:.70}"
        )
    taken = {s.name for s in VARIABLES if what != "a life" or s not in AGES}
    if what in ("a column", "a life") and name in {*taken, *_ARGUMENTS}:
        raise FormulaError(f"the name {name} is taken; choose another for {what}")


# A life's age is given by its name, beside these.
_ARGUMENTS = ("age", "rate", "spouse_age")


def _move(name: str, key: object) -> Pair:
    match key:
        case (str(source), str(target)) if as_word(source) and as_word(target):
            if source != target:
                return source, target
            raise FormulaError(f"{name} needs no move from {source} to itself: that takes the rest")
    raise FormulaError(f"a move of {name} is a pair of the names of two states, not {key!r:.80}")


def _chance(name: str, move: Pair, given: Operand, is_intensity: bool) -> Expr:
    what = "intensity" if is_intensity else "chance"
    chance, where = operand(given), f"in {name}, the {what} of going from {move[0]} to {move[1]}"
    if chance.is_number and not (chance.is_real and chance >= 0 and (is_intensity or chance <= 1)):
        allowed = "be 0 or more" if is_intensity else "lie between 0 and 1"
        raise FormulaError(f"{where} must {allowed}, and cannot be {given}")
    for symbol in chance.free_symbols & {i, n}:
        raise FormulaError(f"{where} cannot depend on the {VARIABLES[symbol].name} {symbol}")
    return chance


def _ages(name: str, what: str, given: Mapping[Pair, Operand] | None) -> dict[Pair, Expr]:
    if not isinstance(given, Mapping | None):
        raise FormulaError(f'`{what}` of {name} has an age for each pair, as in {{("a", "b"): 65}}')
    found = {_move(name, key): operand(age) for key, age in (given or {}).items()}
    for age in found.values():
        if not age.is_integer or age.is_negative or age.has_free(i, n):
            raise FormulaError(f"`{what}` of {name} takes whole ages, not {age}")
    return found


def _check_ages(found: Model) -> None:
    for source, target in found.ages:
        if (source, target) not in found.moves:
            raise FormulaError(f"{found.name} has no move from {source} to {target}")
        if source in found.reached_from([target]):
            raise FormulaError(
                f"in {found.name}, the move from {source} to {target} leads to another age, so "
                f"no moves may lead back to {source}"
            )


def _check_changes(found: Model) -> None:
    for (source, target), age in found.changes.items():
        if lives_in(age) or age.atoms(Column):
            raise FormulaError(f"{source} must end at a fixed age such as z or 67, not at {age}")
        if found.change_of[source][0] != target:
            raise FormulaError(f"{found.name} has two changes out of {source}")
    try:
        TopologicalSorter({source: [target] for source, target in found.changes}).prepare()
    except CycleError as error:
        circle = " → ".join(reversed(error.args[1]))
        raise FormulaError(f"the changes of {found.name} go round in a circle: {circle}") from None


def _check_spellings(found: Model) -> None:
    """Two states that would give the same id are surely one, spelt in two ways."""
    if ELSEWHERE in found.states:
        raise FormulaError(f"the name {ELSEWHERE!r} is taken; choose another for a state")
    spellings = Counter(as_word(state).lower() for state in found.states)
    if twins := [state for state in found.states if spellings[as_word(state).lower()] > 1]:
        raise FormulaError(f"{found.name} has the states {' and '.join(map(repr, twins[:2]))}")


def _by_key(
    given: Mapping[Any, Operand] | None, what: str, checked: Callable[[Any], Key]
) -> dict[Key, Expr]:
    if not isinstance(given, Mapping | None):
        raise FormulaError(f'{what} has an amount for each state, as in {{"sick": 1}}')
    return {checked(key): operand(amount) for key, amount in (given or {}).items()}


def _check_that_it_ends(cover: Cover) -> None:
    """A lifelong value ends if nobody can go round among its states once each death rate is 1."""
    if cover.until is not None or cover.final:
        check_end(cover.name, cover[next(iter(cover.final or cover))])
        return
    if isinstance(cover, ContinuousCover):
        for state in sorted(cover.paying - cover.chain.leading_to({*cover} - cover.paying)):
            raise FormulaError(
                f"{cover.name} never ends, since someone can be {state} for ever: give `until`, or "
                "a move to a state that pays nothing"
            )
        return
    followers = {}
    for state in cover.paying:
        if state in cover.chain.change_of:
            followers[state] = {cover.chain.change_of[state][0]} & cover.paying
            continue
        last = {to: when_tables_end(c).expand() for to, c in cover.chain.chances[state].items()}
        certain = {to: c for to, c in last.items() if to != state and c.is_number and c > 0}
        # If these use up the whole chance, a valid table leaves none for the others.
        possible = certain if Add(*certain.values()) >= 1 else last
        followers[state] = {to for to in cover.paying if possible.get(to, 0) != 0}
    try:
        TopologicalSorter(
            {state: sorted(followers[state]) for state in sorted(followers)}
        ).prepare()
    except CycleError as error:
        states = " or ".join(sorted(set(error.args[1])))
        raise FormulaError(
            f"{cover.name} never ends, since someone can be {states} for ever: give `until`, or a "
            "way out by a death rate, such as qg(x) or a column with mortality=True"
        ) from None
