"""The bound on rounding holds for any form, and not only for those that the search finds."""

from dataclasses import replace
from fractions import Fraction

import mpmath
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from doubles import in_a_spreadsheet, in_python
from zinsfuss.api.core.quantities import valuation_of
from zinsfuss.api.interest.approximations import exported
from zinsfuss.api.interest.ranges import profile_of
from zinsfuss.derivations.interest.forms import Form
from zinsfuss.formulas import i
from zinsfuss.numeric.interest.bounds.in_doubles import rounding_bound
from zinsfuss.numeric.interest.bounds.in_exact_arithmetic import OutsideDomain

mp = mpmath.MPContext()
mp.dps = 50

NAMES = sympy.symbols("c:4", real=True)
NUMBERS = ["0.1", "0.7", "-0.3", "3", "-12", "23.456", "1.000001", "0.12345678901234999"]
OPERATIONS = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a / (b**2 + NAMES[0] ** 2),
    lambda a, b: b * (1 + i) ** -a,
    lambda a, b: a**7 - b**3,
    lambda a, b: sympy.exp(a) - b,
    lambda a, b: sympy.log(1 + a**2) * b,
]
templates = st.recursive(
    st.sampled_from([i, 1 + i, *NAMES]),
    lambda parts: st.builds(lambda how, a, b: how(a, b), st.sampled_from(OPERATIONS), parts, parts),
    max_leaves=6,
)


@settings(max_examples=150)
@given(
    templates,
    st.lists(st.sampled_from(NUMBERS), min_size=4, max_size=4),
    st.sampled_from(["-0.6", "-0.0005", "0.0995", "1.3"]),
)
def test_any_form(template, numbers, start):
    low, width = Fraction(start), Fraction(1, 1000)
    form = Form(template, dict(zip(NAMES, map(sympy.Rational, numbers), strict=True)), 1)
    curve = profile_of(valuation_of("1 + i", "sult"), 60, None, (low, low + width))
    curve = replace(curve, wants_absolute=True)
    functions = {"exp": mp.exp, "log": mp.log, "mpf": mp.mpf}
    exact = sympy.lambdify([i, *NAMES], template, [functions, "mpmath"])
    assume(abs(exact(mp.mpf(start), *map(mp.mpf, numbers))) < 1e100)
    try:
        bound = mp.mpf(rounding_bound(form, curve))
    except OutsideDomain:
        assume(False)
    rates = [low + width * step / 98 for step in range(99)]
    values = [exact(mp.mpf(r.numerator) / r.denominator, *map(mp.mpf, numbers)) for r in rates]
    doubles = [float(100 * rate) / 100 for rate in rates]
    for computed in (
        in_python(exported(form, "python"), doubles),
        in_a_spreadsheet(exported(form, "excel"), doubles),
    ):
        assert max(abs(own - value) for own, value in zip(computed, values, strict=True)) <= bound
