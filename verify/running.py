"""Running checks, on all processors."""

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from zinsfuss.numeric.workers import working
from zinsfuss.verify.checks import checks
from zinsfuss.verify.results import Check, CheckResult, Setting

Made = TypeVar("Made")

_FEW_CHECKS = 8
_MOST_WORKERS = 8


def result_of(check: Check, setting: Setting) -> CheckResult:
    return check.run(setting)


@contextmanager
def running(
    chosen: Sequence[Check], setting: Setting, work: Callable[[Check, Setting], Made]
) -> Iterator[Iterator[tuple[Check, Made]]]:
    """Start the work on each check, and give what it makes as that comes."""
    workers = min(os.cpu_count() or 1, _MOST_WORKERS)
    if workers == 1 or len(chosen) <= _FEW_CHECKS:
        yield ((check, work(check, setting)) for check in chosen)
        return
    # Checks come topic by topic, and those of one topic share most of their work.
    with working(workers, partial(_in_worker, work, setting), [c.id for c in chosen]) as done:
        yield ((checks()[id], made) for id, made in done)


def _in_worker(
    work: Callable[[Check, Setting], Made], setting: Setting, id: str
) -> tuple[str, Made]:
    # Nearly all that a worker makes stays in a cache until it ends.
    gc.disable()
    return id, work(checks()[id], setting)
