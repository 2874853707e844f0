"""Pairs of a monitor and a state of the chain, numbered, and sparse matrices between them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from analytic.numerics.matrices import Matrix
from analytic.paths.monitor import Monitor
from simperf.model.arrays import Floats, Integers

ANYWHERE = np.zeros(1, np.int32)


class Link(NamedTuple):
    """Weights from some states under one monitor to some under another."""

    before: Monitor
    sources: Integers
    after: Monitor
    targets: Integers
    weights: Floats


class Nodes:
    """Each monitor has its sorted states. A decided one has a single node, since the state no longer matters."""

    def __init__(self, states: Mapping[Monitor, Integers]) -> None:
        self.states = {monitor: ANYWHERE if monitor.is_decided else found for monitor, found in states.items()}
        ends = np.cumsum([0, *map(len, self.states.values())]).tolist()
        self._offsets, self.size = dict(zip(self.states, ends, strict=False)), int(ends[-1])

    @staticmethod
    def reached_by(links: Sequence[Link]) -> "Nodes":
        targets: dict[Monitor, list[Integers]] = {}
        for link in links:
            targets.setdefault(link.after, []).append(ANYWHERE if link.after.is_decided else link.targets)
        return Nodes(
            {monitor: np.flatnonzero(np.bincount(np.concatenate(parts))) for monitor, parts in targets.items()}
        )

    def numbers(self, monitor: Monitor, states: Integers) -> Integers:
        own, offset = self.states[monitor], self._offsets[monitor]
        if monitor.is_decided:
            return np.full(len(states), offset, np.int32)
        if own[-1] == len(own) - 1:
            return np.asarray(states + offset, dtype=np.int32)
        positions = np.empty(own[-1] + 1, np.int32)
        positions[own] = np.arange(offset, offset + len(own))
        return np.asarray(positions[states])

    def blocks(self) -> Iterator[tuple[Monitor, Integers, slice]]:
        for monitor, states in self.states.items():
            yield monitor, states, slice(self._offsets[monitor], self._offsets[monitor] + len(states))

    def spread(self, values: Sequence[float]) -> Floats:
        """One value for each monitor, repeated for each of its nodes."""
        return np.repeat(np.asarray(values, dtype=float), [len(states) for states in self.states.values()])

    def matrix(self, links: Sequence[Link], following: "Nodes") -> Matrix:
        if not links:
            return csr_array((self.size, following.size))
        rows = np.concatenate([self.numbers(link.before, link.sources) for link in links])
        columns = np.concatenate([following.numbers(link.after, link.targets) for link in links])
        weights = np.concatenate([link.weights for link in links])
        return csr_array((weights, (rows, columns)), shape=(self.size, following.size))

    def inclusion(self, larger: "Nodes") -> Matrix:
        same = [Link(monitor, states, monitor, states, np.ones(len(states))) for monitor, states in self.states.items()]
        return self.matrix(same, larger)
