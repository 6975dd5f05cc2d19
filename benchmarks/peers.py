"""Other libraries, by their ordinary interfaces: the annuity at every age, at one rate."""

from collections.abc import Callable

import actuarialmath
import pylifecontingencies
import pyliferisk


def with_pyliferisk(first_age: int, deaths: list[float], rate: float) -> list[float]:
    # Its ages start at 0, and its default lists are shared between calls.
    table = pyliferisk.Actuarial(lx=[], qx=[], nt=[0, *(1000 * each for each in deaths)], i=rate)
    return [pyliferisk.aax(table, place) for place in range(len(deaths))]


def with_actuarialmath(first_age: int, deaths: list[float], rate: float) -> list[float]:
    table = actuarialmath.LifeTable().set_interest(i=rate)
    table.set_table(q=dict(enumerate(deaths, first_age)), radix=10**15)
    return [table.whole_life_annuity(first_age + place) for place in range(len(deaths))]


def with_pylifecontingencies(first_age: int, deaths: list[float], rate: float) -> list[float]:
    lives = pylifecontingencies.LifeTable.from_qx(deaths, x_min=first_age)
    table = pylifecontingencies.ActuarialTable(lives, interest=rate)
    return [pylifecontingencies.axn(table, x=first_age + place) for place in range(len(deaths))]


PEERS: dict[str, Callable[[int, list[float], float], list[float]]] = {
    "pyliferisk": with_pyliferisk,
    "actuarialmath": with_actuarialmath,
    "pylifecontingencies": with_pylifecontingencies,
}
