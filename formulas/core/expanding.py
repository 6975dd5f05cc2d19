"""Series and leading terms of nodes, on which SymPy builds its series and limits."""

from dataclasses import replace
from typing import Any

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Integral,
    Max,
    Min,
    Order,
    Piecewise,
    Pow,
    S,
    Sum,
    Symbol,
    factor,
    factorial,
    hyper,
    log,
    nan,
    oo,
    zoo,
)

from zinsfuss.formulas.catalogue import catalogue, usual_formulas
from zinsfuss.formulas.core.age_slopes import slope_in
from zinsfuss.formulas.core.constructors import formula, present_value
from zinsfuss.formulas.core.continuous import ContinuousValue
from zinsfuss.formulas.core.differentiation import HIGHEST_ORDER, derivative, unfolded, written_out
from zinsfuss.formulas.core.nodes import Explicit, Node, nodes_in
from zinsfuss.formulas.core.present_value import PresentValue, RecursiveValue
from zinsfuss.formulas.core.sizes import size_in_full
from zinsfuss.formulas.core.substitution import BINDERS, binder_parts, rebuilt, substitute
from zinsfuss.formulas.core.symbols import i, t
from zinsfuss.formulas.core.writing import base_of, in_full, unfold
from zinsfuss.formulas.errors import FormulaError

_INFINITE = (oo, -oo, zoo, nan)
_MOST_VANISHING_TERMS = 12
_MOST_EXPANDED = 200
_NAMELESS = "a sum"


def series_of(node: Node, variable: Symbol, terms: int, **options: Any) -> Expr:
    """The series of a node around variable = 0, without the powers from `terms` on."""
    if terms > HIGHEST_ORDER + 1:
        raise FormulaError(f"a series of {node} can have at most {HIGHEST_ORDER + 1} terms")
    if (closed_form := _closed_form(node, variable)) is not None:
        return _collected(closed_form._eval_nseries(variable, terms, **options), variable)
    if _moves_in_whole_numbers(node, variable):
        raise FormulaError(
            f"{node.formula.id} has no series in a whole number, such as an age, a term or t"
        )
    body = unfolded(node.formula)
    if isinstance(body, Expr) and not _is_one_loop(node) and not _keeps_its_name(node, variable):
        found = with_named_loops(node.fill(body))._eval_nseries(variable, terms, **options)
        return _collected(found, variable)
    starts = {name: _at_zero(value, variable) for name, value in node.arguments.items()}
    if not any(start.has(*_INFINITE) for start in starts.values()):
        return _taylor(node, starts, variable, terms, options)
    rate = node.arguments.get(i, S.Zero)
    is_discounted_away = (
        isinstance(node.formula, RecursiveValue) and node.formula.is_discounted_once
    )
    if is_discounted_away and _at_zero(1 / rate, variable) == 0:
        # What is paid after so many years is smaller than any of the terms.
        first = unfold(node, terms + 1)
        first = first.xreplace(
            {e: S.Zero for e in nodes_in(first) if e.formula in node.formula.family}
        )
        rest = Order((1 / rate) ** (terms + 1), variable)
        return first._eval_nseries(variable, terms, **options) + rest + Order(variable**terms)
    raise FormulaError(f"{node.formula.id} has no series where an argument is infinite")


def _keeps_its_name(node: Node, variable: Symbol) -> bool:
    """Whether an explicit formula's series is written in its own derivatives, and not its parts'.

    That is so for one that reads a table, unless it may have a pole or a kink at 0.
    """
    if not node.formula.reads_a_table:
        return False
    written = written_out(node)
    powers = (each for each in written.atoms(Pow) if not (each.exp.is_Integer and each.exp > 0))
    delicate = (each.args[0] for each in (*powers, *written.atoms(log, Abs)))
    starts = [substitute(each, {variable: S.Zero}) for each in delicate if each.has(variable)]
    is_kinked = any(each.has(variable) for each in written.atoms(Max, Min))
    return not is_kinked and not any(start == 0 or start.has(*_INFINITE) for start in starts)


