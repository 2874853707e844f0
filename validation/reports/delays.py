"""The shapes of a scenario's delays, as a few quantiles that a result's JSON can hold."""

import math
from dataclasses import dataclass

import numpy as np

from simperf.model.arrays import Floats
from simperf.model.laws.law import END, Law, Onward, Stage
from simperf.model.scenario import Scenario
from simperf.model.system import Rule, System

LONGER = [0.999, 0.99, 0.98, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1, 0.07, 0.05, 0.035]
LONGER += [0.025, 0.015, 0.01, 0.007, 0.005, 0.003, 0.002, 0.001]
DRAWS, MOST_SHAPES, MOST_STAGES = 20_000, 6, 100


@dataclass(frozen=True)
class Shape:
    """A passage has no numbers, nor has a law of very many stages: they would take long to find."""

    transition: str
    delay: str
    mean: float | None = None
    cv: float | None = None
    times: list[float] | None = None


@dataclass(frozen=True)
class Delays:
    """`shapes` are the first of the `count` delays that are not exponential."""

    count: int
    shapes: list[Shape]
    longer: list[float]
    """The chance that a delay is longer than each of its `times`."""
    unit: str | None = None


def delays_of(scenario: Scenario) -> Delays:
    system, description = scenario._model.system, scenario._description
    found: dict[int, tuple[Rule, Law]] = {}
    for rule in system.rules:
        if rule.law and not rule.law.rate:
            found.setdefault(rule.transition, (rule, rule.law))
    shapes = []
    for rule, law in list(found.values())[:MOST_SHAPES]:
        written = description.components[str(rule.place[1])].transitions[int(rule.place[3])].delay
        shapes.append(_shape(_name(system, rule), " ".join(str(written).split()), law))
    return Delays(len(found), shapes, LONGER if shapes else [], description.time_unit)


def _name(system: System, rule: Rule) -> str:
    target = system.slots[rule.outcomes[0].target].name.removeprefix(f"{rule.place[1]}.")
    return rule.label or system.slots[rule.source].name + f" → {target}" * (len(rule.outcomes) == 1)


def _shape(name: str, text: str, law: Law) -> Shape:
    if len(law.stages) > MOST_STAGES or any(stage.kind in ("passage", "scipy") for stage in law.stages):
        return Shape(name, text)
    mean, square = law.moments
    cv = math.sqrt(max(square / mean / mean - 1, 0)) if 0 < mean < math.inf else None
    with np.errstate(all="ignore"):
        draws = _draws(law, np.random.default_rng(0))
    if draws is None:
        return Shape(name, text, mean, cv)
    times = np.sort(draws)[(DRAWS * (1 - np.array(LONGER))).astype(int)]
    return Shape(name, text, mean, cv, [float(f"{time:.4g}") for time in times])


def _draws(law: Law, random: np.random.Generator) -> Floats | None:
    """All walks advance together, a stage at a time."""

    def ways(onward: Onward, count: int) -> np.ndarray:
        stages, chances = map(np.array, zip(*onward, strict=True))
        return np.asarray(stages[np.searchsorted(chances.cumsum()[:-1], _evenly(count, random))])

    totals, places = np.zeros(DRAWS), ways(law.entry, DRAWS)
    for _ in range(2 * MOST_STAGES):
        if not (waiting := places[places != END]).size:
            return totals
        stage = law.stages[index := waiting.min()]
        here = np.flatnonzero(places == index)
        totals[here] += _stage(stage, len(here), random)
        places[here] = ways(stage.onward, len(here))
    return None


def _evenly(count: int, random: np.random.Generator) -> Floats:
    """One uniform draw from each of as many equal parts, for a smoother curve."""
    return np.asarray((random.permutation(count) + random.random(count)) / count, float)


def _stage(stage: Stage, count: int, random: np.random.Generator) -> Floats:
    shares = _evenly(count, random)
    match stage.kind:
        case "gamma":
            return np.asarray(-np.log(shares) if stage.a == 1 else random.standard_gamma(stage.a, count)) / stage.b
        case "uniform":
            return stage.a + (stage.b - stage.a) * shares
        case "weibull":
            return np.asarray(stage.b * (-np.log(shares)) ** (1 / stage.a))
        case "lognormal":
            return random.lognormal(stage.a, stage.b, count)
        case "empirical":
            return np.asarray(np.array(stage.source)[(shares * len(stage.source)).astype(int)])
        case "exponomial":
            times = stage.moments[0] * np.geomspace(1e-9, 1e5, 3000)
            terms = (np.exp(np.log(complex(a)) + k * np.log(times) + b * times) for a, k, b in stage.source if a)
            return np.asarray(np.interp(shares, np.fmax.accumulate(np.real(sum(terms))), times))
    return np.full(count, stage.a)
