"""The closed form under Makeham's law, against the integral that defines the annuity."""

from collections.abc import Iterator

import sympy
from mpmath import MPContext

from zinsfuss.formulas import abar_g, i, qg, x
from zinsfuss.formulas.core.force_laws import with_forces
from zinsfuss.verify.results import Check, CheckResult, Finding

_LAWS = (("0.00022", "0.0000027", "1.124"), ("0", "0.0003", "1.07"))
_AGES_AND_RATES = (("20", "0.05"), ("65.5", "0.0001"), ("100", "-0.02"))
_TOLERANCE = 1e-14


def _findings() -> Iterator[Finding]:
    parameters = sympy.symbols("A B c", positive=True)
    closed = with_forces(abar_g(x), {qg: parameters[0] + parameters[1] * parameters[2] ** x})
    if not closed.has(sympy.uppergamma) or closed.has(sympy.Integral):
        yield Finding(failure=f"it is no incomplete gamma function: {closed}")
        return
    for law in _LAWS:
        for age, rate in _AGES_AND_RATES:
            numbers = (sympy.Float(each, 30) for each in (*law, age, rate))
            found = closed.xreplace(dict(zip((*parameters, x, i), numbers, strict=True)))
            expected = _by_quadrature(*law, age, rate)
            error = float(abs(found.evalf(30) / expected - 1))
            failure = f"at x = {age}, i = {rate} it is {found}, but mpmath gives {expected}"
            yield Finding(error, failure * (not error < _TOLERANCE))


def _by_quadrature(*numbers: str) -> sympy.Float:
    """Past the age 250 nobody is left to the digits that count."""
    mp = MPContext()
    mp.dps = 20
    a, b, c, age, rate = map(mp.mpf, numbers)

    def paid(time: float) -> float:
        return mp.exp(-(mp.log(1 + rate) + a) * time - b * c**age * (c**time - 1) / mp.log(c))

    return sympy.Float(
        str(mp.quad(paid, mp.linspace(0, 250 - age, 11), method="gauss-legendre")), 20
    )


makeham = Check.on_own_table(
    "abar_g_makeham",
    "continuous",
    lambda: CheckResult.of(_findings(), "the incomplete gamma function agrees with mpmath.quad"),
    (abar_g,),
)
