"""A batch of states, decoded as far as somebody asks."""

from collections.abc import Iterator

import numpy as np

from analytic.statespace.conditions import Conditions, is_finite
from analytic.statespace.layout import Jump, Keys, Layout
from simperf.model.arrays import Flags, Floats, Integers
from simperf.model.expressions.evaluation import evaluate, is_condition
from simperf.model.expressions.tree import Constant, Expression, Slot
from simperf.model.system import Population

Rows = Integers | slice


class States:
    def __init__(self, layout: Layout, keys: Keys) -> None:
        self.layout, self.keys = layout, keys
        self._decoded: dict[str, Integers] = {}
        self._columns: dict[int, Floats] = {}
        self._present: dict[int, Flags] = {}
        self._conditions = Conditions(len(keys))

    def __len__(self) -> int:
        return len(self.keys)

    def decoded(self, population: Population) -> Integers:
        """A single copy's cell in each state; otherwise the number of copies, with a row for each cell."""
        if population.name not in self._decoded:
            digits = self.layout.digits[population.name]
            if population.count == 1:
                decoded = digits[0].read(self.keys)
            else:
                decoded = np.empty((len(digits) + 1, len(self)), np.int32)
                for cell, digit in enumerate(digits, 1):
                    decoded[cell] = digit.read(self.keys)
                decoded[0] = population.count - decoded[1:].sum(axis=0)
            self._decoded[population.name] = decoded
        return self._decoded[population.name]

    def possible(self) -> Keys:
        """The keys that place no more copies than there are."""
        fits = np.ones(len(self), bool)
        for population in self.layout.system.populations:
            fits &= population.count == 1 or self.decoded(population)[0] >= 0
        return self.keys[fits]

    def occupied(self) -> set[int]:
        """The slots that hold a copy in some of the states."""
        slots: set[int] = set()
        for population in self.layout.system.populations:
            decoded = self.decoded(population)
            cells = np.flatnonzero(np.bincount(decoded) if population.count == 1 else decoded.any(axis=1))
            firsts = [self.layout.first[slot] for slot in population.slots]
            slots.update((population.slots.start + np.searchsorted(firsts, cells, side="right") - 1).tolist())
        return slots

    def copies(self, slot: int, among: Flags | None = None) -> tuple[Integers, Integers, Integers]:
        """For each occupied cell of the slot in each of these states: the state, the cell, and the number of copies."""
        population, first, size = self.layout.population[slot], self.layout.first[slot], self.layout.size[slot]
        decoded = self.decoded(population)
        if slot not in self._present:
            is_single = population.count == 1
            self._present[slot] = (
                (decoded >= first) & (decoded < first + size) if is_single else decoded[first : first + size] > 0
            )
        present = self._present[slot] if among is None else self._present[slot] & among
        if population.count != 1 and size > 1:
            cells, rows = present.nonzero()
            return rows, cells, decoded[first + cells, rows]
        rows = present.ravel().nonzero()[0]
        own = decoded[rows] - first if size > 1 else np.zeros(len(rows), np.int32)
        return rows, own, np.ones(len(rows), np.int32) if population.count == 1 else decoded[first][rows]

    def counts(self, slot: int, rows: Integers, cells: Integers) -> Integers:
        """How many copies are in these occupied cells of the slot."""
        population = self.layout.population[slot]
        if population.count == 1:
            return np.ones(len(rows), np.int32)
        return self.decoded(population)[self.layout.first[slot] + cells, rows]

    def column(self, leaf: Slot | Jump) -> Floats:
        layout = self.layout
        if isinstance(leaf, Jump):
            return np.array(list(layout.totals[leaf]))[layout.jumps[leaf].read(self.keys)]
        if leaf.index not in self._columns:
            if leaf.index in layout.variables:
                values: Integers | Flags = layout.variables[leaf.index].read(self.keys) + leaf.low
            else:
                population, first = layout.population[leaf.index], layout.first[leaf.index]
                decoded, end = self.decoded(population), first + layout.size[leaf.index]
                values = (
                    (decoded >= first) & (decoded < end) if population.count == 1 else decoded[first:end].sum(axis=0)
                )
            self._columns[leaf.index] = values.astype(float)
        return self._columns[leaf.index]

    def values(self, expression: Expression, rows: Rows = slice(None)) -> Floats:
        count = len(self) if isinstance(rows, slice) else len(rows)
        if isinstance(expression, Constant):
            return np.full(count, expression.value)
        if isinstance(rows, slice) and is_finite(expression) and is_condition(expression):
            return self.holds(expression).astype(float)
        values: Floats = evaluate(expression, lambda leaf: self.column(leaf)[rows])
        return values if np.ndim(values) else np.full(count, values)

    def holds(self, condition: Expression) -> Flags:
        """Of an expression that `is_finite`. The flags may be shared, and must not be changed."""
        return self._conditions.holds(condition, self.column)

    def state(self, row: int) -> list[int]:
        """One state, as the model knows it."""
        return [int(self.column(slot)[row]) for slot in self.layout.system.slots]


def batch_size(layout: Layout) -> int:
    """Enough states to hide Python's cost, and few enough to stay in the processor's cache."""
    return max(1_000_000 // layout.width, 16)


def in_batches(layout: Layout, keys: Keys) -> Iterator[States]:
    step = batch_size(layout)
    return (States(layout, keys[first : first + step]) for first in range(0, len(keys), step))
