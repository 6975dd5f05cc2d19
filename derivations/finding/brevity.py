"""Which of several equal forms is the shortest to read."""

from collections.abc import Iterable

from sympy import Dummy, Expr, Mul, S

from zinsfuss.formulas.basics.discounting import d
from zinsfuss.formulas.core.present_value import v
from zinsfuss.formulas.core.symbols import i


def shortest(forms: Iterable[Expr]) -> Expr:
    """Of equally short ones, the first."""
    return min(forms, key=_length)


def with_v_and_d(expression: Expr) -> Expr:
    """In each product, the powers of v, d, i and 1 + i joined: d/v is i, and 1/v is 1 + i."""

    def joined(product: Expr) -> Expr:
        powers = product.as_powers_dict()
        of_v, of_d, of_i, of_rise = (powers.pop(base, S.Zero) for base in (v, d, i, 1 + i))
        if not (of_d + of_i).is_Integer:
            return product
        of_v, interest = of_v + of_d - of_rise, of_d + of_i

        def discount(years: Expr) -> Expr:
            return (1 + i) ** -years if years.could_extract_minus_sign() else v**years

        forms = d**interest * discount(of_v - interest), i**interest * discount(of_v)
        return Mul(shortest(forms), *(base**power for base, power in powers.items()))

    return expression.replace(lambda part: (part.is_Mul or part.is_Pow) and part.has(i), joined)


def _length(form: Expr) -> int:
    """A minus sign costs nothing between two terms, and much in front. 1 − A beats A − 1."""
    number, rest = form.as_coeff_Mul()
    if number < 0:
        return 2 + _length(-form if number != -1 and not rest.is_Add else rest)
    if form.is_Add:
        signs = [bool(term.as_coeff_Mul()[0] < 0) for term in form.args]
        is_turned = bool(form.as_coeff_Add()[0] < 0)
        return sum(map(_length, form.args)) - 2 * sum(signs) + 1 + 4 * all(signs) + is_turned
    if form.is_Pow and form.exp.is_Integer:
        return _length(form.base) + 1 + (abs(form.exp) != 1)
    if form.is_Mul:
        return sum(map(_length, form.args))
    if form.is_Rational:
        return len(str(form))
    return 4 if isinstance(form, Dummy) else 3
