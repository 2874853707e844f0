"""`solve`, as Python programs call it."""

from collections.abc import Iterable

from analytic.solver import Exact, Solver
from simperf.model.answers import Results
from simperf.model.scenario import Scenario


def solve(scenario: Scenario, *, measures: Iterable[str] | None = None, method: str = "auto") -> Results[Exact]:
    """The exact value of each measure with its error bound, or the reason why there is none.

    `method` forces one of the transient methods, or one of those for the distribution of a reward.
    """
    queries, solver = scenario._queries(measures), Solver(scenario._model.system, method)
    with scenario._blamed():
        return Results(map(solver.solve, queries), scenario.title)
