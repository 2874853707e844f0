"""One part of a recipe: its tilts, its pilot and its main sample."""

import math
import time
from collections.abc import Callable

import numpy as np

from simperf.engines.engine import stream_of
from simperf.engines.tilting.engine import Tilted, Tilter, tilter_for
from simperf.engines.tilting.tilt import untuned
from simperf.estimation import sizing
from simperf.estimation.outlook import Outlook
from simperf.estimation.pools import pool_for
from simperf.estimation.rare.blind_spots import fixed_delays, probe_for
from simperf.estimation.rare.intervals import doubts, half_width
from simperf.estimation.rare.recipes import Part
from simperf.estimation.rare.sampling import BATCHES, Sample, Sums, WeightedSampler
from simperf.estimation.rare.screening import FEWEST, Impatient
from simperf.estimation.rare.tuning import Tuning, tune
from simperf.estimation.sampling.sampler import Block
from simperf.estimation.settings import Settings
from simperf.estimation.starts.lead import Lead
from simperf.model.errors import ScenarioError
from simperf.model.system import Rule

SECOND_TILT = 8
"""There is a second tilt if the first took less than this many strides to tune."""
PILOT = 8
"""The most strides of work."""
INFORMATION = 200
"""In effect, how many paths a pilot's variance should rest on. Weights have longer tails than plain values."""
MISSED = 1.5
"""A half-width this many times the wanted one is no longer chance."""
RAISED = 1.5
"""A probe that gives this many times the value has found a way to fail. Chance and harmless changes give less."""
FEWEST_PATHS, LARGEST_BLOCK = 512, 2**16
UNSETTLED = "The tuning of the importance sampling had not settled, so the interval may be too narrow."
HIDDEN = "A way to fail may be missed: tilted paths seldom show the fixed delay out of {} ending within a brief stay."


