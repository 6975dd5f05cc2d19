"""Two-sided bounds from derivatives at one rate.

Payments that are not negative are a measure, and the value is its Laplace transform. The two
Gauss–Radau rules, with a node at the first or at the last payment, lie on either side of it; which
is the lower changes at the rate itself. Payments of each sign and each known factor get their own.
"""

from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from fractions import Fraction
from itertools import groupby
from typing import Any

from sympy import Add, Expr, Integral, Rational, Sum, Symbol

from zinsfuss.derivations.interest.export import SPREADSHEET_DIGITS, as_decimal
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.numeric.interest.bounds.in_doubles import rounding_bound
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import error_bound, model_at, rounded_up
from zinsfuss.numeric.interest.bounds.outward import outward
from zinsfuss.numeric.interest.fits.power_sums import NoFit, Rule, gauss_rule, moved, mp, precise
from zinsfuss.numeric.interest.flows import flows_of
from zinsfuss.numeric.interest.profiles import MemberProfile, as_float
from zinsfuss.numeric.interest.shortest import rounded
from zinsfuss.numeric.interest.taylor import CONTEXT

MOST_NODES = 8
_MARGIN = Symbol("z_margin", real=True)


@dataclass(frozen=True)
class BoundingForms:
    """Two forms between which, in exact arithmetic, the value lies on a profile's whole range."""

    profile: MemberProfile
    lower: Form
    upper: Form

    def in_doubles(self) -> tuple[Form, Form]:
        """The lower and the upper form, moved apart so that they hold when a computer rounds."""
        with localcontext(CONTEXT):
            lower = _safe_in_doubles(self.lower, self.profile, 1)
            return lower, _safe_in_doubles(self.upper, self.profile, -1)

    def at(self, rate: Fraction) -> tuple[float, float]:
        """Both bounds at one rate, rounded outward to twelve digits."""
        with localcontext(CONTEXT):
            lower, upper = (model_at(form, self.profile, rate) for form in (self.lower, self.upper))
            low, high = lower.coefficients[0] - lower.spread, upper.coefficients[0] + upper.spread
        return float(outward(low, 12, ROUND_FLOOR)), float(outward(high, 12, ROUND_CEILING))


def bounding_forms(profile: MemberProfile, nodes: int) -> list[BoundingForms]:
    """From the value and 2·nodes derivatives: one for each side of the rate to expand at."""
    if not 0 <= nodes <= MOST_NODES:
        raise FormulaError(f"the number of free terms must be 0 to {MOST_NODES}, not {nodes}")
    profile = replace(profile, wants_absolute=True)
    flows = flows_of(profile.valuation, profile.age, profile.spouse_age, by_date=False)
    delta = mp.log(1 + mp.mpf(profile.anchor.numerator) / profile.anchor.denominator)

    def kind(term: tuple[int, Expr, Decimal]) -> tuple[str, bool]:
        return str(term[1]), term[2] > 0

    early, late = [], []
    for (_, is_positive), group in groupby(sorted(flows, key=kind), key=kind):
        years, factors, amounts = zip(*group, strict=True)
        rules = _radau_rules([*map(precise, amounts)], list(years), delta, nodes)
        first, last = rules if is_positive else rules[::-1]
        early.append((factors[0], first))
        late.append((factors[0], last))
    below = replace(profile, high=profile.anchor) if profile.low < profile.anchor else None
    above = replace(profile, low=profile.anchor) if profile.anchor < profile.high else None
    sides = [(below, early, late), (above, late, early)]
    return [
        BoundingForms(side, _certain(lower, side, 1), _certain(upper, side, -1))
        for side, lower, upper in sides
        if side is not None
    ]


def _radau_rules(amounts: list[Any], years: list[int], delta: Any, nodes: int) -> list[Rule]:
    if len(years) <= nodes + 1:
        return [(amounts, years)] * 2
    discounted = [
        amount * mp.exp(-delta * year) for amount, year in zip(amounts, years, strict=True)
    ]
    moments = [
        mp.fdot(discounted, [year**order for year in years]) for order in range(2 * nodes + 1)
    ]
    try:
        return [moved(gauss_rule(moments, end), delta) for end in (years[0], years[-1])]
    except NoFit:
        raise FormulaError(f"the payments do not determine {nodes} terms; ask for fewer") from None


def _certain(parts: list[tuple[Expr, Rule]], profile: MemberProfile, wrong_side: int) -> Form:
    """With short decimals, moved by whatever their rounding may have put on the wrong side."""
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
        terms.append(_in_arithmetic(factor) * Add(*powers))
    form = rounded(Form(Add(*terms), coefficients, len(coefficients) // 2), SPREADSHEET_DIGITS)
    excess = rounded_up(error_bound(form, profile, (wrong_side,)))
    form = replace(form, template=form.template + _MARGIN)
    return _with_margin(form, -wrong_side * Rational(*excess.as_integer_ratio()))


def _safe_in_doubles(form: Form, profile: MemberProfile, wrong_side: int) -> Form:
    """The margin is itself a term that is rounded, so it grows until it covers that too."""
    exact, safe = abs(as_decimal(form.coefficients[_MARGIN])), form
    room = Decimal(0)
    while (needed := rounding_bound(safe, profile, room)) > room:
        margin = rounded_up(exact + needed * Decimal("1.5"))
        safe = _with_margin(form, -wrong_side * Rational(*margin.as_integer_ratio()))
        room = margin - exact
    return safe


def _with_margin(form: Form, margin: Expr) -> Form:
    return replace(form, coefficients=form.coefficients | {_MARGIN: margin})


def _in_arithmetic(factor: Expr) -> Expr:
    plain = written_out(factor)
    if plain.has(Integral):
        raise FormulaError("bounds from derivatives need payments at fixed dates")

    def term_by_term(total: Sum) -> Expr:
        body, counter, first, last = binder_parts(total)
        return Add(*(body.xreplace({counter: Rational(at)}) for at in range(first, last + 1)))

    return plain.replace(lambda part: isinstance(part, Sum), term_by_term)
