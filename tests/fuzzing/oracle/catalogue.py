"""The catalogue's values as sums over the years to come, written from the model's axioms.

Each takes the evaluation `on` which it reads its table, then its arguments in their usual order.
"""

from fractions import Fraction
from functools import partial
from inspect import signature
from itertools import count

from fuzzing.oracle.arithmetic import ONE, ZERO, Undefined, log, power, sign, whole

VALUES = {}
PARAMETERS = {}


def value(function, name=None):
    name = name or function.__name__
    VALUES[name] = function
    PARAMETERS[name] = tuple(signature(function).parameters)[1:]
    return function


def for_each(groups, pattern):
    """One value for each group, whose mortality comes first among the arguments."""

    def register(function):
        for group in groups:
            value(partial(function, f"q{group}"), pattern.format(group))
        return function

    return register


def present_value(on, i, stays, pays, years=None, final=None):
    """The expected discounted payments. The parts are functions of the years gone by."""
    total, weight, discount = ZERO, ONE, v(on, i)
    for year in count() if years is None else range(whole(years)):
        on.spend(weight)
        if pays:
            total += weight * pays(year)
        weight = weight * discount * stays(year)
        if weight == 0:
            return total
    return total + weight * final(max(whole(years), 0)) if final else total


def _by_age(on, x, i, stays, pays, years=None, final=None):
    def aged(part):
        return part and (lambda year: part(x + year))

    return present_value(on, i, aged(stays), aged(pays), years, aged(final))


def _lives(on, column):
    return lambda age: 1 - on.entry(column, age)


def _surviving(on, stays, first, end):
    alive = ONE
    for age in range(whole(first), whole(end)):
        on.spend(alive)
        alive *= stays(age)
        if not alive:
            break
    return alive


@value
def v(on, i):
    if sign(1 + i) <= 0:
        raise Undefined("a rate of -100% or less")
    return 1 / (1 + i)


value(lambda on, i: i * v(on, i), "d")
value(lambda on, i: log(1 + i), "delta")
value(lambda on, n, i: present_value(on, i, lambda _: ONE, lambda _: ONE, n), "a_certain")


@value
def instalments(on, p, t, i):
    """Each instalment at its own date, with simple interest and uniform exits."""
    if whole(t) < 1:
        raise Undefined("no payments a year")
    on.spend(i, times=whole(t))
    dates = (Fraction(number, whole(t)) for number in range(whole(t)))
    return sum((1 - date * (1 - p)) / (1 + date * i) for date in dates) / t


value(lambda on, t, i: 1 - instalments(on, ZERO, t, i), "k")


def _annuity(on, stays, x, t, i, years=None, amount=lambda age: 1):
    def pays(age):
        return amount(age) * (ONE if t == 1 else on.value("instalments", stays(age), t, i))

    return _by_age(on, x, i, stays, pays, years)


@for_each("griwy", "a_{}")
def _lifelong(column, on, x, t, i):
    return _annuity(on, _lives(on, column), x, t, i)


@for_each("griw", "a_{}_temp")
def _temporary(column, on, x, n, t, i):
    return _annuity(on, _lives(on, column), x, t, i, n)


@for_each("griw", "a_{}_deferred")
def _deferred(column, on, x, n, t, i):
    return _annuity(on, _lives(on, column), x, t, i, amount=lambda age: int(age >= x + n))


@for_each("griw", "Ia_{}")
def _increasing(column, on, x, t, i):
    return _annuity(on, _lives(on, column), x, t, i, amount=lambda age: age - x + 1)


@for_each("griw", "a_{}_growing")
def _growing(column, on, x, t, j, i):
    return _annuity(on, _lives(on, column), x, t, i, amount=lambda age: power(1 + j, age - x))


@for_each("griw", "a_{}_arrears")
def _in_arrears(column, on, x, t, i):
    """The same dates as in advance, but for the first."""
    return _lifelong(column, on, x, t, i) - ONE / t


value(lambda on, y, t, i: _lifelong("qy", on, y, t, i), "a_y")


@value
def a_xy(on, x, y, t, i):
    def both_live(age):
        return (1 - on.entry("qg", age)) * (1 - on.entry("qy", y + age - x))

    return _annuity(on, both_live, x, t, i)


@value
def a_last_xy(on, x, y, t, i):
    return on.value("a_g", x, t, i) + on.value("a_y", y, t, i) - a_xy(on, x, y, t, i)


