import math
from unittest.mock import Mock

import numpy as np
import pytest
from scipy.sparse import block_array, csr_array, diags_array
from scipy.stats import binom, poisson

from analytic.numerics.mass import Mass
from analytic.numerics.transient import Transient, choice, uniformization
from tests.analytic.numerics.oracles import birth_death, check_number, side_by_side, unit

COPIES, FAULT, T = 200, 0.002, 3.0
DOWN = np.arange(COPIES + 1.0)
POOL = csr_array(diags_array([FAULT * (COPIES - DOWN[:-1]), DOWN[1:]], offsets=[1, -1]))
TOTAL = np.add.outer(DOWN, DOWN).ravel()
CHANCE = FAULT / (1 + FAULT) * -math.expm1(-(1 + FAULT) * T)


@pytest.fixture(autouse=True)
def always_worth_it(monkeypatch):
    monkeypatch.setattr(choice, "_WORTH_PRUNING", 0.0)


@pytest.mark.parametrize("down", [1, 10, 25])
def test_tails_keep_their_digits(down):
    transient = Transient(side_by_side([POOL, POOL]))
    found = transient.expect(Mass(unit(len(TOTAL))), T, 1.0 * (down <= TOTAL))
    check_number(found, binom.sf(down - 1, 2 * COPIES, CHANCE))
    assert transient.method.startswith("pruning")


def test_what_is_left_out_could_not_have_earned_much(monkeypatch):
    size, rates = len(TOTAL), side_by_side([POOL, POOL])
    nothing = csr_array((1, 1))
    gains = block_array([[csr_array((size, size)), csr_array(TOTAL[:, None])], [None, nothing]], format="csr")
    transient = Transient(block_array([[rates, None], [None, nothing]], format="csr"), gains, unit(size + 1, -1))
    monkeypatch.setattr(uniformization, "Sequence", sequences := Mock(wraps=uniformization.Sequence))
    times = np.linspace(2.1, T, 10)
    for t in times:
        mean = 2 * COPIES * FAULT * (t + math.expm1(-(1 + FAULT) * t) / (1 + FAULT)) / (1 + FAULT)
        check_number(transient.expect(Mass(unit(size + 1)), t, unit(size + 1, -1)), mean)
        assert transient.method.startswith("pruning")
    assert sequences.call_count < len(times)  # the grid shares its work


def test_a_huge_weight_on_unlikely_states_is_not_lost():
    # The mean of 20^N, for N Poisson with mean 2, comes from counts near 40, which have a chance of 1e-37.
    counts = np.arange(3000.0)
    transient = Transient(birth_death(3000, 1.0, 0.0))
    check_number(transient.expect(Mass(unit(3000)), 2.0, 20 ** np.minimum(counts, 150)), math.exp(38))


def test_a_chain_that_spreads_is_solved_whole():
    transient = Transient(birth_death(400, 1.0, 0.0))
    check_number(transient.expect(Mass(unit(400)), 200.0, 1.0 * (np.arange(400) >= 220)), poisson.sf(219, 200))
    assert "pruning" not in transient.method
