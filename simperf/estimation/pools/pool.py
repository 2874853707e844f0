"""One job applied to many tasks. Results come back in the order of the tasks, however many workers there are."""

import itertools
import math
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Generic, Self, TypeVar

from simperf.model.errors import ScenarioError

Task = TypeVar("Task")
Result = TypeVar("Result")

AHEAD = 16
"""How many turns the workers may get ahead of a slow task, whose result must be yielded before theirs."""


class ClusterError(ScenarioError):
    def __str__(self) -> str:
        return self.problem  # the scenario's file is not to blame


def unchained(error: ScenarioError) -> ScenarioError:
    """Fit to be pickled. Importing Dask makes pickle follow an error's causes, which SimPy can leave in a cycle."""
    error.__cause__ = error.__context__ = None
    return error.with_traceback(None)


def cut_short(job: object) -> None:
    """A job that can end its task early has a flag `abort`, which asks for that."""
    if (abort := getattr(job, "abort", None)) is not None:
        abort[0] = True


class Pool(ABC, Generic[Task, Result]):
    """Tasks go to the workers in bundles."""

    width: int
    """How many bundles may be unfinished at a time."""
    bundle_size = 1
    """The most tasks in one."""
    is_aborted = False

    def map(
        self,
        tasks: Iterable[Task],
        last_start: float = math.inf,
        last_end: float = math.inf,
        tick: Callable[[], None] = lambda: None,
    ) -> Iterator[Result]:
        """The results of the first task, and of each later one that can start in time. The times are monotonic.

        Leaving out a path because it is slow would bias a sample. So a task that has started may run on until
        `last_end`, and the one that is then cut short still gives its result, which is the last.
        """
        bundles = self._bundles(iter(tasks))
        started = deque(self._submit(bundle, last_end) for bundle in itertools.islice(bundles, 1))
        unfinished = set(started)
        while started:
            while len(unfinished) < self.width and len(started) < AHEAD * self.width and time.monotonic() < last_start:
                if not (bundle := next(bundles, None)):
                    break
                started.append(self._submit(bundle, last_end))
                unfinished.add(started[-1])
            tick()
            self._watch()
            unfinished = wait(unfinished, 0.1 * (started[0] in unfinished), FIRST_COMPLETED).not_done
            if time.monotonic() > last_end:
                self._abort()
            if started[0] not in unfinished:
                yield from started.popleft().result()
                if self.is_aborted:
                    return

    def as_they_end(self, tasks: Iterable[Task]) -> Iterator[Result]:
        """The results of all tasks, in no fixed order."""
        bundles, unfinished = self._bundles(iter(tasks)), set[Future[list[Result]]]()
        while True:
            while len(unfinished) < self.width and (bundle := next(bundles, None)):
                unfinished.add(self._submit(bundle, math.inf))
            if not unfinished:
                return
            self._watch()
            ended, unfinished = wait(unfinished, 0.1, FIRST_COMPLETED)
            for future in ended:
                yield from future.result()

    def _bundles(self, tasks: Iterator[Task]) -> Iterator[list[Task]]:
        """They shrink as the tasks run out, so that the workers finish together."""
        ahead: deque[Task] = deque()
        while True:
            ahead.extend(itertools.islice(tasks, max(self.width * self.bundle_size - len(ahead), 0)))
            if not ahead:
                return
            yield [ahead.popleft() for _ in range(min(math.ceil(len(ahead) / self.width), self.bundle_size))]

    @abstractmethod
    def _submit(self, bundle: Sequence[Task], last_end: float) -> Future[list[Result]]: ...

    @abstractmethod
    def _abort(self) -> None:
        """Cuts short the tasks that are running, and all later ones."""

    def _watch(self) -> None:
        """Raises an error if it is no use waiting."""

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *ending: object) -> None:
        self.close()
