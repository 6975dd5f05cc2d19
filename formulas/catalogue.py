"""The catalogue: every built-in formula, by id and by topic."""

from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module

from sympy import Expr

from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import VARIABLES, i
from zinsfuss.formulas.discovery import entries_by_topic, entries_in
from zinsfuss.formulas.errors import FormulaError, unknown_name

# Loading the whole catalogue takes seconds, and most work needs only these. Others need no mention.
USUAL_TOPICS = (
    "basics.discounting",
    "basics.instalments",
    "basics.probabilities",
    "life.annuities",
    "pensions.actives",
    "pensions.widows",
    "life.insurances",
    "life.two_lives",
    "pensions.spouses",
    "pensions.turnover",
    "pensions.employees",
    "basics.consistency",
    "life.commutation",
)


def usual_formulas() -> Iterator[Formula]:
    for topic in USUAL_TOPICS:
        yield from entries_in(import_module(f"zinsfuss.formulas.{topic}"), Formula)


@cache
def topics() -> dict[Formula, str]:
    """The topic of each formula: the name of the file that it stands in. The usual come first."""
    found = entries_by_topic("zinsfuss.formulas", Formula, first=USUAL_TOPICS)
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
    found = next((each for each in usual_formulas() if each.id == id), None)
    if found is None and id not in COLUMNS and id not in catalogue():
        raise FormulaError(unknown_name(id, [*COLUMNS, *catalogue()]))
    return found if found is not None else COLUMNS[id] if id in COLUMNS else catalogue()[id]


@cache
def usual_vocabulary() -> dict[str, Expr]:
    return _vocabulary(usual_formulas())


@cache
def vocabulary() -> dict[str, Expr]:
    return _vocabulary(topics())


@cache
def own_parameters() -> dict[str, Expr]:
    """The symbols that only some formulas take, such as k1 or widow_share."""
    taken = (symbol for formula in topics() for symbol in formula.parameters)
    return {symbol.name: symbol for symbol in taken if symbol not in VARIABLES}


def _vocabulary(formulas: Iterable[Formula]) -> dict[str, Expr]:
    """What each name means. Formulas of the rate alone, such as v and d, need no arguments."""
    entries = {each.id: each.general if each.parameters == (i,) else each for each in formulas}
    return {**{symbol.name: symbol for symbol in VARIABLES}, **COLUMNS, **entries}
