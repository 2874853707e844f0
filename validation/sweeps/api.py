"""`sweep`, as Python programs call it."""

from collections.abc import Iterable, Mapping
from typing import Any

from simperf.estimation.settings import Scheduler, Settings, fresh_seed
from simperf.model.readers.text import reading_once
from simperf.model.scenario import Scenario
from validation.sweeps.grid import axes_of
from validation.sweeps.running import Plan, Sweep, confidence_for


@reading_once()
def sweep(
    scenario: Scenario,
    over: Mapping[str, Any],
    *,
    mode: str = "solve",
    measures: Iterable[str] | None = None,
    method: str = "auto",
    precision: float = 0.02,
    replications: int | None = None,
    max_time: float = 60.0,
    confidence: float | None = None,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    rare: str = "auto",
    scheduler: Scheduler = None,
) -> Sweep:
    """Solves, simulates or checks the measures at each point of a grid of parameters.

    `over` gives each parameter its values: a list, or a formula such as "logspace(-5, -2, 20)". `mode` is "solve",
    "simulate" or "check", and the other arguments are those of that function. `max_time` is for each point. When it
    checks, `confidence` is that of all intervals of the whole grid together.
    """
    seed, confidence = fresh_seed() if seed is None else seed, confidence_for(mode, confidence)
    settings = Settings(seed, precision, replications, max_time, confidence, engine, workers, rare, scheduler=scheduler)
    chosen = None if measures is None else [measures] if isinstance(measures, str) else list(measures)
    return Plan(scenario, axes_of(over, scenario, chosen), mode, chosen, method, settings).run({})
