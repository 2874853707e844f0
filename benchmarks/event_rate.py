"""Events per second on one core: against hand-written SimPy and rebop, and as a population grows."""

import math
import random
from functools import partial
from statistics import median
from typing import NamedTuple

import simpy

from benchmarks.common import MODELS, timed
from simperf import load, simulate

ROUNDS = 7
MEASURES = {"repair_shop": "mean_up", "machine_repair": "mean_up", "wind_farm": "output", "four_farms": "output"}


class Pace(NamedTuple):
    rate: float
    """Timed firings per second."""
    value: float
    """The estimate, which shows that two contenders ran the same model."""


def plain_simpy(replications):
    """The repair shop as a SimPy user would write it."""
    events, uptime = 0, 0.0

    def machine(environment, repairer):
        nonlocal events, uptime
        while True:
            life = random.expovariate(0.1)
            uptime += min(life, 1000 - environment.now)
            yield environment.timeout(life)
            events += 1
            with repairer.request() as turn:
                yield turn
                yield environment.timeout(random.gammavariate(3, 1 / 3))
            events += 1

    def replicate():
        for _ in range(replications):
            environment = simpy.Environment()
            repairer = simpy.Resource(environment)
            for _ in range(10):
                environment.process(machine(environment, repairer))
            environment.run(until=1000)

    random.seed(1)
    _, seconds = timed(replicate)
    return Pace(events / seconds, uptime / 1000 / replications)


def rebop_run(length):
    """Machine repair as one long run, in the quickest of the forms tried. rebop's rates have no `min`."""
    import rebop

    network = rebop.Gillespie()
    network.add_reaction(0.1, ["up"], ["down"])
    network.add_reaction("down/(down + 0.000000000001)", ["down"], ["up"])
    path, seconds = timed(lambda: network.run({"up": 10}, length, 2000, rng=1, sparse=False))
    # rebop counts no events. In the long run there is a failure and a repair for each unit of the repairer's busy time.
    idle = 1 / sum(math.perm(10, down) * 0.1**down for down in range(11))
    return Pace(2 * (1 - idle) * length / seconds, float(path["up"].mean()))


def ours(model, engine, replications, **parameters):
    """From the `events` and `seconds` that a user is shown."""
    scenario = load(MODELS / f"{model}.toml").with_parameters(parameters)
    estimate = simulate(scenario, engine=engine, replications=replications, workers=1, seed=1)[MEASURES[model]]
    return Pace(estimate.events / estimate.seconds, estimate.value)


def compare(first, second):
    """The median ratio of their rates, and a text. They take turns, so that a busy moment slows both."""
    rounds = [(first(), second()) for _ in range(ROUNDS)]
    rates = " against ".join(f"{median(pace.rate for pace in paces):,.0f}" for paces in zip(*rounds, strict=True))
    values = " and ".join(f"{pace.value:.3g}" for pace in rounds[0])
    return median(one.rate / other.rate for one, other in rounds), f"{rates} events/s; estimates {values}"


def run():
    by_hand = partial(plain_simpy, 80)
    ratio, text = compare(partial(ours, "repair_shop", "compiled", 15_000), by_hand)
    yield f"repair_shop, compiled engine: {ratio:.0f}x hand-written SimPy, target 120x ({text})", ratio >= 120
    ratio, text = compare(partial(ours, "repair_shop", "simpy", 40), by_hand)
    yield f"repair_shop, SimPy engine: {ratio:.2f}x hand-written SimPy, target 1/3 ({text})", ratio >= 1 / 3
    ratio, text = compare(partial(ours, "machine_repair", "compiled", 20_000), partial(rebop_run, 1.5e7))
    yield f"machine_repair: {ratio:.2f}x rebop, target 1x ({text})", ratio >= 1
    for model in ("wind_farm", "four_farms"):
        small, large = (partial(ours, model, "compiled", 160_000 // n, n=n) for n in (200, 2000))
        ratio, text = compare(small, large)
        yield f"{model}: an event costs {ratio:.2f}x as much at n = 2,000 as at 200, target 2x ({text})", ratio <= 2
