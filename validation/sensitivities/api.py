"""`sensitivity`, as Python programs call it."""

from collections.abc import Iterable

from simperf.estimation.settings import Scheduler, Settings, fresh_seed
from simperf.model.readers.text import reading_once
from simperf.model.scenario import Scenario
from validation.sensitivities.analysis import Analysis
from validation.sensitivities.findings import Sensitivity


@reading_once()
def sensitivity(
    scenario: Scenario,
    *,
    parameters: Iterable[str] | None = None,
    measures: Iterable[str] | None = None,
    method: str = "auto",
    precision: float = 0.02,
    replications: int | None = None,
    max_time: float = 60.0,
    confidence: float = 0.95,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    rare: str = "auto",
    scheduler: Scheduler = None,
) -> Sensitivity:
    """Ranks the parameters by the elasticity of each measure: its change in per cent for one per cent more.

    A measure without an exact value is simulated, with the arguments of `simulate`. `confidence` is then that of each
    elasticity's interval.
    """
    seed = fresh_seed() if seed is None else seed
    settings = Settings(seed, precision, replications, max_time, confidence, engine, workers, rare, scheduler=scheduler)
    # Bound again, since its data files may have changed since it was loaded.
    return Analysis(scenario.with_parameters(), measures, method, settings).run(parameters)
