"""Running checks, on all processors."""

import gc
import os
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from zinsfuss.formulas.catalogue import catalogue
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
    with working(workers, partial(_in_worker, work, setting), _batches(chosen)) as done:
        yield ((checks()[id], made) for batch in done for id, made in batch)


def _batches(chosen: Sequence[Check]) -> list[list[str]]:
    """The checks of one topic and kind share most of their work, so they stay in one process."""
    batches = defaultdict(list)
    for check in chosen:
        batches[check.topic, check.id in catalogue()].append(check.id)
    return sorted(batches.values(), key=_effort, reverse=True)


def _effort(ids: list[str]) -> int:
    """Roughly, so that nothing long is left to the end."""
    return (
        100
        if checks()[ids[0]].topic == "engine"
        else len(ids) * (2 if ids[0] in catalogue() else 1)
    )


def _in_worker(
    work: Callable[[Check, Setting], Made], setting: Setting, ids: list[str]
) -> list[tuple[str, Made]]:
    # Nearly all that a worker makes stays in a cache until it ends.
    gc.disable()
    return [(id, work(checks()[id], setting)) for id in ids]
