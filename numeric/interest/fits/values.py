"""The numbers of a closed form: its values at some rates, and its coefficients as decimals."""

from collections.abc import Callable
from dataclasses import replace
from math import prod

from flint import arb
from sympy import Add, Expr, Float, Mul, Pow, Rational, exp, log

from zinsfuss.derivations.interest.export import SPREADSHEET_DIGITS
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.core.symbols import i
from zinsfuss.numeric.balls import DIGITS, ONE, ZERO, ball, ball_arithmetic, power
from zinsfuss.tables.decimals import decimal_context

_TINY, _HUGE = Float("1e-1000", DIGITS), Float("1e1000", DIGITS)
_OPERATIONS: dict[type, Callable[..., arb]] = {
    Add: lambda *terms: sum(terms, ZERO),
    Mul: lambda *factors: prod(factors, start=ONE),
    Pow: power,
    exp: arb.exp,
    log: arb.log,
}


@ball_arithmetic()
def values_at(form: Form, rates: list[arb]) -> list[arb]:
    """Where a rate is outside the form's domain, the value is not finite."""
    known = {i: rates}
    for name, value in form.coefficients.items():
        number = value if value.is_Number else value.evalf(DIGITS)
        known[name] = [ball(number)] * len(rates)

    def of(part: Expr) -> list[arb]:
        if part.is_Number:
            return [ball(part)] * len(rates)
        if part not in known:
            known[part] = [*map(_OPERATIONS[part.func], *map(of, part.args))]
        return known[part]

    return of(form.template)


def is_workable(number: Expr) -> bool:
    """A spurious term may have a weight such as 1e10000000, which stalls exact arithmetic."""
    return bool(number.is_zero or (number.is_real and _TINY < abs(number) < _HUGE))


def rounded(form: Form, digits: int) -> Form:
    """With decimals of so many digits. Rates that were typed, and whole years, keep at least 15."""

    coefficients = {name: to_digits(value, digits) for name, value in form.coefficients.items()}
    return replace(form, coefficients=coefficients)


def to_digits(value: Expr, digits: int) -> Expr:
    context = decimal_context(max(digits, SPREADSHEET_DIGITS) if value.is_Rational else digits)
    return Rational(*context.create_decimal(str(value.evalf(DIGITS))).as_integer_ratio())
