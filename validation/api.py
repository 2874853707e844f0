"""`check`, as Python programs and their tests call it."""

from collections.abc import Iterable
from os import PathLike
from typing import Any

from analytic.solver import Solver
from simperf.estimation.settings import Scheduler, Settings, fresh_seed
from simperf.model.readers import load
from simperf.model.scenario import Scenario
from validation.comparison import compare
from validation.output.sheet import sheet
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


def assert_agrees(scenario: Scenario | str | PathLike[str], *, seed: int | None = 0, **options: Any) -> Report:
    """For a test: checks the scenario, or the file, and raises AssertionError unless the verdict is `agree`.

    The seed is fixed, so that the test gives the same verdict every day. The `options` are those of `check`.
    """
    __tracebackhide__ = True  # pytest then points at the caller
    report = check(scenario if isinstance(scenario, Scenario) else load(scenario), seed=seed, **options)
    if report.verdict != "agree":
        raise AssertionError(sheet(report).as_text())
    return report
