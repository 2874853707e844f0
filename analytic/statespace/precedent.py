"""What the search of one system saves that of the next, where only some numbers differ, as in a sweep."""

from dataclasses import dataclass

import numpy as np

from analytic.numerics.matrices import Matrix
from analytic.statespace.index import Index
from analytic.statespace.layout import Layout
from simperf.model.arrays import Integers
from simperf.model.system import System


@dataclass(frozen=True)
class Precedent:
    """A finished search. Its numbers are kept only if the new edges are the same, so no result can depend on it."""

    layout: Layout
    index: Index
    starts: Integers
    edges: Matrix
    changes: list[Integers]

    def fits(self, layout: Layout) -> bool:
        """Whether its keys spell the same states there."""
        return not layout.jumps and not layout.marked and _spelling(self.layout) == _spelling(layout)

    def is_repeated_by(self, other: "Precedent") -> bool:
        first, second = ([each.starts, each.edges.indptr, each.edges.indices, *each.changes] for each in (self, other))
        return all(map(np.array_equal, first, second))


def _spelling(layout: Layout) -> object:
    counts = [population.count for population in layout.system.populations]
    return layout.system.slots, counts, layout.first, layout.size, layout.digits, layout.variables, layout.key_count


def are_the_same(first: System, second: System) -> bool:
    def parts(system: System) -> object:
        return vars(system) | {"rules": [vars(rule) for rule in system.rules]}

    return parts(first) == parts(second)
