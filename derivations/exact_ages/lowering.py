"""The walk that rewrites an expression in exact ages as one in whole years.

A formula that is given exact ages becomes a *variant*, which takes the whole ages and then their
parts as further parameters. The parts stay the same from year to year, so a variant of a yearly
value is the usual recursion, on the chances of the years that start at those exact ages. A
continuous value first runs to the next birthday, and is the usual recursion from there. Either may
end with a part of a year, which then belongs to its final value.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache

import sympy
from sympy import Add, Basic, Dummy, Expr, Integral, Product, S, Sum, Symbol, ceiling, oo

from zinsfuss.derivations.differentiation import carried_out
from zinsfuss.derivations.exact_ages.checking import goes_year_by_year, is_in_whole_years
from zinsfuss.derivations.exact_ages.entries import (
    ChanceBeforeTheBirthday,
    ChanceWithin,
    TableReading,
)
from zinsfuss.derivations.exact_ages.integrals import over_a_part
from zinsfuss.derivations.exact_ages.parts import (
    HAIR,
    PositivePart,
    new_time,
    part_of,
    shorter,
    split,
)
from zinsfuss.derivations.exact_ages.short_years import (
    LastPeriod,
    by_due_dates,
    has_one_way_out,
    staying_for,
)
from zinsfuss.derivations.exact_ages.variants import variant_of
from zinsfuss.formulas.basics.instalments import instalments
from zinsfuss.formulas.basics.within_year import LAW
from zinsfuss.formulas.core.age_slopes import in_continuous_time, slope_in
from zinsfuss.formulas.core.differentiation import derivative, derivatives
from zinsfuss.formulas.core.forces import EntryOfTheYear, Force, Survival
from zinsfuss.formulas.core.nodes import Column, Node, Partial, columns_in, formulas_in, nodes_in
from zinsfuss.formulas.core.substitution import binder_parts, rebuilt, substitute
from zinsfuss.formulas.core.symbols import is_in_years, is_whole, n, p, t
from zinsfuss.formulas.core.writing import differentiated
from zinsfuss.formulas.errors import FormulaError
from zinsfuss.formulas.life.expectations import temporary_curtate_expectation

_OF_WHOLE_NUMBERS = (sympy.binomial, sympy.factorial, sympy.RisingFactorial)


@dataclass(frozen=True)
class Lowering:
    """Call it on an expression. The `convention` is that for instalments, and is applied later.

    >>> from zinsfuss.formulas import abar_g, npx, x
    >>> Lowering()(npx(x, 1.5)).doit()
    (1 - qg(x))*(1 - qg(x + 1)/2)
    >>> Lowering()(abar_g(x)).formula.pays
    -qg(x)*discounted_power_1(length=1) + discounted_power_0(length=1)
    """

    table: TableReading = field(default_factory=TableReading)
    convention: str = "mixed"
    takes_closed_forms: bool = True
    """Whether a lifelong value with constant intensities has one, which rests on one rate."""

    def __call__(self, expression: Expr) -> Expr:
        return _lowered(self, expression)

    def changes(self, expression: Basic) -> bool:
        """Under any rule but the uniform one, instalments do too."""
        if not is_in_whole_years(expression) or expression.has(ChanceWithin, sympy.Piecewise):
            return True
        return not self.table.is_uniform and instalments in formulas_in(expression)

    def instalments(self, node: Node, period: LastPeriod) -> Expr:
        """Those that are due within a period. Where the formula with k(t) holds, the node stays."""
        stays, is_uniform = node.arguments[p], self.table.is_uniform
        is_linear = is_uniform and not has_one_way_out(stays)
        is_exact = is_linear or (is_uniform and is_in_whole_years(stays)) or node.arguments[t] == 1
        if period.years == 1 and (is_exact or self.convention.startswith("woolhouse")):
            return node
        return by_due_dates(node, period, self.convention == "mixed", is_linear)

    def _part(self, part: Expr) -> Expr:
        if isinstance(part, ChanceWithin):
            (entry, years), is_inside = part.args, isinstance(part, ChanceBeforeTheBirthday)
            return self.table.chance(entry.formula, self(entry.args[1]), self(years), is_inside)
        if isinstance(part, sympy.Piecewise):
            return self(carried_out(part))
        if isinstance(part, Node):
            return self._node(part)
        if isinstance(part, Integral) and goes_year_by_year(part):
            return self._integral(*binder_parts(part))
        if isinstance(part, Sum | Product):
            return self._loop(part)
        return rebuilt(part, self)

    def _node(self, node: Node) -> Expr:
        formula = node.formula
        if (parts := node.entry_derivative()) is not None:
            return self._in_an_entry(*parts)
        if isinstance(formula, Partial):
            return self._derivative(node, formula)
        if formula == instalments and (dated := self.instalments(node, LastPeriod())) != node:
            return self(dated)
        if isinstance(formula, Survival):
            return self(node.expression)
        given = {name: self(value) for name, value in node.arguments.items()}
        if formula == instalments:
            # A convention must still find it, so it gets no variant.
            return node.at(given)
        if formula == temporary_curtate_expectation:
            # It counts whole years, so a part of one adds nothing.
            given[n] = split(given[n])[0]
        if isinstance(formula, Column):
            return self.table.entry(formula, *given.values())
        if isinstance(formula, EntryOfTheYear):
            return Node(formula.column, *(split(each)[0] for each in given.values()))
        if isinstance(formula, Force):
            return self.table.force(formula.column, *given.values())
        exact = {e: split(given[e]) for e in given if is_in_years(e) and not is_whole(given[e])}
        if not exact and not self.changes(formula):
            return node.at(given)
        variant = variant_of(self, formula, frozenset(exact), given.get(t) == 1)
        for name, (whole, part) in exact.items():
            given |= {name: whole, part_of(name): part}
        return Node(variant, *(given[name] for name in variant.parameters))

    def _in_an_entry(self, value: Node, entry: Node) -> Expr:
        if not is_whole(entry.args[1]):
            raise FormulaError(
                f"a derivative in an entry of {entry.formula.id} needs a whole age for that "
                f"entry, as in {entry.formula.id}(61)"
            )
        held = {e: Dummy(real=True) for e, given in value.arguments.items() if columns_in(given)}
        held = {name: symbol for name, symbol in held.items() if not is_in_years(name)}
        lowered = self(value.at(held))
        slope = self.table.has_a_slope(lowered, entry) * derivative(lowered, entry, 1)
        return substitute(slope, {held[name]: self(value.arguments[name]) for name in held})

    def _derivative(self, node: Node, formula: Partial) -> Expr:
        base, orders = formula.base, dict(formula.orders)
        if isinstance(base, Force):
            return self.table.force(base.column, self(node.args[1]), *orders.values())
        name = next(filter(is_in_years, orders), None)
        if name is None:
            return differentiated(node.at({e: self(a) for e, a in _real(node).items()}), self)
        slope = slope_in(base, name)
        if slope is None or (isinstance(slope, Node) and isinstance(slope.formula, Partial)):
            raise FormulaError(
                f"the derivative of {base.id} in {name} alone has no value here; Thiele's equation "
                f"gives that as all its ages rise together, and is {base.id}.thiele"
            )
        return self(node.fill(derivatives(slope, (orders | {name: orders[name] - 1}).items())))

    def _loop(self, loop: Expr) -> Expr:
        body, counter, lower, upper = binder_parts(loop)
        first, part = split(self(lower))
        term = substitute(body, {counter: counter + part})
        if upper == oo:
            return loop.func(self(term), (counter, first, oo))
        count = self(upper - lower + 1)
        whole, rest = split(count)
        if rest != 0 and isinstance(loop, Sum):
            if columns_in(body):
                raise FormulaError(
                    f"a sum over a table needs a whole number of terms, and has {_told(count)}"
                )
            whole, rest = ceiling(count - HAIR), S.Zero
        found = loop.func(self(term), (counter, first, first + whole - 1)) if whole != 0 else None
        found = (S.Zero if isinstance(loop, Sum) else S.One) if found is None else found
        if rest == 0:
            return found
        # Where the count is below 0, no factor is left, and no part of one.
        rest = rest if _is_natural(whole) else PositivePart(count - PositivePart(whole))
        return found * self(staying_for(substitute(term, {counter: first + whole}), rest))

    def _integral(self, body: Expr, variable: Symbol, lower: Expr, upper: Expr) -> Expr:
        moving = {e: in_continuous_time(e) for e in body.atoms(Node) if e.has_free(variable)}
        body = body.xreplace(moving)
        if self.table.rule != LAW and any(
            _is_a_slope_of_a_force(e, variable) for e in nodes_in(body)
        ):
            raise FormulaError(
                "an integral of a force's derivative misses its jumps at birthdays; to "
                "differentiate an integral, write sympy.Derivative in place of sympy.diff"
            )
        alive = _survival_beside_its_force(body, variable)
        if alive is None or lower != 0 or not (upper == oo or _is_natural(upper)):
            return self._year_by_year(body, variable, lower, upper)
        # In a table's last year the force has a pole. It cancels with the chance of being alive
        # only if the years are counted from a birthday.
        age, part = split(alive.args[1])
        rest = 1 - part
        onward = alive.at({n: rest}) * Node(alive.formula, age + 1, variable - rest)
        later = substitute(body.xreplace({alive: onward}), {variable: variable + rest})
        first, left = (
            (rest, oo) if upper == oo else (shorter(rest, upper), PositivePart(upper - rest))
        )
        pieces = (body, first), (later, left)
        return Add(*(self._year_by_year(each, variable, S.Zero, end) for each, end in pieces))

    def _year_by_year(self, body: Expr, variable: Symbol, lower: Expr, upper: Expr) -> Expr:
        """From its lower limit, and then over the part of a year that is left."""
        time = new_time(body, lower, upper)
        year = Dummy("k", integer=True, nonnegative=True)

        def onward(start: Expr, years: Expr) -> Expr:
            def over(length: Expr) -> Expr:
                integrand = self(substitute(body, {variable: start + year + time}))
                return over_a_part(integrand, time, length)

            if years == oo:
                return Sum(over(S.One), (year, 0, oo))
            whole, rest = split(self(years))
            found = substitute(over(S.One), {year: S.Zero}) if whole == 1 else S.Zero
            if whole not in (0, 1):
                found = Sum(over(S.One), (year, 0, whole - 1))
            return found if rest == 0 else found + substitute(over(rest), {year: whole})

        if upper == oo or _is_natural(upper - lower):
            return onward(lower, upper - lower)
        return onward(lower, PositivePart(upper - lower)) - onward(
            upper, PositivePart(lower - upper)
        )


@lru_cache(maxsize=50_000)
def _lowered(lowering: Lowering, expression: Expr) -> Expr:
    for each in expression.atoms(*_OF_WHOLE_NUMBERS):
        if not is_whole(each.args[-1]):
            raise FormulaError(f"{type(each).__name__} needs a whole number, and has a fraction")
    return lowering._part(expression) if lowering.changes(expression) else expression


def _survival_beside_its_force(body: Expr, time: Symbol) -> Node | None:
    """The npx(x, u) of an integrand that also has mu_g(x + u), if x is not whole."""
    nodes = body.atoms(Node)
    found = [
        each
        for each in nodes
        if isinstance(each.formula, Survival) and each.args[2] == time
        if not is_whole(age := each.args[1]) and not age.has_free(time)
        if each.formula.column.force(age + time) in nodes
    ]
    return found[0] if len(found) == 1 else None


def _is_a_slope_of_a_force(node: Node, time: Symbol) -> bool:
    is_a_slope = isinstance(node.formula, Partial) and isinstance(node.formula.base, Force)
    return is_a_slope and node.has_free(time)


def _real(node: Node) -> dict[Symbol, Expr]:
    return {name: value for name, value in node.arguments.items() if not name.is_integer}


def _is_natural(years: Expr) -> bool:
    """Whether it is at least 0, as a term is."""
    return bool(years.xreplace({n: Dummy(integer=True, nonnegative=True)}).is_nonnegative)


def _told(count: Expr) -> str:
    return f"{float(count):g}" if count.is_number else "a fraction at these ages"
