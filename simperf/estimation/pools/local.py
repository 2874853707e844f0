"""Pools on this machine's cores."""

import mmap
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

import numpy as np

from simperf.estimation.pools.pool import Pool, Result, Task, cut_short, unchained
from simperf.model.arrays import Flags
from simperf.model.errors import ScenarioError

_inherited: list[Callable[[Any], Any]] = []
"""In a forked worker, its job comes last: inherited and not pickled, because a model may hold any Python object."""


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def can_fork() -> bool:
    return sys.platform == "linux" and not multiprocessing.current_process().daemon


def shared_flag() -> Flags:
    """One flag that threads and forked processes all see."""
    return np.frombuffer(mmap.mmap(-1, 1), dtype=bool)


def local_pool(job: Callable[[Task], Result], workers: int | None, frees_lock: bool) -> Pool[Task, Result]:
    """Threads serve a job that frees Python's lock, and processes any other, where forking is safe."""
    count = workers or all_cores()
    if frees_lock:
        return Threads(job, count)
    if count > 1 and can_fork():
        return Processes(job, count)
    return Threads(job, 1)


class _Local(Pool[Task, Result]):
    def __init__(self, job: Callable[[Task], Result], executor: Executor, count: int) -> None:
        self._job, self._executor, self.width = job, executor, count + 1  # one more waits for the first free worker

    def _abort(self) -> None:
        self.is_aborted = True
        cut_short(self._job)

    def close(self) -> None:
        self._abort()
        self._executor.shutdown(cancel_futures=True)


class Threads(_Local[Task, Result]):
    def __init__(self, job: Callable[[Task], Result], count: int) -> None:
        super().__init__(job, ThreadPoolExecutor(count), count)

    def _submit(self, bundle: Sequence[Task], last_end: float) -> Future[list[Result]]:
        return self._executor.submit(lambda: list(map(self._job, bundle)))


class Processes(_Local[Task, Result]):
    def __init__(self, job: Callable[[Task], Result], count: int) -> None:
        super().__init__(job, ProcessPoolExecutor(count, multiprocessing.get_context("fork"), _adopt, (job,)), count)

    def _submit(self, bundle: Sequence[Task], last_end: float) -> Future[list[Result]]:
        return self._executor.submit(_run_inherited, bundle)

    def close(self) -> None:
        if not hasattr(self._job, "abort"):  # its task might take hours
            for process in vars(self._executor)["_processes"].values():
                process.kill()
        super().close()


def _adopt(job: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    _inherited.append(job)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers."""
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _run_inherited(bundle: Sequence[Any]) -> list[Any]:
    try:
        return list(map(_inherited[-1], bundle))
    except ScenarioError as error:
        raise unchained(error) from None
