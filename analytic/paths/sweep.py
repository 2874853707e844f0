"""One term, carried through time.

Time is cut at the ends of the windows and at the changes of phase, which gives a matrix for each stretch and for each
instant between them. They depend only on the order of those times, so one sweep serves a whole grid.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from weakref import WeakValueDictionary

import numpy as np
from scipy.sparse import eye_array

from analytic.lumping.stages import Stage
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix
from analytic.paths.monitor import Active, Monitor
from analytic.paths.nodes import Nodes
from analytic.paths.product import Product
from analytic.paths.route import Route
from analytic.paths.times import as_written, exact_ends
from simperf.model.arrays import Floats
from simperf.model.expressions.algebra import substitute
from simperf.model.expressions.tree import Expression, Leaf
from simperf.model.measures import PathFunction, Window

Changes = frozenset[float]


class Ranked(PathFunction):
    """A path function whose window is in ranks. Each exists once, so that it is quick to hash and compare."""

    __hash__ = object.__hash__
    __eq__ = object.__eq__

    @property
    def bounds(self) -> tuple[float, float]:
        return (-math.inf, math.inf) if self.kind == "integral" else super().bounds  # ranks say nothing of its size


_RANKED: WeakValueDictionary[tuple[object, ...], Ranked] = WeakValueDictionary()


def in_ranks(monitor: Monitor, phase_starts: Sequence[float]) -> tuple[Monitor, Changes, list[float]]:
    """The monitor and the changes of phase with each time replaced by its rank, and the durations between."""
    functions = [*monitor.functions, *dict(monitor.owed)]
    ends = {time for function in functions for time in exact_ends(function.window)}
    last = max(ends, default=0)
    changes = [time for time in map(as_written, phase_starts) if time <= last]
    times = sorted({Fraction(0), *ends, *changes} - {math.inf})
    ranks = {time: float(rank) for rank, time in enumerate(times)} | {math.inf: math.inf}

    def ranked(function: Leaf) -> PathFunction:
        assert isinstance(function, PathFunction)
        start, end = exact_ends(function.window)
        in_ranks = Window(ranks[start], ranks[end], function.window.closed)
        fields = function.kind, function.value, in_ranks, function.stop, function.label
        return _RANKED.setdefault(fields, Ranked(*fields))

    factor: Expression = substitute(monitor.factor, ranked)
    owed = tuple((ranked(total), power) for total, power in monitor.owed)
    durations = [float(later - earlier) for earlier, later in pairwise(times)]
    return Monitor(factor, owed=owed), frozenset(ranks[time] for time in changes), durations


class Sweep:
    """Stage k starts with the instant of rank k, and has the `stretches[k]` in which the `actives[k]` are open.

    After the stages comes the `last` instant, which leads to the final `nodes`. If some windows are `never_ending`,
    the last stage goes on for ever instead, on those nodes.
    """

    def __init__(
        self, product: Product, start: Mass, monitor: Monitor, changes: Changes, count: int, method: str | None
    ) -> None:
        self.product, self.monitor, self.method = product, monitor, method
        support = np.flatnonzero(start.values)
        self.start = start.take(support)
        self.stages: list[Stage] = []
        self.stretches: list[Nodes] = []
        self.actives: list[Active] = []
        self.nodes = Nodes({monitor: support})
        self.last = eye_array(len(support), format="csr")
        functions = list(dict.fromkeys([*monitor.functions, *dict(monitor.owed)]))
        for rank in range(count):
            self._close(tuple(f for f in functions if f.window.end == rank and not f.window.closed))
            begun = [f for f in functions if f.window.start <= rank and f.kind != "at"]
            active = tuple(f for f in begun if rank < f.window.end or (rank == f.window.end and f.window.closed))
            if rank in changes:
                self._pass(*product.change_phase(self.nodes, active))
            elif any(function.window.start == rank for function in active):
                self._pass(*product.see(self.nodes, active))
            self._close(tuple(f for f in functions if f.window.end == rank and f.window.closed))
            self.never_ending = tuple(function for function in begun if rank < function.window.end)
            if rank < count - 1 or self.never_ending:
                self._stretch(self.never_ending, sum(change <= rank for change in changes) if changes else None)

    def _close(self, ending: Active) -> None:
        if ending:
            self._pass(*self.product.close(self.nodes, ending))

    def _pass(self, nodes: Nodes, matrix: Matrix) -> None:
        self.nodes, self.last = nodes, self.last @ matrix

    def _stretch(self, active: Active, phase: int | None) -> None:
        nodes, rates, gains = self.product.stretch(self.nodes, active, phase)
        self._pass(nodes, self.nodes.inclusion(nodes))
        self.stages.append(Stage(self.last, rates, gains, nodes.spread([m.level for m in nodes.states]).astype(int)))
        self.stretches.append(nodes)
        self.actives.append(active)
        self.last = eye_array(nodes.size, format="csr")

    def outcomes(self) -> list[Monitor]:
        """Each monitor of `nodes`, as it would end if it never changed again."""
        return [monitor.close(self.never_ending, {}) for monitor in self.nodes.states]

    def route(self, weights: Floats) -> Route:
        """`weights` has a row for each final node."""
        return Route(self.start, self.stages, self.last @ weights, bool(self.never_ending), self.method)
