"""What is kept of many swarms."""

import numpy as np
from pytest import approx

from simperf.estimation.sampling.moments import Moments
from simperf.estimation.sampling.tally import MOST_GROUPS, Tally


def test_swarms_fill_a_bounded_number_of_even_groups():
    values, total = np.random.default_rng(1).random((10 * MOST_GROUPS + 7, 3)), Tally()
    for row in values:
        total += Tally(3, swarms=(Tally(3, low=Moments.of(row)),))
    assert len(total.swarms) == MOST_GROUPS and {group.paths for group in total.swarms} == {30, 33}
    means = [values[first::MOST_GROUPS].mean() for first in range(MOST_GROUPS)]
    assert sorted(group.low.mean for group in total.swarms) == approx(sorted(means), rel=1e-12)
