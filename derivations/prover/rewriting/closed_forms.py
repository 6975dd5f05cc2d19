"""Sums and integrals without table entries, brought to a form in which equal ones cancel.

Dividing by a function of the rate is harmless: both sides of a claim are continuous in the rate.
Dividing by a function of whole numbers is not, so such forms are left alone.
"""

import sympy
from sympy import Add, Dummy, Expr, Integral, Mul, S, Sum, Symbol, oo
from sympy.concrete.gosper import gosper_term

from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import all_ages
from zinsfuss.derivations.prover.rewriting.limits import is_positive_between
from zinsfuss.derivations.prover.rewriting.normal import (
    LOOPS,
    inside,
    is_positive_base,
    length,
    normal,
)
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import t

_MOST_TERMS = 400


def closed(expression: Expr, context: Context) -> Expr:
    return normal(_closed(expression, context), context)


def _closed(part: Expr, context: Context) -> Expr:
    if isinstance(part, Integral):
        return _integral(part)
    if not isinstance(part, LOOPS):
        return part.func(*(_closed(inner, context) for inner in part.args)) if part.args else part
    count = length(part)
    if all_ages(part) or count == oo or not context.knows(count):
        return part
    body, counter, within = inside(part, context)
    body = closed(body, within)
    if count.is_Integer and count <= _MOST_TERMS:
        terms = (substitute(body, {counter: S(place)}) for place in range(count))
        return (Add if isinstance(part, Sum) else Mul)(*(closed(term, context) for term in terms))
    if isinstance(part, Sum):
        return Add(*(_sum(term, counter, count) for term in Add.make_args(body)))
    return part


def _sum(term: Expr, counter: Symbol, count: Expr) -> Expr:
    unchanged = Sum(term, (counter, 0, count - 1))
    factors = Mul.make_args(term)
    growing = Mul(*(f for f in factors if f.is_Pow and f.exp.has_free(counter)))
    rest = term / growing
    if growing == 1 and rest.is_rational_function(counter):
        return _rational_sum(rest, counter, count) or unchanged
    if rest.is_polynomial(counter) and (quotient := _quotient(growing, counter)) is not None:
        return _telescoped(rest, quotient, counter, count)
    return unchanged


def _rational_sum(term: Expr, counter: Symbol, count: Expr) -> Expr | None:
    constant, moving = term.as_independent(counter, as_Add=False)
    total = S.Zero
    for piece in Add.make_args(sympy.apart(moving, counter) if moving != 1 else moving):
        factor, fraction = sympy.factor(piece).as_independent(counter, as_Add=False)
        divisors = Mul.make_args(sympy.denom(factor))
        if any(
            symbol.is_integer
            for d in divisors
            if d.as_base_exp()[0] != t
            for symbol in d.free_symbols
        ):
            return None
        is_polynomial = fraction.is_polynomial(counter)
        limits = (counter, 0, count - 1)
        total += factor * (
            _telescoped(fraction, S.One, counter, count) if is_polynomial else Sum(fraction, limits)
        )
    return constant * total


def _quotient(growing: Expr, counter: Symbol) -> Expr | None:
    """The ratio of one term to the last, if it is 1 at no more than isolated rates."""
    powers = [(f.base, f.exp / counter) for f in Mul.make_args(growing)]
    if all(is_positive_base(b) and (e.is_Rational or (e * t).is_Rational) for b, e in powers):
        quotient = Mul(*(base**exponent for base, exponent in powers))
        return quotient if len(powers) == 1 or not quotient.has(t) else None
    return None


def _telescoped(polynomial: Expr, quotient: Expr, counter: Symbol, count: Expr) -> Expr:
    """Σ polynomial·quotient^counter, from an antidifference that is checked before it is used."""
    stand_in = S.One if quotient == 1 else Dummy(positive=True)
    total = S.Zero
    for (power,), factor in sympy.Poly(polynomial, counter).terms():
        monomial = counter**power
        anti = (
            counter
            if (power, quotient) == (0, 1)
            else sympy.cancel(gosper_term(monomial * stand_in**counter, counter) * monomial)
        )
        assert sympy.cancel(stand_in * anti.subs(counter, counter + 1) - anti - monomial) == 0
        anti = anti.xreplace({stand_in: quotient}) if quotient != 1 else anti
        total += factor * (
            substitute(anti, {counter: count}) * quotient**count
            - substitute(anti, {counter: S.Zero})
        )
    return total


def _integral(integral: Integral) -> Expr:
    """By a checked antiderivative whose logarithms stay positive between the limits."""
    body, variable, lower, upper = binder_parts(integral)
    if body.has(*LOOPS) or not body.is_rational_function(variable):
        return integral
    anti = sympy.integrate(body, variable, conds="none")
    ends = [substitute(anti, {variable: end}) for end in (upper, lower)]
    arguments = [logarithm.args[0] for logarithm in anti.atoms(sympy.log)]
    poles = [
        factor for factor, _ in sympy.factor_list(sympy.denom(sympy.together(body)), variable)[1]
    ]
    stays_positive = all(
        is_positive_between(each, variable, lower, upper) for each in arguments + poles
    )
    divisors = sympy.denom(sympy.together(anti)).free_symbols
    is_safe = stays_positive and not any(symbol.is_integer for symbol in divisors)
    return (
        ends[0] - ends[1] if is_safe and sympy.cancel(anti.diff(variable) - body) == 0 else integral
    )
