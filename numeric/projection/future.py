"""One simulated future of a fund.

A spell is the time that a person spends in one state, and a step is the chain's transfer that ends
it. Within a spell an amount just grows by its state's trend. So amounts are held in the money of
year 0, where they stay the same, and only the start and the end of each spell are booked.
"""

import numpy as np

from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.projection.chain import CLAIMS, SALARY, growth_at
from zinsfuss.numeric.projection.classes import STATES, Kind
from zinsfuss.numeric.projection.funds import Fund
from zinsfuss.numeric.projection.sampling import Places
from zinsfuss.numeric.projection.spells import Spells

# Who holds each amount.
_HOLDERS = {
    "salaries": ("employees",),
    "pensions": ("pensioners", "widows", "vested_pensioners", "vested_widows"),
    "reserves": STATES[:-1],
}


class Future:
    """Simulates a fund, one run at a time. It keeps only numbers, so it can go to a worker."""

    def __init__(self, fund: Fund, horizon: int) -> None:
        chain, entrants, years = fund.chain, fund.entrants, np.arange(horizon + 1)
        self._years, self._is_open = horizon + 1, bool(entrants)
        self._target = chain.target
        self._book_shape = (chain.claim_sums, self._years, len(chain.classes))
        self._spells = Spells(
            chain, fund.places.tolist(), [each.shares for each in entrants], horizon
        )
        self._places, self._stock = fund.places.repeat(fund.sizes), fund.stock
        self._sums = np.ascontiguousarray(fund.sums.repeat(fund.sizes, axis=1))
        self._entrant = entrants[0].sums(chain) if entrants else np.zeros(chain.shape[0])
        self._entered = self._spells.entered[chain.source]
        self._ends_service = chain.kinds[chain.source] == Kind.EMPLOYEE
        self._salary_growth = growth_at(float(chain.plan.salary_trend), years)

        states = np.array([STATES.index(each.state) for each in chain.classes])
        self._counts = np.bincount(states[self._places], minlength=len(STATES))
        # A move from one state to another in some year is a cell of states × states × years.
        self._move = (states[chain.source] * len(STATES) + states[chain.target]) * self._years
        by_state = {"employees": chain.plan.benefit_trend, "vested": 0}
        trends = np.array([by_state.get(each, chain.plan.pension_trend) for each in STATES], float)
        growth = growth_at(trends)
        # By cell: the factor from the old state's money of year 0 to the new state's.
        self._rebased = (np.divide.outer(growth, growth)[..., None] ** years).ravel()
        self._factors = np.ascontiguousarray(chain.factors[CLAIMS] / growth[states[chain.source]])
        grown = growth_at(trends[states], years[:, None])
        self._weights = {
            name: fund.weights[name][CLAIMS, None] * grown
            for name in ("pensions", "reserves")
            if name in fund.weights
        }
        self.measures = ("entrants", *STATES, "salaries", *self._weights)

    def run(self, seed: int, number: int) -> Doubles:
        """Measures × years. Each run has its own stream, so it is the same wherever it is made."""
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
        moving, steps, years = self._spells.ends(self._places, 0 * self._places, random)
        vacancies = years.compress(self._ends_service.take(steps) & self._is_open)
        entries, their_steps, their_years = self._spells.careers(vacancies, random)
        gone = np.flatnonzero(their_years < self._years)
        entrants, their_years = self._by_year(entries), their_years.take(gone)
        salaries = self._entrant[SALARY] * (entrants - self._by_year(their_years))
        salaries -= self._by_year(years, self._sums[SALARY].take(moving))
        salaries[0] = self._stock[SALARY].sum()

        changes = np.zeros(self._book_shape)
        changes[:, 0] = self._stock[CLAIMS]
        self._book(changes, entries, self._entered.take(their_steps), self._entrant[CLAIMS])
        theirs = self._entrant[CLAIMS, None].repeat(len(gone), axis=1)
        moves = self._follow(
            np.concatenate([steps, their_steps.take(gone)]),
            np.concatenate([years, their_years]),
            np.concatenate([self._sums[CLAIMS].take(moving, 1), theirs], axis=1),
            changes,
            random,
        )
        counts = moves.sum(axis=0) - moves.sum(axis=1)
        counts[STATES.index("employees")] += entrants
        counts[:, 0] = self._counts
        amounts = {"salaries": salaries.cumsum() * self._salary_growth, **self._claims(changes)}
        return self._table(entrants, counts.cumsum(axis=1), amounts)

    def _follow(
        self,
        steps: Places,
        years: Places,
        claims: Doubles,
        changes: Doubles,
        random: np.random.Generator,
    ) -> Doubles:
        """Book these steps and all that follow. Gives the moves, as states × states × years."""
        moves = np.zeros(len(self._rebased))
        while len(steps):
            cells, places = self._move.take(steps) + years, self._target.take(steps)
            moves += np.bincount(cells, minlength=len(moves))
            self._book(changes, years, self._spells.vacated.take(steps), -claims)
            claims = claims * self._factors.take(steps, 1) * self._rebased.take(cells)
            self._book(changes, years, places, claims)
            moving, steps, years = self._spells.ends(places, years, random)
            claims = claims.take(moving, 1)
        return moves.reshape(len(STATES), len(STATES), -1)

    def _book(self, changes: Doubles, years: Places, places: Places, claims: Doubles) -> None:
        """Add each person's claims to `changes`, at that person's year and class."""
        cells = years * changes.shape[2] + places
        for table, amounts in zip(changes, claims, strict=True):
            np.add.at(table.reshape(-1), cells, amounts)

    def _claims(self, changes: Doubles) -> dict[str, Doubles]:
        """The measures by year. Until it is booked out, a claim moves up one class a year."""
        for year in range(1, self._years):
            changes[:, year, 1:] += changes[:, year - 1, :-1]
        return {name: np.einsum("syc,syc->y", changes, w) for name, w in self._weights.items()}

    def _by_year(self, years: Places, amounts: Doubles | None = None) -> Doubles:
        return np.bincount(years, amounts, self._years).astype(float)

    def _table(self, entrants: Doubles, counts: Doubles, amounts: dict[str, Doubles]) -> Doubles:
        """Measures × years. An amount that nobody holds is set to 0, to drop rounding errors."""
        holders = (counts[[*map(STATES.index, _HOLDERS[name])]].any(axis=0) for name in amounts)
        held = (
            np.where(some, each, 0) for some, each in zip(holders, amounts.values(), strict=True)
        )
        return np.array([entrants, *counts, *held])
