import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from scipy.sparse import csr_array, diags_array

from analytic.errors import Unsolved
from analytic.numerics.mass import Bounded, Mass
from analytic.numerics.transient import Transient
from analytic.numerics.transient.chain import Chain
from analytic.numerics.transient.resolvent import Resolvents
from tests.analytic.numerics.oracles import (
    birth_death,
    check_mass,
    check_number,
    exponential,
    matrix,
    seeds,
    side_by_side,
    stiff_rates,
    unit,
)

METHODS = ["uniformization", "squaring", "extrapolation"]
DECAY = matrix(3, {(0, 1): 12566.3706, (1, 2): 494.08845191})


@pytest.mark.parametrize("method", METHODS[:2])
def test_a_value_of_1e_minus_108(method):
    transient, truth = Transient(DECAY, method=method), exponential(DECAY.toarray(), 0.5, unit(3))
    assert truth[1] == pytest.approx(5.33920219905e-108, rel=1e-11, abs=0)
    check_number(transient.expect(Mass(unit(3)), 0.5, unit(3, 1)), truth[1])
    check_mass(transient.advance(Mass(unit(3)), 0.5), truth)
    assert transient.method == method


def test_extrapolation_refuses_a_value_it_cannot_reach():
    with pytest.raises(Unsolved, match="nine digits"):
        Transient(DECAY, method="extrapolation").expect(Mass(unit(3)), 0.5, unit(3, 1))


@pytest.mark.parametrize(("method", "decades"), [("uniformization", (-6, 3)), ("squaring", (0, 13))])
@settings(max_examples=15, deadline=None, derandomize=True)
@given(seeds)
def test_random_stiff_chains(method, decades, seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 6))
    rates = stiff_rates(random, size) + np.diag(10 ** random.uniform(-6, 3, size - 1), 1)
    t = 10 ** random.uniform(*decades) / rates.sum(axis=1).max()
    transient, truth = Transient(csr_array(rates), method=method), exponential(rates, t, unit(size))
    check_mass(transient.advance(Mass(unit(size)), t), truth)
    state = int(random.integers(size))
    check_number(transient.expect(Mass(unit(size)), t, unit(size, state)), truth[state])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_moments_of_accumulated_reward(method, scale):
    block, reward = np.array([[0.0, 0.01], [5.0, 0.0]]), np.diag([0.0, scale])
    rates, gains = np.kron(np.eye(3), block), np.kron(np.diag([1.0, 2.0], 1), reward)
    transient = Transient(csr_array(rates), csr_array(gains), np.repeat([0, 1, 2], 2), method)
    truth = exponential(rates, 7.3, unit(6), gains, digits=120)
    check_number(transient.expect(Mass(unit(6)), 7.3, np.repeat([0.0, 0.0, 1.0], 2)), truth[4:].sum())
    check_mass(transient.advance(Mass(unit(6)), 7.3), truth)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("t", [1e-9, 3e12])
def test_gains_without_rates(method, t):
    transient = Transient(csr_array((3, 3)), matrix(3, {(0, 1): 3.0, (1, 2): 6.0}), np.arange(3), method)
    check_mass(transient.advance(Mass(unit(3)), t), [1.0, 3 * t, 9 * t * t])


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.parametrize("t", [0.5, 9.0, 300.0])
def test_a_poisson_process_in_both_tails(method, t):
    size = 260
    found = Transient(birth_death(size, 1.0, 0.0), method=method).advance(Mass(unit(size)), t)
    with mpmath.workdps(40):
        truth = [mpmath.exp(-t) * mpmath.mpf(t) ** k / mpmath.factorial(k) for k in range(size - 1)]
        check_mass(found, [*truth, mpmath.gammainc(size - 1, 0, t, regularized=True)])


@pytest.mark.parametrize("method", METHODS)
def test_times_in_any_order(method):
    transient = Transient(matrix(2, {(0, 1): 1e-9, (1, 0): 2.0}), method=method)
    for t in np.random.default_rng(3).uniform(0, 10, 12):
        truth = -math.expm1(-(2 + 1e-9) * t) * 1e-9 / (2 + 1e-9)
        check_number(transient.expect(Mass(unit(2)), t, unit(2, 1)), truth)
        if method != "extrapolation":
            check_mass(transient.advance(Mass(unit(2)), t), [1 - truth, truth])


