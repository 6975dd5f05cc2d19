"""How catalogue entries and users' own quantities are written."""

from collections.abc import Mapping
from typing import TypeAlias

from sympy import Basic, Expr, S, Symbol

from zinsfuss.formulas.core.ageing import note_lives_that_do_not_age
from zinsfuss.formulas.core.display import upright
from zinsfuss.formulas.core.nodes import Column, Explicit, Formula, Node, nodes_in
from zinsfuss.formulas.core.present_value import PresentValue
from zinsfuss.formulas.core.substitution import exact
from zinsfuss.formulas.core.symbols import AGES, i, in_argument_order, n, x
from zinsfuss.formulas.errors import FormulaError

Operand: TypeAlias = Expr | int | float


def formula(
    id: str,
    latex: str = "",
    meaning: str = "",
    *,
    equals: Operand,
    source: str = "",
    assumes: tuple[str, ...] = (),
    example: Mapping[Symbol, int | float] | None = None,
) -> Explicit:
    """Name an expression. Its free symbols become the parameters."""
    expression = operand(equals)
    parameters = in_argument_order(expression.free_symbols)
    return Explicit(
        id=id,
        latex=latex or _plain_symbol(id, parameters),
        meaning=meaning,
        parameters=parameters,
        expression=expression,
        source=source,
        assumes=assumes,
        example=example,
    )


def present_value(
    id: str,
    latex: str = "",
    meaning: str = "",
    *,
    stays: Operand,
    pays: Operand = 0,
    until: Operand | None = None,
    final: Operand = 0,
    source: str = "",
    assumes: tuple[str, ...] = (),
    example: Mapping[Symbol, int | float] | None = None,
) -> PresentValue:
    """Define V(x) = pays + v·stays·V(x + 1).

    `until` is an end age such as `z`, or `x + n` for a term; without it the value is lifelong.
    In `final`, the value at the end, x and y are the ages reached by then. A term n runs down
    as the ages rise, so in `pays` and `stays` it is the years that are left. No other symbol
    moves, and one that stands for the age of a life gives a `ReadingWarning`.

    >>> from zinsfuss.formulas import qr, x
    >>> present_value("pension", stays=1 - qr(x), pays=1).recursion
    v*(1 - qr(x))*pension(x + 1) + 1
    """
    stays, pays, final = operand(stays), operand(pays), operand(final)
    end = None if until is None else operand(until)
    symbols = {i}.union(*(part.free_symbols for part in (stays, pays, final, end or S.Zero)))
    parameters = in_argument_order(symbols if symbols & set(AGES) else symbols | {x})
    value = PresentValue(
        id=id,
        latex=latex or _plain_symbol(id, parameters),
        meaning=meaning,
        parameters=parameters,
        stays=stays,
        pays=pays,
        until=end,
        final=final,
        source=source,
        assumes=assumes,
        example=example,
    )
    _check_that_it_ends(value)
    note_lives_that_do_not_age(value)
    return value


def operand(value: object) -> Expr:
    """An exact expression in which every formula has its arguments."""
    expression = exact(value)
    if not isinstance(expression, Expr):
        raise FormulaError(f"expected an expression, got {expression}")
    refuse_bare_formulas(expression)
    return expression


def refuse_bare_formulas(expression: Basic) -> None:
    if isinstance(expression, Formula):
        raise FormulaError(f"{expression.id} needs its arguments, as in {expression()}")
    for part in expression.args[isinstance(expression, Node) :]:
        refuse_bare_formulas(part)


def _plain_symbol(id: str, parameters: tuple[Expr, ...]) -> str:
    ages = ",".join(str(parameter) for parameter in parameters if parameter in (*AGES, n))
    return upright(id) + (f"_{{{ages}}}" if ages else "")


def _check_that_it_ends(value: PresentValue) -> None:
    if value.until is None:
        if value.final != 0:
            raise FormulaError(f"{value.id} has a final value but no end; give `until`")
        if _when_tables_end(value.stays).expand() != 0:
            raise FormulaError(
                f"{value.id} never ends: give `until`, or a factor such as 1 - qr(x) in `stays`"
            )
        return
    years = value.years_left
    is_term = years.is_Symbol and years not in AGES
    if not years.is_integer or (value.until.has(*AGES) and not is_term):
        raise FormulaError(
            f"{value.id} cannot end at {value.until}: give a whole age such as z or 67, or x + n"
        )


def _when_tables_end(expression: Expr) -> Expr:
    replacements = {}
    for node in nodes_in(expression):
        if isinstance(node.formula, Explicit):
            replacements[node] = _when_tables_end(node.fill(node.formula.expression))
        elif isinstance(node.formula, Column) and node.formula.is_mortality:
            (age,) = node.arguments.values()
            if age.as_coeff_Add()[1] in AGES:
                replacements[node] = S.One
    return expression.xreplace(replacements)
