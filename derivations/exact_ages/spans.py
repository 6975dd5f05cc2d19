"""Forward equations cut into *spans* of time, on each of which they have no kink and read no table.

An intensity can be infinite, as the force of mortality is in the year that closes a table. On a
span that ends at the time b, each move is therefore taken apart:

    calm + pole/(b − u)   its intensity at the time u. With a pole, its state is empty at b.
    at_once               Nobody stays in its state even for a moment. Such moves share those who
                          enter the state in proportion to these weights.
    at_the_end            The same, but only at b. A pole counts here too.

The spans are all that a solver needs, so equal spans can share one solution.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy import Abs, Add, Dummy, Expr, Max, Mul, Pow, S, Symbol, Tuple, log, sift

from zinsfuss.derivations.arguments import Names, Scope, Term, canonical, is_exact
from zinsfuss.derivations.exact_ages.equations import ELAPSED, FATAL, ForwardEquations
from zinsfuss.derivations.exact_ages.kinks import Piecemeal, is_a_line, piecemeal
from zinsfuss.derivations.exact_ages.parts import IsZero
from zinsfuss.formulas.core.nodes import Node
from zinsfuss.formulas.core.states import Pair
from zinsfuss.formulas.core.substitution import BINDERS, rebuilt
from zinsfuss.formulas.errors import FormulaError

MOST_MOVES = 1000
"""The highest intensity, integrated over a span, of leaving a state that others can enter."""

_INFINITE = Dummy("infinite", real=True)
_POLE = Dummy("pole", real=True)
_SMOOTH_ENOUGH = (sympy.exp, log, Abs)
_NOT_SMOOTH = (Node, *BINDERS, IsZero, sympy.floor, sympy.ceiling, sympy.frac)

Row = dict[Any, Any]
"""Under each state's name a weight for going there, and under each stream's number what is paid."""


class Unsolvable(Exception):
    """Its arguments: the state or move, whether its amount is meant, the time, and the problem."""


NEGATIVE = "is negative"
UNDEFINED = "is undefined or unbounded, or changes too fast"
STIFF = f"makes the equations too stiff: the method follows up to {MOST_MOVES:,} moves a year"


class SmoothMove(NamedTuple):
    source: str
    target: str
    amounts: tuple[Expr, ...]
    calm: Expr
    pole: Expr
    at_once: Expr
    at_the_end: Expr

    @property
    def name(self) -> Pair:
        return self.source, self.target


@dataclass(frozen=True)
class SmoothSpan:
    """Its expressions are in `names`. The first is the time, and `scope` has the others' values."""

    first: Fraction
    last: Fraction
    states: tuple[str, ...]
    moves: tuple[SmoothMove, ...]
    running: tuple[tuple[Expr, ...], ...]
    """For each state, what each stream pays there in a year."""
    names: Names
    scope: Scope
    lacking: dict[Symbol, LookupError] = field(compare=False)
    """The names without a value, such as an entry past the end of its table."""

    def out_of(self, state: str) -> list[SmoothMove]:
        """If some moves are made at once, nobody makes any other."""
        moves = [move for move in self.moves if move.source == state]
        return [move for move in moves if move.at_once != 0] or moves

    def has(self, state: str, kind: str) -> bool:
        """Whether a move out of the state has a "pole", or is made "at_once" or "at_the_end"."""
        return any(getattr(move, kind) != 0 for move in self.out_of(state))

    def reached_from(self, occupied: Iterable[str]) -> list[str]:
        """The states in which someone can be. Their intensities and amounts must have values."""
        found = [*occupied]
        for state in found:
            self._check(state, True, self.running[self.states.index(state)])
            for move in self.out_of(state):
                self._check(move.name, False, (move.calm, move.pole, move.at_once, move.at_the_end))
                self._check(move.name, True, move.amounts)
                found += [move.target] * (move.target in self.states and move.target not in found)
        return found

    def _check(self, key: str | Pair, is_amount: bool, parts: Collection[Expr]) -> None:
        for name, error in self.lacking.items():
            if any(part.has_free(name) for part in parts):
                raise error
        if any(part is S.NaN for part in parts):
            raise Unsolvable(key, is_amount, self.first, UNDEFINED)

    def fault_in(self, part: Expr, time: Fraction) -> Unsolvable:
        """The error for one of its expressions that has no value."""
        keys: list[tuple[str | Pair, bool]]
        keys = [(e.name, False) for e in self.moves if part in (e.calm, e.pole, e.at_once)]
        keys += [
            (e.name, part in e.amounts) for e in self.moves if part in (e.at_the_end, *e.amounts)
        ]
        keys += [(e, True) for e, own in zip(self.states, self.running, strict=True) if part in own]
        return Unsolvable(*keys[0], time, UNDEFINED)

    def row(
        self,
        state: str,
        weight: Callable[[SmoothMove], Any],
        amount: Callable[[Expr], Any],
        years: Any = 1,
    ) -> Row:
        """With these weights of its moves, and with what the state itself pays in some years."""
        running = self.running[self.states.index(state)] if years else ()
        found: Row = {k: amount(each) * years for k, each in enumerate(running) if each != 0}
        for move in self.out_of(state):
            if share := weight(move):
                found[move.target] = share
                for k, each in enumerate(move.amounts):
                    if each != 0:
                        found[k] = found.get(k, 0) + share * amount(each)
        return found

    def sudden_rows(
        self, states: Iterable[str], value: Callable[[Expr], Any], kind: str = "at_once"
    ) -> dict[str, Row]:
        """Those of the states that are left "at_once", or also "at_the_end"."""

        def weight(move: SmoothMove) -> Any:
            return value(move.at_once if move.at_once != 0 else getattr(move, kind))

        sudden = (each for each in states if self.has(each, "at_once") or self.has(each, kind))
        return {state: self.row(state, weight, value, 0) for state in sudden}


