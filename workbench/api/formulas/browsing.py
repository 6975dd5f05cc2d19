"""The catalogue, for reading."""

from collections.abc import Iterator, Sequence
from functools import cache
from importlib import import_module
from pkgutil import walk_packages
from typing import TypeAlias

from sympy import Add, Basic, Eq, Max, S, oo

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.options import listed
from zinsfuss.api.core.results import Column, Table
from zinsfuss.derivations.claims import Fault, Theorem
from zinsfuss.derivations.interest.orders import guided_theorems
from zinsfuss.derivations.library import faults, theorems
from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.formulas.catalogue import topics as formula_topics
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.forces import Force, survival_of
from zinsfuss.formulas.core.nodes import Explicit, Formula, Partial, columns_in
from zinsfuss.formulas.core.present_value import RecursiveValue
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import VARIABLES, n
from zinsfuss.formulas.errors import FormulaError, unknown_name

Stated: TypeAlias = Formula | Theorem | Fault


@cache
def stated() -> dict[str, Stated]:
    """All that has an id and can be shown."""
    claims: list[Stated] = [*_theorems(), *faults().values()]
    return {each.id: each for each in claims} | COLUMNS | catalogue()


@cache
def _theorems() -> dict[Theorem, str]:
    return theorems() | {each.theorem: "lah" for each in guided_theorems()}


class Entries(Table):
    """What `list_formulas` returns: a row for each formula or theorem."""

    id: Column
    topic: Column
    meaning: Column


@public()
def list_formulas(topics: str | Sequence[str] | None = None, *, theorems: bool = False) -> Entries:
    """The formulas of the catalogue, as the command `list` prints them.

    Args:
        topics: One or a list; else all.
        theorems: List the theorems instead.

    >>> list_formulas("discounting").id[:2]
    array(['v', 'd'], dtype=object)
    """
    entries: dict[Theorem, str] | dict[Formula, str] = _theorems() if theorems else formula_topics()
    chosen, known = listed(topics), dict.fromkeys(entries.values())
    for topic in chosen:
        if topic not in known:
            unknown = unknown_name(str(topic), (), "topic")
            raise FormulaError(f"{unknown}; there are {', '.join(known)}")
    return Entries(
        {"id": entry.id, "topic": topic, "meaning": entry.meaning}
        for entry, topic in entries.items()
        if topic in chosen or not chosen
    )


def topic_summary(topic: str) -> str:
    """The first line of the topic's file of formulas, or else of theorems."""
    for package in ("zinsfuss.formulas", "zinsfuss.derivations.theorems"):
        for module in walk_packages(import_module(package).__path__, f"{package}."):
            if module.name.endswith(f".{topic}") and ".core." not in module.name:
                return (import_module(module.name).__doc__ or "").partition("\n")[0]
    return ""


def statements(entry: Stated) -> Iterator[tuple[str, Basic]]:
    if not isinstance(entry, Formula):
        yield "claim", entry.claim.relation
        yield from (("assuming", each.relation) for each in entry.claim.assumptions)
        return
    node = entry.general
    if isinstance(entry, ContinuousValue):
        yield "Thiele", Eq(_as_time_passes(entry), entry.thiele, evaluate=False)
    if isinstance(entry, RecursiveValue | ContinuousValue):
        yield "recursion", Eq(node, entry.recursion, evaluate=False)
        if entry.years_left != oo:
            is_term = entry.years_left.is_Symbol
            end = {entry.years_left: S.Zero} if is_term else {entry.ages[0]: entry.until}
            yield "at the end", Eq(node.at(end), substitute(entry.final, end), evaluate=False)
        running = entry.definition.xreplace({Max(entry.years_left, 0): entry.years_left})
        yield "definition", Eq(node, running, evaluate=False)
    elif isinstance(entry, Explicit):
        yield "definition", Eq(node, entry.expression, evaluate=False)
    elif isinstance(entry, Force):
        slope = Partial.of(survival_of(entry.column), n, 1).general.at({n: S.Zero})
        yield "definition", Eq(node, -slope, evaluate=False)
    else:
        yield "column", node
    for used in _directly_beneath(entry):
        if isinstance(used, Explicit):
            yield "where", Eq(used.general, used.expression, evaluate=False)


def _as_time_passes(value: ContinuousValue) -> Basic:
    """Its derivative while its ages rise and its term runs down."""
    later = value.after(S.One)
    return Add(*((later[each] - each) * Partial.of(value, each, 1).general for each in later))


def remarks(entry: Stated) -> Iterator[tuple[str, str]]:
    if not isinstance(entry, Formula):
        yield "source", (entry.corrected if isinstance(entry, Fault) else entry).source
        return
    named = (f"{s} ({VARIABLES[s].name})" if s in VARIABLES else str(s) for s in entry.parameters)
    fixed = f"; the term is {entry.fixed_term} unless given" * bool(entry.fixed_term)
    yield "takes", ", ".join(named) + fixed
    yield (
        "uses",
        ", ".join(each.id for each in _directly_beneath(entry) if each in formula_topics()),
    )
    yield "columns", ", ".join(column.id for column in columns_in(entry))
    assumed = dict.fromkeys(each for used in (entry, *entry.uses) for each in used.assumes)
    yield from (("assumes", each) for each in assumed or ["Its arguments lie in their ranges."])
    yield "source", entry.source
    about = (each.id for each in _theorems() if entry in _subjects(each))
    yield "theorems", "" if entry.id in COLUMNS else ", ".join(about)


@cache
def _subjects(theorem: Theorem) -> set[Formula]:
    return theorem.claim.relation.atoms(Formula)


def _directly_beneath(formula: Formula) -> list[Formula]:
    direct = {each for part in formula.parts.values() for each in part.atoms(Formula)}
    return [used for used in formula.uses if used in direct]
