"""A lower and an upper closed form for a value, from its derivatives at one rate.

The derivatives in δ are the moments of the times of payment. A few payments with the same moments,
one of them at the time of the first real payment, are worth less than the real ones at all lower
rates and more at all higher rates. With one at the time of the last payment, it is the other way
round. These are the two rules of Gauss and Radau. They need payments of one sign, so each sign, and
each factor for a part of a year, gets its own.

A quotient or a fund's reserve has no such payments, and continuous ones have no dates. These get
their Taylor polynomial and one more term, whose coefficient is the least or the greatest that the
remainder needs in the range.
"""

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from itertools import groupby

from flint import arb, arb_poly, arb_series
from sympy import Add, Expr, Integral, Rational, Sum, Symbol, exp, log

from zinsfuss.derivations.interest.export import SPREADSHEET_DIGITS
from zinsfuss.derivations.interest.forms import Form, numbered, polynomial
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.balls import ZERO, as_float, ball, ball_arithmetic
from zinsfuss.numeric.interest.bounds.in_doubles import rounding_bound
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import error_bound
from zinsfuss.numeric.interest.bounds.outward import outward, rounded_up
from zinsfuss.numeric.interest.factors import NoCashFlows, Spread
from zinsfuss.numeric.interest.fits.power_sums import NoFit, PowerSum, gauss_rule
from zinsfuss.numeric.interest.fits.values import rounded
from zinsfuss.numeric.interest.profiles import RateProfile, delta_of

MOST_NODES = 8
_SAMPLES = 33
_MARGIN, _SCALE, _GROWTH = (Symbol(name, real=True) for name in ("z_margin", "a0", "u0"))


@dataclass(frozen=True)
class BoundingForms:
    """Two forms between which, in exact arithmetic, the value lies on a profile's whole range."""

    profile: RateProfile
    lower: Form
    upper: Form
    needs_the_range: bool = False
    """Whether the forms would be others on a wider range, beyond their margins."""

    @ball_arithmetic()
    def in_doubles(self) -> tuple[Form, Form]:
        """The lower and the upper form, moved apart so that they hold when a computer rounds."""
        lower = _safe_in_doubles(self.lower, self.profile, 1)
        return lower, _safe_in_doubles(self.upper, self.profile, -1)

    @ball_arithmetic()
    def at(self, rate: Fraction) -> tuple[float, float]:
        """Both bounds at one rate, rounded outward to twelve digits."""
        low, high = (self.profile.model_of(form, rate).range for form in (self.lower, self.upper))
        return float(outward(low, 12, ROUND_FLOOR)), float(outward(high, 12, ROUND_CEILING))


@ball_arithmetic()
def bounding_forms(profile: RateProfile, nodes: int) -> list[BoundingForms]:
    """From the value and 2·nodes derivatives: one for each side of the rate to expand at."""
    if not 0 <= nodes <= MOST_NODES:
        raise FormulaError(f"the number of free terms must be 0 to {MOST_NODES}, not {nodes}")
    profile = replace(profile, wants_absolute=True)
    below = replace(profile, high=profile.anchor) if profile.low < profile.anchor else None
    above = replace(profile, low=profile.anchor) if profile.anchor < profile.high else None
    try:
        early, late = _from_payments(profile, nodes)
    except NoCashFlows:
        return [_from_the_remainder(side, 2 * nodes + 1) for side in (below, above) if side]
    return [
        BoundingForms(side, _certain(lower, side, 1), _certain(upper, side, -1))
        for side, lower, upper in [(below, early, late), (above, late, early)]
        if side is not None
    ]


def _from_payments(profile: RateProfile, nodes: int) -> tuple[Form, Form]:
    """The form that lies above the value at higher rates, and the one that lies below it there."""
    flows = profile.flows(by_date=False)
    delta, in_arithmetic = delta_of(profile.anchor), {e: _in_arithmetic(e) for e in flows.amounts}

    def kind(term: tuple[int, Expr, arb]) -> tuple[str, bool]:
        return str(term[1]), term[2] > 0

    early, late = [], []
    for (_, is_positive), group in groupby(sorted(flows, key=kind), key=kind):
        years, factors, amounts = zip(*group, strict=True)
        rules = _radau_rules(list(amounts), list(years), delta, nodes)
        first, last = rules if is_positive else rules[::-1]
        early.append((in_arithmetic[factors[0]], first))
        late.append((in_arithmetic[factors[0]], last))
    return _as_one_form(early), _as_one_form(late)


