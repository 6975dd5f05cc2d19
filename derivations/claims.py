"""Claims, what they assume, and the verdicts on them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, TypeAlias

import sympy
from sympy import Basic, Eq, Expr, Symbol
from sympy.core.relational import Relational

from zinsfuss.derivations.differentiation import carried_out
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.nodes import Column, Formula, Node
from zinsfuss.formulas.core.symbols import x
from zinsfuss.formulas.errors import FormulaError

# An expression before SymPy simplifies it: a tuple such as ("/", i, i), with SymPy at its leaves.
Typed: TypeAlias = Any


def symbols_of(typed: Typed) -> set[Symbol]:
    """The free symbols of an expression as typed."""
    if not isinstance(typed, tuple):
        return set() if isinstance(typed, str | Formula) else typed.free_symbols
    found = set().union(*map(symbols_of, typed))
    return found - {typed[1]} if typed[0] in ("sum", "product", "limit") else found


class Verdict(StrEnum):
    """What is known of a statement."""

    PROVED = "proved"
    """It holds for all ages, tables and admissible rates."""
    CHECKED = "checked"
    """It holds in finitely many cases."""
    REFUTED = "refuted"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Assumption:
    """A relation that is taken for granted: as written, or with x as any age."""

    relation: Relational
    at_every_age: bool = False
    typed: tuple[Typed, Typed] | None = None

    @property
    def sides(self) -> tuple[Typed, Typed]:
        return self.typed or self.relation.args

    @staticmethod
    def of(relation: Basic) -> "Assumption":
        """Columns without an age, as in Eq(qy, qw), stand for all their entries."""
        if not isinstance(relation, Relational):
            raise FormulaError(f"an assumption must be a relation such as Eq(qy, qw): {relation}")
        sides = [_at_age_x(side) for side in relation.args]
        return Assumption(_exact(relation.func(*sides, evaluate=False)), sides != [*relation.args])


@dataclass(frozen=True)
class Claim:
    """An equation or inequality, for all tables that meet the assumptions."""

    relation: Relational
    assumptions: tuple[Assumption, ...] = ()
    typed: tuple[Typed, Typed] | None = None
    """The two sides of a claim that was given as text. These are what is proved or refuted."""
    definitions: tuple[tuple[Formula, tuple[tuple[str, Typed], ...]], ...] = ()
    """The parts of that text's own definitions, likewise."""
    as_lemma: tuple[tuple[Symbol, Typed], ...] | None = None
    """If later claims are to have it as a hint: the values that some of its variables then take."""

    @property
    def sides(self) -> tuple[Typed, Typed]:
        return self.typed or self.relation.args

    @staticmethod
    def of(relation: Basic, assuming: Iterable[Basic] = ()) -> "Claim":
        if isinstance(relation, bool | sympy.logic.boolalg.BooleanAtom):
            raise FormulaError(
                f"the claim is already {relation}: write Eq(left, right, evaluate=False), not =="
            )
        if not isinstance(relation, Relational):
            raise FormulaError(f"a claim must be an equation or an inequality, not {relation}")
        return Claim(_exact(relation), tuple(map(Assumption.of, assuming)))


@dataclass(frozen=True)
class Theorem:
    """A named claim of the catalogue."""

    id: str
    meaning: str
    claim: Claim
    source: str = ""
    using: tuple["Theorem", ...] = ()
    """Equations from which it follows by algebra."""
    lemmas: tuple[Claim, ...] = ()
    """They are proved first, in turn, and serve as hints."""


@dataclass(frozen=True)
class Fault:
    """A claim as it stands in the copy used of a source. It must be refuted."""

    id: str
    meaning: str
    claim: Claim
    corrected: Theorem


def fault(meaning: str, left: Expr, right: Expr, *, corrected: Theorem) -> Fault:
    claim = Claim(_exact(Eq(left, right, evaluate=False)), corrected.claim.assumptions)
    return Fault(f"{corrected.id}_as_printed", meaning, claim, corrected)


def theorem(
    id: str,
    meaning: str,
    left: Expr | int,
    right: Expr | int,
    *,
    relation: type[Relational] = Eq,
    assuming: Iterable[Basic] = (),
    using: Iterable[Theorem] = (),
    lemmas: Iterable[Claim] = (),
    source: str = "",
) -> Theorem:
    claim = Claim.of(relation(operand(left), operand(right), evaluate=False), assuming)
    return Theorem(id, meaning, claim, source, tuple(using), tuple(lemmas))


def lemma(
    relation: Basic, assuming: Iterable[Basic] = (), at: Mapping[Symbol, Expr] | None = None
) -> Claim:
    """A claim that later ones get as a hint, with the values `at` for some of its variables."""
    values = tuple((symbol, carried_out(value)) for symbol, value in (at or {}).items())
    return replace(Claim.of(relation, assuming), as_lemma=values)


def _exact(relation: Relational) -> Relational:
    return relation.func(*(carried_out(operand(side)) for side in relation.args), evaluate=False)


def _at_age_x(side: Basic) -> Basic:
    if isinstance(side, Column):
        return side(x)
    return (
        side if isinstance(side, Node) or not side.args else side.func(*map(_at_age_x, side.args))
    )