def _closed_form(node: Node, variable: Symbol) -> Expr | None:
    """A sum or present value that reads no table, written without a loop. None if that fails."""
    is_loop = _is_one_loop(node) or isinstance(base_of(node).formula, RecursiveValue)
    if not is_loop or node.formula.reads_a_table or size_in_full(node) > _MOST_EXPANDED:
        return None
    written = in_full(node)
    if _moves_in_whole_numbers(node, variable) and written.free_symbols == {variable}:
        # Such as a geometric series, at a rate that is a number.
        length = Dummy(integer=True, positive=True)
        written = in_full(node.subs(variable, 1 / length)).doit().subs(length, 1 / variable)
    return None if written.has(*BINDERS, Piecewise, Node, hyper) else written


def _moves_in_whole_numbers(node: Node, variable: Symbol) -> bool:
    moving = (name for name, value in node.arguments.items() if value.has(variable))
    return any(name.is_integer and not _is_smooth(node, name, variable) for name in moving)


def _is_smooth(node: Node, name: Symbol, variable: Symbol) -> bool:
    """Whether it has a series in an age or a term, as a continuous value has."""
    is_finite = not _at_zero(node.arguments[name], variable).has(*_INFINITE)
    return node.formula.has_exact_ages and is_finite and slope_in(node.formula, name) is not None


def _at_zero(value: Expr, variable: Symbol) -> Expr:
    return value.limit(variable, 0) if value.has_free(variable) else value


