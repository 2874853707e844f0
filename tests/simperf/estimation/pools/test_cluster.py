"""Runs on a real Dask cluster, against the same runs on this machine."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path

import pytest
from distributed import Client, SchedulerPlugin
from scipy import stats

from simperf import Component, Scenario, ScenarioError, Transition, load
from simperf.estimation.pools import connected, pool_for
from simperf.estimation.settings import Settings
from simperf.estimation.simulation import Simulation
from tests.building import scenario_of
from tests.simperf.estimation.common import UNIT, both_engines, component, run
from tests.simperf.estimation.pools.clusters import local_cluster, wait_until
from validation import check, study, sweep

ENDLESS = "E(average(unit.up, 1e14))"


class Counter(SchedulerPlugin):
    done = 0

    def transition(self, key, start, finish, *others, **named):
        Counter.done += finish == "memory"


@pytest.fixture(scope="module")
def shared():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        cluster.scheduler.add_plugin(Counter())
        yield client


@pytest.fixture
def client(shared):
    """A run must leave it open, with no task on the scheduler and none on a worker's thread."""
    shared.wait_for_workers(2, timeout=60)
    yield shared
    assert shared.status == "running"
    wait_until(lambda: not shared.cluster.scheduler.tasks and not busy_threads(shared), 20)


def busy_threads(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.active_threads), on_error="ignore").values())


def timeless(results):
    return [replace(row, seconds=0) for row in results]


def assert_same(client, scenario, **options):
    before = Counter.done
    there = timeless(run(scenario, scheduler=client, workers=None, **options))
    assert Counter.done > before and all(row.value is not None for row in there)
    assert there == timeless(run(scenario, **options))
    return there


def settings_on(client, **options):
    return replace(Settings(1, 0.02, None, 3600, 0.95, "compiled", None, "off", scheduler=client), **options)


@both_engines
def test_every_kind_of_statistic_and_start(client, engine):
    scenario = scenario_of(
        UNIT,
        chance="P(at(unit.up, 1), given=ever(unit.down, 2))",
        spread="Var(integral(unit.up, 3))",
        median="quantile(time_until(unit.down), 0.5)",
        aged="E(time_until(unit.down), start=quasi_stationary(unit.up))",
        settled="P(always(unit.up, 1), start=stationary)",
        share="long_run(unit.up)",
        never="P(ever(unit.ghost, inf))",
    )
    assert_same(client, scenario, engine=engine, replications=60 if engine == "simpy" else 20_000)


@pytest.mark.parametrize(("engine", "precision"), [("auto", 0.3), ("compiled", 0.01)])
def test_a_run_that_a_pilot_sizes(client, engine, precision):
    assert_same(client, scenario_of(UNIT, it="E(time_until(unit.down))"), engine=engine, precision=precision)


@both_engines
def test_importance_sampling(client, engine):
    scenario = scenario_of(UNIT.replace("0.25", "1e-9"), it="P(ever(unit.down, 2))")
    (row,) = assert_same(client, scenario, engine=engine, rare="on", replications=601)
    assert row.gain > 100


@both_engines
def test_workers_need_no_files(client, engine, tmp_path):
    """There are so many durations that the job is kept on the cluster."""
    delays = 'empirical(file="times.csv", column="t")', 'passage(file="inner.toml", until="unit.down")'
    moves = f"from = 'up', to = 'down', delay = '{delays[0]}'", f"from = 'down', to = 'up', delay = '{delays[1]}'"
    (tmp_path / "times.csv").write_text("\n".join(["t", *(repr(number**0.1) for number in range(1, 30_000))]))
    (tmp_path / "inner.toml").write_text(UNIT)
    (tmp_path / "outer.toml").write_text(component(*moves) + "[measures]\nit = 'E(integral(unit.up, 9))'")
    scenario = load(tmp_path / "outer.toml")
    for file in tmp_path.iterdir():
        file.unlink()
    assert_same(client, scenario, engine=engine, replications=200)


def with_delay(delay):
    unit = Component(["up", "down"], [Transition("up", "down", delay=delay)])
    return Scenario(components={"unit": unit}, measures={"life": "E(time_until(unit.down))"})


def test_a_distribution_that_only_this_process_knows(client):
    class Ramp(stats.rv_continuous):
        def _ppf(self, share):
            return share**0.5

        def _stats(self):
            return 2 / 3, 1 / 18, None, None

    assert_same(client, with_delay(Ramp(a=0, b=1)()), engine="auto", replications=100)


def test_an_object_that_cannot_travel_is_refused(client):
    delay = stats.rayleigh()
    scenario = with_delay(delay)
    scenario._model.system.rules[0].law.stages[0].source.lock = threading.Lock()
    with pytest.raises(ScenarioError, match="cannot be sent to the cluster"):
        run(scenario, engine="simpy", replications=10, scheduler=client)


