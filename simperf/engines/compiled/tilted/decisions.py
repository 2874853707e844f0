"""Tilted choices among the starts, the moves and the branches of a state."""

from typing import NamedTuple

from numba.extending import register_jitable

from simperf.engines.compiled.cells import refresh
from simperf.engines.compiled.generator import Bits, uniform
from simperf.engines.compiled.jit import OPTIONS, inline, routine
from simperf.engines.compiled.memory import Memory, recall
from simperf.engines.compiled.tables import NONE, Records, Rules, Start, record
from simperf.engines.tilting import hazards, tilt
from simperf.engines.tilting.tilt import START, Kinds, Menu, Tilt, choose
from simperf.model.arrays import Floats, Integers

for _shared in (tilt.place_of, tilt.shares, tilt.choose, hazards.curve_at, hazards.hazard_over, hazards.length_for):
    register_jitable(forceinline=True, **OPTIONS)(_shared)

ACCOUNT = record("mark", "weight credit")


class Decider(NamedTuple):
    menu: Menu
    kinds: Kinds
    account: Records
    """Of the present path. `mark` is the number of its next one."""
    initial: Floats
    """For each slot, the chance that a copy starts there."""
    odds: Floats
    """For each choice in the memory. Its cumulative weights have lost the digits of the small ones."""
    digests: Integers
    """For each state in the memory."""
    epochs: Integers
    """For each state in the memory: one more than how often that had been emptied when these were worked out."""


@inline
def _mixed(digest: int, number: int) -> int:
    digest = (digest + number + 1) * 0x2545F4914F6CDD1D
    return digest ^ (digest >> 29)


@routine
def _digest(row: Integers) -> int:
    digest = 0
    for slot in range(len(row)):
        digest = _mixed(digest, row[slot])
    return digest


@routine
def decide(decider: Decider, tilt: Tilt, digest: int, question: int, size: int, bits: Bits) -> int:
    """One of the options on the menu."""
    account = decider.account[0]
    key = _mixed(_mixed(digest, account.mark), question)
    option, ratio = choose(tilt, key, decider.menu, size, uniform(bits), account.credit)
    account.weight *= ratio
    return option


@routine
def study(decider: Decider, rules: Rules, memory: Memory, state: int) -> None:
    entry, row = memory.states[state], memory.rows[state]
    decider.epochs[state], decider.digests[state] = memory.fill[0].emptied + 1, _digest(row)
    refresh(rules.sheet, row)
    for choice in range(entry.first, entry.phase_change):
        outcome = rules.outcomes[memory.links[choice].outcome]
        rule = rules.rules[outcome.rule]
        odds = rules.sheet.values[outcome.probability]
        if rule.group == NONE:
            odds *= rule.rate * rules.sheet.values[rule.speed] * row[rule.source]
        decider.odds[choice] = odds


@inline
def among(
    decider: Decider, tilt: Tilt, memory: Memory, state: int, question: int, first: int, last: int, bits: Bits
) -> int:
    """One of the state's choices from `first` to `last`."""
    if first == last:
        return first
    total = 0.0
    for choice in range(first, last + 1):
        total += decider.odds[choice]
    for choice in range(first, last + 1):
        decider.menu.chances[choice - first] = decider.odds[choice] / total
        decider.menu.kinds[choice - first] = decider.kinds.outcomes + memory.links[choice].outcome
    return first + decide(decider, tilt, decider.digests[state], question, last + 1 - first, bits)


@routine
def first_state(decider: Decider, tilt: Tilt, rules: Rules, start: Start, memory: Memory, bits: Bits) -> int:
    for slot in range(len(start.state)):
        memory.scratch[slot] = start.state[slot]
    for index in range(len(start.populations)):
        population = start.populations[index]
        if population.sure:
            memory.scratch[population.first] = population.count
            continue
        size = population.last + 1 - population.first
        for option in range(size):
            decider.menu.chances[option] = decider.initial[population.first + option]
            decider.menu.kinds[option] = decider.kinds.slots + population.first + option
        for _ in range(population.count):
            memory.scratch[population.first + decide(decider, tilt, _digest(memory.scratch), START, size, bits)] += 1
    return recall(rules, memory)
