"""`study`."""

import sys
from pathlib import Path

from simperf.estimation.settings import Settings
from simperf.files import check_destination, write_atomically
from simperf.model.errors import ScenarioError, quote
from validation.cli.loading import parse_assignments, scenario_from
from validation.cli.progress import progress_bar
from validation.output.figures import check_figure_path, save_figure
from validation.output.sheet import label
from validation.output.spreadsheet import as_csv
from validation.output.terminal import say
from validation.studies.document import study_as_json
from validation.studies.findings import Study
from validation.studies.plot import draw
from validation.studies.running import run_study
from validation.studies.table import print_study
from validation.studies.variants import CVS


def report_study(
    file: Path,
    transition: str | None,
    cv: list[str] | None,
    assignments: list[str] | None,
    measures: list[str] | None,
    json: bool,
    output: Path | None,
    plot: Path | None,
    settings: Settings,
) -> int:
    """Returns the exit status."""
    if output:
        check_destination(output, (".json", ".csv"))
    if plot:
        check_figure_path(plot)
    cvs = _numbers(cv) if cv else CVS
    scenario = scenario_from(file, assignments)
    with progress_bar() as progress:
        study = run_study(scenario, transition, cvs, measures, settings, progress)
    document = study_as_json(study, {"set": parse_assignments(assignments), "measures": measures, "cv": cvs})
    try:
        _warn(study)
        if json:
            sys.stdout.write(document)
        else:
            print_study(study)
    finally:  # the files are written even if the pipe has closed
        if output:
            write_atomically(output, document if output.suffix.lower() == ".json" else as_csv(study))
        if plot:
            save_figure(draw(study), plot)
    return 1 if study.verdict == "disagree" else 0 if study.verdict == "agree" else 3


def _numbers(lists: list[str]) -> tuple[float, ...]:
    text = ",".join(lists)
    try:
        return tuple(map(float, text.replace(",", " ").split()))
    except ValueError:
        raise ScenarioError(f"--cv is {quote(text)}. Give numbers with commas between, as in --cv 0.5,2.") from None


def _warn(study: Study) -> None:
    rows: dict[str, list[str]] = {}
    for row in study.rows:
        for warning in row.simulated.warnings if row.simulated else ():
            rows.setdefault(warning, []).append(f"{label(row)} under {row.law}")
    for warning, labels in rows.items():
        more = f" and {len(labels) - 2} more" if len(labels) > 2 else ""
        say(f"warning: {', '.join(labels[:2])}{more}: {warning}", "yellow", errors=True)
    if study._is_interrupted:
        say("warning: the study was interrupted. A law with no estimates is `unchecked`.", "yellow", errors=True)
