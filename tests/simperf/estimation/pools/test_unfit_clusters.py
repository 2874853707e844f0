"""Each way in which a cluster cannot serve ends in an error that says so."""

import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

import simperf
from simperf import ScenarioError
from simperf.estimation.pools import connected, pool_for
from simperf.estimation.settings import Settings
from tests.simperf.estimation.common import UNIT, estimate
from tests.simperf.estimation.pools.clusters import LOOPBACK, bare_scheduler, bare_worker, wait_until

PACKAGE = Path(simperf.__file__).parent


def attempt(scheduler):
    return estimate(UNIT, "P(at(unit.up, 1))", engine="simpy", replications=50, scheduler=scheduler)


def settings_on(scheduler):
    return Settings(1, 0.02, None, 3600, 0.95, "simpy", None, scheduler=scheduler)


def command(folder, *options, before="pass"):
    (folder / "unit.toml").write_text(UNIT + "[measures]\nit = 'P(at(unit.up, 1))'")
    program = f"import sys; {before}; from validation.cli.app import main; main()"
    arguments = [sys.executable, "-c", program, "check", "unit.toml", *options]
    return subprocess.run(arguments, cwd=folder, capture_output=True, text=True, timeout=100)


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scheduler")
    with bare_scheduler(folder) as (address, _), Client(address, set_as_default=False) as client:
        yield client


@pytest.fixture
def empty(scheduler):
    wait_until(lambda: not scheduler.nthreads())
    return scheduler


@pytest.fixture
def held():
    """A socket that nobody answers on, and its address."""
    with socket.socket() as port:
        port.bind((LOOPBACK, 0))
        yield port, f"tcp://{LOOPBACK}:{port.getsockname()[1]}"


def test_an_unreachable_scheduler_is_bad_input(held, tmp_path):
    hasty = "from simperf.estimation.pools import connection; connection.CONNECT_SECONDS = 0.3"
    ended = command(tmp_path, "--scheduler", held[1], before=hasty)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert (
        ended.stderr.startswith(f"error: no Dask scheduler answered at {held[1]}") and "Traceback" not in ended.stderr
    )


def test_a_port_that_listens_and_says_nothing(held, monkeypatch):
    monkeypatch.setattr("simperf.estimation.pools.connection.CONNECT_SECONDS", 0.3)
    held[0].listen()
    with pytest.raises(ScenarioError, match="no Dask scheduler answered"):
        attempt(held[1])


@pytest.mark.parametrize("scheduler", ["", 8786, "pigeon://"])
def test_what_is_no_address(scheduler):
    with pytest.raises(ScenarioError, match="tcp://HOST:8786"):
        attempt(scheduler)


def test_without_dask_only_a_scheduler_is_refused(held, tmp_path):
    absent = "sys.modules['dask'] = sys.modules['distributed'] = None"
    ended = command(tmp_path, "--scheduler", held[1], before=absent)
    assert ended.returncode == 2 and "pip install 'simperf[cluster]'" in ended.stderr
    assert "Simulated" in command(tmp_path, "--replications", "50", before=absent).stdout


def test_a_closed_client(empty):
    client = Client(empty.scheduler.address, set_as_default=False)
    client.close()
    with pytest.raises(ScenarioError, match="client is closed"):
        attempt(client)


def test_no_workers(empty, monkeypatch):
    monkeypatch.setattr("simperf.estimation.pools.link.EMPTY_SECONDS", 0.3)
    with pytest.raises(ScenarioError, match=r"^the Dask scheduler at .* no workers"):
        attempt(empty)
    assert empty.status == "running"


@pytest.mark.skipif("site-packages" in PACKAGE.parts, reason="every worker would have simperf")
def test_a_worker_without_simperf(empty, tmp_path):
    with bare_worker(empty.scheduler.address, tmp_path), pytest.raises(ScenarioError, match="has no simperf"):
        attempt(empty.wait_for_workers(1) or empty)


def test_a_worker_with_other_code_cannot_slip_in_late(empty, tmp_path):
    """A pool that is opened directly has not checked the workers beforehand."""
    shutil.copytree(PACKAGE, tmp_path / "simperf", ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / "simperf" / "engines" / "plan.py").open("a") as file:
        file.write("AT = 1\n")
    with bare_worker(empty.scheduler.address, tmp_path):
        empty.wait_for_workers(1)
        with pool_for(abs, settings_on(empty)) as pool, pytest.raises(ScenarioError, match="the same simperf"):
            next(pool.map([1]))


def test_the_last_worker_dies(empty, monkeypatch):
    monkeypatch.setattr("simperf.estimation.pools.link.EMPTY_SECONDS", 0.3)
    with bare_worker(empty.scheduler.address, PACKAGE.parent) as worker:
        empty.wait_for_workers(1)
        with pool_for(abs, settings_on(empty)) as pool, pytest.raises(ScenarioError, match="no workers"):
            for _ in pool.map(range(10**9)):
                worker.kill()


def test_the_scheduler_dies(tmp_path):
    with (
        bare_scheduler(tmp_path) as (address, process),
        bare_worker(address, PACKAGE.parent),
        pytest.raises(ScenarioError, match=f"connection to the Dask scheduler at {address} was lost"),
        connected(settings_on(address)) as settings,
        pool_for(abs, settings) as pool,
    ):
        for _ in pool.map(range(10**9)):
            process.kill()
