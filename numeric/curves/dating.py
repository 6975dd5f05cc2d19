"""Formulas in which each set of payments has the date at which it is valued.

A date counts the years from today. It is written as ORIGIN + age, so ORIGIN is minus today's age.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from sympy import Add, Dummy, Expr, Integral, Mul, Piecewise, Product, S, Sum, Symbol

from zinsfuss.derivations.exact_ages.parts import IsZero, part_of, with_parts
from zinsfuss.formulas.basics.instalments import by_due_dates, instalments
from zinsfuss.formulas.core.columns import relative_to_its_life
from zinsfuss.formulas.core.constructors import formula
from zinsfuss.formulas.core.differentiation import derivative, unfolded
from zinsfuss.formulas.core.display import typed
from zinsfuss.formulas.core.nodes import Explicit, Formula, Node, formulas_in
from zinsfuss.formulas.core.present_value import RecursiveValue
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, is_life, lives_in, p, t, x
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.notes import note_reading
from zinsfuss.numeric.curves.timing import (
    Factors,
    NotOnACurve,
    age_reached,
    delay_of,
    timing,
    youngest,
)
from zinsfuss.numeric.valuation import Valuation

ORIGIN = Dummy("origin", real=True)

# A year's instalments are linear in p. Its two ends are the same at all ages, and so are shared.
_IF_STAYING = formula("instalments_if_staying", equals=by_due_dates.subs(p, 1))
_IF_LEAVING = formula("instalments_if_leaving", equals=by_due_dates.subs(p, 0))
_BY_DUE_DATES = p * _IF_STAYING(t) + (1 - p) * _IF_LEAVING(t)


class Due(Expr):
    """`Due(payments, date)` is the value of a set of payments at the date from which they count."""

    is_commutative = True
    is_real = True

    def _eval_derivative(self, variable: Expr) -> Expr:
        """In an entry of a table, which changes the payments but not their date."""
        return Due(derivative(self.args[0], variable, 1), self.args[1])


class DatedQuantity(NamedTuple):
    """A quantity as `dated` gives it, and the ages at which its values are taken."""

    expression: Expr
    ages: frozenset[Expr]

    @property
    def today(self) -> Expr:
        """The age at which the curve holds."""
        return youngest(self.ages)


def dated_valuation(valuation: Valuation) -> DatedQuantity:
    """It is dated as it was asked for, since a value's age no longer shows once it is lowered."""
    question = valuation.question
    if question is None or not question.needs_the_rule:
        return dated_quantity(with_due_dates(valuation.quantity))
    expression, ages = dated_quantity(question.as_asked)
    lowered = with_due_dates(question.year_by_year(expression, valuation.basis))
    for each in formulas_in(lowered):
        # The test whether a last part of a year has begun stands in the final value.
        if (
            isinstance(each, RecursiveValue)
            and ORIGIN in each.parameters
            and each.final.has(IsZero)
        ):
            raise NotOnACurve("a present value in it multiplies values, and ends within a year")
    exact = with_parts(question.exact)
    return DatedQuantity(lowered, frozenset(substitute(age, exact) for age in ages))


def date_in(names: Sequence[Symbol]) -> Expr:
    """That of a dated formula with these parameters: when its first life has its exact age."""
    life = next(filter(is_life, names))
    return ORIGIN + life + (part_of(life) if part_of(life) in names else 0)


@lru_cache(maxsize=1000)
def dated_quantity(quantity: Expr) -> DatedQuantity:
    """What a quantity means on a curve.

    One that only adds values is a set of payments from today. In any other, today is the member's
    age, or a younger one at which a value is taken, such as the entry age.
    """
    own = timing(quantity, x)
    now = x if lives_in(quantity) or not own.taken else youngest(own.taken)
    if own.is_linear:
        return DatedQuantity(Due(quantity, S.Zero), frozenset([now]))
    return DatedQuantity(dated(quantity, x, now), own.taken | {now})


def note_the_past() -> None:
    note_reading(
        "some payments lie before today, where a curve has only its first rate; "
        "to accumulate with the forward rates, divide by a value such as E(x, n)"
    )


@lru_cache(maxsize=1000)
def with_due_dates(expression: Expr) -> Expr:
    """With each instalment at its own date, in place of the deduction k(t)."""
    return replace_formulas(expression, {instalments: lambda node: node.fill(_BY_DUE_DATES)})


