import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.stats import binom

from analytic.numerics import fused
from analytic.numerics.mass import Mass
from analytic.numerics.transient import Transient, step
from tests.analytic.numerics.oracles import check_mass, check_number, matrix, side_by_side, unit


@pytest.mark.parametrize("cores", [1, 3])
@pytest.mark.parametrize("distinct", [5, 10**9])
def test_it_is_the_dense_product(monkeypatch, distinct, cores):
    monkeypatch.setattr(fused, "_EDGES_PER_THREAD", 100)
    monkeypatch.setattr(fused, "_cores", lambda: cores)
    random = np.random.default_rng(1)
    dense = random.integers(1, distinct, (1000, 1000)) * (random.random((1000, 1000)) < 0.045) * 0.1
    dense[7], dense[8] = 0.3, 0.0
    vector, stay = random.random((2, 1000))
    found = fused.Fused(csr_array(dense))(vector, 3.0, stay)
    assert found == pytest.approx(dense @ vector / 3 + stay * vector, rel=1e-14)


def test_compiled_steps_in_both_directions(monkeypatch):
    monkeypatch.setattr(step, "_LOADING", -1.0)
    down = np.array([state.bit_count() for state in range(256)])
    chance = -np.expm1(-4 * 0.7) / 4
    transient = Transient(side_by_side([matrix(2, {(0, 1): 1.0, (1, 0): 3.0})] * 8), method="uniformization")
    check_number(transient.expect(Mass(unit(256)), 0.7, 1.0 * (down > 5)), binom.sf(5, 8, chance))
    check_mass(transient.advance(Mass(unit(256)), 0.7), chance**down * (1 - chance) ** (8 - down))
