"""Variables and tables to try a step on: short, long and extreme, and fitted to its conditions."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from fuzzing.oracle.arithmetic import Undefined, Unknown, is_whole, whole
from fuzzing.oracle.evaluation import Evaluation, compare, number
from fuzzing.oracle.tables import COLUMNS, EDGES, EXTREME, FEW, GENERIC, NOBODY, Table
from fuzzing.syntax import Term

LEAST = {"x": 0, "y": 0, "z": 0, "x0": 0, "n": 0, "t": 1, "count": -1000}
RATES = ("i", "j", "s")
_USUAL_RATES = tuple(map(Fraction, ("0", "0", "1/25", "1/25", "1", "3", "-1/2", "21/100", "-1/50")))
_EXTREME_RATES = tuple(map(Fraction, ("-99/100", "-999/1000", "1/1000", "-1/1000", "50")))
_NUDGE = Fraction(1, 1000)
_LARGEST_HINT = 1000


class Condition(NamedTuple):
    relation: Term
    at_every_age: bool = False

    @staticmethod
    def as_typed(relation):
        """A column without an age stands for every age."""
        is_bare = (term.head in COLUMNS and not term.parts for term in relation.walk())
        return Condition(relation, any(is_bare))


def in_range(name, value):
    if name in LEAST:
        return is_whole(value) and value >= LEAST[name]
    return name not in RATES or compare(value, ">", -1)


def whole_numbers_in(step):
    """Where a text changes its behaviour is often written in it."""
    bodies = (definition.body for definition in step.definitions.values())
    terms = (term for part in (step.relation, *step.assumptions, *bodies) for term in part.walk())
    numbers = {number(term.head) for term in terms if term.head[:1].isdigit()}
    return sorted(int(each) for each in numbers | {1} if is_whole(each) and each <= _LARGEST_HINT)


def draw_variables(random, hints, length):
    """Values for all variables, around a table with `length` ages after x.

    `count` and `share` are those that a text may declare: a whole one and a real one.
    """

    def near_a_hint():
        return max(random.choice(hints) // random.choice([1, 1, 1, 2]) + random.randint(-2, 2), 0)

    def years():
        return random.choice([0, 1, 2, 3, length, length + 1, near_a_hint(), near_a_hint()])

    x = random.choice([0, 1, 2, 7, near_a_hint(), near_a_hint()])
    wholes = {
        "x": x,
        "y": max(x + random.choice([0, -1, -3, 1, length]), 0),
        "z": max(x + random.choice([years(), years(), years(), -1]), 0),
        "x0": max(x - random.choice([0, 0, 1, 3, -1]), 0),
        "n": random.choice([years()] * 6 + [70, 260]),
        "t": random.choice([1, 1, 2, 2, 3, 4, 12, near_a_hint() + 1]),
        "count": random.choice([years(), years(), -1, -2]),
    }
    rates = {name: random.choice(_USUAL_RATES * 2 + _EXTREME_RATES) for name in RATES}
    rates["share"] = Fraction(random.choice([0, 1, 2, 3, 4, 4, 8, 10, -1, -8]), 4)
    return {name: Fraction(value) for name, value in wholes.items()} | rates


class Case:
    """Values of the variables, and a table."""

    def __init__(self, step, scope, table, fixed=()):
        """`fixed` holds the variables and entries that fitting must leave alone."""
        self.scope, self.table, self._fixed = scope, table, fixed
        self._step, self._hint = step, whole_numbers_in(step)[-1]
        self.renew()

    @staticmethod
    def drawn(random, step, is_long):
        hints = whole_numbers_in(step)
        if is_long:
            length = random.choice([35, max(hints[-1], 200) + random.randint(2, 20)])
            shares = random.choice([NOBODY, FEW])
        else:
            length = random.choice([0, 1, 1, 2, 2, 3, 4, 6, 9])
            shares = random.choice([GENERIC, GENERIC, EDGES, EDGES, EXTREME, NOBODY])
        scope = draw_variables(random, hints, length)
        return Case(step, scope, Table(random, shares, int(scope["x"]) + length))

    def renew(self):
        """Start afresh, after a variable or an entry has changed."""
        ages = (int(self.scope[name]) for name in LEAST)
        horizon = max(self.table.last_age, *ages) + self._hint
        self.evaluation = Evaluation(self.table, self._step.definitions, horizon)

    def scopes(self, condition):
        """From the last age down, as `qg <= qg(x + 1)` is fitted from there."""
        if not condition.at_every_age:
            return [self.scope]
        oldest = max([self.table.last_age, *(age for _, age in self.table.entries)])
        return [self.scope | {"x": Fraction(age)} for age in range(oldest, -1, -1)]

    def meets(self, condition):
        scopes = self.scopes(condition)
        return all(self.evaluation.holds(condition.relation, scope) for scope in scopes)

    def fit(self, condition):
        """Where it fails, move a variable or an entry that stands alone on a side to the border."""
        relation = condition.relation
        with suppress(Undefined, Unknown):
            for scope in self.scopes(condition):
                for target, other in (relation.parts, relation.parts[::-1]):
                    if not self.evaluation.holds(relation, scope):
                        is_larger = (">" in relation.head) == (target is relation.parts[0])
                        step = 0 if relation.head in ("=", "<=", ">=") else 2 * is_larger - 1
                        self._move(target, self.evaluation.of(other, scope), step, scope)

    def _move(self, target, border, step, scope):
        name = target.head
        value = border + step * (1 if name in LEAST else _NUDGE)
        if name in COLUMNS:
            age = whole(self.evaluation.of(target.parts[0], scope) if target.parts else scope["x"])
            if (name, age) not in self._fixed and self.table.admits(name, age, value):
                self.table.entries[name, age] = value
                self.evaluation.forget()
        elif name in self.scope.keys() - self._fixed and not target.parts and in_range(name, value):
            self.scope[name] = value

    def __str__(self):
        values = ", ".join(f"{name} = {value}" for name, value in self.scope.items())
        entries = [f"{name}({age}) = {rate}" for (name, age), rate in self.table.entries.items()]
        shown = ", ".join(entries[:12] + ["…"] * (len(entries) > 12))
        return f"{values}; last age {self.table.last_age}; {shown}"
