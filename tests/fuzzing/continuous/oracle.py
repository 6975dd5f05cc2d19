"""Claims in continuous time in plain doubles, from their text. It shares no code with Zinsfuss."""

import ast
import operator
from functools import cache
from itertools import pairwise
from math import ceil, exp, floor, inf, log

from numpy.polynomial.legendre import leggauss

_NODES = [
    (float(place + 1) / 2, float(weight) / 2) for place, weight in zip(*leggauss(12), strict=True)
]
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
}
_STEP = 1e-3


class NoValue(ArithmeticError):
    """A term is undefined here, or is beyond this oracle."""


# Each rule gives the survivors of 1 after the part s of a year, and the density of their deaths.
RULES = {
    "uniform": lambda q, s: (1 - q * s, q),
    "constant-force": lambda q, s: ((1 - q) ** s, -log(1 - q) * (1 - q) ** s),
    "balducci": lambda q, s: ((1 - q) / (1 - (1 - s) * q), q * (1 - q) / (1 - (1 - s) * q) ** 2),
    "late": lambda q, s: (1 - q * s**3, 3 * q * s**2),
    "early": lambda q, s: (1 - q * s * (2 - s), 2 * q * (1 - s)),
}
SUDDEN = ("constant-force", "balducci")


class Table:
    """Death rates by age, which are soon 1 past the last. `last_rule` holds where they are 1."""

    ends = True

    def __init__(self, rates, rule, last_rule):
        self._rates, self._rule, self._last_rule = rates, rule, last_rule

    def rate(self, age):
        return self._rates.get(age, 1.0 if age > max(self._rates, default=0) + 1 else 0.3)

    def is_sudden(self, age):
        return self.rate(floor(age)) == 1 and self._last_rule in SUDDEN

    def _in_year(self, age, part):
        return RULES[self._last_rule if self.rate(age) == 1 else self._rule](self.rate(age), part)

    def survival(self, age, years):
        found = 1.0
        for year in range(floor(age), ceil(age + years)) if years else ():
            if self.is_sudden(year) or not found:
                return 0.0
            first, last = max(age - year, 0), min(age + years - year, 1)
            found *= self._in_year(year, last)[0] / self._in_year(year, first)[0]
        return found

    def force(self, age):
        if self.is_sudden(age):
            raise NoValue
        alive, dying = self._in_year(floor(age), age % 1)
        return dying / alive

    def cuts(self, age):
        return [year - age for year in range(floor(age) - 12, floor(age) + 50)]


class Law:
    """The force a + b/(end − x)."""

    def __init__(self, level, weight=0.0, end=inf):
        self._level, self._weight, self._end, self.ends = level, weight, end, end < inf

    def is_sudden(self, age):
        return False

    def survival(self, age, years):
        if age >= self._end:
            raise NoValue
        left = max(1 - years / (self._end - age), 0)
        return exp(-self._level * years) * left**self._weight

    def force(self, age):
        if age >= self._end:
            raise NoValue
        return self._level + self._weight / (self._end - age)

    def cuts(self, age):
        return [self._end - age] * self.ends


@cache
def parsed(text):
    return ast.parse(text.strip().replace("^", "**"), mode="eval").body


