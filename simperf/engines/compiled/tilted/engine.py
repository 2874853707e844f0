"""Batches of tilted paths on the compiled engine."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from simperf.engines.compiled.engine import CompiledEngine
from simperf.engines.compiled.machine import DONE, Job, Machine
from simperf.engines.compiled.notice import announcing
from simperf.engines.compiled.passages import Passage
from simperf.engines.compiled.tables import has_memory
from simperf.engines.compiled.tilted.decisions import ACCOUNT, Decider
from simperf.engines.compiled.tilted.kernel import Gear, Orders, run_tilted_paths
from simperf.engines.compiled.tilted.race import CURVE, LEADER, SOURCE, Field
from simperf.engines.engine import Batch, Paths
from simperf.engines.plan import Plan
from simperf.engines.tilting.curves import curves_of
from simperf.engines.tilting.engine import RETURNED, WEIGHT
from simperf.engines.tilting.tilt import Kinds, Tilt, empty_menu, untuned
from simperf.model.arrays import Floats
from simperf.model.laws.law import Law, Stage
from simperf.model.system import System

AT_ONCE = Law((Stage("fixed"),))


class CompiledTilter(CompiledEngine):
    def __init__(self, system: System) -> None:
        curves = curves_of(system)
        rules = tuple(replace(rule, law=AT_ONCE) if rule in curves else rule for rule in system.rules)
        super().__init__(replace(system, rules=rules))
        self._numbers, entries, first = np.concatenate([np.zeros(0), *curves.values()]), [], 0
        for rule in filter(has_memory, system.rules):
            size = len(curves.get(rule, ()))
            entries.append((rule.order, first, first + size if size else 0))
            first += size
        self._curves = np.array(entries, CURVE)
        # Load the kernel now, so that no run is charged with the time.
        nothing = Batch(0, np.empty((0, 1), np.int64), 0, np.zeros(1, bool))
        with announcing(run_tilted_paths, "the engine for rare events"):
            self.run_tilted(Plan(system, {WEIGHT: 0, RETURNED: 0}), nothing, untuned(system, 0), False, np.zeros(0))

    def _equipped(self, plan: Plan) -> tuple[Machine, list[Passage], Gear]:
        """For one thread."""
        system, (machine, passages) = self.system, self._machine(plan)
        initial = np.zeros(len(system.slots))
        for population in system.populations:
            initial[population.slots] = population.initial
        digests, epochs = (np.zeros(len(machine.memory.states), np.int64) for _ in range(2))
        odds = np.empty(len(machine.memory.weights))
        decider = Decider(empty_menu(system), Kinds.of(system), np.zeros(1, ACCOUNT), initial, odds, digests, epochs)
        field = Field(self._curves, self._numbers, np.zeros(len(self._curves) + 1, SOURCE), np.zeros(1, LEADER))
        home = np.zeros(len(system.slots), np.int32)
        return machine, passages, Gear(decider, field, home, *map(plan.functions.index, (WEIGHT, RETURNED)))

    def run_tilted(self, plan: Plan, batch: Batch, tilt: Tilt, is_cycle: bool, credits: Floats) -> Paths:
        if not hasattr(self._threads, "equipped"):
            self._threads.equipped = lru_cache(maxsize=2)(self._equipped)
        machine, passages, gear = self._threads.equipped(plan)
        lineage = np.ascontiguousarray(batch.lineage, np.int64)
        job = Job(batch.stream, lineage, batch.patience, batch.abort, self._instant_limit)
        paths = Paths.empty(max(len(lineage), 2), len(plan.functions), len(self.system.slots))
        started, outcome = run_tilted_paths(machine, gear, job, Orders(tilt, is_cycle, credits), paths)
        for passage in passages:
            passage.check()
        if outcome != DONE:
            raise self._fault(tuple(machine.memory.scratch.tolist()), outcome)
        return paths.first(started)
