"""Each method against formulas, the paper, and the other methods."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings

from analytic.errors import Unsolved
from analytic.methods import DISTRIBUTION
from analytic.rewards import inversion
from analytic.rewards.split import ZERO
from tests.analytic.numerics.oracles import check_number, matrix, seeds
from tests.analytic.rewards.chains import agree, asker, downtime, multiprocessor, random_chain, random_levels

GENERAL = ["nabli-sericola", "inversion"]
FIGURE_2 = {10: (0.595321, 0.504853), 15: (0.604327, 0.493546), 20: (0.611735, 0.484159)}
TMR = matrix(4, {(0, 1): 1.5e-3, (0, 3): 1.5e-10, (0, 2): 1e-3, (2, 0): 1e3, (2, 3): 1e2, (1, 3): 1e-3})


def unit_with_repair(failure, repair, method=None):
    return asker(matrix(2, {(0, 1): failure, (1, 0): repair}), [0, 1], method)


@pytest.mark.parametrize("method", DISTRIBUTION)
@pytest.mark.parametrize("n", FIGURE_2)
def test_nablis_figure_2(n, method):
    ask = asker(*multiprocessor(n), method)
    for t, printed in zip((3e5, 3.5e5), FIGURE_2[n], strict=True):
        assert ask(t, 0.85 * n * t).above.value == pytest.approx(printed, abs=5e-7)
    assert ask.distribution.method == method


@pytest.mark.parametrize("method", DISTRIBUTION)
@pytest.mark.parametrize("level", [1e-12, 0.3, 40, 149.9])
def test_the_work_of_one_unit_is_exponential(method, level):
    below, at, above = asker(matrix(2, {(0, 1): 4.0}), [2, 0], method)(75, level)
    check_number(below, -mpmath.expm1(-2 * mpmath.mpf(level)), 1e-10, 3e-9)
    check_number(above, mpmath.exp(-2 * mpmath.mpf(level)), 1e-10, 3e-9)
    assert at == ZERO


@pytest.mark.parametrize("method", ["acyclic", *GENERAL])
def test_equal_rates_which_theorem_2_2_excludes(method):
    ask = asker(matrix(7, {(k, k + 1): 3.0 for k in range(6)}), [1] * 6 + [0], method)
    for level in 1e-3, 1.7:
        check_number(ask(2, level).below, mpmath.gammainc(6, 0, 3 * level, regularized=True), 1e-10, 3e-9)


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("level", [1e-7, 0.5, 4, 19.9])
def test_downtime_in_both_tails(method, level):
    below, _, above = unit_with_repair(1.5, 9.0, method)(20, level)
    for found, truth in zip((below, above), downtime(1.5, 9.0, 20, level), strict=True):
        check_number(found, truth, 1e-10, 3e-9)


@pytest.mark.parametrize("level", [1e-8, 3e-5, 1e-3])
def test_ten_years_of_failover_in_milliseconds(level):
    ask = unit_with_repair(1e-4, 2.4e5)
    below, _, above = ask(87600, level)
    for found, truth in zip((below, above), downtime(1e-4, 2.4e5, 87600, level), strict=True):
        check_number(found, truth, 1e-10, 3e-9)
    assert ask.distribution.method == "inversion"


def test_a_chain_that_mixes_a_hundred_million_times():
    """By symmetry the skewness vanishes, so the normal law errs by about 1/(Λt)."""
    ask = asker(matrix(2, {(0, 1): 1e8, (1, 0): 1e8}), [-1, 1], start=[0.5, 0.5])
    assert ask(1, 2e-4).above.value == pytest.approx(math.erfc(math.sqrt(2)) / 2, rel=1e-6)
    assert ask(1, 0.5).above.value == 0 < ask(1, 0.5).above.error < 1e-290


def test_a_slight_tilt_survives_forty_doublings():
    rates = matrix(4, {(0, 1): 4e4, (1, 2): 5e9, (2, 3): 184.0})
    agree(*(asker(rates, [0, 2, 2, 0], method)(1, 1.99999) for method in ("acyclic", "inversion")))


def test_a_rare_slow_repair_beneath_a_fast_decay():
    """No tilt removes the decay here, so the tail needs decimals."""
    rates = matrix(3, {(0, 1): 1.0, (1, 0): 400.0, (0, 2): 1e-25, (2, 0): 0.5})
    series, inverted = (asker(rates, [0, 1, 1], method)(1, 0.3) for method in GENERAL)
    assert 1e-26 < series.above.value < 1e-25
    agree(series, inverted)


def test_a_tail_beyond_reach_keeps_an_honest_error_and_spares_the_other_side(monkeypatch):
    monkeypatch.setattr(inversion, "_SECONDS_IN_DECIMALS", 0.0)
    rates = matrix(3, {(0, 1): 1.0, (1, 0): 400.0, (0, 2): 1e-25, (2, 0): 0.5})
    series, inverted = (asker(rates, [0, 1, 1], method)(1, 0.3) for method in GENERAL)
    agree(series[:2], inverted[:2])
    assert abs(inverted.above.value - series.above.value) <= inverted.above.error < 1e-12


def test_a_long_cycle_oscillates():
    rates = matrix(24, {(k, (k + 1) % 24): 240.0 for k in range(24)})
    agree(*(asker(rates, np.arange(24) < 12, method)(1, 0.51) for method in GENERAL))


@pytest.mark.parametrize("level", [0, 500, 999.99, 1000 - 1e-5, 1000])
def test_meyer_and_wus_stiff_chain_keeps_its_mass(level):
    parts = asker(TMR, [1, 1, 0.5, 0])(1000, level)
    assert sum(part.value for part in parts) == pytest.approx(1, abs=1e-11)
    assert all(part.error <= 1e-9 * part.value for part in parts)


@settings(max_examples=25)
@given(seeds)
def test_inversion_agrees_with_the_series(seed):
    random = np.random.default_rng(seed)
    rates, rewards, start, weights = random_chain(random, (-3, 1.5))
    series, inverted = (asker(rates, rewards, method, start, weights) for method in GENERAL)
    for level in random_levels(random, rewards):
        agree(series(1, level), inverted(1, level))


@settings(max_examples=40)
@given(seeds)
def test_the_closed_form_agrees_with_the_series(seed):
    random = np.random.default_rng(seed)
    rates, rewards, start, weights = random_chain(random, (-7, 2), acyclic=True)
    closed, series = (asker(rates, rewards, method, start, weights) for method in ("acyclic", "nabli-sericola"))
    for level in random_levels(random, rewards):
        agree(closed(1, level), series(1, level))


@settings(max_examples=12)
@given(seeds)
def test_the_closed_form_agrees_with_inversion_on_stiff_chains(seed):
    random = np.random.default_rng(seed)
    rates, rewards, start, weights = random_chain(random, (-3, 9), acyclic=True)
    closed, inverted = (asker(rates, rewards, method, start, weights) for method in ("acyclic", "inversion"))
    for level in random_levels(random, rewards):
        agree(closed(1, level), inverted(1, level))


@settings(max_examples=40)
@given(seeds)
def test_the_two_closed_forms_agree(seed):
    random = np.random.default_rng(seed)
    size = random.integers(3, 8)
    earned = np.append(random.choice([0.5, 1, 3, 4], size - 2), [0, 0])
    rates = np.triu(random.random((size, size)), 1)
    rates *= (10 ** random.uniform(-4, 4) * earned / np.maximum(rates.sum(axis=1), 1e-9))[:, None]
    rewards, start = random.choice([0, 2]) + random.choice([-1, 1]) * earned, random.random(size)
    uniform, closed = (asker(rates, rewards, method, start) for method in ("uniform-acyclic", "acyclic"))
    for level in random_levels(random, rewards):
        agree(uniform(1, level), closed(1, level))


@pytest.mark.parametrize(
    ("t", "expected"), [(1e-3, "nabli-sericola"), (1e7, "acyclic")], ids=["few transitions", "stiff"]
)
def test_the_cheaper_method_is_chosen_for_an_acyclic_chain(t, expected):
    ask = asker(matrix(12, {(k, k + 1): 1.7**-k for k in range(11)}), np.arange(12)[::-1])
    ask(t, 0.4 * t)
    assert ask.distribution.method == expected


def test_a_stiff_uniform_chain_takes_its_own_closed_form():
    ask = asker(*multiprocessor(30))
    ask(1e10, 2e7)
    assert ask.distribution.method == "uniform-acyclic"


@pytest.mark.parametrize(
    ("method", "edges", "weights", "reason"),
    [
        ("acyclic", {(0, 1): 1, (1, 0): 1}, None, "never returns"),
        ("uniform-acyclic", {(0, 1): 2, (1, 0): 0.5, (1, 2): 0.5}, None, "never returns"),
        ("uniform-acyclic", {(0, 1): 1, (1, 2): 1}, None, "in proportion"),
        ("uniform-acyclic", {(0, 1): 2, (1, 2): 1}, [1, 1, 0], "final state"),
        ("nabli-sericola", {(0, 1): 1e9, (1, 2): 1}, None, "too much time"),
    ],
)
def test_a_forced_method_says_why_it_does_not_apply(method, edges, weights, reason):
    with pytest.raises(Unsolved, match=reason):
        asker(matrix(3, edges), [2, 1, 0], method, weights=weights)(1, 1.5)
