"""Worker processes that end quietly when the work is interrupted."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.pool import IMapIterator
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

Task = TypeVar("Task")
Made = TypeVar("Made")

_work: Callable[[Any], Any]


@contextmanager
def working(
    count: int, work: Callable[[Task], Made], tasks: Iterable[Task]
) -> Iterator[Iterator[Made]]:
    """What each task makes, as it comes. `work` is sent once to each of `count` processes."""
    others = set(multiprocessing.active_children())
    with ExitStack() as stack:
        # Not a ProcessPoolExecutor: that hangs if a worker is ended while it sends a result.
        with _interrupt_put_off():
            pool = stack.enter_context(multiprocessing.Pool(count, _start, (work,)))
        workers = set(multiprocessing.active_children()) - others
        yield _while_alive(workers, pool.imap_unordered(_do, tasks))


def _while_alive(workers: set[BaseProcess], results: "IMapIterator[Made]") -> Iterator[Made]:
    """A pool would wait for ever for the task of a worker that was killed."""
    while all(worker.is_alive() for worker in workers):
        try:
            yield results.next(timeout=1)
        except multiprocessing.TimeoutError:
            continue
        except StopIteration:
            return
    raise ChildProcessError("a worker process was killed, perhaps for lack of memory")


def _start(work: Callable[[Any], Any]) -> None:
    global _work
    _work = work
    # Ctrl-C reaches the whole group; the parent ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _do(task: Any) -> Any:
    return _work(task)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _interrupt_put_off() -> Iterator[None]:
    """During a fork, Ctrl-C would be swallowed, or hit a worker that does not ignore it yet."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is None:
        yield
        return
    noted: list[int] = []
    before = signal.signal(signal.SIGINT, lambda number, _: noted.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
    if noted:
        signal.raise_signal(signal.SIGINT)
