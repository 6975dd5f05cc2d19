"""From the quantity that a user asks for to the expression that is valued."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING

from sympy import Basic, Expr, Symbol

from zinsfuss.derivations.differentiation import carried_out
from zinsfuss.derivations.exact_ages.checking import is_in_whole_years
from zinsfuss.derivations.exact_ages.parts import with_parts
from zinsfuss.formulas.basics.conventions import find_convention, follows_a_convention
from zinsfuss.formulas.basics.within_year import LAW, UNIFORM, WithinYear, find_rule
from zinsfuss.formulas.core.caching import cached_property
from zinsfuss.formulas.core.columns import R
from zinsfuss.formulas.core.constructors import operand
from zinsfuss.formulas.core.display import plain
from zinsfuss.formulas.core.nodes import Formula, columns_in, nodes_in
from zinsfuss.formulas.core.substitution import exact, substitute
from zinsfuss.formulas.core.symbols import t, x
from zinsfuss.formulas.core.variants import with_benefits
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.errors import BasisError

if TYPE_CHECKING:
    from zinsfuss.derivations.exact_ages.lowering import Lowering


@dataclass(frozen=True)
class AskedQuantity:
    """A quantity, with those of its settings that change its formulas.

    `exact` are the ages and terms that may be fractions. Each gets a `Part` beside it.
    """

    quantity: Formula | Expr
    payments: int = 1
    convention: str = "mixed"
    has_benefits: bool = False
    rule: WithinYear = UNIFORM
    exact: frozenset[Symbol] = frozenset()

    @cached_property
    def name(self) -> str:
        return _named(self.quantity)[0]

    @cached_property
    def in_whole_years(self) -> Expr:
        """With payments, convention and benefits put in. It has the symbols that need values."""
        return _as_valued(self.quantity, self.payments, self.convention, self.has_benefits)

    @cached_property
    def needs_the_rule(self) -> bool:
        """Whether anything in it lies between whole ages."""
        # Any other convention has replaced the k(t) that shows instalments.
        with_k = _as_valued(self.quantity, self.payments, "mixed", self.has_benefits)
        return bool(self.exact) or needs_a_rule(with_k, self.rule)

    def with_exact(self, symbols: frozenset[Symbol]) -> "AskedQuantity":
        return replace(self, exact=self.exact | (symbols & self.in_whole_years.free_symbols))

    def on(self, basis: Basis) -> Expr:
        """The expression that is valued on a basis. It reads that at whole ages alone."""
        if self.rule == LAW:
            check_laws(self.in_whole_years, basis)
        return self._lowered(self.as_asked, basis) if self.needs_the_rule else self.in_whole_years

    @property
    def as_asked(self) -> Expr:
        """With payments and benefits put in, and otherwise as it was written."""
        expression = _with_benefits(self.name, _named(self.quantity)[1], self.has_benefits)
        return substitute(expression, {t: exact(self.payments)})

    def year_by_year(self, expression: Expr, basis: Basis) -> Expr:
        """As `on`, for `as_asked` or what has been made of that. No closed form hides a payment."""
        return self._lowered(expression, basis, takes_closed_forms=False)

    def _lowered(self, expression: Expr, basis: Basis, takes_closed_forms: bool = True) -> Expr:
        lowering = lowering_on(basis, self.in_whole_years, self.rule, self.convention)
        lowering = replace(lowering, takes_closed_forms=takes_closed_forms)
        at_exact_ages = substitute(expression, with_parts(self.exact))
        return _in_a_convention(lowering(at_exact_ages), self.convention)


@lru_cache(maxsize=1000)
def asked(
    quantity: Formula | Expr, payments: int, convention: str, has_benefits: bool, within_year: str
) -> AskedQuantity:
    """A new basis should cost no symbolic work, so equal questions share what they have found."""
    return AskedQuantity(quantity, payments, convention, has_benefits, find_rule(within_year))


def lowering_on(
    basis: Basis | None, expression: Expr, rule: WithinYear, convention: str
) -> "Lowering":
    """What rewrites this expression, or one with the same columns, in whole years."""
    # Most quantities have whole ages, and should not wait for this to load.
    from zinsfuss.derivations.exact_ages.entries import TableReading, is_event
    from zinsfuss.derivations.exact_ages.lowering import Lowering

    read = {e: basis.column(e.id) for e in columns_in(expression) if e != R and basis is not None}
    laws = ((each.id, law) for each in read if rule == LAW and (law := read[each].law))
    last_ages = ((each.id, read[each].ages[-1]) for each in read if not is_event(each))
    return Lowering(TableReading(rule, (*laws,), (*last_ages,)), convention)


@lru_cache(maxsize=1000)
def needs_a_rule(expression: Expr, rule: WithinYear) -> bool:
    is_by_dates = rule != UNIFORM and follows_a_convention(expression, frozenset())
    return is_by_dates or not is_in_whole_years(expression)


def check_laws(expression: Expr, basis: Basis) -> None:
    for column in (each for each in columns_in(expression) if each.is_mortality):
        if basis.column(column.id).law is None:
            raise BasisError(
                f"--within-year law needs a law of mortality, but {column.id} of basis "
                f"{basis.name} is a table; take a law such as sult or makeham:A,B,c that is not "
                "scaled, blended or improved, or the rule uniform, constant-force or balducci"
            )


@lru_cache(maxsize=1000)
def _as_valued(
    quantity: Formula | Expr, payments: int, convention: str, has_benefits: bool
) -> Expr:
    name, expression = _named(quantity)
    if payments != 1 and t not in expression.free_symbols:
        _refuse_fixed_payments(expression)
    expression = _with_benefits(name, carried_out(expression), has_benefits)
    return substitute(_in_a_convention(expression, convention), {t: exact(payments)})


@lru_cache(maxsize=1000)
def _in_a_convention(expression: Expr, convention: str) -> Expr:
    return find_convention(convention).apply(expression)


def _with_benefits(name: str, expression: Expr, has_benefits: bool) -> Expr:
    if not has_benefits and R in columns_in(expression):
        raise FormulaError(f"{name} needs a benefit vector")
    is_weighted = not has_benefits or R in columns_in(expression)
    return expression if is_weighted else with_benefits(carried_out(expression))


@lru_cache(maxsize=1000)
def _named(quantity: Formula | Basic) -> tuple[str, Expr]:
    """Its name, and its expression. A choice of cases stays, since exact ages may yet decide it."""
    if isinstance(quantity, Formula):
        # A formula on one life takes the valuation's age, whatever it calls it.
        return quantity.id, quantity.as_declared.at(dict.fromkeys(quantity.ages[:1], x))
    given = operand(quantity)
    return plain(carried_out(given))[:80], carried_out(given, keeps_cases=True)


def _refuse_fixed_payments(expression: Expr) -> None:
    """In a_r(x), t is 1. Valuing that with `payments=12` would quietly give the yearly value."""
    for node in nodes_in(expression):
        if node.arguments.get(t) == 1:
            raise FormulaError(f"{node} is paid yearly; give it t=t to follow `payments`")
