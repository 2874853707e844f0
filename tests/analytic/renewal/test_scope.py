"""Which models and measures get a value, and what the others are told."""

import math
import subprocess
import sys

import pytest
from scipy import stats

from simperf import Phase
from tests.analytic.renewal.models import alternating, assert_values, component, duplex, fixed, refusal, results
from tests.building import SCENARIOS

WEAR = "weibull(shape=2, scale=10)"
PAUSED = component(("up", "down", 1.0), ("down", "up", fixed(1), {"speed": "y.up"}))
OUTLIVED = component(("a", "b", WEAR), (["a", "b"], "a", fixed(3), {"keep_age": True}))


@pytest.mark.parametrize(
    ("components", "measure", "words"),
    [
        (alternating(WEAR, fixed(1), count=2), "P(ever(x.up == 0, 5))", "not made of events of single copies"),
        (alternating(WEAR, 1.0, count=2), "P(ever(x.up == 0, 5))", "have different ages"),
        (OUTLIVED, "long_run(x.a)", "goes on without it in the state x.b=1"),
        ({"x": PAUSED, "y": alternating(1.0, 1.0)}, "P(at(x.up, 2))", "changes while its delay runs"),
        (alternating(WEAR, 1.0), "P(ever(x.down, 1, 2))", "starts after time 0"),
        (alternating(WEAR, 1.0), "P(at(x.up, 1) and at(x.up, 2))", "different times"),
        (alternating(WEAR, 1.0), "P(integral(x.up, 5) > 4)", "not its distribution"),
        (alternating(WEAR, 1.0), "P(at(x.up, 1), start=stationary)", "far future"),
        (alternating(fixed(0), 1.0), "P(at(x.up, 0))", "immediate transition"),
        (alternating(fixed(3), fixed(1), count=2), "long_run(x.up == 0)", "timetables"),
        (alternating(stats.pareto(1.5), 1.0), "Var(time_until(x.down))", "too heavy"),
    ],
)
def test_the_reason_names_the_obstacle(components, measure, words):
    assert words in refusal(components, measure)


def test_the_reason_does_not_quote_a_rewritten_measure():
    assert "ever(" not in refusal(alternating(WEAR, fixed(1), count=2), "P(always(x.up > 0, 1, 5))")


def test_the_stand_in_has_the_moments_of_the_law():
    reason = refusal(alternating("uniform(low=0, high=6)", fixed(2)), "P(ever(x.down, 1, 2))")
    assert "cox_fit(mean=3, variance=3) for components.x.transitions[1]" in reason
    assert "cox_fit(mean=2, variance=0.04) for components.x.transitions[2] (its own variance, 0," in reason


def test_a_change_of_phase_is_not_crossed():
    model = component(("up", "down", WEAR, {"when": "phase.early"}))
    phases = [Phase("early", 5), Phase("late", 1)]
    assert_values(model, {"P(at(x.up, early))": math.exp(-0.25)}, phases=phases)
    assert "change of phase" in refusal(model, "P(at(x.up, 5.5))", phases=phases)


def test_what_has_not_converged_has_no_value(monkeypatch):
    monkeypatch.setattr("analytic.renewal.transient.mesh.MOST_SECONDS", 0.05)
    law = "gamma(shape=1e6 + 0.5, scale=1e-6)"
    assert "did not converge" in refusal(alternating(law, law), "P(at(x.up, 10000.3))")


def test_an_underflow_is_not_taken_for_an_exact_zero():
    (found,) = results(duplex(0.1, fixed(2)), ["P(always(not x.none, 1e6))"])
    assert found.value == 0 < found.error_bound


@pytest.mark.parametrize(
    "components",
    [
        {"x": component(("up", "down", 1.0)), "other": alternating(WEAR, fixed(1), count=5)},
        component(("up", "down", 1.0), ("lost", "up", WEAR)),
        component(("up", "down", 1.0), ("down", "up", WEAR)),
    ],
    ids=["elsewhere", "never enabled", "too late"],
)
def test_a_delay_that_cannot_matter_leaves_a_markov_chain(components):
    (found,) = results(components, ["P(time_until(x.down) > 2)"])
    assert found.value == pytest.approx(math.exp(-2), rel=1e-12)
    assert "renewal" not in found.method


def test_phase_type_models_do_not_import_the_package():
    code = "import sys, analytic, simperf; analytic.solve(simperf.load(sys.argv[1])); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code, SCENARIOS / "warm_spare.toml"], capture_output=True, text=True)
    assert "analytic.solver" in run.stdout and "analytic.renewal" not in run.stdout
