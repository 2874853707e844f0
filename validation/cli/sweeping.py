"""`sweep`."""

import re
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from simperf.model.description import Component
from simperf.model.errors import ScenarioError, quote
from simperf.model.expressions.syntax import parse
from simperf.model.readers.text import reading_once
from simperf.model.scenario import Scenario
from validation.cli.loading import parse_assignments, scenario_from
from validation.cli.measuring import Request
from validation.cli.options import Question, Sweeping
from validation.cli.progress import progress_bar
from validation.output.terminal import console, say
from validation.report import Comparison
from validation.sweeps.grid import at_first_point, axes_of, points_of, values_of
from validation.sweeps.journal import Journal
from validation.sweeps.running import Plan, Sweep, confidence_for

HOW = "Write decimals with points and put commas between them, as in 0.99,0.999, or give linspace(first,last,count)."
INTERRUPTED = 130
LOG_SECONDS = 10.0
"""Between lines of progress, where there is no terminal for a bar."""


@reading_once()
def run_sweep(question: Question, over: list[str], mode: str, method: str, sweeping: Sweeping) -> int:
    """Returns the exit status."""
    request = Request("sweep", question, method)
    request.delivery.check(question.file)
    settings = sweeping.settings(confidence=confidence_for(mode, sweeping.confidence))
    formulas = _formulas(over, question)
    scenario, measures = _loaded(request, formulas), request.asked.chosen(question.measures)
    axes = axes_of(formulas, scenario, measures)
    plan = Plan(at_first_point(scenario, axes), axes, mode, measures, method, settings)
    journal = Journal(question.output.parent if question.output else Path(), plan, sweeping.seed is not None)
    total = len(points_of(plan.axes))
    if journal.done:
        say(f"Resuming: {len(journal.done):,} of {total:,} points are saved in {journal.path}.", errors=True)
    try:
        sweep = _run(journal, total)
    except KeyboardInterrupt:
        advice = " Run the same command again to resume." * journal.is_kept
        say(f"Stopped after {len(journal.done):,} of {total:,} points.{advice}", "yellow", errors=True)
        return INTERRUPTED
    as_typed = parse_assignments(over)
    status = request.show(sweep, {"mode": mode, "over": sweep.over}, over=as_typed)
    journal.remove()
    return status


def _run(journal: Journal, total: int) -> Sweep:
    logged, has_bar = time.monotonic(), console(errors=True).is_terminal
    with progress_bar() as progress:

        def keep(number: int, rows: list[Comparison]) -> None:
            nonlocal logged
            journal.keep(number, rows)
            progress(stage := f"{len(journal.done):,} of {total:,} points", len(journal.done) / total)
            if not has_bar and time.monotonic() - logged > LOG_SECONDS:
                logged = time.monotonic()
                say(stage, errors=True)

        return journal.plan.run(journal.done, keep)


def _formulas(over: list[str], question: Question) -> dict[str, Any]:
    formulas = {}
    for text in over:
        name, _, values = (part.strip() for part in text.partition("="))
        if not name or not values:
            raise ScenarioError(f"--over {quote(text)} needs a name and values, as in --over c=0.99,0.999.")
        if name in formulas or name in parse_assignments(question.assignments):
            raise ScenarioError(f"--over {name}: it is given values twice. Give them in one --over, and in no --set.")
        formulas[name] = _as_list(name, values)
    return formulas


def _as_list(name: str, values: str) -> str:
    formula = values if values.startswith(("[", "linspace", "logspace")) else f"[{values}]"
    try:
        entries = parse(formula)
    except ScenarioError:
        raise ScenarioError(f"--over {name}: cannot read {quote(values)}. {HOW}") from None
    numbers = [each.word for each in entries.parts if each.kind == "number" and entries.kind == "list"]
    # A repeat, or a leading zero, is what decimal commas look like.
    if len(set(numbers)) < len(numbers) or any(re.match(r"0\d", number) for number in numbers):
        raise ScenarioError(f"--over {name}: {quote(values)} repeats a value or has decimal commas. {HOW}")
    return formula


def _loaded(request: Request, formulas: dict[str, Any]) -> Scenario:
    """A PRISM model's open constants need a value before it can be read. Other files have their own."""
    file, given = request.question.file, request.question.assignments or []
    blank, firsts = Scenario(components={"_": Component("_")}), []
    for name, formula in formulas.items():
        with suppress(ScenarioError):  # it may use the scenario's names
            firsts.append(f"{name}={values_of(formula, blank)[0]!r}")
    try:
        return scenario_from(file, [*firsts, *given], **request.asked.given())
    except ScenarioError:
        with suppress(ScenarioError):  # the first point may be the only unsound one
            return scenario_from(file, given, **request.asked.given())
        raise
