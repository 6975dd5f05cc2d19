"""A compiled formula and its derivatives against mpmath, on a real basis."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from sympy import Symbol

from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.symbols import VARIABLES, i, n, s, t, x, x0, x_e, y, z
from zinsfuss.numeric.engine.reuse import tape_for
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.valuation import Valuation, prepare
from zinsfuss.verify.results import Finding, Setting

TOLERANCE = 1e-12
# They share a value out among those who survive the term, so someone must.
_FOR_SURVIVORS = ("s_g_temp", "sbar_g_temp")
RATES = tuple(map(Fraction, ("-0.02", "0", "1e-12", "0.15")))


def against_mpmath(formula: Formula, setting: Setting) -> Iterator[Finding]:
    """At the first and the last age. Raises MissingRate if the basis has none."""
    valuation = example_valuation(formula, setting)
    ages = _ages(formula, valuation)
    spouses = [valuation.spouse_age_like(age) for age in ages]
    reference = setting.reference
    has_rate = i in formula.parameters
    rates = RATES if has_rate else RATES[:1]
    her_ages = np.array(spouses)[:, None] if valuation.has_spouse else None
    sizes = np.zeros((len(ages), len(rates)))
    for order in range(setting.derivatives + 1 if has_rate else 1):
        derived = replace(valuation, order=order)
        fast = CompiledFunction(derived, setting.backend)(
            np.array(ages)[:, None], [*map(float, rates)], her_ages
        )
        for (row, column), value in np.ndenumerate(fast):
            age, rate, size = ages[row], rates[column], float(sizes[row, column])
            precise = reference.first_value(derived, age, rate, spouses[row])
            if _error(value, precise, size) > TOLERANCE:
                precise = reference.value(derived, age, rate, spouses[row], size)
            error = _error(value, precise, size)
            where = f"derivative {order} at age {age} and rate {float(rate):g}"
            failure = f"compiled, {where} is {value:.15g}, but mpmath gives {float(precise):.15g}"
            yield Finding(error, "" if error <= TOLERANCE else failure)
        if order == 0:
            sizes = abs(fast)


def _error(value: float, precise: Any, size: float) -> float:
    """A derivative that passes through 0 is measured against the `size` of the value itself."""
    return float(abs(value - precise) / (max(abs(precise), size) or 1))


def _ages(formula: Formula, valuation: Valuation) -> list[int]:
    """A formula of nested sums is tried from the age of its example on, to keep `verify` quick."""
    ages = list(valuation.ages_to_try)
    ages = [age for age in ages if age >= (formula.example or {}).get(x, 0)] or ages
    if formula.id in _FOR_SURVIVORS:
        ages = ages[: -int(_example(n))] or ages
    members = [(age, valuation.spouse_age_like(age)) for age in ages]
    # Most formulas have a value at both ends, and planning every age costs time.
    ends = tuple(members[place] for place in _places(formula, len(ages)))
    if any(tape_for(valuation, ends).errors):
        ages = [age for age in CompiledFunction(valuation).ages.tolist() if age >= ages[0]]
    return [ages[place] for place in _places(formula, len(ages))]


def _places(formula: Formula, count: int) -> list[int]:
    """A reserve is 0 before entry and plain at retirement, so it needs an age between."""
    if not formula.ages:
        return [0]
    return sorted({0, count // 2 if x_e in formula.parameters else 0, count - 1})


def example_valuation(formula: Formula, setting: Setting) -> Valuation:
    """The formula with a typical value for each parameter."""
    free = set(formula.parameters) - {x, y, i, t, z, x0}
    chosen = {s: v for each in (*formula.uses, formula) for s, v in (each.example or {}).items()}
    return prepare(
        formula,
        setting.basis,
        retirement_age=setting.retirement_age,
        payments=setting.payments,
        benefits=[1, 3, 2, ...] if R in formula.uses else None,
        parameters={symbol.name: chosen.get(symbol, _example(symbol)) for symbol in free},
        birth_year=setting.birth_year,
    )


def _example(symbol: Symbol) -> Fraction:
    if symbol.is_integer:
        return Fraction(7)
    if symbol in VARIABLES and VARIABLES[symbol].is_rate:
        return Fraction("0.03" if symbol == s else "0.02")
    return Fraction("0.6")
