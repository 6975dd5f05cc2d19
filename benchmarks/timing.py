"""Timing several ways of doing one thing, in turns, so that all meet the same machine."""

import os
import subprocess
import sys
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np


def best_times(ways: dict[str, Callable[[], object]], seconds: float = 2) -> dict[str, float]:
    """The shortest time of each, after one run that is not counted."""
    best = dict.fromkeys(ways, float("inf"))
    for way in ways.values():
        way()
    end, rounds = perf_counter() + seconds, 0
    while perf_counter() < end or rounds < 3:
        rounds += 1
        for name, way in ways.items():
            # The second run finds the caches as a repeated call would.
            for _ in range(2):
                start = perf_counter()
                way()
                best[name] = min(best[name], perf_counter() - start)
    return best


class Process(NamedTuple):
    printed: str
    seconds: float
    """Of processor time."""
    megabytes: float


def python(*arguments: str, **variables: str) -> Process:
    """Run a whole process. It keeps its bytecode, as an installed package has it."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", **variables}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(
        [sys.executable, *arguments], env=environment, text=True, **pipes
    ) as child:
        printed = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise subprocess.CalledProcessError(status, arguments)
    unit = 1e6 if sys.platform == "darwin" else 1e3
    return Process(printed, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit)


def check_agreement(name: str, found: object, expected: object, tolerance: float = 1e-12) -> None:
    np.testing.assert_allclose(
        np.asarray(found), np.asarray(expected), rtol=tolerance, err_msg=name
    )


def report(work: str, ratio: float, *, at_most: float = 0, at_least: float = 0) -> None:
    is_met = ratio <= at_most if at_most else ratio >= at_least
    target = f"at most {at_most:,g}" if at_most else f"at least {at_least:,g}"
    print(f"{work:<62}{ratio:>10,.2f}   {target:<16}{'met' if is_met else 'MISSED'}", flush=True)
