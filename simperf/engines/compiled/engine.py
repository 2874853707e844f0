"""Batches of paths on the compiled engine."""

import math
import threading
from functools import lru_cache

import numpy as np

from simperf.engines.compiled import clocks, memory, recorder, tables
from simperf.engines.compiled.kernel import run_paths
from simperf.engines.compiled.machine import DONE, Job, Machine
from simperf.engines.compiled.notice import announcing
from simperf.engines.compiled.passages import Passage
from simperf.engines.engine import Batch, Paths, instant_limit
from simperf.engines.interpreter import Interpreter
from simperf.engines.plan import Plan
from simperf.model.errors import ScenarioError
from simperf.model.submodel import submodels_of
from simperf.model.system import System


class CompiledEngine:
    name = "compiled"
    stride = 1_500_000

    def __init__(self, system: System) -> None:
        for rule in system.rules:
            if rule.law and any(stage.kind == "scipy" for stage in rule.law.stages):
                problem = "the compiled engine cannot call a scipy.stats distribution. Use the engine 'simpy'."
                raise ScenarioError(problem, (*rule.place, "delay"))
        self.system = system
        self._groups, self._room = tables.groups_table(system)
        self._instant_limit = instant_limit(system, self.stride)
        self._threads = threading.local()
        self._inner = {}
        for submodel in submodels_of(system):
            with submodel.blamed():
                self._inner[submodel] = CompiledEngine(submodel.system)
        # Load the kernel now, so that no run is charged with the time.
        with announcing(run_paths, "the simulation engine"):
            self.run(Plan(system, {}), Batch(0, np.empty((0, 1), np.int64), 0, np.zeros(1, bool)))

    def _machine(self, plan: Plan) -> tuple[Machine, list[Passage]]:
        """For one thread, with the machines that draw its passages."""
        submodels, passages = self._groups.laws.submodels.copy(), []
        for row, (submodel, engine) in zip(submodels, self._inner.items(), strict=True):
            machine, deeper = engine._machine(Plan(submodel.system, {submodel.time: math.inf}))
            passages.append(Passage(submodel, machine, deeper, engine._instant_limit, engine._fault, row))
        rules, schedule = tables.rules_table(self.system, plan), tables.schedule_table(plan)
        machine = Machine(
            rules,
            tables.start_table(self.system, plan),
            self._groups._replace(laws=self._groups.laws._replace(submodels=submodels)),
            schedule,
            memory.allocate(rules, self.system),
            clocks.allocate(self._groups, self._room),
            recorder.allocate(schedule),
            np.empty(32, np.uint64)[14:18],  # padded, so that no other thread writes to its cache line
        )
        return machine, passages

    def run(self, plan: Plan, batch: Batch) -> Paths:
        if not hasattr(self._threads, "machine"):
            # A swarm comes back to one plan for each fork. A machine is large only if it has many states to remember.
            is_small = math.prod(slot.high - slot.low + 1 for slot in self.system.slots[:64]) <= 4096
            self._threads.machine = lru_cache(maxsize=24 if is_small else 4)(self._machine)
        machine, passages = self._threads.machine(plan)
        lineage = np.ascontiguousarray(batch.lineage, np.int64)
        job = Job(batch.stream, lineage, batch.patience, batch.abort, self._instant_limit)
        # With two rows and two columns the arrays have one type to Numba, and so need one compilation.
        count, columns = len(lineage), len(plan.functions)
        paths = Paths.empty(max(count, 2), max(columns, 2), len(self.system.slots))
        started, outcome = run_paths(machine, job, paths)
        for passage in passages:
            passage.check()
        if outcome != DONE:
            raise self._fault(tuple(machine.memory.scratch.tolist()), outcome)
        return paths._replace(values=paths.values[:, :columns], open=paths.open[:, :columns]).first(started)

    def _fault(self, state: tuple[int, ...], outcome: int) -> ScenarioError:
        """The kernel knows only that something is wrong in this state. The interpreter says what."""
        interpreter = Interpreter(self.system)
        if outcome != memory.FAULT:
            return interpreter.loop_fault(state, self.system.rules[outcome], self._instant_limit)
        list(interpreter.moves(state))
        return ScenarioError(f"the rates overflow in the state {self.system.describe(state)}. Use smaller ones.")
