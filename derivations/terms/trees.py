"""Walking terms, putting values into them, and writing the checker's polynomials as terms."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import chain, count
from typing import Any, TypeAlias

from zinsfuss.derivations.checker.chances import CHANCES
from zinsfuss.derivations.checker.linear import Fact
from zinsfuss.derivations.checker.polynomials import (
    BINDERS,
    COLUMNS,
    INTEGRALS,
    VARIABLES,
    Atom,
    Number,
    Poly,
    variables_in,
)
from zinsfuss.derivations.checker.theory import USUAL_AGES

Term: TypeAlias = Any
Relation: TypeAlias = tuple[str, Term, Term]

LOOPS = ("sum", "product", "integral", "least", "time_integral", "limit", "diff_at")
"""Each has an index, two numbers, and a term in which that index is bound."""
_FIRST_OPERAND = {"call": 2, "partial": 3, "survival": 2, "force": 3, "chance": 4}
_INDEX_NAMES = {"whole": ("k", "m", "l", "r"), "real": ("u", "r", "h", "g")}


def is_in_time(atom: Atom) -> bool:
    return atom.kind in ("force", "limit", *CHANCES, *INTEGRALS)


def has_time(poly: Poly) -> bool:
    """Whether it has a force, a chance, an integral over time or a limit."""
    return any(map(is_in_time, poly.everything))


def is_variable(term: Term) -> bool:
    return isinstance(term, tuple) and term[0] in VARIABLES


def operands(term: Term) -> tuple[Term, ...]:
    """The terms that a term is made of."""
    if not isinstance(term, tuple) or term[0] in VARIABLES:
        return ()
    rest = term[_FIRST_OPERAND.get(term[0], 1) :]
    return tuple([each for each in rest if each is not None]) if term[0] in LOOPS else rest


def subterms(term: Term) -> Iterator[Term]:
    """The term and all inside it, the innermost first."""
    for part in operands(term):
        yield from subterms(part)
    yield term


def free_variables(term: Term) -> set[Term]:
    if is_variable(term):
        return {term}
    if isinstance(term, tuple) and term[0] in LOOPS:
        _, index, lower, upper, body = term
        return free_variables(body) - {index} | free_variables(lower) | free_variables(upper)
    return set().union(*map(free_variables, operands(term)))


def substituted(term: Term, values: Mapping[Term, Term], taken: frozenset[str]) -> Term:
    """With values in place of free variables. An index gives way to the names that are taken."""
    if is_variable(term) or not isinstance(term, tuple):
        return values.get(term, term)
    if term[0] in LOOPS:
        kind, index, lower, upper, body = term
        used = {name for value in values.values() for _, name in free_variables(value)}
        new = (index[0], unused_name(index[1], used | taken))
        limits = (substituted(limit, values, taken) for limit in (lower, upper))
        return (kind, new, *limits, substituted(body, {**values, index: new}, taken))
    head = len(term) - len(operands(term))
    return (*term[:head], *(substituted(part, values, taken) for part in term[head:]))


def unused_name(name: str, taken: set[str] | frozenset[str]) -> str:
    names = chain([name], (f"{name}{number}" for number in count(1)))
    return next(each for each in names if each not in taken)


def value_and_column(name: str) -> tuple[str, str] | None:
    """Take apart V@q, the checker's name for the derivative of V in an entry of the column q.

    >>> value_and_column("a_ai@ix"), value_and_column("a_ai@ix@qi"), value_and_column("a_ai")
    (('a_ai', 'ix'), ('a_ai@ix', 'qi'), None)
    """
    value, _, column = name.rpartition("@")
    return (value, column) if value else None


def ages_in(definition: Mapping[str, Any]) -> list[Term]:
    """The parameters of a definition that rise by 1 each year."""
    return [each for each in definition["parameters"] if each in definition.get("ages", USUAL_AGES)]


def letter_for(name: str, kind: str = "whole") -> str:
    """The checker calls its indices #0, #1 and so on. A reader calls them k, m and so on."""
    if not name.startswith("#"):
        return name
    rounds, place = divmod(int(name[1:]), len(_INDEX_NAMES[kind]))
    return _INDEX_NAMES[kind][place] + "'" * rounds


def relation_of(fact: Fact) -> Relation:
    return fact.sign, term_of(fact.value), 0


def number_term(number: Number) -> Term:
    top, bottom = Fraction(number).as_integer_ratio()
    return top if bottom == 1 else ("/", top, bottom)


@lru_cache(maxsize=50_000)
def term_of(poly: Poly) -> Term:
    """A term that the checker reads as this polynomial."""
    terms = []
    for monomial, factor in sorted(poly.terms.items(), key=lambda term: Poly(dict([term])).key):
        powers = [_power(*power) for power in sorted(monomial, key=lambda power: power[0].key)]
        factors = powers if factor == 1 and powers else [number_term(factor), *powers]
        terms.append(factors[0] if len(factors) == 1 else ("*", *factors))
    return ("+", *terms) if len(terms) > 1 else terms[0] if terms else 0


def _power(atom: Atom, exponent: Number) -> Term:
    if atom.kind == "exp":
        return "exp", term_of(atom.args[0] * exponent)
    return _atom(atom) if exponent == 1 else ("^", _atom(atom), int(exponent))


@lru_cache(maxsize=50_000)
def _atom(atom: Atom) -> Term:
    if atom.kind in BINDERS:
        return _loop(atom)
    args = tuple(map(term_of, atom.args))
    if atom.kind == "value":
        name, orders = atom.name
        return ("partial", name, orders, *args) if any(orders) else ("call", name, *args)
    if atom.kind in COLUMNS:
        return "call", atom.name, *args
    if atom.kind == "force":
        return "force", *atom.name, *args
    if atom.kind in CHANCES:
        model, *states = atom.name
        return atom.kind, model.name, *states * (atom.kind == "chance"), *args
    return {
        "end": ("end",),
        "inverse": ("/", 1, *args),
        "log": ("log", *args),
        "power": ("^", *args),
        "positive_part": ("max", *args, 0),
    }.get(atom.kind, (atom.kind, atom.name))


def _loop(atom: Atom) -> Term:
    taken = {letter_for(variable.name, variable.kind) for variable in variables_in(atom**1)}
    own = "real" if atom.kind in ("integral", *INTEGRALS) else "whole"
    letters = {"integral": ("f",), "limit": ("t",)}.get(atom.kind, _INDEX_NAMES[own])
    name = next((each for each in letters if each not in taken), unused_name(letters[0], taken))
    index = Atom(own, name=name)
    if atom.kind in ("limit", *INTEGRALS):
        last, body = term_of(atom.args[0]) if atom.args[1:] else None, atom.body_at(index**1)
        head, first = ("limit", 1) if atom.kind == "limit" else ("time_integral", 0)
        return head, (own, name), first, last, term_of(body)
    kind = "sum" if atom.kind == "series" else atom.kind
    upper = term_of(atom.args[0] - 1) if len(atom.args) == 2 else 1 if kind == "integral" else None
    return kind, (index.kind, name), 0, upper, term_of(atom.body_at(index**1))
