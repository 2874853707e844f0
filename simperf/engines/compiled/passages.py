"""Drawing a `passage` delay: the kernel runs one path of the submodel, on a machine of its own."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simperf.engines.compiled import pointers
from simperf.engines.compiled.jit import entry, routine, source_digest
from simperf.engines.compiled.kernel import run_paths
from simperf.engines.compiled.machine import DONE, Job, Machine
from simperf.engines.engine import Paths
from simperf.model import limits
from simperf.model.arrays import Integers
from simperf.model.errors import ScenarioError
from simperf.model.submodel import Submodel


class _Work(NamedTuple):
    machine: Machine
    job: Job
    paths: Paths
    unit: float
    row: Integers
    """The submodel's row in the tables of the outer machine."""
    failure: Integers
    """Whether a path has given no delay, and its outcome."""


@routine
def _draw(work: _Work, number: int) -> float:
    """After a failure every delay is infinite. The batch then runs out, and is thrown away."""
    if work.failure[0]:
        return math.inf
    work.job.lineage[0, 0] = number
    work.failure[1] = run_paths(work.machine, work.job, work.paths)[1]
    time = work.paths.values[0, 0]
    work.failure[0] = work.failure[1] != DONE or work.paths.open[0, 0] or not 0 < time < math.inf
    work.row[1] += work.paths.events[0]
    return math.inf if work.failure[0] else float(time * work.unit)


def _compile(digest: str) -> Callable[[int, _Work], None]:
    @entry
    def publish(address: int, work: _Work) -> None:
        _ = digest
        pointers.enclose(address, _draw, work)

    return publish


publish = _compile(source_digest())


class Passage:
    """Owns the memory that the kernel reaches through the address in `row`."""

    def __init__(
        self,
        submodel: Submodel,
        machine: Machine,
        deeper: list[Passage],
        instant_limit: int,
        fault: Callable[[tuple[int, ...], int], ScenarioError],
        row: Integers,
    ) -> None:
        self._submodel, self._deeper, self._fault = submodel, deeper, fault
        # A delay cannot be left half drawn, so the outer job's flag does not abort it.
        job = Job(0, np.zeros((1, 1), np.int64), limits.PASSAGE_FIRINGS["compiled"], np.zeros(1, bool), instant_limit)
        paths = Paths.empty(2, 2, len(submodel.system.slots))
        self._work = _Work(machine, job, paths, submodel.unit, row, np.zeros(2, np.int64))
        self._closure = np.zeros(pointers.WORDS, np.int64)
        row[0] = self._closure.ctypes.data
        publish(int(row[0]), self._work)

    def check(self) -> None:
        """Raises the error of a draw that failed."""
        machine, job, paths, _, _, (has_failed, outcome) = self._work
        with self._submodel.blamed():
            for passage in self._deeper:
                passage.check()
            if has_failed and outcome != DONE:
                raise self._fault(tuple(machine.memory.scratch.tolist()), outcome)
        if has_failed:
            self._submodel.delay(paths.values[0, 0], paths.open[0, 0], job.patience)
