"""Every family of closed forms, behind one interface."""

from sympy import Integer
from sympy.matrices.exceptions import NonInvertibleMatrixError

from zinsfuss.derivations.interest.forms import Form
from zinsfuss.derivations.interest.methods import CLASSICAL, MOST_TERMS, Method, in_a_quotient
from zinsfuss.formulas.core.nodes import Formula, Node
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.errors import FormulaError, unknown_name
from zinsfuss.numeric.balls import ball_arithmetic
from zinsfuss.numeric.interest.fits.minimax import chebyshev, exponential, rational
from zinsfuss.numeric.interest.fits.power_sums import NoFit, gauss, prony, sum_of_powers
from zinsfuss.numeric.interest.fits.values import is_workable
from zinsfuss.numeric.interest.flows import NoCashFlows
from zinsfuss.numeric.interest.profiles import RateProfile
from zinsfuss.numeric.interest.taylor import TooWide

_ALIASES = {"lah": "lah-harmonic", "guttinger": "guettinger", "minimax": "rational"}
_PAIRS = range(2, 2 * 10 + 1, 2)
_ANY = range(1, MOST_TERMS + 1)


def _in_pairs(inputs: int) -> int:
    return inputs // 2


FITTED: list[Method[RateProfile]] = [
    Method("exponential", exponential, _PAIRS, "the whole curve", _in_pairs),
    Method("rational", rational, _ANY[1:], "the whole curve", in_a_quotient),
    Method("chebyshev", chebyshev, _ANY, "the whole curve"),
]
SUMS_OF_POWERS: list[Method[RateProfile]] = [
    Method("gauss", gauss, _PAIRS, terms=_in_pairs),
    Method("prony", prony, _PAIRS, "values", _in_pairs),
]
_ALL: list[Method[RateProfile]] = [*FITTED, *SUMS_OF_POWERS, *CLASSICAL]
METHODS = {method.name: method for method in _ALL}


def find_method(name: str | Formula) -> Method[RateProfile]:
    """By its name, or by the formula of the catalogue that it fills in."""
    if not isinstance(name, str):
        by_formula = {each.formula: each for each in _ALL if each.formula is not None}
        if not isinstance(name, Formula) or name not in by_formula:
            known = ", ".join(map(str, by_formula))
            raise FormulaError(f"{name!s:.60} is no method; give a name, or one of {known}")
        return by_formula[name]
    plain = name.lower().replace("ü", "ue").replace("é", "e").replace("_", "-")
    plain = _ALIASES.get(plain, plain)
    if plain not in METHODS:
        raise FormulaError(f"{unknown_name(name, (), 'method')}; there are {', '.join(METHODS)}")
    return METHODS[plain]


@ball_arithmetic()
def fitted(method: Method[RateProfile], profile: RateProfile, inputs: int) -> Form | None:
    """None where the method is undefined, as for a value that does not move with the rate."""
    try:
        form = method.fit(profile, inputs)
    except (NoFit, TooWide, ZeroDivisionError, NonInvertibleMatrixError):
        return None
    return form if all(map(is_workable, form.coefficients.values())) else None


def exact_form(profile: RateProfile, most_terms: int) -> Form | None:
    """The expected payments themselves as a form, if there are at most so many."""
    try:
        # Instalments are dear to write out, so first see whether there are few enough years.
        flows = profile.flows(by_date=False)
        if len(list(flows)) <= 2 * most_terms + 2 and any(f.has(Node) for f in flows.amounts):
            flows = profile.flows()
    except NoCashFlows:
        return None
    if len(list(flows)) > most_terms or any(factor.has(Node) for factor in flows.amounts):
        return None
    # In the order of time: within a year, the later payment has the smaller factor.
    terms = sorted(flows, key=lambda term: (term[0], -term[1].subs(i, 1)))
    amounts, years = [amount for _, _, amount in terms], [Integer(year) for year, _, _ in terms]
    return sum_of_powers(amounts, years, [factor for _, factor, _ in terms])
