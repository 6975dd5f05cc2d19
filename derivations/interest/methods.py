"""The classical methods: how each gets its coefficients, in symbols or in numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from sympy import Expr, Matrix, Rational, S, Symbol, exp, log

from zinsfuss.derivations.interest.forms import Form, Profile, numbered, power_series
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest import classical
from zinsfuss.formulas.interest.classical import D0, a, a0, a1, g, h, i0, i1, k1

MOST_TERMS = 20

ValueAt = Callable[[Expr], Expr]
Fitted = TypeVar("Fitted", bound=Profile, contravariant=True)


@dataclass(frozen=True)
class Method(Generic[Fitted]):
    """A family of closed forms. `fit` takes the number of inputs: values or derivatives."""

    name: str
    fit: Callable[[Fitted, int], Form]
    inputs: range
    source: str = "derivatives"
    """Where the inputs come from."""
    terms: Callable[[int], int] = int
    """How many terms the form with so many inputs has."""
    formula: Formula | None = None
    """The entry of the catalogue that it fills in, if there is one."""


def in_a_quotient(inputs: int) -> int:
    """Its number of terms, which counts the 1 that the denominator starts with."""
    return inputs + 1


def _taylor(profile: Profile, inputs: int, in_delta: bool, of_log: bool) -> Form:
    """The series of the value or of its logarithm, in the change of i or of δ = ln(1 + i)."""
    series = profile.taylor(inputs, in_delta)
    change = log((1 + i) / (1 + i0)) if in_delta else h
    anchor = {i0: profile.rates[1]} if inputs > 1 else {}
    if not of_log:
        terms = numbered("c", series)
        return Form(power_series(terms, change), terms | anchor, inputs)
    logarithm: list[Expr] = [S.Zero]
    for order in range(1, inputs):
        earlier = sum(step * logarithm[step] * series[order - step] for step in range(order))
        logarithm.append((series[order] - earlier / order) / series[0])
    terms = numbered("c", logarithm[1:], 1)
    return Form(a0 * exp(power_series(terms, change, 1)), {a0: series[0]} | terms | anchor, inputs)


def _pade(profile: Profile, inputs: int) -> Form:
    """The quotient with the value's Taylor series. An odd power goes below, since values fall."""
    series, above, below = profile.taylor(inputs), (inputs - 1) // 2, inputs // 2
    padded = [*series, *[S.Zero] * below]
    system = Matrix(below, below, lambda row, column: padded[above + row - column])
    bottom = [S.One, *system.LUsolve(-Matrix(series[above + 1 :]))]
    top = [
        sum(bottom[step] * series[order - step] for step in range(order + 1))
        for order in range(above + 1)
    ]
    return rational_form(top, bottom[1:], profile.rates[1])


def rational_form(top: list[Expr], bottom: list[Expr], anchor: Expr) -> Form:
    """A quotient of polynomials in i − i0; the lower one starts with 1."""
    above, below = numbered("p", top), numbered("q", bottom, 1)
    template = power_series(above, h) / (1 + power_series(below, h, 1))
    coefficients = above | below | ({i0: anchor} if template.has(i0) else {})
    return Form(template, coefficients, len(top) + len(bottom) + bool(bottom))


def _filled(formula: Formula, known: dict[Symbol, Expr], terms: int) -> Form:
    """A formula of the catalogue, with the known values as its coefficients."""
    own = {name: known[name] for name in formula.parameters if name != i}
    return Form(written_out(formula.general), own, terms)


def _is_half(value: Expr) -> bool:
    return bool(value.is_comparable and abs(value - Rational(1, 2)) < 1e-12)


def _guettinger(profile: Profile, _: int) -> Form:
    value, slope, bend = profile.taylor(3)
    known = {a0: value, i0: profile.rates[1], D0: -slope / value, k1: value * bend / slope**2}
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


_ANY, _TWO, _THREE = range(1, MOST_TERMS + 1), range(2, 3), range(3, 4)

CLASSICAL: list[Method[Profile]] = [
    *(
        Method(
            "taylor" + "-log" * of_log + "-delta" * in_delta,
            partial(_taylor, in_delta=in_delta, of_log=of_log),
            _ANY,
        )
        for of_log in (False, True)
        for in_delta in (False, True)
    ),
    Method("pade", _pade, _ANY[1:], terms=in_a_quotient),
    Method("guettinger", _guettinger, _THREE, formula=classical.guettinger),
    *(
        Method(mean.id.removeprefix("lah_"), partial(_from_values, mean), _TWO, "values", int, mean)
        for mean in (
            classical.arithmetic,
            classical.harmonic,
            classical.geometric,
            classical.antiharmonic,
        )
    ),
    *(
        Method(f"lah-{mean}", partial(_from_values, formula), _THREE, "values", int, formula)
        for mean, formula in classical.interpolations.items()
    ),
    Method("lah-one-rate", _one_rate, _THREE, "values", formula=classical.one_rate),
]
