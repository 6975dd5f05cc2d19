"""Every family of closed forms, behind one interface."""

from dataclasses import replace

from sympy import Expr, Integer, S

from zinsfuss.derivations.interest.forms import Form, Source
from zinsfuss.derivations.interest.methods import (
    CLASSICAL,
    MOST_TERMS,
    Method,
    balanced_quotient,
    in_a_quotient,
    method,
    quotient,
)
from zinsfuss.formulas.core.nodes import Formula, Node
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.numeric.balls import ONE, ball, ball_arithmetic
from zinsfuss.numeric.interest.factors import NoCashFlows, Spread
from zinsfuss.numeric.interest.fits.general import coefficients, is_best_nearby, undefined_at
from zinsfuss.numeric.interest.fits.minimax import chebyshev, exponential, rational
from zinsfuss.numeric.interest.fits.power_sums import NoFit, gauss, prony, sum_of_powers
from zinsfuss.numeric.interest.fits.values import is_workable
from zinsfuss.numeric.interest.profiles import RateProfile
from zinsfuss.numeric.interest.taylor import TooWide

_ALIASES = {"lah": "lah-harmonic", "guttinger": "guettinger", "minimax": "rational"}
_PAIRS = range(2, 2 * 10 + 1, 2)
_ANY = range(1, MOST_TERMS + 1)


def _in_pairs(inputs: int) -> int:
    return inputs // 2


def _powers(inputs: int) -> Expr:
    return sum_of_powers([ONE] * (inputs // 2), [S.One] * (inputs // 2)).template


FITTED = [
    method("exponential", _powers, Source.MINIMAX, _PAIRS, rule=exponential, terms=_in_pairs),
    method(
        "rational", balanced_quotient, Source.MINIMAX, _ANY[1:], rule=rational, terms=in_a_quotient
    ),
    method("chebyshev", lambda n: quotient(n, 0), Source.MINIMAX, _ANY, rule=chebyshev),
]
SUMS_OF_POWERS = [
    method("gauss", _powers, Source.DERIVATIVES, _PAIRS, rule=gauss, terms=_in_pairs),
    method("prony", _powers, Source.VALUES, _PAIRS, rule=prony, terms=_in_pairs),
]
METHODS = {each.name: each for each in (*FITTED, *SUMS_OF_POWERS, *CLASSICAL)}
# One size of a family, under the name of those who proposed it.
_ONE_SIZE = {
    name: replace(METHODS["taylor-log"], name=name, inputs=range(inputs, inputs + 1))
    for name, inputs in (("livingston-zhou", 2), ("tchuindjo", 3))
}


def find_method(name: str | Formula | Method) -> Method:
    """By its name, or by the formula of the catalogue that it fills in."""
    if isinstance(name, Method):
        return name
    if not isinstance(name, str):
        by_formula = {each.formula: each for each in METHODS.values() if each.formula is not None}
        if not isinstance(name, Formula) or name not in by_formula:
            raise FormulaError(
                f"{name!s:.60} is no method; give a name, a form with zinsfuss.method, "
                f"or one of {', '.join(map(str, by_formula))}"
            )
        return by_formula[name]
    plain = name.lower().replace("ü", "ue").replace("é", "e").replace("_", "-")
    plain, known = _ALIASES.get(plain, plain), METHODS | _ONE_SIZE
    if plain not in known:
        raise FormulaError(
            f"{unknown_name(name, (), 'method')}; there are {', '.join(METHODS)}, "
            "and any form such as c0*(1 + c1*i)^c2"
        )
    return known[plain]


def usual_source(has_anchor: bool) -> Source:
    """For a method that names none: minimax, unless the user chose a rate to expand at."""
    return Source.DERIVATIVES if has_anchor else Source.MINIMAX


def _source_for(method: Method, profile: RateProfile) -> Source:
    return method.source or usual_source(profile.keeps_anchor)


@ball_arithmetic()
def fitted(method: Method, profile: RateProfile, inputs: int) -> Form | None:
    """None where the method is undefined, as for a value that does not move with the rate."""
    try:
        if method.rule is not None:
            form = method.rule(profile, inputs)
        else:
            template, source = method.template(inputs), _source_for(method, profile)
            found = coefficients(template, source, profile, inputs)
            form = Form(template, found, method.terms(inputs))
    except (NoFit, TooWide, ZeroDivisionError):
        return None
    return form if all(map(is_workable, form.coefficients.values())) else None


@ball_arithmetic()
def falls_short_of_minimax(method: Method, form: Form, profile: RateProfile) -> bool:
    """Whether the search for a user's minimax fit ended at one that is not the best nearby."""
    if not method.is_own or _source_for(method, profile) != Source.MINIMAX:
        return False
    fit = {each: ball(form.coefficients[each]).mid() for each in method.unknowns}
    try:
        return not is_best_nearby(form.template, profile, fit, method.inputs[0])
    except NoFit:
        return True


def why_unfit(method: Method | None, profile: RateProfile, most_terms: int) -> str:
    """Why a method gave no form at all, as the end of a sentence that starts with its name."""
    if method is None or len(method.inputs) > 1 or method.terms(method.inputs[0]) > most_terms:
        return f"has no form of at most {most_terms} terms for this value"
    if not method.is_own:
        return "is not defined for this value"
    if (rate := undefined_at(method.form, profile)) is not None:
        return f"has a pole or a negative base near {rate:.2%}, whatever its coefficients are"
    count, anchor = method.inputs[0], f"{float(profile.anchor):.2%}"
    wanted = {
        Source.DERIVATIVES: f"match the value and {count - 1} derivative(s) at {anchor}",
        Source.VALUES: f"match the value at {count} rate(s)",
        Source.MINIMAX: "follow the value without a pole or a negative base in the range",
    }
    return (
        "cannot be fitted to this value: no real coefficients were found that "
        + wanted[_source_for(method, profile)]
    )


def exact_form(profile: RateProfile, most_terms: int) -> Form | None:
    """The expected payments themselves as a form, if there are at most so many."""
    try:
        # Instalments are dear to write out, so first see whether there are few enough years.
        flows = profile.flows(by_date=False)
        if len(list(flows)) <= 2 * most_terms + 2 and any(f.has(Node) for f in flows.amounts):
            flows = profile.flows()
    except NoCashFlows:
        return None
    if len(list(flows)) > most_terms or any(factor.has(Node, Spread) for factor in flows.amounts):
        return None
    # In the order of time: within a year, the later payment has the smaller factor.
    terms = sorted(flows, key=lambda term: (term[0], -term[1].subs(i, 1)))
    amounts, years = [amount for _, _, amount in terms], [Integer(year) for year, _, _ in terms]
    return sum_of_powers(amounts, years, [factor for _, factor, _ in terms])
