"""A continuous-time Markov chain whose states know the model's names."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix
from analytic.statespace.layout import Jump, Keys, Layout
from analytic.statespace.precedent import Precedent
from analytic.statespace.states import States, in_batches
from simperf.model.arrays import Floats, Integers
from simperf.model.expressions.spelling import spell
from simperf.model.expressions.tree import Expression

KEPT_NUMBERS = 50_000_000


class Block(NamedTuple):
    """Some states, and the rates among them."""

    states: Integers
    rates: Matrix


@dataclass(frozen=True, eq=False)
class Chain:
    layout: Layout
    keys: Keys
    rates: Matrix
    """Between tangible states. A firing that changes nothing is on the diagonal."""
    initial: Mass
    phase_change: Matrix | None
    """Where each state goes when the next phase starts."""
    count_rate: Callable[[Jump], Floats]
    """How fast a count grows in each state. Its `each` is not negative."""
    precedent: Precedent
    _values: dict[Expression, Floats] = field(default_factory=dict)
    _blocks: dict[int, Block] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.keys)

    def values(self, expression: Expression) -> Floats:
        """An expression of the state, in each state."""
        if expression not in self._values:
            values = np.concatenate([batch.values(expression) for batch in in_batches(self.layout, self.keys)])
            if len(self._values) * len(self) > KEPT_NUMBERS:
                self._values.clear()
            self._values[expression] = values
        return self._values[expression]

    def phase_block(self, phase: int | None) -> Block:
        """The states of one phase, or all."""
        if phase is None or not (changes := self.layout.system.phase_change):
            return Block(np.arange(len(self)), self.rates)
        if phase not in self._blocks:
            states = np.flatnonzero(self.values(changes[0].slot) == phase)
            self._blocks[phase] = Block(states, self.rates[states][:, states])
        return self._blocks[phase]

    def describe(self, state: int) -> str:
        return self.layout.system.describe(States(self.layout, self.keys[[state]]).state(0))

    def clock_phases(self, state: int) -> list[str]:
        """What `describe` leaves out: how many copies have each clock in each of its phases."""
        states, words = States(self.layout, self.keys[[state]]), []
        for slot, clocks in self.layout.clocks.items():
            _, cells, counts = states.copies(slot)
            for cell, count in zip(cells, counts, strict=True) if clocks else ():
                stages = "/".join(str(running.phases(cell) + (not running.clock.entry)) for running in clocks)
                words.append(f"{self.layout.system.slots[slot].name}: {count} in stage {stages}")
        return words

    def undefined(self, expression: Expression, state: int) -> Unsolved:
        return Unsolved(
            f"`{spell(expression)}` is {self.values(expression)[state]:g} in the state {self.describe(state)}. "
            "Give it a finite value there, as in `x/y if y else 0`."
        )
