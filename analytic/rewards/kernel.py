"""The compiled twin of `Recursion._jump`. Importing this module imports Numba.

The cells are held in tiles of all states by `_TILE` values of k. A tile fits in the cache, so the
sparse product runs along contiguous rows and can overwrite its operand.
"""

from typing import TYPE_CHECKING

import numpy as np

from analytic.numerics.jit import compiled
from analytic.numerics.matrices import Matrix, ranges
from simperf.model.arrays import Flags, Floats, Integers

if TYPE_CHECKING:
    from analytic.rewards.recursion import Recursion

Sparse = tuple[Integers, Integers, Floats]

_TILE = 64
_NEGLIGIBLE = 1e-230  # 5e-321 without the headroom


def advance(recursion: "Recursion", start: Floats, cells: Floats, atoms: Floats) -> None:
    """Make one jump for each row of the outputs `cells` and `atoms`. The caller counts the jumps."""
    intervals, size, length = recursion.cells.shape
    final = cells.shape[2]
    tiles = np.zeros((intervals, final // _TILE + 1, size, _TILE))
    for first in range(0, length, _TILE):
        tiles[:, first // _TILE, :, : length - first] = recursion.cells[:, :, first : first + _TILE]
    chain = _in_fours(recursion.step), recursion.classes.astype(np.intp), recursion.distances
    a, b = np.ascontiguousarray(recursion.a), np.ascontiguousarray(recursion.b)
    _run(*chain, a, b, tiles, recursion.atoms, recursion.far, length, np.ascontiguousarray(start), cells, atoms)
    recursion.cells = tiles.transpose(0, 2, 1, 3).reshape(intervals, size, -1)[:, :, :final]


def _in_fours(step: Matrix) -> Sparse:
    """The matrix with each row filled up with zeros to a multiple of four entries."""
    lengths = -(-np.diff(step.indptr) // 4) * 4
    pointers = np.append(0, np.cumsum(lengths))
    targets, chances = np.repeat(np.arange(len(lengths), dtype=np.uintp), lengths), np.zeros(pointers[-1])
    places = ranges(pointers[:-1], np.diff(step.indptr))[1]
    targets[places], chances[places] = step.indices, step.data
    return pointers.astype(np.uintp), targets, chances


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
    for i in range(len(tile)):
        for k in range(_TILE):
            old[i, k] = tile[i, k] if tile[i, k] > _NEGLIGIBLE else 0.0
    for i in range(len(tile)):
        # Four edges at a time, since the loop along k costs as much to enter as to run.
        for k in range(_TILE):
            tile[i, k] = 0.0
        for edge in range(pointers[i], pointers[i + 1], 4):
            j0, j1, j2, j3 = targets[edge], targets[edge + 1], targets[edge + 2], targets[edge + 3]
            c0, c1, c2, c3 = chances[edge], chances[edge + 1], chances[edge + 2], chances[edge + 3]
            for k in range(_TILE):
                tile[i, k] += c0 * old[j0, k] + c1 * old[j1, k] + c2 * old[j2, k] + c3 * old[j3, k]


@compiled
def _sweep(tile: Floats, states: Integers, carry: Floats, a: Floats, b: Floats, span: int, is_upwards: bool) -> None:
    """The recursion along k. Each step waits for the last, so four states go side by side."""
    for first in range(0, len(states), 4):
        i0, i1, i2, i3 = states[first], states[first + 1], states[first + 2], states[first + 3]
        v0, v1, v2, v3 = carry[i0], carry[i1], carry[i2], carry[i3]
        a0, a1, a2, a3, b0, b1, b2, b3 = a[i0], a[i1], a[i2], a[i3], b[i0], b[i1], b[i2], b[i3]
        for count in range(span):
            k = np.uintp(count if is_upwards else span - 1 - count)
            n0, n1 = a0 * v0 + b0 * tile[i0, k], a1 * v1 + b1 * tile[i1, k]
            n2, n3 = a2 * v2 + b2 * tile[i2, k], a3 * v3 + b3 * tile[i3, k]
            tile[i0, k], tile[i1, k], tile[i2, k], tile[i3, k] = (v0, v1, v2, v3) if is_upwards else (n0, n1, n2, n3)
            v0, v1, v2, v3 = n0, n1, n2, n3
        for state, value in ((i0, v0), (i1, v1), (i2, v2), (i3, v3)):
            carry[state] = value if value > _NEGLIGIBLE else 0.0


@compiled
def _fours(chosen: Flags) -> Integers:
    """The chosen states. The last is repeated up to a multiple of four, which changes nothing in `_sweep`."""
    states = np.nonzero(chosen)[0]
    return states[np.minimum(np.arange((len(states) + 3) // 4 * 4), len(states) - 1)].astype(np.uintp)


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
            above = _fours(classes > h)
            for number in range(used):
                _multiply(step, tiles[h, number], old)
                _sweep(tiles[h, number], above, carry, a[h], b[h], _TILE if number < last else place, True)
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
            below = _fours(classes <= h)
            for number in range(used - 1, -1, -1):
                _sweep(tiles[h, number], below, carry, a[h], b[h], _TILE if number < last else place, False)
        # What the start sees.
        length += not narrowed
        for s in occupied:
            found_atoms[n, min(classes[s], intervals)] += start[s] * atoms[s]
            found_atoms[n, intervals] += start[s] * far[s]
            for h in range(intervals):
                for k in range(length):
                    found_cells[n, h, k] += start[s] * tiles[h, k // _TILE, s, k % _TILE]
