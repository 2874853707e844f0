"""Tasks on threads, on processes or on a Dask cluster. Each kind is imported only when it is used."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING

from simperf.estimation.pools.pool import ClusterError, Pool, Result, Task
from simperf.estimation.settings import Settings

if TYPE_CHECKING:
    from distributed import Client


@contextmanager
def connected(settings: Settings) -> Iterator[Settings]:
    """The settings with a client in place of a scheduler's address, as the functions below need them."""
    if settings.scheduler is None:
        yield settings
        return
    if not find_spec("distributed"):
        raise ClusterError("a scheduler needs Dask. Install it with: pip install 'simperf[cluster]'")
    from simperf.estimation.pools.connection import client_for

    with client_for(settings.scheduler) as client:
        yield replace(settings, scheduler=client)


def pool_for(job: Callable[[Task], Result], settings: Settings, *, frees_lock: bool = False) -> Pool[Task, Result]:
    """Tasks and results must be picklable, and for a cluster so must the job."""
    if client := _client(settings):
        from simperf.estimation.pools.cluster import Cluster

        return Cluster(job, client, settings.workers)
    from simperf.estimation.pools.local import local_pool

    return local_pool(job, settings.workers, frees_lock)


def preload(load: Callable[[], object], settings: Settings) -> None:
    """Calls `load` on each worker of a cluster, so that no run is charged with their imports and compilation."""
    if client := _client(settings):
        from simperf.estimation.pools.link import Link

        Link(client).preload(load)


def _client(settings: Settings) -> Client | None:
    assert not isinstance(settings.scheduler, str), "use connected(settings)"
    return settings.scheduler