def _radau_rules(amounts: list[arb], years: list[int], delta: arb, nodes: int) -> list[PowerSum]:
    """The rule with a node at the first year, and the one with a node at the last."""
    if len(years) <= nodes + 1:
        return [PowerSum(amounts, [*map(arb, years)])] * 2
    worths = {y: amount * (-delta * y).exp() for amount, y in zip(amounts, years, strict=True)}
    moments = [
        sum((worth * year**order for year, worth in worths.items()), ZERO)
        for order in range(2 * nodes + 1)
    ]
    try:
        rules = [gauss_rule(moments, arb(end)) for end in (years[0], years[-1])]
        return [PowerSum(*rule).undiscounted(delta) for rule in rules]
    except NoFit:
        raise FormulaError(f"the payments do not determine {nodes} terms; ask for fewer") from None


def _as_one_form(parts: list[tuple[Expr, PowerSum]]) -> Form:
    """From the rules of all factors."""
    coefficients: dict[Symbol, Expr] = {}
    terms = []
    for factor, rule in parts:
        powers = []
        for pair in zip(*rule, strict=True):
            weight, time = (
                Symbol(f"{name}{len(coefficients) // 2 + 1:02}", real=True) for name in "wt"
            )
            coefficients |= dict(zip((weight, time), map(as_float, pair), strict=True))
            powers.append(weight * (1 + i) ** -time)
        terms.append(factor * Add(*powers))
    return Form(Add(*terms), coefficients, len(coefficients) // 2)


def _from_the_remainder(profile: RateProfile, count: int) -> BoundingForms:
    """From `count` terms of the series in δ, on a range that has the anchor at one end.

    The series is that of the value's logarithm, unless the value comes to 0.
    """
    series = [*map(ball, profile.taylor(count + 1, in_delta=True))]
    anchor, scale = delta_of(profile.anchor), series[0]
    points = [(each.delta - anchor, each.value) for each in profile.samples(_SAMPLES)]
    if in_logarithms := profile.keeps_its_sign:
        logarithm = arb_series([each / scale for each in series], prec=count + 1).log()
        series = [logarithm[order].mid() for order in range(count + 1)]
        points = [(change, (value / scale).log()) for change, value in points]
    known, noise = arb_poly(series[:count]), 1000 * profile.accuracy
    # The last coefficient with which the form would meet the value at each point.
    needed = [series[count]] + [
        ((value - known(change)) / change**count).mid()
        for change, value in points
        if abs(value - known(change)) > noise * (1 if in_logarithms else abs(value) + abs(scale))
    ]
    # The points may miss the extremes by a little.
    room = (max(needed) - min(needed)) / 100
    last = [min(needed) - room, max(needed) + room]
    # The last power is odd, so below the anchor a larger coefficient gives a smaller form.
    if (profile.low < profile.anchor) != (in_logarithms and scale < 0):
        last.reverse()

    def form(final: arb) -> Form:
        names = numbered("c", [*map(as_float, [*series[:count], final])])
        template = polynomial("c", log((1 + i) / _GROWTH), len(names))
        if in_logarithms:
            template = _SCALE * exp(template)
        others = {_GROWTH: Rational(1 + profile.anchor), _SCALE: as_float(scale)}
        return Form(template, names | others, count + 1)

    lower, upper = _certain(form(last[0]), profile, 1), _certain(form(last[1]), profile, -1)
    return BoundingForms(profile, lower, upper, needs_the_range=True)


def _certain(form: Form, profile: RateProfile, wrong_side: int) -> Form:
    """With 15 digits, and a margin that makes it a bound.

    A lower form has the `wrong_side` 1: it must never be above the value.
    """
    form = rounded(form, SPREADSHEET_DIGITS)
    form_with_margin = replace(form, template=form.template + _MARGIN)
    return _with_margin(form_with_margin, error_bound(form, profile, (wrong_side,)), wrong_side)


def _safe_in_doubles(form: Form, profile: RateProfile, wrong_side: int) -> Form:
    """The margin is itself a term that is rounded, so it grows until it covers that too."""
    safe, room = form, ZERO
    exact_margin = abs(form.coefficients[_MARGIN])
    while (needed := rounding_bound(safe, profile, room)) > room:
        safe = _with_margin(form, ball(exact_margin) + 1.5 * needed, wrong_side)
        room = ball(abs(safe.coefficients[_MARGIN]) - exact_margin).lower()
    return safe


def _with_margin(form: Form, size: arb, wrong_side: int) -> Form:
    margin = -wrong_side * Rational(*rounded_up(size).as_integer_ratio())
    return replace(form, coefficients=form.coefficients | {_MARGIN: margin})


def _in_arithmetic(factor: Expr) -> Expr:
    """A factor such as k(12), with its sum written out term by term."""
    plain = written_out(factor)
    if plain.has(Integral, Spread):
        raise NoCashFlows("the payments have no fixed dates")

    # SymPy's own summation would divide by i.
    def term_by_term(body: Expr, limits: tuple[Symbol, Expr, Expr]) -> Expr:
        counter, first, last = limits
        return Add(*(body.xreplace({counter: Rational(at)}) for at in range(first, last + 1)))

    return plain.replace(Sum, term_by_term)
