"""What a method for the interest-rate problem is, and the classical ones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from sympy import Expr, Function, Rational, Symbol, exp, factorial

from zinsfuss.derivations.interest.forms import Form, Profile, Source, numbered, polynomial
from zinsfuss.derivations.interest.leading_terms import error_of_a_fit, error_of_a_rule
from zinsfuss.derivations.interest.templates import (
    independent_coefficients,
    template_of,
    unknowns_of,
)
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.interest import classical, measures
from zinsfuss.formulas.interest.classical import D0, Cm, Dm, a, a0, a1, g, h, i0, i1, k1, u

MOST_TERMS = 20

ValueAt = Callable[[Expr], Expr]
Rule = Callable[[Any, int], Form]
"""From a profile and a number of inputs to a form with its coefficients."""

_VALUE = Function("a")(i)
_MEASURED = {
    a0: _VALUE,
    D0: measures.modified_duration(_VALUE),
    k1: measures.poukka_function(_VALUE),
    Dm: measures.macaulay_duration(_VALUE),
    Cm: measures.macaulay_convexity(_VALUE),
}


@dataclass(frozen=True, eq=False, repr=False)
class Method:
    """A closed form in i with unknown coefficients, or one for each number of `inputs`.

    Its fields for users are `name`, `form`, `unknowns`, `order` and `leading_error`.
    """

    name: str
    template: Callable[[int], Expr]
    """The form that takes so many values or derivatives."""
    inputs: range
    source: Source | None
    """None leaves it to the caller, and the error term is then that from derivatives."""
    rule: Rule | None = None
    """Finds the coefficients. Without one, `numeric.interest.fits.general` does."""
    terms: Callable[[int], int] = int
    """How many terms the form with so many inputs has."""
    formula: Formula | None = None
    """The entry of the catalogue that it fills in, if there is one."""
    is_own: bool = False
    """Whether it is one form that a user gave."""

    @property
    def usual_inputs(self) -> int:
        """The size that stands for the family: the largest up to 3, or else the least."""
        return max((each for each in self.inputs if each <= 3), default=self.inputs[0])

    @property
    def form(self) -> Expr:
        return self.template(self.usual_inputs)

    @property
    def unknowns(self) -> list[Symbol]:
        return unknowns_of(self.form)

    @property
    def order(self) -> int:
        """The power of the change in the rate with which the error grows."""
        return self.error(self.usual_inputs)[0]

    @property
    def leading_error(self) -> Expr:
        """The error at r + h, for a value that is 1 at r, with derivatives a′, a″, … there."""
        return self.error(self.usual_inputs)[1]

    def error(self, inputs: int) -> tuple[int, Expr]:
        """The order and the leading term."""
        if self.formula is not None and self.rule is not None and self.source == Source.VALUES:
            return error_of_a_rule(self.rule, inputs)
        source = self.source or Source.DERIVATIVES
        return inputs, error_of_a_fit(self.template(inputs), inputs, source)

    def __repr__(self) -> str:
        return f"method({self.name!r}, {self.form})"


def method(
    name: str,
    form: Expr | Formula | Callable[[int], Expr],
    source: Source | None = None,
    inputs: range | None = None,
    *,
    rule: Rule | None = None,
    terms: Callable[[int], int] = int,
) -> Method:
    """The constructor of all methods, ours and users'.

    Without `inputs`, the form is one expression, and takes as many as it has independent unknowns.
    With them, it may be a function of their number. A `rule` is only needed where a paper
    prescribes the coefficients, or where a family has a better way to them than the general one.
    """
    if inputs is not None and isinstance(form, Formula):
        template = cache(partial(_written_out, form))
        return Method(name, template, inputs, source, rule, terms, form)
    if inputs is not None:
        return Method(name, cache(form), inputs, source, rule, terms)
    one = template_of(form)
    if not (count := independent_coefficients(one)):
        raise FormulaError(f"the form {one!s:.60} does not depend on its coefficients")
    return Method(name, partial(_the_same, one), range(count, count + 1), source, is_own=True)


def _written_out(formula: Formula, _: int) -> Expr:
    return written_out(formula.general)


def _the_same(template: Expr, _: int) -> Expr:
    return template


def in_a_quotient(inputs: int) -> int:
    """Its number of terms, which counts the 1 that the denominator starts with."""
    return inputs + 1


def quotient(above: int, below: int) -> Expr:
    """Of polynomials in i − i0 with so many unknowns; the lower one starts with 1."""
    return polynomial("p", h, above) / (1 + polynomial("q", h, below, 1))


def balanced_quotient(inputs: int) -> Expr:
    """An odd power goes below, since values fall."""
    return quotient(inputs - inputs // 2, inputs // 2)


def rational_form(top: list[Expr], bottom: list[Expr], anchor: Expr) -> Form:
    """A `quotient` with these coefficients."""
    above, below = numbered("p", top), numbered("q", bottom, 1)
    template = quotient(len(top), len(bottom))
    coefficients = above | below | ({i0: anchor} if template.has(i0) else {})
    return Form(template, coefficients, len(top) + len(bottom) + bool(bottom))


def _filled(formula: Formula, known: dict[Symbol, Expr], terms: int) -> Form:
    """A formula of the catalogue, with the known values as its coefficients."""
    own = {name: known[name] for name in formula.parameters if name != i}
    return Form(written_out(formula.general), own, terms)


def _is_half(value: Expr) -> bool:
    return bool(value.is_comparable and abs(value - Rational(1, 2)) < 1e-12)


def _known_at_one_rate(profile: Profile) -> dict[Symbol, Expr]:
    """The value, and each measure of sensitivity that a formula of the catalogue takes."""
    series, anchor = profile.taylor(3), profile.rates[1]
    at_the_anchor = {_VALUE.diff(i, n): each * factorial(n) for n, each in enumerate(series)}
    measured = {
        name: each.xreplace(at_the_anchor | {i: anchor}) for name, each in _MEASURED.items()
    }
    return measured | {i0: anchor}


def _from_derivatives(formula: Formula, profile: Profile, inputs: int) -> Form:
    return _filled(formula, _known_at_one_rate(profile), inputs)


def _guettinger(profile: Profile, _: int) -> Form:
    known = _known_at_one_rate(profile)
    formula = classical.guettinger_limit if _is_half(known[k1]) else classical.guettinger
    return _filled(formula, known, 3)


def _known_at(value_at: ValueAt, first: Expr, second: Expr) -> dict[Symbol, Expr]:
    return {i0: first, i1: second, a0: value_at(first), a1: value_at(second)}


def k1_from_values(value_at: ValueAt, first: Expr, middle: Expr, last: Expr) -> Expr:
    """From the values at three rates. If the second is at an end, the middle takes its place."""
    if middle in (first, last):
        middle = (first + last) / 2
    known = _known_at(value_at, first, last) | {i: middle, a: value_at(middle)}
    return written_out(classical.poukka()).xreplace(known)


def _from_values(formula: Formula, profile: Profile, inputs: int) -> Form:
    low, _, high = profile.rates
    third = {k1: k1_from_values(profile.at, *profile.rates)} if inputs == 3 else {}
    return _filled(formula, _known_at(profile.at, low, high) | third, inputs)


def one_rate_inputs(value_at: ValueAt, first: Expr, anchor: Expr, last: Expr) -> dict[Symbol, Expr]:
    """k1 from the values at three rates, and g from the anchor and the last, or else the first."""
    known = _known_at(value_at, anchor, first if last == anchor else last)
    known[k1] = k1_from_values(value_at, first, anchor, last)
    return known | {g: written_out(classical.one_rate_factor()).xreplace(known)}


def _one_rate(profile: Profile, _: int) -> Form:
    known = one_rate_inputs(profile.at, *profile.rates)
    return _filled(classical.geometric if _is_half(known[k1]) else classical.one_rate, known, 3)


def _by_its_paper(name: str, formula: Formula, source: Source, inputs: int) -> Method:
    """Its coefficients have a meaning, such as the duration, and are filled in accordingly."""
    rule = partial(_from_values if source == Source.VALUES else _from_derivatives, formula)
    return method(name, formula, source, range(inputs, inputs + 1), rule=rule)


_ANY, _THREE = range(1, MOST_TERMS + 1), range(3, 4)
_AT_ONE_RATE, _FROM_VALUES = Source.DERIVATIVES, Source.VALUES
_MEANS = classical.arithmetic, classical.harmonic, classical.geometric, classical.antiharmonic

CLASSICAL = [
    method("taylor", lambda n: polynomial("c", h, n), _AT_ONE_RATE, _ANY),
    method("taylor-delta", lambda n: polynomial("c", u, n), _AT_ONE_RATE, _ANY),
    method("taylor-log", lambda n: a0 * exp(polynomial("c", h, n - 1, 1)), _AT_ONE_RATE, _ANY),
    method(
        "taylor-log-delta", lambda n: a0 * exp(polynomial("c", u, n - 1, 1)), _AT_ONE_RATE, _ANY
    ),
    method("pade", balanced_quotient, _AT_ONE_RATE, _ANY[1:], terms=in_a_quotient),
    method("guettinger", classical.guettinger, _AT_ONE_RATE, _THREE, rule=_guettinger),
    *(_by_its_paper(mean.id.removeprefix("lah_"), mean, _FROM_VALUES, 2) for mean in _MEANS),
    *(
        _by_its_paper(f"lah-{mean}", formula, _FROM_VALUES, 3)
        for mean, formula in classical.interpolations.items()
    ),
    method("lah-one-rate", classical.one_rate, _FROM_VALUES, _THREE, rule=_one_rate),
    _by_its_paper("macaulay", classical.macaulay, _AT_ONE_RATE, 2),
    _by_its_paper("macaulay-2", classical.macaulay_second_order, _AT_ONE_RATE, 3),
    _by_its_paper("hyperbolic", classical.hyperbolic, _AT_ONE_RATE, 3),
]
