"""The rows of `verify` for the interest-rate problem that are more than one formula or theorem."""

from dataclasses import replace
from functools import partial
from typing import Any

import sympy
from sympy import Rational, exp

from zinsfuss.derivations.claims import Verdict
from zinsfuss.derivations.deciding import decide
from zinsfuss.derivations.interest import leading_terms
from zinsfuss.derivations.interest.forms import Source
from zinsfuss.derivations.interest.methods import CLASSICAL, Method, k1_from_values
from zinsfuss.derivations.interest.orders import (
    Guided,
    guided_theorems,
    mistaken_for_a_growing_pension,
)
from zinsfuss.derivations.wording.verdicts import not_replayed, summary
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.display import text
from zinsfuss.formulas.core.nodes import Formula, formulas_in
from zinsfuss.formulas.core.symbols import i
from zinsfuss.formulas.interest import classical
from zinsfuss.formulas.interest.measures import poukka_function
from zinsfuss.numeric.balls import as_float, ball, ball_arithmetic
from zinsfuss.numeric.interest.fits.families import fitted
from zinsfuss.numeric.interest.fits.values import values_at
from zinsfuss.verify.results import Check, CheckResult, Setting

_FORMULAS = formulas_in(*(each for each in vars(classical).values() if isinstance(each, Formula)))
_HIGHEST_SHOWN = 4
_SERIES = "a quotient of power series gives the limit"


def _argued(holds: bool, detail: str, argument: str) -> CheckResult:
    verdict = Verdict.PROVED if holds else Verdict.UNDECIDED
    return CheckResult(verdict, holds, f"{detail} {not_replayed(argument)}")


def _guided(guided: Guided, _: Setting) -> CheckResult:
    return CheckResult.of_proof(guided.outcome)


for_every_order = [
    Check(each.theorem.id, "lah", partial(_guided, each), formulas_in(each.theorem.claim.relation))
    for each in guided_theorems()
]


def _is_a_mistake(_: Setting) -> CheckResult:
    outcome = decide(mistaken_for_a_growing_pension.claim)
    detail = f"{mistaken_for_a_growing_pension.meaning} {summary(outcome)}"
    return CheckResult(outcome.verdict, outcome.verdict == Verdict.REFUTED, detail)


no_growing_pension = Check(mistaken_for_a_growing_pension.id, "lah", _is_a_mistake)


class _Sample:
    """Payments of 1, 2 and 3 at the times 1, 7 and 20, on a tiny range of rates."""

    rate, spacing, change = Rational(4, 100), Rational(1, 10**9), Rational(2, 10**9)
    rates = (rate - spacing, rate, rate + spacing)
    _payments = ((1, 1), (2, 7), (3, 20))

    def at(self, rate: sympy.Expr) -> sympy.Expr:
        terms = (amount / (1 + rate) ** time for amount, time in self._payments)
        return sympy.Add(*terms).evalf(80)

    def taylor(self, count: int) -> list[sympy.Expr]:
        terms = [(amount, -time) for amount, time in self._payments]
        return [
            sympy.Add(
                *(
                    c * sympy.binomial(power, n) * (1 + self.rate) ** (power - n)
                    for c, power in terms
                )
            ).evalf(80)
            for n in range(count)
        ]


def _order(method: Method, inputs: int, _: Setting) -> CheckResult:
    """That the error's order is the number of inputs, and its term is the error on `_Sample`."""
    order, term = method.error(inputs)
    sample: Any = _Sample()
    series, asked = sample.taylor(inputs + 1), sample.rate + sample.change
    values = {
        leading_terms.derivative_named("a", n): series[n] * sympy.factorial(n) / series[0]
        for n in range(1, inputs + 1)
    }
    values |= {
        leading_terms.rate: sample.rate,
        leading_terms.change: sample.change,
        leading_terms.spacing: sample.spacing,
    }
    form = fitted(method, sample, inputs)
    assert form is not None
    # SymPy would evaluate a logarithm at mpmath's shared precision, and change that meanwhile.
    with ball_arithmetic():
        estimate = as_float(*values_at(form, [ball(asked)]))
    error = (estimate - sample.at(asked)) / series[0]
    holds = order == inputs and term != 0 and bool(abs(error / term.xreplace(values) - 1) < 1e-6)
    detail = f"The error is of order {order}: {text(term)}."
    if not holds or method.source != Source.DERIVATIVES:
        return _argued(holds, detail, _SERIES)
    claim = leading_terms.as_a_claim(method.template(inputs), inputs)
    proved = CheckResult.of_proof(decide(claim, is_likely=True))
    detail += " Proved is the form's differential equation, from which that follows."
    return replace(proved, detail=detail if proved.passed else f"{detail} {proved.detail}")


orders = [
    Check(
        f"{method.name.replace('-', '_')}_error_{inputs}",
        "classical",
        partial(_order, method, inputs),
        _FORMULAS,
    )
    for method in CLASSICAL
    for inputs in method.inputs
    if 2 <= inputs <= _HIGHEST_SHOWN
]


def _k1_tends_to_poukkas(_: Setting) -> CheckResult:
    value = leading_terms.ANY_VALUE
    limit = leading_terms.limit_at_zero(k1_from_values(value.at, *value.rates))
    expected = poukka_function(value.at(i)).subs(i, leading_terms.rate)
    detail = f"As the rates close in, it tends to {text(limit)}."
    return _argued(sympy.cancel(limit - expected) == 0, detail, _SERIES)


def _guettinger_at_a_half(_: Setting) -> CheckResult:
    """With ε = 2·k1 − 1, its logarithm is a power series in ε."""
    logarithm = sympy.expand_log(
        sympy.log(written_out(classical.guettinger()) / classical.a0), force=True
    )
    limit = leading_terms.limit_at_zero(logarithm.subs(classical.k1, (1 + leading_terms.SMALL) / 2))
    difference = classical.a0 * exp(limit) - written_out(classical.guettinger_limit())
    return _argued(
        sympy.expand(difference) == 0,
        "As k1 tends to ½, Güttinger's formula tends to guettinger_limit.",
        _SERIES,
    )


limits = [
    Check("lah_k1_limit", "classical", _k1_tends_to_poukkas, _FORMULAS),
    Check("guettinger_at_a_half", "classical", _guettinger_at_a_half, _FORMULAS),
]
