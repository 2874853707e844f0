"""Targets that share their paths.

All targets with one start could share them, but a path then runs as long as the most demanding one needs. So targets
of very different cost go in different lanes, which take turns and get equal work.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from simperf.estimation.sampling.sampler import Block, Sampler
from simperf.estimation.sampling.tally import Tally
from simperf.estimation.sampling.target import Target, over_paths, over_time
from simperf.estimation.starts.lead import Effort, Extinct, Lead
from simperf.estimation.starts.swarm import conditioned
from simperf.estimation.starts.warm_up import warm_up
from simperf.model.expressions.tree import ONE, find
from simperf.model.measures import PathFunction, Query, Start, Statistic

SCOUTS = 8
ALIKE = 16
"""Costs within this factor share a lane."""
LONG_RUN_EVENTS = 400
CELLS = 2**21
"""A block's arrays hold at most about this many numbers."""
LARGEST_BLOCK = 2**16
"""In paths. More would take memory and save no time."""
IMPOSSIBLE = "the condition after given= has probability 0: no path can meet it. Give one that can hold."


@dataclass(eq=False)
class Lane:
    lead: Lead
    targets: list[Target]
    cost: float
    """The work of one path, in events, as last seen."""
    work: float = 0.0
    blocks_run: int = 0


class Layout:
    """The target of each statistic, or why it has none, and the lanes."""

    def __init__(self, sampler: Sampler, statistics: Iterable[Statistic], effort: Effort) -> None:
        self.sampler, self._effort = sampler, effort
        self.targets: dict[Statistic, Target] = {}
        self.refusals: dict[Statistic, str] = {}
        self.lanes: list[Lane] = []
        by_start: dict[Start | str | None, list[Statistic]] = {}
        for statistic in dict.fromkeys(statistics):
            start = "long run" if statistic.kind in ("long_run", "frequency") else statistic.start
            by_start.setdefault(start, []).append(statistic)
        for start, members in by_start.items():
            try:
                self._add(members, start == "long run")
            except Extinct:
                reason = "no path keeps the condition of quasi_stationary(...) for long, so that start does not exist."
                self.refusals |= dict.fromkeys(members, reason)
        self.lane_of = {target: lane for lane in self.lanes for target in lane.targets}

    def targets_of(self, query: Query) -> list[Target]:
        return [self.targets[each] for each in find(query.expression, Statistic) if each in self.targets]

    def is_certain(self, query: Query) -> bool:
        return all(target.is_certain for target in self.targets_of(query))

    def _add(self, statistics: list[Statistic], is_long_run: bool) -> None:
        reader, start = self.sampler.reader, statistics[0].start
        lead = Lead()
        if start and start.survival != ONE:
            lead = conditioned(reader, self._effort, start.survival)
        elif start or is_long_run:
            watched = [s.body for s in statistics if s.kind == "long_run"]
            lead = warm_up(reader, self._effort, watched[:32], LONG_RUN_EVENTS if is_long_run else 0)
        shared: dict[Statistic, Target] = {}
        for statistic in statistics:
            key = replace(statistic, level=0.0)  # the quantiles of one quantity need one sample
            if key not in shared:
                outlook = reader.outlook
                shared[key] = over_time(key, outlook, 6 * lead.spread) if is_long_run else over_paths(key, outlook)
            if shared[key].is_impossible:
                self.refusals[statistic] = IMPOSSIBLE
            else:
                self.targets[statistic] = shared[key]
        classes: dict[object, list[Target]] = {}
        for target in dict.fromkeys(shared.values()):
            if not target.is_impossible:
                classes.setdefault(reach_of(target), []).append(target)
        lanes: list[Lane] = []
        costed = [(self._scout(targets, lead), targets) for targets in classes.values()]
        cheapest = 0.0
        for (cost, is_cut), targets in sorted(costed, key=lambda entry: entry[0]):
            if lanes and not is_cut and cost <= ALIKE * cheapest:
                lanes[-1].targets += targets
                lanes[-1].cost = cost
            else:
                cheapest = cost
                lanes.append(Lane(lead, targets, cost))
        self.lanes += lanes

    def _scout(self, targets: list[Target], lead: Lead) -> tuple[float, bool]:
        """The cost of a path, and whether some were too long to finish."""
        reader = self.sampler.reader
        plan = self.sampler.plan(tuple(targets), replace(lead, forks=()))
        readings = reader.read(plan, self._effort.stream, np.arange(SCOUTS)[:, None], reader.engine.stride // SCOUTS)
        cost = (float(readings.events.mean()) + len(lead.forks) / 4) * (1 + len(lead.forks)) + self.overhead(targets)
        return cost, readings.low is not readings.high

    def overhead(self, targets: list[Target]) -> float:
        """The work of starting a path and of reading it, in events."""
        reader = self.sampler.reader
        copies = sum(population.count for population in reader.outlook.system.populations)
        return 3 + len(targets) + (copies if reader.engine.name == "simpy" else copies / 16)

    def wave(self, lane: Lane, targets: list[Target], stream: int, first: int, wanted: int) -> Iterator[Block]:
        """The next blocks of a lane. Their sizes follow from counts of events alone, so that runs repeat exactly."""
        reader = self.sampler.reader
        width = len(self.sampler.plan(tuple(targets), lane.lead).functions) + len(reader.outlook.system.slots)
        room = min(CELLS / (width + len(lane.lead.forks)), LARGEST_BLOCK)
        largest = max(min(reader.engine.stride / 2 / lane.cost, room), 2)
        if lane.lead.growth:  # few and large, so that the paths of one swarm are seldom related
            size = min(max(wanted / 32, min(wanted / 4, 256)), max(8 * largest, 1024))
        else:
            size = min(max(wanted / 8, largest / 16), largest)
        size = 2 * math.ceil(size / 2)  # a variance takes paths in pairs
        # Workers idle at the end of a wave, so waves stay short only where other lanes wait for their turn.
        blocks = min(lane.blocks_run, 512) if len(self.lanes) > 1 else 8 * lane.blocks_run
        end = first + min(wanted, size * max(blocks, 16))
        for start in range(first, end, size):
            yield Block(tuple(targets), lane.lead, stream, start, min(size, end - start))

    def account(self, lane: Lane, targets: list[Target], wave: Tally, blocks: int) -> None:
        lane.cost = wave.events / wave.paths + self.overhead(targets) * (1 + len(lane.lead.forks))
        lane.work += lane.cost * wave.paths
        lane.blocks_run += blocks


def reach_of(target: Target) -> object:
    """Targets with the same reach need paths of about the same length."""
    functions = [*find(target.body, PathFunction), *find(target.given, PathFunction)]
    horizon = max((f.window.end if f.window.end < math.inf else f.window.start for f in functions), default=0.0)
    stops = frozenset(function.stop for function in functions if function.window.end == math.inf)
    return math.floor(math.log(horizon, 8)) if horizon else None, stops
