"""What a column of death rates says of exact ages: the chance of surviving, and the force.

A table has one rate for each whole age. How its deaths fall within a year is said when a value is
computed, by one of the rules in `basics/within_year.py`. The formulas here hold for all of them.
"""

from dataclasses import dataclass
from functools import lru_cache

from sympy import Product

from zinsfuss.formulas.core import display
from zinsfuss.formulas.core.columns import COLUMNS, qg
from zinsfuss.formulas.core.nodes import Column, Explicit, Formula, Node, index
from zinsfuss.formulas.core.sources import NEUBURGER_MEINDL, STANDARD
from zinsfuss.formulas.core.substitution import binder_parts
from zinsfuss.formulas.core.symbols import n, x
from zinsfuss.formulas.errors import FormulaError

_YEAR = index("k")


@dataclass(eq=False, repr=False, kw_only=True)
class Survival(Explicit):
    """The chance of living n more years from the age x, by the death rates in `column`."""

    is_continuous = True

    @property
    def column(self) -> Column:
        (entry,) = self.expression.atoms(Node)
        return entry.formula


@dataclass(eq=False, repr=False, kw_only=True)
class Force(Formula):
    """The force of mortality at the exact age x, behind the death rates in `column`."""

    is_continuous = True

    column: Column


@dataclass(eq=False, repr=False, kw_only=True)
class EntryOfTheYear(Formula):
    """A column as a step function: at an exact age, its entry for that year of age."""

    is_continuous = True

    column: Column


@lru_cache(maxsize=1000)
def entry_of_the_year(column: Column) -> EntryOfTheYear:
    (years,) = column.parameters
    return EntryOfTheYear(
        id=f"{column.id}_of_the_year",
        latex=rf"{display.upright(column.id)}_{{\lfloor {years} \rfloor}}",
        meaning=f"The entry of {column.id} for the whole years in {years}.",
        parameters=column.parameters,
        column=column,
    )


@lru_cache(maxsize=1000)
def survival_of(column: Column) -> Survival:
    """The formula npx for any column of death rates.

    >>> from zinsfuss.formulas import qr
    >>> survival_of(qg), survival_of(qr)(x, 2).doit()
    (npx, (1 - qr(x))*(1 - qr(x + 1)))
    """
    label, letter = _labels(column)
    is_usual = column == qg
    return Survival(
        id="npx" if is_usual else f"npx_{label}",
        latex="{}_{n}p_{x}" if is_usual else f"{{}}_{{n}}p^{{{letter}}}_{{x}}",
        meaning=f"The probability of surviving n years{f', by {column.id}' * (not is_usual)}.",
        parameters=(x, n),
        expression=Product(1 - column(x + _YEAR), (_YEAR, 0, n - 1)),
        source=NEUBURGER_MEINDL.section("1.1.1") * (column.id in COLUMNS),
    )


@lru_cache(maxsize=1000)
def force_of(column: Column) -> Force:
    """The force of mortality for any column of death rates.

    >>> force_of(qg)(x + 1)
    mu_g(x + 1)
    """
    label, letter = _labels(column)
    return Force(
        id=f"mu_{label}",
        latex=rf"\mu^{{{letter}}}_{{x}}",
        meaning=f"The force of mortality at the exact age x, by {column.id}.",
        parameters=(x,),
        column=column,
        source=STANDARD * (column.id in COLUMNS),
    )


def at_exact_ages(column: object) -> tuple[Formula, ...]:
    """For a column of death rates, its force and its chance of surviving. Else nothing."""
    if isinstance(column, Column) and column.is_mortality:
        return force_of(column), survival_of(column)
    return ()


def _labels(column: Column) -> tuple[str, str]:
    """What tells a column's formulas from the others': in an id, and in LaTeX."""
    if not column.is_mortality:
        raise FormulaError(
            f"{column.id} is no death rate, so it has no force of mortality; "
            "declare it with mortality=True"
        )
    if column.id in COLUMNS:
        return column.id[1:], column.id[1:]
    return column.id, display.upright(column.id)


def as_survival(product: Product) -> Node | None:
    """A product of 1 − q over consecutive ages as a chance of surviving. None for any other.

    >>> k = index("k")
    >>> as_survival(Product(1 - qg(k), (k, 20, x - 1)))
    npx(20, x - 20)
    """
    body, counter, lower, upper = binder_parts(product)
    entry = 1 - body
    if not (isinstance(entry, Node) and entry.is_entry and entry.formula.is_mortality):
        return None
    start = entry.args[1] - counter
    if start.has_free(counter):
        return None
    return Node(survival_of(entry.formula), start + lower, upper - lower + 1)
