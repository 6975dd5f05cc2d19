"""Small tables, and the chances and expected payments that their histories give."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from math import ceil, floor
from random import Random

from zinsfuss.verify.histories.lives import FOREVER, History, HistoryTree, Person, SmallTable, Spell

FIRST_AGE, LAST_AGE = 60, 64

# What a spell pays, as pairs of a date and an amount.
Benefit = Callable[[Spell], Iterator[tuple[Fraction, Fraction | int]]]
Amount = Callable[["Case", Fraction, Spell], Fraction | int]


def level(case: "Case", date: Fraction, spell: Spell) -> int:
    return 1


@dataclass(frozen=True)
class Case:
    """A table, by its seed, and a value for each variable."""

    seed: int
    x: int
    y: int
    z: int | None
    t: int
    n: int
    i: Fraction
    j: Fraction = Fraction(1, 7)
    s: Fraction = Fraction(1, 3)
    x0: int = FIRST_AGE
    is_couple: bool = field(default=False, kw_only=True)
    """Whether the spouse is known, and aged y."""
    has_recovery: bool = field(default=False, kw_only=True)

    @property
    def table(self) -> SmallTable:
        return small_table(self.seed)

    def histories(self, start: str) -> list[History]:
        return _histories(self._rules, self._life(start))

    @property
    def _rules(self) -> "_Rules":
        return self.seed, self.t, self.z, self.has_recovery

    def _life(self, start: str) -> Person:
        return Person(start, self.x, self.y if self.is_couple else None)

    def discount(self, date: Fraction | int) -> Fraction:
        """Interest is compound over whole years, and simple within one."""
        return _discount(self.i.as_integer_ratio(), date.as_integer_ratio())

    def chance(self, path: str, time: Fraction | int = 1, having_been: str = "") -> Fraction:
        """That the path matches at a time, and `having_been` a year before. Nobody retires."""
        histories = replace(self, z=None).histories(path[0])
        if having_been:
            histories = [each for each in histories if _matches(each[1], having_been, time - 1)]
        return _chance(histories, path, time)

    def pension(self, path: str, amount: Amount = level) -> Benefit:
        """A yearly amount, in instalments on the due dates at which the path matches."""

        def payments(spell: Spell) -> Iterator[tuple[Fraction, Fraction]]:
            if re.fullmatch(path, spell.path):
                for number in range(ceil(spell.start * self.t), ceil(spell.end * self.t)):
                    date = Fraction(number, self.t)
                    yield date, Fraction(amount(self, date, spell), self.t)

        return payments

    def mean(self, start: str, benefit: Benefit, first_year: str = "") -> Fraction:
        """The expected value of a benefit, given a pattern for the path after one year."""
        spells = _spells(self._rules, self._life(start), first_year)
        worth = (chance * each for spell, chance in spells if (each := self._worth(benefit, spell)))
        return sum(worth, Fraction(0))

    def variance(self, start: str, benefit: Benefit) -> Fraction:
        mean = self.mean(start, benefit)
        deviations = (
            chance * (sum(self._worth(benefit, spell) for spell in history) - mean) ** 2
            for chance, history in self.histories(start)
        )
        return sum(deviations, Fraction(0))

    def _worth(self, benefit: Benefit, spell: Spell) -> Fraction:
        return sum((amount * self.discount(date) for date, amount in benefit(spell)), Fraction(0))


@cache
def _discount(rate_as_ratio: tuple[int, int], date_as_ratio: tuple[int, int]) -> Fraction:
    """Whole numbers are much quicker to look up than fractions."""
    rate, date = Fraction(*rate_as_ratio), Fraction(*date_as_ratio)
    years = floor(date)
    return 1 / ((1 + rate) ** years * (1 + (date - years) * rate))


def on_death(amount: Callable[[int], Fraction | int] = lambda year: 1) -> Benefit:
    """A sum at the end of the year of the member's death; years count from 1."""

    def payments(spell: Spell) -> Iterator[tuple[Fraction, Fraction | int]]:
        if "d" not in spell.path and spell.end < FOREVER:
            yield Fraction(ceil(spell.end)), amount(ceil(spell.end))

    return payments


def _matches(history: tuple[Spell, ...], path: str, time: Fraction | int) -> bool:
    return bool(re.fullmatch(path, next(spell.path for spell in history if time < spell.end)))


def _chance(histories: list[History], path: str, time: Fraction | int) -> Fraction:
    return sum((chance for chance, each in histories if _matches(each, path, time)), Fraction(0))


# The seed of a table, and the other fields of its `HistoryTree`.
_Rules = tuple[int, int, int | None, bool]


@cache
def _histories(rules: _Rules, life: Person) -> list[History]:
    return list(HistoryTree(small_table(rules[0]), *rules[1:]).histories(life))


@cache
def _spells(rules: _Rules, life: Person, first_year: str) -> list[tuple[Spell, Fraction]]:
    """The chance of each spell, given a pattern for the path after one year."""
    spells: dict[Spell, Fraction] = defaultdict(Fraction)
    total = Fraction(0)
    for chance, history in _histories(rules, life):
        if not first_year or _matches(history, first_year, 1):
            total += chance
            for spell in history:
                spells[spell] += chance
    share = 1 / total
    return [(spell, chance * share) for spell, chance in spells.items()]


@cache
def small_table(seed: int) -> SmallTable:
    """Random rates, all different. Its qg is that of a population that starts active.

    With an odd seed, widowhood leaves the spouse's mortality unchanged.
    """
    random = Random(seed)
    table: dict[tuple[str, int], Fraction] = {}
    for age in range(FIRST_AGE, LAST_AGE + 1):
        names = ("qaa", "ix", "sx", "qi", "qr", "qw", "qy", "hx")
        shares = random.sample(range(1, 23), len(names))
        row = {name: Fraction(share, 47) for name, share in zip(names, shares, strict=True)}
        row["yx"] = Fraction(random.randint(FIRST_AGE + 1, LAST_AGE - 1))
        if age == LAST_AGE:
            row |= dict.fromkeys(("qi", "qr", "qw", "qy"), Fraction(1)) | {"qaa": 1 - row["ix"]}
        if seed % 2:
            row["qw"] = row["qy"]
        table |= {(name, age): rate for name, rate in row.items()}
    for name in ("qw", "qy"):
        table |= {(name, age): Fraction(1) for age in range(LAST_AGE, 2 * LAST_AGE)}
    for age in range(FIRST_AGE, LAST_AGE + 1):
        table["rx", age] = Fraction(random.randint(1, 22) * (age < LAST_AGE), 47)
    population = list(HistoryTree(table).histories(Person("a", FIRST_AGE)))
    for year in range(LAST_AGE - FIRST_AGE + 1):
        now, then = (_chance(population, "ai?", time) for time in (year, year + 1))
        table["qg", FIRST_AGE + year] = 1 - then / now
    return table
