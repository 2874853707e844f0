import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from analytic import solve
from simperf import load
from tests.building import SCENARIOS, scenario_of
from tests.simperf.engines.running import component

TIMES = Path(__file__).with_name("recovery_times.csv")
VALUES = np.loadtxt(TIMES, delimiter=",", skiprows=2)[:, 1]
FIT = "fit times.csv --column hours"


@pytest.fixture(autouse=True)
def _data(tmp_path):
    shutil.copy(TIMES, tmp_path / "times.csv")


def waits(delay):
    return component("a", "up done", f'up -> done, delay = "{delay}"')


def law_of(delay):
    return scenario_of(waits(delay))._model.system.rules[0].law


def test_each_family_reaches_its_maximum_and_is_ranked(simperf):
    document = simperf(f"{FIT} --json").json
    fits = {fit["family"]: fit for fit in document["fits"]}
    families = {"exponential": "expon", "gamma": "gamma", "weibull": "weibull_min", "lognormal": "lognorm"}
    for name, family in ((name, getattr(stats, other)) for name, other in families.items()):
        assert fits[name]["log_likelihood"] == approx(-family.nnlf(family.fit(VALUES, floc=0), VALUES), abs=1e-4)
    for fit in fits.values():
        assert fit["aic"] == approx(2 * fit["parameters"] - 2 * fit["log_likelihood"])
        assert law_of(fit["law"]).moments == approx((fit["mean"], fit["variance"] + fit["mean"] ** 2))
    assert list(fits) == sorted(fits, key=lambda name: fits[name]["aic"])
    assert (document["command"], document["count"], document["mean"]) == ("fit", 400, approx(VALUES.mean()))


def test_the_likelihood_is_that_of_the_law_as_printed(simperf):
    document = simperf(f"{FIT} --phases 5 --json").json
    law = law_of(document["law"])
    density = sum(p * stats.gamma.pdf(VALUES, law.stages[i].a, scale=1 / law.stages[i].b) for i, p in law.entry)
    assert document["log_likelihood"] == approx(np.log(density).sum(), abs=1e-8)
    assert sum(stage.a for stage in law.stages) == 5


def test_fitted_is_the_line_to_paste(simperf, monkeypatch):
    pasted = re.search(r'^delay = "(.*)"$', simperf(FIT).out, re.MULTILINE)[1]
    text = waits("fitted(file='times.csv', column='hours', phases=k)")
    Path("model.toml").write_text(f"[parameters]\nk = 1\n{text}[measures]\nmean = 'E(time_until(a.done))'")
    scenario = load("model.toml")
    monkeypatch.chdir(SCENARIOS)  # the path starts at the scenario, wherever the program goes
    scenario = scenario.with_parameters(k=4)
    assert scenario._model.system.rules[0].law == law_of(pasted)
    assert solve(scenario)["mean"].value == approx(VALUES.mean(), rel=1e-5)


def test_a_plot_keeps_names_as_text(simperf):
    Path("list.txt").write_text("$\\bad{$\n0\n1\n2\n4\n-8\n")
    run = simperf("fit list.txt --column $\\bad{$ --plot fits.svg")
    assert run.status == 0 and "<!-- $\\bad{$ -->" in Path("fits.svg").read_text()
    assert "left out 2 values that are not positive" in run.err and "3 durations say little" in run.err


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit none.csv --plot fits.jpg", "must end in .png"),
        ("fit none.csv", "none.csv: cannot read it"),
        ("fit times.csv", "'incident', 'hours'"),
        (f"{FIT} --phases 21", "from 1 to 20"),
        ("fit same.txt", "fixed(value=2)"),
    ],
)
def test_bad_input(simperf, command, message):
    Path("same.txt").write_text("2\n2\n")
    run = simperf(command)
    assert run.status == 2 and message in run.err


@pytest.mark.parametrize(
    ("delay", "message"),
    [
        ("empirical(file='times.csv', column='hour')", "in empirical, times.csv: unknown column 'hour'"),
        ("empirical(file='times.csv', column=hours)", "column needs a text in single quotes"),
        ("fitted(file='times.csv', column='hours', phases=2.5)", "whole number from 1 to 20"),
    ],
)
def test_bad_data_in_a_scenario(simperf, delay, message):
    run = simperf("solve", waits(delay))
    assert run.status == 2 and "model.toml, line 5" in run.err and message in run.err
