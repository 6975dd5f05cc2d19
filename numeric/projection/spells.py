"""Drawing how long people stay in a state, and where they go next.

A spell is the time that a person spends in one state, and a step is the chain's transfer that ends
it. One random number picks the step, and so the spell's length too, since each step has its age.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from zinsfuss.numeric.function import Doubles
from zinsfuss.numeric.projection.chain import FundChain
from zinsfuss.numeric.projection.classes import Class, Kind
from zinsfuss.numeric.projection.sampling import Places, Sampler


class Spells:
    """Draws the ends of spells, up to a horizon in years.

    Classes are sorted so that one who stays in a state moves up one place a year. The distance
    between two places is therefore a number of years.
    """

    def __init__(
        self,
        chain: FundChain,
        starts: Iterable[int],
        entrants: Sequence[Mapping[Class, float]],
        horizon: int,
    ) -> None:
        self._horizon, classes = horizon, len(chain.classes)
        self._exits = np.flatnonzero(~chain.stays)
        self._sources = chain.source[self._exits]
        self._staying = np.bincount(chain.source, chain.chance * chain.stays, classes)
        # One more step stands for outlasting the horizon.
        self._outlasts = len(chain.source)
        self.vacated = np.append(chain.source + 1, classes + horizon + 1)
        """By step: the class that the person would have reached by staying."""
        needed = {*starts, *chain.target[self._exits].tolist()}
        unused = np.zeros(0, dtype=np.intp), np.zeros(0)
        self._ends = Sampler(
            [
                self._ways(chain, start, horizon) if start in needed else unused
                for start in range(classes)
            ]
        )
        # The entrants of each year, or one kind for all years.
        self._careers = Sampler([self._careers_of(chain, each) for each in entrants or [{}]])
        self._by_year = len(entrants) > 1
        self.entered = np.array([chain.place.get(_at_entry(each), 0) for each in chain.classes])
        """By class of employees: that in which they entered."""
        self._service = chain.source + 1 - self.entered[chain.source]

    def ends(
        self, places: Places, years: Places, random: np.random.Generator
    ) -> tuple[Places, Places, Places]:
        """Which of these people move within the horizon, by which step, and in which year."""
        steps = self._ends.draw(places, len(places), random)
        years = years - places + self.vacated.take(steps)
        moving = np.flatnonzero(years <= self._horizon)
        return moving, steps.take(moving), years.take(moving)

    def careers(
        self, vacancies: Places, random: np.random.Generator
    ) -> tuple[Places, Places, Places]:
        """All who fill these posts in turn: the year of entry, the step of exit, and its year."""
        none = np.zeros(0, dtype=np.intp)
        rounds = [(none, none, none)]
        while len(vacancies):
            steps = self._careers.draw(vacancies if self._by_year else 0, len(vacancies), random)
            ends = vacancies + self._service.take(steps)
            rounds.append((vacancies, steps, ends))
            vacancies = ends.compress(ends <= self._horizon)
        entries, steps, ends = map(np.concatenate, zip(*rounds, strict=True))
        return entries, steps, ends

    def _ways(self, chain: FundChain, start: int, years: int) -> tuple[Places, Doubles]:
        """The steps that can end a spell, with their chances."""
        reached = np.cumprod([1, *self._staying[start : start + years]])
        stop = start + int(np.count_nonzero(reached[:-1]))
        steps = self._exits[self._sources.searchsorted(start) : self._sources.searchsorted(stop)]
        chances = reached[chain.source[steps] - start] * chain.chance[steps]
        if not reached[-1]:
            return steps, chances
        return np.append(steps, self._outlasts), np.append(chances, reached[-1])

    def _careers_of(
        self, chain: FundChain, entrants: Mapping[Class, float]
    ) -> tuple[Places, Doubles]:
        """The entry age and the end of service, in one draw."""
        steps, chances = [np.zeros(0, dtype=np.intp)], [np.zeros(0)]
        for each, share in entrants.items():
            own, weights = self._ways(chain, chain.place[each], chain.plan.retirement_age)
            steps.append(own)
            chances.append(share * weights)
        return np.concatenate(steps), np.concatenate(chances)


def _at_entry(each: Class) -> Class:
    return each._replace(age=each.entry_age) if each.kind == Kind.EMPLOYEE else each
