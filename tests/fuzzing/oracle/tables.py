"""Tables whose entries are drawn when they are first read."""

from fractions import Fraction

from fuzzing.oracle.arithmetic import ONE, Undefined, is_whole, whole

MORTALITY = ("qg", "qr", "qi", "qw", "qy")
COLUMNS = (*MORTALITY, "ix", "qaa", "hx", "yx")
_RIVAL = {"ix": "qaa", "qaa": "ix"}


def _shares(text):
    return tuple(map(Fraction, text.split()))


GENERIC = tuple(Fraction(count, 13) for count in range(1, 13))
EDGES = _shares("0 0 1 1/2 1/3")
EXTREME = _shares("0 1/1000 999/1000 1/2")
NOBODY = _shares("0")
FEW = _shares("0 0 0 0 0 0 0 1/50")


class Table:
    """Mortality is 1 from the last age on. Cut off anywhere after that, it is a valid table."""

    def __init__(self, random, shares, last_age, entries=()):
        self.last_age = last_age
        self.entries = dict(entries)
        self._random, self._shares = random, shares

    def entry(self, column, age):
        key = column, whole(age)
        if key not in self.entries:
            self.entries[key] = self._drawn(*key)
        return self.entries[key]

    def _drawn(self, column, age):
        if age < 0:
            raise Undefined("a negative age")
        if column == "yx":
            return Fraction(max(self.last_age - self._random.choice([0, 1, 2, 5]), 0))
        if column in MORTALITY and age >= self.last_age:
            return ONE
        return self._room(column, age) * self._random.choice(self._shares)

    def _room(self, column, age):
        return 1 - self.entries.get((_RIVAL.get(column), age), 0)

    def admits(self, column, age, value):
        if age < 0 or not isinstance(value, Fraction):
            return False
        if column == "yx":
            return is_whole(value) and value >= 0
        if column in MORTALITY and age >= self.last_age:
            return value == 1
        return 0 <= value <= self._room(column, age)
