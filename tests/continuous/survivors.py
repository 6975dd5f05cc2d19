"""The survivors at exact ages as the textbook has them, and values as plain sums and integrals."""

from fractions import Fraction
from itertools import pairwise
from math import ceil, floor

from mpmath import MPContext

mp = MPContext()
mp.dps = 22

RULES = {
    "uniform": lambda q, f: 1 - f * q,
    "constant-force": lambda q, f: (1 - q) ** f,
    "balducci": lambda q, f: (1 - q) / (1 - (1 - f) * q) if f else 1,
}


def number(value):
    exact = Fraction(str(value))
    return mp.mpf(exact.numerator) / exact.denominator


class Life:
    """Someone of an exact age, on death rates by age."""

    def __init__(self, rates, rule, age):
        self.rates = {age: number(rate) for age, rate in rates.items()}
        self.rule, self.age = RULES[rule], number(age)
        self.birthdays = [each + 1 - self.age for each in rates if each + 1 > self.age]

    def _survivors(self, age):
        whole = floor(age + mp.eps * 1000)
        before = mp.fprod(1 - rate for each, rate in self.rates.items() if each < whole)
        return before and before * self.rule(self.rates[whole], max(age - whole, 0))

    def survives(self, years):
        return self._survivors(self.age + years) / self._survivors(self.age)


def all_survive(lives, years):
    return mp.fprod(life.survives(years) for life in lives)


def annuity(lives, rate, term=None):
    """1 a year, continuously, while all live."""
    end = min(life.birthdays[-1] for life in lives) if term is None else number(term)
    times = sorted({0, end, *(e for life in lives for e in life.birthdays if e < end)})
    discount = 1 / (1 + number(rate))
    pieces = pairwise(times)
    return mp.fsum(mp.quad(lambda s: discount**s * all_survive(lives, s), ends) for ends in pieces)


def insurance(lives, rate, term=None):
    """1 at the first death. What is not paid out as interest or at the end is paid then."""
    growth = 1 + number(rate)
    left = 0 if term is None else all_survive(lives, number(term)) / growth ** number(term)
    return 1 - mp.log(growth) * annuity(lives, rate, term) - left


def instalments(lives, rate, payments, term=None, is_simple=False):
    """1/t in advance, on each date before the end."""
    years = Fraction(str(term)) if term is not None else ceil(max(lives[0].birthdays))
    total, rate = 0, number(rate)
    for count in range(ceil(years * payments)):
        year, part = divmod(count, payments)
        part = mp.mpf(part) / payments
        within = 1 + part * rate if is_simple else (1 + rate) ** part
        total += all_survive(lives, year + part) / (1 + rate) ** year / within
    return total / payments
