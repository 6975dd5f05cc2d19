"""Running checks, on all processors."""

import multiprocessing
import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from itertools import groupby

from zinsfuss.verify.checks import checks
from zinsfuss.verify.results import Check, Result, Setting

_FEW_CHECKS = 8
_MOST_WORKERS = 8
_setting: Setting


@contextmanager
def running(chosen: Sequence[Check], setting: Setting) -> Iterator[Iterator[tuple[Check, Result]]]:
    """Start the checks, and give their results as they come."""
    workers = min(os.cpu_count() or 1, _MOST_WORKERS)
    if workers == 1 or len(chosen) <= _FEW_CHECKS:
        yield ((check, check.run(setting)) for check in chosen)
        return
    # The checks of one topic share most of their work, so they stay in one process.
    batches = [[check.id for check in batch] for _, batch in groupby(chosen, lambda c: c.topic)]
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(setting,))
    try:
        futures = [pool.submit(_run, batch) for batch in batches]
        done = (pair for future in as_completed(futures) for pair in future.result())
        yield ((checks()[id], result) for id, result in done)
    except BaseException:
        for process in multiprocessing.active_children():
            process.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(setting: Setting) -> None:
    global _setting
    _setting = setting
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _run(ids: list[str]) -> list[tuple[str, Result]]:
    return [(id, checks()[id].run(_setting)) for id in ids]