def test_milliseconds_against_ten_years():
    rates = matrix(4, {(0, 1): 1e-4, (1, 0): 3.6e6, (1, 2): 3e3, (2, 0): 0.25, (2, 3): 1e-4})
    transient = Transient(rates)
    check_mass(transient.advance(Mass(unit(4)), 87600.0), exponential(rates.toarray(), 87600, unit(4)), 1e-13)
    assert transient.method == "squaring"


def test_a_large_stiff_chain():
    size, t = 3000, 1e4
    transient = Transient(side_by_side([birth_death(2, 1e-5, 2e-4), birth_death(size, 5e5, 1e6)]))
    found = transient.expect(Mass(unit(2 * size)), t, unit(2 * size, size + 100))
    check_number(found, -math.expm1(-2.1e-4 * t) / 21 * 2.0**-101)
    assert transient.method == "extrapolation"


def test_extrapolation_counts_the_error_of_its_solves():
    resolvents = Resolvents(Chain(side_by_side([birth_death(2, 1e-4, 2e-4), birth_death(9, 5e3, 1e4)]), None, None))
    resolvents._methods = ["sparse LU"]
    found = resolvents.step(unit(18), 8)[9:].sum()
    assert abs(found / (256e-4 / (1 + 256 * 3e-4)) - 1) <= resolvents.noise[8] < 1e-11


def test_extrapolation_is_not_fooled_by_a_periodic_clock():
    size = 200
    ring = csr_array(diags_array([np.full(size - 1, 200.0), [200.0]], offsets=[1, 1 - size]))
    transient = Transient(ring, method="extrapolation")
    with pytest.raises(Unsolved, match="oscillates"):
        transient.expect(Mass(unit(size)), 100.0, unit(size))
    check_number(transient.expect(Mass(unit(size)), 1e5, unit(size)), 1 / size)


@pytest.mark.parametrize("method", METHODS)
def test_zero_by_structure_differs_from_underflow(method):
    transient = Transient(DECAY, method=method)
    assert transient.expect(Mass(unit(3, 1)), 1.0, unit(3, 0)) == Bounded(0.0, 0.0)
    assert transient.expect(Mass(unit(3)), 0.0, unit(3, 1)) == Bounded(0.0, 0.0)
    if method != "extrapolation":
        assert 0 < transient.expect(Mass(unit(3)), 0.1, unit(3)).error < 1e-290


def test_errors_of_the_start_are_carried():
    transient = Transient(csr_array((2, 2)), matrix(2, {(0, 1): 100.0}), np.arange(2))
    start = Mass(unit(2), 1e-6, 1e-5)
    assert transient.expect(start, 1.0, unit(2, 1)).error >= 100 * 1.1e-5
    assert transient.advance(start, 1.0).absolute >= 101e-5


def test_what_would_take_too_long_is_refused():
    for method in METHODS[:2]:
        with pytest.raises(Unsolved, match="too much time or memory"):
            Transient(birth_death(50_000, 1e6, 1e6), method=method).advance(Mass(unit(50_000)), 1e6)


def test_bad_arguments():
    with pytest.raises(ValueError, match="must be one of"):
        Transient(DECAY, method="guess")
    with pytest.raises(ValueError, match="not negative"):
        Transient(DECAY).advance(Mass(unit(3)), -1.0)
    with pytest.raises(ValueError, match="higher level"):
        Transient(csr_array((2, 2)), matrix(2, {(1, 0): 1.0}), np.arange(2))


@pytest.mark.parametrize("method", METHODS[:2])
def test_values_run_backwards_and_keep_small_entries_and_zeros(method):
    weights = np.array([0.0, 3.0, 0.0])
    truth = [exponential(DECAY.toarray(), 0.5, unit(3, state)) @ weights for state in range(3)]
    check_mass(Transient(DECAY, method=method).values(0.5, Mass(weights)), truth, floor=0)
