"""A continuous annuity against the yearly one, on many rates."""

from functools import partial

import numpy as np
from timing import best_times, check_agreement, report

import zinsfuss as zf

RATES = np.linspace(-0.02, 0.15, 10_000)
MOST = {"uniform": 3, "law": 20}


def main() -> None:
    functions = {rule: zf.lambdify("abar_g", "sult", within_year=rule) for rule in MOST}
    for rule, function in functions.items():
        precise = zf.precise_value("abar_g", "sult", 65, RATES[-1], within_year=rule, digits=15)
        check_agreement(rule, function(65, RATES)[-1], float(precise))
    functions["yearly"] = zf.lambdify("a_g", "sult")
    for ages in ("one age", "all ages"):
        ways = {
            name: partial(each, 65, RATES) if ages == "one age" else partial(each.table, RATES)
            for name, each in functions.items()
        }
        times = best_times(ways)
        for rule, most in MOST.items():
            work = f"Continuous annuity, {rule}, {ages}: time over the yearly one's"
            report(work, times[rule] / times["yearly"], at_most=most)


if __name__ == "__main__":
    main()
