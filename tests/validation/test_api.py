"""The three packages as a notebook uses them."""

import math

import pytest
from scipy import stats

import analytic
import simperf
import validation
from analytic import solve
from simperf import Component, Measure, Scenario, Transition, simulate
from tests.building import scenario_of
from tests.validation.models import LIFE, RUN, UNIT
from validation import assert_agrees, check

MEASURES = f"""
[measures]
mttf = "{LIFE}"
"<b>failed" = {{ value = "P(ever(unit.down, t))", over = {{ t = [1, 5] }} }}
"""


@pytest.fixture(scope="module")
def scenario():
    return scenario_of(UNIT + MEASURES).with_parameters({"lambda": 0.5})


def test_each_side_and_the_check(scenario):
    assert solve(scenario)["mttf"].value == pytest.approx(2)
    assert solve(scenario)["<b>failed"].at(t=5).value == pytest.approx(1 - math.exp(-2.5))
    found = simulate(scenario, measures=["mttf"], precision=0.01, confidence=0.9999, **RUN)
    assert len(found) == 1 and 1.96 < found["mttf"].low < 2 < found["mttf"].high < 2.04
    report = check(scenario, **RUN)
    assert (report.verdict, report.seed, report.confidence) == ("agree", 1, 0.999)
    assert report["<b>failed"].at(t=1).exact.value == pytest.approx(1 - math.exp(-0.5))


@pytest.mark.parametrize(
    ("method", "options", "column"), [(solve, {}, "value"), (simulate, RUN, "value"), (check, RUN, "simulated")]
)
def test_results_show_as_tables(scenario, method, options, column):
    results = method(scenario, **options)
    frame = results.to_dataframe()
    assert list(frame["measure"]) == ["mttf", "<b>failed", "<b>failed"]
    assert list(frame["t"][1:]) == [1, 5]
    assert list(frame[column]) == pytest.approx([2, 1 - math.exp(-0.5), 1 - math.exp(-2.5)], rel=0.05)
    page = results._repr_html_()
    assert page.count("<tr>") == 4 and "&lt;b&gt;failed" in page and "<b>" not in page
    assert "mttf" in repr(results)


@pytest.mark.parametrize(("factor", "verdict"), [(1, "agree"), (1.5, "disagree")])
def test_a_scipy_delay_against_a_claim_that_is_a_function(factor, verdict):
    scenario = Scenario(
        components={"unit": Component(["up", "down"], [Transition("up", "down", delay=stats.rayleigh())])},
        measures={
            "alive": Measure("P(always(unit.up, t))", {"t": [1.2]}, claim=lambda t: factor * math.exp(-t * t / 2))
        },
    )
    assert check(scenario, seed=1, replications=1500, workers=1, max_time=3600).verdict == verdict


@pytest.mark.parametrize("method", [simulate, check])
def test_ctrl_c_reaches_a_python_caller(monkeypatch, scenario, method):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("simperf.estimation.simulation.run_main", interrupt)
    with pytest.raises(KeyboardInterrupt):
        method(scenario, **RUN)


@pytest.mark.parametrize("package", [simperf, analytic, validation])
def test_every_public_name_exists(package):
    assert all(callable(getattr(package, name)) for name in package.__all__)


def test_assert_agrees_passes_a_sound_model_and_shows_a_wrong_claim(tmp_path):
    text = """
    components.unit = { states = ["up", "down"], transitions = [{ from = "up", to = "down", rate = 0.5 }] }
    measures.life = { value = "E(time_until(unit.down))", claim = CLAIM }
    """
    assert assert_agrees(scenario_of(text.replace("CLAIM", "2")))["life"].exact.value == pytest.approx(2)
    (tmp_path / "wrong.toml").write_text(text.replace("CLAIM", "0.5"))
    with pytest.raises(AssertionError, match=r"(?s)disagree.*life .*0\.5 refuted.*--seed 0"):
        assert_agrees(tmp_path / "wrong.toml")
    with pytest.raises(AssertionError, match="inconclusive"):
        assert_agrees(scenario_of(text.replace("CLAIM", "2")), replications=40)
