"""The derivative of a formula in one entry of a table, as a formula of the same kind.

It takes the entry's age as one more parameter. That of V = pays + v·stays·V(x + 1) is a present
value that stays as V does, and pays pays′ + v·stays′·V(x + 1). So whatever can value a formula can
value its derivative.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import count
from typing import Any

from sympy import Add, Expr, KroneckerDelta, S, Symbol

from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.nodes import Column, Explicit, Formula, InEntry, Node, Partial
from zinsfuss.formulas.core.present_value import PresentValue, RecursiveValue, v
from zinsfuss.formulas.core.states import StateValue
from zinsfuss.formulas.errors import FormulaError


@dataclass(eq=False, repr=False, kw_only=True)
class _Derived(InEntry):
    def with_parts(self, change: Callable[[Expr], Expr]) -> Any:
        """A change of the base, such as another convention, comes before the derivative."""
        return in_entry(change(self.base), self.column)


@dataclass(eq=False, repr=False, kw_only=True)
class ExplicitInEntry(_Derived, Explicit):
    """The derivative of an explicit formula in an entry."""


@dataclass(eq=False, repr=False, kw_only=True)
class PresentValueInEntry(_Derived, PresentValue):
    """The derivative of a present value in an entry."""


@dataclass(eq=False, repr=False, kw_only=True)
class StateValueInEntry(_Derived, StateValue):
    """The derivative in an entry of a value in one of several states."""

    @property
    def uses(self) -> tuple[Formula, ...]:
        return (*self.cover.uses, self.base)

    def in_state(self, state: str) -> Any:
        assert isinstance(self.base, StateValue)
        return in_entry(self.base.in_state(state), self.column)


@dataclass(eq=False, repr=False, kw_only=True)
class Implicit(Formula):
    """A formula whose value a solver finds from its parts, with derivatives in real parameters."""

    def in_an_entry(self, entry: Node) -> Expr:
        """Its derivative: that in a new parameter, which is added to the entry wherever it is."""
        (age,), added = entry.args[1:], Symbol(f"added to {entry}", real=True)

        def changed(part: Expr) -> Expr:
            own = (each for each in part.atoms(Node) if each.formula == entry.formula)
            return part.xreplace({e: e + added * KroneckerDelta(e.args[1], age) for e in own})

        wider = replace(self.with_parts(changed), parameters=(age, added, *self.parameters))
        return Partial.of(wider, added, 1).general.at({added: S.Zero})


def through_the_table(node: Node, entry: Node) -> Expr:
    """How a node moves with an entry while its arguments are held fixed.

    >>> from zinsfuss.formulas import a_ai, ix, x
    >>> through_the_table(ix(x), ix(62)), through_the_table(a_ai(x), ix(62))
    (KroneckerDelta(62, x), diff(a_ai(x), ix(62)))
    """
    column, (age,) = entry.formula, entry.args[1:]
    assert isinstance(column, Column)
    if column.is_age:
        raise FormulaError(f"there is no derivative in {entry}, a whole number")
    if node.formula == column:
        return KroneckerDelta(node.args[1], age)
    if column not in node.formula.uses:
        return S.Zero
    return Node(in_entry(node.formula, column), *node.args[1:], age)


@lru_cache(maxsize=10_000)
def in_entry(formula: Formula, column: Column) -> Formula:
    if isinstance(formula, Partial):
        return formula.taken_of(in_entry(formula.base, column))
    taken = {parameter.name for parameter in formula.parameters}
    name = next(name for number in count() if (name := f"b{number or ''}") not in taken)
    age = Symbol(name, integer=True)

    def changed(part: Expr) -> Expr:
        return derivative(part, Node(column, age), 1)

    shared: dict[str, Any] = {
        "id": f"{formula.id} d{column.id}",
        "latex": formula.latex,
        "meaning": f"The derivative of {formula.id} in {column.id} at the age {age}.",
        "parameters": (*formula.parameters, age),
        "base": formula,
        "column": column,
    }
    if isinstance(formula, Explicit):
        return ExplicitInEntry(expression=changed(formula.expression), **shared)
    if isinstance(formula, Implicit):
        return ExplicitInEntry(expression=formula.in_an_entry(Node(column, age)), **shared)
    if not isinstance(formula, RecursiveValue):
        # It is continuous, and is differentiated once a rule has made it a recursion.
        return _Derived(**shared)

    def amounts(value: RecursiveValue) -> tuple[Expr, Expr]:
        next_year = value.after(S.One)
        moved = (v * changed(p) * later.general.at(next_year) for p, later in value.successors)
        return Add(changed(value.pays), *moved), changed(value.final)

    if isinstance(formula, StateValue):
        cover = formula.cover_with(amounts, **shared)
        return StateValueInEntry(**cover.fields_of(formula.state) | shared)
    assert isinstance(formula, PresentValue)
    pays, final = amounts(formula)
    return PresentValueInEntry(
        pays=pays, stays=formula.stays, until=formula.until, final=final, **shared
    )
