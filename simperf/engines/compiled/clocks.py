"""The clocks whose laws have a memory.

The clocks of one rule run at one speed, so they form a group with a time of its own, the integral of that speed.
Each is a deadline in that time, kept in a heap, and a change of speed touches none of them. The copies in a state
are numbered from 0 without gaps: when one leaves, the last takes its number.
"""

import math
from typing import NamedTuple

import numpy as np

from simperf.engines.compiled.delays import draw
from simperf.engines.compiled.generator import Bits, seed, uniform
from simperf.engines.compiled.jit import inline, routine
from simperf.engines.compiled.tables import NONE, Groups, Records, record
from simperf.model.arrays import Floats, Integers

# The group's own time was `base` at the time `since`.
PACE = record("size", "speed base since")
CARRIED = record("group", "left")
FEW = 8


class Clocks(NamedTuple):
    paces: Records
    deadlines: Floats
    owners: Integers
    """The copy of each deadline."""
    positions: Integers
    """Where each copy's deadline is in its heap, or NONE."""
    carried: Records


def allocate(table: Groups, room: int) -> Clocks:
    count = len(table.groups)
    owners, positions = np.empty(room, np.int32), np.full(room, NONE, np.int32)
    return Clocks(np.zeros(count, PACE), np.empty(room), owners, positions, np.empty(count, CARRIED))


@inline
def _place(clocks: Clocks, offset: int, size: int, position: int, deadline: float, owner: int) -> None:
    """Fills the hole at `position`, moving it up or down until the heap is in order."""
    while position > 0:
        parent = (position - 1) >> 1
        if clocks.deadlines[offset + parent] <= deadline:
            break
        _store(clocks, offset, position, clocks.deadlines[offset + parent], clocks.owners[offset + parent])
        position = parent
    while 2 * position + 1 < size:
        child = 2 * position + 1
        if child + 1 < size:
            child += clocks.deadlines[offset + child + 1] < clocks.deadlines[offset + child]
        if clocks.deadlines[offset + child] >= deadline:
            break
        _store(clocks, offset, position, clocks.deadlines[offset + child], clocks.owners[offset + child])
        position = child
    _store(clocks, offset, position, deadline, owner)


@inline
def _store(clocks: Clocks, offset: int, position: int, deadline: float, owner: int) -> None:
    clocks.deadlines[offset + position], clocks.owners[offset + position] = deadline, owner
    clocks.positions[offset + owner] = position


@inline
def _own_time(clocks: Clocks, group: int, now: float) -> float:
    pace = clocks.paces[group]
    return float(pace.base + pace.speed * (now - pace.since))


@inline
def _start(table: Groups, clocks: Clocks, group: int, owner: int, delay: float, now: float) -> None:
    pace = clocks.paces[group]
    if pace.size == 0:
        pace.base, pace.since = 0.0, now
    pace.size += 1
    _place(clocks, table.groups[group].offset, pace.size, pace.size - 1, _own_time(clocks, group, now) + delay, owner)


@inline
def clear(table: Groups, clocks: Clocks, group: int) -> None:
    offset = table.groups[group].offset
    for position in range(clocks.paces[group].size):
        clocks.positions[offset + clocks.owners[offset + position]] = NONE
    clocks.paces[group].size = 0


@inline
def _delay(table: Groups, group: int, bits: Bits) -> float:
    is_apart = table.groups[group].is_apart
    stream = int(uniform(bits) * 2.0**53) if is_apart else 0
    kept = bits[0], bits[1], bits[2], bits[3]
    if is_apart:
        seed(bits, stream, 0)
    delay = draw(table.laws, table.groups[group].law, bits)
    if is_apart:
        bits[0], bits[1], bits[2], bits[3] = kept
    return delay


@inline
def wind(table: Groups, clocks: Clocks, group: int, speed: float, copies: int, now: float, bits: Bits) -> float:
    """Gives each copy of an enabled group a clock at this speed, and returns the time when the first is due."""
    pace, offset = clocks.paces[group], table.groups[group].offset
    if speed != pace.speed:
        pace.base, pace.since, pace.speed = _own_time(clocks, group, now), now, speed
    owner = copies
    while pace.size < copies:  # newcomers have the highest numbers
        owner -= 1
        if clocks.positions[offset + owner] == NONE:
            _start(table, clocks, group, owner, _delay(table, group, bits), now)
    left = clocks.deadlines[offset] - pace.base
    if speed == 1:  # the usual case, which need not wait for a division
        return float(max(now, pace.since + left))
    return float(max(now, pace.since + left / speed)) if speed > 0 else math.inf


@routine
def among_tied(table: Groups, clocks: Clocks, group: int, margin: float, bits: Bits) -> int:
    """One of the copies that are due within `margin` of the first, each as likely as the others."""
    offset, pace = table.groups[group].offset, clocks.paces[group]
    limit, owner = clocks.deadlines[offset] + margin * pace.speed, int(clocks.owners[offset])
    tied, position, reach = 1, 1, 2  # no tied deadline lies beyond the children of the last one found
    while position < pace.size and position <= reach:
        if position > FEW:  # among many, a blind guess finds one sooner than the count ends, and is as fair
            guess = offset + int(uniform(bits) * pace.size)
            if clocks.deadlines[guess] <= limit:
                return int(np.int64(clocks.owners[guess]))
        if clocks.deadlines[offset + position] <= limit:
            tied, reach = tied + 1, 2 * position + 2
            if uniform(bits) * tied < 1:
                owner = clocks.owners[offset + position]
        position += 1
    return owner


@inline
def move(
    table: Groups, clocks: Clocks, row: Integers, source: int, target: int, owner: int, fired: int, now: float
) -> None:
    """A copy leaves `source` in the state `row`. It loses its clocks, save those that keep their age."""
    last, carried = row[source] - 1, 0
    for member in range(table.locals[source].first, table.locals[source].end):
        group = table.members[member]
        offset, pace = table.groups[group].offset, clocks.paces[group]
        position = clocks.positions[offset + owner]
        if position != NONE:
            if table.groups[group].keep_age and group != fired:
                for other in range(table.locals[target].first, table.locals[target].end):
                    if table.groups[table.members[other]].transition == table.groups[group].transition:
                        clocks.carried[carried].group = table.members[other]
                        clocks.carried[carried].left = clocks.deadlines[offset + position] - _own_time(
                            clocks, group, now
                        )
                        carried += 1
            pace.size -= 1
            clocks.positions[offset + owner] = NONE
            if position != pace.size:
                end = offset + pace.size
                _place(clocks, offset, pace.size, position, clocks.deadlines[end], clocks.owners[end])
        position = clocks.positions[offset + last]
        if position != NONE:
            clocks.positions[offset + last] = NONE
            clocks.positions[offset + owner], clocks.owners[offset + position] = position, owner
    newcomer = last if source == target else row[target]
    for index in range(carried):
        _start(table, clocks, clocks.carried[index].group, newcomer, clocks.carried[index].left, now)
