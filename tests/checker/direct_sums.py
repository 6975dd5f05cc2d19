"""The truth of a certificate's statement on small tables, by its own definitions.

This follows "What a statement means" in docs/checker.md, and shares no code with Zinsfuss.
Numbers are fractions. What is irrational has 150 digits, and a derivative is a difference quotient.
"""

import operator
from collections import Counter
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import product
from math import comb, prod
from random import Random

from mpmath import MPContext
from mpmath.calculus.quadrature import GaussLegendre

from checker.direct_integrals import HEADS, InTime

_MP = MPContext()
_MP.dps = 150
_STEP, _NOISE = Fraction(1, 10**20), Fraction(1, 10**25)
_FAR = 12
"""More years than any table here has."""
_FADED = 150
"""The terms that are added up of a sum that does not end."""
_RELATIONS = {
    "=": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
}


class NoValue(Exception):
    """A term has no meaning here, or its value is out of reach."""


def _exact(number):
    sign, mantissa, exponent, _ = _MP.mpf(number)._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** exponent


def _rounded(function, value):
    return _exact(function(_MP.mpf(value.numerator) / value.denominator))


def _whole(value):
    if value.denominator != 1 or abs(value) > 300:
        raise NoValue
    return int(value)


@cache
def _nodes(degree):
    nodes = GaussLegendre(_MP).calc_nodes(degree, 200)
    return [((_exact(place) + 1) / 2, _exact(weight) / 2) for place, weight in nodes]


_SHARES = [Fraction(n, 6) for n in (0, 1, 2, 3, 5, 6)]
_WHOLE = [-2, -1, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4]
_REAL = [*(Fraction(n, 2) for n in (-4, -2, -1, 0, 0, 1, 2, 2, 4, 6)), Fraction(1, 25)]
_REAL += [_exact(_MP.log(2))]


