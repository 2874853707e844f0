"""Calls to a cluster's workers, and the watch that keeps a wait for them from lasting for ever.

Everything that talks to Dask runs on the client's event loop, so the caller stays free for progress and Ctrl-C.
"""

import asyncio
import pickle
import time
import zlib
from collections.abc import Callable, Coroutine
from concurrent.futures import Future, wait
from functools import partial
from typing import Any, TypeVar

import cloudpickle  # type: ignore[import-untyped]
from distributed import Client, KilledWorker
from distributed.client import FutureCancelledError

from simperf.estimation.pools import remote
from simperf.estimation.pools.pool import ClusterError
from simperf.model.errors import ScenarioError

Value = TypeVar("Value")

POLL_SECONDS = 0.5
EMPTY_SECONDS = 10.0
"""How long a cluster may be without workers. One that is restarted is back sooner."""
SILENT_SECONDS = 30.0


def packed(value: object) -> bytes:
    try:
        return zlib.compress(cloudpickle.dumps(value), 1)
    except Exception as error:  # a user's object may raise anything
        raise ClusterError(
            f"the scenario cannot be sent to the cluster: {error}. Give it objects that can be pickled."
        ) from error


class Link:
    def __init__(self, client: Client) -> None:
        self._client: Any = client  # most of its methods have no types
        self._entry = remote.entry()
        self._name = f"the Dask scheduler at {client.scheduler.address}" if client.scheduler else "the Dask scheduler"
        self.threads = 0
        """Of all workers, as last seen."""
        self._asked = self._answered = self._staffed = time.monotonic()
        self._census: Future[dict[str, int]] | None = self.start(self._count())

    def start(self, coroutine: Coroutine[Any, Any, Value]) -> Future[Value]:
        if self._client.status != "running":
            coroutine.close()
            raise self._lost()
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)

    def watch(self) -> None:
        """Call it often while waiting."""
        now = time.monotonic()
        if self._census and self._census.done():
            if not self._census.exception():
                self.threads = sum(self._census.result().values())
                self._answered, self._staffed = now, now if self.threads else self._staffed
                if now - self._staffed > EMPTY_SECONDS:
                    raise ClusterError(
                        f"{self._name} has had no workers for {EMPTY_SECONDS:g} seconds. "
                        "Start some with `dask worker ADDRESS`."
                    )
            self._census = None
        if self._client.status != "running" or self._asked - self._answered > SILENT_SECONDS:
            raise self._lost()
        if self._census and now - self._asked > SILENT_SECONDS:
            raise self._lost()
        if not self._census and now - self._asked > POLL_SECONDS:
            # Time in which the caller was busy, and nobody asked, does not count against the cluster.
            unwatched = now - self._asked - POLL_SECONDS
            self._answered, self._staffed = min(self._answered + unwatched, now), min(self._staffed + unwatched, now)
            self._asked, self._census = now, self.start(self._count())

    def await_workers(self) -> None:
        while not self.threads:
            time.sleep(0.005)
            self.watch()

    def on_each(self, call: Callable[[], Value]) -> list[Value]:
        """The answers of the workers that are there now, however busy they are."""
        answers = self.start(self.broadcast(call))
        try:
            while not wait([answers], 0.1).done:
                self.watch()
            return answers.result()
        finally:
            answers.cancel()

    def preload(self, load: Callable[[], object]) -> None:
        self.on_each(partial(remote.preload, packed(load)))

    async def broadcast(self, call: Callable[[], Value]) -> list[Value]:
        entry = self._entry

        async def aside(message: bytes) -> Any:
            return await asyncio.to_thread(entry, message)  # a worker whose event loop is blocked is taken for dead

        try:
            answers = await self._client.run(aside, pickle.dumps(call), on_error="return")
        except OSError:
            raise self._lost() from None
        # A worker that has gone is no fault: Dask gives its tasks to the others.
        return [_opened(answer) for answer in answers.values() if not isinstance(answer, OSError)]

    async def compute(self, call: Callable[..., Value], *arguments: object) -> Value:
        """As a task. If its worker dies, Dask runs it again elsewhere, and still only one result arrives."""
        message = cloudpickle.dumps(call)
        task = self._client.submit(self._entry, message, *arguments, pure=False)
        try:
            answer = await task
        except FutureCancelledError:
            if self._client.status != "running":
                raise self._lost() from None
            raise ClusterError(f"{self._name} cancelled the run, as it does on a restart. Run it again.") from None
        except KilledWorker:
            raise ClusterError(
                "one worker after another died on the same task. Look in their logs: they may need more memory."
            ) from None
        except OSError:
            raise self._lost() from None
        finally:
            task.release()
        value: Value = _opened(answer)
        return value

    async def _count(self) -> dict[str, int]:
        threads: dict[str, int] = await self._client.nthreads()
        return threads

    def _lost(self) -> ClusterError:
        return ClusterError(f"the connection to {self._name} was lost. Check that it is running, and run this again.")


def _opened(answer: bytes | str | Exception) -> Any:
    if isinstance(answer, Exception):
        raise answer
    if isinstance(answer, str):
        raise ClusterError(
            f"a worker of the cluster has {answer}, and here it is simperf {remote.build()}. "
            "Install the same simperf on every worker, and restart them."
        )
    if isinstance(value := pickle.loads(answer), ScenarioError):
        raise value
    return value
