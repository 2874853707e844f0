"""A deep chain that fills much of the range of its keys, such as two long queues, without a round for each front.

The moves out of every possible key are worked out in large batches, and one compiled search finds what is reached.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from analytic.errors import Unsolved
from analytic.numerics.matrices import Matrix
from analytic.statespace.layout import Keys, Layout
from analytic.statespace.moves import Moves
from analytic.statespace.states import States, batch_size
from simperf.model.errors import ScenarioError

KEYS_PER_ROUND = 10_000
"""A census of this many keys costs as much as a few rounds of search, whatever their size."""
MOST_KEYS = 4_000_000


def is_worth_it(layout: Layout, rounds: int, states: int) -> bool:
    """After so many rounds of search, which have dealt with so many states."""
    is_thin = states * 10 < rounds * KEYS_PER_ROUND
    return is_thin and rounds > 40 and layout.key_count <= min(rounds * KEYS_PER_ROUND, MOST_KEYS)


def census(layout: Layout, starts: Keys) -> Keys | None:
    """All that the starts lead to within their phases, nearest first. None if some key breaks a rule of the model."""
    from scipy.sparse.csgraph import breadth_first_order

    if layout.jumps:  # their digits get a meaning only as the search meets them
        return None
    size, step = layout.key_count, batch_size(layout)
    try:
        rows = [_moves(layout, first, min(first + step, size)) for first in range(0, size, step)]
    except (ScenarioError, Unsolved):
        return None
    rows.append(csr_array((np.ones(len(starts)), starts[:, 0], [0, len(starts)]), shape=(1, size + 1)))
    return np.asarray(breadth_first_order(vstack(rows, "csr"), size, return_predecessors=False)[1:, None], np.int64)


def _moves(layout: Layout, first: int, end: int) -> Matrix:
    keys = States(layout, np.arange(first, end)[:, None]).possible()
    with np.errstate(over="ignore"):
        moves = Moves(States(layout, keys))
    edges = (keys[moves.sources, 0] - first).astype(np.int32), moves.targets[:, 0].astype(np.int32)
    return csr_array((np.ones(len(moves.sources)), edges), shape=(end - first, layout.key_count + 1))
