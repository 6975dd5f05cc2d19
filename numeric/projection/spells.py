"""One simulated future of a fund.

A person draws one number for a whole spell, which tells how long it lasts and how it ends. The
spells' starts and ends are then added up by year and class.
"""

from collections.abc import Iterator

import numpy as np

from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.projection.chain import COUNT, Chain
from zinsfuss.numeric.projection.funds import Fund
from zinsfuss.numeric.projection.sampling import Places, Sampler
from zinsfuss.numeric.projection.transitions import STATES, Kind

SIMULATED = (*STATES, "salaries", "pensions", "reserves")

# Places in the table of years × classes, and the amounts that arrive there.
Events = list[tuple[Places, Doubles]]


class Spells:
    """Every way in which a spell can end within so many years."""

    def __init__(self, chain: Chain, starts: set[int], years: int) -> None:
        sums, classes = chain.shape
        stays, exits = chain.stays[:-1].nonzero()[0], np.flatnonzero(~chain.stays)
        staying = np.zeros(classes)
        staying[chain.source[stays]] = chain.chance[stays]
        self.carried = np.zeros((sums, classes))
        """What staying does to each sum. The stay leads to the next class in order."""
        self.carried[:, chain.source[stays]] = chain.factors[:, stays]
        starts = starts | set(chain.target[exits].tolist())
        chances = [np.zeros(0)] * classes
        sources, parts = chain.source[exits], []
        for start in sorted(starts - {classes - 1}):
            reached = np.cumprod([1, *staying[start : start + years]])
            span = np.count_nonzero(reached[:-1])
            steps = exits[sources.searchsorted(start) : sources.searchsorted(start + int(span))]
            waited = chain.source[steps] - start
            grown = np.insert(self.carried[1:, start : start + span], 0, 1, axis=1).cumprod(axis=1)
            # The last outcome is to outlast the years.
            chances[start] = np.append(reached[waited] * chain.chance[steps], reached[-1])
            parts.append((np.append(steps, 0), np.append(waited, years), grown[:, [*waited, 0]]))
        step, waited, grown = (np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
        last = chain.source[step]
        self.sampler = Sampler(chances)
        self.length, self.target = waited + 1, chain.target[step]
        # Where the person would have been had he stayed, or else a place that is never read.
        self.vacated = np.where(self.carried[COUNT, last] > 0, last + 1, classes)
        self.taken = -grown * self.carried[1:, last]
        self.brought = grown * chain.factors[1:, step]


class Future:
    """Simulates a fund, one run at a time."""

    def __init__(self, fund: Fund, years: int) -> None:
        chain, entrants = fund.chain, fund.entrants
        self._years, self._classes = years, len(chain.classes)
        self._employed = int((chain.kinds == Kind.EMPLOYEE).sum()) if entrants else 0
        self._places = fund.places.repeat(fund.sizes)
        self._amounts = fund.sums[1:].repeat(fund.sizes, axis=1)
        self._stock = fund.stock
        shares = dict(entrants.shares) if entrants else {}
        self._entry_places = np.array([chain.place[each] for each in shares], dtype=np.intp)
        self._entry = Sampler([np.array([*shares.values()])])
        grown = chain.growth[:, None] ** np.arange(years + 1)
        self._entry_amounts = (grown * (entrants.sums(chain)[:, None] if entrants else 0))[1:]
        self._spells = Spells(chain, {*fund.places.tolist(), *self._entry_places.tolist()}, years)
        self._weights = {name: fund.weights[name] for name in SIMULATED if name in fund.weights}
        self._terms = [
            (measure, kind, slice(used[0], used[-1] + 1), weight[used[0] : used[-1] + 1])
            for measure, weights in enumerate(self._weights.values(), 1)
            for kind, weight in enumerate(weights)
            if len(used := np.flatnonzero(weight))
        ]

    @property
    def measures(self) -> tuple[str, ...]:
        return ("entrants", *self._weights)

    def run(self, seed: int, number: int) -> Doubles:
        """Measures × years. Each run has its own stream, so it is the same wherever it is made."""
        random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(number,)))
        found = np.zeros((len(self.measures), self._years + 1))
        arrivals, departures = [], []
        for arrived, departed, entry_years in self._rounds(random):
            arrivals.append(arrived)
            departures.append(departed)
            found[0] += np.bincount(entry_years, minlength=self._years + 1)
        stocks = self._stocks(arrivals, departures)
        for measure, kind, classes, weight in self._terms:
            found[measure] += np.einsum("yc,c->y", stocks[kind, :, classes], weight)
        return found

    def _rounds(
        self, random: np.random.Generator
    ) -> Iterator[tuple[tuple[Places, Doubles], tuple[Places, Doubles], Places]]:
        """In each round every person ends one spell, and each employee among them is replaced."""
        spells, width = self._spells, self._classes + 1
        places, amounts = self._places, self._amounts
        years = np.zeros(len(places), dtype=np.intp)
        while len(places):
            ends = spells.sampler.draw(places, random)
            years = years + spells.length.take(ends)
            within = np.flatnonzero(years <= self._years)
            ends, years, amounts = ends.take(within), years.take(within), amounts.take(within, 1)
            entry_years = years[places.take(within) < self._employed]
            departed = (
                years * width + spells.vacated.take(ends),
                amounts * spells.taken.take(ends, 1),
            )
            entering = self._entry_places.take(self._entry.draw(entry_years * 0, random))
            places = np.concatenate([spells.target.take(ends), entering])
            years = np.concatenate([years, entry_years])
            brought = amounts * spells.brought.take(ends, 1)
            amounts = np.concatenate([brought, self._entry_amounts.take(entry_years, 1)], axis=1)
            yield (years * width + places, amounts), departed, entry_years
            going_on = np.flatnonzero(places != self._classes - 1)
            places, years = places.take(going_on), years.take(going_on)
            amounts = amounts.take(going_on, 1)

    def _stocks(self, arrivals: Events, departures: Events) -> Doubles:
        """Sums × years × classes."""
        shape = (self._years + 1, self._classes + 1)
        cells = np.concatenate([cell for cell, _ in arrivals + departures])
        amounts = np.concatenate([amount for _, amount in arrivals + departures], axis=1)
        signs = np.ones(len(cells))
        signs[sum(len(cell) for cell, _ in arrivals) :] = -1
        changes = [np.bincount(cells, each, shape[0] * shape[1]) for each in (signs, *amounts)]
        stocks = np.array(changes, dtype=float).reshape(-1, *shape)[:, :, :-1]
        stocks[:, 0] = self._stock
        for year in range(self._years):
            stocks[:, year + 1, 1:] += self._spells.carried[:, :-1] * stocks[:, year, :-1]
        stocks[COUNT, :, -1] = stocks[COUNT, :, -1].cumsum()
        # An empty class may keep the rounding of the amounts that came and went.
        stocks[1:] *= stocks[COUNT] > 0
        return stocks
