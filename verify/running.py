"""Running checks, on all processors."""

import gc
import multiprocessing
import os
import signal
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from typing import TypeVar

from zinsfuss.formulas.catalogue import catalogue
from zinsfuss.verify.checks import checks
from zinsfuss.verify.results import Check, Result, Setting

Made = TypeVar("Made")

_FEW_CHECKS = 8
_MOST_WORKERS = 8
_setting: Setting


def result_of(check: Check, setting: Setting) -> Result:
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
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(setting,))
    try:
        futures = [pool.submit(_run, batch, work) for batch in _batches(chosen)]
        done = (pair for future in as_completed(futures) for pair in future.result())
        yield ((checks()[id], made) for id, made in done)
    except BaseException:
        for process in multiprocessing.active_children():
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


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


def _start_worker(setting: Setting) -> None:
    global _setting
    _setting = setting
    # Ctrl-C reaches the whole group; the parent ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Nearly all that a worker makes stays in a cache until it ends.
    gc.disable()


def _run(ids: list[str], work: Callable[[Check, Setting], Made]) -> list[tuple[str, Made]]:
    return [(id, work(checks()[id], _setting)) for id in ids]