def _on_death(on, column, x, i, amount=lambda age: 1, years=None):
    def pays(age):
        dies = on.entry(column, age)
        return dies and v(on, i) * dies * amount(age)

    return _by_age(on, x, i, _lives(on, column), pays, years)


value(lambda on, x, n: _surviving(on, _lives(on, "qg"), x, x + n), "npx")
value(lambda on, x, i: _on_death(on, "qg", x, i), "A")
value(lambda on, x, n, i: _on_death(on, "qg", x, i, years=n), "A_term")
value(lambda on, x, i: _on_death(on, "qg", x, i, lambda age: age - x + 1), "IA")
value(lambda on, x, n, i: power(v(on, i), max(n, 0)) * on.value("npx", x, n), "E")
value(lambda on, x, n, i: on.value("A_term", x, n, i) + on.value("E", x, n, i), "A_endowment")

value(lambda on, q: (1 - q) * power(1 - q / 2, -1), "p_half")
value(lambda on, q: 1 - on.value("p_half", q), "q_half")
value(lambda on, x: 1 - on.entry("ix", x) - on.entry("qaa", x), "pa")
value(lambda on, x: on.entry("ix", x) * on.value("p_half", on.entry("qi", x)), "pai")
value(lambda on, x: on.entry("ix", x) - on.value("pai", x), "qai")
value(lambda on, x: on.entry("qaa", x) + on.value("qai", x), "qa")


def _while_active(on, x, z, i, at_year_end=None, final=None):
    pays = at_year_end and (lambda age: v(on, i) * at_year_end(age))
    return _by_age(on, x, i, partial(on.value, "pa"), pays, z - x, final)


def _starting(on, group, age, i):
    """The year-end value of a pension that starts in mid-year. It does not depend on t."""
    survives = on.value("p_half", on.entry(f"q{group}", age))
    return survives and survives * on.value(f"a_{group}", age + 1, 1, i)


value(lambda on, x, t, i: _starting(on, "i", x, i), "I")
value(lambda on, y, t, i: _starting(on, "w", y, i), "W")
value(lambda on, x, t, i: on.entry("hx", x) * _starting(on, "w", on.entry("yx", x), i), "H")
value(lambda on, x, t, i, z: _annuity(on, partial(on.value, "pa"), x, t, i, z - x), "a_a")


@for_each("gri", "a_{}w")
def _widow(column, on, x, t, i):
    return _on_death(on, column, x, i, lambda age: on.value("H", age, t, i))


@value
def J(on, x, t, i):
    survives = on.value("p_half", on.entry("qi", x))
    return survives * on.value("a_iw", x + 1, t, i) + (1 - survives) * on.value("H", x, t, i)


def _on_leaving(column, benefit, on, x, t, i, z):
    def expected(age):
        leaves = on.entry(column, age)
        return leaves and leaves * on.value(benefit, age, t, i)

    return _while_active(on, x, z, i, expected)


def _on_retiring(benefit, on, x, t, i, z):
    return _while_active(on, x, z, i, final=lambda age: on.value(benefit, age, t, i))


def _together(names, on, x, t, i, z):
    return sum(on.value(name, x, t, i, z) for name in names)


value(partial(_on_leaving, "ix", "I"), "a_ai")
value(partial(_on_leaving, "ix", "J"), "a_aiw")
value(partial(_on_leaving, "qaa", "H"), "a_aaw_pre")
value(partial(_on_retiring, "a_r"), "a_aA")
value(partial(_on_retiring, "a_rw"), "a_aAw")
value(partial(_together, ("a_ai", "a_aA")), "a_aiA")
value(partial(_together, ("a_aaw_pre", "a_aAw")), "a_aaw")
value(partial(_together, ("a_aaw", "a_aiw")), "a_aw")


def _summed_from(name, on, x, i, x0):
    ages = range(whole(x), whole(max(x, x0, on.table.last_age)) + 1)
    return sum(on.value(name, age, i, x0) for age in ages)


value(lambda on, x, x0: _surviving(on, _lives(on, "qg"), x0, x), "lg")
value(lambda on, x, x0: _surviving(on, partial(on.value, "pa"), x0, x), "la")
value(lambda on, x, i, x0: power(v(on, i), x) * on.value("lg", x, x0), "D")
value(lambda on, x, i, x0: power(v(on, i), x) * on.value("la", x, x0), "D_a")
value(lambda on, x, i, x0: v(on, i) * on.value("D", x, i, x0) * on.entry("qg", x), "C")
value(partial(_summed_from, "D"), "N")
value(partial(_summed_from, "N"), "S")
value(partial(_summed_from, "C"), "M")