def passed_through(
    rows: dict[Any, Row],
    passing: dict[str, Row],
    inverse: Callable[[Any], Any] = lambda total: total**-1,
    kept: Callable[[Any], Any] = lambda entry: entry,
) -> dict[Any, Row]:
    """The rows, once all who enter a `passing` state have gone on from there.

    This is Gaussian elimination, without a subtraction. Each new entry goes through `kept`. Below,
    two thirds of those who enter b go on to c, and the stream 0 pays each of them 5/3:

    >>> passed_through({"a": {"b": S(6)}}, {"b": {"a": S(1), "c": S(2), 0: S(5)}})
    {'a': {'c': 4, 0: 10}}
    """
    rows, passing = ({key: {**row} for key, row in each.items()} for each in (rows, passing))
    while passing:
        state, row = passing.popitem()
        row.pop(state, None)
        if not (weights := [weight for to, weight in row.items() if isinstance(to, str)]):
            raise ZeroDivisionError
        each = inverse(sum(weights))
        for other in (*rows.values(), *passing.values()):
            if state in other:
                share = other.pop(state) * each
                other |= {to: kept(other.get(to, 0) + share * row[to]) for to in row}
    return {key: {to: row[to] for to in row if to != key} for key, row in rows.items()}


def spans_of(
    equations: ForwardEquations, names: Names, scope: Scope, exact: Callable[[Expr, Names], Term]
) -> Iterator[SmoothSpan]:
    """From 0 to the time that `scope` has. `exact` makes a term, in fractions where it can."""
    smooth, coefficients, _ = _template(equations)
    inner_names, length = smooth.names(names)[1:], scope[names.index(ELAPSED)]
    for first, last, inner in smooth.pieces(length, names, scope, exact):
        values: dict[Symbol, Any] = {}
        lacking: dict[Symbol, LookupError] = {}
        undefined = []
        for part, name in coefficients.items():
            try:
                value = exact(part, inner_names)(inner)
                values[name] = 1 if value == 1 else canonical(value)
            except LookupError as error:
                lacking[name] = error
            except ZeroDivisionError:
                undefined.append(name)
        zeros = frozenset(name for name, value in values.items() if not value)
        _, own_names, divisors = _without(equations, zeros, frozenset(undefined))
        own = tuple(map(values.get, own_names[1:]))
        known = (each for each in divisors if not each.has_free(*lacking))
        poles = frozenset(each for each in known if not exact(each, own_names)((last, *own)))
        moves, running = _taken_apart(equations, zeros, frozenset(undefined), poles)
        yield SmoothSpan(first, last, equations.states, moves, running, own_names, own, lacking)


