"""Looking at an entry of the catalogue, or at an expression and what becomes of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path

from sympy import Basic, Eq, Expr, Piecewise, PoleError, Symbol, oo

from zinsfuss.api.core.calling import public
from zinsfuss.api.core.naming import read_definitions
from zinsfuss.api.core.notes import note_unused
from zinsfuss.api.core.options import Amount, File
from zinsfuss.api.core.printing import Row
from zinsfuss.api.core.results import Result
from zinsfuss.api.formulas import browsing, symbolic
from zinsfuss.derivations.language.parser import parse_statement
from zinsfuss.formulas.core import display
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.differentiation import HIGHEST_ORDER, Recursion, derivative, unfolded
from zinsfuss.formulas.core.expanding import with_named_loops
from zinsfuss.formulas.core.latex import printer
from zinsfuss.formulas.core.nodes import Formula, Node, formulas_in, nodes_in
from zinsfuss.formulas.core.symbols import VARIABLES, t
from zinsfuss.formulas.core.writing import in_full, tidied
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.formulas.interest.classical import i0
from zinsfuss.numeric.parameters import whole

MOST_TERMS = 12


@dataclass(frozen=True, repr=False)
class Shown(Result):
    """What `show` returns.

    `statements` has the mathematics in SymPy, each with its label, such as "recursion". For an
    entry of the catalogue, `heading` says what it means, and `remarks` what it takes and assumes.
    """

    statements: list[tuple[str, Basic]]
    heading: str = ""
    remarks: Sequence[tuple[str, str]] = ()
    _is_latex: bool = False

    @property
    def expression(self) -> Basic:
        """What came of the last step; for an entry, its definition or claim."""
        return [each for label, each in self.statements if label not in ("where", "assuming")][-1]

    def rows(self) -> list[Row]:
        written = printer.latex if self._is_latex else display.text
        pairs = [(label, written(each)) for label, each in self.statements]
        pairs = [("meaning", self.heading)] * bool(self.heading) + pairs + [*self.remarks]
        return [{"part": label, "text": text} for label, text in pairs]

    def text(self) -> str:
        """With LaTeX, the words are comments, so that the whole can be pasted."""
        words = "% " if self._is_latex else ""
        lines = [words + self.heading] * bool(self.heading)
        for label, each in self.statements:
            if self._is_latex:
                lines.append(rf"\[ {printer.latex(each)} \]  % {label}")
            else:
                lines.append(f"  {label:<11}{display.text(each)}")
        return "\n".join(lines + [f"{words}  {label:<11}{text}" for label, text in self.remarks])

    def _repr_html_(self) -> str:
        from zinsfuss.api.formulas.typesetting import STYLE, mathml

        cells = [(label, mathml(each)) for label, each in self.statements]
        cells += [(label, escape(text)) for label, text in self.remarks]
        rows = "".join(f"<tr><th>{label}</th><td>{cell}</td></tr>" for label, cell in cells)
        return f"{STYLE}<table><caption>{escape(self.heading)}</caption>{rows}</table>"


@dataclass(frozen=True)
class _Steps:
    """What to do to an expression, in this order. None leaves a step out."""

    derivative: int | None = None
    unfold: int | None = None
    write_out: bool = False
    series: int | None = None
    variable: str | Expr = "i"
    at: Amount | Expr = 0

    @property
    def are_none(self) -> bool:
        return not self.write_out and (self.derivative, self.unfold, self.series) == (None,) * 3


@public()
def show(
    name: str | Basic,
    *,
    latex: bool = False,
    derivative: int | None = None,
    unfold: int | None = None,
    write_out: bool = False,
    series: int | None = None,
    variable: str | Expr = "i",
    at: Amount | Expr = 0,
    definitions: File | None = None,
) -> Shown:
    """A formula with its meaning, assumptions and source; or an expression, worked on in steps.

    Args:
        name: The id of a formula, a column or a theorem, or an expression as text or in SymPy.
        latex: Give the mathematics as LaTeX.
        derivative: First differentiate it so many times.
        unfold: Then write out so many years of each recursion.
        write_out: Then write out definitions, and all that has a known length.
        series: Then expand it in a series, with powers below this one.
        variable: That of the derivative and the series. A derivative may be in "ix(62)".
        at: Where to expand the series.
        definitions: A derivation file with your own quantities.

    >>> show("v", series=3).expression
    1 - i + i**2 + O(i**3)
    """
    if series is None:
        note_unused("there is no series", "at")
    if series is None and derivative is None:
        note_unused("there is no derivative and no series", "variable")
    own = {} if definitions is None else read_definitions(Path(definitions))
    steps, entry = _Steps(derivative, unfold, write_out, series, variable, at), _entry(name, own)
    expression = None if entry is not None and steps.are_none else _expression(name, entry, own)
    used = [entry] if expression is None else formulas_in(expression)
    if {*map(_formula_of, own.values())}.isdisjoint(used):
        note_unused(f"{name!s:.60} uses none of them", "definitions")
    if expression is not None:
        worked, steps = _effective(expression, steps, str(name), own)
        if entry is None or not steps.are_none:
            return Shown(worked, _is_latex=latex)
    assert entry is not None
    remarks = [(label, remark) for label, remark in browsing.remarks(entry) if remark]
    return Shown([*browsing.statements(entry)], f"{entry.id}: {entry.meaning}", remarks, latex)


def _entry(name: str | Basic, own: Mapping[str, Expr]) -> browsing.Stated | None:
    """The formula, column or theorem that it names, if it is not an expression."""
    if isinstance(name, Formula):
        return name
    if not isinstance(name, str) or not name.isidentifier():
        return None
    defined = {each: _formula_of(own[each]) for each in own if not own[each].is_Symbol}
    known = {**browsing.stated(), **defined}
    if name not in known and name not in (*own, *map(str, VARIABLES)):
        raise FormulaError(unknown_name(name, known))
    return known.get(name)


def _expression(name: str | Basic, entry: browsing.Stated | None, own: Mapping[str, Expr]) -> Basic:
    """An id stands for the formula in all its parameters, as its description has it."""
    if entry is not None and not isinstance(entry, Formula):
        return entry.claim.relation
    if isinstance(name, str):
        return parse_statement(name, own, t if entry is not None else None)
    return symbolic.as_sympy(name, is_paid_in_instalments=True)


def _effective(
    expression: Basic, steps: _Steps, text: str, own: Mapping[str, Expr]
) -> tuple[list[tuple[str, Basic]], _Steps]:
    """The result of each step, and the steps without those that changed nothing."""
    statements = [("expression", expression)]
    for option, label, result in _worked(expression, steps, text, own):
        if result == statements[-1][1] and option in ("unfold", "write_out"):
            note_unused("there is nothing of that kind to write out", option)
            steps = replace(steps, **{option: getattr(_Steps(), option)})
        else:
            statements.append((label, result))
    if steps.unfold is None and steps.series is None and not steps.write_out:
        statements += [("where", each) for each in _meanings(statements[-1][1])]
    return statements, steps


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
    expression: Basic, steps: _Steps, text: str, own: Mapping[str, Expr]
) -> Iterator[tuple[str, str, Basic]]:
    """After each step: its option, its label and the result."""
    names = {**own, **{symbol.name: symbol for symbol in expression.free_symbols}}
    if steps.derivative is not None:
        order = whole(steps.derivative, "the order of the derivative", range(HIGHEST_ORDER + 1))
        variable = _variable(steps.variable, names, allows_entries=True)
        expression = _on_each_side(expression, lambda side: derivative(side, variable, order))
        yield "derivative", "derivative", expression
    if steps.unfold is not None:
        expression = symbolic.unfold(expression, steps.unfold)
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


def _variable(given: str | Expr, names: Mapping[str, Expr], allows_entries: bool) -> Expr:
    text, found = str(given), _read(given, names)
    is_entry = allows_entries and isinstance(found, Node) and found.is_entry
    if not (isinstance(found, Symbol) or is_entry) or found.is_integer:
        entries = ", or an entry such as qg(62)" * allows_entries
        raise FormulaError(f"the variable must be a real symbol such as i{entries}, not {text:.60}")
    return found


def _read(given: Amount | Expr, names: Mapping[str, Expr]) -> Basic:
    return parse_statement(given, names) if isinstance(given, str) else operand(given)


def _point(given: Amount | Expr, variable: Symbol, names: Mapping[str, Expr]) -> Expr:
    """A number, or a name for a point that is left open, such as i0."""
    text, point = str(given), _read(given, {"i0": i0, **names})
    if not isinstance(point, Expr) or point.has(variable):
        raise FormulaError(f"cannot expand in {variable} at {text:.60}")
    if point.is_Rational and variable in VARIABLES and VARIABLES[variable].is_rate:
        if not VARIABLES[variable].admits(point):
            raise FormulaError(f"{variable} cannot be {text:.60}: {VARIABLES[variable].range}")
        if point >= 1 and "%" not in text:
            raise FormulaError(f"write the rate {text:.60} as a percentage, such as 4%")
    return point
