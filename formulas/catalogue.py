"""The catalogue: every built-in formula, by id and by topic."""

from functools import cache
from importlib import import_module

from sympy import Expr

from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import VARIABLES, i
from zinsfuss.formulas.discovery import entries_by_topic, entries_in
from zinsfuss.formulas.errors import FormulaError, unknown_name

# Looked at first, so that most valuations need not load the whole catalogue.
_USUAL_TOPICS = (
    "life.annuities",
    "pensions.actives",
    "pensions.widows",
    "life.insurances",
    "pensions.spouses",
    "pensions.employees",
)


@cache
def topics() -> dict[Formula, str]:
    """The topic of each formula: the name of the file that it stands in."""
    found = entries_by_topic("zinsfuss.formulas", Formula)
    return {formula: topic for topic, formula in found if formula.id not in COLUMNS}


@cache
def catalogue() -> dict[str, Formula]:
    entries: dict[str, Formula] = {}
    for formula in topics():
        if entries.setdefault(formula.id, formula) != formula:
            raise RuntimeError(f"two formulas have the id {formula.id}")
    return entries


@cache
def find(id: str) -> Formula:
    for topic in _USUAL_TOPICS:
        for formula in entries_in(import_module(f"zinsfuss.formulas.{topic}"), Formula):
            if formula.id == id:
                return formula
    known: dict[str, Formula] = {**COLUMNS, **catalogue()}
    if id not in known:
        raise FormulaError(unknown_name(id, known))
    return known[id]


@cache
def vocabulary() -> dict[str, Expr]:
    """What each name means. Formulas of the rate alone, such as v and d, need no arguments."""
    entries = {
        id: formula.general if formula.parameters == (i,) else formula
        for id, formula in catalogue().items()
    }
    symbols = (*(s for formula in topics() for s in formula.parameters), *VARIABLES)
    return {**{symbol.name: symbol for symbol in symbols}, **COLUMNS, **entries}
