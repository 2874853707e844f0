"""All points of a sweep, side by side."""

from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from analytic.methods import METHODS
from simperf.estimation.pools import connected, pool_for
from simperf.estimation.pools.local import all_cores, can_fork
from simperf.estimation.settings import Settings
from simperf.model.errors import ScenarioError, unknown
from simperf.model.scenario import Scenario
from validation.report import Comparison, Report
from validation.sweeps.grid import Axes, bound_at, points_of
from validation.sweeps.points import PointJob, Task

CONFIDENCE = {"solve": 0.95, "simulate": 0.95, "check": 0.999}
"""By mode, as for the command of that name."""
Done = Mapping[int, list[Comparison]]
"""The rows of each point, by its number."""


class Sweep(Report):
    """A row's `point` starts with the swept parameters, whose values `over` lists."""

    over: Axes


def confidence_for(mode: str, given: float | None) -> float:
    if mode not in CONFIDENCE:
        raise unknown("mode", mode, CONFIDENCE)
    return CONFIDENCE[mode] if given is None else given


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    axes: Axes
    mode: str
    measures: list[str] | None
    method: str
    settings: Settings

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise unknown("method", self.method, METHODS)

    def run(self, done: Done, keep: Callable[[int, list[Comparison]], Any] = lambda *_: None) -> Sweep:
        """Does the points that are not `done`, and gives each to `keep` as soon as it ends."""
        found = dict(done)
        tasks = [Task(number, point) for number, point in enumerate(points_of(self.axes)) if number not in done]
        with closing(self._results(tasks)) as results:
            for number, rows in results:
                keep(number, rows)
                found[number] = rows
        order = {name: rank for rank, name in enumerate(self.scenario.measures)}
        rows = sorted((row for number in sorted(found) for row in found[number]), key=lambda row: order[row.measure])
        sweep = Sweep(rows, self.scenario, None if self.mode == "solve" else self.settings)
        sweep.over = self.axes
        return sweep

    def _results(self, tasks: list[Task]) -> Generator[tuple[int, list[Comparison]], None, None]:
        if not tasks:
            return
        if self.settings.scheduler is not None:
            sent: Iterable[Task] = (task._replace(bound=bound_at(self.scenario, task.point)) for task in tasks)
            with connected(self.settings) as settings, pool_for(self._job(1), settings) as pool:
                yield from pool.as_they_end(sent)
            return
        cores = self.settings.workers or all_cores()
        together = min(cores, len(tasks)) if can_fork() else 1
        job = self._job(cores // together)
        with _one_blas_thread():
            if together == 1:
                yield from map(job, tasks)
            else:
                with pool_for(job, replace(self.settings, workers=together)) as pool:
                    try:
                        yield from pool.as_they_end(tasks)
                    except BrokenExecutor:
                        raise ScenarioError(
                            f"a worker was killed, perhaps as {together} points at a time did not fit in memory. "
                            "Run it again with --workers 1."
                        ) from None

    def _job(self, workers: int) -> PointJob:
        return PointJob(
            self.scenario,
            self.measures,
            None if self.mode == "simulate" else self.method,
            None if self.mode == "solve" else replace(self.settings, workers=workers, scheduler=None),
            1 / len(points_of(self.axes)),
        )


def _one_blas_thread() -> Any:
    """More would fight the other points for the cores, and the last digits would depend on their number."""
    import scipy.linalg  # noqa: F401  only a library that is loaded can be limited
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)
