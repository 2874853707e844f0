from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_array

from analytic.errors import Unsolved
from analytic.numerics.elimination import Allowance
from analytic.numerics.mass import Mass
from analytic.numerics.sojourn import METHODS, Sojourn
from tests.analytic.numerics.oracles import (
    birth_death,
    check_mass,
    fractions,
    inverse,
    matrix,
    seeds,
    side_by_side,
    stiff_rates,
    unit,
)


@pytest.mark.parametrize("first", METHODS)
@settings(max_examples=20, deadline=None, derandomize=True)
@given(seeds)
def test_random_stiff_chains(first, seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(1, 8))
    rates = stiff_rates(random, size) + np.diag(10 ** random.uniform(-6, 3, size - 1), 1)
    exits = unit(size, -1) * 10 ** random.uniform(-15, 0)
    vector = random.random(size) * (random.random(size) < 0.6)
    sojourn, truth = Sojourn(csr_array(rates), exits, first), inverse(rates, exits)
    accuracy, bound = (1e-14, 1e-13) if first == "elimination" else (1e-9, 1e-8)
    check_mass(sojourn.times(Mass(vector)), fractions(vector) @ truth, accuracy, bound)
    check_mass(sojourn.values(Mass(vector)), truth @ fractions(vector), accuracy, bound)


@pytest.mark.parametrize("first", METHODS)
def test_times_that_span_140_decades(first):
    # The net flow over every cut is one, so x[k]·up = 1 + x[k + 1]·down.
    size, up, down = 300, 1.0, 3.0
    truth = [(Fraction(3) ** (size - k) - 1) / 2 for k in range(size)]
    sojourn = Sojourn(birth_death(size, up, down), up * unit(size, -1), first)
    check_mass(sojourn.times(Mass(unit(size))), truth)
    assert sojourn.method == first


@pytest.mark.parametrize("first", METHODS)
@pytest.mark.parametrize("sides", [(30, 30), (4,) * 5])
def test_grids_with_rare_exits(first, sides):
    # With the same exit rate everywhere, the time to leave is its reciprocal.
    rates = side_by_side([birth_death(side, 0.1 + 0.1 * k, 1.0 + k) for k, side in enumerate(sides)])
    size = rates.shape[0]
    sojourn = Sojourn(rates, np.full(size, 2.0**-50), first)
    check_mass(sojourn.values(Mass(np.ones(size))), np.full(size, 2.0**50))
    assert sojourn.method == first


def test_errors_of_the_input_are_carried():
    sojourn = Sojourn(matrix(2, {(0, 1): 1.0}), np.array([0.0, 0.01]))
    times = sojourn.times(Mass(unit(2), 1e-6, 1e-9))
    assert times.relative >= 1e-6
    assert times.absolute >= 101e-9
    assert sojourn.values(Mass(unit(2), 0.0, 1e-9)).absolute >= 201e-9


def test_states_that_are_never_entered_are_exactly_zero():
    times = Sojourn(matrix(2, {(0, 1): 1.0}), np.array([0.0, 4.0])).times(Mass(unit(2, 1)))
    assert times.values.tolist() == [0.0, 0.25]
    assert times.absolute == 0


def test_no_states():
    assert Sojourn(csr_array((0, 0)), np.zeros(0)).times(Mass(np.zeros(0))).values.size == 0


def test_a_time_beyond_floating_point_is_refused():
    with pytest.raises(Unsolved, match="floating point"):
        Sojourn(birth_death(400, 1.0, 10.0), unit(400, -1)).times(Mass(unit(400)))


def test_equations_that_no_method_can_verify_are_refused(monkeypatch):
    for name in ("brief", "patient"):
        monkeypatch.setattr(Allowance, name, lambda edges: Allowance(0, 0, 0))
    rates = side_by_side([birth_death(6, 1e-15, 1e-15), birth_death(6, 1e3, 1e3)])
    sojourn = Sojourn(rates, 1e-15 * unit(36, -1))
    for _ in range(2):
        with pytest.raises(Unsolved, match="too stiff"):
            sojourn.times(Mass(unit(36)))


@pytest.mark.parametrize(("sides", "is_iterated"), [((400, 3), False), ((4,) * 6, True)])
def test_iteration_goes_first_unless_the_chain_is_thin(monkeypatch, sides, is_iterated):
    monkeypatch.setattr("analytic.numerics.sojourn._LARGE", 0)
    rates = side_by_side([birth_death(side, 1.0, 1.0) for side in sides])
    size = rates.shape[0]
    sojourn = Sojourn(rates, np.full(size, 0.25))
    assert (sojourn.method == "iteration") == is_iterated
    check_mass(sojourn.values(Mass(np.ones(size))), np.full(size, 4.0))
