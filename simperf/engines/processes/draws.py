"""Drawing a delay from its law."""

import cmath
import math
from collections.abc import Callable, Sequence
from random import Random

import numpy as np

from simperf.model.laws.law import END, Law, Onward, Stage, Term
from simperf.model.submodel import Submodel

Passage = Callable[[Submodel, int], float]
"""Runs a path of a submodel from a seed, and gives its time."""


def pick(random: Random, weights: Sequence[float]) -> int:
    return 0 if len(weights) == 1 else random.choices(range(len(weights)), weights)[0]


def draw(law: Law, random: Random, passage: Passage) -> float:
    if law.is_apart:
        random = Random(random.getrandbits(64))
    delay, onward = 0.0, law.entry
    while (index := onward[0][0] if len(onward) == 1 else _way(onward, random)) != END:
        stage = law.stages[index]
        delay, onward = delay + _stage(stage, random, passage), stage.onward
    return delay


def _way(onward: Onward, random: Random) -> int:
    return onward[pick(random, [chance for _, chance in onward])][0]


def _stage(stage: Stage, random: Random, passage: Passage) -> float:
    try:
        match stage.kind:
            case "gamma":
                return random.expovariate(stage.b) if stage.a == 1 else random.gammavariate(stage.a, 1 / stage.b)
            case "fixed":
                return stage.a
            case "uniform":
                return random.uniform(stage.a, stage.b)
            case "weibull":
                return random.weibullvariate(stage.b, stage.a)
            case "lognormal":
                return random.lognormvariate(stage.a, stage.b)
            case "scipy":
                return float(stage.source.rvs(random_state=np.random.default_rng(random.getrandbits(64))))
            case "empirical":
                return float(random.choice(stage.source))
            case "exponomial":
                return _inverted(stage.source, 1 - random.random())
            case "passage":
                return passage(stage.source, random.getrandbits(64))
    except OverflowError:
        return math.inf


def _inverted(terms: Sequence[Term], level: float) -> float:
    """The time at which 1 − F falls to `level`, by bisection. The constant term is left out, so tails keep digits."""
    logs = [(cmath.log(-a), k, b) for a, k, b in terms if b]

    def is_early(t: float) -> bool:
        return sum(cmath.exp(log + k * math.log(t) + b * t).real for log, k, b in logs) > level

    low, high = 0.0, 1 / max(abs(b) for _, _, b in logs)
    while is_early(high):
        low, high = high, 2 * high
    for _ in range(54):
        middle = (low + high) / 2
        low, high = (middle, high) if is_early(middle) else (low, middle)
    return high
