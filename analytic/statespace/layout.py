"""States as integer keys.

A *cell* is a component's state together with the phase of each clock that can run in it. Copies have no identity, so
a state of the chain is the number of copies in each cell, and the variables. Each of these is a digit of the key,
which takes as many 62-bit words as it needs. A move adds a fixed amount to the key, and needs no decoding.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analytic.errors import Unsolved
from analytic.statespace.clocks import Clock, clock_of, phase_count
from simperf.model.arrays import Floats, Integers
from simperf.model.expressions.tree import Expression, Leaf
from simperf.model.system import Population, Rule, System

Keys = Integers
"""A row of words for each state."""

MOST_CELLS = 100_000
MOST_LUMPED_CELLS = 5_000
MOST_TOTALS = 256


@dataclass(frozen=True)
class Jump(Leaf):
    """What the jump into a state counted: `each`, summed over its firings of `label`, immediate ones included."""

    label: str | None
    each: Expression


@dataclass(frozen=True)
class Digit:
    word: int
    stride: int
    radix: int

    def read(self, keys: Keys) -> Integers:
        above = keys[:, self.word] // self.stride
        return above - above // self.radix * self.radix  # NumPy divides by a constant far faster than it takes %


@dataclass(frozen=True)
class Running:
    """A rule's clock within the cells of its source: the cell's number holds its phase at `stride`."""

    rule: Rule
    clock: Clock
    stride: int

    def phases(self, cells: Integers) -> Integers:
        return cells // self.stride % self.clock.size

    def marks(self, cells: Integers) -> Integers:
        return self.clock.marks[self.phases(cells)]


class Layout:
    """Unless it is `marked`, it refuses delays that are not phase-type. See `clocks`."""

    def __init__(self, system: System, jumps: Sequence[Jump] = (), marked: bool = False) -> None:
        self.system, self.marked = system, marked
        self.clocks: dict[int, list[Running]] = {}
        """For each slot that counts copies. Its cells are numbered from 0, and start at `first` in its population."""
        self.first: dict[int, int] = {}
        self.size: dict[int, int] = {}
        self.population: dict[int, Population] = {}
        self._capacities = [1]
        self._lay_out_cells()
        self.digits = {p.name: self._population_digits(p) for p in system.populations}
        self.variables = {
            slot.index: self._digit(slot.high - slot.low + 1) for slot in system.slots if slot.index not in self.first
        }
        self.jumps = {jump: self._digit(MOST_TOTALS) for jump in jumps}
        self.totals = {jump: {0.0: 0} for jump in jumps}
        """The values that each jump digit has taken so far, and their digits."""
        self.words = len(self._capacities)
        self.units = {p.name: self._units(p) for p in system.populations}

    def _lay_out_cells(self) -> None:
        rules: dict[int, list[Rule]] = {}
        for rule in self.system.rules:
            if rule.law and not rule.law.rate:
                rules.setdefault(rule.source, []).append(rule)
        for population in self.system.populations:
            cells, limit = 0, MOST_CELLS if population.count <= 1 else MOST_LUMPED_CELLS
            for slot in population.slots:
                own = rules.get(slot, []) if population.count else []
                self.first[slot], self.size[slot] = cells, math.prod(phase_count(rule, self.marked) for rule in own)
                cells += self.size[slot]
                if cells > limit:
                    raise Unsolved(
                        f"the clocks of {population.name} have more than {limit:,} combinations of phases. "
                        "Use laws with fewer phases, or rely on the simulation."
                    )
                self.population[slot], self.clocks[slot], stride = population, [], 1
                for rule in own:
                    assert rule.law
                    self.clocks[slot].append(Running(rule, clock := clock_of(rule.law), stride))
                    stride *= clock.size

    def _digit(self, radix: int) -> Digit:
        if self._capacities[-1] * radix > 2**62:
            self._capacities.append(1)
        digit = Digit(len(self._capacities) - 1, self._capacities[-1], radix)
        self._capacities[-1] *= radix
        return digit

    def _population_digits(self, population: Population) -> list[Digit]:
        """A single copy needs one digit, its cell. Otherwise each cell but the first has one, and that has the rest."""
        cells = sum(self.size[slot] for slot in population.slots)
        if population.count == 1:
            return [self._digit(cells)]
        return [self._digit(population.count + 1) for _ in range(cells - 1)]

    def _units(self, population: Population) -> Keys:
        """What one copy in each cell adds to the key."""
        digits = self.digits[population.name]
        units = np.zeros((digits[0].radix if population.count == 1 else len(digits) + 1, self.words), np.int64)
        if population.count == 1:
            units[:, digits[0].word] = np.arange(len(units)) * digits[0].stride
        else:
            for cell, digit in enumerate(digits, 1):
                units[cell, digit.word] = digit.stride
        return units

    def unit(self, slot: int, cells: Integers | int) -> Keys:
        return self.units[self.population[slot].name].take(self.first[slot] + cells, axis=0)

    @property
    def width(self) -> int:
        """How many numbers a decoded state takes."""
        return sum(map(len, self.digits.values())) + len(self.variables) + self.words

    @property
    def key_count(self) -> int:
        """How many keys the digits can spell."""
        return math.prod(self._capacities)

    def combinations(self) -> int:
        """An upper bound on the number of states."""
        ways = [math.comb(p.count + len(self.units[p.name]) - 1, p.count) for p in self.system.populations]
        return math.prod([*ways, *(digit.radix for digit in (*self.variables.values(), *self.jumps.values()))])

    def may_be_keys(self, keys: Keys) -> Integers:
        """The rows that are within the range of keys."""
        return np.flatnonzero(((keys >= 0) & (keys < np.array(self._capacities))).all(axis=1))

    def total_digits(self, jump: Jump, totals: Floats) -> Integers:
        values, which = np.unique(totals, return_inverse=True)
        known = self.totals[jump]
        digits = np.array([known.setdefault(float(f"{value:.15g}"), len(known)) for value in values[: MOST_TOTALS + 1]])
        if len(known) > MOST_TOTALS or not np.isfinite(values).all():
            raise Unsolved(
                f"what one instant adds to the count of '{jump.label}' must be finite and take at most {MOST_TOTALS} "
                "values, for any exact answer but the plain mean."
            )
        return digits[which]
