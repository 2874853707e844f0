"""The event loop. It means what `processes/path.py` means, and is arranged for speed.

Exponential clocks have no memory, so the first of them is drawn in one step, from their total rate.
"""

import math
from collections.abc import Callable

import numpy as np

from simperf.engines.compiled import recorder as recording
from simperf.engines.compiled.delays import search
from simperf.engines.compiled.generator import Bits, exponential, seed, uniform
from simperf.engines.compiled.jit import entry, inline, source_digest
from simperf.engines.compiled.machine import (
    DONE,
    Due,
    Job,
    Machine,
    begin_path,
    due_copy,
    earlier,
    end_path,
    fire,
    looping_rule,
    wind_group,
)
from simperf.engines.compiled.memory import FAULT, Memory, recall
from simperf.engines.compiled.tables import NONE, Rules, Start
from simperf.engines.engine import Paths
from simperf.engines.plan import CHANGE_PHASE, FORK, OPEN, READ_AFTER


@inline
def _first_state(rules: Rules, start: Start, memory: Memory, bits: Bits) -> int:
    if memory.fill[0].start != NONE:
        return int(np.int64(memory.fill[0].start))
    for slot in range(len(start.state)):
        memory.scratch[slot] = start.state[slot]
    for index in range(len(start.populations)):
        population = start.populations[index]
        if population.sure:
            memory.scratch[population.first] = population.count
        else:
            for _ in range(population.count):
                memory.scratch[search(start.chances, population.first, population.last, uniform(bits))] += 1
    state = recall(rules, memory)
    if state != FAULT and not start.is_random:
        memory.fill[0].start = state
    return state


@inline
def _choose(memory: Memory, first: int, last: int, bits: Bits) -> int:
    return first if first == last else search(memory.weights, first, last, uniform(bits) * memory.weights[last])


@inline
def _alarm(memory: Memory, state: int, now: float, bits: Bits) -> float:
    """When the first exponential clock is due."""
    mean = memory.states[state].mean
    return now + exponential(bits) * mean if mean < math.inf else math.inf


@inline
def _run_path(machine: Machine, job: Job, paths: Paths, row: int) -> int:
    rules, start, groups, schedule, memory, _, recorder, bits = machine
    begin_path(machine, job, row)
    origin = start.warm_up + (start.spread * uniform(bits) if start.spread > 0 else 0.0)
    state = _first_state(rules, start, memory, bits)
    if state == FAULT:
        return FAULT
    now, alarm, is_cut = 0.0, _alarm(memory, state, 0.0, bits), False
    events = firings_now = next_mark = 0
    mark_time = schedule.marks[0].time + origin * schedule.marks[0].delayed

    while True:
        entry, watched, fired, owner = memory.states[state], memory.watched[state], NONE, NONE
        if not entry.settled:
            choice = _choose(memory, entry.first, entry.last, bits)
        else:
            due = Due(alarm, NONE, False, 0.0)
            for group in range(len(groups.groups)):
                due = earlier(machine, due, group, wind_group(machine, state, group, now), now, mark_time)

            # Marks come before the firings of their instant, except those that read its last state.
            mark, tied = schedule.marks[next_mark], due.may_tie and due.time == now
            if mark_time <= due.time and mark_time < math.inf and not (tied and mark.action == READ_AFTER):
                if mark_time > now or mark.action == READ_AFTER:
                    recording.see_and_hold(schedule, recorder, watched, mark_time - now)
                    firings_now = 0
                    if mark_time > now:
                        now = mark_time
                        if recorder.counts[0].unfinished == 0:
                            break
                        continue
                next_mark += 1
                mark_time = max(now, schedule.marks[next_mark].time + origin * schedule.marks[next_mark].delayed)
                if mark.action != CHANGE_PHASE:
                    if mark.action == OPEN:
                        recording.open_track(schedule, recorder, mark.subject, watched)
                    elif mark.action == FORK:
                        seed(bits, job.stream, job.lineage[row, mark.subject])
                        alarm = _alarm(memory, state, now, bits)
                    else:
                        recording.read(schedule, recorder, mark.subject, watched, paths, row)
                    if recorder.counts[0].unfinished == 0:
                        break
                    continue
                choice = entry.phase_change
            else:
                if not tied:
                    recording.see_and_hold(schedule, recorder, watched, due.time - now)
                    if recorder.counts[0].unfinished == 0 or due.time == math.inf:
                        break
                    now, firings_now = due.time, 0
                    if events >= job.patience or job.abort[0]:
                        is_cut = True
                        break
                events += 1
                if due.group == NONE:
                    choice = _choose(memory, entry.first, entry.last, bits)
                else:
                    fired, standing = due.group, memory.standings[state, due.group]
                    choice = _choose(memory, standing.first, standing.last, bits)
                    owner = due_copy(machine, due)

        firings_now += 1
        if firings_now > job.instant_limit and choice != entry.phase_change:
            return looping_rule(machine, state, choice)
        state = fire(machine, state, choice, fired, owner, now)
        if state == FAULT:
            return FAULT
        alarm = _alarm(memory, state, now, bits)

    end_path(machine, state, events, now - origin, is_cut, paths, row)
    return DONE


def _compile(digest: str) -> Callable[[Machine, Job, Paths], tuple[int, int]]:
    @entry
    def run_paths(machine: Machine, job: Job, paths: Paths) -> tuple[int, int]:
        """How many paths were started, and the outcome of the last."""
        _ = digest
        for row in range(len(job.lineage)):
            outcome = _run_path(machine, job, paths, row)
            if outcome != DONE or job.abort[0]:
                return row + 1, outcome
        return len(job.lineage), DONE

    return run_paths


run_paths = _compile(source_digest())
