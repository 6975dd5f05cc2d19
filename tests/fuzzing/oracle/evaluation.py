"""The value of a text as it was typed, for given variables on one table."""

import operator
from fractions import Fraction
from functools import cache, reduce
from math import factorial

from fuzzing.oracle import catalogue
from fuzzing.oracle.arithmetic import (
    MOST_BITS,
    ONE,
    ZERO,
    Interval,
    Series,
    Undefined,
    Unknown,
    bits,
    depth_of,
    exp,
    log,
    nearly,
    power,
    sign,
    whole,
)
from fuzzing.oracle.tables import COLUMNS

MOST_WORK = 20_000
_ZEROS_THAT_END_A_SUM = 4
_FAR = 80
_COMPARISONS = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FUNCTIONS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda above, below: above * power(below, -1),
    "^": power,
    "negative": operator.neg,
    "sqrt": lambda number: power(number, Fraction(1, 2)),
    "log": log,
    "exp": exp,
    "min": lambda *numbers: reduce(lambda a, b: a if sign(a - b) < 0 else b, numbers),
    "max": lambda *numbers: reduce(lambda a, b: b if sign(a - b) < 0 else a, numbers),
}


@cache
def number(text):
    return Fraction(text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def compare(left, relation, right):
    """Sides that 80 digits cannot tell apart count as equal, where that makes the relation hold."""
    gap = left - right
    if isinstance(gap, Interval) and 0 in gap.bounds and relation in ("=", "<=", ">="):
        return True
    return _COMPARISONS[relation](sign(gap), 0)


class Evaluation:
    """A scope maps names to values. What a call leaves out keeps its value, but for t."""

    def __init__(self, table, definitions, horizon):
        """Past `horizon`, no number in the text can bring a sum back to life."""
        self.table, self.entry = table, table.entry
        self.work = 0
        self._definitions, self._horizon = definitions, horizon
        self._known = {}

    def spend(self, number, times=1):
        size = bits(number)
        self.work += times * (1 + size // 500)
        if self.work > MOST_WORK or size > MOST_BITS:
            raise Unknown("too much work")

    def value(self, name, *arguments):
        """A value of the catalogue."""
        key = name, *arguments
        if (known := self._known.get(key)) is None:
            known = self._known[key] = catalogue.VALUES[name](self, *arguments)
            self.spend(known)
        return known

    def forget(self):
        """To be called when the table has changed."""
        self._known.clear()

    def holds(self, relation, scope):
        left, right = (self.of(side, scope) for side in relation.parts)
        return compare(left, relation.head, right)

    def of(self, term, scope):
        head, parts = term
        self.work += 1
        if head[0].isdigit():
            return number(head)
        if not parts and head in scope:
            return scope[head]
        if head in self._definitions:
            return self._own(self._definitions[head], term, scope)
        if head in _FUNCTIONS:
            return _FUNCTIONS[head](*[self.of(part, scope) for part in parts])
        if head in COLUMNS:
            return self.entry(head, self.of(term.parts[0], scope) if parts else scope["x"])
        if head in catalogue.VALUES:
            return self._from_catalogue(term, scope)
        if head in ("Sum", "Product"):
            return self._loop(head, *parts, scope)
        if head == "limit":
            return self._limit(*parts[:2], scope)
        if head == "diff":
            return self._derivative(scope, *parts)
        if head == "present_value":
            return self._present_value(term.named, scope)
        raise Unknown(f"the name {head}")

    def _arguments(self, parameters, call, scope):
        given = dict(zip(parameters, call.positional, strict=False)) | call.named
        return {name: self.of(part, scope) for name, part in given.items()}

    def _own(self, definition, call, scope):
        return self.of(definition.body, scope | self._arguments(definition.parameters, call, scope))

    def _from_catalogue(self, call, scope):
        parameters = catalogue.PARAMETERS[call.head]
        given = scope | {"t": ONE} | self._arguments(parameters, call, scope)
        if "t" in parameters and given["t"] < 1:
            raise Undefined("no payments a year")
        if any(sign(1 + given[rate]) <= 0 for rate in {"i", "j"}.intersection(parameters)):
            raise Undefined("a rate of -100% or less")
        if any(given[age] < 0 for age in {"x", "y"}.intersection(parameters)):
            raise Undefined("a negative age")
        return self.value(call.head, *(given[name] for name in parameters))

    def _loop(self, kind, body, limits, scope):
        """With reversed limits, a sum or a product is empty."""
        index, lower, upper = limits.parts

        def term_at(place):
            term = self.of(body, scope | {index.head: Fraction(place)})
            self.spend(term)
            return term

        first = whole(self.of(lower, scope))
        if upper.head == "oo":
            return self._endless_sum(term_at, first)
        total, join = (ZERO, operator.add) if kind == "Sum" else (ONE, operator.mul)
        for place in range(first, whole(self.of(upper, scope)) + 1):
            total = join(total, term_at(place))
            self.spend(total)
        return total

    def _endless_sum(self, term_at, first):
        end = max(first, self._horizon) + 1
        try:
            if any(term_at(end + more) != 0 for more in range(_ZEROS_THAT_END_A_SUM)):
                last = term_at(end + _FAR)
                return nearly(sum(map(term_at, range(first, end + _FAR)), ZERO), last)
        except Undefined:
            raise Unknown("a sum that is undefined past the table") from None
        return sum(map(term_at, range(first, end)), ZERO)

    def _limit(self, body, variable, scope):
        """It is reached with the table's end, or else it is approached quickly."""
        for place in (self._horizon + 2, self._horizon + _FAR):
            try:
                now, then = (
                    self.of(body, scope | {variable.head: Fraction(place + n)}) for n in (0, 1)
                )
            except Undefined:
                raise Unknown("a limit of what is undefined past the table") from None
            if now == then:
                return now
        return nearly(then, then - now)

    def _derivative(self, scope, body, variable, order=None, place=None):
        """A fourth argument, which only listed conditions have, is where the variable stands."""
        order = whole(self.of(order, scope)) if order else 1
        depth = 1 + max(map(depth_of, scope.values()))
        moving = Series(depth, (self.of(place or variable, scope), ONE, *[ZERO] * (order - 1)))
        series = self.of(body, scope | {variable.head: moving})
        terms = series.terms if depth_of(series) == depth else (series, *[ZERO] * order)
        return terms[order] * factorial(order)

    def _present_value(self, parts, scope):
        """The ages rise, and a term, the n of `until=x + n`, runs down."""
        until = parts.get("until")
        steps = {"x": 1, "y": 1}
        if until and until.head == "+" and until.parts[0].head == "x":
            steps[until.parts[1].head] = -1

        def later(name):
            def part(years):
                moved = {key: scope[key] + step * years for key, step in steps.items()}
                return self.of(parts[name], scope | moved)

            return part if name in parts else None

        years = self.of(until, scope) - scope["x"] if until else None
        stays, pays, final = map(later, ("stays", "pays", "final"))
        return catalogue.present_value(self, scope["i"], stays, pays, years, final)
