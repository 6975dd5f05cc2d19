"""From what a user typed, or built in SymPy, to an exact expression in the age."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from sympy import Abs, Add, Dummy, E, Expr, Float, I, Max, Min, Mul, Pow, Rational, Symbol, exp, log

from zinsfuss.derivations.language.parser import Parser
from zinsfuss.derivations.language.safeguards import HIGHEST_POWER, check_power
from zinsfuss.derivations.language.tokens import Token, tokens
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.tables.errors import BasisError

AGE = Symbol("x", real=True)
"""The x of the formulas is whole, so SymPy would simplify with it what holds at birthdays only."""

_OPERATIONS = (Add, Mul, Pow, exp, log, Max, Min)


def parsed(text: str, what: str) -> Expr:
    """The expression in a text, which messages call `what`.

    >>> parsed("10^(0.0381*x)", "the force")
    10**(381*x/10000)
    """
    names = {"x": AGE}
    numbers: dict[Expr, Expr] = {}
    try:
        parser = Parser([*_with_long_decimals_named(text, names, numbers)], names)
        expression = parser.expression().value
        parser.finish()
        return _rebuilt(expression, numbers, what)
    except FormulaError as error:
        hint = "; write exp(…) for a power of e" * ("'e'" in str(error))
        raise BasisError(f"{what}, {text[:80]!r}, cannot be read: {error}{hint}") from None


def from_sympy(expression: Expr) -> Expr:
    """Any symbol named x is the age, and a float counts as the decimal that it prints as."""
    if others := sorted({str(each) for each in expression.free_symbols} - {"x"}):
        raise BasisError(f"the force may depend on the age x alone, not on {others[0]}")
    known = dict.fromkeys(expression.free_symbols, AGE)
    for number in expression.atoms(Float):
        is_double = Float(float(number)) == number
        known[number] = Rational(repr(float(number)) if is_double else str(number))
    try:
        return _rebuilt(expression, known, "the force")
    except FormulaError as error:
        raise BasisError(f"the force cannot be read: {error}") from None


def _with_long_decimals_named(
    text: str, names: dict[str, Expr], numbers: dict[Expr, Expr]
) -> Iterator[Token]:
    """The tokens, with a symbol for each long decimal. It is added to `names` and `numbers`.

    The parser judges an exponent that has a variable by its numerators and denominators, as a
    proof needs it, and would refuse 10^(0.0381*x) for the 10,000.
    """
    before = ""
    for token in tokens(text):
        if token.kind == "number" and before != "^":
            number = Parser([token], {}).expression().value
            if number.q > 1 and max(number.p, number.q) > HIGHEST_POWER:
                symbol = names.setdefault(token.text, Dummy(positive=True))
                numbers[symbol], token = number, replace(token, kind="name")
        before = token.text
        yield token


def _rebuilt(expression: Expr, known: Mapping[Expr, Expr], what: str) -> Expr:
    """With the `known` parts replaced, if it has only what a law may have."""
    if expression in known:
        return known[expression]
    if expression.is_Rational or expression in (AGE, E):
        return expression
    if expression.has(I):
        raise BasisError(f"{what} is not real")
    if not isinstance(expression, (*_OPERATIONS, Abs)):
        raise BasisError(
            f"{what} may have only real numbers, + - * / ^, exp, log, sqrt, max and min, "
            f"not {str(expression)[:40]}"
        )
    parts = [_rebuilt(part, known, what) for part in expression.args]
    if isinstance(expression, Abs):
        return Max(parts[0], -parts[0])
    if expression.is_Pow and parts[1].is_Rational:
        check_power(*parts)
    try:
        result = expression.func(*parts)
    except ValueError:
        raise BasisError(f"{what} compares a number that is not real") from None
    # SymPy may have made something new of it, such as the root of a negative number.
    return result if result == expression else _rebuilt(result, known, what)
