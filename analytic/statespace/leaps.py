"""Long thin chains, such as a queue of 100,000 places, without a round of search for each place."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from analytic.errors import Unsolved
from analytic.numerics.graph import reachable
from analytic.statespace.index import Index
from analytic.statespace.layout import Keys, Layout
from analytic.statespace.moves import Moves
from analytic.statespace.states import States
from simperf.model.errors import ScenarioError

THIN = 128
LONGEST_PERIOD = 12


def leap(layout: Layout, fronts: Sequence[Keys]) -> Keys | None:
    """If the latest fronts repeat earlier ones with a shift, those of their further repeats that can be reached."""
    front = fronts[-1]
    for period in range(1, len(fronts)):
        earlier = fronts[-1 - period]
        if len(earlier) == len(front) and (front - earlier == front[0] - earlier[0]).all():
            pattern, shift = np.concatenate(fronts[-period:]), front[0] - earlier[0]
            for size in (8192, 512):
                repeats = np.arange(1, size // len(pattern) + 2)[:, None, None]
                try:
                    return _reached(layout, front, (pattern + repeats * shift).reshape(-1, layout.words))
                except (ScenarioError, Unsolved):  # a guess beyond the chain's end may break any rule
                    continue
    return None


def _reached(layout: Layout, front: Keys, guesses: Keys) -> Keys:
    index = Index(layout, is_brief=True)
    index.numbers(front)
    index.numbers(States(layout, guesses[layout.may_be_keys(guesses)]).possible())
    moves = Moves(States(layout, index.keys.copy()))
    targets = index.numbers(moves.targets)
    graph = csr_array((moves.weights, (moves.sources, targets)), shape=(index.count, index.count))
    return index.keys[reachable(graph, np.arange(index.count) < len(front))]
