"""One step of an induction: choose what moves, and write out one year."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

from sympy import Add, Expr, Mul, S, Sum, Symbol, oo

from zinsfuss.derivations.prover.budget import spend
from zinsfuss.derivations.prover.context import Context
from zinsfuss.derivations.prover.induction.ages import (
    ages_of,
    all_ages,
    first_terms,
    horizons,
    is_entry,
    spouse_ages,
    unused_symbol,
    years_left,
)
from zinsfuss.derivations.prover.rewriting.aligning import outer_loops, replaced_outside_loops
from zinsfuss.derivations.prover.rewriting.normal import LOOPS, inside, length, normal, recursion
from zinsfuss.formulas.core.nodes import Node, nodes_in
from zinsfuss.formulas.core.substitution import binder_parts, substitute
from zinsfuss.formulas.core.symbols import t, x, x0, x_e, y

_MOST_ROUNDS = 60
_MOST_SYMBOLS = 6


class Stuck(Exception):
    """This way of stepping leads nowhere."""


class NeedsCase(Exception):
    """A year can be written out only if `years` is at least 1, and that is not known."""

    def __init__(self, years: Expr) -> None:
        self.years = years


@dataclass(frozen=True)
class Direction:
    """How the whole numbers change in a year: x rises, a term n falls, z stays."""

    steps: tuple[tuple[Symbol, int], ...]

    def after(self, years: int) -> dict[Symbol, Expr]:
        return {symbol: symbol + years * step for symbol, step in self.steps}

    def change(self, value: Expr) -> Expr:
        return S.Zero if value == oo else (substitute(value, self.after(1)) - value).expand()

    def runs_out(self, context: Context) -> bool:
        """Whether the known facts allow only finitely many steps."""
        return any(self.change(fact).is_negative for fact in context.facts)


def directions(expression: Expr) -> list[Direction]:
    """The ways in which every atom either moves on by one year or stays; earliest ages first."""
    parts = set(first_terms(expression))
    ends = horizons(expression)
    quantities = all_ages(expression) | ends
    whole = {symbol for value in quantities if not value.has(Node) for symbol in value.free_symbols}
    symbols = sorted(whole - {t}, key=lambda s: (s != x0, s != x, s != y, str(s)))[:_MOST_SYMBOLS]
    own_ages = [(years_left(part), _own_ages(part), part) for part in parts]
    slopes = {
        value: [value.coeff(symbol) for symbol in symbols]
        for left, ages, _ in own_ages
        for value in [*ages, *([] if left is None else [left])]
    }
    fixed = {part.arguments.get(x_e) for part in parts if isinstance(part, Node)}
    x_is_an_age = any(age.has(x) for age in all_ages(expression))
    ranked = []
    for steps in product((0, 1, -1), repeat=len(symbols)):
        spend()
        change = {value: sum(map(Mul, slope, steps)) for value, slope in slopes.items()}
        only_ages = x_is_an_age and steps == tuple(int(symbol == x) for symbol in symbols)
        if any(change.values()) and all(_fits(change, *each, only_ages) for each in own_ages):
            falling = sum(change[left] == -1 for left in ends)
            rising = [step != 1 for step in steps]
            moving = tuple(
                (symbol, step) for symbol, step in zip(symbols, steps, strict=True) if step
            )
            # A goal cannot recur if a recursion's entry age drifts along with the ages.
            drifts = any(symbol in fixed for symbol, _ in moving)
            earliest = rising.index(False) if 1 in steps else 99
            ranked.append(((drifts, earliest, -falling, len(moving)), moving))
    return [Direction(moving) for _, moving in sorted(ranked, key=lambda item: item[0])]


def _own_ages(part: Expr) -> list[Expr]:
    """A node's ages; for a loop, the first of those that follow its index."""
    if isinstance(part, Node):
        return [age for age in ages_of(part) if not age.has(Node)]
    body, counter, lower, _ = binder_parts(part)
    following = (age for age in all_ages(body) if age.has_free(counter) and not age.has(Node))
    return [substitute(age, {counter: lower}) for age in following]


def _fits(
    change: dict[Expr, Expr], left: Expr | None, ages: list[Expr], part: Expr, may_grow: bool
) -> bool:
    moves = {change[age] for age in ages}
    if not moves <= {0, 1} or (len(moves) > 1 and not isinstance(part, LOOPS)):
        return False
    if left is None or left.is_number:
        return True
    if moves:
        return change[left] == -max(moves)
    return change[left] in (0, -1) or (change[left] == 1 and may_grow and _can_grow(part))


def _can_grow(part: Expr) -> bool:
    """A sum without table entries may count the years that have passed."""
    return isinstance(part, Sum) and not all_ages(part)


def _grown(expression: Expr, direction: Direction, context: Context) -> Expr:
    """Each sum that gains a term this year, as next year's less that term."""
    changes = {}
    for loop in outer_loops(expression):
        if _can_grow(loop) and direction.change(length(loop)) == 1 and context.knows(length(loop)):
            body, counter, lower, upper = binder_parts(loop)
            gained = substitute(body, {counter: upper + 1})
            changes[loop] = Sum(body, (counter, lower, upper + 1)) - gained
    return normal(replaced_outside_loops(expression, changes), context) if changes else expression


