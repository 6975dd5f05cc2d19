"""Claims, what they assume, and the verdicts on them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, TypeAlias

import sympy
from sympy import Basic, Derivative, Eq, Expr, Integral, Piecewise, S, Symbol
from sympy.core.relational import Relational

from zinsfuss.derivations.differentiation import carried_out
from zinsfuss.formulas.basics.within_year import LAW, WithinYear, find_rule
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.forces import Force
from zinsfuss.formulas.core.nodes import Column, Formula, Node, columns_in
from zinsfuss.formulas.core.symbols import is_in_years, is_life, lives_in, t, x
from zinsfuss.formulas.errors import FormulaError

# An expression before SymPy simplifies it: a tuple such as ("/", i, i), with SymPy at its leaves.
Typed: TypeAlias = Any


def symbols_of(typed: Typed) -> set[Symbol]:
    """The free symbols of an expression as typed."""
    if not isinstance(typed, tuple):
        return set() if isinstance(typed, str | Formula) else typed.free_symbols
    found = set().union(*map(symbols_of, typed))
    return found - {typed[1]} if typed[0] in ("sum", "product", "integral", "limit") else found


def reads_a_table(typed: Typed) -> bool:
    """Whether an expression as typed rests on a column."""
    if isinstance(typed, tuple):
        return any(map(reads_a_table, typed))
    return isinstance(typed, Basic) and bool(columns_in(typed))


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
    rule: WithinYear | None = None
    """If this is a rule within the year, the relation only serves to print it."""
    compared: frozenset[Symbol] = frozenset()
    """As for a claim."""

    @property
    def sides(self) -> tuple[Typed, Typed]:
        return self.typed or self.relation.args

    @property
    def is_an_inequality(self) -> bool:
        return self.relation.rel_op not in ("==", "!=")

    @property
    def law(self) -> tuple[Column, Symbol, Typed] | None:
        """Of mu_g(x) = 1/(w - x), which holds at every age: the column, the age and the force."""
        for place in (0, 1) if isinstance(self.relation, Eq) else ():
            force, other = self.relation.args[place], self.relation.args[1 - place]
            if isinstance(force, Node) and isinstance(force.formula, Force):
                # A force without an age, as in mu_y = 1/(w - y), takes that of the other side.
                lives = {*lives_in(other), *force.args[1:] * (not self.at_every_age)} or {x}
                if len(lives) == 1 and is_life(age := lives.pop()) and not columns_in(other):
                    return force.formula.column, age, self.sides[1 - place]
        return None

    @staticmethod
    def within_year(name: str) -> "Assumption":
        rule = find_rule(name)
        stated = Eq(Symbol("within_year"), Symbol(rule.name), evaluate=False)
        return Assumption(stated, typed=(S.Zero, S.Zero), rule=rule)

    @staticmethod
    def of(relation: "Basic | Assumption") -> "Assumption":
        """Columns without an age, as in Eq(qy, qw), stand for all their entries."""
        if isinstance(relation, Assumption):
            return relation
        if not isinstance(relation, Relational):
            raise FormulaError(f"an assumption must be a relation such as Eq(qy, qw): {relation}")
        sides = [_at_age_x(side) for side in relation.args]
        stated = relation.func(*sides, evaluate=False)
        return Assumption(_exact(stated), sides != [*relation.args], compared=_compared(stated))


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
    compared: frozenset[Symbol] = frozenset()
    """What a `Piecewise` compared, before it was written out in a form for whole numbers."""
    varied: frozenset[str] = frozenset()
    """The names in which a `Derivative` of a table's value was taken, before it was carried out."""

    @property
    def sides(self) -> tuple[Typed, Typed]:
        return self.typed or self.relation.args

    @property
    def all_sides(self) -> list[Typed]:
        """Its own, and those of its assumptions."""
        return [*self.sides, *(side for each in self.assumptions for side in each.sides)]

    @property
    def in_cases(self) -> frozenset[Symbol]:
        """The variables that must stay whole, since they choose between cases."""
        return self.compared.union(*(each.compared for each in self.assumptions))

    @property
    def table_parameters(self) -> set[str]:
        """The names on which a table depends, such as q in qg = q, or c in mu_g = c."""
        found: set[Symbol] = set()
        for each in self.assumptions:
            if each.law or (each.at_every_age and isinstance(each.relation, Eq)):
                found |= each.relation.free_symbols - {each.law[1] if each.law else x}
        return {symbol.name for symbol in found}

    @property
    def rule(self) -> WithinYear | None:
        """The rule within the year that is assumed, if any."""
        rules = [*dict.fromkeys(each.rule for each in self.assumptions if each.rule)]
        if len(rules) > 1:
            names = " and ".join(each.name for each in rules)
            raise FormulaError(f"only one rule within the year can be assumed, not {names}")
        if rules == [LAW] and not any(each.law for each in self.assumptions):
            raise FormulaError("the rule within the year is law; assume one, such as mu_g = c")
        return rules[0] if rules else None

    @property
    def parts_of_a_year(self) -> set[Symbol]:
        """The ages and terms that are confined to one year, as by 0 <= n <= 1; t if to the first.

        Whoever writes that means a fraction. Of whole numbers, the claim would say little.
        """
        bounds = [(e.relation.lts, e.relation.gts) for e in self.assumptions if e.is_an_inequality]
        found = set()
        for symbol in {side for pair in bounds for side in pair if is_in_years(side) or side == t}:
            first = max([0, *(low for low, high in bounds if high == symbol and low.is_number)])
            lasts = (high for low, high in bounds if low == symbol and high.is_number)
            if any(first < last <= 1 + first * (symbol != t) for last in lasts):
                found.add(symbol)
        return found

    @staticmethod
    def of(relation: Basic, assuming: Iterable[Basic | Assumption] = ()) -> "Claim":
        if isinstance(relation, bool | sympy.logic.boolalg.BooleanAtom):
            raise FormulaError(
                f"the claim is already {relation}: write Eq(left, right, evaluate=False), not =="
            )
        if not isinstance(relation, Relational):
            raise FormulaError(f"a claim must be an equation or an inequality, not {relation}")
        assumptions = tuple(map(Assumption.of, assuming))
        compared = _compared(relation)
        slopes = (each for each in relation.atoms(Derivative) if columns_in(each))
        varied = frozenset(by.name for each in slopes for by in each.variables if by.is_Symbol)
        return Claim(_exact(relation), assumptions, compared=compared, varied=varied)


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
    assuming: Iterable[Basic | Assumption] = (),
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


def _compared(relation: Relational) -> frozenset[Symbol]:
    def in_conditions(part: Basic) -> set[Symbol]:
        cases = (case for each in part.atoms(Piecewise) for case in each.args)
        return {symbol for case in cases for symbol in case.cond.free_symbols}

    for integral in relation.atoms(Integral):
        if not in_conditions(integral).isdisjoint(integral.variables):
            raise FormulaError("a Piecewise cannot compare an integral's variable; split it")
    for slope in relation.atoms(Derivative):
        if not in_conditions(slope).isdisjoint(slope.variables):
            raise FormulaError("a Piecewise cannot compare a derivative's variable; split it")
    sides = (carried_out(operand(side), keeps_cases=True) for side in relation.args)
    return frozenset().union(*map(in_conditions, sides))


def _exact(relation: Relational) -> Relational:
    return relation.func(*(carried_out(operand(side)) for side in relation.args), evaluate=False)


def _at_age_x(side: Basic) -> Basic:
    if isinstance(side, Column | Force):
        return side(x)
    return (
        side if isinstance(side, Node) or not side.args else side.func(*map(_at_age_x, side.args))
    )
