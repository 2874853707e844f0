"""Two workers against one, and peak memory at ten times the replications."""

import json
import sys
from pathlib import Path
from statistics import median

from benchmarks.common import MODELS, whole_process

SHOP = MODELS / "repair_shop.toml"
ROUNDS = 3
SPEED_UP, GROWTH = 1.7, 1.05
"""The second allows for the allocator's noise."""
SHORT_PATHS = "--query", "E(at(machine.up, 1))"
SWARMS = "--query", "E(at(machine.up, 1), start=quasi_stationary(machine.up > 8))"


def command(engine, replications, workers, *more):
    options = f"--engine {engine} --replications {replications} --workers {workers} --seed 1 --max-time 3600 --json"
    return [Path(sys.executable).with_name("simperf"), "simulate", SHOP, *options.split(), *more]


def event_rate(*options):
    found = json.loads(whole_process(*command(*options))[0])["results"][0]["simulated"]
    return found["events"] / found["seconds"]


def peak_mebibytes(*options):
    return 1024 * whole_process(*command(*options))[2]


def speed_ups():
    for engine, replications in (("compiled", 60_000), ("simpy", 160)):
        rounds = [[event_rate(engine, replications, workers) for workers in (1, 2)] for _ in range(ROUNDS)]
        ratio, (one, two) = median(two / one for one, two in rounds), map(median, zip(*rounds, strict=True))
        text = f"{engine}: {one:,.0f} events/s on one worker, {two:,.0f} on two, {ratio:.2f}x"
        yield f"{text}; target {SPEED_UP}x", ratio >= SPEED_UP


def growths():
    for name, engine, replications, more in (
        ("long paths", "compiled", 10_000, ()),
        ("short paths", "compiled", 100_000, SHORT_PATHS),
        ("short paths", "compiled", 1_000_000, SHORT_PATHS),
        ("quasi-stationary start", "compiled", 30_000, SWARMS),
        ("short paths", "simpy", 2_000, SHORT_PATHS),
    ):
        few, many = (peak_mebibytes(engine, count, 2, *more) for count in (replications, 10 * replications))
        text = f"{engine}, {name}: {few:.0f} MiB for {replications:,}, {many:.0f} MiB for ten times as many"
        yield f"{text}, {many / few:.2f}x; target at most {GROWTH}x", many / few <= GROWTH


def run():
    event_rate("compiled", 10, 1)  # compiles the kernel, which takes more memory than any run
    yield from speed_ups()
    yield from growths()
