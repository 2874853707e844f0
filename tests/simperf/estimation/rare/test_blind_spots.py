"""Ways to fail that need good timing, and the way back to plain paths."""

import pytest

from analytic import solve
from tests.building import scenario_of
from tests.simperf.engines.running import phases
from tests.simperf.estimation.common import assert_holds, component, estimate, run
from tests.simperf.estimation.rare.models import BRIEF_RECOVERY, TIMER

LOST = "P(ever(unit.lost, 3.5))"


def timed(delay="fixed(value=1)", threat="timer.ringing"):
    return BRIEF_RECOVERY.format(threat=threat) + TIMER.format(delay=delay)


@pytest.mark.parametrize("delay", ["fixed(value=1)", "uniform(low=0.9999, high=1.0001)"])
def test_a_fixed_delay_that_must_end_within_a_recovery_is_a_doubt(delay):
    found = estimate(timed(delay), LOST, precision=0.1)
    assert not found.trusted and "fixed delay out of timer.on" in found.warnings[0]


@pytest.mark.parametrize("model", [timed(threat="false"), timed("fixed(value=4)")], ids=["harmless", "too late"])
def test_other_fixed_delays_are_no_doubt(model):
    assert_holds(estimate(model, LOST, precision=0.1), 3.5e-9)


def test_a_change_of_phase_within_a_recovery():
    model = BRIEF_RECOVERY.format(threat="phase.landing") + phases(cruise=1, landing=1)
    assert_holds(estimate(model, "P(ever(unit.lost, 2))", precision=0.1), 3e-9)


def test_a_window_that_opens_within_a_recovery():
    measure = "P(ever(unit.recovering, 0.5, 0.500001) or ever(unit.lost, 1))"
    assert_holds(estimate(BRIEF_RECOVERY.format(threat="false"), measure, precision=0.1), 3e-9)


def test_a_doubt_gives_way_to_plain_paths_where_they_reach():
    """With faults at the rate 1 and recoveries of 1e-4, each of the three rings is fatal with the chance 1e-4."""
    model = timed().replace("1e-3", "1").replace("1e6", "1e4")
    found = estimate(model, LOST, replications=200_000)
    assert found.guarantee == "finite-sample"
    assert_holds(found, 3e-4, 0.8)
    assert not estimate(model, LOST, replications=2000, rare="on").trusted


def test_the_far_tail_of_a_reward_gets_a_sound_interval():
    model = component("from = 'up', to = 'down', rate = 0.1", "from = 'down', to = 'up', rate = 1", count=2)
    scenario = scenario_of(model, it="P(integral(unit.down, 50) > 32)")
    found = run(scenario, replications=1_000_000)["it"]
    assert found.trusted and found.guarantee == "finite-sample"
    assert found.low <= solve(scenario)["it"].value <= found.high
