"""The event loop under a tilt. It is that of `compiled/kernel.py`, with a race in place of the exponential alarm."""

import hashlib
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from simperf.engines.compiled import recorder as recording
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
    remember_state,
    wind_group,
)
from simperf.engines.compiled.memory import FAULT
from simperf.engines.compiled.tables import NONE
from simperf.engines.compiled.tilted.decisions import Decider, among, first_state, study
from simperf.engines.compiled.tilted.race import NOBODY, Field, enter, enter_group, race
from simperf.engines.engine import Paths
from simperf.engines.plan import CHANGE_PHASE, OPEN, READ_AFTER
from simperf.engines.tilting.tilt import BRANCH, MOVE, Tilt
from simperf.model.arrays import Floats, Integers


class Gear(NamedTuple):
    """What a machine needs besides, to tilt."""

    decider: Decider
    field: Field
    home: Integers
    weight_column: int
    returned_column: int


class Orders(NamedTuple):
    tilt: Tilt
    is_cycle: bool
    credits: Floats


@inline
def _is_same(row: Integers, other: Integers) -> bool:
    slot = 0
    while slot < len(row) and row[slot] == other[slot]:
        slot += 1
    return slot == len(row)


@inline
def _run_path(machine: Machine, gear: Gear, job: Job, orders: Orders, paths: Paths, row: int) -> int:
    rules, start, groups, schedule, memory, clocks, recorder, bits = machine
    decider, field, tilt = gear.decider, gear.field, orders.tilt
    account, leader = decider.account[0], field.leader[0]
    account.mark, account.weight, account.credit = 0, 1.0, orders.credits[row] if len(orders.credits) else 0.0
    begin_path(machine, job, row)
    state = first_state(decider, tilt, rules, start, memory, bits)
    now, is_cut, has_returned = 0.0, False, False
    events = firings_now = 0

    while state != FAULT:
        if decider.epochs[state] != memory.fill[0].emptied + 1:
            study(decider, rules, memory, state)
        entry, watched, fired, owner = memory.states[state], memory.watched[state], NONE, NONE
        question, first, last = MOVE, entry.first, entry.last
        if entry.settled:
            if orders.is_cycle and not events:
                remember_state(memory, state, gear.home)
            elif orders.is_cycle and _is_same(memory.rows[state], gear.home):
                has_returned = True
                break

            # Find the drawn clock that is due first, and the sources that race against it.
            mark, drawn, sources = schedule.marks[account.mark], Due(math.inf, NONE, False, 0.0), 0
            if entry.total > 0:
                enter(field, sources, NONE, entry.total)
                sources += 1
            for group in range(len(groups.groups)):
                time = wind_group(machine, state, group, now)
                if not field.curves[group].end:
                    drawn = earlier(machine, drawn, group, time, now, mark.time)
                elif memory.standings[state, group].speed > 0:
                    enter_group(field, sources, decider, groups, clocks, group, now)
                    sources += 1
            due, fired, may_tie, _ = drawn
            leader.group, leader.wait = NOBODY, min(due, mark.time) - now
            if sources and leader.wait > 0:
                race(field, sources, clocks, decider, tilt, decider.digests[state], due <= mark.time, bits)
            wait, is_won = due - now, leader.group != NOBODY
            if is_won:
                wait, fired, owner, may_tie = leader.wait, leader.group, leader.owner, False
                due = min(now + wait, due, mark.time)

            tied = may_tie and due == now
            if not is_won and mark.time <= due and mark.time < math.inf and not (tied and mark.action == READ_AFTER):
                if mark.time > now or mark.action == READ_AFTER:
                    recording.see_and_hold(schedule, recorder, watched, mark.time - now)
                    firings_now = 0
                    if mark.time > now:
                        now = mark.time
                        if recorder.counts[0].unfinished == 0:
                            break
                        continue
                account.mark += 1
                if mark.action != CHANGE_PHASE:
                    if mark.action == OPEN:
                        recording.open_track(schedule, recorder, mark.subject, watched)
                    else:
                        recording.read(schedule, recorder, mark.subject, watched, paths, row)
                    if recorder.counts[0].unfinished == 0:
                        break
                    continue
                first = last = entry.phase_change
            else:
                if not tied:
                    recording.see_and_hold(schedule, recorder, watched, wait)
                    if recorder.counts[0].unfinished == 0 or due == math.inf:
                        break
                    now, firings_now = due, 0
                    if events >= job.patience or job.abort[0]:
                        is_cut = True
                        break
                events += 1
                if fired != NONE:
                    question = BRANCH + field.curves[fired].rule
                    first, last = memory.standings[state, fired].first, memory.standings[state, fired].last
                    if not is_won:
                        owner = due_copy(machine, drawn)

        choice = among(decider, tilt, memory, state, question, first, last, bits)
        firings_now += 1
        if firings_now > job.instant_limit and choice != entry.phase_change:
            return looping_rule(machine, state, choice)
        state = fire(machine, state, choice, fired, owner, now)

    if state == FAULT:
        return FAULT
    end_path(machine, state, events, now, is_cut, paths, row)
    paths.values[row, gear.weight_column], paths.values[row, gear.returned_column] = account.weight, has_returned
    return DONE


def _compile(digest: str) -> Callable[[Machine, Gear, Job, Orders, Paths], tuple[int, int]]:
    @entry
    def run_tilted_paths(machine: Machine, gear: Gear, job: Job, orders: Orders, paths: Paths) -> tuple[int, int]:
        """How many paths were started, and the outcome of the last."""
        _ = digest
        for row in range(len(job.lineage)):
            outcome = _run_path(machine, gear, job, orders, paths, row)
            if outcome != DONE or job.abort[0]:
                return row + 1, outcome
        return len(job.lineage), DONE

    return run_tilted_paths


def _own_digest() -> str:
    folder = Path(__file__).parent
    shared = [folder.parents[1] / "tilting" / name for name in ("engine.py", "hazards.py", "tilt.py")]
    files = [folder / "decisions.py", folder / "race.py", *shared]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


run_tilted_paths = _compile(source_digest() + _own_digest())
