import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_array

from analytic.numerics.limit import limit
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import moves
from analytic.numerics.preconditioners import IncompleteFactors
from tests.analytic.numerics.oracles import (
    birth_death,
    check_mass,
    geometric,
    inverse,
    seeds,
    side_by_side,
    stiff_rates,
    unit,
)


@pytest.mark.parametrize("transposed", [False, True])
def test_they_are_exact_for_a_path_with_a_rare_exit(transposed):
    rates, exits = birth_death(12, 1.0, 30.0), 1e-9 * unit(12, -1)
    truth = inverse(rates.toarray(), exits).astype(float).sum(axis=0 if transposed else 1)
    assert IncompleteFactors(rates, exits).solve(np.ones(12), transposed) == pytest.approx(truth, rel=1e-13)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(seeds)
def test_they_never_overshoot(seed):
    random = np.random.default_rng(seed)
    rates, exits, right = moves(csr_array(stiff_rates(random, 9, (-2, 1)))), random.random(9), random.random(9)
    truth, factors = inverse(rates.toarray(), exits).astype(float), IncompleteFactors(rates, exits)
    for found, wanted in ((factors.solve(right, False), truth @ right), (factors.solve(right, True), right @ truth)):
        assert np.all((found > 0) & (found <= wanted * (1 + 1e-13)))


def test_a_large_chain_is_iterated_first():
    found, method = limit(side_by_side([birth_death(220, 1.0, 2.0), birth_death(220, 0.1, 0.3)]), Mass(unit(220**2)))
    check_mass(found, np.kron(geometric(220, 1.0, 2.0), geometric(220, 0.1, 0.3)))
    assert method == "iteration"
