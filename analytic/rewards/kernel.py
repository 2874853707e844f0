"""The compiled twin of `Recursion._jump`. Importing this module imports Numba.

The cells are held in tiles of all states by `_TILE` values of k. A tile fits in the cache, so the
sparse product runs along contiguous rows and can overwrite its operand.
"""

from typing import TYPE_CHECKING

import numpy as np

from analytic.numerics.jit import compiled
from simperf.model.arrays import Floats, Integers

if TYPE_CHECKING:
    from analytic.rewards.recursion import Recursion

Sparse = tuple[Integers, Integers, Floats]

_TILE = 32
_NEGLIGIBLE = 1e-230  # 5e-321 without the headroom


def advance(recursion: "Recursion", start: Floats, cells: Floats, atoms: Floats) -> None:
    """Make one jump for each row of the outputs `cells` and `atoms`. The caller counts the jumps."""
    intervals, size, length = recursion.cells.shape
    final = cells.shape[2]
    tiles = np.zeros((intervals, final // _TILE + 1, size, _TILE))
    for first in range(0, length, _TILE):
        tiles[:, first // _TILE, :, : length - first] = recursion.cells[:, :, first : first + _TILE]
    step = recursion.step.indptr.astype(np.uintp), recursion.step.indices.astype(np.uintp), recursion.step.data
    chain = step, recursion.classes.astype(np.intp), recursion.distances
    a, b = np.ascontiguousarray(recursion.a), np.ascontiguousarray(recursion.b)
    _run(*chain, a, b, tiles, recursion.atoms, recursion.far, length, np.ascontiguousarray(start), cells, atoms)
    recursion.cells = tiles.transpose(0, 2, 1, 3).reshape(intervals, size, -1)[:, :, :final]


@compiled
def _move_atoms(step: Sparse, classes: Integers, distances: Floats, atoms: Floats, far: Floats, inflow: Floats) -> None:
    """One jump of `atoms` and `far`, in place. What changes its reward rate goes to `inflow[h, state]`."""
    pointers, targets, chances = step
    old_atoms, old_far = atoms.copy(), far.copy()
    inflow.fill(0.0)
    for i in range(len(atoms)):
        atom = beyond = 0.0
        for edge in range(pointers[i], pointers[i + 1]):
            j = targets[edge]
            beyond += chances[edge] * old_far[j]
            h = classes[j] - (classes[j] > classes[i])
            if classes[j] == classes[i]:
                atom += chances[edge] * old_atoms[j]
            elif h < len(inflow):
                inflow[h, i] += chances[edge] * old_atoms[j] / distances[classes[i], classes[j]]
        atoms[i], far[i] = atom if atom > _NEGLIGIBLE else 0.0, beyond


@compiled
def _multiply(step: Sparse, tile: Floats, old: Floats) -> None:
    """tile ← P·tile, with `old` as scratch."""
    pointers, targets, chances = step
    size, span = tile.shape
    for i in range(size):
        for k in range(span):
            old[i, k] = tile[i, k] if tile[i, k] > _NEGLIGIBLE else 0.0
            tile[i, k] = 0.0
    for i in range(size):
        for edge in range(pointers[i], pointers[i + 1]):
            j, chance = targets[edge], chances[edge]
            for k in range(span):
                tile[i, k] += chance * old[j, k]


@compiled
def _run(
    step: Sparse,
    classes: Integers,
    distances: Floats,
    a: Floats,
    b: Floats,
    tiles: Floats,
    atoms: Floats,
    far: Floats,
    length: int,
    start: Floats,
    found_cells: Floats,
    found_atoms: Floats,
) -> None:
    intervals, _, size, _ = tiles.shape
    narrowed = found_cells.shape[2] == length
    inflow, old, occupied = np.zeros((intervals, size)), np.zeros((size, _TILE)), np.nonzero(start)[0]
    for n in range(len(found_cells)):
        _move_atoms(step, classes, distances, atoms, far, inflow)
        last, place = divmod(length, _TILE)
        used = last + (place > 0)
        # Upwards: the product for all states, and the sweep of those above the interval.
        carry = np.zeros(size)
        for h in range(intervals):
            for i in range(size):
                carry[i] += inflow[h, i]
            for number in range(used):
                tile = tiles[h, number]
                _multiply(step, tile, old)
                for i in range(size):
                    if classes[i] > h:
                        value, keep, take = carry[i], a[h, i], b[h, i]
                        for k in range(_TILE if number < last else place):
                            tile[i, k], value = value, keep * value + take * tile[i, k]
                        carry[i] = value if value > _NEGLIGIBLE else 0.0
            for i in range(size):
                tiles[h, last, i, place] = carry[i]
        if narrowed:
            for i in range(size):
                far[i] += carry[i] * distances[0, classes[i]]
        # Downwards: the sweep of the states below the interval.
        carry = np.zeros(size)
        for h in range(intervals - 1, -1, -1):
            for i in range(size):
                if classes[i] <= h:
                    carry[i] += inflow[h, i]
                    tiles[h, last, i, place] = carry[i]
            for number in range(used - 1, -1, -1):
                tile = tiles[h, number]
                for i in range(size):
                    if classes[i] <= h:
                        value, keep, take = carry[i], a[h, i], b[h, i]
                        for k in range((_TILE if number < last else place) - 1, -1, -1):
                            tile[i, k] = value = keep * value + take * tile[i, k]
                        carry[i] = value if value > _NEGLIGIBLE else 0.0
        # What the start sees.
        length += not narrowed
        for s in occupied:
            found_atoms[n, min(classes[s], intervals)] += start[s] * atoms[s]
            found_atoms[n, intervals] += start[s] * far[s]
            for h in range(intervals):
                for k in range(length):
                    found_cells[n, h, k] += start[s] * tiles[h, k // _TILE, s, k % _TILE]
