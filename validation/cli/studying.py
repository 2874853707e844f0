"""`study`."""

from pathlib import Path

from simperf.estimation.settings import Settings
from simperf.model.errors import ScenarioError, quote
from validation.cli.delivery import Delivery
from validation.cli.loading import parse_assignments, scenario_from
from validation.cli.progress import progress_bar
from validation.output.sheet import warnings_of
from validation.output.terminal import say
from validation.studies.document import study_document
from validation.studies.running import run_study
from validation.studies.table import print_study, under_law
from validation.studies.variants import CVS


def report_study(
    file: Path,
    transition: str | None,
    cv: list[str] | None,
    assignments: list[str] | None,
    measures: list[str] | None,
    delivery: Delivery,
    settings: Settings,
) -> int:
    """Returns the exit status."""
    delivery.check(file)
    cvs = _numbers(cv) if cv else CVS
    scenario = scenario_from(file, assignments)
    with progress_bar() as progress:
        study = run_study(scenario, transition, cvs, measures, settings, progress)
    for warning in warnings_of(study.rows, under_law, 2):
        say(warning, "yellow", errors=True)
    if study._is_interrupted:
        say("warning: the study was interrupted. A law with no estimates is `unchecked`.", "yellow", errors=True)
    options = {"set": parse_assignments(assignments), "measures": measures, "cv": cvs}
    delivery.deliver(lambda: study_document(study, options), lambda: print_study(study), study)
    return 1 if study.verdict == "disagree" else 0 if study.verdict == "agree" else 3


def _numbers(lists: list[str]) -> tuple[float, ...]:
    text = ",".join(lists)
    try:
        return tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        raise ScenarioError(f"--cv is {quote(text)}. Give numbers with commas between, as in --cv 0.5,2.") from None