class World:
    def __init__(self, member, spouse):
        self.member, self.spouse = member, spouse
        self._read, self._known = None, {}

    def of(self, text, scope):
        try:
            value = self._value(parsed(text), scope)
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise NoValue from error
        if isinstance(value, complex) or not abs(value) < 1e6:
            raise NoValue
        return value

    def _value(self, node, scope):
        match node:
            case ast.Constant(number):
                return number
            case ast.Name(name):
                i = scope["i"]
                return (
                    {"v": 1 / (1 + i), "d": i / (1 + i), "delta": log(1 + i), "oo": inf} | scope
                )[name]
            case ast.UnaryOp(ast.USub(), operand):
                return -self._value(operand, scope)
            case ast.BinOp(left, ast.Mult(), right):
                # Where nobody is left, nothing else is read.
                return (first := self._value(left, scope)) and first * self._value(right, scope)
            case ast.BinOp(left, sign, right):
                left, right = self._value(left, scope), self._value(right, scope)
                if isinstance(sign, ast.Div) and abs(right) < 1e-9:
                    raise NoValue
                return _OPERATORS[type(sign)](left, right)
        return self._call(node.func.id, node.args, node.keywords, scope)

    def _call(self, name, args, keywords, scope):
        def with_value(variable):
            return lambda value: self._value(args[0], scope | {variable.id: value})

        if name in ("Integral", "integral", "integrate"):
            time, *limits = args[1].elts
            return self._integral(with_value(time), *(self._value(e, scope) for e in limits))
        if name == "diff" and len(args) == 2 and "diff" not in ast.unparse(args[0]):
            at, function = scope[args[1].id], with_value(args[1])
            weights = (-25 / 12, 4, -3, 4 / 3, -1 / 4)
            slopes = [
                sum(w * function(at + k * step) for k, w in enumerate(weights)) / step
                for step in (_STEP, _STEP / 2)
            ]
            return _settled(*slopes)
        if name == "limit" and args[1].id == "n":
            return _settled(*map(with_value(args[1]), (40, 45)))
        if name == "limit":
            found = [with_value(args[1])(2**k) for k in range(2, 9)]
            for order in range(1, 6):
                found = [(2**order * b - a) / (2**order - 1) for a, b in pairwise(found)]
            return _settled(*found)
        values = [self._value(each, scope) for each in args]
        if name in ("exp", "log"):
            return {"exp": exp, "log": log}[name](*values)
        given = {each.arg: self._value(each.value, scope) for each in keywords}
        own = scope | given
        key = name, *values, own["i"], own.get("x_e")
        if self._read is not None or key not in self._known:
            self._known[key] = _Formulas(self, own).value(name, values)
        return self._known[key]

    def survival(self, life, age, years):
        if years < 0:
            raise NoValue
        self._note(life, age, age + years)
        return life.survival(age, years)

    def force(self, life, age):
        self._note(life, age)
        return life.force(age)

    def _note(self, life, *ages):
        if self._read is not None:
            self._read |= {(life, age) for age in ages}

    def _integral(self, function, first, last):
        """In pieces between birthdays. Where halving them changes it, it has no value here."""
        if last < first:
            raise NoValue
        if last == first:
            return 0.0
        outer, self._read, probe = self._read, set(), first + min(last - first, 1) / 1000
        try:
            function(probe)
        finally:
            read, self._read = self._read, outer
        self._read = None if outer is None else outer | read
        cuts = {probe + cut for life, age in read for cut in life.cuts(age)}
        if last == inf:
            last = first + (45 if any(life.ends for life, _ in read) else 400)
            cuts |= {first + 2**k for k in range(9)}
            if abs(function(last)) > 1e-13:
                raise NoValue
        ends = sorted(
            {first, last, *(round(cut, 11) for cut in cuts if first + 1e-9 < cut < last - 1e-9)}
        )
        pieces = [
            (a, b) for a, b in pairwise(ends) if function(a + (b - a) / 3) or function((a + b) / 2)
        ]
        halves = [half for a, b in pieces for half in ((a, (a + b) / 2), ((a + b) / 2, b))]
        return _settled(
            *(
                sum((b - a) * w * function(a + (b - a) * u) for a, b in own for u, w in _NODES)
                for own in (pieces, halves)
            ),
            1e-9,
        )


def _settled(rough, fine, within=1e-7):
    if abs(rough - fine) > within * (1 + abs(fine)):
        raise NoValue
    return fine


