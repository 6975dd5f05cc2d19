"""Compiled functions against hand-written code and against other libraries."""

import tracemalloc
from decimal import Decimal
from functools import partial
from tempfile import TemporaryDirectory

import baselines
import numpy as np
from peers import PEERS
from timing import best_times, check_agreement, python, report

import zinsfuss as zf
from zinsfuss.tables.basis import Basis
from zinsfuss.tables.rates import Tabulated

RATES = np.linspace(-0.02, 0.15, 10_000)
FIRST_AGE = 40
DEFAULT = zf.load_basis("default-male")
DEATHS = [float(DEFAULT.rate("qg", age)) for age in range(FIRST_AGE, 121)]


def basis_of(deaths: list[float]) -> Basis:
    rates = Tabulated.starting_at(FIRST_AGE, [Decimal(repr(each)) for each in deaths])
    return Basis("benchmark", {"qg": rates})


def annuity(in_c: baselines.InC) -> None:
    survival, basis = 1 - np.array(DEATHS), basis_of(DEATHS)
    ways = {
        name: partial(zf.lambdify("a_g", basis, backend=name).table, RATES)
        for name in ("numpy", "numba")
    }
    ways |= {
        "hand": partial(baselines.annuity, survival, RATES),
        "c": partial(in_c.annuity, survival, RATES),
    }
    for name, way in ways.items():
        check_agreement(name, way()[0, -1], float(zf.precise_value("a_g", basis, FIRST_AGE, 0.15)))
        check_agreement(name, way(), ways["hand"]())
    times = best_times(ways)
    report(
        "a_g, NumPy: time over the hand-written loop's", times["numpy"] / times["hand"], at_most=1.3
    )
    report(
        "a_g, Numba: time over the hand-written loop's", times["numba"] / times["hand"], at_most=0.7
    )
    report("a_g, Numba: time over C's", times["numba"] / times["c"], at_most=1.5)


def widow(in_c: baselines.InC) -> None:
    table = baselines.WidowTable.of(DEFAULT)
    ways = {
        name: partial(zf.lambdify("a_aw", DEFAULT, derivative=3, backend=name).table, RATES)
        for name in ("numpy", "numba")
    }
    ways |= {
        "hand": partial(baselines.widow_third, table, RATES),
        "c": partial(in_c.widow_third, table, RATES),
    }
    precise = float(zf.precise_value("a_aw", DEFAULT, 18, -0.02, digits=16, derivative=3))
    for name, way in ways.items():
        check_agreement(name, way()[0, 0], precise)
        check_agreement(name, way(), ways["hand"]())
    times = best_times(ways)
    report(
        "a_aw‴, NumPy: time over the hand-written loop's",
        times["numpy"] / times["hand"],
        at_most=1.5,
    )
    report("a_aw‴, Numba: time over C's", times["numba"] / times["c"], at_most=1.5)


def peers() -> None:
    """Which is the fastest, for all ages at one rate."""
    ours = zf.lambdify("a_g", basis_of(DEATHS)).table(0.04)
    for name, peer in PEERS.items():
        # Peers round their survivors, which shows at the oldest ages.
        check_agreement(name, peer(FIRST_AGE, DEATHS, 0.04)[:50], ours[:50], 1e-5)
    times = best_times(
        {name: partial(peer, FIRST_AGE, DEATHS, 0.04) for name, peer in PEERS.items()}
    )
    print(f"The fastest peer is {min(times, key=times.__getitem__)}")


def first_value() -> None:
    """In whole processes, after one that has compiled the code."""
    program = "import zinsfuss as zf; print(zf.lambdify('a_aw', backend='{}')(40, 0.04))"
    with TemporaryDirectory() as folder:
        runs = [
            [python("-c", program.format(e), ZINSFUSS_CACHE=folder) for e in ("numba", "numpy")]
            for _ in range(4)
        ]
    check_agreement("kept code", *(float(each.printed) for each in runs[-1]))
    numba, numpy = (min(each.seconds for each in column) for column in zip(*runs[1:], strict=True))
    report("A second process's first value: Numba's time over NumPy's", numba / numpy, at_most=1.5)


def scattered() -> None:
    random, f = np.random.default_rng(1), zf.lambdify("a_aw", DEFAULT)
    ages, rates = random.integers(18, 66, 1_000_000), random.uniform(0, 0.1, 1_000_000)
    check_agreement(
        "scattered",
        f(ages, rates)[-3:],
        [f(*pair) for pair in zip(ages[-3:], rates[-3:], strict=True)],
    )
    tracemalloc.start()
    f(ages, rates)
    report(
        "A million scattered pairs of a_aw: peak MB",
        tracemalloc.get_traced_memory()[1] / 1e6,
        at_most=500,
    )
    tracemalloc.stop()
    times = best_times({str(n): partial(f, ages[:n], rates[:n]) for n in (100_000, 1_000_000)}, 0)
    report("Ten times the pairs: time", times["1000000"] / times["100000"], at_most=12)


def orders() -> None:
    ways = {
        str(n): partial(zf.lambdify("a_ai", DEFAULT, derivative=n).table, RATES[:2000])
        for n in (5, 20)
    }
    times = best_times(ways, 1)
    report("Derivative of order 20: time over order 5's", times["20"] / times["5"], at_most=16)


def main() -> None:
    in_c = baselines.InC()
    peers()
    annuity(in_c)
    widow(in_c)
    scattered()
    orders()
    first_value()


if __name__ == "__main__":
    main()
