"""`simulate`, as Python programs call it."""

from collections.abc import Iterable

from simperf.estimation.estimate import Estimate
from simperf.estimation.pools import connected
from simperf.estimation.requirement import Decision, worst
from simperf.estimation.settings import Scheduler, Settings, fresh_seed
from simperf.estimation.simulation import Simulation
from simperf.model.answers import Results
from simperf.model.scenario import Scenario


class Estimates(Results[Estimate]):
    def __init__(self, rows: Iterable[Estimate], seed: int, confidence: float, title: str = "") -> None:
        super().__init__(rows, title)
        self.seed, self.confidence = seed, confidence

    @property
    def verdict(self) -> Decision | None:
        """On the requirement, if there is one: the worst of the rows."""
        return worst(row.requirement for row in self.rows)


def simulate(
    scenario: Scenario,
    *,
    measures: Iterable[str] | None = None,
    precision: float = 0.02,
    replications: int | None = None,
    max_time: float = 60.0,
    confidence: float = 0.95,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    rare: str = "auto",
    below: float | None = None,
    above: float | None = None,
    scheduler: Scheduler = None,
) -> Estimates:
    """Estimates the measures, each with an interval at this confidence.

    The run is sized for a relative half-width of `precision`, unless `replications` fixes its size, and ends after
    `max_time` seconds at the latest. Without a `seed` it takes a fresh one, which the result reports. `rare` is
    "on" or "off" to force or forbid importance sampling. `scheduler`, an address or a Dask client, runs the paths on
    that cluster, with the same result.

    `below` and `above` set a requirement on every row. The run is then sized to decide it, and the verdicts of all
    rows hold together at this confidence.
    """
    seed = fresh_seed() if seed is None else seed
    options = seed, precision, replications, max_time, confidence, engine, workers, rare
    settings = Settings(*options, below=below, above=above, scheduler=scheduler)
    queries = scenario._queries(measures)
    with connected(settings) as settings, scenario._blamed():
        simulation = Simulation(scenario._model.system, queries, settings)
    if simulation.is_interrupted:
        raise KeyboardInterrupt
    return Estimates(map(simulation.estimate, queries), settings.seed, confidence, scenario.title)
