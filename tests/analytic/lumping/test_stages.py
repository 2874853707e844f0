from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.sparse import csr_array, diags_array, eye_array

from analytic.lumping import refinement
from analytic.lumping.refinement import Allowance, NotWorthIt, coarsest
from analytic.lumping.stages import Stage, lump_stages

seeds = st.integers(0, 2**32).map(np.random.default_rng)


def parts(labels):
    return {frozenset(np.flatnonzero(np.asarray(labels) == label).tolist()) for label in set(labels)}


def plain(rates, instant=None):
    size = rates.shape[0]
    instant = eye_array(size) if instant is None else instant
    return Stage(csr_array(instant), csr_array(rates), csr_array((size, size)), np.zeros(size, int))


def answer(stages, weights, durations):
    """A row for each state that the mission can start in."""
    result = np.eye(stages[0].instant.shape[0])
    for (instant, rates, gains, _), t in zip(stages, durations, strict=False):
        result = result @ instant.toarray() @ expm(((rates + gains).toarray() - np.diag(rates.sum(axis=1))) * t)
    return result @ weights


def coarsest_by_fractions(rates, labels):
    while True:
        keys = [
            (own, *(sum(Fraction(r) for r, b in zip(row, labels, strict=True) if b == c != own) for c in set(labels)))
            for row, own in zip(rates.tolist(), labels, strict=True)
        ]
        if len(set(keys)) == len(set(labels)):
            return labels
        labels = [keys.index(key) for key in keys]


def spread(random, coarse, sources, targets):
    """A matrix whose rows add up, over the blocks of `targets`, to the rows of `coarse`."""
    shares = random.random((len(sources), len(targets))) ** 3
    return coarse[sources][:, targets] * shares / (shares @ (targets[:, None] == targets))


@settings(max_examples=60)
@given(seeds)
def test_coarsest_against_exact_refinement(random):
    size = random.integers(1, 13)
    rates = random.choice([0, 1, 2], (size, size), p=[0.8, 0.15, 0.05]).astype(float)
    labels = (random.random(size) < 0.3).astype(int)
    assert parts(coarsest(csr_array(rates), labels)) == parts(coarsest_by_fractions(rates, labels.tolist()))


@settings(max_examples=30)
@given(seeds)
def test_lumping_changes_no_value(random):
    stages, before = [], np.arange(3)
    for _ in range(random.integers(1, 4)):
        blocks, levels = random.permutation(np.repeat(range(4), random.integers(2, 5, 4))), random.integers(2, size=4)
        coarse = random.random((4, 4)) * (random.random((4, 4)) < 0.7)
        rates = spread(random, coarse * (levels[:, None] == levels), blocks, blocks)
        rates += random.random(rates.shape) * (blocks[:, None] == blocks)
        gains = spread(random, coarse * (levels[:, None] < levels), blocks, blocks)
        instant = spread(random, random.random((4, 4)), before, blocks)
        stages.append(Stage(csr_array(instant), csr_array(rates), csr_array(gains), levels[blocks]))
        before = blocks
    weights, durations = random.integers(-1, 3, (4, 2)).astype(float)[before], 3 * random.random(3)
    lumped = lump_stages(stages, weights, np.inf)
    assert all(len(stage.levels) <= 4 for stage in lumped.stages) and lumped.error < 2e-14
    expected = answer(stages, weights, durations)
    assert answer(lumped.stages, lumped.weights, durations) == pytest.approx(expected, rel=1e-11, abs=1e-12)


@pytest.mark.parametrize(
    ("first", "second", "merged"),
    [
        ((1e3, 1e-12), (1e3, 0), False),
        ((1e3, 1e-12), (1e3, 1.0000000000001e-12), False),
        ((1e3, 1e-300), (1e3, 2e-300), False),
        ((0.1 + 0.2, 1e-12), (0.3, 1e-12), True),
    ],
)
def test_only_rounding_is_forgiven(first, second, merged):
    rows, nothing = csr_array([[0, 0, *first], [0, 0, *second], [0] * 4, [0] * 4]), csr_array((4, 4))
    for blocks in (coarsest(rows, np.array([0, 0, 1, 2])), coarsest(nothing, rows)):
        assert (blocks[0] == blocks[1]) == merged


