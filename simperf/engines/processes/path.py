"""One path of a system, with a SimPy process for each copy of each component.

This file defines what a scenario means. The numbers refer to the rules of firing in docs/scenarios.md.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Generator, Sequence
from dataclasses import dataclass
from random import Random

from simpy import Environment, Event, Interrupt, Process

from simperf.engines.engine import instant_limit, resolution
from simperf.engines.interpreter import Enabled, Interpreter, State
from simperf.engines.plan import CHANGE_PHASE, FORK, OPEN, READ_AFTER, Plan
from simperf.engines.processes.calendar import Calendar, Turn
from simperf.engines.processes.draws import draw, pick
from simperf.engines.processes.recorder import Recorder
from simperf.model import limits
from simperf.model.errors import ScenarioError
from simperf.model.submodel import Submodel, submodels_of
from simperf.model.system import Population, Rule

STRIDE = 8_000
LOTS = 2**30
"""Copies that tie on one rule draw lots. Ranks run from the marks before an instant to those after it."""
FIRST, LAST = 0, 2**62

Listener = Callable[["Path", "Copy | None", "Rule | None"], None]


@dataclass(slots=True)
class Clock:
    """`left` of its delay remained at the time `since`, and it has run at `speed` from then on."""

    rule: Rule
    left: float
    since: float
    speed: float


class Copy:
    def __init__(self, path: Path, number: int, slot: int) -> None:
        self.path, self.number, self.slot = path, number, slot
        self.clocks: dict[int, Clock] = {}
        self.due = math.inf
        self.process: Process

    def live(self) -> Generator[Event, None, None]:
        """Waits for the first of its clocks, and fires it. A change that concerns the copy interrupts the wait."""
        path, calendar = self.path, self.path.calendar
        while True:
            try:
                due, enabled, may_tie = self.wind_clocks()
                self.due = due
                if enabled is None:
                    yield path.environment.event()
                    continue
                if may_tie:  # (6) ties fire in the order of the file
                    yield from calendar.turn(due, (1 + enabled.rule.order) * LOTS + path.random.randrange(LOTS))
                elif due > calendar.now:
                    yield calendar.timeout(due)
                else:  # too short to add to the time, yet not 0
                    yield Turn(path.environment, LAST + 1)
                path.pass_time(due, may_tie)
                if path.goes_on():
                    path.events += 1
                    path.fire(self, enabled)
                    path.settle()
            except Interrupt:
                pass

    def wind_clocks(self) -> tuple[float, Enabled | None, bool]:
        """Brings the clocks in line with the settled state (4), and finds the one that is due first."""
        path, now = self.path, self.path.calendar.now
        old, self.clocks = self.clocks, {}  # the clock of a transition that is not enabled is thrown away
        first: tuple[float, Enabled | None, bool] = (math.inf, None, False)
        for enabled in path.view.timed.get(self.slot, ()):
            rule, speed, _ = enabled
            assert rule.law
            clock = old.get(rule.transition)
            if clock is None:
                clock = Clock(rule, path.delay(rule), now, speed)  # (1)
            elif clock.speed != speed:
                clock.left, clock.since, clock.speed = clock.left - clock.speed * (now - clock.since), now, speed
            self.clocks[rule.transition] = clock
            if not speed or rule in path.refereed:
                continue
            due = clock.since + clock.left / speed
            if due < now:  # by rounding
                due = now
            if rule.law.has_atoms and due < math.inf:
                due = path.calendar.instant(due, path.world.resolutions[rule] / speed)  # (7)
            if due < first[0]:
                first = (due, enabled, rule.law.has_atoms)
        return first


class World:
    """What all paths of a system share."""

    def __init__(self, interpreter: Interpreter, plan: Plan) -> None:
        self.interpreter, self.plan, self.system = interpreter, plan, interpreter.system
        self.resolutions = {rule: resolution(rule.law) for rule in self.system.rules if rule.law}
        self.instant_limit = instant_limit(self.system, STRIDE)
        self.ageing: list[list[int]] = [[] for _ in self.system.slots]
        """For each slot, the transitions from it that keep their age."""
        for rule in self.system.rules:
            if rule.keep_age:
                self.ageing[rule.source].append(rule.transition)
        plans = {submodel: Plan(submodel.system, {submodel.time: math.inf}) for submodel in submodels_of(self.system)}
        self.inner = {each: World(Interpreter(each.system, plan.watched), plan) for each, plan in plans.items()}


class Path:
    refereed: Container[Rule] = ()
    """The rules whose clocks only keep their age, because `tilted.py` decides when they fire."""

    def __init__(self, world: World, seeds: Sequence[int], listener: Listener | None = None) -> None:
        self.world, self.seeds, self.listener = world, seeds, listener
        self.random, self.recorder = Random(seeds[0]), Recorder(world.plan)
        self.environment = Environment()
        self.origin = world.plan.warm_up + world.plan.spread * self.random.random()
        self.mark_times = [mark.time + self.origin * mark.delayed for mark in world.plan.marks]
        self.calendar = Calendar(self.environment, self.mark_times)
        self.events = self.inner_events = self.firings_now = 0
        self.is_cut = False
        self.copies_in: list[list[Copy]] = [[] for _ in world.system.slots]
        self.disturbed: dict[Copy, None] = {}

        copies = [
            Copy(self, number, self.first_slot(population))
            for population in world.system.populations
            for number in range(population.count)
        ]
        for copy in copies:
            self.copies_in[copy.slot].append(copy)
        self.enter(tuple(value + len(held) for value, held in zip(world.system.initial, self.copies_in, strict=True)))
        if listener:
            listener(self, None, None)
        self.fire_immediates()
        self.settled, self.disturbed = self.view, {}
        self.environment.process(self.keep_marks())
        for copy in copies:
            copy.process = self.environment.process(copy.live())

    def first_slot(self, population: Population) -> int:
        return population.slots[pick(self.random, population.initial)]

    def delay(self, rule: Rule) -> float:
        return draw(rule.law, self.random, self.passage) if rule.law and rule not in self.refereed else 0.0

    def branch(self, enabled: Enabled) -> int:
        return pick(self.random, enabled.chances)

    def enter(self, state: State) -> None:
        self.state, self.view = state, self.world.interpreter.view(state)

    def pass_time(self, time: float, may_tie: bool) -> None:
        """Ends the current instant, unless `time` is still part of it. (6) Only its last state is seen."""
        if time > self.calendar.now or not may_tie:
            self.recorder.see_and_hold(self.view.watched, time - self.calendar.now)
            self.calendar.move_to(time)
            self.firings_now = 0

    def fire(self, copy: Copy, enabled: Enabled, branch: int | None = None) -> None:
        rule = enabled.rule
        self.firings_now += 1
        if self.firings_now > self.world.instant_limit:
            raise self.world.interpreter.loop_fault(self.state, rule, self.world.instant_limit)
        if rule.label:
            self.recorder.count(rule.label, self.view.watched)
        if branch is None:
            branch = self.branch(enabled) if len(rule.outcomes) > 1 else 0
        self.copies_in[copy.slot].remove(copy)
        copy.slot = rule.outcomes[branch].target
        self.copies_in[copy.slot].append(copy)
        old, copy.clocks = copy.clocks, {}  # (2)
        for transition in self.world.ageing[copy.slot]:
            if transition != rule.transition and transition in old:
                copy.clocks[transition] = old[transition]
        self.disturbed[copy] = None
        self.enter(self.world.interpreter.after(self.state, rule, branch))
        if self.listener:
            self.listener(self, copy, rule)

    def fire_immediates(self) -> None:
        """(3) The view holds those of the highest priority. Each copy counts once, with the rule's weight."""
        while ready := self.view.immediate:
            enabled = ready[0]
            if len(ready) > 1:
                enabled = ready[pick(self.random, [e.speed * self.state[e.rule.source] for e in ready])]
            self.fire(self.random.choice(self.copies_in[enabled.rule.source]), enabled)

    def settle(self) -> None:
        """Reaches a settled state, and wakes the copies for which it differs. (5) A stop enables nothing."""
        self.fire_immediates()
        before, self.settled = self.settled, self.view
        for slot in self.world.interpreter.differences(before, self.settled):
            for copy in self.copies_in[slot]:
                self.disturbed[copy] = None
        for copy in self.disturbed:
            if copy.process is not self.environment.active_process:
                copy.process.interrupt()
        self.disturbed = {}

    def keep_marks(self) -> Generator[Event, None, None]:
        """Changes the phase, and opens and reads the windows of the measures."""
        for mark, planned in zip(self.world.plan.marks, self.mark_times, strict=True):
            time = self.calendar.instant(planned)
            yield from self.calendar.turn(time, LAST if mark.action == READ_AFTER else FIRST)
            self.pass_time(time, may_tie=mark.action != READ_AFTER)
            self.pass_mark()
            if mark.action == OPEN:
                self.recorder.open(mark.subject, self.view.watched)
            elif mark.action == FORK:
                self.fork(self.seeds[mark.subject])
            elif mark.action == CHANGE_PHASE:
                self.enter(self.world.interpreter.next_phase(self.state))
                if self.listener:
                    self.listener(self, None, None)
                self.settle()
            else:
                self.recorder.read(mark.subject, self.view.watched)

    def pass_mark(self) -> None:
        """Only a tilted path needs to know."""

    def fork(self, seed: int) -> None:
        """Parts from the paths that share this past. Exponential clocks have no memory, so they are drawn anew."""
        self.random.seed(seed)
        for copy in (copy for held in self.copies_in for copy in held):
            copy.clocks = {
                key: clock for key, clock in copy.clocks.items() if clock.rule.law and not clock.rule.law.rate
            }
            self.disturbed[copy] = None
        self.settle()

    def passage(self, submodel: Submodel, seed: int) -> float:
        """A delay that is the time which a whole path of another system takes to its condition."""
        with submodel.blamed():
            inner = Path(self.world.inner[submodel], [seed])
            inner.run(limits.PASSAGE_FIRINGS["simpy"], memoryview(b"\0"))
        self.inner_events += inner.events + inner.inner_events
        time, is_open = inner.recorder.columns()[0]
        return submodel.delay(time, is_open, inner.events)

    def goes_on(self) -> bool:
        """Whether to fire again. A path is cut off only between instants."""
        self.is_cut = not self.firings_now and (self.events >= self.patience or bool(self.abort[0]))
        return bool(self.recorder.unfinished) and not self.is_cut

    def run(self, patience: int, abort: memoryview) -> None:
        """Until the recorder has all it needs, `patience` timed firings have passed, or the flag is set."""
        self.patience, self.abort = patience, abort
        while self.recorder.unfinished and not self.is_cut:
            if self.environment.peek() == math.inf:  # nothing will ever happen again
                self.pass_time(math.inf, may_tie=False)
                self.recorder.unfinished.clear()
                break
            try:
                self.environment.step()
            except ScenarioError as error:
                raise error.__cause__ or error from None  # SimPy raises a copy, which has lost its place
