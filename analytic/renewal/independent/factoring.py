"""A path function of the whole system, as an expression over path functions of single copies."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.matrices import entry_rows
from analytic.renewal import systems
from analytic.renewal.independent.parts import Part, in_kind
from analytic.renewal.independent.tally import Group, Tally
from analytic.statespace.chain import Chain
from analytic.statespace.explore import build_chain
from simperf.model.arrays import Flags
from simperf.model.expressions.algebra import apply, substitute
from simperf.model.expressions.tree import ONE, ZERO, Expression, Leaf, Slot, constant, find
from simperf.model.measures import PathFunction, Window
from simperf.model.system import System

MOST_STATES = 2_000_000


@dataclass(frozen=True)
class Summed(Leaf):
    """A path function of one copy, summed over the copies of a part."""

    part: Part
    function: PathFunction


class Factoring:
    def __init__(self, system: System, parts: Sequence[Part]) -> None:
        self._system, self._parts = replace(system, stop=ZERO), parts
        self._owners = {slot: part for part in parts for slot in part.slots}
        self._culprits = lru_cache(maxsize=64)(self._find_culprits)

    def settled(self, expression: Expression) -> Expression:
        """With the values of the slots that nothing changes."""

        def value(slot: Leaf) -> Expression:
            assert isinstance(slot, Slot)
            return slot if slot.index in self._owners else constant(self._system.initial[slot.index])

        return substitute(expression, value)

    def slots(self, expression: Expression) -> dict[Part, list[Slot]]:
        found: dict[Part, list[Slot]] = {}
        for slot in sorted(find(self.settled(expression), Slot), key=lambda slot: slot.index):
            found.setdefault(self._owners[slot.index], []).append(slot)
        return found

    def local(self, function: Leaf) -> Expression:
        assert isinstance(function, PathFunction)
        window, goal = function.window, self.settled(function.stop)
        if function.kind == "at":
            return self._at(function.value, window)
        if function.kind == "reach" and not window.start:
            parts = list(self.slots(apply("+", function.value, goal)))
            if len(parts) == 1 and parts[0].copies == 1:
                return Summed(parts[0], function)
            if function.value == ONE and (culprits := self._culprits(goal)) is not None:
                hits = [Summed(part, replace(function, stop=fault)) for part, fault in culprits.items()]
                return apply(">", apply("+", ZERO, *hits), ZERO)
        if function.kind == "reach" and function.value == ONE and self._lasts(goal):
            return self._at(goal, Window(window.end, window.end, window.closed))
        raise Unsolved("what the measure waits for is not made of events of single copies that start at time 0.")

    def _at(self, value: Expression, window: Window) -> Expression:
        def summed(slot: Leaf) -> Expression:
            assert isinstance(slot, Slot)
            return Summed(self._owners[slot.index], PathFunction("at", slot, window))

        return substitute(self.settled(value), summed)

    def _find_culprits(self, goal: Expression) -> dict[Part, Expression] | None:
        """A condition for each part, if the goal holds just when some copy meets its condition."""
        if not (slots := self.slots(goal)):
            return None
        groups = [Group(part.copies, own, part.kinds(own)) for part, own in slots.items()]
        tally = Tally(goal, groups)
        safe, anything = 1.0 * (tally.values == 0), [np.ones((1, len(counts))) for counts in tally.counts]

        def can_be_safe(index: int, outcomes: Flags) -> bool:
            return bool(tally.total([*anything[:index], outcomes[None].astype(float), *anything[index + 1 :]], safe)[0])

        culprits, innocent = {}, []
        for index, ((part, own), group, counts) in enumerate(zip(slots.items(), groups, tally.counts, strict=True)):
            guilty = np.array([not can_be_safe(index, column == part.copies) for column in counts.T])
            if can_be_safe(index, spoiled := counts[:, guilty].sum(axis=1) > 0):
                return None
            innocent.append(np.where(spoiled, 0.0, 1.0)[None])
            if guilty.any():
                culprits[part] = apply("or", *(in_kind(own, values) for values in group.table[guilty]))
        return None if tally.total(innocent, 1 - safe)[0] else culprits

    @cached_property
    def _outline(self) -> Chain | None:
        sizes = [math.comb(part.copies + len(part.outline) - 1, part.copies) for part in self._parts]
        return build_chain(systems.memoryless(self._system)) if math.prod(sizes) <= MOST_STATES else None

    def _lasts(self, goal: Expression) -> bool:
        """Whether no move ends the goal, as when nothing is repaired."""
        if (chain := self._outline) is None:
            return False
        holds = chain.values(goal) != 0
        return not (holds[entry_rows(chain.rates)] & ~holds[chain.rates.indices]).any()
