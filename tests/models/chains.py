"""Markov chains in plain fractions, which share nothing with the product."""

from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from hypothesis import strategies as st

import zinsfuss as zf
from zinsfuss.formulas import n, x

FIRST_AGE = 40


@dataclass
class Chain:
    """Each move's chance by year from FIRST_AGE on, and what a cover pays."""

    moves: dict
    pays: dict
    final: dict
    years: int

    @property
    def states(self):
        return list(dict.fromkeys(state for move in self.moves for state in move))

    def columns(self):
        return {move: zf.column(f"{move[0]}_to_{move[1]}") for move in self.moves}

    def model(self):
        return zf.model("chain", {move: column(x) for move, column in self.columns().items()})

    def cover(self):
        return self.model().present_value("cover", pays=self.pays, final=self.final, until=x + n)

    def basis(self):
        def by_age(chances):
            return {
                FIRST_AGE + at: Decimal(c.numerator) / c.denominator for at, c in enumerate(chances)
            }

        columns = {column.id: by_age(self.moves[move]) for move, column in self.columns().items()}
        return zf.load_basis("sult").with_columns(**columns)

    def a_year_on(self, chances, year):
        after = dict(chances)
        for (source, target), by_year in self.moves.items():
            after[source] -= chances[source] * by_year[year]
            after[target] += chances[source] * by_year[year]
        return after

    def chances(self, start, years):
        found = {state: Fraction(state == start) for state in self.states}
        for year in range(years):
            found = self.a_year_on(found, year)
        return found

    def payments(self, start):
        """The expected amount at each time."""
        due = [Fraction(0)] * (self.years + 1)
        for year in range(self.years):
            now = self.chances(start, year)
            for key, amount in self.pays.items():
                if key in now:
                    due[year] += now[key] * amount
                else:
                    due[year + 1] += now[key[0]] * self.moves[key][year] * amount
        last = self.chances(start, self.years)
        due[-1] += sum(last[state] * amount for state, amount in self.final.items())
        return due

    def costs(self, start, rate):
        """The chance of each present value, from every path."""
        paths = [(start, Fraction(0), Fraction(1))]
        for year in range(self.years):
            paths = [
                (to, cost + due / (1 + rate) ** year, chance * share)
                for state, cost, chance in paths
                for to, share in self.a_year_on(self.chances(state, 0), year).items()
                for due in [self.pays.get(state, 0) + self.pays.get((state, to), 0) / (1 + rate)]
                if share
            ]
        found = Counter()
        for state, cost, chance in paths:
            found[cost + self.final.get(state, 0) / (1 + rate) ** self.years] += chance
        return found

    def value(self, start, rate, order=0):
        """Or its derivative in the rate."""
        total = Fraction(0)
        for time, amount in enumerate(self.payments(start)):
            for taken in range(order):
                amount *= -(time + taken)
            total += amount / (1 + rate) ** (time + order)
        return total


@st.composite
def chains(draw, most_states=5, most_years=6):
    """Any moves among up to five states, with chances of 0 and states that are left for certain."""
    names = "abcde"[: draw(st.integers(2, most_states))]
    pairs = [(source, target) for source in names for target in names if source != target]
    moves = draw(st.lists(st.sampled_from(pairs), min_size=1, max_size=9, unique=True))
    years = draw(st.integers(1, most_years))
    left = {(state, year): 100 for state in names for year in range(years)}
    chances = {move: [] for move in moves}
    for move in moves:
        for year in range(years):
            most = left[move[0], year]
            share = draw(st.one_of(st.sampled_from([0, most]), st.integers(0, most)))
            left[move[0], year] -= share
            chances[move].append(Fraction(share, 100))
    states = list(dict.fromkeys(state for move in moves for state in move))
    amounts = st.integers(1, 20)
    pays = draw(st.dictionaries(st.sampled_from(states + moves), amounts, min_size=1, max_size=3))
    return Chain(chances, pays, draw(st.dictionaries(st.sampled_from(states), amounts)), years)
