"""Duration and convexity at a flat rate."""

from collections.abc import Callable
from dataclasses import replace

from sympy import Expr

from zinsfuss.formulas.interest import measures
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.valuation import Valuation

MEASURES: dict[str, Callable[[Expr], Expr]] = {
    "value": lambda value: value,
    "macaulay_duration": measures.macaulay_duration,
    "modified_duration": measures.modified_duration,
    "convexity": measures.convexity,
}


def measure(valuation: Valuation, name: str) -> CompiledFunction:
    quantity = MEASURES[name](valuation.expression)
    label = (
        valuation.name if name == "value" else f"the {name.replace('_', ' ')} of {valuation.name}"
    )
    return CompiledFunction(replace(valuation, name=label, quantity=quantity, order=0))