class World(InTime):
    """One table, and one value for each variable. They are drawn when they are first needed."""

    def __init__(self, definitions, seed, in_the_end=()):
        states = (each | state for each in definitions for state in each.get("states", [{}]))
        self._definitions = {each["name"]: each for each in states}
        self._in_the_end = dict(in_the_end)
        self._random = Random(seed)
        self.drawn = {"omega": self._random.randint(1, 4)}
        self._is_level = self._random.random() < 0.3
        self._in_calculus = 0
        self._moved = {}

    def holds(self, relation, scope):
        sign, left, right = relation
        left, right = self.value(left, scope), self.value(right, scope)
        size = max(abs(left), abs(right))
        is_equal = abs(left - right) < _NOISE * (1 + size)
        if is_equal and left != right and sign in (">", "<", "!="):
            raise NoValue  # Rounding could decide it.
        return _RELATIONS[sign](0 if is_equal else left - right, 0)

    def value(self, term, scope):
        match term:
            case int():
                return Fraction(term)
            case ["whole" | "real" as kind, name]:
                if (kind, name) in scope:
                    return Fraction(scope[kind, name])
                return self._draw((kind, name), _WHOLE if kind == "whole" else _REAL)
            case [head, *_] if head in HEADS:
                return self.in_time(term, scope)
            case ["end"]:
                return Fraction(self.drawn["omega"])
            case ["sum" | "product" | "integral" | "least" as kind, index, lower, upper, body]:
                limits = [self.value(each, scope) for each in (lower, upper) if each is not None]
                loop = self._integral if kind == "integral" else self._loop
                return loop(kind, lambda k: self.value(body, scope | {tuple(index): k}), *limits)
            case ["diff", body, ["call", column, age], order]:
                return self._in_entry(body, (column, _whole(self.value(age, scope))), order, scope)
            case ["diff", body, by, order]:
                at = self.value(by, scope)
                return self._derived(lambda a: self.value(body, scope | {tuple(by): a}), at, order)
            case ["call", name, *args]:
                return self._call(name, [self.value(each, scope) for each in args])
            case ["partial", name, orders, *args]:
                return self._partial(name, orders, [self.value(each, scope) for each in args])
        return self._operation(term[0], [self.value(each, scope) for each in term[1:]])

    def require(self, condition):
        if not condition:
            raise NoValue

    def attempt(self, compute):
        with suppress(NoValue):
            return compute()

    def _draw(self, key, choices):
        if key not in self.drawn:
            self.drawn[key] = Fraction(self._random.choice(choices))
        return self.drawn[key]

    def _undefined(self):
        """It counts as 0, but has no derivative."""
        if self._in_calculus:
            raise NoValue
        return Fraction(0)

    def _operation(self, name, values):
        match name, *values:
            case "+" | "*", *_:
                return Fraction(sum(values) if name == "+" else prod(values))
            case "-", a:
                return -a
            case "-", a, b:
                return a - b
            case "/", a, b:
                return a / self._apart_from_0(b) if b else self._undefined()
            case "max" | "min", a, b:
                return max(a, b) if name == "max" else min(a, b)
            case "exp", a if abs(a) < 300:
                return _rounded(_MP.exp, a)
            case "log", a:
                return _rounded(_MP.log, a) if self._apart_from_0(a) > 0 else self._undefined()
            case "^", a, b if b.denominator == 1 and (a or b >= 0):
                return a ** _whole(b)
            case "^", a, b if self._apart_from_0(a) > 0:
                return self._operation("exp", [b * _rounded(_MP.log, a)])
            case "^", _, _:
                return self._undefined()
        raise NoValue

    def _apart_from_0(self, value):
        if 0 < abs(value) < _NOISE:
            raise NoValue
        return value

    def _loop(self, kind, term, lower, upper=None):
        last = _whole(lower) + 2 * _FAR if upper is None else _whole(upper)
        values = [term(k) for k in range(_whole(lower), last + 1)]
        if kind == "least":
            return min(values, default=Fraction(0))
        if upper is None and any(values[_FAR:]):
            return self._endless(term, _whole(lower))
        return Fraction(sum(values) if kind == "sum" else prod(values))

    def _endless(self, term, first):
        """A sum that does not end has a value only if its terms fade to far below the noise."""
        faded = (abs(term(first + _FADED + more)) < _NOISE / 10**6 for more in range(3))
        if self._in_calculus or not all(faded):
            raise NoValue
        return sum(_rounded(_MP.mpf, term(first + k)) for k in range(_FADED))

    def _integral(self, _, term, lower, upper, degrees=(4, 5)):
        width = upper - lower
        rough, fine = (
            width * sum(_rounded(_MP.mpf, w * term(lower + width * u)) for u, w in _nodes(degree))
            for degree in degrees
        )
        if abs(rough - fine) > _NOISE:
            raise NoValue
        return fine

    def _derived(self, function, at, order):
        if not 0 <= order <= 4:
            raise NoValue
        self._in_calculus += 1
        middle = function(at)
        if self.has_read_a_force and order:
            # A force jumps at a birthday, and then a value or its slope has a kink.
            near = [function(at + steps * _STEP) - middle for steps in (-2, -1, 1, 2)]
            bends = near[1] + near[2], (near[3] - near[0] - 2 * (near[2] - near[1])) / _STEP
            self.require(all(abs(each) < _STEP / 10**9 for each in bends))
        places = [at + (Fraction(order, 2) - k) * _STEP for k in range(order + 1)]
        rise = sum((-1) ** k * comb(order, k) * function(a) for k, a in enumerate(places))
        self._in_calculus -= 1
        return rise / _STEP**order

    def _in_entry(self, body, entry, order, scope):
        before = self._moved

        def moved(value):
            self._moved = before | {entry: value}
            return self.value(body, scope)

        at = self._call(entry[0], [Fraction(entry[1])])
        try:
            return self._derived(moved, at, order)
        finally:
            self._moved = before

    def _partial(self, name, orders, args):
        if not any(orders):
            return self._call(name, args)
        place = next(n for n, order in enumerate(orders) if order)
        others = [order * (n != place) for n, order in enumerate(orders)]

        def moved(value):
            return self._partial(name, others, [*args[:place], value, *args[place + 1 :]])

        return self._derived(moved, args[place], orders[place])

    def _call(self, name, args):
        if "@" in name:
            base, column = name.rsplit("@", 1)
            scope = {("real", f"#{place}"): value for place, value in enumerate(args[:-1])}
            return self._in_entry(["call", base, *map(list, scope)], (column, args[-1]), 1, scope)
        if (name, *args) in self._moved:
            return self._moved[name, *args]
        definition = self._definitions[name]
        scope = dict(zip(map(tuple, definition["parameters"]), args, strict=True))
        if "column" in definition:
            return self._column(definition, _whole(args[0]), scope)
        if "equals" in definition:
            return self.value(definition["equals"], scope)
        return self._present_value(definition, scope)

    def _column(self, definition, age, scope):
        """Far from the table's ages a column stays level, so that assumptions can be tested."""
        kind, end = definition["column"], self.drawn["omega"]
        key = definition["name"], 0 if self._is_level else min(max(age, -2), end + 2)
        if kind == "mortality" and age >= end:
            return Fraction(1)
        if definition["name"] in self._in_the_end and age >= end:
            return Fraction(self._in_the_end[definition["name"]])
        if kind in ("mortality", "probability"):
            moved, self._moved = self._moved, {}  # The other entries stay where they are.
            most, self._moved = self.value(definition["at_most"], scope), moved
            return self._draw(key, _SHARES) * most
        return self._draw(key, range(5) if kind == "age" else _REAL)

    def _present_value(self, definition, scope):
        """The sum of each year's payment, times the chance to get there, discounted."""
        lives = [*map(tuple, definition.get("ages", [("whole", "x"), ("whole", "y")]))]
        ages = [each for each in scope if each in lives]
        discount = self._operation("/", [Fraction(1), 1 + scope["real", "i"]])
        until = definition["until"]
        end = None if until is None else self.value(until, scope)
        found, weights = Fraction(0), {definition["name"]: Fraction(1)}

        def due(part):
            return sum(
                w * self.value(self._definitions[s][part], scope) for s, w in weights.items()
            )

        for _ in range(_FAR):
            if end is not None and scope[ages[0]] >= end:
                return found + due("final")
            found, later = found + due("pays"), Counter()
            for name, weight in weights.items():
                state = self._definitions[name]
                for to, chance in [(name, state["stays"]), *state.get("moves", {}).items()]:
                    later[to] += weight * self.value(chance, scope) * discount
            if not (weights := {name: weight for name, weight in later.items() if weight}):
                return found
            scope = scope | {age: scope[age] + 1 for age in ages}
            if end is not None and self.value(until, scope) != end:
                # A term in years counts down, so that the end stays where it is.
                shorter = (scope | {each: scope[each] - 1} for each in scope if each not in ages)
                scope = next(each for each in shorter if self.value(until, each) == end)
        raise NoValue


def _is_met(world, assumed):
    """An assumption on forces, at some values of the variables that it is general in."""
    places = product((0, 1, Fraction(1, 2)), repeat=len(assumed["for_every"]))
    scopes = (dict(zip(map(tuple, assumed["for_every"]), each, strict=True)) for each in places)
    meant = (s for s in scopes if all(world.holds(each, s) for each in assumed["conditions"]))
    return all(world.holds(assumed["claim"], scope) for scope in meant)


def trials(entry, count):
    """For each of these worlds that meets the conditions: is the claim true? What was drawn?"""
    everywhere = [{("whole", "x"): age} for age in sorted(range(-12, 13), key=abs)]
    for seed in range(count):
        world = World(entry["definitions"], seed, entry.get("in_the_end", ()))
        try:
            if not all(_is_met(world, each) for each in entry.get("on_forces", ())):
                continue
            if all(world.holds(each, {}) for each in entry["conditions"]) and all(
                world.holds(each, at) for at in everywhere for each in entry["at_every_age"]
            ):
                yield world.holds(entry["claim"], {}), world.drawn
        except NoValue:
            continue


def counterexample(entry, count):
    return next((drawn for is_true, drawn in trials(entry, count) if not is_true), None)
