"""What an event loop works on, and the steps that the plain loop and the tilted one share."""

import math
from typing import NamedTuple

import numpy as np

from simperf.engines.compiled import clocks as clockwork
from simperf.engines.compiled import recorder as recording
from simperf.engines.compiled.clocks import Clocks
from simperf.engines.compiled.generator import Bits, seed, uniform
from simperf.engines.compiled.jit import inline
from simperf.engines.compiled.memory import Memory, follow
from simperf.engines.compiled.recorder import Recorder
from simperf.engines.compiled.tables import NONE, Groups, Rules, Schedule, Start
from simperf.engines.engine import Paths
from simperf.model.arrays import Flags, Integers
from simperf.model.limits import SAME

DONE = -1
"""A path's outcome is this, FAULT, or the number of a rule that fires in a loop."""


class Job(NamedTuple):
    stream: int
    lineage: Integers
    patience: int
    abort: Flags
    instant_limit: int


class Machine(NamedTuple):
    rules: Rules
    start: Start
    groups: Groups
    schedule: Schedule
    memory: Memory
    clocks: Clocks
    recorder: Recorder
    bits: Bits


class Due(NamedTuple):
    """The first firing. Its group is NONE for an exponential clock. Times within `margin` count as the same."""

    time: float
    group: int
    may_tie: bool
    margin: float


@inline
def remember_state(memory: Memory, state: int, row: Integers) -> None:
    for slot in range(len(row)):
        row[slot] = memory.rows[state, slot]


@inline
def begin_path(machine: Machine, job: Job, row: int) -> None:
    seed(machine.bits, job.stream, job.lineage[row, 0])
    recording.reset(machine.schedule, machine.recorder)
    for group in range(len(machine.groups.groups)):
        clockwork.clear(machine.groups, machine.clocks, group)


@inline
def wind_group(machine: Machine, state: int, group: int, now: float) -> float:
    """Brings the group's clocks in line with a settled state, and returns the time when the first is due."""
    standing = machine.memory.standings[state, group]
    if standing.speed < 0:
        clockwork.clear(machine.groups, machine.clocks, group)
        return math.inf
    return clockwork.wind(machine.groups, machine.clocks, group, standing.speed, standing.copies, now, machine.bits)


@inline
def earlier(machine: Machine, due: Due, group: int, time: float, now: float, mark_time: float) -> Due:
    """`due`, or the group that is due at `time`. Among those that tie, the first in the file wins."""
    if not machine.groups.groups[group].has_atoms:
        return Due(time, group, False, 0.0) if time < due.time else due
    if time == math.inf:
        return due
    slack = min(SAME * time, machine.groups.groups[group].resolution / machine.clocks.paces[group].speed)
    time = mark_time if abs(time - mark_time) <= slack else now if time <= now + slack else time
    return Due(time, group, True, slack) if time < due.time - min(slack, due.margin) else due


@inline
def due_copy(machine: Machine, due: Due) -> int:
    groups = machine.groups
    if due.may_tie:
        local = groups.locals[groups.groups[due.group].source]
        if local.end - local.first > 1:  # only other clocks can tell tied copies apart
            return clockwork.among_tied(groups, machine.clocks, due.group, due.margin, machine.bits)
    return int(np.int64(machine.clocks.owners[groups.groups[due.group].offset]))


@inline
def looping_rule(machine: Machine, state: int, choice: int) -> int:
    """The rule to blame for one firing too many at an instant, in the state `scratch`."""
    remember_state(machine.memory, state, machine.memory.scratch)
    return int(np.int64(machine.rules.outcomes[machine.memory.links[choice].outcome].rule))


@inline
def fire(machine: Machine, state: int, choice: int, group: int, owner: int, now: float) -> int:
    """The state that follows, or FAULT. Without a group of clocks to name its `owner`, any copy may be the one."""
    rules, _, groups, schedule, memory, clocks, recorder, bits = machine
    link = memory.links[choice]
    outcome = rules.outcomes[link.outcome]
    memory.fill[0].firings += 1
    if outcome.label != NONE:
        recording.count(schedule, recorder, outcome.label, memory.watched[state])
    if outcome.clocked:
        if owner == NONE:
            owner = int(uniform(bits) * memory.rows[state, outcome.source])
        clockwork.move(groups, clocks, memory.rows[state], outcome.source, outcome.target, owner, group, now)
    return int(np.int64(link.following)) if link.following != NONE else follow(rules, memory, state, choice)


@inline
def end_path(machine: Machine, state: int, events: int, time: float, is_cut: bool, paths: Paths, row: int) -> None:
    recording.close(machine.schedule, machine.recorder, is_cut, paths, row)
    submodels = machine.groups.laws.submodels
    for submodel in range(len(submodels)):
        events += submodels[submodel, 1]
        submodels[submodel, 1] = 0
    paths.events[row] = events
    if is_cut:
        paths.time[row] = time
        remember_state(machine.memory, state, paths.state[row])
