"""What runs on a worker of a Dask cluster."""

import hashlib
import pickle
import platform
import threading
import time
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from simperf.estimation.pools.pool import ClusterError, cut_short, unchained
from simperf.model.errors import ScenarioError
from simperf.version import VERSION

_finding, _unpacking = threading.Lock(), threading.Lock()


@cache
def build() -> str:
    """The version with a digest of the source, since two checkouts can differ under one version."""
    files = sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix)
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    return f"{VERSION} (source {hashlib.sha256(source.encode()).hexdigest()[:8]})"


@cache
def libraries() -> list[str]:
    """Those that a path's digits depend on."""
    python = ".".join(platform.python_version_tuple()[:2])
    return [f"Python {python}", *(f"{name} {version(name)}" for name in ("numpy", "scipy", "numba"))]


def entry() -> Callable[..., bytes | str]:
    """The one function that Dask sees. It returns a pickled answer, or else says what the worker has installed.

    As an inner function it is pickled by value. So it runs where simperf is missing, and the scheduler needs none.
    """
    wanted = build()

    def simperf(message: bytes, *arguments: object) -> bytes | str:
        try:
            from simperf.version import VERSION
        except ImportError:
            return "no simperf"
        try:
            from simperf.estimation.pools import remote
        except ImportError as error:
            return f"simperf {VERSION} ({error})"
        return remote.answer(message, *arguments) if remote.build() == wanted else f"simperf {remote.build()}"

    return simperf


def answer(message: bytes, *arguments: object) -> bytes:
    try:
        return pickle.dumps(pickle.loads(message)(*arguments))
    except ScenarioError as error:  # it is for the user, and not for the worker's log
        return pickle.dumps(unchained(error))


@dataclass
class _Guest:
    """What a worker keeps for one pool. Each thread has its own copy of the job, which so need not be thread-safe."""

    jobs: dict[int, Callable[[Any], Any]] = field(default_factory=dict)
    has_ended: bool = False

    def end(self) -> None:
        self.has_ended = True
        jobs, self.jobs = self.jobs, {}
        for job in list(jobs.values()):
            cut_short(job)


@lru_cache(maxsize=64)
def _guests(name: str) -> _Guest:
    return _Guest()


def _guest(name: str) -> _Guest:
    with _finding:
        return _guests(name)


def _unpacked(parcel: bytes) -> Any:
    try:
        with _unpacking:  # it imports modules, and threads that do so together can deadlock
            return pickle.loads(zlib.decompress(parcel))
    except (ImportError, AttributeError) as error:
        raise ClusterError(f"a worker cannot load the scenario: {error}. Install that code on every worker.") from None


def preload(parcel: bytes) -> None:
    _unpacked(parcel)()


def run(name: str, tasks: Sequence[Any], seconds: float, parcel: bytes) -> tuple[list[Any], float]:
    """The results, and the time they took. It ends after `seconds` even if the client is no longer there to ask."""
    guest, thread = _guest(name), threading.get_ident()
    job = guest.jobs[thread] = guest.jobs.get(thread) or _unpacked(parcel)
    if guest.has_ended or seconds <= 0:
        guest.end()
        cut_short(job)
    timer = threading.Timer(min(max(seconds, 0), threading.TIMEOUT_MAX), guest.end)
    timer.daemon = True
    timer.start()
    results, began = [], time.perf_counter()
    try:
        for task in tasks:
            results.append(job(task))
            if guest.has_ended:
                break
    finally:
        timer.cancel()
    return results, time.perf_counter() - began


def end(name: str) -> None:
    """Cuts a pool's tasks short, now and later, and frees its job."""
    _guest(name).end()
