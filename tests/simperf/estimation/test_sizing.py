"""Runs that a pilot sizes, and the cap on their time."""

import itertools
import math
from types import SimpleNamespace

import pytest

from tests.building import scenario_of
from tests.simperf.estimation.common import (
    UNIT,
    assert_covers,
    assert_holds,
    availability,
    both_engines,
    component,
    estimate,
    run,
    uptime,
)

TRUTHS = {
    "P(at(unit.up, 1))": availability(1),
    "E(integral(unit.up, 2))": uptime(2),
    "E(time_until(unit.down))": 4,
    "Var(time_until(unit.down))": 16,
    "quantile(time_until(unit.down), 0.5)": 4 * math.log(2),
    "E(time_until(unit.down), given=always(unit.up, 3))": 7,
    "E(integral(unit.up, 2))/E(firings(fail, 2))": 4,
}


@pytest.fixture(scope="module")
def many_runs():
    scenario = scenario_of(UNIT, **{f"m{number}": measure for number, measure in enumerate(TRUTHS)})
    runs = [run(scenario, seed=seed, precision=0.08, confidence=0.8).rows for seed in range(100)]
    return dict(zip(TRUTHS, zip(*runs, strict=True), strict=True))


@pytest.mark.parametrize("measure", TRUTHS)
def test_stopping_at_a_precision_keeps_the_coverage(many_runs, measure):
    assert_covers(many_runs[measure], TRUTHS[measure], 0.2)


@pytest.mark.parametrize("measure", TRUTHS)
def test_the_precision_is_reached_or_else_the_row_says_so(many_runs, measure):
    def is_wide(row):
        return (row.high - row.low) / 2 > 0.08 * (1 - row.value if measure.startswith("P") else row.value)

    wide = list(filter(is_wide, many_runs[measure]))
    assert len(wide) <= 5
    assert all("precision was not reached" in row.warnings[-1] for row in wide)


@both_engines
def test_the_precision_of_a_probability_is_relative_to_its_complement(engine):
    found = estimate(UNIT, "P(at(unit.up, 1))", precision=0.15, engine=engine)
    assert_holds(found, availability(1), within=0.15 * (1 - availability(1)) / availability(1))


def test_scaling_and_shifting_a_statistic_change_no_sample_size():
    plain, moved = (estimate(UNIT, text.format("P(at(unit.up, 1))"), precision=0.1) for text in ("{}", "7 - 100*{}"))
    assert moved.replications == plain.replications
    assert (moved.low, moved.high) == pytest.approx((7 - 100 * plain.high, 7 - 100 * plain.low))


def test_a_quantile_near_the_edge_of_an_atom_ends_on_that_atom():
    """P(N ≤ 1) is 0.525, so a pilot often finds the median by luck."""
    model = component("name = 'tick', from = 'up', to = 'up', rate = 1.6")
    scenario = scenario_of(model, it="quantile(firings(tick, 1), 0.5)")
    for seed in range(30):
        found = run(scenario, seed=seed, confidence=0.999)["it"]
        assert (found.low, found.high) == pytest.approx((1, 1))


@pytest.mark.parametrize(
    ("measure", "value"),
    [
        ("P(ever(unit.ghost, 10))", 0),
        ("P(ever(unit.down, inf))", 1),
        ("P(ever(unit.down, 5, inf))", 1),
        ("P(until(unit.up, unit.down, inf))", 1),
        ("E(firings(haunt, 10))", 0),
        ("E(firings(fail, 0))", 0),
        ("E(firings_until(repair, unit.down))", 0),
        ("E(integral_until(unit.down, unit.down))", 0),
        ("Var(integral(0.1*(unit.up + unit.down), 1000))", 0),
        ("long_run(not unit.ghost)", 1),
        ("P(at(unit.up, 0), start=quasi_stationary(unit.up))", 1),
    ],
)
def test_a_value_that_the_rules_fix_needs_few_paths(measure, value):
    found = estimate(UNIT, measure, confidence=0.999)
    assert found.value == pytest.approx(value, abs=1e-12)
    assert 0 < found.high - found.low <= 2e-3 and 0 <= found.low <= found.high <= 1
    assert found.replications < 50_000 and not found.warnings


@pytest.fixture
def hasty_clock(monkeypatch):
    """A second passes whenever it is read."""
    clock = SimpleNamespace(monotonic=itertools.count().__next__)
    for module in ("run", "pools.pool", "starts.lead"):
        monkeypatch.setattr(f"simperf.estimation.{module}.time", clock)


@pytest.mark.usefixtures("hasty_clock")
@pytest.mark.parametrize("options", [{"precision": 1e-6}, {"replications": 10**12}])
def test_the_time_cap_ends_a_run_and_leaves_a_sound_interval(options):
    found = estimate(UNIT, "P(at(unit.up, 1))", max_time=400, **options)
    assert found.warnings == ("The time ran out first. Raise --max-time.",)
    assert_holds(found, availability(1))


@pytest.mark.usefixtures("hasty_clock")
def test_the_time_cap_also_ends_the_search_for_a_start():
    found = estimate(UNIT, "P(at(unit.up, 1), start=quasi_stationary(not unit.ghost))", max_time=1, replications=100)
    assert found.value is None or not found.trusted
