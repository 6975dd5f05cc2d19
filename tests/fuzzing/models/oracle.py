"""The value of a text on one table, by forward sums in fractions, without Zinsfuss."""

import operator
from collections import Counter
from fractions import Fraction
from functools import cache

from fuzzing.syntax import read

MORTALITY = ("qg", "qi", "cm")
COLUMNS = (*MORTALITY, "ca", "cb", "cc", "pay")
# No table here is that long. Over this step a difference quotient has some 30 right digits.
_FAR, _STEP, _NOISE = 14, Fraction(1, 10**40), Fraction(1, 10**25)
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_OPERATIONS |= {"^": operator.pow, "negative": operator.neg, "min": min, "max": max}
_RELATIONS = {"=": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
parsed = cache(read)


class NoEnd(ArithmeticError):
    """A lifelong value does not end on this table."""


def compare(left, sign, right):
    gap = 0 if abs(left - right) < _NOISE else left - right
    return (gap > 0) - (gap < 0) in _RELATIONS[sign]


class World:
    """`draw` gives an entry when it is first read. `invalid` notes where a chance was below 0."""

    def __init__(self, derivation, draw, entries=()):
        self._derivation, self._draw, self.entries = derivation, draw, dict(entries)
        self.invalid, self._is_moved = [], False

    def holds(self, relation, scope):
        left, right = (self.of(side, scope) for side in relation.parts)
        return compare(left, relation.head, right)

    def of(self, term, scope):
        term = parsed(term) if isinstance(term, str) else term
        head, parts = term
        if head in _OPERATIONS:
            return _OPERATIONS[head](*(self.of(part, scope) for part in parts))
        if head in ("v", "d"):
            return (scope["i"] if head == "d" else 1) / (1 + scope["i"])
        if not parts:
            return Fraction(head if head[0].isdigit() else scope[head])
        if head in ("Sum", "diff"):
            return (self._sum if head == "Sum" else self._derivative)(*parts, scope)
        args = [self.of(part, scope) for part in term.positional]
        if head in COLUMNS:
            return self._entry(head, int(args[0]))
        named = {name: self.of(part, scope) for name, part in term.named.items()}
        name, *states = head.split("_")
        final = {states[-1]: "1"} if name == "M" else self._derivation.covers[name].final
        names = [*self._derivation.lives, *["n"] * (final is not None), "i"]
        scope = scope | dict(zip(names, args, strict=False)) | named
        if name == "M":
            return self._forward(states[0], {}, final, scope | {"i": 0})
        return self._forward(states[0], *self._derivation.covers[name], scope)

    def _entry(self, column, age):
        if (column, age) not in self.entries:
            self.entries[column, age] = self._draw(column, age)
        return self.entries[column, age]

    def _sum(self, body, limits, scope):
        index, first, last = limits.parts
        stop = _FAR if last.head == "oo" else int(self.of(last, scope))
        years = range(int(self.of(first, scope)), stop + 1)
        terms = [self.of(body, scope | {index.head: year}) for year in years]
        if last.head == "oo" and any(terms[-3:]):
            raise NoEnd
        return sum(terms)

    def _derivative(self, body, by, scope):
        here = self.of(body, scope)
        if not by.parts:
            return (self.of(body, scope | {by.head: scope[by.head] + _STEP}) - here) / _STEP
        place, entry = (by.head, int(self.of(by.parts[0], scope))), self.of(by, scope)
        self.entries[place], self._is_moved = entry + _STEP, True
        try:
            return (self.of(body, scope) - here) / _STEP
        finally:
            self.entries[place], self._is_moved = entry, False

    def _forward(self, start, pays, final, scope):
        total, weights, discount = 0, {start: Fraction(1)}, 1 / Fraction(1 + scope["i"])
        paying = self._leading_to(
            {*(key if isinstance(key, str) else key[0] for key in pays), *(final or ())}
        )
        for _ in range(_FAR if final is None else int(scope["n"])):
            later = Counter()
            for state, weight in weights.items() if paying else ():
                total += weight * self.of(pays.get(state, "0"), scope)
                for to, chance in self._row(state, scope).items() if state in paying else ():
                    total += weight * chance * discount * self.of(pays.get((state, to), "0"), scope)
                    later[to] += weight * chance * discount
            weights = {state: w for state, w in later.items() if w and state in paying}
            scope = scope | {age: scope[age] + 1 for age in self._derivation.lives}
        if final is None and weights:
            raise NoEnd
        return total + sum(w * self.of(final.get(s, "0"), scope) for s, w in weights.items())

    def _leading_to(self, states):
        more = {source for source, to in self._derivation.moves if to in states} - states
        return self._leading_to(states | more) if more else states

    def _row(self, state, scope):
        moves = self._derivation.moves.items()
        row = {to: self.of(chance, scope) for (source, to), chance in moves if source == state}
        row[state] = 1 - sum(row.values())
        if min(row.values()) < 0 and not self._is_moved:
            self.invalid.append((state, scope["x"]))
        return row