@lru_cache(maxsize=1000)
def _template(
    equations: ForwardEquations,
) -> tuple[Piecemeal, dict[Expr, Symbol], dict[Expr, Expr]]:
    """The kinks, a symbol for each coefficient that holds between them, and each part in these."""
    parts = [*equations.parts.values()]
    # A pole is a kink too.
    divisors = (e.base for part in parts for e in part.atoms(Pow) if e.exp == -1)
    smooth = piecemeal(Tuple(*parts, *map(IsZero, sorted({*divisors}, key=hash))), ELAPSED)
    coefficients: dict[Expr, Symbol] = {}

    def is_fixed(part: Expr) -> bool:
        plain = {each: Dummy(real=True) for each in part.atoms(Node, *BINDERS)}
        return not part.has_free(ELAPSED, FATAL) and is_exact(part.xreplace(plain))

    def hoisted(part: Expr) -> Expr:
        if part.is_Rational or part in (ELAPSED, FATAL):
            return part
        if is_fixed(part):
            return coefficients.setdefault(part, Symbol(f"c{len(coefficients)}", real=True))
        if isinstance(part, _NOT_SMOOTH) and part.has_free(ELAPSED):
            raise FormulaError(
                f"in {equations.model}, an intensity or an amount cannot be followed through a "
                "year: it has a sum or a product over ages, or a case that no fixed age decides"
            )
        if (
            isinstance(part, sympy.Function)
            and not isinstance(part, _SMOOTH_ENOUGH)
            and part.has_free(ELAPSED)
        ):
            raise FormulaError(
                f"in {equations.model}, an intensity or an amount has {part.func.__name__} of the "
                "age; it may have powers, exp, log, Min, Max, Abs and Piecewise"
            )
        if isinstance(part, Abs):
            return Max(inner := hoisted(part.args[0]), -inner)
        if isinstance(part, Add | Mul):
            fixed, others = sift(part.args, is_fixed, binary=True)
            return part.func(hoisted(part.func(*fixed)), *map(hoisted, others))
        return rebuilt(part, hoisted)

    plain = map(hoisted, smooth.integrand.args[: len(parts)])
    return smooth, coefficients, dict(zip(parts, plain, strict=True))


@lru_cache(maxsize=10_000)
def _without(
    equations: ForwardEquations, zeros: frozenset[Symbol], undefined: frozenset[Symbol]
) -> tuple[dict[Expr, Expr], Names, set[Expr]]:
    """The parts where some coefficients are 0, their names, and their divisors that are lines.

    So a case that does not apply need not have a value. An intensity −log(0) is infinite.
    """
    known = {**dict.fromkeys(zeros, S.Zero), **{log(each): -_INFINITE for each in zeros}}
    parts = {given: plain.xreplace(known) for given, plain in _template(equations)[2].items()}
    parts |= {given: S.NaN for given, e in parts.items() if e.has(S.ComplexInfinity, *undefined)}
    used = set().union(*(part.free_symbols for part in parts.values()))
    names = (each for each in _template(equations)[1].values() if each in used)
    bases = {e.base for part in parts.values() for e in part.atoms(Pow) if e.exp == -1}
    lines = {e for e in bases if e.has_free(ELAPSED) and is_a_line(e, ELAPSED)}
    return parts, (ELAPSED, *names), {e for e in lines if not e.has_free(FATAL, _INFINITE)}


@lru_cache(maxsize=10_000)
def _taken_apart(
    equations: ForwardEquations,
    zeros: frozenset[Symbol],
    undefined: frozenset[Symbol],
    poles: frozenset[Expr],
) -> tuple[tuple[SmoothMove, ...], tuple[tuple[Expr, ...], ...]]:
    """The moves and the states' amounts, where these divisors are 0 at the end of the span."""
    parts = _without(equations, zeros, undefined)[0]

    def amounts(key: str | Pair) -> tuple[Expr, ...]:
        found = (parts[each[key]] if key in each else S.Zero for each in equations.streams)
        return tuple(S.NaN if each.has(_INFINITE) else each for each in found)

    moves = (
        SmoothMove(*move, amounts(move), *_four_parts(parts[given], poles))
        for move, given in equations.intensities.items()
        if parts[given] != 0
    )
    return tuple(moves), tuple(map(amounts, equations.states))


def _four_parts(intensity: Expr, poles: frozenset[Expr]) -> tuple[Expr, Expr, Expr, Expr]:
    """Those of a `SmoothMove`. Only a multiple of something infinite has a meaning here."""
    marked = intensity.xreplace({1 / line: -_POLE / line.diff(ELAPSED) for line in poles})
    marks = dict.fromkeys((_POLE, _INFINITE, FATAL), S.Zero)
    usual, fatal = marked.xreplace({FATAL: S.Zero}), marked.diff(FATAL)
    weights = usual.diff(_POLE), usual.diff(_INFINITE), (usual + fatal).diff(_POLE)
    if not any(each.has(*marks) for each in weights):
        return marked.xreplace(marks), *weights
    calm = S.NaN if intensity.has(_INFINITE, FATAL) else intensity
    return calm, S.Zero, S.Zero, S.Zero
