"""What the kernel has worked out about the states it has visited, so that a return costs no evaluation.

It holds no clocks and no probabilities of paths. When it is full it is emptied, which changes no result.
"""

import math
from heapq import nlargest
from typing import NamedTuple

import numpy as np

from simperf.engines.compiled.cells import refresh
from simperf.engines.compiled.jit import inline, routine
from simperf.engines.compiled.tables import NONE, Records, Rules, record
from simperf.model.arrays import Floats, Integers
from simperf.model.limits import PROBABILITY_SLACK, ROUNDING, SAME
from simperf.model.system import System

BYTES = 32_000_000
FEWEST = 4
SHRINKING, RETRY = 5, 512
"""Where states seldom return, only 1/2**SHRINKING of the memory is used, which fits the processor's cache.
All of it gets another chance once in RETRY emptyings."""
HOPS = 8
"""The most firings that one link stands for. A loop of sure ones must still come to the kernel's notice."""
FAULT = -2
"""In place of a state's number: the scenario is at fault in the state `scratch`."""
DISABLED = -1.0

# A state's choices, from `first` to `last`, are its immediate firings or else its exponential ones.
# Their weights make up the `total`, and `mean` is the mean wait for an exponential one.
STATE = record("settled first last phase_change", "total mean")
# A group of clocks in a settled state: its speed or DISABLED, its copies, and the first and the last of its choices.
STANDING = record("copies first last", "speed")
LINK = record("outcome following")
# `firings` counts from the last emptying. The room in use is the whole, halved `shrunk` times.
FILL = record("states choices emptied start shrunk", "firings")


class Memory(NamedTuple):
    rows: Integers
    states: Records
    standings: Records
    """For each state and group."""
    watched: Floats
    weights: Floats
    """For each choice; cumulative within one range of choices."""
    links: Records
    table: Integers
    """Open addressing, from a hash of the row to the state's number."""
    salts: Integers
    """The hash weighs each slot by a large number of its own."""
    fill: Records
    scratch: Integers


def _most_choices(system: System) -> int:
    """Only the rules of occupied slots give choices. One more is the change of phase."""
    counts = [0] * len(system.slots)
    for rule in system.rules:
        counts[rule.source] += len(rule.outcomes)
    return 1 + sum(sum(nlargest(each.count, (counts[slot] for slot in each.slots))) for each in system.populations)


