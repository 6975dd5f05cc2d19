"""Worker processes that end quietly when the work is interrupted, and may die at any moment.

Each has a pipe of its own. The standard library's pools share one queue, and wait for ever if a
worker is killed while it holds that queue's lock.
"""

import multiprocessing
import os
import signal
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import pairwise
from multiprocessing.connection import Connection
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

Task = TypeVar("Task")
Made = TypeVar("Made")

# What a task made, or else what it raised.
Answer = tuple[Any, Exception | None]


@contextmanager
def working(
    count: int, work: Callable[[Task], Made], tasks: Iterable[Task]
) -> Iterator[Iterator[Made]]:
    """What each task makes, as it comes. `work` is sent once to each of `count` processes.

    Neighbouring tasks mostly go to the same process, so they can share what it has worked out.
    If a worker is killed before it has answered, the results end with a `ChildProcessError`.
    """
    listed = list(tasks)
    shares = _Shares(listed, count)
    answers: SimpleQueue[Answer] = SimpleQueue()
    with ExitStack() as stack:
        with _interrupt_put_off():
            # Threads start only after the last fork, which would copy their locks.
            for number, pipe in enumerate(
                [stack.enter_context(_worker(work)) for _ in range(count)]
            ):
                given = pipe, shares.of(number), answers
                threading.Thread(target=_feed, args=given, daemon=True).start()
        yield (_next_made(answers) for _ in listed)


class _Shares:
    """A stretch of the tasks for each worker. One who is done takes half of the longest left.

    >>> shares = _Shares(list("abcdefgh"), 2)
    >>> "".join(shares.of(1)), "".join(shares.of(0))
    ('efghcdba', '')
    """

    def __init__(self, tasks: list[Any], count: int) -> None:
        ends = [len(tasks) * number // count for number in range(count + 1)]
        self._left = [deque(tasks[start:stop]) for start, stop in pairwise(ends)]
        self._lock = threading.Lock()

    def of(self, worker: int) -> Iterator[Any]:
        own = self._left[worker]
        while True:
            with self._lock:
                if not own:
                    longest = max(self._left, key=len)
                    own.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
                if not own:
                    return
                task = own.popleft()
            yield task


@contextmanager
def _worker(work: Callable[[Any], Any]) -> Iterator[Connection]:
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=_serve, args=(work, theirs), daemon=True)
    # Once the worker alone has its end, its death closes the pipe.
    with theirs:
        process.start()
    try:
        yield ours
    finally:
        process.kill()
        process.join()


def _feed(pipe: Connection, tasks: Iterable[Any], answers: SimpleQueue[Answer]) -> None:
    """Hand one worker task after task, also while the caller does something else."""
    try:
        for task in tasks:
            pipe.send(task)
            answers.put(pipe.recv())
    except (EOFError, OSError):
        killed = ChildProcessError("a worker process was killed, perhaps for lack of memory")
        answers.put((None, killed))
    except Exception as error:
        answers.put((None, error))


def _next_made(answers: SimpleQueue[Answer]) -> Any:
    while True:
        # On Windows, a wait without a limit would not notice Ctrl-C.
        with suppress(Empty):
            made, error = answers.get(timeout=1)
            break
    if error is not None:
        raise error
    return made


def _serve(work: Callable[[Any], Any], pipe: Connection) -> None:
    # Ctrl-C reaches the whole group; the parent ends its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            task = pipe.recv()
            try:
                pipe.send((work(task), None))
            except Exception as error:
                error.add_note(f"In a worker:\n{traceback.format_exc()}")
                pipe.send((None, error))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _interrupt_put_off() -> Iterator[None]:
    """Hold back Ctrl-C from this thread, and from the workers that it starts.

    During a fork it would be swallowed, or hit a worker that does not ignore it yet.
    """
    with ExitStack() as stack:
        if hasattr(signal, "pthread_sigmask"):
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield
