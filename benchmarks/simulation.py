"""Monte Carlo against the time that NumPy needs for one uniform number a member-year."""

import resource
import sys
import time
from fractions import Fraction
from pathlib import Path

import numpy as np

from zinsfuss.numeric.funding.plan_files import read_plan
from zinsfuss.numeric.funding.valuer import Bases
from zinsfuss.numeric.projection.funds import Entrants, generated_fund
from zinsfuss.numeric.projection.simulation import simulate, statistics
from zinsfuss.tables.loading import load_basis

PLAN = Path(__file__).parent.parent / "examples" / "final_salary.toml"
MEMBERS, YEARS = 10_000, 50
ONE_AGE = Entrants.of({30: Fraction(1)}, women=Fraction(0))
MANY_AGES = Entrants.of(dict.fromkeys(range(25, 45), Fraction(1, 20)), women=Fraction(1, 2))
FUNDS = {
    "closed": (MANY_AGES, False),
    "open, men enter at 30": (ONE_AGE, True),
    "open, both sexes enter at 25 to 44": (MANY_AGES, True),
}


def drawing(runs: int) -> float:
    random, start = np.random.default_rng(0), time.process_time()
    for _ in range(runs):
        random.random(MEMBERS * YEARS)
    return time.process_time() - start


def main(runs: int = 1000) -> None:
    plan, bases = read_plan(PLAN), Bases(load_basis("default-male"), load_basis("default-female"))
    for name, (entrants, is_open) in FUNDS.items():
        baseline, start = drawing(runs // 2), time.process_time()
        fund = generated_fund(plan, bases, MEMBERS, entrants, is_mature=True, is_open=is_open)
        for each in simulate(fund, YEARS, runs).values():
            statistics(each, [0.05, 0.5, 0.95])
        seconds = time.process_time() - start
        baseline += drawing(runs - runs // 2)
        print(f"{name}: {seconds:.1f} s, {seconds / baseline:.1f} times the draws (target: 5)")
    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(f"peak memory: {peak / 1e6:.0f} MB (target: under 1,000)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