def _taylor(
    node: Node, starts: dict[Symbol, Expr], variable: Symbol, terms: int, options: dict[str, Any]
) -> Expr:
    """Expand the node in its arguments around `starts`, and put in each argument's own series."""
    changes = {name: node.arguments[name] - start for name, start in starts.items()}
    steps = {name: Dummy(real=True) for name, change in changes.items() if change != 0}
    share = Dummy(real=True)
    moved = node.at({name: starts[name] + share * step for name, step in steps.items()})
    # A change such as sqrt(h) needs more derivatives than one such as h.
    slowest = min((changes[name].leadterm(variable)[1] for name in steps), default=S.One)
    if not slowest.is_Rational or slowest <= 0:
        raise FormulaError(f"the arguments of {node} have no power series here")
    total = S.Zero
    for order in range(max(-(-terms // slowest), 1)):
        slope = substitute(derivative(moved, share, order), {share: S.Zero})
        if _is_one_loop(node) and not node.formula.reads_a_table:
            slope = in_full(slope)
        elif base_of(node).formula.id == _NAMELESS:
            slope = written_out(slope)
        if slope.has(zoo, nan) or any(e.arguments.get(i) == -1 for e in nodes_in(slope)):
            raise FormulaError(f"{node.formula.id} has a pole here; expand what `doit` gives")
        total += slope / factorial(order)
    total = substitute(total, {step: changes[name] for name, step in steps.items()})
    found = total._eval_nseries(variable, terms, **options)
    return found + Order(variable**terms, variable)


def _is_one_loop(node: Node) -> bool:
    value = base_of(node).formula
    return isinstance(value, Explicit) and isinstance(value.expression, BINDERS)


def with_named_loops(part: Expr) -> Expr:
    """Wrap each sum in a node. SymPy has no series of a sum, but we have one of a node."""
    if isinstance(part, BINDERS):
        return formula(_NAMELESS, equals=part).general
    return part if isinstance(part, Node) else rebuilt(part, with_named_loops)


def _collected(found: Expr, variable: Symbol) -> Expr:
    """One term for each power. Coefficients without a table are factored."""
    powers: dict[Expr, Expr] = {}
    for term in Add.make_args(found.removeO()):
        for each in Add.make_args(term.expand(deep=False)):
            coefficient, power = each.as_independent(variable, as_Add=False)
            powers[power] = powers.get(power, S.Zero) + coefficient
    tidy = (c * p if c.has(Node, *BINDERS) else factor(c) * p for p, c in powers.items())
    return Add(*tidy, found.getO() or S.Zero)


def leading_term(node: Node, variable: Symbol, **options: Any) -> Expr:
    """The first term of the series that is not 0. A value on a table is assumed not to be 0."""
    if (closed_form := _closed_form(node, variable)) is not None:
        return closed_form.as_leading_term(variable, **options)
    if _moves_in_whole_numbers(node, variable):
        return _with_ever_more_terms(node, variable, options)
    for terms in range(1, _MOST_VANISHING_TERMS):
        if (found := series_of(node, variable, terms, **options).removeO()) != 0:
            return found.as_leading_term(variable, **options)
    if in_full(node) == 0:
        return S.Zero
    raise FormulaError(f"the first {_MOST_VANISHING_TERMS} terms of the series of {node} are 0")


def _with_ever_more_terms(node: Node, variable: Symbol, options: dict[str, Any]) -> Expr:
    """The leading term as a whole number, such as n or t, grows without bound.

    A sum of f(k/t) over k below t, for one, behaves like t times the integral of f from 0 to 1.
    """
    body = unfolded(node.formula)
    if isinstance(body, Expr) and not _is_one_loop(node):
        return with_named_loops(node.fill(body)).as_leading_term(variable, **options)
    if isinstance(node.formula, ContinuousValue):
        if (endless := _for_life(node, variable)) is not None:
            return endless
    elif isinstance(node.formula, PresentValue):
        if (endless := _without_bound(node, variable)) is not None:
            return endless
    elif isinstance(body, Sum):
        term, counter, lower, upper = binder_parts(node.fill(body))
        count, share = upper - lower + 1, Dummy("f", positive=True)
        scaled = factor(substitute(term, {counter: lower + share * count}))
        shape, scale = scaled.as_independent(variable, as_Add=False)
        is_smooth = not substitute(shape, {share: S.Zero}).has(*_INFINITE)
        if is_smooth and not scale.has(share) and _at_zero(count, variable) == oo:
            area = Integral(in_full(shape), (share, 0, 1)).doit(conds="none")
            return (count * scale * area).as_leading_term(variable, **options)
    raise FormulaError(f"cannot take this limit of {node.formula.id} in a whole number")


def _without_bound(node: Node, variable: Symbol) -> Expr | None:
    """The limit of a present value as its term or t grows: a lifelong or a continuous value.

    That is a formula of the catalogue if one has the same parts. None if there is no such limit.
    """
    value = node.formula
    assert isinstance(value, PresentValue)
    (name, *others) = (name for name, given in node.arguments.items() if given.has(variable))
    if others or _at_zero(node.arguments[name], variable) != oo or value.stays.has_free(name):
        return None
    parts = value.parts
    if name == t:
        parts |= {part: parts[part].limit(t, oo) for part in ("pays", "final")}
    elif name == value.years_left and not value.pays.has_free(name):
        parts = {"stays": value.stays, "pays": value.pays}
    else:
        return None
    # A lifelong value is refused unless every table ends it.
    found = present_value(f"{value.id}_limit", **parts)
    if found.pays == found.final == 0:
        return S.Zero
    alike = (each for each in usual_formulas() if each.parts == found.parts)
    return next(alike, found).general.at(node.arguments)


def _for_life(node: Node, variable: Symbol) -> Expr | None:
    """The limit of a continuous value as its term grows, if it ends with a death."""
    value = node.formula
    assert isinstance(value, ContinuousValue)
    moving = [name for name, given in node.arguments.items() if given.has(variable)]
    if moving != [value.years_left] or value.forces is None or value.pays.has_free(*moving):
        return None
    kept = tuple(each for each in value.parameters if each not in moving)
    name = f"{value.cover.name}_limit"
    found = replace(value.cover, name=name, parameters=kept, until=None, final={}, entries={})
    alike = (each for each in catalogue().values() if each.parts == found.parts)
    return next(alike, found[value.state]).general.at(node.arguments)
