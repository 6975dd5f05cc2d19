"""What a plain `present_value` pays in each outcome of a year, as far as its form tells.

Its `pays` is an expected amount, which many contracts share. With `stays=1 - qg(x)`, the amount
`v*qg(x)` is 1 on death. But `v*qg(x)*hx(x)` may be 1 if married, or hx in any case.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, product
from math import prod

from sympy import Add, Expr, Mul, S, Sum, Symbol

from zinsfuss.formulas.core.nodes import Column, Explicit, Node, formulas_in, nodes_in
from zinsfuss.formulas.core.present_value import (
    PresentValue,
    RecursiveValue,
    RunningValue,
    discount_factor,
    v,
)
from zinsfuss.formulas.core.states import Cover, MarkovChain, Pair
from zinsfuss.formulas.core.substitution import substitute
from zinsfuss.formulas.core.symbols import i, j, s, t
from zinsfuss.formulas.errors import FormulaError

OWED = "owed"
_MOST_EVENTS = 64

# Whether each entry of a table, such as qg(x), has come to pass: 1 or 0.
Event = dict[Expr, Expr]


def as_cover(value: PresentValue, settings: Mapping[Symbol, Expr]) -> Cover:
    """The same value as that of the state `OWED` in a model. It is paid yearly.

    `settings` has the values of parameters, which tell a chance in `stays` from a yearly rise.

    >>> from zinsfuss.formulas import A
    >>> cover = as_cover(A, {})
    >>> cover.chain.moves, cover.pays
    ({('owed', 'qg(x)'): qg(x)}, {'owed': 0, ('owed', 'qg(x)'): 1})
    """
    stays, pays, final = (_written_out(each) for each in (value.stays, value.pays, value.final))
    nothing_happens = dict.fromkeys(_entries(stays), S.Zero)
    rest = stays.xreplace(nothing_happens)
    if stays.has_free(i, j, s) or (substitute(rest, settings) - 1).is_positive:
        raise _unclear(
            value, f"`stays` is {value.stays}, which mixes a chance with a rise or a rate"
        )
    for part in (pays, final):
        for used in (each for each in formulas_in(part) if isinstance(each, RecursiveValue)):
            raise _unclear(value, f"{used.id} in it may be a single sum, or payments that run on")
    if _entries(final):
        raise _unclear(value, f"`final` is {value.final}, which may be an amount or a chance")
    moves: dict[Pair, Expr] = {(OWED, "ended"): 1 - value.stays}
    amounts: dict[str | Pair, Expr] = {OWED: pays}
    if _entries(pays):
        moves, amounts = _by_event(value, stays, pays)
    if rest != 1 and amounts[OWED].has_free(i):
        raise _unclear(value, f"`pays` is {value.pays}, which may be certain or hold a chance")
    chain = MarkovChain(value.id, moves)
    return Cover(value.id, chain, value.parameters, amounts, value.until, {OWED: final})


def may_be_expected(amount: Expr) -> bool:
    """Whether an amount holds a chance or a present value, as a mean of payments would."""
    written = _written_out(amount)
    return bool(_entries(written)) or any(isinstance(f, RunningValue) for f in formulas_in(written))


def _by_event(
    value: PresentValue, stays: Expr, pays: Expr
) -> tuple[dict[Pair, Expr], dict[str | Pair, Expr]]:
    """The moves and amounts if each entry of a table in `pays` stands for its own event."""
    events = [*_events(stays)]
    unclear = _unclear(value, f"`pays` is {value.pays}, which may be paid in more than one way")
    if not events or not _entries(pays) <= _entries(stays):
        raise unclear
    if not _multiplies_only_events(pays, [event for _, event in events]):
        raise unclear
    costs = [pays.xreplace(event).expand() for _, event in events]
    at_once = costs[0].xreplace({v: S.Zero})
    due = [((cost - at_once) / v).expand() for cost in costs]
    expected = Add(*(chance * cost for (chance, _), cost in zip(events, costs, strict=True)))
    if any(amount.has_free(i) for amount in due) or (expected - pays).expand() != 0:
        raise unclear
    moves: dict[Pair, Expr] = {}
    amounts: dict[str | Pair, Expr] = {OWED: at_once}
    for (chance, event), amount in zip(events, due, strict=True):
        target = " and ".join(str(entry) for entry in event if event[entry]) or OWED
        if target != OWED:
            moves[OWED, target] = chance
        if amount != 0:
            amounts[OWED, target] = amount
    return moves, amounts


def _events(stays: Expr) -> Iterator[tuple[Expr, Event]]:
    """All that a year can bring, each with its chance. The first is that nothing happens.

    Each factor of `stays` must be 1 less some entries, which exclude one another. The factors
    are independent. Any other form gives no events.
    """
    draws = [sorted(_entries(factor), key=str) for factor in Mul.make_args(stays)]
    entries = [entry for draw in draws for entry in draw]
    is_plain = stays == Mul(*(1 - Add(*draw) for draw in draws)) and len({*entries}) == len(entries)
    if is_plain and prod(len(draw) + 1 for draw in draws) <= _MOST_EVENTS:
        for chances in product(*([1 - Add(*draw), *draw] for draw in draws)):
            yield Mul(*chances), {entry: S(int(entry in chances)) for entry in entries}


def _multiplies_only_events(part: Expr, events: list[Event]) -> bool:
    """In qg(x)·(1 − lapse(x)/2), the half is more likely a chance than a share of the amount."""
    if part.is_Mul:
        for pair in combinations(filter(_entries, part.args), 2):
            if any(factor.xreplace(event) not in (0, 1) for factor in pair for event in events):
                return False
    return isinstance(part, Node) or all(_multiplies_only_events(e, events) for e in part.args)


def _entries(expression: Expr) -> set[Expr]:
    """The probabilities of tables in it."""
    columns = (node for node in nodes_in(expression) if isinstance(node.formula, Column))
    return {node for node in columns if getattr(node.formula, "is_probability", False)}


def _written_out(expression: Expr) -> Expr:
    """Without any abbreviation but v, for one payment a year."""
    yearly = substitute(expression, {t: S.One})
    written = {
        node: _written_out(node.expression)
        for node in nodes_in(yearly)
        if isinstance(node.formula, Explicit) and node.formula != discount_factor
    }
    found = yearly.xreplace(written)
    return found.xreplace({each: each.doit() for each in found.atoms(Sum) if not each.has(Node)})


def _unclear(value: PresentValue, reason: str) -> FormulaError:
    return FormulaError(
        f"{value.id} has a value, but no one distribution: {reason}. Say what is paid in which "
        "state and on which move, with zf.model or a `model` line"
    )