class Estimator:
    def __init__(
        self, tilter: Tilter, outlook: Outlook, part: Part, stream: int, settings: Settings, tick: Callable[[], None]
    ) -> None:
        self._tilter, self._outlook, self._part, self._stream = tilter, outlook, part, stream
        self._settings, self._tick = settings, tick
        self._tunings: list[Tuning] = []
        self._aims: list[tuple[float, float]] = []
        self._coincidences: dict[Rule, float] = {}
        self.pilot, self.main, self.goal, self.plain_cost = Sample(), Sample(), 0, 0.0
        self.trial = math.inf
        """After this many events, the main sample ends as soon as it is doubtful."""

    def prepare(self, deadline: float, last_end: float) -> bool:
        """Tunes, and runs a pilot. Says whether that found something to estimate."""
        tilter, system, part = self._tilter, self._outlook.system, self._part
        reader = Impatient(Tilted(tilter, untuned(system, 0.0), part.is_cycle), self._outlook, np.zeros(1, bool))
        plain = Sums.of(part, reader.read(part.plan(system), stream_of(self._stream), np.arange(FEWEST)[:, None]))
        self.plain_cost = plain.cost
        if plain.unfinished and part.is_cycle:
            return False
        for number in range(2):
            if all(each.events < SECOND_TILT * tilter.stride and time.monotonic() < deadline for each in self._tunings):
                self._tick()
                if not (tuning := tune(tilter, system, part, stream_of(self._stream, "tuning", number), deadline)):
                    return False
                self._tunings.append(tuning)
        cost, wanted = plain.cost, int(min(max(tilter.stride / 8 / plain.cost, FEWEST_PATHS), 2**14))
        while True:
            self._extend("pilot", wanted, cost, deadline, last_end)
            whole = self.pilot.whole
            cost, wanted = whole.cost, whole.paths
            if whole.unfinished or whole.moments.finite < whole.paths:
                return False
            is_firm = not doubts(self.pilot) and (whole.moments.information >= INFORMATION or whole.paths > 1e5)
            if is_firm or 2 * cost * whole.paths > PILOT * tilter.stride or time.monotonic() > deadline:
                return bool(whole.moments.mean)

    def probe(self, deadline: float, last_end: float) -> None:
        """Finds how much of the value comes from each fixed delay that ends within a brief stay."""
        for rule in fixed_delays(self._outlook.system):
            try:
                self._coincidences[rule] = self._probed(rule, deadline, last_end)
            except ScenarioError:  # in a state that the real clocks may never allow
                self._coincidences[rule] = math.inf

    def _probed(self, rule: Rule, deadline: float, last_end: float) -> float:
        if not (probe := probe_for(self._outlook, self._part, rule)):
            return 0.0
        if time.monotonic() > deadline:
            return math.inf
        tilter, stream = tilter_for(self._tilter.name, probe.system), stream_of(self._stream, "probe", rule.order)
        other = Estimator(tilter, Outlook(probe.system), self._part, stream, self._settings, self._tick)
        if not other.prepare(deadline, last_end):
            return math.inf
        usual, raised = (each.pilot.whole.size / each.pilot.whole.paths for each in (self, other))
        return (raised - usual) / probe.boost if raised > RAISED * usual else 0.0

    def aim_at(self, precision: float, risk: float) -> None:
        self._aims.append((precision, risk))
        self.goal = self._size(self.pilot)

    def _excess(self, sample: Sample) -> float:
        """Its half-width over the narrowest that is wanted."""
        moments = sample.whole.moments
        return max(half_width(moments, risk) / precision for precision, risk in self._aims) / abs(moments.mean)

    def _size(self, sample: Sample) -> int:
        moments = sample.whole.moments
        margin = 1.25 + 3 / math.sqrt(max(moments.information, 1))
        return sizing.size(moments.finite, max(self._excess(sample) ** 2 * margin, 2.0))

    def run(self, deadline: float, last_end: float) -> None:
        """A sample that shows its pilot to have missed a long tail becomes the pilot of a fresh one, once."""
        self._extend("main", self.goal, self.pilot.whole.cost, deadline, last_end)
        is_complete = self._aims and self.main.whole.paths == self.goal and self.main.whole.moments.mean
        if is_complete and time.monotonic() < deadline and (doubts(self.main) or self._excess(self.main) > MISSED):
            self.pilot, self.main, self.goal = self.main, Sample(), max(self._size(self.main), 4 * self.goal)
            self._stream = stream_of(self._stream, "again")
            self._extend("main", self.goal, self.pilot.whole.cost, deadline, last_end)

    def _extend(self, purpose: str, count: int, cost: float, deadline: float, last_end: float) -> None:
        """The blocks' sizes follow from counts of events alone, so that runs repeat exactly."""
        first, stream = getattr(self, purpose).whole.paths, stream_of(self._stream, purpose)
        turns = math.ceil(count / BATCHES / min(max(self._tilter.stride / 4 / cost, 2), LARGEST_BLOCK))
        size = 2 * math.ceil(count / BATCHES / turns / 2)
        blocks = (Block((), Lead(), stream, first + done, min(size, count - done)) for done in range(0, count, size))
        sampler = WeightedSampler(self._tilter, self._outlook, self._part, [each.tilt for each in self._tunings])
        with pool_for(sampler, self._settings, frees_lock=self._tilter.name != "simpy") as pool:
            mark = time.monotonic()
            for halves in pool.map(blocks, deadline, last_end + 1, self._tick):
                seconds, mark = time.monotonic() - mark, time.monotonic()
                setattr(self, purpose, getattr(self, purpose).extended(*halves, seconds))
                if self.main.whole.events > self.trial and doubts(self.main):
                    break

    @property
    def best(self) -> Sample:
        """The main sample, unless the run was ended before it had half as many paths as the pilot."""
        is_short = self.main.whole.paths < max(self.goal, 1)
        return self.pilot if is_short and 2 * self.main.whole.paths < self.pilot.whole.paths else self.main

    @property
    def doubts(self) -> list[str]:
        return [] if any(each.has_settled for each in self._tunings) else [UNSETTLED]

    @property
    def hidden(self) -> list[str]:
        """A doubt for each coincidence that is worth more than half a standard error."""
        moments, slots = self.best.whole.moments, self._outlook.system.slots
        error = math.sqrt(moments.variance / max(moments.finite, 1))
        return [HIDDEN.format(slots[rule.source].name) for rule, size in self._coincidences.items() if size > error / 2]

    @property
    def plain_variance(self) -> float:
        """Of one plain path, relative to the mean. For a rare event it is the number of paths for each hit."""
        sums = self.best.whole
        return max(sums.plain_square / sums.paths / sums.moments.mean**2 - 1, 0.0) if sums.moments.mean else 0.0

    @property
    def errors(self) -> tuple[float, float]:
        """The relative standard error for the work of one event: with plain paths, and with weighted ones."""
        sums = self.best.whole
        weighted = sums.moments.variance / sums.moments.mean**2 if sums.moments.mean else 0.0
        return math.sqrt(self.plain_variance * self.plain_cost), math.sqrt(weighted * sums.cost)
