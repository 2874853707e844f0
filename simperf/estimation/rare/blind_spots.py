"""Ways to fail that a tilt cannot make common, so that no weighted path may show them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from simperf.engines.tilting.curves import curves_of
from simperf.estimation.outlook import Outlook
from simperf.estimation.rare.recipes import Part
from simperf.model.expressions.algebra import apply
from simperf.model.expressions.tree import ONE, ZERO, Expression, constant, find
from simperf.model.laws.law import Law, Stage
from simperf.model.measures import PathFunction
from simperf.model.system import Rule, System

SLOW = 100
"""A delay is slow if it is this many times the quickest, or the shortest window."""
BRIEF = 1000
"""A stay is brief if the longest is this many times as long. Tilted paths hit a less brief one often enough."""
MOST_BOOST = 1e4
EXPONENTIAL = Law((Stage("gamma", 1.0, 1.0),))


def untiltable(outlook: Outlook, parts: Iterable[Part]) -> list[str]:
    """A slow random delay that cannot be tilted may be a way to fail that no path shows."""
    region, curves = outlook.everything, curves_of(outlook.system)
    ends = [end for part in parts for end in _ends(part)]
    quickest = min(filter(None, [*region.waits.tolist(), *ends]), default=math.inf)
    for rule, wait in zip(region.rules, region.waits.tolist(), strict=True):
        if rule and rule.law and not rule.law.rate and rule not in curves and wait > SLOW * quickest:
            is_random = any(stage.kind != "fixed" for stage in rule.law.stages)
            if is_random:
                name = outlook.system.slots[rule.source].name
                return [
                    f"The slow delay out of {name} has a law that cannot be tilted, so a way to fail may be missed."
                ]
    return []


@dataclass(frozen=True)
class Probe:
    """A system in which a fixed delay also ends at random within brief stays, `boost` times as often as it would.

    A tilt cannot time a fault to come just before a fixed delay ends, but it can hurry an exponential one. So what
    the probe adds to a value, over `boost`, is roughly what such coincidences give in the real system.
    """

    system: System
    boost: float


def fixed_delays(system: System) -> list[Rule]:
    """The rules whose delays are fixed, or nearly."""
    return [
        rule
        for rule in system.rules
        if rule.law and 0 < rule.law.moments[0] < math.inf and all(map(_is_sharp, rule.law.stages))
    ]


def _is_sharp(stage: Stage) -> bool:
    return stage.kind == "fixed" or (stage.kind == "uniform" and SLOW * (stage.b - stage.a) < stage.b)


def probe_for(outlook: Outlook, part: Part, rule: Rule) -> Probe | None:
    """None unless the rule's clock can grow old in one state, and end in another that is far briefer."""
    system, region, horizon = outlook.system, outlook.everything, max(_ends(part), default=math.inf)
    assert rule.law
    is_running = region.where(apply("not", system.stop)) & (region.values(_pace(system, rule)) > 0)
    if not is_running.any():
        return None
    shortest = min(stage.a for stage in rule.law.stages) / region.values(rule.speed)[is_running].max()
    if region.complete and shortest > horizon * (1 + 1 / SLOW):
        return None
    paces = {pace: region.values(pace)[is_running] for pace in (_pace(system, each) for each in system.rules)}
    quickest = np.fmax.reduce(list(paces.values()))
    slowest = max(float(quickest.min()), 1 / horizon if horizon else 0.0)
    limit = BRIEF * slowest
    if not (quickest > limit).any():
        return None
    is_brief = apply("or", *(apply(">", pace, constant(limit)) for pace, at in paces.items() if (at > limit).any()))
    # The delay then ends in at most one brief stay of twenty, which changes little where that does no harm.
    boost = min(float(quickest[quickest > limit].min()) / slowest / 20, MOST_BOOST)
    early = replace(
        rule,
        order=len(system.rules),
        transition=1 + max(each.transition for each in system.rules),
        guard=apply("and", rule.guard, is_brief),
        law=EXPONENTIAL,
        speed=apply("*", rule.speed, constant(boost / rule.law.moments[0])),
        keep_age=False,
    )
    return Probe(replace(system, rules=(*system.rules, early)), boost)


def _pace(system: System, rule: Rule) -> Expression:
    """Roughly how often it fires, as an expression of the state. It is 0 unless its delay takes time."""
    if not rule.law or not 0 < (mean := rule.law.moments[0]) < math.inf:
        return ZERO
    copies = system.slots[rule.source]
    pace = apply("*", apply("*", rule.speed, copies if rule.law.rate else ONE), constant(1 / mean))
    return apply("if", apply("and", copies, rule.guard), pace, ZERO)


def _ends(part: Part) -> list[float]:
    return [function.window.end for function in find(part.body, PathFunction)]
