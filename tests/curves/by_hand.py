"""Values on a curve by plain sums over the years. They share nothing with the product."""

from functools import cache
from itertools import pairwise

import numpy as np

import zinsfuss as zf

POINTS = {1: 0.01, 5: 0.03, 12: 0.025, 30: 0.05}
CURVE = zf.load_curve(POINTS)
BASIS = zf.load_basis()


@cache
def rate(column, age):
    return float(BASIS.rate(column, age))


class ByHand:
    """Each value is taken at a `date`, which counts the years from today."""

    def __init__(self, points=POINTS, payments=1):
        self.points, self.payments = points, payments
        for name in ("discount", "annuity", "triggered"):
            setattr(self, name, cache(getattr(self, name)))

    def discount(self, time, date=0):
        if date:
            return self.discount(time + date) / self.discount(date)
        return (1 + np.interp(time, [*self.points], [*self.points.values()])) ** -time

    def certain(self, years, date=0):
        return sum(self.discount(k, date) for k in range(years))

    def alive(self, age, years, column="qg"):
        chances = [1.0]
        while len(chances) <= years and chances[-1]:
            chances.append(chances[-1] * (1 - rate(column, age + len(chances) - 1)))
        return chances

    def instalments(self, date):
        """The part of the year after which each is due, and its worth at simple interest."""
        forward, count = 1 / self.discount(1, date) - 1, self.payments
        return [(k / count, 1 / count / (1 + forward * k / count)) for k in range(count)]

    def annuity(self, age, date=0, years=200, column="qg"):
        alive, total = self.alive(age, years, column), 0
        for k, (start, end) in enumerate(pairwise(alive)):
            year = (w * (start + part * (end - start)) for part, w in self.instalments(date + k))
            total += self.discount(k, date) * sum(year)
        return total

    def insurance(self, age, date=0, pays=lambda date: 1):
        deaths = -np.diff(self.alive(age, 200))
        return sum(q * self.discount(k, date) * pays(date + k) for k, q in enumerate(deaths, 1))

    def endowment(self, age, years, date=0):
        return self.alive(age, years)[-1] * self.discount(years, date)

    def triggered(self, age, date):
        """The value of a pension of 1 to those who become invalid in the year."""
        lasts = (1 - rate("qi", age)) / (1 - rate("qi", age) / 2)
        first_year = sum(part * worth for part, worth in self.instalments(date))
        later = self.discount(1, date) * self.annuity(age + 1, date + 1, column="qi")
        return rate("ix", age) * lasts * (first_year + later)

    def in_service(self, age, date, pays, final=0, until=65):
        total, active = 0, 1
        for k in range(until - age):
            total += active * self.discount(k, date) * pays(age + k, date + k)
            active *= 1 - rate("ix", age + k) - rate("qaa", age + k)
        return total + active * self.discount(until - age, date) * final

    def benefits(self, age, date, weight=lambda age: 1, last=1):
        """A pension of 1 on invalidity or at 65."""
        pension = last * self.annuity(65, date + 65 - age, column="qr")
        return self.in_service(age, date, lambda a, d: weight(a) * self.triggered(a, d), pension)

    def premiums(self, age, date, until=65):
        return self.in_service(age, date, lambda *_: 1, until=until)

    def reserve(self, method, entry_age, age, date):
        """What counts from entry is taken at the date 0."""
        served, to_come = age - entry_age, self.premiums(age, date)
        if method == "teilwert":
            premium = self.benefits(entry_age, 0) / self.premiums(entry_age, 0)
            return self.benefits(age, date) - premium * to_come
        if method == "engbroks":
            saved = self.certain(served) / self.discount(served)
            return self.benefits(age, date) * saved / (saved + to_come)
        measure, at_claim = {
            "schroeder": (self.certain, lambda m: m + 1),
            "schmauck": (lambda m: self.premiums(entry_age, 0, entry_age + m), lambda m: m + 1),
            "puc": (float, lambda m: max(m, 1)),
            "puc-mid": (float, lambda m: m + 0.5),
        }[method]
        last = 1 / measure(65 - entry_age)
        unit = self.benefits(age, date, lambda a: 1 / measure(at_claim(a - entry_age)), last)
        return measure(served) * unit


def key_rates(value_on, step=1e-6):
    """Difference quotients of a function of a curve's points."""

    def moved(maturity, by):
        return value_on({**POINTS, maturity: POINTS[maturity] + by})

    value = value_on(POINTS)
    return [(moved(each, -step) - moved(each, step)) / (2 * step * value) for each in POINTS]
