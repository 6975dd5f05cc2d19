"""The catalogue, for reading."""

from collections.abc import Iterator, Sequence

import sympy
from sympy import Basic, Eq, oo

from zinsfuss.derivations.claims import Theorem
from zinsfuss.derivations.library import theorems
from zinsfuss.formulas.catalogue import catalogue, topics
from zinsfuss.formulas.core import display
from zinsfuss.formulas.core.columns import COLUMNS
from zinsfuss.formulas.core.nodes import Explicit, Formula, columns_in, formulas_in
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import VARIABLES
from zinsfuss.formulas.errors import FormulaError, unknown_name


def listing(chosen: Sequence[str], of_theorems: bool) -> list[dict[str, str]]:
    entries: dict[Theorem, str] | dict[Formula, str] = theorems() if of_theorems else topics()
    known = dict.fromkeys(entries.values())
    for topic in chosen:
        if topic not in known:
            raise FormulaError(f"{unknown_name(topic, (), 'topic')}; there are {', '.join(known)}")
    return [
        {"id": entry.id, "topic": topic, "meaning": entry.meaning}
        for entry, topic in entries.items()
        if topic in chosen or not chosen
    ]


def description(id: str, as_latex: bool) -> Iterator[str]:
    """With LaTeX, the words are comments, so that the whole can be pasted."""
    known = {each.id: each for each in theorems()} | COLUMNS | catalogue()
    if id not in known:
        raise FormulaError(unknown_name(id, known))
    entry = known[id]
    if isinstance(entry, Formula):
        statements, remarks = _statements(entry), list(_remarks(entry))
    else:
        statements, remarks = _claim(entry), [("source", entry.source)]
    words = "% " if as_latex else ""
    yield f"{words}{entry.id}: {entry.meaning}"
    for label, statement in statements:
        if as_latex:
            yield rf"\[ {display.latex(statement)} \]  % {label}"
        else:
            yield _labelled(label, display.text(statement))
    yield from (words + _labelled(label, remark) for label, remark in remarks if remark)


def _labelled(label: str, text: str) -> str:
    return f"  {label:<11}{text}"


def _claim(theorem: Theorem) -> Iterator[tuple[str, Basic]]:
    yield "claim", theorem.claim.relation
    yield from (("assuming", each.relation) for each in theorem.claim.assumptions)


def _statements(formula: Formula) -> Iterator[tuple[str, Basic]]:
    node = formula.general
    if isinstance(formula, PresentValue):
        yield "recursion", Eq(node, formula.recursion, evaluate=False)
        if formula.years_left != oo:
            is_term = formula.years_left.is_Symbol
            end = (
                {formula.years_left: sympy.S.Zero} if is_term else {formula.ages[0]: formula.until}
            )
            yield "at the end", Eq(node.at(end), substitute(formula.final, end), evaluate=False)
        running = formula.definition.xreplace(
            {sympy.Max(formula.years_left, 0): formula.years_left}
        )
        yield "definition", Eq(node, running, evaluate=False)
    elif isinstance(formula, Explicit):
        yield "definition", Eq(node, formula.expression, evaluate=False)
    else:
        yield "column", node
    direct = {each for part in formula.parts.values() for each in part.atoms(Formula)}
    for used in formulas_in(*formula.parts.values()):
        if used in direct and isinstance(used, Explicit):
            yield "where", Eq(used.general, used.expression, evaluate=False)


def _remarks(formula: Formula) -> Iterator[tuple[str, str]]:
    named = (f"{s} ({VARIABLES[s].name})" if s in VARIABLES else str(s) for s in formula.parameters)
    yield "takes", ", ".join(named)
    yield "columns", ", ".join(column.id for column in columns_in(formula))
    assumed = dict.fromkeys(each for used in (formula, *formula.uses) for each in used.assumes)
    yield from (("assumes", each) for each in assumed or ["Its arguments lie in their ranges."])
    yield "source", formula.source
    about = (each.id for each in theorems() if each.claim.relation.has(formula))
    yield "theorems", "" if formula.id in COLUMNS else ", ".join(about)
