"""Which settings of a valuation have no effect, and why.

A setting has no effect if the formulas never read it. One that they read counts, even where a
theorem says that it cancels, as the number of payments does in `a_ai`.
"""

from collections.abc import Collection

from sympy import Expr

from zinsfuss.derivations.exact_ages.parts import part_of
from zinsfuss.formulas.basics.conventions import follows_a_convention
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.nodes import Formula, columns_in
from zinsfuss.formulas.core.symbols import VARIABLES, t, x0
from zinsfuss.numeric.parameters import Number, in_range
from zinsfuss.numeric.valuation import Valuation
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.column_rules import SPOUSE_MORTALITY
from zinsfuss.tables.rates import Select


def unused_settings(
    quantity: Formula | Expr, valuation: Valuation, payments: int
) -> dict[str, str]:
    """The reason for each setting that the valuation of a quantity does not read."""
    expression = quantity.general if isinstance(quantity, Formula) else operand(quantity)
    name, columns = valuation.name, {each.id for each in columns_in(expression)}
    ones = {symbol for symbol, value in {**valuation.settings, t: payments}.items() if value == 1}
    reasons = unread_parts(valuation.basis, columns, name)
    if t not in expression.free_symbols:
        reasons["payments"] = f"{name} does not depend on the number of payments a year"
    if not follows_a_convention(expression, frozenset(ones)):
        reasons["convention"] = (
            f"{name} is paid once a year here"
            if follows_a_convention(expression, frozenset())
            else f"{name} has no instalments that a convention values"
        )
    if valuation.retirement_age is None:
        reasons["retirement_age"] = f"{name} does not depend on the retirement age"
    if columns.isdisjoint(valuation.basis.columns) and x0 not in valuation.settings:
        reasons["basis"] = f"{name} reads no column of a basis"
    return reasons


def unread_parts(basis: Basis, columns: Collection[str], reader: str) -> dict[str, str]:
    """The same for a basis's improvement scale and select rates, if only these columns are read."""
    read = [basis.columns[name] for name in columns if name in basis.columns]
    reasons: dict[str, str] = {}
    if not any(rates.by_birth_year for rates in read):
        reason = f"{reader} reads no column that improves over time"
        reasons |= dict.fromkeys(("improvement", "base_year", "birth_year"), reason)
    if set(SPOUSE_MORTALITY).isdisjoint(columns):
        reasons["spouse_improvement"] = f"{reader} reads no death rates of a spouse"
    if not any(isinstance(rates, Select) for rates in read):
        reasons["entry_age"] = f"{reader} reads no column that depends on the years since entry"
    return reasons


def overruled(valuation: Valuation, spelling: str, value: Number) -> str | None:
    """The reason, if a parameter has another value than this, as after `term=5, n=6`."""
    for symbol, taken in valuation.settings.items():
        names = symbol.name, VARIABLES[symbol].name if symbol in VARIABLES else None
        taken += valuation.settings.get(part_of(symbol), 0)
        if spelling in names and taken != in_range(symbol, spelling, value):
            return f"{symbol} is given twice, and {float(taken):.12g} is taken"
    return None
