"""What `show` prints: an entry of the catalogue, or an expression and what becomes of it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from sympy import Basic, Eq, Expr, Piecewise, PoleError, Symbol, oo

from zinsfuss.api import browsing
from zinsfuss.api.naming import read_definitions
from zinsfuss.api.symbolic import unfold
from zinsfuss.derivations.language.parser import parse_statement
from zinsfuss.formulas.core.differentiation import HIGHEST_ORDER, Recursion, derivative, unfolded
from zinsfuss.formulas.core.expanding import with_named_loops
from zinsfuss.formulas.core.nodes import Formula, Node, formulas_in, nodes_in
from zinsfuss.formulas.core.symbols import VARIABLES, t
from zinsfuss.formulas.core.writing import in_full, tidied
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.valuation import whole

MOST_TERMS = 12


@dataclass(frozen=True)
class Steps:
    """What to do to an expression, in this order. None leaves a step out."""

    derivative: int | None = None
    unfold: int | None = None
    write_out: bool = False
    series: int | None = None
    variable: str = "i"
    at: str = "0"

    @property
    def are_none(self) -> bool:
        return not self.write_out and (self.derivative, self.unfold, self.series) == (None,) * 3


def shown(
    text: str, steps: Steps, as_latex: bool, definitions: Path | None = None
) -> tuple[list[str], dict[str, str]]:
    """The lines to print, and the reason for each option that had no effect."""
    own = read_definitions(definitions) if definitions else {}
    idle = {"definitions": f"{text[:60]} uses none of them"}
    entry = None
    if text.isidentifier():
        known = {**browsing.stated(), **{name: _formula_of(own[name]) for name in own}}
        if text not in known and text not in map(str, VARIABLES):
            raise FormulaError(unknown_name(text, known))
        entry = known.get(text)
    if entry is not None and steps.are_none:
        return [*browsing.description(entry, as_latex)], {} if text in own else idle
    if entry is None or isinstance(entry, Formula):
        # An id stands for the formula in all its parameters, as its description has it.
        expression = parse_statement(text, own, t if entry is not None else None)
    else:
        expression = entry.claim.relation
    if not {*map(_formula_of, own.values())}.isdisjoint(formulas_in(expression)):
        idle = {}
    lines = [browsing.line("expression", expression, as_latex)]
    for option, label, result in _worked(expression, steps, text, own):
        if result == expression and option in ("unfold", "write_out"):
            without = replace(steps, **{option: getattr(Steps(), option)})
            lines, idle = shown(text, without, as_latex, definitions)
            return lines, idle | {option: "there is nothing of that kind to write out"}
        lines.append(browsing.line(label, expression := result, as_latex))
    if steps.unfold is None and steps.series is None and not steps.write_out:
        lines += [browsing.line("where", each, as_latex) for each in _meanings(expression)]
    return lines, idle


def _meanings(expression: Basic) -> Iterator[Basic]:
    """What each node stands for; a recursion, while a year is left."""
    for node in dict.fromkeys(nodes_in(expression)):
        if (body := unfolded(node.formula)) is not None:
            right = node.fill(body.step if isinstance(body, Recursion) else body)
            if isinstance(body, Recursion) and (left := node.fill(body.years_left)) != oo:
                right = Piecewise((node.fill(body.final), left <= 0), (right, True))
            yield Eq(node, tidied(right), evaluate=False)


def _formula_of(value: Expr) -> Formula:
    return value.formula if isinstance(value, Node) else value


def _worked(
    expression: Basic, steps: Steps, text: str, own: Mapping[str, Expr]
) -> Iterator[tuple[str, str, Basic]]:
    """After each step: its option, its label and the result."""
    names = {**own, **{symbol.name: symbol for symbol in expression.free_symbols}}
    if steps.derivative is not None:
        order = whole(steps.derivative, "the order of the derivative", range(HIGHEST_ORDER + 1))
        variable = _variable(steps.variable, names, allows_entries=True)
        expression = _on_each_side(expression, lambda side: derivative(side, variable, order))
        yield "derivative", "derivative", expression
    if steps.unfold is not None:
        expression = unfold(expression, steps.unfold)
        yield "unfold", "unfolded", expression
    if steps.write_out:
        expression = _on_each_side(expression, in_full)
        yield "write_out", "in full", expression
    if steps.series is not None:
        terms = whole(steps.series, "the number of terms", range(1, MOST_TERMS + 1))
        variable = _variable(steps.variable, names, allows_entries=False)
        point = _point(steps.at, variable, names)
        try:
            expression = _on_each_side(
                expression, lambda e: with_named_loops(e).series(variable, point, terms)
            )
        except (NotImplementedError, PoleError):
            raise FormulaError(f"SymPy finds no series of {text[:60]} there") from None
        yield "series", "series", expression


def _on_each_side(expression: Basic, step: Callable[[Expr], Expr]) -> Basic:
    if expression.is_Relational:
        return expression.func(*map(step, expression.args), evaluate=False)
    return step(expression)


def _variable(text: str, names: Mapping[str, Expr], allows_entries: bool) -> Expr:
    found = parse_statement(text, names)
    is_entry = allows_entries and isinstance(found, Node) and found.is_entry
    if not (isinstance(found, Symbol) or is_entry) or found.is_integer:
        entries = ", or an entry such as qg(62)" * allows_entries
        raise FormulaError(f"the variable must be a real symbol such as i{entries}, not {text:.60}")
    return found


def _point(text: str, variable: Symbol, names: Mapping[str, Expr]) -> Expr:
    """A number, or a name for a point that is left open, such as i0."""
    point = parse_statement(text, {"i0": i0, **names})
    if not isinstance(point, Expr) or point.has(variable):
        raise FormulaError(f"cannot expand in {variable} at {text:.60}")
    if point.is_Rational and variable in VARIABLES and VARIABLES[variable].is_rate:
        if not VARIABLES[variable].admits(point):
            raise FormulaError(f"{variable} cannot be {text:.60}: {VARIABLES[variable].range}")
        if point >= 1 and "%" not in text:
            raise FormulaError(f"write the rate {text:.60} as a percentage, such as 4%")
    return point
