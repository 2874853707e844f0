"""The check has teeth: a fault planted in one side gives `disagree`, and bad luck does not."""

import pytest

from analytic.solver import Solver
from simperf.engines import engine_for
from simperf.estimation.settings import Settings
from simperf.estimation.simulation import Simulation
from tests.building import scenario_of
from tests.validation.models import LIFE, RUN, UNIT, UNSOLVABLE, measuring
from validation import check
from validation.comparison import compare

BEARING = """
[components.lamp]
states = ["on", "off"]
transitions = [{ from = "on", to = "off", rate = 3 }, { from = "off", to = "on", rate = 3 }]
[components.bearing]
states = ["good", "failed"]
transitions = [%s]
"""
WEAR = '{ from = "good", to = "failed", delay = "erlang(k=4, mean=1)", when = "%s" }'
FAULTS = {
    "a clock is redrawn when another component moves": (
        BEARING % (WEAR % "true"),
        BEARING % f"{WEAR % 'lamp.on'}, {WEAR % 'lamp.off'}",
        "P(always(bearing.good, 1))",
        1000,
    ),
    "a rate is off by 10%": (UNIT, UNIT.replace("0.25", "0.275"), "P(ever(unit.down, 6))", 10_000),
}


def system_of(text):
    return scenario_of(text)._model.system


def plant(monkeypatch, text, runs=2):
    """The first `runs` simulations get an engine for this model, whatever they ask for."""
    faulty = [system_of(text)] * runs
    monkeypatch.setattr(
        "simperf.estimation.sampling.sampler.engine_for",
        lambda name, system: engine_for(name, faulty.pop() if faulty else system),
    )


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_simulator_is_found(monkeypatch, fault, engine):
    sound, faulty, measure, replications = FAULTS[fault]
    plant(monkeypatch, faulty)
    report = check(scenario_of(sound, it=measure), **RUN | {"engine": engine}, replications=replications)
    assert report.verdict == report["it"].verdict == "disagree"


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_solver_is_found_and_a_sound_model_agrees(fault):
    sound, faulty, measure, _ = FAULTS[fault]
    settings = Settings(**RUN, precision=0.02, replications=None, confidence=0.999)
    reports = [compare(scenario_of(sound, it=measure), None, Solver(system_of(t)), settings) for t in (sound, faulty)]
    assert [report.verdict for report in reports] == ["agree", "disagree"]
    assert reports[0]["it"].simulated.value == reports[1]["it"].simulated.value


@pytest.mark.parametrize("measure", [LIFE, "long_run(unit.down)", "Var(time_until(unit.down))"])
def test_an_asymptotic_difference_is_confirmed_by_a_larger_run(monkeypatch, measure):
    plant(monkeypatch, UNIT.replace("0.25", "0.275"))
    count = 200 if measure.startswith("long_run") else 40_000
    row = check(scenario_of(UNIT, it=measure), **RUN, replications=count)["it"]
    assert (row.verdict, row.reason) == ("disagree", "A fresh, larger run confirmed the difference.")
    assert row.simulated.replications >= 4 * count


def test_a_difference_that_the_larger_run_does_not_show_is_dropped(monkeypatch):
    plant(monkeypatch, UNIT.replace("0.25", "0.275"), runs=1)
    row = check(scenario_of(UNIT, it=LIFE), **RUN, replications=20_000)["it"]
    assert (row.verdict, row.simulated.replications) == ("agree", 80_000)


def test_the_confirming_run_has_fresh_paths():
    scenario, settings = scenario_of(UNIT, it=LIFE), Settings(**RUN, precision=0.1, replications=50, confidence=0.9)
    queries = scenario._queries(None)
    runs = [Simulation(scenario._model.system, queries, settings, attempt=attempt) for attempt in (0, 0, 1)]
    first, again, fresh = (run.estimate(queries[0]).value for run in runs)
    assert first == again != fresh


def test_ctrl_c_before_the_confirming_run_keeps_the_first_estimate():
    def interrupt(stage, share):
        if stage == "confirming":
            raise KeyboardInterrupt

    settings = Settings(**RUN, precision=0.02, replications=20_000, confidence=0.999)
    solver = Solver(system_of(UNIT.replace("0.25", "0.275")))
    row = compare(scenario_of(UNIT, it=LIFE), None, solver, settings, interrupt)["it"]
    assert (row.verdict, row.simulated.replications) == ("inconclusive", 20_000)


def test_the_rows_of_a_check_share_its_risk():
    """With no hit in n paths, the upper end p of a row that risks r has (1 − p)^n = r/2."""
    scenario = scenario_of(measuring(UNIT, "P(at(unit.ghost, t))", over="{ t = [1, 2, 3, 4] }"))
    for row in check(scenario, **RUN, replications=100, confidence=0.9):
        assert 2 * (1 - row.simulated.high) ** 100 == pytest.approx(0.1 / 4)


@pytest.mark.parametrize(
    "measure",
    [
        "P(ever(unit.ghost, 10))",
        "P(ever(unit.down, inf))",
        "E(time_until(unit.ghost))",
        "frequency(fail)/long_run(unit.up)",
        "E(firings(fail, 2), given=always(unit.up, 2))",
        "E(time_until(unit.down, 2), given=at(unit.down, 2))",
        "Var(integral(unit.up + unit.down, 10))",
        "quantile(integral(unit.down, 1), 0.5)",
        "quantile(time_until(unit.ghost), 0.5)",
    ],
)
def test_values_at_their_limits_agree(monkeypatch, measure):
    monkeypatch.setattr("simperf.estimation.pilot.BLANK_PATHS_PER_SECOND", 20)
    row = check(scenario_of(UNIT, it=measure), **RUN, precision=0.05)["it"]
    assert row.verdict == "agree", row


def test_an_event_too_rare_to_see_never_agrees():
    row = check(scenario_of(UNIT, it="P(ever(unit.down, 1e-12))"), **RUN, replications=100_000, rare="off")["it"]
    assert row.verdict == "inconclusive" and "too rare" in row.reason


def test_a_claim_of_0_is_not_upheld_by_seeing_nothing():
    scenario = scenario_of(measuring(UNSOLVABLE, "P(ever(unit.down, 1 + 1e-9))", claim=0))
    assert check(scenario, **RUN, replications=100_000, rare="off")["it"].claim.verdict == "inconclusive"
