"""`check`, as Python programs call it."""

from collections.abc import Iterable

from analytic.solver import Solver
from simperf.estimation.settings import Scheduler, Settings, fresh_seed
from simperf.model.scenario import Scenario
from validation.comparison import compare
from validation.report import Report


def check(
    scenario: Scenario,
    *,
    measures: Iterable[str] | None = None,
    method: str = "auto",
    precision: float = 0.02,
    replications: int | None = None,
    max_time: float = 60.0,
    confidence: float = 0.999,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    rare: str = "auto",
    scheduler: Scheduler = None,
) -> Report:
    """Solves and simulates the measures, and compares the answers with each other and with the claims.

    `confidence` is that of all intervals together. The other arguments are those of `solve` and `simulate`.
    """
    seed = fresh_seed() if seed is None else seed
    settings = Settings(seed, precision, replications, max_time, confidence, engine, workers, rare, scheduler=scheduler)
    report = compare(scenario, measures, Solver(scenario._model.system, method), settings)
    if report._is_interrupted:
        raise KeyboardInterrupt
    return report
