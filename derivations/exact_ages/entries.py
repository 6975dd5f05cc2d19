"""A table's column at an exact age, and for a part of a year, from its entries at whole ages."""

from dataclasses import dataclass
from typing import Protocol

from sympy import Add, Expr, Function, S

from zinsfuss.derivations.exact_ages.equations import Provided
from zinsfuss.derivations.exact_ages.parts import IsZero, Part, PositivePart, Time, shorter, split
from zinsfuss.formulas.basics.within_year import LAW, UNIFORM, WithinYear, end, start
from zinsfuss.formulas.core.columns import credit_rate, has_children, hx, ix, qaa
from zinsfuss.formulas.core.differentiation import derivative
from zinsfuss.formulas.core.force_laws import poles, survival
from zinsfuss.formulas.core.nodes import Column, Node, columns_in, definitions_in
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import q, x
from zinsfuss.formulas.errors import FormulaError

# These are probabilities, but of how things stand, and not of what happens in a year.
_SHARES = (hx, has_children, credit_rate)
# An active member leaves by one of these or by none, so they share one course through the year.
_COMPETING = (ix, qaa)


class ForceLaw(Protocol):
    """What a column that comes from a law of mortality knows of exact ages."""

    @property
    def force(self) -> Expr: ...

    def survival(self, start: Expr, end: Expr) -> Expr: ...


class ChanceWithin(Function):
    """ChanceWithin(qg(x), h) is the chance of that event within h years, for h from 0 to 1.

    It stands in an expression only until that is lowered.
    """

    is_real = True

    @classmethod
    def eval(cls, entry: Node, years: Expr) -> Expr | None:
        return S.Zero if years == 0 else None


class ChanceBeforeTheBirthday(ChanceWithin):
    """The same, where the time is known to end by the next birthday."""


class _Replaced(Function):
    """0, but it reads an entry until a law replaces that. So its formula is written out then."""

    @classmethod
    def eval(cls, entry: Expr) -> Expr | None:
        return None if isinstance(entry, Node) and entry.is_entry else S.Zero


def is_event(column: Column) -> bool:
    """Whether a column has the chance that something happens within a year."""
    return column.is_probability and column not in _SHARES


