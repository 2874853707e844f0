import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_array

from analytic.numerics.mass import Mass
from analytic.numerics.transient import Transient
from analytic.numerics.transient.chain import Chain
from analytic.numerics.transient.sequence import Sequence
from analytic.numerics.transient.step import Step
from tests.analytic.numerics.oracles import check_number, exponential, matrix, seeds, stiff_rates, unit

PAIR = {(0, 1): 1.0, (1, 0): 3.0}


def steps_made(rates, weights, count=20_000):
    chain = Chain(rates, None, None)
    sequence = Sequence(chain, Step(chain.moves), chain.fastest, unit(chain.size), weights)
    sequence.extend(count)
    return sequence.steps


def assert_right(rates, t, weights):
    found = Transient(rates, method="uniformization").expect(Mass(unit(len(weights))), t, weights)
    check_number(found, exponential(rates.toarray(), t, unit(len(weights)), digits=60) @ weights, 1e-10)


@pytest.mark.parametrize(
    ("edges", "weights"),
    [
        (PAIR, [0, 1]),
        (PAIR | {(1, 2): 1e-4}, [1, 1, 0]),
        (PAIR | {(1, 2): 1e-30}, [0, 0, 1]),
        (PAIR | {(1, 2): 1e-4, (2, 3): 3.0}, [0, 0, 0, 1]),  # state 2 fades faster than the rest, and underflows
    ],
)
def test_a_chain_that_has_mixed_takes_few_steps(edges, weights):
    rates, weights = matrix(len(weights), edges), np.array(weights, float)
    assert steps_made(rates, weights) < 1000
    assert_right(rates, 5000.0, weights)


@pytest.mark.parametrize("leak", [1e-4, 1e-8, 1e-12, 1e-15])
def test_a_plateau_is_not_taken_for_the_limit(leak):
    rates = matrix(4, PAIR | {(2, 3): 3.0, (3, 2): 1.0, (1, 2): leak, (2, 1): leak})
    assert_right(rates, 5000.0, np.array([0.0, 1.0, 1e6, 1e6]))
    assert steps_made(rates, np.array([0.0, 1.0, 1e6, 1e6])) > 20_000


def test_a_periodic_chain_never_settles():
    assert steps_made(matrix(3, {(0, 1): 1.0, (1, 2): 1.0, (2, 0): 1.0}), np.array([1.0, 2.0, 3.0]), 2000) > 2000


def test_a_mean_reward_grows_on_after_the_proof():
    # Time spent in state 1: t/4 less what the start in state 0 costs.
    gains, t = matrix(3, {(1, 2): 1.0}), 20_000.0
    transient = Transient(matrix(3, PAIR), gains, np.array([0, 0, 1]), "uniformization")
    check_number(transient.expect(Mass(unit(3)), t, unit(3, 2)), t / 4 + math.expm1(-4 * t) / 16)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(seeds)
def test_random_chains_over_long_times(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 7))
    rates = stiff_rates(random, size, (-1, 0), 0.5) * np.where(random.random((size, size)) < 0.2, 1e-5, 1.0)
    rates[0, 1] += 0.5
    rates[-1] *= random.random() < 0.6
    weights = unit(size, -1) if random.random() < 0.5 else random.random(size)
    assert_right(csr_array(rates), 1500.0, weights)
