"""Which states lead to which. Stored zeros are not edges. Each search is linear in the edges."""

import numpy as np
from scipy.sparse import csr_array

from analytic.numerics.matrices import Matrix, compact, entry_rows, only_entries
from simperf.model.arrays import Flags, Integers


def reachable(rates: Matrix, sources: Flags) -> Flags:
    """The sources and every state that a path leads to from one of them."""
    from scipy.sparse.csgraph import breadth_first_order

    if sources.all() or not sources.any():
        return sources.copy()
    edges, size = _edges(rates), len(sources)
    found = np.zeros(size + 1, dtype=bool)
    if np.count_nonzero(sources) == 1:
        found[breadth_first_order(edges, int(sources.argmax()), return_predecessors=False)] = True
        return found[:size]
    # One more state, with an edge to each source, makes it a single search.
    indices = np.concatenate((edges.indices, np.flatnonzero(sources).astype(edges.indices.dtype)))
    pointers = np.append(edges.indptr, len(indices)).astype(edges.indptr.dtype)
    graph = csr_array((np.ones(len(indices)), indices, pointers), shape=(size + 1, size + 1))
    found[breadth_first_order(graph, size, return_predecessors=False)] = True
    return found[:size]


def can_reach(rates: Matrix, targets: Flags) -> Flags:
    """The targets and every state from which a path leads to one of them."""
    return reachable(rates.T, targets)


def is_thin(rates: Matrix, width: int) -> bool:
    """Whether the fronts of a search from the first state cover most states, with fewer than `width` on average."""
    from scipy.sparse.csgraph import breadth_first_order

    order, parents = breadth_first_order(_edges(rates), 0)
    if 2 * len(order) < rates.shape[0]:
        return False
    state, depth, enough = order[-1], 0, len(order) // width
    while state and depth < enough:
        state, depth = parents[state], depth + 1
    return depth == enough


def communicating_classes(rates: Matrix) -> Integers:
    """A class number for each state. Two states share it if each can reach the other."""
    from scipy.sparse.csgraph import connected_components

    edges = _edges(rates)
    if not edges.has_canonical_format:
        # SciPy's search for strong components is not safe with repeated edges.
        edges = edges.copy()
        edges.sum_duplicates()
    return np.asarray(connected_components(edges, connection="strong")[1])


def closed_classes(rates: Matrix) -> Integers:
    """The number of each state's closed class, from 0 without gaps, or −1 for a transient state."""
    edges = _edges(rates)
    classes = communicating_classes(edges)
    origins = classes[entry_rows(edges)]
    closed = np.ones(classes.max(initial=-1) + 1, dtype=bool)
    closed[origins[origins != classes[edges.indices]]] = False
    return np.where(closed, np.cumsum(closed) - 1, -1)[classes]


def _edges(rates: Matrix) -> Matrix:
    rates = compact(rates)
    return only_entries(rates, rates.data != 0)
