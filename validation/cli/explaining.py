"""`explain`."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from analytic.errors import Unsolved
from analytic.explanation.levels import LevelSets, level_sets
from analytic.explanation.naming import Names
from analytic.solver import Exact, Solver
from analytic.statespace.chain import Chain
from simperf import digits
from simperf.model.scenario import Scenario
from validation.cli.loading import scenario_from
from validation.output import dot
from validation.output.document import heading, to_json
from validation.output.sheet import label
from validation.output.terminal import print_table, say


def explain(file: Path, assignments: list[str] | None, as_json: bool, as_dot: bool) -> None:
    scenario = scenario_from(file, assignments)
    model, solver = scenario._model, Solver(scenario._model.system)
    with scenario._blamed():
        try:
            chain, reason = solver.chains.plain(), None
        except Unsolved as refusal:
            chain, reason = None, str(refusal)
        if as_dot:
            _print_diagram(scenario, chain, reason)
            return
        exacts = [solver.solve(query) for query in model.queries]
        own = scenario._description.measures
        events = [query for query in model.queries if query.measure.startswith("levels.") and query.measure not in own]
        levels = [level_sets(query, solver, chain, Names(model.scope)) for query in events]
    size: dict[str, Any] = {
        "components": {population.name: population.count for population in model.system.populations},
        "phases": [asdict(phase) for phase in model.system.phases],
        "states": len(chain) if chain else None,
        "transitions": int(chain.rates.nnz) if chain else None,
    } | ({"reason": reason} if reason else {})
    if as_json:
        rows = [{"measure": e.measure, "point": dict(e.point), "exact": e._cells()} for e in exacts]
        content = {"size": size, "results": rows, "levels": list(map(asdict, levels))}
        sys.stdout.write(to_json(heading(scenario, "explain") | content))
        return
    _print_size(scenario, size)
    _print_methods(exacts)
    for level in levels:
        _print_level(level, next(exact for exact in exacts if exact.measure == f"levels.{level.level}"))
    if named := {name: text for level in levels for name, text in level.coordinates.items() if name != text}:
        say("")
        say("Named coordinates", "bold")
        for name, text in named.items():
            say(f"{name} = {text}")


def _print_diagram(scenario: Scenario, chain: Chain | None, reason: str | None) -> None:
    if chain and len(chain) <= dot.MOST_STATES:
        sys.stdout.write(dot.chain_diagram(scenario, chain))
        return
    why = f"the chain has more than {dot.MOST_STATES} states." if chain else reason
    say(f"Drawing the components instead of the chain: {why}", "yellow", errors=True)
    sys.stdout.write(dot.component_diagram(scenario))


def _print_size(scenario: Scenario, size: dict[str, Any]) -> None:
    say(scenario.title or "Scenario", "bold")
    say("")
    say(f"Components: {', '.join(name if n == 1 else f'{n:,} x {name}' for name, n in size['components'].items())}")
    if size["phases"]:
        say("Phases: " + ", ".join("{name} ({start:g} to {end:g})".format(**phase) for phase in size["phases"]))
    if size["states"]:
        say(f"Chain: {_counted(size['states'], 'state')} and {_counted(size['transitions'], 'transition')}")
    else:
        say(f"No chain: {size['reason']}")


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _value(value: float | None, bound: float | None) -> str:
    return "-" if value is None else digits.exact(value, bound or 0.0)


def _print_methods(exacts: list[Exact]) -> None:
    if exacts:
        say("")
        rows = [(label(e), _value(e.value, e.error_bound), e.method or f"simulation only: {e.reason}") for e in exacts]
        print_table([dict(zip(("measure", "exact", "method"), row, strict=True)) for row in rows])


def _print_level(level: LevelSets, exact: Exact) -> None:
    say("")
    say(f"Level {level.level}: probability {_value(exact.value, exact.error_bound)}", "bold")
    if level.reason:
        say(f"No trajectory sets: {level.reason}")
        return
    rows = [(_value(s.probability, s.error_bound), " and ".join(s.conditions) or "every path") for s in level.sets]
    if rows:
        print_table([{"probability": probability, "paths": paths} for probability, paths in rows])
    if level.unlisted or not rows:
        say(f"... and {_counted(level.unlisted, 'more set')}" if level.unlisted else "No path gets this level.")
    if level.dependent is None:
        say("The sets are too many to tell which coordinates depend on each other.", "dim")
    for group in level.dependent or ():
        say(f"Dependent on each other: {'; '.join(group)}", "dim")
    if level.dependent == [] and rows:
        say("No coordinate depends on another: the level is one Cartesian set.", "dim")
