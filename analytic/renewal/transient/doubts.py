"""Errors that every mesh could make alike, so that comparing meshes would not show them. All are estimates."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from analytic.numerics.graph import communicating_classes
from analytic.numerics.rounding import NEGLIGIBLE
from analytic.renewal.periods.period import REMOTE
from analytic.renewal.periods.process import Process
from analytic.renewal.quadrature import legendre
from analytic.renewal.transient.atoms import Atoms
from analytic.renewal.transient.blocks import MANY_CELLS, TERMS
from analytic.renewal.transient.lattice import common_step
from analytic.renewal.transient.mesh import Mesh, Source
from analytic.renewal.transient.ripples import Ripples
from simperf.model import limits
from simperf.model.arrays import Flags, Floats, Integers

STARTS, ENDS = legendre(np.array([0.0, 1.0]), TERMS)
ROUNDING = 3e-16
"""Of the mass, at each regeneration."""
STAIR = 0.6
"""A staircase is within half a step of its running mean."""


class Doubts:
    """`lengths` are the periods' mean lengths."""

    def __init__(self, process: Process, sources: Sequence[Source], weights: Floats, lengths: Floats) -> None:
        self._process, self._weights, self._shortest = process, weights, float(lengths.min())
        self._periods = [source.period for source in sources]
        self._is_unpaid = process.levels[process.nodes] == 0
        own_level = [source.level[: len(source.targets)] for source in sources]
        self._scattered = np.array([p.scattered[own].sum() for p, own in zip(self._periods, own_level, strict=True)])
        classes = communicating_classes(process.jumps)
        cyclic = (np.bincount(classes)[classes] > 1) | (process.jumps.diagonal() > 0)
        cyclic &= [bool(own.any()) for own in own_level]
        self._ripples = Ripples(sources, cyclic, float(lengths[cyclic].min(initial=np.inf)))
        ends = [(p.edges[-1], min((d.high for d in p.race.delays), default=np.inf)) for p in self._periods]
        self._underflows = min((end for end, high in ends if end < high), default=np.inf)

    def of(self, mesh: Mesh, atoms: Atoms, times: Floats, cells: Integers, values: Floats) -> Floats:
        """For the mesh's `values` at these times, which lie in these cells."""
        terms, last, largest = mesh.values[cells], float(times.max()), self._weights.max(axis=0)
        # The true curve does not jump where a cell starts. If the polynomials do, something there is too fast for them.
        doubts = np.abs(terms @ STARTS - (mesh.values[cells - 1] @ ENDS) * (cells > 0)[:, None]) * (values != 0)
        # Higher levels count the same regenerations again, weighted by a reward in the user's units.
        regenerations = mesh.regenerations.sum(axis=1, where=self._is_unpaid)[cells, None]
        doubts += ROUNDING * regenerations * np.abs(values)
        if last > self._underflows:
            doubts += NEGLIGIBLE
        if len(mesh.values) > MANY_CELLS and any(p.reach < min(last, p.edges[-1]) for p in self._periods):
            doubts += REMOTE * (1 + regenerations) * np.maximum(largest, np.abs(values))
        slopes = np.abs(terms @ (ENDS - STARTS)) / mesh.width
        ripple = self._ripples.unresolved(len(mesh.values) * mesh.width / 2, mesh.width)
        doubts += self._blurred(ripple, self._is_monotone, values, slopes)
        if last > atoms.listed_until:
            doubts += self._blurred(self._spacing, self._is_monotone | (not self._scattered.any()), values, slopes)
        if len(times) == 1 and self._shortest < 1e-3 * mesh.width:
            # A burst of short periods just after an atom may be too narrow to leave a mark on its cell.
            periods, starts, masses = atoms.all
            recent = (last - starts > limits.SAME * last) & (last - starts < 1e-4 * mesh.width)
            doubts += masses[recent] @ self._scattered[periods[recent]] * largest
        return np.asarray(doubts)

    def _blurred(self, span: float, is_staircase: Flags, values: Floats, slopes: Floats) -> Floats:
        """The error of a curve that has been averaged over this span of time."""
        return np.where(is_staircase, STAIR * span * slopes, np.abs(values) * min(span / self._shortest, 1))

    @cached_property
    def _spacing(self) -> float:
        """Of the atoms that were left to the mesh, if they lie on a lattice."""
        step, divides_all = common_step(np.concatenate([period.atom_ages for period in self._periods]), 10**7)
        return step * divides_all

    @cached_property
    def _is_monotone(self) -> Flags:
        moves, levels = self._process.moves.tocoo(), self._process.levels
        before, after = self._weights[moves.row], self._weights[moves.col]
        changes = np.where((levels[moves.row] == levels[moves.col])[:, None], after - before, after)
        return np.asarray((changes >= 0).all(axis=0) | (changes <= 0).all(axis=0))
