"""The search for a system's states, front by front."""

import math

import numpy as np
from scipy.sparse import csr_array

from analytic.errors import Unsolved
from analytic.numerics.matrices import Matrix
from analytic.statespace import census, leaps
from analytic.statespace.capacity import most_states, surely_exceeds, too_large
from analytic.statespace.index import Index
from analytic.statespace.layout import Keys, Layout
from analytic.statespace.moves import Moves
from analytic.statespace.precedent import Precedent
from analytic.statespace.start import initial_states
from analytic.statespace.states import States, batch_size
from simperf.model.arrays import Flags, Integers
from simperf.model.errors import ScenarioError
from simperf.model.system import System


class Search:
    """The lists have an entry for each batch of states that has been expanded."""

    def __init__(self, layout: Layout, index: Index | None = None) -> None:
        self.layout, self.index = layout, index or Index(layout)
        self.rows: list[Matrix] = []
        self.tangible: list[Flags] = []
        self.immediate: list[Integers] = []
        self.changes: list[tuple[Integers, Integers]] = []
        self.rate_error = 0.0

    def run(self, most: float = math.inf) -> None:
        """It breaks off once it has found more than `most` states."""
        done = edges = 0
        batch, next_look, is_tested, may_count = batch_size(self.layout), 20_000, False, True
        fronts: list[Keys] = []
        while done < self.index.count <= most:
            front = self.index.keys[done : done + batch].copy()
            edges += self.expand(front, done)
            done += len(front)
            fronts = [*fronts[-leaps.LONGEST_PERIOD :], front] if len(front) <= leaps.THIN else []
            if len(self.rows) > 40 and len(fronts) > 1 and (reached := leaps.leap(self.layout, fronts)) is not None:
                self.index.numbers(reached)
                fronts = []
            if may_count and census.is_worth_it(self.layout, len(self.rows), done):
                may_count = False
                if (reached := census.census(self.layout, self.index.keys)) is not None:
                    self.index.add(reached)
                    fronts, is_tested = [], True
            if self.index.count > next_look:
                limit, next_look = most_states(self.layout, edges / done), int(1.05 * self.index.count)
                if self.index.count > limit:
                    raise too_large(limit)
                if not is_tested and self.index.count * self.layout.words > 600_000 and done < self.index.count:
                    is_tested = True
                    if surely_exceeds(self.layout, self.index.keys[done:], limit):
                        raise too_large(limit)

    def expand(self, front: Keys, first: int) -> int:
        with np.errstate(over="ignore"):
            moves = Moves(States(self.layout, front))
        targets = self.index.numbers(moves.targets)
        shape = (len(front), self.index.count)
        self.rows.append(csr_array((moves.weights, (moves.sources.astype(np.int32), targets)), shape=shape))
        self.tangible.append(moves.tangible)
        self.immediate.append(moves.immediate.astype(np.int32))
        self.rate_error = max(self.rate_error, moves.rate_error)
        if self.layout.system.phases:
            rows, following = moves.phase_changes()
            self.changes.append((first + rows, self.index.numbers(following)))
        return len(targets)

    def found(self, starts: Integers) -> Precedent:
        changes = [np.concatenate(side) for side in zip(*self.changes, strict=True)]
        return Precedent(self.layout, self.index, starts, self._matrix(), changes)

    def _matrix(self) -> Matrix:
        rows, self.rows, size = self.rows, [], self.index.count
        lengths = np.concatenate([[0], *(np.diff(part.indptr) for part in rows)])
        pointers = np.cumsum(lengths, dtype=np.int32 if lengths.sum() < 2**31 else np.int64)
        data, indices = np.concatenate([part.data for part in rows]), np.concatenate([part.indices for part in rows])
        return csr_array((data, indices, pointers), shape=(size, size))


def searched(layout: Layout, starts: Keys) -> tuple[Search, Precedent]:
    search = Search(layout)
    first = search.index.numbers(starts)
    search.run()
    return search, search.found(first)


def retraced(layout: Layout, starts: Keys, precedent: Precedent) -> tuple[Search, Precedent] | None:
    """The precedent's states in whole batches, if they turn out to be connected as before."""
    if not precedent.fits(layout):
        return None
    search, size = Search(layout, precedent.index), precedent.edges.shape[0]
    first, step = search.index.numbers(starts), batch_size(layout)
    try:
        for done in range(0, size, step):
            if search.index.count > size:
                return None
            search.expand(search.index.keys[done : done + step].copy(), done)
    except (ScenarioError, Unsolved):  # the state may be out of reach now
        return None
    if search.index.count > size or not precedent.is_repeated_by(found := search.found(first)):
        return None
    return search, found


def has_more_states(system: System, most: int) -> bool:
    """Decided without finding many more than that."""
    layout = Layout(system)
    if layout.combinations() <= most:
        return False
    search = Search(layout)
    search.index.numbers(initial_states(layout)[0])
    search.run(most)
    return search.index.count > most
