"""Closed forms across ages and for a whole fund, and the search for every implied rate."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any

from members import PLAN, write_members
from timing import check_agreement, report

import zinsfuss as zf

RATES = (0.01, 0.07)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = process_time()
    return work(), process_time() - start


def across_ages() -> None:
    cases = [(name, "default-male", range(20, 65), RATES, 1e-8) for name in ("a_g", "a_ai", "a_aw")]
    kinds = [(case, "shared", 8) for case in cases]
    for case, kind, most in [*kinds, (("a_r", "sult", range(55, 91), RATES, 1e-5), "formula", 40)]:
        form, seconds = timed(partial(zf.approximate, *case, across_ages=kind))
        assert form.meets_tolerance
        work = f"{case[0]} across ages, {kind}, {case[-1]:g}"
        report(f"{work}: terms", form.terms, at_most=most)
        report(f"{work}: seconds", seconds, at_most=30)


def whole_funds() -> None:
    """Both files have nearly every class of members, so only reading and adding should grow."""
    times = []
    with tempfile.TemporaryDirectory() as folder:
        fund = {"members": Path(folder) / "members.csv", "plan": PLAN}
        for size in (10_000, 100_000):
            write_members(fund["members"], size)
            form, seconds = timed(partial(zf.approximate, **fund, tolerance=1e-8))
            valued, one_rate = timed(partial(zf.reserve, **fund, rate=0.03, totals=True))
            check_agreement("fund", form(0.03), valued.totals.reserve[-1], form.error_bound)
            times.append(seconds)
    report("100,000 members' reserve, 1e-8: seconds", times[1], at_most=10)
    report("The same: time over that of a tenth as many", times[1] / times[0], at_most=2)
    report("The same: time over reserve's at one rate", times[1] / one_rate, at_most=5)


def implied_rates() -> None:
    _, one = timed(lambda: zf.implied_rate("a_ai", age=20, value=0.5))
    _, all_ages = timed(lambda: zf.implied_rate("a_ai", age=range(20, 65), value=0.5))
    report("Every implied rate of a_ai: seconds", one, at_most=1)
    report("The same at 45 ages: time over one age's", all_ages / one, at_most=20)


if __name__ == "__main__":
    across_ages()
    whole_funds()
    implied_rates()
