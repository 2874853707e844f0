"""One block of paths: the unit of work that a worker is given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from simperf.engines import engine_for
from simperf.engines.plan import Plan
from simperf.estimation.outlook import Outlook
from simperf.estimation.pools.local import shared_flag
from simperf.estimation.sampling.reader import Reader
from simperf.estimation.sampling.tally import Tally, tally
from simperf.estimation.sampling.target import Target
from simperf.estimation.starts.lead import Lead
from simperf.estimation.starts.swarm import survivors
from simperf.model.measures import PathFunction


@dataclass(frozen=True)
class Block:
    """The paths of a stream from number `first` on."""

    targets: tuple[Target, ...]
    lead: Lead
    stream: int
    first: int
    count: int


def functions_of(targets: Sequence[Target]) -> dict[PathFunction, float]:
    needed: dict[PathFunction, float] = {}
    for target in targets:
        for function, enough in target.functions().items():
            needed[function] = max(needed.get(function, -math.inf), enough)
    return needed


class Sampler:
    """The job of a pool. Only the model is pickled: a worker builds its own engine."""

    def __init__(self, engine: str, outlook: Outlook) -> None:
        self.abort = shared_flag()
        self.reader = Reader(engine_for(engine, outlook.system), outlook, self.abort)
        self.plan = lru_cache(maxsize=16)(self._plan)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sampler, (self.reader.engine.name, self.reader.outlook)

    def _plan(self, targets: tuple[Target, ...], lead: Lead) -> Plan:
        return Plan(self.reader.outlook.system, functions_of(targets), lead.time, lead.spread, lead.forks)

    def __call__(self, block: Block) -> list[Tally]:
        numbers = np.arange(block.first, block.first + block.count)[:, None]
        lineage, events = survivors(self.reader, block.lead, block.stream, numbers)
        tallies = [Tally()] * len(block.targets)
        if len(lineage):
            readings = self.reader.read(self.plan(block.targets, block.lead), block.stream, lineage)
            tallies = [tally(target, readings) for target in block.targets]
        if not block.lead.forks:
            return tallies
        return [
            replace(each, paths=block.count, events=each.events + events, swarms=(each,) if block.lead.growth else ())
            for each in tallies
        ]
