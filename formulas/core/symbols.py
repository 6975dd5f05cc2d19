"""The variables of the model, with the values that each may take."""

from dataclasses import dataclass
from fractions import Fraction

from sympy import Basic, Dummy, Symbol

x = Symbol("x", integer=True)
y = Symbol("y", integer=True)
z = Symbol("z", integer=True)
x0 = Symbol("x0", integer=True)
e = Symbol("e", integer=True)
x_e = Symbol("x_e", integer=True)
n = Symbol("n", integer=True)
t = Symbol("t", integer=True, positive=True)
# Without assumptions, so that a user's own Symbol("i") is this one.
i = Symbol("i")
j = Symbol("j", real=True)
s = Symbol("s", real=True)
p = Symbol("p", real=True)
q = Symbol("q", real=True)

AGES = (x, y)
FIXED_AGES = (z, x_e, e, x0)
MOST_YEARS = 20_000


class Life(Symbol):
    """The age of a life of the user's. Like x and y, it rises by one each year."""


def is_life(symbol: object) -> bool:
    return isinstance(symbol, Life) or symbol in AGES


def is_in_years(symbol: object) -> bool:
    """Whether it is an age or a term. SymPy takes these for whole, but they may be fractions."""
    return is_life(symbol) or symbol in (*FIXED_AGES, n)


def is_whole(number: Basic) -> bool:
    """A user's plain `Symbol("k")` counts as whole, since it may well be a summation index."""
    if number.is_integer:
        return True
    plain = {
        each: Dummy(integer=True) for each in number.free_symbols - {i} if each.is_real is None
    }
    return bool(number.xreplace(plain).is_integer)


def lives_in(expression: Basic) -> tuple[Symbol, ...]:
    return in_argument_order({*filter(is_life, expression.free_symbols)})


@dataclass(frozen=True)
class Variable:
    """A variable's name in words, and its range."""

    name: str
    least: int
    most: int | None = None
    is_rate: bool = False
    """A rate stays strictly above its least value."""

    @property
    def range(self) -> str:
        if self.most is not None:
            return f"it lies between {self.least} and {self.most}"
        return f"it is {'above' if self.is_rate else 'at least'} {self.least}"

    @property
    def bounds(self) -> list[tuple[str, int]]:
        """The range as comparisons, the lower first.

        >>> VARIABLES[i].bounds, VARIABLES[q].bounds
        ([('>', -1)], [('>=', 0), ('<=', 1)])
        """
        lower = ">" if self.is_rate else ">=", self.least
        return [lower] if self.most is None else [lower, ("<=", self.most)]

    def admits(self, value: Fraction) -> bool:
        above = value > self.least if self.is_rate else value >= self.least
        return above and (self.most is None or value <= self.most)


# In the order of a formula's positional arguments.
VARIABLES = {
    x: Variable("age", 0),
    y: Variable("spouse_age", 0),
    p: Variable("survival_probability", 0, 1),
    q: Variable("death_probability", 0, 1),
    n: Variable("term", 0),
    t: Variable("payments", 1),
    j: Variable("growth", -1, is_rate=True),
    s: Variable("growth_before", -1, is_rate=True),
    i: Variable("rate", -1, is_rate=True),
    z: Variable("retirement_age", 0),
    x_e: Variable("entry_age", 0),
    e: Variable("benefit_start_age", 0),
    x0: Variable("first_age", 0),
}


# Outside these bounds a formula has no value at all, since it would divide by 1 + i or by t.
NEEDED_BOUNDS = {
    symbol.name: own.bounds[0] for symbol, own in VARIABLES.items() if own.is_rate or symbol == t
}


def in_argument_order(symbols: set[Symbol]) -> tuple[Symbol, ...]:
    """Sort symbols as a formula takes them: lives first, then ours, then a user's own by name."""
    own = sorted(symbols - VARIABLES.keys(), key=str)
    ordered = (*(symbol for symbol in VARIABLES if symbol in symbols), *own)
    return tuple(sorted(ordered, key=lambda symbol: not is_life(symbol)))