@lru_cache(maxsize=10_000)
def dated(expression: Expr, life: Symbol, now: Expr) -> Expr:
    """The same with each set of payments in a `Due`. What has no age of its own is valued `now`.

    >>> from zinsfuss.formulas import A, a_g, x
    >>> dated(A(x + 5) / a_g(x), x, x)
    Due(A(x + 5), _origin + x + 5)/Due(a_g(x), _origin + x)
    """
    if not expression.has_free(i):
        return expression
    own = timing(expression, life)
    if own.has_commutation:
        raise NotOnACurve(
            "it multiplies or divides commutation numbers, which discount to a date in the past; "
            "write it with present values, such as A(x)/a_g(x)"
        )
    now = youngest(own.starts) if own.starts else now
    if own.is_one_stream or own.is_certain:
        return Due(expression, ORIGIN + now)
    if isinstance(expression, Node):
        return _node(expression, life, now)
    if isinstance(expression, Sum | Product):
        body, *limits = relative_to_its_life(expression)
        return expression.func(dated(body, life, now), limits)
    if isinstance(expression, Piecewise):
        return Piecewise(*((dated(each, life, now), when) for each, when in expression.args))
    if expression.is_Add:
        return _sum(expression, life, now)
    if expression.is_Mul:
        return _product(Factors.of(expression, life), now)
    for part in expression.args:
        _refuse_a_rate(part, life)
    return expression.func(*(dated(part, life, now) for part in expression.args), evaluate=False)


def _node(node: Node, life: Symbol, now: Expr) -> Expr:
    if not node.formula.ages:
        return dated(node.fill(unfolded(node.formula)), life, now)
    origin = ORIGIN + age_reached(node, life) - node.arguments[node.formula.ages[0]]
    return Node(_dated_formula(node.formula), *node.args[1:], origin)


@lru_cache(maxsize=1000)
def _dated_formula(plain: Formula) -> Formula:
    """It takes the ORIGIN of its first life as one more parameter."""
    life, id, parameters = plain.ages[0], f"{plain.id}_dated", (*plain.parameters, ORIGIN)
    if isinstance(plain, RecursiveValue):
        return plain.with_amounts(
            lambda each: (dated(each.pays, life, life), dated(each.final, life, life)),
            id=id,
            parameters=parameters,
        )
    expression = dated(unfolded(plain), life, life)
    return Explicit(id=id, latex=id, meaning="", parameters=parameters, expression=expression)


def _sum(total: Expr, life: Symbol, now: Expr) -> Expr:
    """Certain terms stay with the payments beside them, as in a_g(x + 5) − k(12)."""
    linear = [term for term in total.args if timing(term, life).is_linear]
    terms = total.args
    if timing(Add(*linear), life).is_one_stream:
        terms = (Add(*linear), *(term for term in terms if term not in linear))
    return Add(*(dated(term, life, now) for term in terms))


def _product(factors: Factors, now: Expr) -> Expr:
    life, parts = factors.life, [factors.plain]
    if factors.certain != 1:
        parts.append(Due(factors.certain, ORIGIN + _age_of_certain(factors, now)))
    return Mul(*parts, *(dated(each, life, now) for each in (*factors.values, *factors.others)))


def _age_of_certain(factors: Factors, now: Expr) -> Expr:
    """For a certain factor that is not part of one set of payments, as in v·V_teilwert(x + 1)."""
    ages, certain = factors.ages_of_certain(), factors.certain
    could_spread = any(each.is_linear for each in factors.values.values())
    is_open = len(ages) > 1 and factors.life not in ages
    if is_open or (could_spread and delay_of(certain) is None):
        raise NotOnACurve(
            f"{typed(certain)} stands beside several values, so it is open which one it delays; "
            "give that product a name of its own, with zf.formula or `define`"
        )
    _refuse_a_rate(certain, factors.life)
    return factors.life if len(ages) > 1 else next(iter(ages), now)


def _refuse_a_rate(part: Expr, life: Symbol) -> None:
    if not timing(part, life).taken and not _is_a_sum_of_discounts(part):
        raise NotOnACurve(
            f"it takes {typed(part)} as one number, but that differs from year to year"
        )


def _is_a_sum_of_discounts(certain: Expr) -> bool:
    """True for v**n and a_certain(n), which are values. False for rates, such as d or 1 − v."""
    if delay_of(certain) is not None:
        return True
    if isinstance(certain, Node):
        return _is_a_sum_of_discounts(certain.fill(unfolded(certain.formula)))
    if isinstance(certain, Sum | Product | Integral):
        return _is_a_sum_of_discounts(certain.function)
    if certain.is_Add and any(term.could_extract_minus_sign() for term in certain.args):
        return False
    is_arithmetic = certain.is_Add or certain.is_Mul or certain.is_Pow
    return is_arithmetic and all(map(_is_a_sum_of_discounts, certain.args))
