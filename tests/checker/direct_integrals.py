"""The terms of continuous time on the small tables of direct_sums.py, with uniform deaths."""

from fractions import Fraction
from itertools import pairwise
from math import ceil, factorial, floor, prod

HEADS = ("force", "survival", "chance", "time_integral", "limit", "diff_at")


class InTime:
    """A part of `World`."""

    ages_read, has_read_a_force = None, False

    def in_time(self, term, scope):
        def values(*terms):
            return [self.value(each, scope) for each in terms]

        match term:
            case ["force", name, order, age]:
                (age,) = values(age)
                rate = self._rate(name, age)
                return factorial(order) * (rate / (1 - (age % 1) * rate)) ** (order + 1)
            case ["survival", name, *args]:
                return self._survival(name, *values(*args))
            case ["chance", name, source, target, *args]:
                return self._chance(self._definitions[name], source, target, values(*args))
            case ["diff_at", by, place, order, body]:
                return self.value(["diff", body, by, order], scope | {tuple(by): values(place)[0]})
        head, index, lower, upper, body = term

        def at(place):
            return self.value(body, scope | {tuple(index): place})

        if head == "limit":
            return self._limit(at)
        return self._over_time(at, *values(*(e for e in (lower, upper) if e is not None)))

    def _rate(self, name, age):
        self.has_read_a_force = True
        if self.ages_read is not None:
            self.ages_read.add(age)
        return self._call(name, [Fraction(floor(age))])

    def _survival(self, name, age, years):
        found, last = Fraction(1), age + years
        if years > 0:
            self._rate(name, age), self._rate(name, last)
        for year in range(floor(age), min(ceil(last), floor(age) + 300)) if years > 0 else ():
            rate = self._call(name, [Fraction(year)])
            found *= (1 - min(last - year, 1) * rate) / (1 - max(age - year, 0) * rate)
            if not found:
                break
        return found

    def _chance(self, model, source, target, args):
        """By the power series of the exponential. The intensities must be constant."""
        scope = dict(zip(map(tuple, model["parameters"]), args, strict=False))
        later = scope | {tuple(age): scope[tuple(age)] + 1 for age in model["ages"]}
        moves = [(a, b, self.value(mu, scope) * args[-1]) for a, b, mu in model["intensities"]]
        self.require(
            all(self.value(mu, scope) == self.value(mu, later) for *_, mu in model["intensities"])
        )
        found, term = Fraction(0), {source: Fraction(1)}
        for order in range(1, 70):
            found, before, term = found + term.get(target, 0), term, {}
            for a, b, flow in moves:
                for state, way in ((a, -1), (b, 1)):
                    term[state] = term.get(state, 0) + way * flow * before.get(a, 0) / order
        return found

    def _over_time(self, function, first, last=None):
        """Cut at the birthdays of the ages that are read. Far out, the pieces grow."""
        if last is not None and last < first:
            return -self._over_time(function, last, first)
        outer, self.ages_read, probe = self.ages_read, set(), first + Fraction(1, 1013)
        function(probe)
        ages, self.ages_read = self.ages_read, outer
        if last is None or last > 100:
            self.require(abs(function(first + 70)) < Fraction(1, 10**28))
            last = first + (8 if ages else 70)
        years = range(floor(first) - 1, ceil(last) + 1, 1 if ages else 7)
        cuts = {year + (probe - age) % 1 for year in years for age in ages or [probe]}
        cuts |= {Fraction(0), Fraction(1, 4)}
        cuts = sorted({first, last, *(cut for cut in cuts if first < cut < last)})
        pieces = (each for each in pairwise(cuts) if not ages or function(sum(each) / 2))
        return sum(
            (self._integral(None, function, *each, (3, 4) if ages else (4, 5)) for each in pieces),
            Fraction(0),
        )

    def _limit(self, function):
        """Where it has settled, or else by extrapolation in 1/t."""
        far = self.attempt(lambda: [function(Fraction(count)) for count in (120, 121)])
        if far and abs(far[0] - far[1]) < Fraction(1, 10**35):
            return far[1]
        steps = [Fraction(1, count) for count in range(20, 42)]
        values = {step: function(1 / step) for step in steps}
        rough, fine = (
            sum(values[a] * prod(b / (b - a) for b in own if b != a) for a in own)
            for own in (steps[1:], steps)
        )
        self.require(abs(rough - fine) < Fraction(1, 10**27))
        return fine
