"""The work at one point of a sweep, which may run in another process or on another machine."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from analytic.solver import Exact, Solver
from simperf.estimation.estimate import Estimate
from simperf.estimation.settings import Settings
from simperf.model.errors import ScenarioError
from simperf.model.scenario import Scenario
from validation.comparison import compare
from validation.report import Comparison
from validation.sweeps.grid import Point, bound_at


class Task(NamedTuple):
    number: int
    point: Point
    bound: Scenario | ScenarioError | None = None
    """For a cluster, whose workers may lack the files that the scenario names."""


@dataclass
class PointJob:
    """`method` is None if nothing is solved, and `settings` if nothing is simulated.

    Every point gets the same seed, so that curves are smooth, and the `share` of the risk that holds for all together.
    """

    scenario: Scenario
    measures: list[str] | None
    method: str | None
    settings: Settings | None
    share: float
    _earlier: Solver | None = field(default=None, init=False)

    def __call__(self, task: Task) -> tuple[int, list[Comparison]]:
        bound = task.bound or bound_at(self.scenario, task.point)
        try:
            rows = self._without_values(bound) if isinstance(bound, ScenarioError) else self._rows(bound)
        except ScenarioError as error:
            rows = self._without_values(error)
        return task.number, [row._moved_to(task.point | dict(row.point)) for row in rows]

    def _rows(self, scenario: Scenario) -> list[Comparison]:
        if self.method:
            self._earlier = Solver(scenario._model.system, self.method, self._earlier)
        report = compare(scenario, self.measures, self._earlier, self.settings, share=self.share)
        if report._is_interrupted:
            raise KeyboardInterrupt
        return list(report)

    def _without_values(self, error: ScenarioError) -> list[Comparison]:
        """One unsound point does not cost the others their results."""
        reason, rows = f"the scenario is unsound at this point: {error}", []
        for query in self.scenario._queries(self.measures):
            row = Comparison(measure=query.measure, point=query.point, expression=query.text)
            if self.method:
                exact = Exact(measure=row.measure, point=row.point, seconds=0.0, reason=reason)
                rows.append(replace(row, exact=exact, verdict="unchecked" if self.settings else None))
            else:
                work = {"engine": "none", "replications": 0, "events": 0, "seconds": 0.0}
                estimate = Estimate(measure=row.measure, point=row.point, reason=reason, **work)  # type: ignore[arg-type]
                rows.append(replace(row, simulated=estimate))
        return rows
