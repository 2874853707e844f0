import numpy as np
import pytest
from numba import njit
from scipy import stats

from simperf.engines.compiled import clocks, tables
from simperf.engines.compiled.generator import seed
from tests.building import scenario_of
from tests.simperf.engines.running import FALSE_ALARM, after, component

COPIES = 400


@njit
def count_choices(table, heap, bits, counts):
    seed(bits, 1, 0)
    for _ in range(100_000):
        counts[clocks.among_tied(table, heap, 0, 1e-9, bits)] += 1
    return counts


@pytest.mark.parametrize("tied", [3, 20, 150, COPIES])
def test_each_tied_copy_is_as_likely_to_fire_first(tied):
    text = component("a", "x y", f"x -> y, {after(1)}", count=COPIES)
    table, room = tables.groups_table(scenario_of(text, m="E(1)")._model.system)
    heap = clocks.allocate(table, room)
    heap.paces["size"], heap.paces["speed"] = COPIES, 1
    heap.deadlines[:], heap.owners[:] = 1 + (np.arange(COPIES) >= tied), np.arange(COPIES)
    counts = count_choices(table, heap, np.empty(4, np.uint64), np.zeros(COPIES, int))
    assert not counts[tied:].any() and stats.chisquare(counts[:tied]).pvalue > FALSE_ALARM
