import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from validation.sweeps.journal import Journal

UNIT = """
time_unit = "hour"
parameters = { lambda = 0.5, T = 1 }
[components.unit]
states = ["up", "down"]
transitions = [{ from = "up", to = "down", rate = "lambda" }, { from = "down", to = "up", delay = "DELAY" }]
[measures]
survives = "P(always(unit.up, T))"
"""
PLAIN = UNIT.replace("DELAY", "exponential(rate=2)")


def timeless(document):
    for row in document["results"]:
        for side in ("exact", "simulated"):
            row.get(side, {}).pop("seconds", None)
    return document | {"options": document["options"] | {"workers": None}}


def test_values_in_the_scenarios_own_units(simperf):
    run = simperf("sweep", PLAIN, "--over T=30*minute,2 --over lambda=logspace(-1,0,2) --json")
    assert (run.status, run.json["over"]) == (0, {"T": [0.5, 2], "lambda": [0.1, 1]})
    for row in run.json["results"]:
        assert row["exact"]["value"] == pytest.approx(math.exp(-row["point"]["T"] * row["point"]["lambda"]))
    assert [path.name for path in Path().iterdir()] == ["model.toml"]


def test_an_open_constant_of_a_prism_model(simperf):
    Path("m.prism").write_text("ctmc const int N; module m x: [0..N]; [] x<N -> 2: (x'=x+1); endmodule")
    run = simperf("sweep m.prism --over N=1,3 --query E(time_until(x==N)) --json")
    assert [row["exact"]["value"] for row in run.json["results"]] == pytest.approx([0.5, 1.5])


@pytest.mark.parametrize(
    "options", ["--over T", "--over T=1 --over T=2", "--over T=1 --set T=2", "--over T=1;2", "--over T=0,9,0,99"]
)
def test_bad_options(simperf, options):
    run = simperf("sweep", PLAIN, options)
    assert run.status == 2
    assert "--over" in run.err


@pytest.mark.skipif(sys.platform != "linux", reason="it sends signals to a group of processes")
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_sweep_resumes_to_the_same_result(tmp_path, ending):
    (tmp_path / "model.toml").write_text(PLAIN)
    command = [Path(sys.executable).with_name("simperf"), "sweep", "model.toml", "--over", "lambda=linspace(1,2,12)"]
    command += ["--mode", "check", "--engine", "simpy", "--replications", "2500", "--rare", "off", "--json"]
    with subprocess.Popen([*command, "--workers", "2"], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as first:
        while sum(path.read_text().count("number") for path in tmp_path.glob(".simperf-sweep-*")) < 2:
            assert first.poll() is None
            time.sleep(0.01)
        os.kill(first.pid, ending)
        said = first.stderr.read()  # it ends only when the workers have gone too
    assert ending == signal.SIGKILL or (first.returncode == 130 and "again to resume" in said)
    (journal,) = tmp_path.glob(".simperf-sweep-*")
    with journal.open("a") as file:
        file.write('{"seed": 1, "number": 11, "rows": [{"meas')
    resumed = subprocess.run([*command, "--workers", "1"], cwd=tmp_path, capture_output=True, text=True)
    assert "Resuming" in resumed.stderr
    assert not journal.exists()
    document = json.loads(resumed.stdout)
    whole = subprocess.run([*command, "--seed", str(document["seed"])], cwd=tmp_path, capture_output=True, text=True)
    assert timeless(document) == timeless(json.loads(whole.stdout))


def test_saved_points_are_used_only_for_the_same_question(simperf, monkeypatch):
    monkeypatch.setattr(Journal, "remove", lambda self: None)
    text, options = UNIT.replace("DELAY", "empirical(file='times.csv', column='t')"), "--over T=1,2 --workers 1"

    def resumes(times, more=""):
        Path("times.csv").write_text(f"t\n{times}\n")
        return "Resuming: 2 of 2" in simperf("sweep", text, f"{options} {more}").err

    assert [resumes(1), resumes(1), resumes(2), resumes(1, "--set lambda=1")] == [False, True, False, False]


def test_the_first_point_may_be_unsound(simperf):
    run = simperf(
        "sweep", PLAIN.replace('rate = "lambda"', 'rate = "lambda - T/4"'), "--over lambda=1,3 --over T=8,2 --json"
    )
    values = [row["exact"]["value"] for row in run.json["results"]]
    assert (run.status, values[0]) == (3, None)
    assert values[1:] == pytest.approx([math.exp(-1), math.exp(-8), math.exp(-5)])


def test_a_result_records_its_first_point(simperf):
    run = simperf("sweep", UNIT.replace("DELAY", "fixed(value=T)"), "--over T=30*minute,2 --workers 1 --json")
    assert (run.json["parameters"]["T"], run.json["delays"]["shapes"][0]["mean"]) == (0.5, 0.5)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_file_that_is_edited_meanwhile(simperf, monkeypatch, workers):
    Path("times.csv").write_text("1\n3\n")
    begin = Journal.__init__

    def edit(*arguments):
        begin(*arguments)
        Path("times.csv").write_text("10\n30\n")

    monkeypatch.setattr(Journal, "__init__", edit)
    text = UNIT.replace("DELAY", "fitted(file='times.csv', phases=1)")
    run = simperf("sweep", text, f"--over lambda=1,2 --query long_run(unit.up) --workers {workers} --json")
    assert [row["exact"]["value"] for row in run.json["results"]] == pytest.approx([1 / 3, 1 / 5])
