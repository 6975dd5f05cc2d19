"""What may be taken for granted at one point of a proof."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from sympy import Basic, Expr, Symbol, oo

from zinsfuss.derivations.prover.facts import Facts, consistent, implies
from zinsfuss.formulas.core.nodes import Formula
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import x


@dataclass(frozen=True)
class Context:
    """Facts about whole numbers, and the user's assumptions in the form that the prover uses."""

    facts: Facts = frozenset()
    values: frozenset[tuple[Expr, Expr]] = frozenset()
    """A node, and what it is assumed to equal."""
    orders: frozenset[Basic] = frozenset()
    """Assumed inequalities among rates and table entries."""
    columns: frozenset[tuple[Formula, Expr]] = frozenset()
    """A column, and what it equals at every age x."""
    column_orders: frozenset[Basic] = frozenset()
    """Inequalities that hold at every age x."""
    depth: int = 0
    """How many sums and products enclose this point."""

    def knows(self, at_least_zero: Expr) -> bool:
        if at_least_zero.is_number:
            return bool(at_least_zero >= 0)
        return bool(at_least_zero.is_integer) and implies(self.facts, at_least_zero)

    def given(self, *at_least_zero: Expr) -> "Context":
        new = (fact.expand() for fact in at_least_zero if fact != oo)
        return replace(self, facts=self.facts | {f for f in new if not (f.is_number and f >= 0)})

    @property
    def statements(self) -> list[Basic]:
        """All in which a symbol can occur."""
        pairs = (part for pair in self.values | self.columns for part in pair)
        return [*self.facts, *self.orders, *self.column_orders, *pairs]

    @property
    def is_possible(self) -> bool:
        return consistent(self.facts)

    def substituted(self, values: Mapping[Symbol, Expr]) -> "Context":
        """The same knowledge, after a change of variables."""
        # In what holds at every age, x is that age. It is not replaced, and must not be captured.
        others = {symbol: value for symbol, value in values.items() if symbol != x}
        captured = [symbol for symbol, value in others.items() if value.has(x)]
        return replace(
            self,
            columns=frozenset(
                (column, substitute(value, others))
                for column, value in self.columns
                if not value.has(*captured)
            ),
            column_orders=frozenset(
                substitute(order, others)
                for order in self.column_orders
                if not order.has(*captured)
            ),
            facts=frozenset(),
            values=frozenset(tuple(substitute(e, values) for e in pair) for pair in self.values),
            orders=frozenset(substitute(order, values) for order in self.orders),
        ).given(*(substitute(fact, values) for fact in self.facts))

    def covers(self, other: "Context") -> bool:
        """Whether all that the other takes for granted holds here."""
        return (
            other.values <= self.values
            and other.orders <= self.orders
            and other.columns <= self.columns
            and other.column_orders <= self.column_orders
            and all(self.knows(fact) for fact in other.facts - self.facts)
        )