def test_small_differences_do_not_add_up():
    rates = np.zeros((101, 101))
    rates[:100, 100] = 1 + 4e-15 * np.arange(100)
    blocks = coarsest(csr_array(rates), np.arange(101) == 100)
    assert max(np.ptp(rates[list(part), 100]) for part in parts(blocks)) <= 2e-14


def test_the_result_does_not_rest_on_chance(monkeypatch):
    class Constant:
        def random(self, size):
            return np.zeros(size)

        def integers(self, _, size):
            return np.zeros(size, int)

    rates = csr_array([[0, 0, 1, 2], [0, 0, 2, 1], [0] * 4, [0] * 4])
    monkeypatch.setattr(refinement.np.random, "default_rng", lambda _: Constant())
    assert len(parts(coarsest(rates, np.array([0, 0, 1, 2])))) == 4


def test_a_long_chain_takes_few_rounds():
    size = 20_001
    rates, ends = diags_array([np.ones(size - 1)] * 2, offsets=[-1, 1], format="csr"), np.zeros(size)
    ends[[0, -1]] = 1
    blocks = coarsest(rates, ends, allowance=Allowance(seconds=0.1))  # three rounds, by their estimated cost
    assert blocks.max() == size // 2 and (blocks == blocks[::-1]).all()
    with pytest.raises(NotWorthIt):
        coarsest(rates, ends, allowance=Allowance(seconds=0.001))
    assert lump_stages([plain(rates)], np.arange(size) == 0, np.inf) is None


TRIPLEX = list(product((0, 1), repeat=3))
FAULTY = np.sum(TRIPLEX, axis=1)


def triplex(*rates):
    """Three subsystems that fail for good."""
    steps = np.array(TRIPLEX)[None] - np.array(TRIPLEX)[:, None]
    return (np.abs(steps).sum(axis=2) == 1) * (np.maximum(steps, 0) @ np.array(rates, float))


def test_the_triplex_lumps_by_its_number_of_faults():
    """Section 3.4.3 of the NASA grant 1306 report."""
    assert parts(coarsest(csr_array(triplex(1, 1, 1)), FAULTY == 3)) == parts(FAULTY)


def test_one_phase_stands_for_a_tmr_mission():
    """Section 3.4.1: without repair, to be up at the end is to have been up throughout."""
    lumped = lump_stages([plain(triplex(0.1, 0.1, 0.1))], 1.0 * (FAULTY < 2), np.inf)
    assert len(lumped.weights) == 3
    assert answer(lumped.stages, lumped.weights, [2])[0] == pytest.approx(3 * np.exp(-0.4) - 2 * np.exp(-0.6))


def test_each_phase_has_its_own_lumping():
    """(3.4.8): no fault in the first phase, and the first subsystem sound after the second."""
    rates, first_sound = triplex(1, 2, 3), 1.0 - np.array(TRIPLEX)[:, 0]
    stages = [plain(rates), plain(rates, np.diag(1.0 * (FAULTY == 0)))]
    lumped = lump_stages(stages, first_sound, np.inf)
    assert [len(stage.levels) for stage in lumped.stages] == [2, 2]
    assert answer(lumped.stages, lumped.weights, [0.1, 0.2])[0] == pytest.approx(np.exp(-0.6 - 0.2))


def test_a_wrong_partition_is_not_used(monkeypatch):
    monkeypatch.setattr("analytic.lumping.stages.coarsest", lambda *_, **__: FAULTY)
    assert lump_stages([plain(triplex(1, 1, 1))], FAULTY, np.inf)
    assert lump_stages([plain(triplex(1, 2, 3))], FAULTY, np.inf) is None
    assert lump_stages([plain(triplex(1, 1, 1))], np.arange(8), np.inf) is None
