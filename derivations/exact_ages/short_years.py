"""A last year that is cut short, as when a term is 2.5 years, or someone aged 40.5 retires at 65.

The year keeps its formula. Its events have the chances of the shorter time, it is discounted for
that time, and what would follow a year on follows at its end. Within a term, all that falls due
before the end is paid in full. Before an end age, where a pension may take over, the last payment
is only that for the time that is left.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from typing import NamedTuple

from sympy import Basic, Expr, Integral, Product, S, Sum, ceiling

from zinsfuss.derivations.exact_ages.checking import reads_a_table_over_time
from zinsfuss.derivations.exact_ages.entries import ChanceWithin, is_event
from zinsfuss.derivations.exact_ages.parts import HAIR, shorter
from zinsfuss.formulas.basics.instalments import instalment, instalments
from zinsfuss.formulas.core.columns import COLUMNS, yx
from zinsfuss.formulas.core.differentiation import written_out
from zinsfuss.formulas.core.forces import Survival
from zinsfuss.formulas.core.nodes import Column, Explicit, Node, nodes_in
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, rebuilt
from zinsfuss.formulas.core.symbols import i, is_in_years, is_life, n, p, t


class LastPeriod(NamedTuple):
    """How long a year lasts, and whether its last payment is cut in proportion."""

    years: Expr = S.One
    is_pro_rata: bool = False


def by_due_dates(node: Node, period: LastPeriod, is_simple: bool, is_linear: bool) -> Expr:
    """The instalments of a year, as far as they are due within the period, each at its own date.

    With `is_simple`, interest within the year is simple. With `is_linear`, the claim's chance of
    standing falls evenly over the year, whatever it is made of.
    """
    stays, payments, rate = (node.arguments[name] for name in (p, t, i))
    date = instalment / payments
    standing = 1 - date * (1 - stays) if is_linear else staying_for(stays, date)
    discount = 1 / (1 + date * rate) if is_simple else (1 + rate) ** -date
    count = payments if period.years == 1 else ceiling((period.years - HAIR) * payments)
    share = shorter(S.One, period.years * payments - instalment) if period.is_pro_rata else 1
    return Sum(share * standing * discount, (instalment, 0, count - 1)) / payments


def has_one_way_out(stays: Expr) -> bool:
    """Whether a chance of staying is 1 less some events of one life, as 1 − ix − qaa is."""
    written = written_out(stays)
    events = _events(written)
    is_linear = all(not written.diff(each).has(*events) for each in events)
    ages = {each.args[1] for each in events}
    return len(ages) == 1 and is_linear and _without_events(written) == 1


def staying_for(stays: Expr, years: Expr) -> Expr:
    """The chance of staying for a part of a year, from that for the whole year.

    A factor that is no event, such as a yearly rise, counts with the power `years`.

    >>> from zinsfuss.formulas import j, qg, x
    >>> staying_for((1 + j) * (1 - qg(x)), S.Half)
    (1 - ChanceWithin(qg(x), 1/2))*sqrt(j + 1)
    """
    written = written_out(stays)
    if (steady := _without_events(written)) == 0:
        return written**years
    return steady**years * _with_shorter_events(written / steady, years)


def moving_within(chance: Expr, years: Expr) -> Expr:
    """The chance of a move within a part of a year. One that is no event of a table is uniform."""
    written = written_out(chance)
    shorter = _with_shorter_events(written, years)
    return shorter if _without_events(written).expand() == 0 else years * shorter


def _events(expression: Expr) -> list[Node]:
    return [*{each for each in nodes_in(expression) if each.is_entry and is_event(each.formula)}]


def _without_events(expression: Expr) -> Expr:
    return expression.xreplace(dict.fromkeys(_events(expression), S.Zero))


def _with_shorter_events(expression: Expr, years: Expr) -> Expr:
    return expression.xreplace({each: ChanceWithin(each, years) for each in _events(expression)})


@dataclass(frozen=True)
class ShortYear:
    """Rewrites what a year pays, for a year that lasts only for the `period`.

    A user's column counts as an event if it is among the `chances`, and else as a share.
    """

    period: LastPeriod
    chances: Container[Column]
    instalments_of: Callable[[Node, LastPeriod], Expr]

    def pays(self, amount: Expr) -> Expr:
        """What a year of no length would still pay is due at its start, and may have to be cut."""
        short = self(amount)
        if not self.period.is_pro_rata:
            return short
        at_once = replace(self, period=LastPeriod(S.Zero), instalments_of=lambda *_: S.Zero)(amount)
        return short - (1 - self.period.years) * at_once

    def __call__(self, part: Basic) -> Expr:
        if part == i:
            return (1 + i) ** self.period.years - 1
        if isinstance(part, BINDERS):
            return self._loop(part)
        if isinstance(part, Node):
            return self._node(part)
        # A power such as v^x discounts for other years than this one.
        return part if part.is_Pow and not part.exp.is_number else rebuilt(part, self)

    def _node(self, node: Node) -> Expr:
        formula = node.formula
        if formula == instalments:
            return self.instalments_of(node, self.period)
        if isinstance(formula, Column):
            is_now = is_life(age := node.args[1]) or getattr(age, "formula", None) == yx
            counts = formula.id in COLUMNS or formula in self.chances
            if is_now and is_event(formula) and counts:
                return ChanceWithin(node, self.period.years)
        elif isinstance(formula, Explicit) and not any(map(_runs_over_ages, nodes_in(node))):
            if formula.reads_a_table or (instalments in formula.uses):
                return self(node.expression)
            # k(t) belongs to the pension that follows, and a_certain(n) has years of its own.
            keeps_the_rate = not {t, n}.isdisjoint(formula.parameters)
            own = (name for name in formula.parameters if name != i or not keeps_the_rate)
            return node.at({name: self(node.arguments[name]) for name in own})
        ages = {name: self._at_the_end(name, node.arguments[name]) for name in formula.parameters}
        return node.at(ages)

    def _at_the_end(self, name: object, given: Expr) -> Expr:
        """An age of next year, such as x + 1, becomes the age at the end of the short year."""
        step, rest = given.as_coeff_Add()
        is_next = step == (-1 if name == n else 1) and bool(rest.free_symbols)
        return rest + step * self.period.years if is_in_years(name) and is_next else given

    def _loop(self, loop: Expr) -> Expr:
        """One that goes through the year by its own dates keeps them, and stops at the end."""
        body, counter, lower, upper = binder_parts(loop)
        if isinstance(loop, Integral) and reads_a_table_over_time(loop):
            return Integral(
                body,
                (counter, shorter(lower, self.period.years), shorter(upper, self.period.years)),
            )
        survivals = {e for e in nodes_in(body) if isinstance(e.formula, Survival)}
        dated = {e for e in survivals if not e.arguments[n].is_integer}
        capped = {e: e.at({n: shorter(e.arguments[n], self.period.years)}) for e in dated}
        return loop.func(body.xreplace(capped), (counter, lower, upper))


def _runs_over_ages(node: Node) -> bool:
    """Whether it is a sum or product over a table's ages, such as a commutation number."""
    formula = node.formula
    if not isinstance(formula, Explicit) or not formula.reads_a_table:
        return False
    inner = formula.expression
    return inner.has(Sum, Product) or any(map(_runs_over_ages, nodes_in(inner)))
