"""Many tables and parameters, against hand-written loops and against pyliferisk."""

from collections.abc import Callable
from functools import partial
from itertools import cycle
from time import perf_counter
from typing import Any

import numpy as np
import pyliferisk
from timing import best_times, check_agreement, report

import zinsfuss as zf

AGES, RATE = np.arange(40, 121), 0.04
DEFAULT = zf.load_basis("default-male")
DEATHS = np.array([float(DEFAULT.rate("qg", age)) for age in AGES.tolist()])


def tables(count: int) -> Any:
    """Each death rate of each table is its own, within a fifth of the default's."""
    rows = DEATHS * np.random.default_rng(0).uniform(0.8, 1.2, (count, len(AGES)))
    rows[:, -1] = 1
    return rows


def from_array(deaths: Any) -> Any:
    return zf.lambdify("a_g", zf.load_basis(deaths, first_age=40))(40, RATE)


def from_dict(deaths: Any) -> Any:
    return zf.lambdify("a_g", zf.load_basis({"age": AGES, "q": deaths}))(40, RATE)


def with_pyliferisk(deaths: Any) -> float:
    table = pyliferisk.Actuarial(lx=[], qx=[], nt=[0, *(1000 * deaths).tolist()], i=RATE)
    return pyliferisk.aax(table, 0)


def by_hand(rows: Any) -> Any:
    values, factor = np.ones(len(rows)), np.empty(len(rows))
    for column in rows.T[-2::-1]:
        np.subtract(1, column, out=factor)
        factor *= 1 / (1 + RATE)
        values *= factor
        values += 1
    return values


def new_table() -> None:
    rows = tables(100)

    def on_the_next(way: Callable[[Any], Any]) -> Callable[[], Any]:
        check_agreement(way.__name__, [*map(way, rows)], by_hand(rows))
        turns = cycle(rows)
        return lambda: way(next(turns))

    precise = zf.precise_value("a_g", zf.load_basis(rows[0], first_age=40), 40, RATE)
    check_agreement("mpmath", from_array(rows[0]), float(precise))
    times = best_times(
        {e.__name__: on_the_next(e) for e in (from_array, from_dict, with_pyliferisk)}
    )
    for name, words in (("from_array", "an array"), ("from_dict", "a dict of arrays")):
        speed = times["with_pyliferisk"] / times[name]
        report(f"From {words} to one value: speed over pyliferisk's", speed, at_least=2)


def stack() -> None:
    rows, more = tables(10_000), tables(100_000)
    start = perf_counter()
    of_the_peer = [*map(with_pyliferisk, rows)]
    peer_seconds = perf_counter() - start
    check_agreement("pyliferisk", from_dict(rows), of_the_peer)
    check_agreement("by hand", from_dict(more), by_hand(more))
    ways = {"ours": partial(from_dict, rows), "hand": partial(by_hand, rows)}
    times = best_times(
        ways | {"more": partial(from_dict, more), "hand, more": partial(by_hand, more)}, 3
    )
    ours = times["ours"]
    report("10,000 tables: time over the hand-written loop's", ours / times["hand"], at_most=2)
    report("10,000 tables: speed over pyliferisk's", peer_seconds / ours, at_least=100)
    report("Ten times the tables: time", times["more"] / ours, at_most=12)
    print(f"The same for the hand-written loop: {times['hand, more'] / times['hand']:.2f}")


def parameter() -> None:
    """No target is set for it."""
    growth, survival = np.linspace(0, 0.03, 10_000), 1 - DEATHS

    def loop() -> Any:
        values, factor = np.ones(len(growth)), (1 + growth) / (1 + RATE)
        for lives in survival[-2::-1]:
            values *= factor
            values *= lives
            values += 1
        return values

    f = zf.lambdify("a_r_growing", zf.load_basis(DEATHS, first_age=40))
    check_agreement("growth", f(40, RATE, growth=growth), loop())
    times = best_times({"ours": partial(f, 40, RATE, growth=growth), "hand": loop}, 1)
    print(
        f"10,000 parameters: time over the hand-written loop's: {times['ours'] / times['hand']:.2f}"
    )


if __name__ == "__main__":
    new_table()
    stack()
    parameter()
