"""The product start·I₀·exp(A₀t₀)·I₁·exp(A₁t₁)·…·w, as in (3.4.1) of the NASA grant 1306 report.

Each stage has an instant I and then a stretch of time with the matrix A. The last stage may have no end. All terms are
non-negative, so the errors of the factors add up in relative terms.
"""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from analytic.lumping.stages import Stage, lump_stages
from analytic.numerics.mass import Bounded, Mass
from analytic.numerics.matrices import row_sums
from analytic.numerics.transient import Transient
from analytic.paths.forever import Forever
from simperf.model.arrays import Floats

WORTH_LUMPING = 0.3
"""In estimated seconds of solving."""
FACTORING = 5_000
"""A stage without an end costs about as much as this many jumps."""


class Route:
    """`weights` has a column for each w that will be asked for."""

    def __init__(self, start: Mass, stages: Sequence[Stage], weights: Floats, is_endless: bool, method: str | None):
        self.start, self.stages, self.weights, self.is_endless, self.method = start, stages, weights, is_endless, method
        self._transients: dict[int, Transient] = {}
        self._advanced: dict[tuple[float, ...], Mass] = {}
        self._lumped: Route | None = None
        self._tried_for = WORTH_LUMPING
        self.is_lumped = False

    @cached_property
    def forever(self) -> Forever:
        return Forever(self.stages[-1], self.weights.sum(axis=1) > 0)

    def _transient(self, index: int) -> Transient:
        if index not in self._transients:
            _, rates, gains, levels = self.stages[index]
            self._transients[index] = Transient(rates, gains if gains.nnz else None, levels, self.method)
        return self._transients[index]

    def entering(self, index: int, durations: Sequence[float]) -> Mass:
        """The mass just after the instant of this stage."""
        mass = self.start
        for earlier, stage in enumerate(self.stages[:index]):
            if (key := tuple(durations[: earlier + 1])) not in self._advanced:
                if len(self._advanced) * len(stage.levels) > 5_000_000:
                    self._advanced.clear()
                self._advanced[key] = self._transient(earlier).advance(mass.through(stage.instant), key[-1])
            mass = self._advanced[key]
        return mass.through(self.stages[index].instant)

    def expect(self, durations: Sequence[float], column: int) -> Bounded:
        weights, last = self.weights[:, column], len(self.stages) - 1
        if not self.stages or not weights.any():
            return self.start.dot(weights) if not self.stages else Bounded(0.0, 0.0)
        if not self.is_endless:
            return self._transient(last).expect(self.entering(last, durations), durations[-1], weights)
        if self.forever.is_infinite(weights > 0):
            return Bounded(math.inf, 0.0)
        return self.forever.ends(self.entering(last, durations)).dot(weights)

    def methods(self) -> list[str]:
        """Those last used."""
        solved = self.forever.methods() if "forever" in vars(self) else []
        stepped = [name for each in self._transients.values() for name in each.method.split(" + ")]
        return ["lumping"] * self.is_lumped + stepped + solved

    @cached_property
    def _paces(self) -> list[float]:
        return [float(row_sums(stage.rates).max(initial=0.0)) for stage in self.stages]

    def cheapest(self, durations: Sequence[float]) -> "Route":
        """The route with each stage lumped as coarsely as the later ones allow, where that pays; or else this one."""
        if self._lumped is None:
            jumps = [pace * duration + 30 for pace, duration in zip(self._paces, durations, strict=False)]
            seconds = sum(
                min(2e-9 * stage.rates.nnz * steps, 2e-9 * len(stage.levels) ** 3)
                for stage, steps in zip(self.stages, [*jumps, FACTORING], strict=False)
            )
            if seconds > self._tried_for:
                self._tried_for = 10 * seconds
                if found := lump_stages(self.stages, self.weights, min(seconds / 4, 30.0)):
                    # A relative change in the rates changes the answer by that much for each jump that matters.
                    sensitivity = 750 + 2 * sum(len(stage.levels) for stage in found.stages)
                    start = self.start.widened(min(found.error, 1e-14) * sensitivity)
                    self._lumped = Route(start, found.stages, np.asarray(found.weights), self.is_endless, self.method)
                    self._lumped.is_lumped = True
        return self._lumped or self
