"""The renewal equation on cells of one width, by a discontinuous Galerkin method.

With r the density of regenerations, m their atoms and w the weights of the nodes,

    r = (r * dK) + (m * dK without its atoms),    y = r * (E·w).

r and y are polynomials in each cell, and may jump between cells. The method is implicit and conserves mass, so a cell
may hold any number of short periods. For smooth curves its order is TERMS. For n cells it costs n² for each pair of
periods that a long delay joins, and n for each other pair.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, eye_array
from scipy.sparse.linalg import splu

from analytic.numerics.matrices import Matrix
from analytic.renewal.convergence import Exhausted
from analytic.renewal.periods.period import Period
from analytic.renewal.quadrature import legendre
from analytic.renewal.transient.atoms import Atoms
from analytic.renewal.transient.blocks import DENSITY, FOLLOWED, INPUTS, ON_EDGE, TERMS, UNFOLLOWED, blocks, lags_of
from analytic.renewal.transient.lattice import snapped
from simperf.model.arrays import Flags, Floats, Integers

MOST_SECONDS = 8.0
"""For one mesh, from counts of operations and not from a clock."""
MOST_NUMBERS = 6e7


class Source(NamedTuple):
    """A period, with its targets numbered as the periods are, and the rest as `blocks` takes it."""

    period: Period
    targets: Integers
    weights: Floats
    level: Flags


class _Memory:
    """What has entered a period that can last for many cells."""

    def __init__(self, index: int, rows: Integers, kernel: Floats, inputs: Floats) -> None:
        self.index, self.lags = index, len(kernel) - 1
        self._used = np.flatnonzero(inputs.any(axis=0) | (np.arange(INPUTS) < TERMS))
        kernel = kernel[:0:-1][..., self._used].reshape(self.lags, len(rows), -1).transpose(1, 0, 2)
        kept = kernel.any(axis=(1, 2))
        self.rows, self._kernel = rows[kept], kernel[kept].reshape(-1, self.lags * len(self._used))
        self._kernel[np.abs(self._kernel) < 1e-290] = 0.0  # subnormal numbers are slow
        self._past = np.zeros((len(inputs), len(self._used)))

    def record(self, cell: int, entered: Floats) -> Floats:
        """What this cell and all before it send to the next."""
        self._past[cell] = entered[self._used]
        past = self._past[max(cell + 1 - self.lags, 0) : cell + 1].ravel()
        return np.asarray(self._kernel[:, -len(past) :] @ past)


class Mesh:
    """`values` holds y: a row of Legendre coefficients for each cell and each column of the weights."""

    def __init__(self, sources: Sequence[Source], atoms: Atoms, width: float, cells: int) -> None:
        self.width, size, columns = width, len(sources), sources[0].weights.shape[1]
        lags = [lags_of(source.period, width, cells) for source in sources]
        _afford(sources, lags, cells)
        inputs = _inputs(atoms, width, cells, size)
        entries, memories, fading = [], [], np.zeros((size, 1))
        for index, (period, targets, weights, level) in enumerate(sources):
            kernel = blocks(period, weights, level, width, lags[index])
            rows = (np.append(targets, size + np.arange(columns))[:, None] * TERMS + np.arange(TERMS)).ravel()
            near = kernel[: 2 if len(kernel) == 2 else 1].reshape(-1, len(rows), INPUTS)
            lag, row, column = np.nonzero(near)
            entries.append((near[lag, row, column], rows[row], (lag * size + index) * INPUTS + column))
            if len(kernel) > 2:
                memories.append(_Memory(index, rows, kernel, inputs[:, index]))
            elif not period.race.delays:
                fading[index] = math.exp(-period.region.exponential.fastest * width)
        data, row, column = map(np.concatenate, zip(*entries, strict=True))
        both = csr_array(coo_array((data, (row, column)), shape=((size + columns) * TERMS, 2 * size * INPUTS)))
        self.values = _march(both, inputs, fading, memories).reshape(cells, columns, TERMS) / width
        self.regenerations = np.cumsum(np.abs(inputs[:, :, 0]), axis=0)
        """How often each period has begun by the end of each cell."""


def _march(both: Matrix, inputs: Floats, fading: Floats, memories: Sequence[_Memory]) -> Floats:
    """`both` acts on this cell's inputs and then on the faded sum of earlier ones. The densities go into `inputs`."""
    cells, size, _ = inputs.shape
    unknown = size * TERMS
    local = both[:, (np.arange(size)[:, None] * INPUTS + np.arange(TERMS)).ravel()]
    # Pivoting would mix the equations of rare periods with those of common ones.
    factors = splu(csc_array(eye_array(unknown) - local[:unknown]), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0)
    known, owed = np.zeros((2, size, INPUTS)), np.zeros(both.shape[0])
    outputs = np.empty((cells, both.shape[0] - unknown))
    for cell, entering in enumerate(inputs):
        known[0] = entering
        owed += both @ known.ravel()
        entering[:, DENSITY] = factors.solve(owed[:unknown]).reshape(size, TERMS)
        outputs[cell], owed[:] = owed[unknown:], 0.0
        known[1] *= fading
        known[1] += entering
        for memory in memories:
            owed[memory.rows] += memory.record(cell, entering[memory.index])
    return np.asarray(outputs + (local[unknown:] @ inputs[..., DENSITY].reshape(cells, -1).T).T)


def _inputs(atoms: Atoms, width: float, cells: int, size: int) -> Floats:
    inputs = np.zeros((cells + 1, size, INPUTS))
    for (periods, times, masses), place in [(atoms.followed, FOLLOWED), (atoms.unfollowed, UNFOLLOWED)]:
        whole, rests = np.divmod(snapped(times / width, 1e-11), 1)
        cell, edge = np.minimum(whole.astype(int), cells), (rests == 0) & (place is FOLLOWED)
        np.add.at(inputs[..., ON_EDGE], (cell[edge], periods[edge]), masses[edge])
        np.add.at(
            inputs[..., place], (cell[~edge], periods[~edge]), masses[~edge, None] * legendre(rests[~edge], TERMS)
        )
    return inputs[:cells]


def _afford(sources: Sequence[Source], lags: Sequence[int], cells: int) -> None:
    seconds, numbers = 2e-5 * cells, float(cells * len(sources) * INPUTS)
    for (period, targets, weights, _), count in zip(sources, lags, strict=True):
        entries = (len(targets) + weights.shape[1]) * TERMS * count
        seconds += cells * (5e-6 * (count > 2) + 4e-10 * entries * (TERMS + 1) * (1 - count / (2 * cells + 2)))
        seconds += (count + len(period.edges)) * (2e-5 + 1e-8 * period.size**2)
        numbers += entries * INPUTS / 2
    if seconds > MOST_SECONDS or numbers > MOST_NUMBERS:
        raise Exhausted(f"{cells:,} steps of time over {len(sources):,} states of regeneration would take too long")
