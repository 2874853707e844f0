"""`study`, as Python programs call it."""

from collections.abc import Iterable

from simperf.estimation.settings import Scheduler, Settings, fresh_seed
from simperf.model.scenario import Scenario
from validation.studies.findings import Study
from validation.studies.running import run_study
from validation.studies.variants import CVS


def study(
    scenario: Scenario,
    transition: str,
    *,
    cv: Iterable[float] = CVS,
    measures: Iterable[str] | None = None,
    precision: float = 0.02,
    replications: int | None = None,
    max_time: float = 60.0,
    confidence: float = 0.999,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    rare: str = "auto",
    scheduler: Scheduler = None,
) -> Study:
    """Checks the measures under other laws for this transition's delay, and says how wrong an exponential is.

    `cv` lists coefficients of variation to try. `confidence` and `max_time` are for the whole study.
    """
    seed = fresh_seed() if seed is None else seed
    settings = Settings(seed, precision, replications, max_time, confidence, engine, workers, rare, scheduler=scheduler)
    found = run_study(scenario, transition, cv if isinstance(cv, Iterable) else [cv], measures, settings)
    if found._is_interrupted:
        raise KeyboardInterrupt
    return found