@dataclass(frozen=True)
class TableReading:
    """How a basis is read between whole ages."""

    rule: WithinYear = UNIFORM
    laws: tuple[tuple[str, ForceLaw], ...] = ()
    """By the name of its column. Only the rule "law" needs them."""
    last_ages: tuple[tuple[str, int], ...] = ()
    """Those of the columns that are no events, likewise."""
    forces: tuple[tuple[Column, Expr], ...] = ()
    """Expressions in x that are about to take the place of columns. They hold under any rule."""

    @property
    def is_uniform(self) -> bool:
        return self.rule == UNIFORM and not self.forces

    def entry(self, column: Column, age: Expr) -> Expr:
        """For an event, its chance within a year from this age. Any other column is interpolated.

        >>> TableReading().entry(hx, x + S.Half)
        hx(x)/2 + hx(x + 1)/2
        """
        whole, part = split(age)
        if part == 0:
            return Node(column, whole)
        if is_event(column):
            return self.chance(column, age, S.One)
        last = dict(self.last_ages).get(column.id)
        now, later = whole, whole + 1 if last is None else shorter(whole + 1, S(last))
        return Node(column, now) + part * (Node(column, later) - Node(column, now))

    def chance(self, column: Column, age: Expr, years: Expr, is_inside: bool = False) -> Expr:
        """That of an event within `years`, at most 1. `is_inside`: no birthday lies within them.

        >>> from zinsfuss.formulas import qg
        >>> TableReading().chance(qg, x, S.Half)
        qg(x)/2
        """
        whole, part = split(age)
        if (part, years) == (0, 1):
            return Node(column, whole)
        if (force := dict(self.forces).get(column)) is not None:
            if part != 0 and years == 1 and poles(force):
                raise FormulaError(
                    "under a force with a pole, a yearly value has a formula at whole ages alone; "
                    "for a number, take that force as the basis"
                )
            return 1 - survival(force, age, years) + _Replaced(Node(column, whole))
        if is_inside or part == 0:
            # An integral does not see the one moment at which its year ends.
            may_close = not (is_inside and years.has(Time))
            return self._inside(column, whole, part, part + years, may_close)[0]
        reached = part + years
        before, after = (
            (S.One, part) if years == 1 else (shorter(S.One, reached), PositivePart(reached - 1))
        )
        first, leaves = self._inside(column, whole, part, before)
        # Where death is certain, this is 0 whatever the times are, and no next year is read.
        is_last = IsZero(1 - Node(column, whole))
        goes_on = (1 - is_last) * (1 - leaves)
        if self._law(column) is None:
            return first + goes_on * self._inside(column, whole + 1, S.Zero, after, False)[0]
        # A law may have no value past the table's end.
        birthday = whole + 1 - is_last
        return first + goes_on * (1 - self._survival(column, birthday, birthday + after))

    def force(self, column: Column, age: Expr, order: int = 0) -> Expr:
        """The force of mortality at an exact age, or a derivative. At a birthday, that after it."""
        whole, part = split(age)
        if (force := dict(self.forces).get(column)) is not None:
            slope = derivative(force, x, order)
            return substitute(slope, {x: age}) + _Replaced(Node(column, whole))
        if (law := self._law(column)) is not None:
            return substitute(derivative(law.force, x, order), {x: age}) + _nothing(column, whole)
        force = derivative(self._rule_for(column).force, start, order)
        return substitute(force, {q: Node(column, whole), start: part})

    def has_a_slope(self, lowered: Expr, entry: Node) -> Expr:
        """1 if a lowered value can be differentiated in this entry. Else it is an error.

        A rate of 1 is a case of its own, whose formula holds for no rate nearby. So are two
        competing rates of 0.
        """
        column, age = entry.formula, entry.args[1]
        cases = (
            case for part in (lowered, *definitions_in(lowered)) for case in part.atoms(IsZero)
        )
        if column not in columns_in(*cases):
            return S.One
        if self._rule_for(column) == LAW:
            raise FormulaError(
                f"under --within-year law, the value follows the law and not the entries of "
                f"{column.id}, so it has no derivative in one; take uniform, constant-force or "
                "balducci"
            )
        reason = f"between whole ages, there is no derivative in an entry of {column.id} where "
        if column not in _COMPETING:
            return Provided.positive(1 - entry, reason + "that is 1")
        rate = Add(*(Node(each, age) for each in _COMPETING))
        return Provided.positive(rate * (1 - rate), reason + "ix + qaa is 0 or 1")

    def _inside(
        self, column: Column, age: Expr, first: Expr, last: Expr, may_close: bool = True
    ) -> tuple[Expr, Expr]:
        """Between two parts of one year of age: the event's chance, and that of any of its kind."""
        own = Node(column, age)
        rate = Add(*(Node(each, age) for each in _COMPETING)) if column in _COMPETING else own
        rule, is_certain = self._rule_for(column), IsZero(1 - rate)
        if rule.dies is None:
            leaves = 1 - self._survival(column, age + first, age + last) + _nothing(column, age)
        elif rule.ends_at_once:
            usual = substitute(rule.dies, {q: rate * (1 - is_certain), start: first, end: last})
            leaves = (1 - IsZero(last - first)) * (usual + is_certain)
        else:
            leaves = substitute(rule.dies, {q: rate, start: first, end: last})
        if may_close and not isinstance(last, Part):
            # A recursion ends where its chance of going on is exactly 0.
            closes = is_certain * IsZero(1 - last)
            leaves = (1 - closes) * leaves + closes
        return (leaves if rate == own else leaves * own / (rate + IsZero(rate))), leaves

    def _rule_for(self, column: Column) -> WithinYear:
        """A law is one of mortality. Other events are then uniform."""
        return UNIFORM if self.rule == LAW and not column.is_mortality else self.rule

    def _law(self, column: Column) -> ForceLaw | None:
        if self._rule_for(column) != LAW:
            return None
        if (law := dict(self.laws).get(column.id)) is None:
            raise FormulaError(f"the rule within the year is law, but {column.id} has none")
        return law

    def _survival(self, column: Column, first: Expr, last: Expr) -> Expr:
        law = self._law(column)
        assert law is not None
        return law.survival(first, last)


def _nothing(column: Column, age: Expr) -> Expr:
    """0, but read from the table. So a law is refused at the ages that its basis lacks."""
    return IsZero(1 + Node(column, age))