class _Formulas:
    """Each from its meaning in words."""

    def __init__(self, world, scope):
        self._world, self._scope, self._v = world, scope, 1 / (1 + scope["i"])

    def value(self, name, args):
        world, v, (x, *rest) = self._world, self._v, args
        one, n = [(world.member, x)], rest[0] if rest else inf
        if name.endswith("_xy"):
            value = self._annuity if name[0] == "a" else self._insurance
            two = [*one, (world.spouse, n)]
            return value(one) + value(two[1:]) - value(two) if "last" in name else value(two)
        level = _Formulas(world, self._scope | {"i": 0})
        formulas = {
            "mu_g": lambda: world.force(*one[0]),
            "mu_y": lambda: world.force(world.spouse, x),
            "qg": lambda: 1 - self._alive(one, 1),
            "npx": lambda: self._alive(one, n),
            "E": lambda: v**n * self._alive(one, n),
            "abar_g": lambda: self._annuity(one),
            "abar_g_temp": lambda: self._annuity(one, n),
            "abar_g_deferred": lambda: self._annuity(one, inf, n),
            "sbar_g_temp": lambda: self._annuity(one, n) / v**n / self._alive(one, n),
            "ebar_g": lambda: level._annuity(one),
            "ebar_g_temp": lambda: level._annuity(one, n),
            "Abar_g": lambda: self._insurance(one),
            "Abar_g_term": lambda: self._insurance(one, n),
            "Abar_g_endowment": lambda: self._insurance(one, n) + v**n * self._alive(one, n),
            "Pbar_g": lambda: self._insurance(one) / self._annuity(one),
            "Vbar_g": lambda: (
                self._insurance(one)
                - self.value("Pbar_g", [self._scope["x_e"]]) * self._annuity(one)
            ),
            "abar_certain": lambda: self._annuity([], x),
            "a_certain": lambda: self._dated([], x, 1),
            "a_g": lambda: self._dated(one, inf, 1) - self._deduction(n if rest else 1),
            "a_g_temp": lambda: self._dated(one, n, 1),
            "a_g_mthly": lambda: self._dated(one, inf, n if rest else 1),
            "e_g": lambda: level._dated(one, inf, 1) - 1,
            "A": lambda: self._dated(one, inf, 1, on_death=True),
            "A_term": lambda: self._dated(one, n, 1, on_death=True),
            "A_mthly": lambda: self._dated(one, inf, n if rest else 1, on_death=True),
            "i_nominal": lambda: x * (v ** (-1 / x) - 1),
            "d_nominal": lambda: x * (1 - v ** (1 / x)),
        }
        return formulas[name]()

    def _deduction(self, t):
        """What t instalments, with simple interest within the year, take off a life annuity."""
        if t % 1 or t < 1:
            raise NoValue
        i = self._scope["i"]
        return (1 + i) / t * sum(k / (t + k * i) for k in range(int(t)))

    def _alive(self, lives, years):
        found = 1.0
        for life, age in lives:
            found *= self._world.survival(life, age, years)
        return found

    def _annuity(self, lives, last=inf, first=0):
        return self._world._integral(lambda s: self._v**s * self._alive(lives, s), first, last)

    def _insurance(self, lives, last=inf):
        def paid(s):
            alive = self._alive(lives, s)
            return alive and self._v**s * alive * sum(
                self._world.force(e, age + s) for e, age in lives
            )

        times = (
            max(cut, 0)
            for life, age in lives
            for cut in life.cuts(age)
            if life.is_sudden(age + max(cut, 0) + 1e-9)
        )
        sudden = min(times, default=inf)
        at_once = self._v**sudden * self._alive(lives, sudden) if sudden < last else 0
        return self._world._integral(paid, 0, last) + at_once

    def _dated(self, lives, years, t, on_death=False):
        if t % 1 or (years < inf and years % 1) or years < 0:
            raise NoValue
        found = 0.0
        for count in range(int(min(years, 400) * t)):
            if (term := self._v ** (count / t) * (alive := self._alive(lives, count / t))) < 1e-14:
                return found
            dies = 1 - self._alive(lives, (count + 1) / t) / alive if on_death else 0
            found += term * (self._v ** (1 / t) * dies if on_death else 1 / t)
        if years == inf:
            raise NoValue
        return found
