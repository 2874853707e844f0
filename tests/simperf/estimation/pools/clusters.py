"""Dask clusters on loopback, on ports that the system picks."""

import json
import os
import subprocess
import sys
import sysconfig
import time
from contextlib import contextmanager

from distributed import LocalCluster

LOOPBACK = "127.0.0.1"


def local_cluster(workers):
    quiet = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    return LocalCluster(
        n_workers=workers, threads_per_worker=2, host=LOOPBACK, scheduler_port=0, scheduler_kwargs=quiet, memory_limit=0
    )


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@contextmanager
def _dask(folder, *arguments):
    """Its only simperf is one in this folder, if the project's is an editable install: -S skips the link to that."""
    command = [sys.executable, "-S", "-m", "dask", *arguments, "--host", LOOPBACK, "--no-dashboard"]
    command += ["--dashboard-address", f"{LOOPBACK}:0"]
    environment = os.environ | {"PYTHONPATH": sysconfig.get_path("purelib")}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def bare_scheduler(folder):
    """Its address and its process."""
    file = folder / "scheduler.json"
    with _dask(folder, "scheduler", "--port", "0", "--scheduler-file", file) as process:
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield json.loads(file.read_text())["address"], process


def bare_worker(address, folder):
    return _dask(folder, "worker", address, "--no-nanny", "--nthreads", "1")
