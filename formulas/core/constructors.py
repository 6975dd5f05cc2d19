"""How catalogue entries and users' own quantities are written."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import TypeAlias

from sympy import Basic, Expr, S, Symbol

from zinsfuss.formulas.core.ageing import note_lives_that_do_not_age
from zinsfuss.formulas.core.nodes import Column, Explicit, Formula, Node, nodes_in
from zinsfuss.formulas.core.present_value import PresentValue, RunningValue
from zinsfuss.formulas.core.states import symbol_for
from zinsfuss.formulas.core.substitution import exact
from zinsfuss.formulas.core.symbols import i, in_argument_order, is_life, lives_in, n, x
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
    """Give a name to an expression, so that it can be used like a formula of the catalogue.

    The free symbols of the expression become the formula's parameters.

    Args:
        id: Its name, with which it is printed.
        latex: Its symbol, in which parameters stand for their arguments, as in "P_{x}". Without
            one, the id is used.
        meaning: What it is, in a sentence.
        equals: A SymPy expression or a number. Text is refused; `parse` reads that.
        source: Where the formula is published. The catalogue's have one; your own need none.
        assumes: What it takes for granted, in words. They are shown with it, and not checked.
        example: Values at which to try it, for parameters that need particular ones.

    >>> from zinsfuss.formulas import A, a_g, x
    >>> premium = formula("premium", equals=A(x) / a_g(x))
    >>> premium(40), premium(40).expression
    (premium(40), A(40)/a_g(40))

    The parameters have a fixed order, whatever the expression: ages, term, rates, and then your
    own symbols by name. The rate i counts even where it is not written. If in doubt, pass
    arguments by name:

    >>> from sympy import Symbol
    >>> loaded = formula("loaded", equals=Symbol("c") * premium(x))
    >>> loaded.parameters, loaded(40, c=2).expression
    ((x, i, c), 2*premium(40))
    """
    expression = operand(equals)
    parameters = in_argument_order(expression.free_symbols)
    return Explicit(
        id=id,
        latex=latex or symbol_for(id, parameters),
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
    """Define a present value by what happens in one year: V(x) = pays + v·stays·V(x + 1).

    From year to year the ages x and y rise by 1, and a term n falls by 1. No other symbol moves,
    and one that seems to stand for the age of a life gives a `ReadingWarning`.

    Args:
        id: Its name, with which it is printed.
        latex: Its symbol, in which parameters stand for their arguments, as in "P_{x}". Without
            one, the id is used.
        meaning: What it is, in a sentence.
        stays: The probability that the value is still owed a year later.
        pays: What this year's payments are worth at its start.
        until: The age at which it ends, such as z or 67. Or a term: x + n for n years, or x + 20,
            with which f(x) stands for f(x, 20). Without it the value is lifelong, and `stays`
            needs a factor such as 1 - qr(x) to end it.
        final: What is paid at that end. In it, x and y are the ages reached by then.
        source: Where the formula is published. The catalogue's have one; your own need none.
        assumes: What it takes for granted, in words. They are shown with it, and not checked.
        example: Values at which to try it, for parameters that need particular ones.

    >>> from zinsfuss.formulas import n, qr, v, x
    >>> present_value("pension", stays=1 - qr(x), pays=1).recursion
    v*(1 - qr(x))*pension(x + 1) + 1

    `pays` is not discounted for you. A sum that is due at the end of the year of death needs its
    own factor v:

    >>> cover = present_value("cover", stays=1 - qr(x), pays=v * qr(x), until=x + n)
    >>> cover(60, 1).doit()
    qr(60)/(i + 1)
    """
    stays, pays, final = operand(stays), operand(pays), operand(final)
    end, fixed_term = end_and_term(id, until, (stays, pays, final))
    symbols = {i}.union(*(part.free_symbols for part in (stays, pays, final, end or S.Zero)))
    parameters = in_argument_order(symbols if any(map(is_life, symbols)) else symbols | {x})
    value = PresentValue(
        id=id,
        latex=latex or symbol_for(id, parameters),
        meaning=meaning,
        parameters=parameters,
        stays=stays,
        pays=pays,
        until=end,
        final=final,
        source=source,
        assumes=assumes,
        example=example,
        fixed_term=fixed_term,
    )
    check_end(id, value)
    if until is None and when_tables_end(stays).expand() != 0:
        raise FormulaError(
            f"{id} never ends: give `until`, or a factor such as 1 - qr(x) in `stays`"
        )
    note_lives_that_do_not_age(value, {"stays": [stays], "pays": [pays], "final": [final]}, id)
    return value


def operand(value: object) -> Expr:
    """A user's number or expression, made exact. A formula without its arguments is refused."""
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


def end_and_term(
    name: str, until: Operand | None, others: Iterable[Expr]
) -> tuple[Expr | None, int | Fraction | None]:
    """The age at which a value ends, and its fixed term if it has one.

    A term must run down from year to year, so x + 20 becomes x + n, with an n of 20.
    """
    end = None if until is None else operand(until)
    years, life = (S.Zero, None) if end is None else end.as_coeff_Add()
    if not (is_life(life) and years.is_Rational and years > 0):
        return end, None
    if any(part.has_free(n) for part in others):
        raise FormulaError(
            f"{name} reads the term n, so write until={life} + n, and give n={years} to value it"
        )
    return life + n, int(years) if years.is_Integer else Fraction(years.p, years.q)


def check_end(name: str, value: RunningValue) -> None:
    """Refuse a final value without an end, and an end that the years do not run towards."""
    if value.until is None:
        if value.final != 0:
            raise FormulaError(f"{name} has a final value but no end; give `until`")
        return
    years = value.years_left
    is_term = years.is_Symbol and not is_life(years)
    if value.until.has_free(i) or (lives_in(value.until) and not is_term):
        raise FormulaError(
            f"{name} cannot end at {value.until}: give an age such as z or 67, or a term "
            "such as x + 20 or x + n"
        )


def when_tables_end(expression: Expr) -> Expr:
    """With every death rate at 1, as it is at the end of each table."""
    replacements = {}
    for node in nodes_in(expression):
        if isinstance(node.formula, Explicit):
            replacements[node] = when_tables_end(node.fill(node.formula.expression))
        elif isinstance(node.formula, Column) and node.formula.is_mortality:
            (age,) = node.arguments.values()
            if is_life(age.as_coeff_Add()[1]):
                replacements[node] = S.One
    return expression.xreplace(replacements)
