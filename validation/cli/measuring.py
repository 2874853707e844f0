"""`check`, `solve` and `simulate`."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analytic.solver import Solver
from simperf.estimation.requirement import worst
from simperf.estimation.settings import Settings
from simperf.files import check_destination, write_atomically
from simperf.model.readers import READERS
from validation.cli import closed_forms
from validation.cli.loading import Asked, parse_assignments, scenario_from
from validation.cli.options import Question
from validation.cli.progress import progress_bar
from validation.comparison import compare
from validation.output.document import as_json
from validation.output.page import as_html
from validation.output.sheet import Sheet, label, sheet
from validation.output.spreadsheet import as_csv
from validation.output.terminal import coloured, print_table, say
from validation.report import Report

if TYPE_CHECKING:
    from validation.cli.sharpe import Transcript


@dataclass(frozen=True)
class Request:
    command: str
    question: Question
    method: str = "auto"
    closed_form: bool = False

    @property
    def asked(self) -> Asked:
        return Asked(self.question.properties, self.question.properties_file, self.question.queries)

    def run(self, settings: Settings | None) -> int:
        """Returns the exit status."""
        question = self.question
        self.check_destinations()
        scenario = scenario_from(question.file, question.assignments, **self.asked.given())
        measures = self.asked.chosen(question.measures)
        solver = None if self.command == "simulate" else Solver(scenario._model.system, self.method)
        with progress_bar() as progress:
            report = compare(scenario, measures, solver, settings, progress)
        return self.show(report, {"closed_forms": closed_forms.entries(scenario, measures)} if self.closed_form else {})

    def check_destinations(self) -> None:
        if self.question.output:
            check_destination(self.question.output, (".json", ".csv", ".html"))
        if self.question.plot:
            check_destination(self.question.plot, (".png", ".svg", ".pdf"))

    def show(self, report: Report, more: dict[str, Any]) -> int:
        """Prints and writes the report, with `more` keys in its JSON. Returns the exit status."""
        question = self.question
        writers = {".json": lambda report: self._json(report, more), ".csv": as_csv, ".html": as_html}
        transcript = None if self.command == "sweep" else _transcript(question.file, report)
        formulas = list(transcript.formulas.values()) if transcript else []
        asked_forms = more.get("closed_forms", [])
        more |= {"closed_forms": [*formulas, *asked_forms]} if formulas else {}
        try:
            _warn(report)
            if question.json:
                sys.stdout.write(self._json(report, more))
            else:
                if transcript:
                    transcript.print()
                print_sheet(sheet(report))
                closed_forms.print_entries(asked_forms)
        finally:  # the file is written even if the pipe has closed
            if question.output:
                write_atomically(question.output, writers[question.output.suffix.lower()](report))
            if question.plot:
                report.plot(question.plot)
        decision = worst(row.requirement for row in report)
        if report.verdict == "disagree" or decision == "refuted":
            return 1
        if decision == "undecided":
            return 3
        if "closed_forms" in more and not any(entry["text"] for entry in more["closed_forms"]):
            return 3
        if not all(entry["text"] for entry in formulas):
            return 3
        return 3 if report.verdict not in ("agree", None) or any(row.lacks_answer for row in report) else 0

    def options(self) -> dict[str, Any]:
        assignments = parse_assignments(self.question.assignments)
        options = {"set": assignments, "measures": self.question.measures, "method": self.method}
        return options | self.asked.recorded()

    def _json(self, report: Report, more: dict[str, Any]) -> str:
        return as_json(report, self.command, self.options(), **more)


def _transcript(file: Path, report: Report) -> "Transcript | None":
    if READERS.get(file.suffix.lower()) != "sharpe":
        return None
    from validation.cli.sharpe import Transcript

    return Transcript(report)


def _warn(report: Report) -> None:
    rows: dict[str, list[str]] = {}
    for row in report:
        for warning in row.simulated.warnings if row.simulated else ():
            rows.setdefault(warning, []).append(label(row))
    for warning, labels in rows.items():
        more = f" and {len(labels) - 3} more" if len(labels) > 3 else ""
        say(f"warning: {', '.join(labels[:3])}{more}: {warning}", "yellow", errors=True)


def print_sheet(shown: Sheet) -> None:
    say(shown.title, "bold")
    say("")
    print_table(shown.rows)
    for lines, style in ((shown.notes, ""), (shown.summary, "dim")):
        for line in ["", *lines] if lines else ():
            say(line, style)
    if shown.verdict:
        say(coloured(f"Verdict: {shown.verdict}"))
