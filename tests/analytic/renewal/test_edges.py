"""Ties, rare long lives and large units of time."""

import math

import pytest
from scipy import stats

from simperf import Phase
from tests.analytic.renewal.models import alternating, assert_values, component, fixed, refusal


def mortal(life, count=1):
    return component(("up", "down", life, {"name": "fault"}), count=count)


TWINS = mortal(fixed(1), count=2)
PAIR = {"x": mortal(fixed(0.3)), "y": mortal("fixed(value=0.1 + 0.2)")}


@pytest.mark.parametrize(
    ("components", "measure"),
    [
        (TWINS, "P(ever(x.up == 1, 5))"),
        (TWINS, "E(time_until(x.up == 1))"),
        (TWINS, "P(until(x.up == 2, x.up == 0, 5))"),
        (TWINS, "E(firings_until(fault, x.down > 0))"),
        (PAIR, "P(time_until(x.down) < time_until(y.down))"),
        (PAIR, "P(until(x.up, y.down, 5))"),
        (mortal(stats.randint(1, 4), count=2), "P(ever(x.up == 1, 5))"),
    ],
)
def test_a_state_in_the_middle_of_an_instant_decides_nothing(components, measure):
    assert "same instant" in refusal(components, measure)


def test_ties_that_cannot_matter():
    assert_values(TWINS, {"E(time_until(x.down))": 1, "P(firings(fault, 5) >= 1)": 1})
    assert_values(PAIR, {"P(until(y.up, x.down, 5))": 1})
    apart = {"x": mortal(fixed(1)), "y": mortal(fixed(2))}
    assert_values(apart, {"P(time_until(x.down) < time_until(y.down))": 1})


def test_copies_that_each_start_two_general_clocks():
    moves = ("up", "worn", "weibull(shape=2, scale=1)"), ("up", "broken", "weibull(shape=2, scale=2)")
    expected = {"P(always(x.up == 3, 1))": math.exp(-3.75), "P(until(x.up == 3, x.worn, inf))": 0.8}
    assert_values(component(*moves, count=3), expected)


def test_a_refusal_describes_a_state_whose_phase_does_not_matter():
    model = alternating("weibull(shape=2, scale=10)", 1.0, count=2)
    assert "in the state x.up=2," in refusal(model, "P(ever(x.up == 0, day))", phases=[Phase("day", 5)])


def test_an_integral_whose_end_cannot_come():
    model = alternating("weibull(shape=2, scale=10)", 1.0, count=2)
    assert_values(model, {"E(min(time_until(x.up + x.down == 1), 3))": 3})


def test_a_rare_long_life_counts_in_a_mean_time():
    rare, long = 1e-14, 1e7
    moves = ("up", "down", "weibull(shape=2, scale=1)"), ("a", "b", 1.0), ("b", "a", long), ("b", "down", 1.0)
    pair = component(*moves, count=2, initial={"up": 1 - rare, "a": rare})
    assert_values(pair, {"E(time_until(x.down == 2))": math.gamma(1.5) * (2 - math.sqrt(0.5)) + 2 * rare * long})


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_time_does_not_matter(unit):
    model = component(("up", "down", 1 / unit), ("down", "up", fixed(unit)))
    down = f"integral(x.down, {unit})"
    assert_values(model, {f"E({down})": unit / math.e, f"E({down}^2)": unit**2 * (1 - 2 / math.e)})