@dataclass
class Year:
    """An expression with the present year written out, and renamed so that next year is now."""

    direction: Direction
    context: Context
    expression: Expr = S.Zero
    unfolded: dict[Expr, Expr] = field(default_factory=dict)
    """The atoms that were written out, as a reader would want to see them."""
    spouses: dict[Symbol, Expr] = field(default_factory=dict)
    _now: dict[Expr, Expr] = field(default_factory=dict)
    """For each moving anchor such as x, the offset of the earliest age."""
    _ageless: set[Expr] = field(default_factory=set)

    def is_past(self, atom: Expr) -> bool:
        """Whether this is an entry of the year written out, on which no later value depends."""
        if not is_entry(atom):
            return False
        (age,) = ages_of(atom)
        return self._is_due(self.as_written(age))

    def as_written(self, expression: Expr) -> Expr:
        """Undo the renaming."""
        return substitute(expression.xreplace(self.spouses), self.direction.after(1))

    def context_for(self, goal: Expr) -> Context:
        """What a goal of the next year may assume, weakened so that goals can recur."""
        ends = horizons(goal) | goal.free_symbols & {symbol for symbol, _ in self.direction.steps}
        kept = {
            fact
            for fact in self.context.facts
            if not self.direction.change(fact).is_negative
            or any((end - fact).is_number and end - fact >= 0 for end in ends)
        }
        return replace(
            self.context,
            facts=frozenset(kept),
            values=frozenset(pair for pair in self.context.values if not self.is_past(pair[0])),
            orders=frozenset(
                o for o in self.context.orders if not any(map(self.is_past, nodes_in(o)))
            ),
        ).given(*(end for end in ends if self.context.knows(end)))

    def _is_due(self, age: Expr) -> bool:
        offset, anchor = age.as_coeff_Add()
        return anchor in self._now and bool(offset <= self._now[anchor])

    def _note_earliest(self, ages: Iterator[Expr]) -> None:
        for offset, anchor in sorted((age.as_coeff_Add() for age in ages), key=lambda a: a[0]):
            self._now.setdefault(anchor, offset)

    def _write_out(self, part: Expr, context: Context) -> Expr:
        if isinstance(part, LOOPS):
            return self._write_out_loop(part, context)
        if not isinstance(part, Node):
            return (
                part.func(*(self._write_out(a, context) for a in part.args)) if part.args else part
            )
        own = recursion(part)
        if own is None or context.depth or not any(map(self._is_due, ages_of(part))):
            return part
        if not context.knows(own.years_left - 1):
            raise NeedsCase(own.years_left)
        self.unfolded[part] = own.step
        return own.step

    def _write_out_loop(self, loop: Expr, context: Context) -> Expr:
        body, counter, within = inside(loop, context)
        if not any(map(self._is_due, all_ages(loop))):
            if loop not in self._ageless:
                return loop
        elif not any(map(self._is_due, _own_ages(loop))):
            try:
                return loop.func(self._write_out(body, within), (counter, 0, length(loop) - 1))
            except NeedsCase as case:
                # An inner product is empty in the first term only: take that term off first.
                at_first = substitute(case.years, {counter: S.Zero})
                if not context.knows(-at_first):
                    raise NeedsCase(at_first) from None
        if not context.knows(length(loop) - 1):
            raise NeedsCase(length(loop))
        return without_first_term(loop)


def without_first_term(loop: Expr) -> Expr:
    """A loop that has a term, as that term and the rest."""
    body, counter, lower, upper = binder_parts(loop)
    join = Add if isinstance(loop, Sum) else Mul
    return join(substitute(body, {counter: lower}), loop.func(body, (counter, lower + 1, upper)))


def write_out_year(expression: Expr, direction: Direction, context: Context) -> Year:
    expression = _grown(expression, direction, context)
    year = Year(direction, context)
    year._note_earliest(age for age in all_ages(expression) if direction.change(age) == 1)
    loops = (part for part in first_terms(expression) if isinstance(part, LOOPS))
    falling = (loop for loop in loops if direction.change(length(loop)) == -1)
    year._ageless = {loop for loop in falling if not all_ages(loop)}
    for _ in range(_MOST_ROUNDS):
        # The spouse's age at this year's death starts a stretch of the table of its own.
        spouses = {age for age in spouse_ages(expression) if year._is_due(age.args[1])}
        entries = (part.args[1] for part in first_terms(expression) if is_entry(part))
        year._note_earliest(age for age in entries if age.as_coeff_Add()[1] in spouses)
        written = normal(year._write_out(expression, context), context)
        year._ageless = set()
        if written == expression:
            break
        expression = written
    else:
        raise Stuck
    back = direction.after(-1)
    for spouse in sorted(spouses, key=str):
        name = unused_symbol(expression, *context.statements)
        expression = expression.xreplace({spouse: name})
        year.spouses[name] = substitute(spouse, back)
    year.context = context.substituted(back)
    year.expression = normal(substitute(expression, back), year.context)
    return year
