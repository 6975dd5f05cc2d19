"""The exact value under new rates, beside the first-order estimate and the classical ones."""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf, nextafter

from sympy import Abs, Expr, S

from zinsfuss.derivations.papers import saxer_error
from zinsfuss.formulas.basics.conventions import find_convention
from zinsfuss.formulas.core.columns import ix, ix_new
from zinsfuss.formulas.core.nodes import Column, Node
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import n, x, z
from zinsfuss.formulas.core.variants import replace_formulas
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.papers import saxer
from zinsfuss.formulas.papers.saxer import INVALIDITY, MORTALITY, SaxerEstimates
from zinsfuss.numeric.function import CompiledFunction
from zinsfuss.numeric.papers.calculator import with_columns
from zinsfuss.numeric.papers.changes import changed, first_order
from zinsfuss.numeric.parameters import Number
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.basis import Basis

# The values that Saxer treats, each with the rates that he varies.
TREATED = {
    saxer.entitlement.id: INVALIDITY,
    saxer.premium.id: INVALIDITY,
    MORTALITY.value.id: MORTALITY,
}


@dataclass(frozen=True)
class Estimate:
    """One method's value under the new rates. `bound` limits its distance from the exact one."""

    age: float
    method: str
    value: float
    error: float
    bound: float | None = None


def up_to_age(valuation: Valuation, end_age: int) -> Valuation:
    """The same valuation with the term n replaced by the years that are left to `end_age`."""
    settings = {symbol: value for symbol, value in valuation.settings.items() if symbol != n}
    quantity = substitute(valuation.quantity, {n: z - x})
    return replace(valuation, quantity=quantity, settings=settings | {z: Fraction(end_age)})


def compare(
    valuation: Valuation,
    column: Column,
    new_rates: Basis | Number,
    ages: list[float],
    rate: Fraction,
    spouse_age: float | None = None,
    convention: str = "mixed",
) -> list[Estimate]:
    """The old and the exact value, Saxer's estimates where he has any, and first order."""
    new = changed(valuation, column, new_rates)

    def values(of: Valuation) -> list[float]:
        return CompiledFunction(of)(ages, float(rate), spouse_age).tolist()

    node, treated = valuation.quantity, None
    is_his = isinstance(node, Node) and node.formula.id in TREATED and node.arguments[x] == x
    if is_his and not valuation.needs_the_rule:
        treated = TREATED[node.formula.id] if TREATED[node.formula.id].old == column else None
    if treated:
        _check_ratios(valuation, column, ages)
    found = {"old": values(valuation), "exact": values(new)}
    bounds: dict[str, list[float]] = {}
    if treated:
        both = with_columns(valuation.basis, **{treated.new.id: new.basis.column(column.id)})
        rule = find_convention(convention)
        for method, parts in _classical(node, treated, both).items():
            estimate, bound = (
                replace(valuation, basis=both, quantity=node.fill(rule.apply(part)))
                for part in parts
            )
            found[method] = values(estimate)
            if bound.quantity != 0:
                sizes = _distances(bound, [0] * len(ages), ages, rate)
                bounds[method] = [
                    *map(_sum_up, sizes, _distances(estimate, found[method], ages, rate))
                ]
    linear = first_order(valuation, new, ages, rate, spouse_age)
    found["first_order"] = [each.first_order for each in linear]
    bounds["first_order"] = [each.error_bound for each in linear]
    # A bound may be sharp, so it must also cover the rounding of the exact value.
    roundings = _distances(new, found["exact"], ages, rate, spouse_age)
    estimates = []
    for row, age in enumerate(ages):
        for method, own in found.items():
            limit = _sum_up(bounds[method][row], roundings[row]) if method in bounds else None
            estimates.append(Estimate(age, method, own[row], own[row] - found["exact"][row], limit))
    return estimates


def _classical(node: Node, treated: SaxerEstimates, basis: Basis) -> dict[str, tuple[Expr, Expr]]:
    """Each method's estimate and error bound; 0 stands for no bound."""
    is_premium = node.formula.id == saxer.premium.id
    if is_premium:
        methods = {name: (each.general, S.Zero) for name, each in saxer.new_premium.items()}
    else:
        methods = {
            name: (saxer_error.estimate(treated, kappa), saxer_error.error(treated, kappa, Abs))
            for name, kappa in (("I", True), ("II", False))
        }
    if treated is INVALIDITY and "qg" in basis.columns:
        shortcut = saxer.jakob_premium if is_premium else saxer.jakob
        methods["jakob"] = replace_formulas(shortcut.general, {ix: ix_new}), S.Zero
    return methods


def _distances(
    of: Valuation,
    values: list[float],
    ages: list[float],
    rate: Fraction,
    spouse_age: float | None = None,
) -> list[float]:
    """How far each value can be from the true one, by interval arithmetic."""
    enclosures = first_order(of, of, ages, rate, spouse_age)
    return [each.distance_from(value) for each, value in zip(enclosures, values, strict=True)]


def _sum_up(first: float, second: float) -> float:
    return nextafter(first + second, inf)


def _check_ratios(valuation: Valuation, column: Column, ages: list[float]) -> None:
    for age in map(int, ages):
        years = int(valuation.quantity.arguments[n].xreplace(valuation.scope(age)))
        if years < 1:
            raise FormulaError(f"the age, {age}, must be below the end of cover, {age + years}")
        for reached in range(age, age + years):
            if not valuation.entry(column, reached, valuation.birth_year or 0):
                raise FormulaError(
                    f"the old {column.id} is 0 at age {reached}, so the ratio of new to old "
                    "in Saxer's formulas is undefined; `gradient` needs no ratio"
                )
