"""Waves of paths on one engine, within a cap on time and a budget of events."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from simperf.engines import engine_for
from simperf.engines.engine import stream_of
from simperf.estimation.lanes import Lane, Layout
from simperf.estimation.outlook import Outlook
from simperf.estimation.pools import pool_for, preload
from simperf.estimation.sampling.sampler import Sampler
from simperf.estimation.sampling.tally import Tally
from simperf.estimation.sampling.target import Target
from simperf.estimation.settings import Settings
from simperf.estimation.starts.lead import Effort
from simperf.model.measures import Statistic

Progress = Callable[[str, float], None]
"""Told the stage, and the share of it that is done."""

WARM_UP_SHARE = 0.5
"""Of max_time, for choosing the warm-ups."""
GRACE_SHARE = 0.05
"""Of max_time. Paths that have started get this, and a second more, to end."""


class OverBudget(Exception):
    """The job is not small after all."""


@dataclass
class Sample:
    """The tallies of the paths of one stream."""

    stream: int
    tallies: dict[Target, Tally] = field(default_factory=dict)

    def __getitem__(self, target: Target) -> Tally:
        return self.tallies.get(target, Tally())


class Run:
    def __init__(
        self,
        outlook: Outlook,
        statistics: Iterable[Statistic],
        settings: Settings,
        engine: str,
        budget: float,
        attempt: int,
    ) -> None:
        """A later `attempt` has fresh paths and longer warm-ups."""
        self.settings, self.budget = settings, budget
        sampler = Sampler(engine, outlook)
        preload(partial(engine_for, engine, outlook.system), settings)
        self._began = time.monotonic()
        scouts, pilot, main = (
            stream_of(settings.seed, purpose, *([attempt] if attempt else []))
            for purpose in ("scouts", "pilot", "main")
        )
        self.layout = Layout(sampler, statistics, Effort(scouts, 4**attempt, self.time_at(WARM_UP_SHARE)))
        self.pilot, self.main = Sample(pilot), Sample(main)
        self.goals: dict[Target, int] = {}
        """How many paths the main run should give each target."""
        crew = replace(settings, workers=1) if budget < math.inf and not settings.scheduler else settings
        self._pool = pool_for(sampler, crew, frees_lock=engine != "simpy")

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def share_used(self) -> float:
        return self.seconds / self.settings.max_time

    def time_at(self, share: float) -> float:
        return self._began + share * self.settings.max_time

    def afford(self, events: float) -> None:
        if events > self.budget:
            raise OverBudget

    def wave(
        self, lane: Lane, targets: list[Target], sample: Sample, wanted: int, share: float, tick: Callable[[], None]
    ) -> None:
        """Adds up to `wanted` paths to the sample. After this share of max_time, only its first block starts."""
        self.afford(lane.cost * wanted)
        blocks = self.layout.wave(lane, targets, sample.stream, sample[targets[0]].paths, wanted)
        wave, count, mark = Tally(), 0, time.monotonic()
        for harvest in self._pool.map(blocks, self.time_at(share), self.time_at(1 + GRACE_SHARE) + 1, tick):
            seconds, mark = time.monotonic() - mark, time.monotonic()
            for target, tally in zip(targets, harvest, strict=True):
                sample.tallies[target] = sample[target] + replace(tally, seconds=seconds)
            wave, count = wave + Tally(harvest[0].paths, harvest[0].events), count + 1
        self.layout.account(lane, targets, wave, count)
        self.budget -= lane.cost * wave.paths

    def close(self) -> None:
        self._pool.close()
