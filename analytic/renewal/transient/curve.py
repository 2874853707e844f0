"""Expected weights as functions of time: the atoms' share exactly, and the rest from a mesh.

A mesh serves all times between a power of two and the next, so a grid costs little more than its last point. Where it
can, its cells end at the times where laws jump, which keeps the kinks of the curve between the polynomials.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.matrices import ranges
from analytic.renewal import embedded
from analytic.renewal.convergence import Exhausted
from analytic.renewal.periods.process import Process
from analytic.renewal.quadrature import legendre
from analytic.renewal.transient.atoms import Atoms
from analytic.renewal.transient.blocks import TERMS
from analytic.renewal.transient.doubts import Doubts
from analytic.renewal.transient.lattice import Lattice, snapped
from analytic.renewal.transient.mesh import Mesh, Source
from simperf.model import limits
from simperf.model.arrays import Floats
from simperf.model.errors import spell

FIRST_CELLS = 16
MOST_PERIODS = 3000
MOST_PAIRS = 3e7


class Reading(NamedTuple):
    """A row for each time. `doubts` are the errors that a comparison of meshes might not show."""

    values: Floats
    doubts: Floats


class Curve:
    """`weights` has a row for each node, and is not negative."""

    def __init__(self, process: Process, weights: Floats) -> None:
        if process.unsteady:
            raise Unsolved(
                f"the speed of {spell(process.unsteady.place)} changes while its delay runs, which leaves exact "
                "values only for the long run and for windows without an end."
            )
        if len(process.nodes) > MOST_PERIODS:
            raise Unsolved(f"the model regenerates in more than {MOST_PERIODS:,} states, too many for a finite time.")
        self._process, self._weights, self._periods = process, weights, process.every_period
        self._sources = [
            Source(
                period,
                np.searchsorted(process.nodes, period.targets),
                weights[period.region.nodes],
                process.levels[np.append(period.targets, period.region.nodes)] == process.levels[node],
            )
            for node, period in zip(process.nodes, self._periods, strict=True)
        ]
        self._lattice = Lattice(np.concatenate([period.race.breaks for period in self._periods]))
        lengths = np.array([period.times.sum() if len(period.targets) else math.inf for period in self._periods])
        self.shortest, self.longest = float(lengths.min()), float(lengths.max(where=lengths < math.inf, initial=0.0))
        """Of the periods' mean lengths."""
        self.has_jumps = any(self._periods[index].atoms.any() for index in np.flatnonzero(process.start.values))
        self._doubts = Doubts(process, self._sources, weights, lengths)
        self.atoms = lru_cache(maxsize=64)(self._atoms)
        self._mesh = lru_cache(maxsize=256)(self._solve)
        self._exact = lru_cache(maxsize=4)(self._from_atoms)

    @cached_property
    def settling(self) -> float:
        return embedded.settling_time(self._process)

    def horizon(self, time: float) -> float:
        """Where the meshes for this time end."""
        return self._lattice.horizon(time)

    def at(self, times: Floats, level: int, closed: bool = True) -> Reading:
        """After whatever happens at these times, or just before it."""
        last = float(times.max())
        exact = self._exact(horizon := self.horizon(last or 1.0), times.tobytes(), closed)
        if not last:
            return Reading(exact, 0 * exact)
        mesh = self._mesh(horizon, level)
        # The mesh's share is continuous, and at a cell's edge it is smoother on the left.
        steps = snapped(times / mesh.width)
        cells = np.clip(np.ceil(steps).astype(int) - 1, 0, len(mesh.values) - 1)
        terms = mesh.values[cells]
        values = np.einsum("tck,tk->tc", terms, legendre(steps - cells, TERMS))
        values[(steps == cells + 1)[:, None] & (np.abs(values) < 1e-12 * np.abs(terms).sum(axis=2))] = 0.0
        doubts = self._doubts.of(mesh, self.atoms(horizon), times, cells, values)
        return Reading(exact + values, doubts)

    def _atoms(self, horizon: float) -> Atoms:
        return Atoms(self._periods, [source.targets for source in self._sources], self._process.start.values, horizon)

    def _solve(self, horizon: float, level: int) -> Mesh:
        cells = FIRST_CELLS * 2**level
        return Mesh(self._sources, self.atoms(horizon), horizon / cells, cells)

    def _from_atoms(self, horizon: float, packed: bytes, closed: bool) -> Floats:
        times, atoms = np.frombuffer(packed), self.atoms(horizon).all
        slack = times * (limits.SAME if closed else -limits.SAME)
        total, bounds = np.zeros((len(times), self._weights.shape[1])), np.arange(len(self._periods) + 1)
        bounds = np.searchsorted(atoms.periods, bounds)
        for index in np.flatnonzero(np.diff(bounds)):
            period, _, weights, _ = self._sources[index]
            _, starts, masses = atoms.take(slice(bounds[index], bounds[index + 1]))
            lasts = np.searchsorted(starts, times + slack, side="right")
            if period.edges[-1] == math.inf:
                total += np.append(0.0, np.cumsum(masses))[lasts, None] * weights
            elif weights.any():
                firsts = np.searchsorted(starts, times - period.edges[-1] - 2 * np.abs(slack))
                if (lasts - firsts).sum() * period.size > MOST_PAIRS:
                    raise Exhausted("the curve has too many jumps to follow")
                which, taken = ranges(firsts, np.maximum(lasts - firsts, 0))
                ages = times[which] - starts[taken]
                ages[ages <= np.abs(slack[which])] = 0.0
                np.add.at(total, which, masses[taken, None] * (period.occupancy(ages, slack[which]) @ weights))
        return total