def allocate(rules: Rules, system: System) -> Memory:
    slots, groups, outcomes = len(system.slots), len(rules.general), _most_choices(system)
    size = 48 + 4 * slots + 24 * groups + 8 * len(rules.watched) + 16 * outcomes
    # A chain written out state by state has as many states as slots, and is slow unless all of them fit.
    # Room for choices costs memory only where it is used, so there one state with very many need not count.
    used = size - 16 * outcomes * (sum(each.count for each in system.populations) == 1)
    capacity = min(max(BYTES // size, min(slots + 1, 4 * BYTES // used), FEWEST), 2**16)
    return Memory(
        np.empty((capacity, slots), np.int32),
        np.empty(capacity, STATE),
        np.empty((capacity, groups), STANDING),
        np.empty((capacity, len(rules.watched))),
        np.empty(capacity * outcomes),
        np.empty(capacity * outcomes, LINK),
        np.full(2 ** (2 * capacity).bit_length(), NONE, np.int32),
        np.random.default_rng(0).integers(2**63, size=slots),
        np.array([(0, 0, 0, NONE, 0, 0.0)], FILL),
        np.empty(slots, np.int32),
    )


@routine
def follow(rules: Rules, memory: Memory, state: int, choice: int) -> int:
    """The number of the state that a choice leads to, past any firings that nobody needs to see."""
    emptied, link = memory.fill[0].emptied, memory.links[choice]
    for _ in range(HOPS):
        state = _recall(rules, memory) if _apply(rules, memory, state, choice) else FAULT
        if state == FAULT:
            return FAULT
        if not _is_passing(rules, memory, state):
            break
        choice = memory.states[state].first
    if memory.fill[0].emptied == emptied:
        link.following = state
    return state


@inline
def _is_passing(rules: Rules, memory: Memory, state: int) -> bool:
    """Whether it is left at once, by a sure firing that is not counted and moves no clock."""
    entry = memory.states[state]
    if entry.settled or entry.first != entry.last:
        return False
    outcome = rules.outcomes[memory.links[entry.first].outcome]
    return bool(outcome.label == NONE and not outcome.clocked)


@inline
def _apply(rules: Rules, memory: Memory, state: int, choice: int) -> bool:
    """Puts the row that follows in `scratch`, and says whether all was in order."""
    outcome, row, scratch = rules.outcomes[memory.links[choice].outcome], memory.rows[state], memory.scratch
    for slot in range(len(row)):
        scratch[slot] = row[slot]
    if outcome.first < outcome.end:
        refresh(rules.sheet, row)
    for index in range(outcome.first, outcome.end):
        change = rules.assignments[index]
        value = rules.sheet.values[change.value]
        nearest = np.floor(value + 0.5)
        if not (change.low <= nearest <= change.high and abs(value - nearest) <= SAME):
            for slot in range(len(row)):
                scratch[slot] = row[slot]
            return False
        scratch[change.slot] = int(nearest)
    if outcome.source != NONE:
        scratch[outcome.source] -= 1
        scratch[outcome.target] += 1
    return True


@routine
def recall(rules: Rules, memory: Memory) -> int:
    """The number of the state in `scratch`, which is studied if it is new."""
    return _recall(rules, memory)


@inline
def _recall(rules: Rules, memory: Memory) -> int:
    scratch, table, fill = memory.scratch, memory.table, memory.fill[0]
    if fill.states == len(memory.states) >> fill.shrunk:
        _empty(memory)
    mask = (len(table) >> fill.shrunk) - 1
    digest = 0
    for slot in range(len(scratch)):
        digest += scratch[slot] * memory.salts[slot]
    position = ((digest ^ (digest >> 32)) * 0x2545F4914F6CDD1D >> 32) & mask
    while table[position] != NONE:
        known, slot = int(table[position]), 0
        while slot < len(scratch) and memory.rows[known, slot] == scratch[slot]:
            slot += 1
        if slot == len(scratch):
            return known
        position = (position + 1) & mask
    state = int(np.int64(fill.states))
    for slot in range(len(scratch)):
        memory.rows[state, slot] = scratch[slot]
    choices = fill.choices
    if not _study(rules, memory, state):
        fill.choices = choices
        return FAULT
    table[position] = state
    fill.states += 1
    return state


@inline
def _empty(memory: Memory) -> None:
    fill = memory.fill[0]
    for position in range(len(memory.table) >> fill.shrunk):
        memory.table[position] = NONE
    fill.emptied += 1
    is_wasted = fill.firings < 2 * fill.states and fill.emptied % RETRY != 0
    fill.shrunk = SHRINKING if is_wasted and len(memory.states) >> SHRINKING >= FEWEST else 0
    fill.states, fill.choices, fill.start, fill.firings = 0, 0, NONE, 0.0


@inline
def _study(rules: Rules, memory: Memory, state: int) -> bool:
    """Fills in the state's records, and says whether all was in order."""
    entry, fill, values = memory.states[state], memory.fill[0], rules.sheet.values
    refresh(rules.sheet, memory.scratch)
    for index in range(len(rules.watched)):
        memory.watched[state, index] = values[rules.watched[index]]
    entry.first = fill.choices
    total = _add_immediate(rules, memory)
    entry.settled = total == 0
    stopped = values[rules.stop] if entry.settled else 1.0
    if stopped == 0:
        total = _add_exponential(rules, memory)
    entry.last = fill.choices - 1
    for group in range(len(rules.general) if entry.settled else 0):
        standing, index = memory.standings[state, group], rules.general[group]
        standing.speed = speed = _speed(rules, memory, index) if stopped == 0 else DISABLED
        if speed != DISABLED:
            standing.copies, standing.first = memory.scratch[rules.rules[index].source], fill.choices
            if not _add_choices(rules, memory, index, 0.0, speed) < math.inf:
                return False
            standing.last = fill.choices - 1
    entry.total, entry.phase_change = total, fill.choices
    entry.mean = 1 / total if entry.settled else math.inf
    _add_choice(memory, len(rules.outcomes) - 1, 1.0)
    return stopped == stopped and total < math.inf


@inline
def _add_immediate(rules: Rules, memory: Memory) -> float:
    """Adds the enabled rules of the highest priority, and returns their total weight."""
    fill = memory.fill[0]
    first, total, top = fill.choices, 0.0, -math.inf
    for position in range(len(rules.immediate)):
        index = rules.immediate[position]
        rule, weight = rules.rules[index], _speed(rules, memory, index)
        if not weight < math.inf:
            return math.nan
        if weight > 0 and rule.priority >= top:
            if rule.priority > top:
                top, fill.choices, total = rule.priority, first, 0.0
            total = _add_choices(rules, memory, index, total, weight * memory.scratch[rule.source])
    return total


@inline
def _add_exponential(rules: Rules, memory: Memory) -> float:
    total = 0.0
    for position in range(len(rules.exponential)):
        index = rules.exponential[position]
        rule, speed = rules.rules[index], _speed(rules, memory, index)
        if speed != DISABLED:
            total = _add_choices(rules, memory, index, total, rule.rate * speed * memory.scratch[rule.source])
    return total


@inline
def _speed(rules: Rules, memory: Memory, index: int) -> float:
    """The rule's speed, or DISABLED; NaN or infinite at a fault."""
    rule = rules.rules[index]
    guard = rules.sheet.values[rule.guard] if memory.scratch[rule.source] else 0.0
    if guard == 0:
        return DISABLED
    speed = rules.sheet.values[rule.speed]
    return speed if guard == guard and speed >= 0 else math.nan


@inline
def _add_choices(rules: Rules, memory: Memory, index: int, total: float, weight: float) -> float:
    """Adds the rule's branches to a range whose weights total `total`. Returns the new total; NaN at a fault."""
    if not weight > 0:
        return total + weight
    rule, chances = rules.rules[index], 0.0
    if rule.is_sure:
        _add_choice(memory, rule.first, total + weight)
        return total + weight
    for outcome in range(rule.first, rule.end):
        chance = rules.sheet.values[rules.outcomes[outcome].probability]
        chances += chance if chance >= -ROUNDING else math.nan
        if chance > 0:
            total += weight * chance
            _add_choice(memory, outcome, total)
    return total if abs(chances - 1) <= PROBABILITY_SLACK else math.nan


@inline
def _add_choice(memory: Memory, outcome: int, cumulative: float) -> None:
    choice = memory.fill[0].choices
    memory.weights[choice], memory.links[choice].outcome, memory.links[choice].following = cumulative, outcome, NONE
    memory.fill[0].choices += 1
