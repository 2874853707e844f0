"""A pool on a Dask cluster."""

import math
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial

from distributed import Client

from simperf.estimation.pools import remote
from simperf.estimation.pools.link import POLL_SECONDS, SILENT_SECONDS, Link, packed
from simperf.estimation.pools.pool import ClusterError, Pool, Result, Task

BUNDLE_SECONDS = 0.2
"""Long against what Dask spends on a task, and short against the grace after max_time."""
LARGEST_BUNDLE = 64
LARGEST_INLINE = 2**17
"""A job of more bytes is kept on the cluster, in place of going with each bundle."""


class Cluster(Pool[Task, Result]):
    def __init__(self, job: Callable[[Task], Result], client: Client, most_threads: int | None) -> None:
        self._link, self._most_threads, self._name = Link(client), most_threads or math.inf, uuid.uuid4().hex
        self._link.await_workers()
        # Unlike scattered data, the result of a task is made again if the workers that hold it die.
        parcel = packed(job)
        self._job = parcel if len(parcel) <= LARGEST_INLINE else client.submit(bytes, parcel, pure=False)
        self._unfinished: set[Future[list[Result]]] = set()
        self._task_seconds, self._aborted_at, self._told_at = math.inf, math.inf, -math.inf
        self._watch()

    def _submit(self, bundle: Sequence[Task], last_end: float) -> Future[list[Result]]:
        seconds = 0.0 if self.is_aborted else last_end - time.monotonic()
        self._aborted_at = time.monotonic() if self.is_aborted else math.inf
        future = self._link.start(self._compute(partial(remote.run, self._name, bundle, seconds)))
        self._unfinished = {future, *(each for each in self._unfinished if not each.done())}
        return future

    async def _compute(self, call: Callable[[bytes], tuple[list[Result], float]]) -> list[Result]:
        results, seconds = await self._link.compute(call, self._job)
        self._task_seconds = seconds / len(results)
        return results

    def _watch(self) -> None:
        self._link.watch()
        if time.monotonic() - self._aborted_at > SILENT_SECONDS:
            raise ClusterError(
                f"the cluster had not answered {SILENT_SECONDS:g} seconds after the time ran out. "
                "Its workers may be busy with other work. Raise --max-time."
            )
        self.bundle_size = int(min(max(BUNDLE_SECONDS / max(self._task_seconds, 1e-6), 1), LARGEST_BUNDLE))
        # A second bundle for each thread hides the network's delay. A long one would start too late to end in time.
        threads = max(self._link.threads, 1)
        self.width = int(min(2 * threads if self._task_seconds < BUNDLE_SECONDS else threads + 1, self._most_threads))

    def _abort(self) -> None:
        now = time.monotonic()
        self.is_aborted, self._aborted_at = True, min(self._aborted_at, now)
        if now - self._told_at > POLL_SECONDS:  # again and again, because a task may move to a worker that is new
            self._told_at = now
            self._link.start(self._link.broadcast(partial(remote.end, self._name)))

    def close(self) -> None:
        for future in self._unfinished:
            with suppress(RuntimeError):  # the client's event loop may be closed
                future.cancel()
        self._job = b""
        with suppress(ClusterError):
            wait([self._link.start(self._link.broadcast(partial(remote.end, self._name)))], timeout=2)