def test_check_and_study(client):
    scenario, options = (
        scenario_of(UNIT, it="P(at(unit.up, 2))"),
        {"seed": 1, "replications": 999, "engine": "compiled"},
    )
    for call in (check, lambda scenario, **more: study(scenario, "repair", cv=[], **more)):
        before = Counter.done
        there, here = (call(scenario, **options, scheduler=each) for each in (client.scheduler.address, None))
        assert timeless(row.simulated for row in there) == timeless(row.simulated for row in here)
        assert Counter.done > before
    wait_until(lambda: len(set(client.cluster.scheduler.clients) - {"fire-and-forget"}) == 1)


@both_engines
def test_a_fault_keeps_its_place(client, engine):
    """Here too, where Dask has changed how the errors of forked workers are pickled."""
    branches = "[{ to = 'down', p = 0.998 }, { to = 'down', set = { n = 'n + 2' } }]"
    model = component(f"from = 'up', rate = 1, branches = {branches}") + "[variables.n]\ninitial = 0\nmin = 0\nmax = 1"
    scenario = scenario_of(model, it="P(at(unit.up, 1))")
    for scheduler in (client, None):
        with pytest.raises(ScenarioError, match=r"line 4: components.unit.transitions\[1\]"):
            run(scenario, engine=engine, replications=10**5, rare="off", workers=2, scheduler=scheduler)


@both_engines
def test_the_time_cap_cuts_off_a_path(client, engine):
    (row,) = run(scenario_of(UNIT, it=ENDLESS), engine=engine, rare="off", max_time=0.2, scheduler=client)
    assert row.replications == 1 and "could not be finished" in " ".join(row.warnings)


def test_ctrl_c_ends_the_paths_on_the_workers(client):
    def progress(stage, share):
        if busy_threads(client) and stage == "simulating":
            raise KeyboardInterrupt

    scenario = scenario_of(UNIT, it=ENDLESS)
    settings = settings_on(client, replications=100)
    assert Simulation(scenario._model.system, scenario._queries(None), settings, progress).is_interrupted


def test_the_command_reports_the_estimates_so_far_after_ctrl_c(client, tmp_path):
    (tmp_path / "unit.toml").write_text(UNIT + "[measures]\nit = 'E(time_until(unit.down))'")
    options = f"--scheduler {client.scheduler.address} --replications 1e12 --confidence 0.999999 --json".split()
    command, before = [Path(sys.executable).with_name("simperf"), "simulate", "unit.toml", *options], Counter.done
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: Counter.done > before + 20)
        finally:
            process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    document = json.loads(out)
    found = document["results"][0]["simulated"]
    assert document["interrupted"] and "scheduler" not in document["options"] and "Traceback" not in err
    assert 0 < found["replications"] < 1e12 and found["low"] < 4 < found["high"]


def test_any_function_can_be_the_job(client):
    with connected(settings_on(client)) as settings, pool_for(lambda number: (-number, os.getpid()), settings) as pool:
        values, processes = zip(*pool.map(range(2000)), strict=True)
    assert values == tuple(range(0, -2000, -1)) and set(processes) <= set(client.run(os.getpid).values())


def test_workers_caps_the_threads_that_are_used(client):
    def span(_):
        return time.time(), time.sleep(0.03) or time.time()

    with pool_for(span, settings_on(client, workers=1)) as pool:
        times = [moment for pair in pool.map(range(8)) for moment in pair]
    assert times == sorted(times)


def test_a_killed_worker_loses_nothing_and_counts_nothing_twice(client):
    def progress(stage, share):
        if share > 0.2 and not killed:
            busy = client.run(lambda dask_worker: dask_worker.active_threads and os.getpid()).values()
            for process in list(filter(None, busy))[:1]:
                os.kill(process, signal.SIGKILL)
                killed.append(process)

    scenario, count = scenario_of(UNIT, it="E(average(unit.up, 1000))"), 150_000
    (query,), killed = scenario._queries(None), []
    there = Simulation(scenario._model.system, [query], settings_on(client, replications=count), progress)
    here = run(scenario, replications=count, confidence=0.95, rare="off")
    assert killed and there.estimate(query).replications == count
    assert timeless([there.estimate(query)]) == timeless(here)


@pytest.mark.parametrize(
    ("name", "text", "query"),
    [
        ("m.toml", "parameters.r = 1\n" + UNIT, "E(integral(unit.up, r))"),
        ("m.prism", "ctmc const double r = 1; module m x: bool; [] !x -> r: (x'=true); endmodule", "P(at(x, 1))"),
    ],
)
def test_the_points_of_a_sweep(client, tmp_path, name, text, query):
    def answers(**where):
        rows = sweep(scenario, {"r": [1, 2, 3]}, mode="check", seed=1, replications=200, engine="simpy", **where)
        return [(row.point, row.exact.value, row.simulated.low, row.simulated.high) for row in rows]

    (tmp_path / name).write_text(text)
    scenario, before = load(tmp_path / name, queries=[query]), Counter.done
    there = answers(scheduler=client)
    assert Counter.done > before
    assert there == answers(workers=1)
